"""From a sales history to each item's coming demand, in Python."""

import warnings
from collections.abc import Mapping, Sequence

import pandas as pd

from tradelot.files.sales.reading import read_sales
from tradelot.files.shop_file import read_days
from tradelot.files.tables.join_keys import Given
from tradelot.formulations.inputs.errors import InputError
from tradelot.history.forecast.catalogue import forecast_panel
from tradelot.history.panel import as_panel


def forecast(
    sales: Given,
    controls: str | Sequence[str] = (),
    *,
    horizon: str = "91d",
    every: str | None = None,
    columns: Mapping[str, str] | None = None,
    join: Sequence[Given] = (),
    where: str | Sequence[str] | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Forecast each item's demand, at today's price and with no promotion.

    Args:
        sales: A file or a DataFrame with `sku`, `date` and `units`, as for `fit`.
        controls: Columns that also move sales, such as a promotion. Their effect is taken out.
        horizon: How far beyond the history's end, with its unit, as "91d" or "26w".
        every: "week" or "month" adds shorter periods up. By default the history's own are kept.
        columns: Your header for each of our names, as `{"units": "Qty Sold"}`.
        join: Tables that add `price` or controls to the sales.
        where: Conditions on the rows to keep, as `["Status!=cancelled"]`.
        dates: "dmy", "mdy" or "ymd". By default the order is judged from the dates.
        decimal: The decimal mark. By default it is judged from the numbers.
        encoding: A text file's encoding. By default it is guessed.
        sheet: A workbook's sheet. By default, the one that looks like sales.

    Returns:
        A row for each item and coming period, with `sku`, `date` (the period's first day), `units`
        (the expected demand), and `low` and `high` (a 90% interval for what will sell). A history
        with numbered periods gives `day`, `week` or `month` in place of `date`. `attrs["notes"]`
        has what is unusual in each item's sales, and `attrs["accounts"]` what was read.

    Raises:
        InputError: The history cannot be read, or the horizon has no unit.

    Examples:
        >>> import pandas as pd, tradelot
        >>> weeks = pd.date_range("2026-01-05", periods=20, freq="7D")
        >>> sales = pd.DataFrame({"sku": "mug", "date": weeks, "units": 30})
        >>> tradelot.forecast(sales, horizon="2w").units.round(1).tolist()
        [30.0, 30.0]
    """
    days = horizon_days(horizon)
    found = read_sales(
        sales,
        controls=controls or (),
        columns=columns,
        join=join,
        where=where,
        dates=dates,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
    )
    panel = as_panel(found, every=every)
    for warning in panel.warnings:
        warnings.warn(warning, stacklevel=2)
    coming = forecast_panel(panel, days).within(days)
    frame = coming.frame()
    frame.attrs["notes"] = coming.notes()
    frame.attrs["accounts"] = [account.to_dict() for account in found.accounts]
    return frame


def horizon_days(horizon: object) -> int:
    """A horizon in days, or an InputError that names it."""
    try:
        return read_days(horizon)
    except ValueError as error:
        raise InputError(f"horizon: {error}") from None
