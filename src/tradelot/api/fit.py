"""From a sales history to a table of inputs, in Python."""

import warnings
from collections.abc import Mapping, Sequence

import pandas as pd

from tradelot.files.sales.reading import read_sales
from tradelot.files.tables.join_keys import Given
from tradelot.history.estimates import estimate
from tradelot.history.ledger import History
from tradelot.runners.batch.workers import Progress


def fit(
    sales: Given,
    controls: str | Sequence[str] = (),
    *,
    every: str | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    join: Sequence[Given] = (),
    where: str | Sequence[str] = (),
    dates: str | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Estimate each item's yearly demand, its spread and its elasticity, ready for `solve_batch`.

    Args:
        sales: A file or a DataFrame with `sku`, `units`, and `date`, `day`, `week` or `month`; or
            with `sku` and a column for each period. It may also have `price` (or `amount`, a
            line's total), `discount`, `in_stock` and `unit_cost`.
        controls: The headers of columns that also move sales, such as a promotion.
        every: "week" or "month" adds the rows up. By default, the dates' spacing gives the period.
        columns: Your own header for each of those names, as in `{"units": "Qty Sold"}`.
        join: Tables that add prices, costs, controls or stock-outs, by item, period or both.
        where: Conditions on the rows to keep, such as `"Status!=cancelled,void"`.
        dates: "dmy", "mdy" or "ymd", for dates whose day and month could be swapped.
        workers: Local processes. By default, one for each core if there are over 100 items.
        progress: Called with the number of items that are done, and the number of all.
        decimal: The decimal mark, "." or ",". By default, it is judged from the numbers.
        encoding: A text file's encoding. By default, it is guessed.
        sheet: A workbook's sheet. By default, the one whose header fits best.

    Returns:
        A row for each item, with `demand`, `demand_sd`, `reference_price`, `elasticity`,
        `elasticity_error`, `price_min` and `price_max`. Its `note` is empty unless there is
        something to look at. `attrs["accounts"]` says what was read from each file, and
        `attrs["treatment"]` counts the returns, write-offs and gaps that were met.

    Raises:
        InputError: For a file, row or argument that cannot be read, with its place and the cure.

    Warns:
        UserWarning: For rows that were left out, columns that may matter and are not used, and
            notes that hold for much of the catalogue.

    Examples:
        >>> import pandas as pd
        >>> import tradelot
        >>> prices = [4.0, 4.0, 3.2, 5.0] * 4
        >>> units = [100 * (4 / price) ** 2 for price in prices]
        >>> sales = pd.DataFrame({"sku": "tea", "week": range(16), "units": units, "price": prices})
        >>> tea = tradelot.fit(sales).iloc[0]
        >>> print(round(tea.demand), tea.reference_price, tea.elasticity)
        5214 4.0 2.0
    """
    found = read_sales(
        sales,
        controls=controls or (),
        columns=columns,
        join=join,
        where=where,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        dates=dates,
    )
    history = History(found, every)
    estimates = estimate(history, workers, progress)
    for warning in (*found.warnings, *history.warnings, *estimates.warnings):
        warnings.warn(warning, stacklevel=2)
    frame = pd.DataFrame(estimates.rows, columns=estimates.columns)
    frame.attrs["accounts"] = [account.to_dict() for account in found.accounts]
    frame.attrs["treatment"] = estimates.treatment
    return frame
