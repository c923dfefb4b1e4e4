"""What each of an item's rows is: a sale, a return or a stock correction, and at what price.

An invoice line's price often depends on its size. A day with one large order then shows many units
at a low price, which a regression would take for a huge elasticity. So lines are compared with
their neighbours in time, and only those of the usual size set the price.
"""

from dataclasses import dataclass

import numpy as np

from .periods import Marks, Numbers, Places

ODD_PRICE = 5  # times the median price, or that many times less: a typing error, or another unit
_SAME_PRICE = 0.005  # prices that differ by a smaller share differ by rounding
_LARGER = 2  # times its neighbour: the least that could earn a line a better price
_LEAST_BULK = 5  # units; below that, lines differ by chance
_LEAST_EVIDENCE = 2  # pairs of lines, since one may straddle a change of the list price
_MOST_BREAKS = 4
# The usual lines show a list price if there are enough of them, if those of one period agree, and
# if the price lasts from line to line.
_ENOUGH_LINES, _MOST_DISAGREEING, _MOST_CHANGES = 30, 0.02, 0.2
_RECENT_LINES = 15  # the commonest price of so many is today's
# A history has bulk prices throughout if, of the lines that share a period, so many pairs differ
# in price, and the larger line is the cheaper in so large a share of them.
_MANY_PAIRS, _SOME_OF_ALL, _MOSTLY_CHEAPER = 20, 0.05, 0.7
_SHARING_ROWS = 0.02  # of a history's sales share their item and period if they are invoice lines
_SHARING_ORDERS = 0.2  # likewise for one item, where a few extra rows must not decide
BY_SIZE = "Its price depends on the quantity of the line"
BY_LINE = "Its lines do not tell a change of price from a bulk price"


@dataclass(frozen=True)
class Invoicing:
    """Whether a history's rows are single sales, and whether larger ones are often cheaper."""

    has_lines: bool
    has_bulk_prices: bool


@dataclass(frozen=True)
class ItemRows:
    """An item's rows as the history has them, in order of period."""

    numbers: Places  # of the rows in the file
    places: Places
    locations: Places  # a code for the shop or warehouse
    units: Numbers
    prices: Numbers  # NaN where there is none
    is_out: Marks  # whether the row says that the item was out of stock
    controls: Numbers  # a column for each number, or for each word of a control in words


@dataclass(frozen=True)
class SortedLines:
    """What an item's rows mean. Each array has an entry for each row."""

    units: Numbers  # negative for a return, and 0 for a stock correction
    prices: Numbers  # NaN where the row does not set the price
    is_correction: Marks
    is_free: Marks
    is_odd: Marks  # whether its price is far from the usual
    price_doubt: str  # why today's list price stands in for all prices, if it does


def survey_invoicing(items: Places, rows: ItemRows) -> Invoicing:
    """Judge all items' rows by the sales that share an item, a period and a location."""
    sales = np.flatnonzero((rows.units > 0) & (rows.prices > 0))
    if rows.locations.any():
        sales = sales[np.lexsort((rows.locations[sales], items[sales]))]
    is_pair = _neighbours(rows, sales)[1] & (np.diff(items[sales]) == 0)
    steps = np.diff(np.log(rows.prices[sales]))[is_pair]
    signs = (np.sign(np.diff(rows.units[sales]))[is_pair] * steps)[np.abs(steps) > _SAME_PRICE]
    signs = signs[signs != 0]
    is_often = len(signs) >= max(_MANY_PAIRS, _SOME_OF_ALL * len(steps))
    return Invoicing(
        has_lines=len(steps) > _SHARING_ROWS * len(sales),
        has_bulk_prices=is_often and bool((signs < 0).mean() >= _MOSTLY_CHEAPER),
    )


def read_lines(rows: ItemRows, invoicing: Invoicing, are_days: bool) -> SortedLines:
    """Sort an item's rows into kinds. `are_days` says whether the history goes by day."""
    units = np.where(rows.prices < 0, -np.abs(rows.units), rows.units)  # a refund
    is_paid = (rows.prices > 0) & (units >= 0)
    is_unpaid = (rows.prices == 0) & is_paid.any()
    is_correction = _corrections(units, rows.prices, is_paid, is_unpaid)
    is_odd = np.zeros(len(units), bool)
    if is_paid.any():
        usual = upper_median(rows.prices[is_paid])
        is_odd = is_paid & ((rows.prices < usual / ODD_PRICE) | (rows.prices > usual * ODD_PRICE))
    prices = np.where(is_paid & ~is_odd, rows.prices, np.nan)
    price_doubt = ""
    if invoicing.has_lines or are_days:
        are_orders = invoicing.has_bulk_prices or _are_orders(rows, invoicing.has_lines, are_days)
        prices, price_doubt = _list_prices(rows, prices, are_orders, invoicing.has_bulk_prices)
    return SortedLines(
        units=np.where(is_correction, 0, units),
        prices=prices,
        is_correction=is_correction,
        is_free=is_unpaid & (units > 0) & ~is_correction,
        is_odd=is_odd,
        price_doubt=price_doubt,
    )


