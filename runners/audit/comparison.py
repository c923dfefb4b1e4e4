"""From a printed row and the ways to recompute it, to a verdict."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from tradelot.formulations import Formulation
from tradelot.formulations.pieces.expressions import Model

from ..results.result import Result
from ..solve import solve
from .printed import Cells, Figure, Precision, Row

Verdict = Literal["reproduced", "explained", "unexplained"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
_POLICY = ("price", "cycle", "cycle_days", "quantity", "profit")
_SOLVER_FAULTS = ("incomplete", "failed")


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

    def figures(self, row: Row) -> dict[str, float | None]:
        found = {**self.result.values, **self.instead} if self.result.has_policy else {}
        return {name: found.get(name) for name in row.printed}

    def misses(self, row: Row) -> list[str]:
        found, meant = self.figures(row), {**row.printed, **self.errata}
        return [name for name, figure in meant.items() if not figure.agrees_with(found[name])]


def as_stated(problem: Formulation | Model) -> Attempt:
    """The first attempt at every row: solve the paper's model for the inputs that it states."""
    return Attempt("reproduced", "The paper's model gives the printed figures.", solve(problem))


@dataclass(frozen=True)
class Source:
    """A file of printed rows: how to read one, and the attempts at it, `as_stated` first."""

    model: str
    file: str
    title: str
    precision: Precision
    shown: tuple[str, ...]  # the figures that the terminal has room for
    read: Callable[[Cells], Row]
    attempts: Callable[[Row], Iterator[Attempt]]


@dataclass(frozen=True)
class AuditedRow:
    source: Source
    row: Row
    recomputed: dict[str, float | None]
    optimum: dict[str, Any]
    verdict: Verdict
    note: str

    def to_dict(self) -> dict[str, Any]:
        return {
            "model": self.source.model,
            "table": self.row.table,
            "row": self.row.label,
            "printed": {name: figure.value for name, figure in self.row.printed.items()},
            "recomputed": self.recomputed,
            "optimum": self.optimum,
            "verdict": self.verdict,
            "note": self.note,
        }


def judge(source: Source, cells: Cells) -> AuditedRow:
    """The first attempt that gives every printed figure decides the verdict."""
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
    if statuses.intersection(_SOLVER_FAULTS):
        note += " The solver failed on some case, so this row's verdict and optimum are in doubt."
    recomputed = tried[0 if verdict == "unexplained" else -1].figures(row)
    fields, names = best.to_dict(), ("status", *_POLICY, *best.inputs.details, "case", "warnings")
    return AuditedRow(source, row, recomputed, {k: fields[k] for k in names}, verdict, note)
