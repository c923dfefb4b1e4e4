"""Periods with no sale: the shop was shut, records are missing, stock ran out, or nobody bought.

A period with no row sold nothing, unless there is evidence against it. The evidence is always that
so little would be out of character, for the whole shop or for one item.
"""

from dataclasses import dataclass

import numpy as np

from tradelot.formulations.inputs.units import DAYS_A_YEAR

from .lines import upper_median
from .periods import Calendar, Marks, Numbers, Places

QUARTER = DAYS_A_YEAR / 4  # days

# With a Poisson count of this mean, under 2% of periods have none.
_MANY = 4
_LUMPY = 3  # sales are lumpy if a tenth of the periods sell this many times less than the median
_VERY_MANY = 12  # lots in a slow period; fewer may well be one customer's order
_OFTEN, _MOSTLY, _NEARLY_ALWAYS = 0.65, 0.75, 0.9  # shares of periods
_FEWEST_FOR_A_HABIT = 8  # periods
_LONGEST_HOLIDAY = 21  # days; a longer silence of the whole shop is a hole in the export
_WEEKS_FOR_WEEKDAYS = 3
_RARELY_OPEN = 0.25  # a weekday with rows in a smaller share of weeks is a closing day
_BRIEF = 2  # periods; a longer gap in one item alone looks like a stock-out
_PATCHY = 4  # gaps; in records with more, two brief ones may well adjoin
_SHARED_BY = 3  # items that lack the very same periods, as those of one shop would
_BUSY = 20  # units in a period
_BY_CHANCE = 0.02  # how often a history may show a run of zeros that is named in error
_SHORTEST_STOCK_OUT = 5  # days
_NEIGHBOURS = 26  # periods on each side of a run, which show what is normal there
_RECENT = 12  # periods with which the last is compared
_PARTIAL = 0.85  # of the lowest of those: the most that a partial period may have sold
_FAR_BELOW = 4  # standard deviations
_DEVIATIONS_A_MAD = 1.48  # turns a median absolute deviation into a standard deviation
_FEWEST_TO_COMPARE = 3  # periods


@dataclass(frozen=True)
class Records:
    """What the whole history shows of its periods. Each array has an entry for each.

    Attributes:
        is_shut: The shop was closed, so that nothing could sell.
        is_missing: The file has a hole here, or this is a partial last period.
        open_share: The share of the recorded time in which the shop is open.
        closing_days: The places, modulo 7, of the weekdays on which the shop is closed.
        shared_gaps: The first place and the end of each gap that several items have alike.
        warnings: A sentence for each kind of missing period.
    """

    is_shut: Marks
    is_missing: Marks
    open_share: float
    closing_days: Places
    shared_gaps: frozenset[tuple[int, int]]
    warnings: list[str]

    @property
    def is_open(self) -> Marks:
        return ~(self.is_shut | self.is_missing)


def runs(marks: Marks) -> list[tuple[int, int]]:
    """The start and the end of each run of true values. The end is one past its last place."""
    turns = np.flatnonzero(np.diff(marks, prepend=False, append=False)).tolist()
    return list(zip(turns[::2], turns[1::2], strict=True))


