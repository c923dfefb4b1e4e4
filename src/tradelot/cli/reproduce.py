"""`tradelot reproduce`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import options
from .console import note, print_json, print_table, progress_bar, say, warn
from .delivery import tell
from .options import Text, Texts, option

if TYPE_CHECKING:
    from tradelot.reports.findings import FindingText
    from tradelot.runners.audit.comparison import Heading

_MODEL_HELP = "FILE.py:CLASS or a model's name. Without it, all four bundled papers are checked."
_PRINTED_HELP = "A row for each example: its inputs, and printed_NAME for each figure."
_TOLERANCE_HELP = "Units of its last digit by which a figure may be off."


def reproduce(
    reading: options.Reading,
    model: Annotated[Text, typer.Argument(metavar="MODEL", help=_MODEL_HELP)] = None,
    printed: Annotated[Path | None, option("--printed", "TABLE", _PRINTED_HELP)] = None,
    as_json: options.AsJson = False,
    output: options.Output = None,
    report: options.Report = None,
    defaults: options.Set = None,
    constraints: options.Constraints = None,
    tolerance: Annotated[float, option("--tolerance", "UNITS", _TOLERANCE_HELP)] = 0.5,
    solver: Annotated[Text, option("--solver", "NAME", "See `tradelot solvers`.")] = None,
    given: Annotated[Texts, option("--solver-option", "KEY=VALUE", "A solver option.")] = None,
    certify: Annotated[bool, option("--certify/--no-certify", None, "Prove each optimum.")] = True,
    time_limit: Annotated[float, option("--time-limit", "SECONDS", "For each proof.")] = 10,
) -> None:
    """Check a paper's printed table against its model."""
    from tradelot.api.reproduce import audit, check_destinations, open_printed, write_findings
    from tradelot.files.destination import written_to
    from tradelot.reports.findings import by_table, counts

    check_destinations(output, report, printed)
    changes = options.pairs(defaults, "--set")
    table = open_printed(model, printed, changes, constraints, tolerance, **reading.arguments())
    if table:
        tell(table.accounts)
        warn(*table.warnings)
    with progress_bar("Recomputing") as progress:
        findings = audit(
            model,
            table,
            progress,
            certify=certify,
            solver=solver or "ipopt",
            solver_options=options.Solving(given=given).solver_options,
            time_limit=time_limit,
        )
    if as_json:
        print_json([finding.to_dict() for finding in findings])
    else:
        for heading, tally, rows in (groups := by_table(findings)):
            _show(heading, tally, rows, with_recomputed=table is not None)
        if groups[1:]:
            say(f"In all, {counts(findings)}")
    write_findings(findings, output, report)
    for path in filter(None, (output, report)):
        note(f"Wrote {written_to(path)}")
    raise typer.Exit(1 if any(finding.verdict == "undecided" for finding in findings) else 0)


def _show(
    heading: "Heading", tally: str, rows: list["FindingText"], *, with_recomputed: bool
) -> None:
    """Print one table's rows, and below them their notes."""
    say(f"{heading.model}: {heading.title}", style="bold")
    say(tally, f"Tolerances, {heading.precision}.")
    # Rows share many notes, so each is numbered and printed once.
    notes = dict.fromkeys(text for row in rows for text in row.notes)
    numbers = {text: str(number) for number, text in enumerate(notes, 1)}
    names, columns = ", ".join(heading.shown), {}
    if any(row.table != heading.title for row in rows):
        columns["Table"] = [row.table for row in rows]
    columns["Row"] = [row.label for row in rows]
    columns[f"Printed {names}"] = _aligned([row.printed for row in rows])
    if with_recomputed:
        earned = list(heading.shown)[-1]
        columns[f"Recomputed {earned}"] = _aligned([row.recomputed[-1:] for row in rows])
    columns[f"Optimum {names}"] = _aligned([row.optimum for row in rows])
    columns["Verdict"] = [row.verdict for row in rows]
    columns["Notes"] = [",".join(numbers[text] for text in row.notes) for row in rows]
    print_table(list(columns), zip(*columns.values(), strict=True))
    say("", *(f"{number}. {text}" for text, number in numbers.items()), "")


def _aligned(rows: list[list[str]]) -> list[str]:
    """A policy's figures share a cell, which a narrow terminal breaks between them, not inside."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [" ".join(map(str.rjust, row, widths)) for row in rows]
