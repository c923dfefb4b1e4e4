"""`tradelot fit`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import options
from .console import note, print_table, progress_bar, warn
from .delivery import save, tell
from .forecast import check_outputs
from .options import Text, Texts, option

if TYPE_CHECKING:
    from tradelot.files.tables.account import Account
    from tradelot.history.estimates import Estimates

_ON_A_TERMINAL = ("sku", "demand", "reference_price", "elasticity", "elasticity_error", "note")


def fit(
    sales: Annotated[
        Path, typer.Argument(metavar="SALES", help="A table with sku, date, units and any price.")
    ],
    reading: options.Reading,
    output: options.Output = None,
    controls: Annotated[
        Texts, option("--control", "HEADER", "A column that also moves sales, as a promotion.")
    ] = None,
    every: Annotated[Text, option("--every", "PERIOD", "Add rows up by week or month.")] = None,
    dates: Annotated[Text, option("--dates", "ORDER", "dmy, mdy or ymd, for 03/04/25.")] = None,
    plot: Annotated[
        Path | None, option("--plot", "FILE", "Draw the curves, as .png, .svg or .pdf.")
    ] = None,
    workers: Annotated[int | None, option("--workers", "N", "Local processes.", min=1)] = None,
) -> None:
    """Estimate each item's demand and elasticity from its sales history."""
    from tradelot.files.sales.reading import read_sales
    from tradelot.files.tables import text_rows, write_csv
    from tradelot.history.estimates import estimate
    from tradelot.history.ledger import History

    check_outputs(sales, reading, output, plot)
    with progress_bar("Reading"):
        found = read_sales(sales, controls=controls or [], dates=dates, **reading.arguments())
        history = History(found, every)
    tell(found.accounts)
    warn(*found.warnings, *history.warnings)
    with progress_bar("Fitting") as bar:
        estimates = estimate(history, workers, bar)
    warn(*estimates.warnings)
    if estimates.treatment:
        note(f"{found.name}: {estimates.treatment}")

    if output and output.suffix.lower() == ".xlsx":
        _save_with_account(output, estimates, found.accounts)
    elif output:
        save(output, estimates.columns, lambda: estimates.rows)
    elif sys.stdout.isatty():
        headers, cells, numeric = text_rows(_ON_A_TERMINAL, estimates.rows)
        print_table(headers, cells, right=numeric)
    else:
        write_csv(sys.stdout, estimates.columns, estimates.rows)
    count, noted = len(estimates.rows), sum(bool(row["note"]) for row in estimates.rows)
    note(f"{count:,} item{'s' * (count != 1)}, by {history.calendar.noun}: {noted:,} with a note")
    if plot:
        from tradelot.plots.demand import save_demand_curves

        drawn = save_demand_curves(plot, history, estimates)
        note(f"Wrote {plot}" + f", with the {drawn} items of most revenue" * (drawn < count))


def _save_with_account(output: Path, estimates: "Estimates", accounts: list["Account"]) -> None:
    """Write a workbook with the estimates, and a sheet on what was read and how it was treated."""
    from tradelot.files.destination import written_whole
    from tradelot.files.tables.workbook_writing import workbook_of
    from tradelot.reports.workbook import add_account

    with (
        written_whole(output, (".xlsx",)) as file,
        workbook_of(file, estimates.columns, lambda: estimates.rows) as book,
    ):
        add_account(book, accounts, [*filter(None, [estimates.treatment]), *estimates.warnings])
    note(f"Wrote {output}")