def survey_records(items: Places, places: Places, units: Numbers, calendar: Calendar) -> Records:
    """Judge the periods from all rows, which are sorted by item and then by period."""
    counts, totals = np.bincount(places), np.bincount(places, units.clip(0)).astype(float)
    is_daily, is_a_shop = calendar.noun == "day", items[-1] + 1 >= _MANY
    is_empty, weekdays = counts == 0, np.arange(len(counts)) % (7 if is_daily else 1)
    opens = np.ones(7)
    if is_daily and len(counts) >= 7 * _WEEKS_FOR_WEEKDAYS:
        opens = np.bincount(weekdays, ~is_empty) / np.bincount(weekdays)
    is_rare = opens < _RARELY_OPEN * opens.max()
    is_steady = sells_steadily(np.trim_zeros(totals[~is_rare[weekdays]], "b"))
    is_busy = is_steady or np.median(counts[~is_empty]) >= _MANY

    is_shut, is_missing = opens[weekdays] == 0, np.zeros(len(counts), bool)
    for start, end in runs(is_empty) if is_busy else ():
        if is_daily and end - start <= _LONGEST_HOLIDAY:
            # Of only a few items, a longer silence may as well be a stock-out.
            is_shut[start:end] |= is_a_shop or end - start < _SHORTEST_STOCK_OUT
        elif not _recurs(is_empty, start, end, calendar):
            is_shut[start:end], is_missing[start:end] = False, True
    warnings = []
    if is_missing.any():
        warnings.append(
            f"no item has a row in {calendar.spell(int(is_missing.sum()))} (the first is "
            f"{calendar.name(int(is_missing.argmax()))}): left out, as missing records. If nothing "
            "was sold then, add a row with 0 units for each"
        )
    end = len(counts)
    if is_steady and is_a_shop:  # rows of 0 for every item are of a shut shop, or of the future
        is_shut |= ~is_empty & (totals == 0)
        last = int(np.flatnonzero(totals)[-1])
        if (end - 1 - last) * calendar.days >= _SHORTEST_STOCK_OUT:
            end = last + 1
            is_shut[end:], is_missing[end:] = False, True
            warnings.append(
                f"no item sold anything from {calendar.name(end)} on: left out, as not yet recorded"
            )
    is_open = ~(is_shut | is_missing)
    if is_open[end - 1] and (usual := _usual_if_partial(totals[:end], is_open, calendar)):
        is_missing[end - 1] = True
        warnings.append(
            f"the last {calendar.noun} ({calendar.name(end - 1)}) sold {totals[end - 1]:,.0f} "
            f"units against a usual {usual:,.0f}: left out, as a partial {calendar.noun}"
        )
    return Records(
        is_shut=is_shut,
        is_missing=is_missing,
        open_share=_open_share(weekdays[~is_missing], is_shut[~is_missing]),
        closing_days=np.flatnonzero(is_rare if is_busy else opens == 0),
        shared_gaps=_shared_gaps(items, places),
        warnings=warnings,
    )


def _open_share(weekdays: Places, is_shut: Marks) -> float:
    """Each weekday counts alike, since a short history holds some more often than others."""
    opened, counts = np.bincount(weekdays, ~is_shut), np.bincount(weekdays)
    return float((opened[counts > 0] / counts[counts > 0]).mean())


