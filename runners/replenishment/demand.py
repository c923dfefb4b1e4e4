"""Demand as a plan sees it: an expected amount for each coming day, and a spread over any span."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

Numbers = NDArray[np.float64]
# A standard deviation is at most this many times the demand (plus a unit). Beyond that, it comes
# from rare large orders, and a normal quantile would stock for far more than a service level asks.
_MOST_VARIATION = 2


@dataclass(frozen=True)
class DailyDemand:
    """The demand of some items. Day 0 is today, and a span from a to b has days a to b - 1.

    Attributes:
        units: Items x days: the expected demand.
        scale: Items x days. The variance of a span's demand is its dispersion times its scale.
        spans: The lengths of span, in days, for which the dispersion is known.
        dispersion: Items x spans.
    """

    units: Numbers
    scale: Numbers
    spans: Numbers
    dispersion: Numbers

    def of(self, places: ArrayLike) -> "DailyDemand":
        """The demand of the items at these places."""
        rows = np.asarray(places, int)
        return DailyDemand(self.units[rows], self.scale[rows], self.spans, self.dispersion[rows])

    def times(self, factors: Numbers) -> "DailyDemand":
        """The demand with each item's level, and its spread, multiplied by a factor."""
        column = factors[:, None]
        return replace(self, units=self.units * column, scale=self.scale * column**2)

    @cached_property
    def to_date(self) -> Numbers:
        """Items x (days + 1): the expected demand before each day."""
        return _running_total(self.units)

    @cached_property
    def _scale_to_date(self) -> Numbers:
        return _running_total(self.scale)

    def mean(self, start: ArrayLike, end: ArrayLike) -> Numbers:
        """Each item's expected demand over a span. Its ends may differ by item."""
        return on_day(self.to_date, end) - on_day(self.to_date, start)

    def deviation(self, start: ArrayLike, end: ArrayLike) -> Numbers:
        """The standard deviation of each item's demand over a span."""
        scale = on_day(self._scale_to_date, end) - on_day(self._scale_to_date, start)
        place = np.interp(np.subtract(end, start), self.spans, np.arange(len(self.spans)))
        below = place.astype(int)
        low, high = on_day(self.dispersion, below), on_day(self.dispersion, below + 1)
        deviation: Numbers = np.sqrt(((low + (place - below) * (high - low)) * scale).clip(0))
        return np.minimum(deviation, _MOST_VARIATION * (self.mean(start, end) + 1))

    def over(self, at: int, start: int, days: float) -> float:
        """One item's expected demand over any time. Past the forecast, its average rate holds."""
        totals, known = self.to_date[at], self.units.shape[1]
        beyond = max(start + days - known, 0) * totals[-1] / known
        return float(np.interp(start + days, np.arange(known + 1), totals) + beyond - totals[start])


def _running_total(amounts: Numbers) -> Numbers:
    return np.pad(np.cumsum(amounts, axis=1), ((0, 0), (1, 0)))


def on_day(table: Numbers, day: ArrayLike) -> Numbers:
    """Each row's entry in its own column, or in the last if the table ends before that."""
    entries: Numbers = table[np.arange(len(table)), np.minimum(day, table.shape[1] - 1)]
    return entries
