"""Sales as they happened: the one reading of a history on which fits and forecasts both rest."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from tradelot.formulations.inputs.units import DAYS_A_YEAR

from .gaps import QUARTER, chance_of_silence, missing_records, stock_outs
from .ledger import WholeShop
from .lines import ItemRows, SortedLines, read_lines, upper_median
from .one_offs import one_off_rows
from .periods import Calendar, Marks, Numbers, Places

_OFFER = 0.95  # of the usual price: a period at less was on offer
_RUSH = 2  # times the usual number of units, for the other items together
_FEW_UNITS = 15  # in a period; twice as many are no rush
_RECENT_PERIODS = 6  # today's price is judged from so many, or from a quarter if that is longer
_MUCH = 0.2  # of an item's sales: a correction of that size is worth a look
_MANY_RETURNS = 0.5  # likewise, for returns
# A silence of this chance gets a note, and a much less likely one stops the item's orders. The gap
# is wide because slow sellers sell in bursts, and so fall silent more often than chance would.
_DOUBTFUL, _STOPPED = 1e-2, 1e-4
_NAMED = 3  # rows or runs in one note


@dataclass(frozen=True)
class CleanItem:
    """An item's sales, with an entry for each period from that of its first row to the last.

    Attributes:
        first: The place of the first entry in the calendar.
        units: Net of returns and without write-offs. NaN where a period says nothing of demand.
        one_offs: The part of `units` that is a one-off order.
        suspect: Whether the period lies in a run of zeros that looks like a stock-out.
        prices: The average price paid, or asked if nothing sold. NaN where no row sets one.
        has_odd_price: Whether the period's only prices are far from the usual.
        controls: Each control's mean over the period's rows. NaN where there is no row.
        reference_price: Today's price, or NaN.
        price_doubt: Why `prices` is today's list price throughout, if it is.
        has_stopped: Whether the item no longer sells.
        notes: What a buyer should look at, in whole sentences.
        tally: How many rows or periods were treated in each special way.
    """

    first: int
    units: Numbers
    one_offs: Numbers
    suspect: Marks
    prices: Numbers
    has_odd_price: Marks
    controls: Numbers
    reference_price: float
    price_doubt: str
    has_stopped: bool
    notes: list[str]
    tally: Counter[str]


def clean_item(rows: ItemRows, shop: WholeShop) -> CleanItem:
    """Settle an item's returns, prices, gaps and one-off orders."""
    calendar, first = shop.calendar, int(rows.places[0])
    places, size = rows.places - first, len(calendar) - first
    lines = read_lines(rows, shop.invoicing, calendar.noun == "day")
    is_sale = (lines.units >= 0) & ~lines.is_correction
    is_listed = np.bincount(places[is_sale], minlength=size) > 0
    sold = np.bincount(places, lines.units.clip(0), size).astype(float)
    units = _net_of_returns(np.bincount(places, lines.units, size).astype(float))

    has_price = ~np.isnan(lines.prices)
    prices = paid(places[has_price], lines.units[has_price], lines.prices[has_price], size)
    has_odd_price = np.isnan(prices) & (np.bincount(places, lines.is_odd, size) > 0)
    controls = means(places[is_sale], rows.controls[is_sale], size)

    # Of an item in several locations, a period says nothing if half of them had none.
    is_out = np.bincount(places, rows.is_out - 0.5, size) >= np.where(is_listed, 0, 0.5)
    is_missing = missing_records(is_listed, sold, first, calendar, shop.records)
    is_unknown = is_out | is_missing | shop.records.is_missing[first:]
    is_told = ~is_unknown & shop.records.is_open[first:]
    units[is_unknown] = 0

    is_explained = _explains_a_peak(prices, controls, shop.totals[first:] - sold)
    orders = one_off_rows(places, lines.units, units, is_explained, calendar)
    one_offs = _one_off_units(places[orders], lines.units[orders], units, np.bincount(places))
    outs, suspect = stock_outs(units, is_told, calendar), np.zeros(size, bool)
    for start, end in outs:
        suspect[start:end] = is_told[start:end]
    silence = chance_of_silence(units, is_told, calendar)

    notes = _line_notes(rows, lines, orders, shop.row_word)
    if has_odd_price.any():
        at = np.flatnonzero(lines.is_odd & has_odd_price[places])[0]
        notes.append(
            f"A price far from the usual is not used in {calendar.spell(int(has_odd_price.sum()))}"
            f", such as {rows.prices[at]:g} in {shop.row_word} {rows.numbers[at]}."
        )
    notes += _gap_notes(outs, units, silence < _DOUBTFUL, first, calendar)
    tally = Counter(
        corrections=int(lines.is_correction.sum()),
        returns=int((lines.units < 0).sum()),
        free=int(lines.is_free.sum()),
        odd=int(lines.is_odd.sum()),
        out=int(is_out.sum()),
        missing=int(is_missing.sum()),
        unsold=int((is_told & ~is_listed).sum()),
    )
    return CleanItem(
        first=first,
        units=np.where(is_unknown, np.nan, units),
        one_offs=one_offs,
        suspect=suspect,
        prices=prices,
        has_odd_price=has_odd_price,
        controls=controls,
        reference_price=_reference_price(prices, is_told & ~has_odd_price, calendar),
        price_doubt=lines.price_doubt,
        has_stopped=silence < _STOPPED,
        notes=notes,
        tally=tally,
    )