def sells_steadily(units: Numbers) -> bool:
    """Whether a period with no sale would be out of character.

    Sales are counted in their largest common lot: 6 or 12 bottles a week are 1 or 2 cases, and a
    week with no case is no surprise.
    """
    is_sold = units > 0
    if not is_sold.any():
        return False
    sold = np.sort(units[is_sold])
    is_whole = sold[-1] < 2**53 and (sold == sold.round()).all()
    lot = np.gcd.reduce(sold.astype(np.int64)) if is_whole else 1
    slow, usual = sold[len(sold) // 10], sold[len(sold) // 2]
    in_a_row = (is_sold[1:] & is_sold[:-1]).sum() / max(len(sold), _FEWEST_FOR_A_HABIT)
    needed = _NEARLY_ALWAYS if slow < usual / _LUMPY or slow < _VERY_MANY * lot else _OFTEN
    return bool(slow >= _MANY and max(is_sold.mean(), in_a_row) >= needed)


def missing_records(
    is_listed: Marks, sold: Numbers, first: int, calendar: Calendar, records: Records
) -> Marks:
    """The periods in which one item's lack of a row is a missing record, and not a lack of sales.

    `is_listed` and `sold` start at the item's first row, which is in the period `first`. That takes
    an export that has a row for each week or month, and an item that either has rows for its
    periods with no sale, or sells too steadily to have any.
    """
    is_open = records.is_open[first:]
    is_gap, is_missing = is_open & ~is_listed, np.zeros(len(sold), bool)
    if calendar.noun == "day" or not is_gap.any():
        return is_missing
    last = len(sold) - int(is_listed[::-1].argmax())
    lists_zeros = (is_listed & (sold == 0)).sum() >= max(is_gap[:last].sum(), 1)
    if not (lists_zeros or sells_steadily(sold[:last][is_open[:last]])):
        return is_missing
    gaps = runs(~is_listed)
    brief = _BRIEF * (2 if len(gaps) > _PATCHY else 1)
    for start, end in gaps:
        is_shared = (first + start, first + end) in records.shared_gaps
        is_brief = is_gap[start:end].sum() <= brief
        if end == len(sold):  # it may have stopped selling, unless it has had such gaps before
            is_missing[start:] = is_brief and is_missing.any()
        elif lists_zeros or is_brief or (is_shared and end - start <= calendar.count(QUARTER)):
            is_missing[start:end] = not _recurs(~is_listed, start, end, calendar)
    return is_missing & is_gap


def stock_outs(units: Numbers, is_told: Marks, calendar: Calendar) -> list[tuple[int, int]]:
    """The runs of zeros that are too long for chance, in an item that later sold again.

    Only the periods that are `is_told` count. If periods have no sale with probability p, a history
    of n periods holds a run of k zeros with a probability below n * p**k. A run that comes back
    each year, or lasts over a quarter, is an off-season.
    """
    told = np.flatnonzero(is_told)
    is_zero = units[told] == 0
    if not is_zero.any() or is_zero.all():
        return []
    zero_runs = runs(is_zero)
    # This estimate of p, the share of sales that a zero follows, is not raised by long stock-outs.
    chance = (len(zero_runs) - 0.5) / ((~is_zero).sum() + 1)
    if chance > 0.5:
        return []
    found = []
    for start, end in zero_runs:
        if start == 0 or end == len(told) or len(told) * chance ** (end - start) > _BY_CHANCE:
            continue
        sides = is_zero[max(start - _NEIGHBOURS, 0) : start], is_zero[end : end + _NEIGHBOURS]
        nearby = np.concatenate(sides).mean()
        run = int(told[start]), int(told[end - 1]) + 1
        if (
            len(told) * nearby ** (end - start) <= _BY_CHANCE
            and _SHORTEST_STOCK_OUT <= (run[1] - run[0]) * calendar.days <= QUARTER
            and not _recurs(units == 0, *run, calendar)
        ):
            found.append(run)
    return found


def chance_of_silence(units: Numbers, is_told: Marks, calendar: Calendar) -> float:
    """How likely the wait since an item's last sale is, if it still sells at its earlier pace.

    The pace is uncertain after few sales, so the wait has a beta-geometric distribution. A wait of
    under a quarter is never remarkable, and a longer one always is after unbroken, busy sales.
    """
    told = np.flatnonzero(is_told)
    sales = np.flatnonzero(units[told] > 0)
    if not len(sales) or (len(units) - 1 - told[sales[-1]]) * calendar.days < QUARTER:
        return 1.0
    zeros, wait = sales[-1] - sales[0] + 1 - len(sales), len(told) - 1 - sales[-1]
    if not zeros and len(sales) > 1 and wait >= _BRIEF and np.median(units[told[sales]]) >= _BUSY:
        return 0.0
    misses = zeros + 1 + np.arange(wait)
    return float(np.prod(misses / (misses + len(sales))))


def _recurs(is_quiet: Marks, start: int, end: int, calendar: Calendar) -> bool:
    """Whether a long run is as quiet in most other years, which makes it a season."""
    if end - start <= _BRIEF:
        return False
    year = DAYS_A_YEAR / calendar.days
    reach = int(len(is_quiet) / year) + 1
    steps = (round(years * year) for years in range(-reach, reach + 1) if years)
    others = (is_quiet[max(start + step, 0) : max(end + step, 0)] for step in steps)
    alike = [other.mean() >= _MOSTLY for other in others if 2 * len(other) >= end - start]
    return 2 * sum(alike) > len(alike)


def _shared_gaps(items: Places, places: Places) -> frozenset[tuple[int, int]]:
    is_gap = (np.diff(items) == 0) & (np.diff(places) > _BRIEF + 1)
    size = int(places.max()) + 1
    codes, counts = np.unique(
        (places[:-1][is_gap] + 1) * size + places[1:][is_gap], return_counts=True
    )
    return frozenset(divmod(code, size) for code in codes[counts >= _SHARED_BY].tolist())


def _usual_if_partial(totals: Numbers, is_open: Marks, calendar: Calendar) -> float | None:
    """The shop's usual sales in a period, if the last period sold far less than any recent one.

    An export that is taken in mid-month ends so. A day is compared with the same weekday, and a
    drop that also came a year before is a season.
    """
    step, last = 7 if calendar.noun == "day" else 1, len(totals) - 1
    before = np.arange(last - step, -1, -step)
    recent = totals[before[is_open[before]][:_RECENT]]
    if (
        len(recent) < _FEWEST_TO_COMPARE
        or recent.min() <= 0
        or totals[last] >= _PARTIAL * recent.min()
    ):
        return None
    usual = upper_median(recent)
    # The spread of log sales is robust to peaks, and no smaller than that of a Poisson count.
    spread = max(_DEVIATIONS_A_MAD * np.median(np.abs(np.log(recent / usual))), usual**-0.5)
    if totals[last] > min(usual * np.exp(-_FAR_BELOW * spread), usual - _FAR_BELOW * usual**0.5):
        return None
    year_ago = last - step * calendar.count(DAYS_A_YEAR / step)
    if year_ago >= step and is_open[year_ago]:
        then = totals[year_ago] / max(totals[year_ago - step], 1e-9)
        if totals[last] / recent[0] >= _MOSTLY * then:
            return None
    return usual
