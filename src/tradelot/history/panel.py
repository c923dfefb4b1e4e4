"""A cleaned history as arrays, with a row for each item and a column for each period."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from tradelot.files.sales.reading import Sales

from .cleaning import CleanItem, clean_item, means, paid
from .ledger import History
from .periods import Dates, Marks, Numbers, Places

_ENOUGH = 0.5  # of a week's or month's open days must be known, to scale its sales up from them


@dataclass(frozen=True)
class Panel:
    """All items' sales, over the same n periods.

    Attributes:
        skus: The items, in the order of their first rows.
        noun: What a period is called, such as "day", "week" or "month".
        edges: The n + 1 boundaries of the periods, or None if the history has no dates.
        numbers: The n periods' numbers, as the history has them if it has no dates.
        days: A period's average length.
        units: Net of returns and without write-offs, and 0 where nothing sold or the shop was shut.
            NaN before an item's first sale, and where a period says nothing of demand: it was
            out of stock, its records are missing, or it is a partial first or last period.
        one_offs: The part of `units` that is a one-off order, which a note names.
        suspect: Whether the period lies in a run of zeros that looks like a stock-out.
        prices: The price paid, free of bulk prices, free lines and refunds. NaN where unknown.
        reference_prices: Each item's price today, or NaN.
        stopped: Whether each item has gone unsold for too long to be merely slow.
        controls: Items x n x k. A period with no row has the item's median value.
        control_groups: For each of the k columns, the place of its control among those given. A
            control in words has a column for each word.
        notes: For each item, what a buyer should look at.
        warnings: What concerns the whole history, from its reading on.
    """

    skus: list[str]
    noun: str
    edges: Dates | None
    numbers: Places
    days: float
    units: Numbers
    one_offs: Numbers
    suspect: Marks
    prices: Numbers
    reference_prices: Numbers
    stopped: Marks
    controls: Numbers
    control_groups: list[int]
    notes: list[list[str]]
    warnings: list[str]


def as_panel(sales: Sales, until: date | None = None, every: str | None = None) -> Panel:
    """Clean a history, and lay it out as arrays.

    Args:
        sales: What `read_sales` returns.
        until: Rows dated on or after this day are not looked at, and neither are those of a week
            or month that is not over when it starts.
        every: "week" or "month" adds shorter periods up. Weeks start on Monday.

    Returns:
        A panel that ends with the last period of which the history has records.

    Raises:
        InputError: There are no sales before `until`, or its periods are longer than `every`.
    """
    history = History(sales, every, until)
    calendar, count = history.calendar, len(history.skus)
    shape = (count, len(calendar))
    units, prices = np.full(shape, np.nan), np.full(shape, np.nan)
    one_offs, suspect = np.zeros(shape), np.zeros(shape, bool)
    controls = np.zeros((*shape, len(history.groups)))
    reference_prices, stopped, notes = np.empty(count), np.zeros(count, bool), []
    is_cut = _cut_periods(history, until)
    for at in range(count):
        item = clean_item(history.rows(at), history.shop)
        start = history.into[item.first]
        own = (item.units, item.one_offs, item.suspect, item.prices, item.controls)
        if calendar is not history.shop.calendar:
            own = _added_up(item, history)
        for whole, part in zip((units, one_offs, suspect, prices, controls), own, strict=True):
            whole[at, start:] = part
        if (is_sold := units[at] > 0).any():
            units[at, : is_sold.argmax()] = np.nan
        if controls.size:
            _fill_controls(controls[at], start)
        reference_prices[at], stopped[at] = item.reference_price, item.has_stopped
        notes.append(item.notes)
    units[:, is_cut], one_offs[:, is_cut] = np.nan, 0
    return Panel(
        skus=history.skus,
        noun=calendar.noun,
        edges=calendar.edges,
        numbers=calendar.numbers,
        days=calendar.days,
        units=units,
        one_offs=one_offs,
        suspect=suspect,
        prices=prices,
        reference_prices=reference_prices,
        stopped=stopped,
        controls=controls,
        control_groups=history.groups,
        notes=notes,
        warnings=[*sales.warnings, *history.warnings],
    )


def _fill_controls(controls: Numbers, start: int) -> None:
    controls[:start] = np.nan
    is_unknown = np.isnan(controls[:, 0])
    controls[is_unknown] = 0 if is_unknown.all() else np.median(controls[~is_unknown], axis=0)


def _added_up(
    item: CleanItem, history: History
) -> tuple[Numbers, Numbers, Marks, Numbers, Numbers]:
    """An item's units, one-offs, suspects, prices and controls by the longer periods."""
    into = history.into[item.first :] - history.into[item.first]
    size = int(into[-1]) + 1
    could_sell, is_known = ~history.shop.records.is_shut[item.first :], ~np.isnan(item.units)
    wanted, known = np.bincount(into, could_sell), np.bincount(into, could_sell & is_known)
    sold = np.where(is_known, item.units - item.one_offs, 0)
    one_offs = np.bincount(into, item.one_offs).astype(float)
    units = np.bincount(into, sold) * wanted / np.maximum(known, 1) + one_offs
    is_told = known >= _ENOUGH * wanted
    suspect = np.bincount(into, item.suspect) >= np.maximum(_ENOUGH * known, 1)
    has_price, has_row = ~np.isnan(item.prices), ~np.isnan(item.controls).any(axis=1)
    return (
        np.where(is_told, units, np.nan),
        np.where(is_told, one_offs, 0),
        suspect,
        paid(into[has_price], sold[has_price], item.prices[has_price], size),
        means(into[has_row], item.controls[has_row], size),
    )


def _cut_periods(history: History, until: date | None) -> Marks:
    """The first and last of the longer periods, if the history lacks days on which they sold."""
    own, calendar = history.shop.calendar, history.calendar
    is_cut = np.zeros(len(calendar), bool)
    if calendar is own:
        return is_cut
    if own.edges is None or calendar.edges is None:
        is_cut[-1] = (history.into == history.into[-1]).sum() < int(calendar.days / own.days)
        return is_cut
    start, end = ((calendar.edges[[0, -1]] - own.edges[0]).astype(int) / own.days).tolist()
    lacking = np.arange(np.ceil(start), 0), np.arange(len(own), np.ceil(end))
    for place, days in zip((0, -1), lacking, strict=True):
        is_cut[place] |= not np.isin(days % 7, history.shop.records.closing_days).all()
    is_cut[-1] |= until is not None and calendar.over_by(until) < len(calendar)
    return is_cut
