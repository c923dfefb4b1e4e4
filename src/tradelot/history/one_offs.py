"""One-off orders: single rows so large that they would pass for a lasting rise in demand."""

import numpy as np

from tradelot.formulations.inputs.units import DAYS_A_YEAR

from .lines import upper_median
from .periods import Calendar, Marks, Numbers, Places

_FEWEST_OTHERS = 8  # periods with a sale, to show what is usual
_MOST_ONE_OFFS = 3  # more such orders are a part of the trade
_ABOVE_ALL = 5  # times the largest of the other periods
_ABOVE_USUAL = 10  # times the median period
_LEAST_UNITS = 20  # a slow seller's few units at once are chance
_SAME_SEASON = 21  # days by which a yearly peak may move, as Easter's does


def one_off_rows(
    places: Places, units: Numbers, totals: Numbers, is_explained: Marks, calendar: Calendar
) -> Places:
    """The indices of an item's rows that each dwarf every other period's sales.

    `totals` holds each period's units, net of returns, so that a cancelled order does not count.
    A peak is no one-off in a period that `is_explained`, or if it comes back a year later.
    """
    sizes = np.minimum(units, totals[places])
    selling = np.sort(totals[totals > 0])[::-1]
    if len(selling) <= _FEWEST_OTHERS:
        return places[:0]
    least = max(_ABOVE_USUAL * upper_median(selling), _LEAST_UNITS)
    if sizes.max() < least:
        return places[:0]
    for count in range(min(_MOST_ONE_OFFS, len(selling) // _FEWEST_OTHERS), 0, -1):
        found = np.flatnonzero(sizes >= max(least, _ABOVE_ALL * selling[count]))
        if len(np.unique(places[found])) == count:
            apart = np.abs(places[found, None] - places[found]) * calendar.days
            is_yearly = (np.abs(apart - DAYS_A_YEAR) <= _SAME_SEASON).any(axis=1)
            is_a_spell = (apart == calendar.days).any(axis=1)
            return np.compress(~(is_yearly | is_a_spell | is_explained[places[found]]), found)
    return places[:0]
