"""Findings, and the verdict on a row of one of the four bundled papers.

Each of those papers has a list of attempts at its rows: first its model as stated, and then that
model with some named slip. The first attempt that gives every printed figure decides the verdict.
A table that a user brings has no such list, and is judged in `verdicts.py`.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from tradelot.formulations import Formulation
from tradelot.formulations.pieces.expressions import Model

from ..results.result import Result
from ..solve import solve
from .printed import Cells, Figure, Precision, PrintedRow

Verdict = Literal[
    "reproduced",
    "explained",
    "unexplained",
    "not_optimal",
    "miscalculated",
    "infeasible",
    "undecided",
]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
SOLVER_FAULTS = ("incomplete", "failed")


@dataclass(frozen=True)
class Attempt:
    """One way to recompute a row, and the verdict and note that it earns if it matches."""

    verdict: Verdict
    note: str
    result: Result
    # Figures that take the place of the result's own.
    instead: Mapping[str, float] = field(default_factory=dict)
    # What the paper meant, where it misprints a figure.
    errata: Mapping[str, Figure] = field(default_factory=dict)

    def figures(self, row: PrintedRow) -> dict[str, float | None]:
        """What this attempt gives for each figure that the row prints."""
        found = {**self.result.values, **self.instead} if self.result.has_policy else {}
        return {name: found.get(name) for name in row.printed}

    def misses(self, row: PrintedRow) -> list[str]:
        """The names of the printed figures that this attempt does not give."""
        found, meant = self.figures(row), {**row.printed, **self.errata}
        return [name for name, figure in meant.items() if not figure.agrees_with(found[name])]


def as_stated(problem: Formulation | Model) -> Attempt:
    """The first attempt at every row: solve the paper's model for the inputs that it states."""
    return Attempt("reproduced", "The paper's model gives the printed figures.", solve(problem))


@dataclass(frozen=True)
class Heading:
    """What the rows of one printed table share.

    Attributes:
        model: The name of the formulation.
        title: Where the table is printed, or the name of its file.
        precision: The tolerance of each column.
        shown: The figures that a listing shows, each with the decimals for our own numbers.
    """

    model: str
    title: str
    precision: Precision
    shown: Mapping[str, int]


@dataclass(frozen=True)
class PaperTable(Heading):
    """A bundled file of printed rows, with how to read a row and the attempts at it."""

    file: str
    read: Callable[[Cells], PrintedRow]
    attempts: Callable[[PrintedRow], Iterator[Attempt]]  # `as_stated` comes first


@dataclass(frozen=True)
class Finding:
    """A printed row with its verdict. `docs/audit.md` describes the fields."""

    heading: Heading
    row: PrintedRow
    recomputed: dict[str, float | None]
    optimum: dict[str, Any]
    verdict: Verdict
    note: str

    def to_dict(self) -> dict[str, Any]:
        """The row as `reproduce` returns it."""
        return {
            "model": self.row.inputs.name,
            "table": self.row.table,
            "row": self.row.label,
            "printed": {name: figure.value for name, figure in self.row.printed.items()},
            "recomputed": self.recomputed,
            "optimum": self.optimum,
            "verdict": self.verdict,
            "note": self.note,
        }


def optimum_fields(best: Result) -> dict[str, Any]:
    """The part of a result that a finding keeps as its `optimum`."""
    return {"status": best.status, **best._scalars(), "warnings": list(best.warnings)}


def judge(source: PaperTable, cells: Cells) -> Finding:
    """Make the paper's attempts at one of its rows in turn, until one gives every figure."""
    row = source.read(cells)
    tried: list[Attempt] = []
    verdict: Verdict = "unexplained"
    for attempt in source.attempts(row):
        tried.append(attempt)
        if not attempt.misses(row):
            verdict, note = attempt.verdict, attempt.note
            break
    else:
        missed = ", ".join(tried[0].misses(row))
        note = f"The paper's model differs in {missed}, and no named slip gives the printed row."

    best = solve(row.inputs)
    statuses = {best.status, *(attempt.result.status for attempt in tried)}
    if statuses.intersection(SOLVER_FAULTS):
        note += " The solver failed on some case, so this row's verdict and optimum are in doubt."
    recomputed = tried[0 if verdict == "unexplained" else -1].figures(row)
    return Finding(source, row, recomputed, optimum_fields(best), verdict, note)
