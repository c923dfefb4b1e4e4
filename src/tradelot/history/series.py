"""One item's rows as a series: an entry for each period, with gaps and returns settled."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .periods import Calendar, Numbers, Places, sells_steadily

_ODD_PRICE = 5  # times the median, or that many times less
_RECENT_YEARS, _RECENT_PERIODS = 0.25, 6


@dataclass(frozen=True)
class ItemRows:
    """An item's rows, as the history has them."""

    places: Places
    units: Numbers
    prices: Numbers
    controls: Numbers  # a column for each number, or for each word of a control in words


@dataclass(frozen=True)
class Series:
    """An item's periods, in order. An item that never had a price has 1 throughout."""

    places: Places
    years: Numbers  # when each period starts
    lengths: Numbers  # years; less than a whole period where part of it has no records
    units: Numbers
    prices: Numbers
    controls: Numbers
    is_priced: bool
    guessed: float  # the share of periods whose price is taken from a neighbour
    notes: list[str]

    @property
    def rates(self) -> Numbers:
        """Units a year."""
        return self.units / self.lengths

    @property
    def reference_price(self) -> float:
        """The median of the recent prices, and one that was charged."""
        recent = max((self.years > self.years[-1] - _RECENT_YEARS).sum(), _RECENT_PERIODS)
        return float(np.quantile(self.prices[-recent:], 0.5, method="higher"))


def as_series(rows: ItemRows, calendar: Calendar) -> Series:
    first = rows.places.min()
    places, size = rows.places - first, len(calendar.recorded) - first
    is_sale = rows.units >= 0
    listed = np.bincount(places[is_sale], minlength=size) > 0
    sold = np.bincount(places, rows.units * is_sale, size)
    units = _net_of_returns(np.bincount(places, rows.units, size))

    # A price of 0 with no sale is only how some exports spell an empty cell.
    has_price = is_sale & ((rows.prices > 0) | ((rows.prices <= 0) & (rows.units > 0)))
    prices = _paid(places[has_price], rows.units[has_price], rows.prices[has_price], size)
    controls = _means(places[is_sale], rows.controls[is_sale], size)
    kept, notes = _settle_gaps(listed, sold, calendar.recorded[first:])

    is_guessed = np.isnan(prices)
    if is_priced := bool((prices > 0).any()):
        usual = np.quantile(prices[prices > 0], 0.5, method="higher")
        is_odd = (prices < usual / _ODD_PRICE) | (prices > usual * _ODD_PRICE)
        if is_odd.any():
            notes.append(f"Left out {_periods(is_odd)} with a price far from the usual {usual:g}.")
        kept &= ~is_odd
        source = _nearest_priced(np.where(is_odd, np.nan, prices))
        prices, controls = prices[source], np.where(listed[:, None], controls, controls[source])
    else:
        prices = np.ones(size)

    at = np.flatnonzero(kept)
    fitted, starts, into = np.unique(
        calendar.fitted_in[first + at], return_index=True, return_inverse=True
    )
    return Series(
        places=fitted,
        years=calendar.years[first + at[starts]],
        lengths=np.bincount(into).astype(float) * calendar.length,
        units=np.bincount(into, units[at]).astype(float),
        prices=_paid(into, units[at], prices[at], len(fitted)),
        controls=_means(into, controls[at], len(fitted)),
        is_priced=is_priced,
        guessed=float(is_guessed[at].mean()),
        notes=notes,
    )


def _net_of_returns(units: NDArray[np.number]) -> Numbers:
    """What a period's own sales cannot cover comes off the latest sales before it."""
    if (units >= 0).all():
        return units.astype(float)
    to_date = np.minimum.accumulate(np.cumsum(units)[::-1])[::-1]
    return np.diff(np.maximum(to_date, 0), prepend=0).astype(float)


def _settle_gaps(
    listed: NDArray[np.bool_], sold: NDArray[np.number], recorded: NDArray[np.bool_]
) -> tuple[NDArray[np.bool_], list[str]]:
    """The periods to keep. One with no row had no sale, unless that is out of character."""
    gaps = recorded & ~listed
    if not gaps.any():
        return recorded.copy(), []
    lists_zeros = (listed & (sold == 0)).sum() >= gaps.sum() / 10
    if lists_zeros or sells_steadily(sold[recorded].astype(float)):
        return listed.copy(), [f"Left out {_periods(gaps)} with no row, as missing records."]
    return recorded.copy(), [f"Counted {_periods(gaps)} with no row as no sale."]


def _paid(places: Places, units: Numbers, prices: Numbers, size: int) -> Numbers:
    """Each period's average price paid, or asked if nothing sold. NaN where there is none."""
    low, high = np.full(size, np.nan), np.full(size, np.nan)
    np.fmin.at(low, places, prices)
    np.fmax.at(high, places, prices)
    weights = units + 1e-12
    with np.errstate(invalid="ignore"):
        mean = np.bincount(places, weights * prices, size) / np.bincount(places, weights, size)
    return np.clip(mean.round(6), low, high)  # so that a single price keeps its last digit


def _means(places: Places, values: Numbers, size: int) -> Numbers:
    sums = np.zeros((size, values.shape[1]))
    np.add.at(sums, places, values)
    return sums / np.maximum(np.bincount(places, minlength=size), 1)[:, None]


def _nearest_priced(prices: Numbers) -> Places:
    """The period to take each price from. Of two as near, the dearer: an offer would have sold."""
    known, own = np.flatnonzero(~np.isnan(prices)), np.arange(len(prices))
    before = known[np.maximum(np.searchsorted(known, own, "right") - 1, 0)]
    after = known[np.minimum(np.searchsorted(known, own), len(known) - 1)]
    lead = np.abs(own - before) - np.abs(after - own)
    return np.where((lead > 0) | ((lead == 0) & (prices[after] > prices[before])), after, before)


def _periods(marked: NDArray[np.bool_]) -> str:
    return f"{marked.sum():,} period{'' if marked.sum() == 1 else 's'}"
