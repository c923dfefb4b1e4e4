"""From a sales history to a table of inputs, in Python."""

import warnings
from collections.abc import Mapping, Sequence

import pandas as pd

from tradelot.files.sales.reading import read_sales
from tradelot.files.tables.join_keys import Given
from tradelot.history.cleaning import History
from tradelot.history.estimates import estimate
from tradelot.runners.batch.workers import Progress


def fit(
    sales: Given,
    controls: str | Sequence[str] = (),
    *,
    every: str | None = None,
    columns: Mapping[str, str] | None = None,
    join: Sequence[Given] = (),
    dates: str | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Estimate each item's yearly demand, its spread and its elasticity, ready for `solve_batch`.

    `sales` has `sku`, `units`, `price`, and `date`, `day`, `week` or `month`. `controls` name
    columns that also move sales, such as a promotion. `every` adds rows up by "week" or "month".
    """
    found = read_sales(
        sales,
        controls=controls or (),
        columns=columns,
        join=join,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        dates=dates,
    )
    history = History(found, every)
    estimates = estimate(history, workers, progress)
    for warning in (*found.warnings, *history.warnings, *estimates.warnings):
        warnings.warn(warning, stacklevel=2)
    return pd.DataFrame(estimates.rows, columns=estimates.columns)
