"""Weeks and months in their own years.

Exports pair the calendar's year with an ISO week, give a retail year 53 weeks, or leave out the
year and start again at 1. Each would put sales on top of others, or a year away.
"""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from .columns import Floats, Whole

IN_A_YEAR = {"week": 52, "month": 12}
_NEAR_NEW_YEAR = 3  # weeks
_STUBS = 1.5  # usual weeks' sales: two weeks that hold less are the two parts of one
_IN_ORDER = 0.7  # of the steps between an item's rows go one way, if the file is in order of time
_USUAL_STEP = 3  # times the median step: the longest median step across a new year


def week_starts(years: Whole, weeks: Whole, units: Floats) -> tuple[NDArray[np.datetime64], str]:
    """The Monday of each row's week, and any assumption that the user should know of.

    Weeks are ISO weeks, unless there is a week 0: then week 1 starts on a year's first Monday.
    """
    if (weeks == 0).any():
        first = {y: date(y, 1, 1 + -date(y, 1, 1).weekday() % 7) for y in set(years.tolist())}
        return _after(first, years, weeks), ""
    years = _iso_years(years, weeks)
    first = {year: date.fromisocalendar(year, 1, 1) for year in set(years.tolist())}
    starts, long_years = _after(first, years, weeks), []
    for year in np.unique(years[weeks == 53]).tolist():
        if not _has_week_53(year) and _is_a_whole_week(year, years, weeks, units):
            starts[years <= year] -= 7
            long_years.append(str(year))
    if not long_years:
        return starts, ""
    return starts, (
        f"{' and '.join(long_years)} has a week 53, which the ISO calendar lacks: it is taken as a "
        "whole week, and those before it are dated a week earlier. Give dates to be sure"
    )


def _after(first: dict[int, date], years: Whole, weeks: Whole) -> NDArray[np.datetime64]:
    known = sorted(first)
    mondays = np.array([first[year] for year in known], "datetime64[D]")
    return np.asarray(mondays[np.searchsorted(known, years)] + 7 * (weeks - 1))


def _has_week_53(year: int) -> bool:
    return date(year, 12, 28).isocalendar().week == 53


def _iso_years(years: Whole, weeks: Whole) -> Whole:
    """Mend a calendar year beside an ISO week.

    30 December 2025 is then "2025, week 1", and 1 January 2027 is "2027, week 53". Such a row
    shows by its place in the file, or by lying a year away from all other rows of its year.
    """
    mended = years.copy()
    for year in np.unique(years).tolist():
        is_own, new_year = years == year, date(year, 1, 1).isocalendar()
        if date(year, 12, 31).isocalendar().week == 1:
            mended[_strays(is_own, weeks, 1, (51, 52), years > year)] += 1
        if new_year.year < year:
            strays = _strays(is_own, weeks, new_year.week, (1, 2), years < year)
            if new_year.week == 53 and not _has_week_53(year) and (years < year).any():
                is_last = is_own & (weeks == 53)
                strays |= is_last & ((years == year - 1) & (weeks == 53)).any()
            mended[strays] -= 1
    return mended


def _strays(
    is_own: NDArray[np.bool_],
    weeks: Whole,
    week: int,
    beside: tuple[int, int],
    is_beyond: NDArray[np.bool_],
) -> NDArray[np.bool_]:
    """A year's rows of `week` that belong next to the weeks `beside`, at the year's other end.

    `is_beyond` marks the rows of the years on that side.
    """
    is_week: NDArray[np.bool_] = is_own & (weeks == week)
    is_beside = is_own & np.isin(weeks, beside)
    is_near = is_own & ~is_week & (np.abs(weeks - week) <= _NEAR_NEW_YEAR)
    if not (is_week.any() and is_beside.any()):
        return is_week & False
    others = weeks[is_own & ~is_week]
    if not is_near.any() and len(set(others.tolist())) > np.ptp(others) / 2:
        return is_week
    # In a file in order of time, a run of such rows lies between that end and the next year.
    strays = np.zeros(len(weeks), bool)
    turns = np.flatnonzero(np.diff(is_week, prepend=False, append=False))
    if _direction(np.diff(weeks)):
        for start, end in zip(turns[::2], turns[1::2], strict=True):
            sides = [at for at in (start - 1, end) if 0 <= at < len(weeks)]
            strays[start:end] = is_beside[sides].any() and (is_beside | is_beyond)[sides].all()
    return strays


def _is_a_whole_week(year: int, years: Whole, weeks: Whole, units: Floats) -> bool:
    """Whether a week 53 stands by itself. A spreadsheet's is a stub that week 1 completes."""
    codes, own = np.unique(years * 100 + weeks, return_inverse=True)
    totals = np.bincount(own, np.nan_to_num(units, posinf=0))
    both = totals[np.isin(codes, (year * 100 + 53, year * 100 + 101))]
    return len(both) == 2 and bool(both.sum() >= _STUBS * np.median(totals))


def _direction(steps: Whole) -> int:
    """1 if these steps mostly rise, -1 if they mostly fall, and 0 if they have no order."""
    rising = (steps > 0).sum() / max(np.count_nonzero(steps), 1)
    return 1 if rising >= _IN_ORDER else -1 if steps.any() and rising <= 1 - _IN_ORDER else 0


def years_by_order(numbers: Whole, series: Whole, period: str) -> Whole | None:
    """Each row's year, from 0, if numbers with no year start again at 1 in the file's order.

    `series` has a code for each item and location. The years are counted back from the end of the
    history, since items start at different times.
    """
    length = max(IN_A_YEAR[period], int(numbers.max()))
    if numbers.min() < 0 or not IN_A_YEAR[period] - 1 <= numbers.max() <= length <= 53:
        return None
    if period == "month" and length > IN_A_YEAR[period]:
        return None
    order = np.argsort(series, kind="stable")
    direction = _direction(np.diff(numbers[order])[np.diff(series[order]) == 0])
    order = order[:: direction or 1]
    own, is_next = numbers[order], np.diff(series[order]) == 0
    steps = np.diff(own)
    is_new_year = is_next & (steps < 0)
    if not (direction and is_new_year.any()):
        return None
    if np.median(steps[is_new_year] + length) > _USUAL_STEP * np.median(steps[steps > 0]):
        return None
    passed, group = np.r_[0, np.cumsum(is_new_year)], np.r_[0, np.cumsum(~is_next)]
    ends = np.flatnonzero(np.r_[~is_next, True])
    wraps = np.diff(passed[ends], prepend=0)
    latest = own[ends][wraps == wraps.max()].max()
    # An item whose last number lies beyond the history's last stopped in the year before.
    ago = passed[ends][group] - passed + (own[ends] > latest)[group]
    years = np.empty_like(numbers)
    years[order] = ago.max() - ago
    return years
