"""The price that was paid for a unit, from a price, a discount or a line's total."""

import numpy as np
import pandas as pd

from tradelot.formulations.inputs.errors import InputError

from ..tables.column_map import flag_for
from .table import SalesTable

_DECIMALS = 6  # of a price that is worked out
_FEWEST_PAIRS, _MOST_PAIRS = 5, 0.6  # of successive rows, to show that a price follows the units
_APART = 0.03  # the least difference in log units that a rounded total would show


def price_from_amount(frame: pd.DataFrame) -> None:
    """Give `frame` a price from its lines' totals. A line of no units has none."""
    units = frame["units"].where(frame["units"] != 0)
    frame["price"] = (frame["amount"] / units).round(_DECIMALS)


def apply_discount(frame: pd.DataFrame, table: SalesTable, is_mapped: bool) -> None:
    """Take the table's discount off the price in `frame`.

    A column that is no share of a price is refused if `--column` named it. If it is only called
    discount, it may well hold money, and is left out with a warning.
    """
    if "discount" not in table.places:
        return
    header, shares = table.header_of("discount"), frame["discount"].fillna(0)
    is_bad = ~shares.between(0, 1)
    if "price" not in frame:
        fault = f"{table.source.name}: column {header!r} has no price to come off"
    elif is_bad.any():
        fault = (
            f"{table.records.place(frame['row'][is_bad].iloc[0])}: the discount is no share "
            f"from 0 to 1: for percentages add {flag_for('discount (%)', header)}; for money, give "
            "each line's net total as amount"
        )
    else:
        net = (frame["price"] * (1 - shares)).round(_DECIMALS)
        frame["price"] = net.where(shares > 0, frame["price"])
        return
    if is_mapped:
        raise InputError(fault)
    table.warnings.append(f"{fault}. The column is not used")
    table.account.read.remove((header, "discount"))
    table.account.unused.append(header)


def warn_of_line_totals(frame: pd.DataFrame, table: SalesTable) -> None:
    """Point out a price that rises and falls in step with the units, as a line's total does."""
    if "price" not in table.places:
        return
    sold = frame[(frame["units"] > 0) & (frame["price"] > 0)]
    skus = sold["sku"].cat.codes.to_numpy()
    order = np.argsort(skus, kind="stable")
    units, prices = (np.diff(np.log(sold[name].to_numpy()[order])) for name in ("units", "price"))
    is_pair = (np.diff(skus[order]) == 0) & (np.abs(units) > _APART)
    follows = np.abs(prices - units)[is_pair] < np.abs(units[is_pair]) / 2
    if len(follows) >= _FEWEST_PAIRS and follows.mean() > _MOST_PAIRS:
        header = table.header_of("price")
        table.warnings.append(
            f"{table.source.name}: column {header!r} rises and falls with the units, so it looks "
            f"like each line's total: if it is, add {flag_for('amount', header)}"
        )
