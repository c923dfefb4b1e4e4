"""`tradelot forecast`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from . import options
from .console import note, print_table, progress_bar, warn
from .delivery import save, tell
from .options import Text, Texts, option

_ITEMS_ON_A_TERMINAL = 40


def check_outputs(
    sales: Path, reading: options.Reading, table: Path | None, plot: Path | None
) -> None:
    """Refuse, before the work, a table or a plot that cannot be written or is one of the inputs."""
    from tradelot.files import destination, tables
    from tradelot.files.tables.join_keys import wanted_joins

    joined = (Path(str(wanted.source)) for wanted in wanted_joins(reading.join or []))
    for source in (sales, *joined):
        if table:
            tables.check_destination(table, source)
        if plot:
            destination.check_destination(plot, source, (".png", ".svg", ".pdf"))


def forecast(
    sales: Annotated[
        Path, typer.Argument(metavar="SALES", help="A table with sku, date and units.")
    ],
    reading: options.Reading,
    horizon: Annotated[str, option("--horizon", "TIME", "How far ahead, as 91d or 26w.")] = "91d",
    output: options.Output = None,
    plot: Annotated[
        Path | None, option("--plot", "FILE", "Draw history and forecast, as .png, .svg or .pdf.")
    ] = None,
    controls: Annotated[
        Texts, option("--control", "HEADER", "A column that also moves sales, as a promotion.")
    ] = None,
    every: Annotated[Text, option("--every", "PERIOD", "Add rows up by week or month.")] = None,
    dates: Annotated[Text, option("--dates", "ORDER", "dmy, mdy or ymd, for 03/04/25.")] = None,
) -> None:
    """Forecast each item's demand, with a 90% interval."""
    from tradelot.api.forecast import horizon_days
    from tradelot.files.destination import written_to
    from tradelot.files.sales.reading import read_sales
    from tradelot.files.tables import write_csv
    from tradelot.history.forecast.catalogue import forecast_panel
    from tradelot.history.panel import as_panel
    from tradelot.reports.listing import counted

    days = horizon_days(horizon)
    check_outputs(sales, reading, output, plot)
    with progress_bar("Forecasting"):
        found = read_sales(sales, controls=controls or [], dates=dates, **reading.arguments())
        panel = as_panel(found, every=every)
        coming = forecast_panel(panel, days).within(days)
    tell(found.accounts)
    warn(*panel.warnings)

    frame = coming.frame().round({"units": 4, "low": 4, "high": 4})
    if "date" in frame:
        frame["date"] = frame["date"].dt.date
    columns, rows = list(frame.columns), frame.to_dict("records")
    notes = coming.notes()
    if output:
        save(output, columns, lambda: rows)  # type: ignore[arg-type,return-value]
    elif sys.stdout.isatty():
        totals = coming.units.sum(axis=1)
        shown = sorted(range(len(totals)), key=lambda at: -totals[at])[:_ITEMS_ON_A_TERMINAL]
        headers = [
            "sku",
            f"Next {panel.noun}",
            f"Next {counted(coming.units.shape[1], panel.noun)}",
        ]
        cells = [
            (panel.skus[at], f"{coming.units[at, 0]:,.1f}", f"{totals[at]:,.1f}") for at in shown
        ]
        print_table(headers, cells, right=[1, 2])
        note("These are the largest items, in units. Add -o FILE for every item and period.")
    else:
        write_csv(sys.stdout, columns, rows)  # type: ignore[arg-type]
    for sku in list(notes)[:_ITEMS_ON_A_TERMINAL]:
        note(f"{sku}: {notes[sku]}")
    note(f"{counted(len(panel.skus), 'item')}, by {panel.noun}: {len(notes):,} with a note")
    if plot:
        from tradelot.plots.forecasts import save_forecasts

        drawn = save_forecasts(plot, coming)
        largest = f", with the {drawn} largest items" if drawn < len(panel.skus) else ""
        note(f"Wrote {written_to(plot)}{largest}")