def upper_median(values: Numbers) -> float:
    """A median that is one of the values."""
    return float(np.sort(values)[len(values) // 2])


def _corrections(units: Numbers, prices: Numbers, is_paid: Marks, is_unpaid: Marks) -> Marks:
    """The rows that move stock with no customer behind them.

    A write-off is negative and refunds nothing. Where it has no price at all, it shows by being
    more than was ever sold. Found stock is a free line larger than any that was paid for.
    """
    exceeds_sales = np.isnan(prices) & (-units > units[units > 0].sum())
    is_found = units > units[is_paid].max(initial=0)
    return np.asarray(exceeds_sales | (is_unpaid & ((units < 0) | is_found)))


def _are_orders(rows: ItemRows, has_lines: bool, are_days: bool) -> bool:
    """Whether an item's rows are single orders, and not the totals of its periods.

    They are if they often share a period. So are days far apart, in a history of invoice lines or
    where each sells several units: daily totals of that size would leave few days empty.
    """
    sales = np.flatnonzero(rows.units > 0)
    sales = sales[np.argsort(rows.locations[sales], kind="stable")]
    is_near, is_together = _neighbours(rows, sales)
    if not is_near.any():
        return False
    if is_together.mean() >= _SHARING_ORDERS:
        return True
    is_sparse = are_days and np.median(np.diff(rows.places[sales])[is_near]) > 1
    return bool(is_sparse and (has_lines or np.median(rows.units[sales]) >= _LEAST_BULK))


def _list_prices(
    rows: ItemRows, prices: Numbers, are_orders: bool, is_suspect: bool
) -> tuple[Numbers, str]:
    """The prices without those that a line's size set, and any `SortedLines.price_doubt`.

    At each price break, the side with fewer lines goes. An item that `is_suspect` must show a list
    price even if it has no evident break.
    """
    usual = np.flatnonzero(~np.isnan(prices) & (rows.units > 0))
    if len(usual) < 2 or np.ptp(prices[usual]) == 0:
        return prices, ""
    usual = usual[np.argsort(rows.locations[usual], kind="stable")]
    prices, count = prices.copy(), len(usual)
    for _ in range(_MOST_BREAKS):
        if (size := _price_break(rows, usual, are_orders)) is None:
            break
        is_large = rows.units[usual] >= size
        is_rare = is_large if is_large.mean() <= 0.5 else ~is_large
        prices[usual[is_rare]] = np.nan
        usual = usual[~is_rare]
    has_break = len(usual) < count
    if not (are_orders and (has_break or is_suspect)) or _shows_a_list_price(rows, usual):
        return prices, ""
    recent = prices[np.sort(usual)[-_RECENT_LINES:]]
    values, counts = np.unique(recent, return_counts=True)
    today = values[counts == counts.max()][-1]
    return np.where(rows.units > 0, today, np.nan), BY_SIZE if has_break else BY_LINE


def _neighbours(rows: ItemRows, lines: Places) -> tuple[Marks, Marks]:
    """For each of `lines` and the next: whether they share a location, and also a period."""
    is_near = np.diff(rows.locations[lines]) == 0
    return is_near, is_near & (np.diff(rows.places[lines]) == 0)


def _price_break(rows: ItemRows, lines: Places, are_orders: bool) -> float | None:
    """The size from which a line is mostly cheaper than a smaller neighbour, if there is one.

    This is a sign test at each size, over the pairs of neighbours that lie on both sides of it.
    A line that is alone in its period is compared with those of the periods beside it, if the rows
    `are_orders`. Between periods' totals, more units at a lower price are true elasticity.
    """
    is_near, is_together = _neighbours(rows, lines)
    is_alone = ~(np.r_[False, is_together] | np.r_[is_together, False])
    is_pair = is_together | (are_orders & is_near & (is_alone[:-1] | is_alone[1:]))
    one, other = lines[:-1][is_pair], lines[1:][is_pair]
    is_rising = rows.units[one] < rows.units[other]
    small, large = np.where(is_rising, one, other), np.where(is_rising, other, one)
    is_telling = rows.units[large] >= np.maximum(_LARGER * rows.units[small], _LEAST_BULK)
    small, large = small[is_telling], large[is_telling]
    if not len(small):
        return None
    signs = np.where(rows.prices[large] < (1 - _SAME_PRICE) * rows.prices[small], 1, -1)
    # A pair counts for the sizes above its small line, up to its large one.
    sizes = np.unique(rows.units[large])
    starts, ends = (np.searchsorted(sizes, rows.units[side], "right") for side in (small, large))
    steps = np.bincount(starts, signs, len(sizes) + 1) - np.bincount(ends, signs, len(sizes) + 1)
    scores = np.cumsum(steps)[:-1]
    return float(sizes[scores.argmax()]) if scores.max() >= _LEAST_EVIDENCE else None


def _shows_a_list_price(rows: ItemRows, lines: Places) -> bool:
    """Whether the prices of `lines` move in spells over time, and not from customer to customer."""
    is_near, is_together = _neighbours(rows, lines)
    changes = np.abs(np.diff(np.log(rows.prices[lines]))) > _SAME_PRICE
    return bool(
        len(lines) >= _ENOUGH_LINES
        and changes.any()
        and (changes & is_together).sum() <= _MOST_DISAGREEING * is_together.sum()
        and (changes & is_near).sum() <= _MOST_CHANGES * is_near.sum()
    )
