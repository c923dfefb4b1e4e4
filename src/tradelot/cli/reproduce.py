"""`tradelot reproduce`."""

from collections import Counter
from itertools import groupby
from typing import TYPE_CHECKING, Annotated

import typer

from . import options
from .console import print_json, print_table, progress_bar, terminal

if TYPE_CHECKING:
    from tradelot.runners.audit.comparison import AuditedRow

# Each figure's heading, and the format of its optimum.
_FIGURES = {
    "price": ("price", ".4f"),
    "shipments": ("n", ".0f"),
    "cycle": ("years", ".4f"),
    "cycle_days": ("days", ".2f"),
    "profit": ("profit", ".2f"),
}


def reproduce(
    model: Annotated[
        str | None, typer.Argument(metavar="MODEL", help="One paper's model; else all four.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Recompute the papers' printed tables."""
    from tradelot.runners.audit.papers import audit

    with progress_bar("Recomputing") as report:
        findings = list(audit(model, report))
    if as_json:
        print_json([finding.to_dict() for finding in findings])
        return
    for _, of_source in groupby(findings, lambda finding: finding.source.title):
        _show(list(of_source))
    terminal().print(f"In all, {_counts(findings)}")


def _counts(findings: list["AuditedRow"]) -> str:
    from tradelot.runners.audit.comparison import VERDICTS

    counts = Counter(finding.verdict for finding in findings)
    verdicts = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])
    return f"{len(findings)} rows: {verdicts}."


def _show(findings: list["AuditedRow"]) -> None:
    console, source = terminal(), findings[0].source
    console.print(f"{source.model}: {source.title}", style="bold")
    console.print(_counts(findings), f"Tolerances, {source.precision}.", sep="\n")

    notes: dict[str, int] = {}  # rows share most notes, so each is numbered and printed once

    def marks(finding: "AuditedRow") -> str:
        texts = [finding.note, *(f"Optimum: {text}" for text in finding.optimum["warnings"])]
        return ",".join(str(notes.setdefault(text, len(notes) + 1)) for text in texts)

    names = ", ".join(_FIGURES[name][0] for name in source.shown)
    printed = [finding.row.printed for finding in findings]
    headers = ["Table", "Row", f"Printed {names}", f"Optimum {names}", "Verdict", "Notes"]
    columns = [
        [finding.row.table for finding in findings],
        [finding.row.label for finding in findings],
        _aligned([[row[k].text if k in row else "-" for k in source.shown] for row in printed]),
        _aligned([_optimum(finding) for finding in findings]),
        [finding.verdict for finding in findings],
        [marks(finding) for finding in findings],
    ]
    print_table(headers, zip(*columns, strict=True))
    print()
    for text, number in notes.items():
        console.print(f"{number}. {text}")
    print()


def _optimum(finding: "AuditedRow") -> list[str]:
    numbers = {name: finding.optimum[name] for name in finding.source.shown}
    return [
        "-" if number is None else format(number, _FIGURES[name][1])
        for name, number in numbers.items()
    ]


def _aligned(rows: list[list[str]]) -> list[str]:
    """A policy's figures share a cell, which a narrow terminal breaks between them, not inside."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [" ".join(map(str.rjust, row, widths)) for row in rows]
