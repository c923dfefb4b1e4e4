"""`reproduce`: check the tables of the bundled papers, or any printed table against its model."""

import math
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tradelot.files import destination, tables
from tradelot.files.own_models import code_file, load_model
from tradelot.files.printed_table import PrintedTable, read_printed
from tradelot.formulations import Formulation
from tradelot.formulations.inputs.errors import InputError
from tradelot.reports.findings import flat_rows, write_findings_page
from tradelot.runners.audit.comparison import Finding
from tradelot.runners.audit.papers import paper_rows
from tradelot.runners.audit.printed import ROUNDING
from tradelot.runners.audit.verdicts import PROOF_SECONDS, judge_printed
from tradelot.runners.batch.workers import Progress
from tradelot.runners.engine.read.text_constraints import as_texts
from tradelot.runners.solve import solve
from tradelot.runners.solvers.lookup import SolverChoice

if TYPE_CHECKING:
    import pandas as pd

FilePath = str | os.PathLike[str]


def reproduce(
    model: str | type[Formulation] | None = None,
    *,
    printed: "pd.DataFrame | FilePath | None" = None,
    defaults: Mapping[str, object] | None = None,
    constraints: str | Iterable[str] | None = None,
    tolerance: float = ROUNDING,
    solver: SolverChoice = "ipopt",
    solver_options: Mapping[str, object] | None = None,
    certify: bool = True,
    time_limit: float = PROOF_SECONDS,
    output: FilePath | None = None,
    report: FilePath | None = None,
    progress: Progress | None = None,
    **reading: Any,
) -> list[dict[str, Any]]:
    """Compare the figures that a paper prints with those that its model gives.

    With `printed`, each row of that table is judged against `model`. Without it, the bundled
    papers' own tables are, and only `output`, `report` and `progress` apply.

    Args:
        model: A `Formulation` class, `"FILE.py:CLASS"` or a model's name. Without `printed`, the
            name of one bundled paper's model, or None for all four.
        printed: A file or a DataFrame with a row for each printed example: its inputs, and a
            column `printed_NAME` for each printed decision and for `profit` or `cost`. Store the
            figures as text, since their digits set the tolerance.
        defaults: Inputs for the rows that leave them empty, or decisions to fix in every row.
        constraints: Texts such as `"quantity <= 800"`, which hold in every row.
        tolerance: By how many units of its last digit a figure may be off. The default allows for
            rounding, and 1 for digits that were cut off.
        solver: As in `solve`.
        solver_options: As in `solve`.
        certify: Whether to try to prove each optimum. A row's note says if it is not proved.
        time_limit: The seconds allowed for each proof.
        output: A file for the findings as a table, in any format that `batch` writes.
        report: A file for the findings as an HTML page.
        progress: Called as `progress(done, total)` before the first row and after each.
        **reading: `columns`, `join`, `where`, `decimal`, `encoding` and `sheet`, as in
            `solve_batch`.

    Returns:
        A dict for each row, with `model`, `table`, `row`, `printed`, `recomputed` (what the
        printed policy really gives), `optimum`, `verdict` and `note`.

    Raises:
        InputError: If the model is unknown, if the table or any row of it cannot be read, or if a
            file cannot be written. Nothing is solved before these are checked.

    Examples:
        >>> import pandas as pd
        >>> import tradelot
        >>> item = {"demand": 1300, "order_cost": 8, "holding_cost": 0.225, "unit_cost": 1}
        >>> table = pd.DataFrame({"printed_quantity": ["304.05", "400"], "price": 2})
        >>> table["printed_profit"] = ["1231.59", "1229.00"]
        >>> rows = tradelot.reproduce("retail", printed=table, defaults=item)
        >>> [row["verdict"] for row in rows]
        ['reproduced', 'not_optimal']
    """
    check_destinations(output, report, printed)
    table = open_printed(model, printed, defaults, constraints, tolerance, **reading)
    for warning in table.warnings if table else ():
        warnings.warn(warning, stacklevel=2)
    solving = {"solver": solver, "solver_options": solver_options, "time_limit": time_limit}
    findings = audit(model, table, progress, certify=certify, **solving)
    write_findings(findings, output, report)
    return [finding.to_dict() for finding in findings]


def check_destinations(output: FilePath | None, report: FilePath | None, printed: object) -> None:
    """Raise InputError for a file that cannot be written, or that is the printed table itself."""
    source = Path(printed) if isinstance(printed, str | os.PathLike) else None
    if output:
        tables.check_destination(Path(output), source)
    if report:
        destination.check_destination(Path(report), source, (".html", ".htm"))


def open_printed(
    model: str | type[Formulation] | None,
    printed: object,
    defaults: Mapping[str, object] | None,
    constraints: str | Iterable[str] | None,
    tolerance: float,
    **reading: Any,
) -> PrintedTable | None:
    """Read the user's table. Without one the result is None, which asks for the bundled papers."""
    if printed is None:
        if code_file(model):
            raise InputError(f"{model} has no bundled paper: give its table with --printed")
        if defaults or constraints or tolerance != ROUNDING or any(reading.values()):
            raise InputError(
                "the bundled papers are checked with their own inputs and tolerances: "
                "to change those, give a table with --printed"
            )
        return None
    if model is None:
        raise InputError("--printed needs the table's model: name it first, as FILE.py:CLASS")
    if not (isinstance(tolerance, int | float) and 0 < tolerance < math.inf):
        raise InputError("tolerance: write a number of units in the last digit, such as 0.5 or 1")
    texts = as_texts(constraints)
    return read_printed(printed, load_model(model), defaults or {}, texts, tolerance, **reading)


def audit(
    model: Any,
    table: PrintedTable | None,
    progress: Progress | None,
    *,
    certify: bool,
    **solving: Any,
) -> list[Finding]:
    """Judge each row of `table`, or else of the bundled papers. `solving` goes to `solve`."""
    trials: Sequence[Callable[[], Finding]]
    if table is None:
        trials = paper_rows(model)
    else:
        judge = partial(judge_printed, solve=partial(solve, **solving), certify=certify)
        trials = [partial(judge, table.heading, row) for row in table.rows]
    report = progress or (lambda done, total: None)
    report(0, len(trials))
    findings = []
    for trial in trials:
        findings.append(trial())
        report(len(findings), len(trials))
    return findings


def write_findings(
    findings: Sequence[Finding], output: FilePath | None, report: FilePath | None
) -> None:
    """Write the table and the page that were asked for."""
    if output:
        columns, rows = flat_rows(findings)
        tables.write_table(Path(output), columns, lambda: rows)
    if report:
        write_findings_page(findings, report)