def _net_of_returns(units: Numbers) -> Numbers:
    """What a period's own sales cannot cover comes off the latest sales before it.

    A return of more than was sold until then is of a sale before the history, and the rest of it
    comes off nothing.
    """
    if (units >= 0).all():
        return units
    to_date = np.cumsum(units)
    to_date -= np.minimum(np.minimum.accumulate(to_date), 0)
    kept = np.minimum.accumulate(to_date[::-1])[::-1]
    return np.asarray(np.diff(kept, prepend=0).round(9))


def paid(places: Places, units: Numbers, prices: Numbers, size: int) -> Numbers:
    """Each period's average price paid, or asked if nothing sold. NaN where there is none."""
    low, high = np.full(size, np.nan), np.full(size, np.nan)
    np.fmin.at(low, places, prices)
    np.fmax.at(high, places, prices)
    weights = units + 1e-12
    with np.errstate(invalid="ignore"):
        mean = np.bincount(places, weights * prices, size) / np.bincount(places, weights, size)
    # Held within the prices that were charged, a single price keeps its last digit.
    return np.asarray(np.minimum(np.maximum(mean.round(6), low), high))


def means(places: Places, values: Numbers, size: int) -> Numbers:
    """Each period's mean of each column. NaN where a period has no row."""
    sums = np.zeros((size, values.shape[1]))
    if not values.shape[1]:
        return sums
    np.add.at(sums, places, values)
    with np.errstate(invalid="ignore"):
        return sums / np.bincount(places, minlength=size)[:, None]


def nearest_priced(prices: Numbers) -> Places:
    """The period to take each price from. Of two as near, the dearer: an offer would have sold."""
    known, own = np.flatnonzero(~np.isnan(prices)), np.arange(len(prices))
    if len(known) == len(prices):
        return own
    before = known[np.maximum(np.searchsorted(known, own, "right") - 1, 0)]
    after = known[np.minimum(np.searchsorted(known, own), len(known) - 1)]
    lead = np.abs(own - before) - np.abs(after - own)
    return np.where((lead > 0) | ((lead == 0) & (prices[after] > prices[before])), after, before)


def _reference_price(prices: Numbers, is_told: Marks, calendar: Calendar) -> float:
    """The median of the recent prices, and one that was charged."""
    if np.isnan(prices).all():
        return np.nan
    told = np.flatnonzero(is_told if is_told.any() else ~np.isnan(prices))
    recent = max(((told[-1] - told) * calendar.days < QUARTER).sum(), _RECENT_PERIODS)
    return upper_median(prices[nearest_priced(prices)[told[-recent:]]])


def _explains_a_peak(prices: Numbers, controls: Numbers, others: Numbers) -> Marks:
    """The periods with an offer, a flag that is mostly off, or a rush on the `others` items too."""
    is_explained = others > _RUSH * max(upper_median(others), _FEW_UNITS)
    if (has_price := ~np.isnan(prices)).any():
        is_explained |= prices < _OFFER * upper_median(prices[has_price])
    if controls.size:
        is_on = np.nan_to_num(controls) != 0
        is_explained |= is_on[:, is_on.mean(axis=0) < 0.5].any(axis=1)
    return is_explained


def _one_off_units(places: Places, sizes: Numbers, units: Numbers, counts: Places) -> Numbers:
    """Each period's units in one-off orders. A period's only row holds its usual sales too."""
    if not len(places):
        return np.zeros(len(units))
    one_offs = np.minimum(np.bincount(places, sizes, len(units)), units)
    one_offs[places[counts[places] == 1]] -= np.median(units)
    return np.asarray(one_offs)


def _line_notes(rows: ItemRows, lines: SortedLines, orders: Places, row_word: str) -> list[str]:
    """Name the rows that change an item's demand by much."""

    def named(at: Places) -> str:
        largest = at[np.argsort(-np.abs(rows.units[at]), kind="stable")[:_NAMED]]
        parts = [f"{rows.units[one]:,g} in {row_word} {rows.numbers[one]}" for one in largest]
        return ", ".join(parts) + (f" and {len(at) - _NAMED:,} more" if len(at) > _NAMED else "")

    notes, sold = [], lines.units.clip(0).sum()
    if len(orders):
        notes.append(f"Left out of demand as a one-off order: {named(orders)}.")
    if np.abs(rows.units[lines.is_correction]).sum() > _MUCH * sold:
        corrections = np.flatnonzero(lines.is_correction)
        notes.append(f"Left out as a write-off or stock correction: {named(corrections)}.")
    if (returned := -lines.units.clip(max=0).sum()) > _MANY_RETURNS * sold:
        returns = np.flatnonzero(lines.units < 0)
        notes.append(f"Returns take {returned:,g} off sales of {sold:,g}: {named(returns)}.")
    return notes


def _gap_notes(
    outs: list[tuple[int, int]], units: Numbers, is_silent: bool, first: int, calendar: Calendar
) -> list[str]:
    notes = []
    if is_silent:
        last = int(np.flatnonzero(units > 0)[-1])
        months = (len(units) - 1 - last) * calendar.days * 12 / DAYS_A_YEAR
        notes.append(
            f"No sale in the last {months:.0f} months, since {calendar.name(first + last)}: "
            "is it still sold?"
        )
    if outs:
        spells = [f"{calendar.spell(b - a)} from {calendar.name(first + a)}" for a, b in outs]
        more = f" and {len(outs) - _NAMED} earlier runs" if len(outs) > _NAMED else ""
        notes.append(
            f"No sale for {', '.join(spells[-_NAMED:])}{more}: if it was out of stock, say so in "
            "an in_stock column."
        )
    return notes
