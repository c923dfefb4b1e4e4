"""A history's calendar: how long its periods are, and which of them it has records of."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tradelot.formulations.inputs.errors import InputError, unknown_name
from tradelot.formulations.inputs.units import DAYS_A_YEAR

Numbers = NDArray[np.float64]
Places = NDArray[np.int64]

_DAYS = {"day": 1.0, "week": 7.0, "month": DAYS_A_YEAR / 12}
# How dates may be spaced, longest first: the name, the days, and how far off a date may lie.
_SPACINGS = (
    ("quarter", 365.25 / 4, 5),
    ("four-week period", 28, 0),
    ("month", 365.25 / 12, 5),
    ("fortnight", 14, 0),
    ("week", 7, 1),
)
_LONGEST_YEARS = 60
_A_MONDAY = 4  # days after 1 January 1970
_MANY_UNITS = 4
_A_RUN = 8  # periods


@dataclass(frozen=True)
class Calendar:
    """The history's own periods are numbered from 0. Each array has an entry for each."""

    noun: str  # what a fitted period is called
    length: float  # years that one of the history's own periods stands for
    recorded: NDArray[np.bool_]  # false where the shop was shut, or the records are missing
    fitted_in: Places  # the fitted period that it is part of
    years: Numbers  # from the start
    has_weekdays: bool


def place_rows(
    frame: pd.DataFrame, period: str, every: str | None, name: str
) -> tuple[Places, Calendar]:
    """Each row's period, and the calendar. `every` is the period to fit by."""
    if every is not None and every not in _DAYS:
        raise InputError(unknown_name("period for --every", str(every), _DAYS))
    if period == "date":
        stamps = frame["when"].to_numpy("datetime64[D]").astype(np.int64)
        noun, days = _spacing(frame["sku"], stamps, every, name)
        usual = pd.Series(stamps).mode().iloc[0]
        places = np.rint((stamps - usual) / days).astype(np.int64)
    else:
        noun, days = period, _DAYS[period]
        places = frame["when"].to_numpy(np.int64)
    places = places - places.min()
    _check_span(frame, places, days, name)
    own = np.arange(places.max() + 1)

    if every is None or every == noun:
        fitted_in = own
    elif _DAYS[every] < days:
        raise InputError(f"{name} has a row for each {noun}: leave out --every {every}")
    elif period == "date":
        fitted_in = _on_the_calendar(stamps.min() + np.rint(own * days).astype(np.int64), every)
    else:
        fitted_in = (own * days // _DAYS[every]).astype(np.int64)

    recorded, open_share = _recorded(places, frame["units"].to_numpy(float), noun == "day")
    return places, Calendar(
        noun=every or noun,
        length=_DAYS.get(noun, days) / DAYS_A_YEAR / open_share,
        recorded=recorded,
        fitted_in=fitted_in,
        years=own * days / DAYS_A_YEAR,
        has_weekdays=(every or noun) == "day",
    )


def _recorded(places: Places, units: Numbers, is_daily: bool) -> tuple[NDArray[np.bool_], float]:
    """The periods that there are records of, and the share of a week's days that are open."""
    counts = np.bincount(places)
    has_rows, weekday = counts > 0, np.arange(len(counts)) % 7
    opens = np.ones(7)
    if is_daily and len(counts) >= 21:
        opens = np.bincount(weekday, has_rows) / np.bincount(weekday)
    ever_open = opens[weekday] > 0
    is_busy = np.median(counts[has_rows]) >= _MANY_UNITS
    if not (is_busy or sells_steadily(np.bincount(places, units.clip(0))[ever_open].astype(float))):
        return ever_open, float((opens > 0).mean())
    opens /= opens.max()
    return has_rows, float(
        np.where(opens > 0.7, 1, opens).mean()
    )  # a few holidays close no weekday


def sells_steadily(units: Numbers) -> bool:
    """Whether a period with no sale would be out of character, and so is likelier a gap."""
    sold = units > 0
    if not sold.any():
        return False
    slow, usual = np.quantile(units[sold], [0.1, 0.5])
    share, in_a_row = sold.mean(), (sold[1:] & sold[:-1]).sum() / max(sold.sum(), _A_RUN)
    if slow < usual / 3:  # lumpy orders, between which a period with none is no surprise
        return bool(slow >= _MANY_UNITS and max(share, in_a_row) >= 0.9)
    return bool(slow >= _MANY_UNITS and (share >= 0.65 or in_a_row >= 0.75))


def _spacing(skus: pd.Series, stamps: Places, every: str | None, name: str) -> tuple[str, float]:
    """The name and the days of the step from one of an item's dates to its next."""
    codes = pd.factorize(skus)[0]
    order = np.lexsort((stamps, codes))
    steps = np.diff(stamps[order])[np.diff(codes[order]) == 0]
    if not (steps := steps[steps > 0]).size:
        if every is None:
            raise InputError(
                f"{name} has only one date for each item, so it does not show how long a period "
                "is: add --every day, --every week or --every month"
            )
        return every, _DAYS[every]
    for noun, days, slack in _SPACINGS:
        count = np.maximum(np.rint(steps / days), 1)
        fits = np.abs(steps - count * days) <= slack
        if fits.mean() >= 0.9 and (fits & (count == 1)).mean() >= 0.1:
            return noun, days
    return ("week", 7) if (steps % 7 == 0).all() else ("day", 1)


def _on_the_calendar(stamps: Places, every: str) -> Places:
    if every == "week":
        return (stamps - _A_MONDAY) // 7
    return stamps.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def _check_span(frame: pd.DataFrame, places: Places, days: float, name: str) -> None:
    if (years := places.max() * days / DAYS_A_YEAR) > _LONGEST_YEARS:
        row = frame["row"].iloc[int(np.abs(places - np.median(places)).argmax())]
        raise InputError(
            f"{name}, row {row}: its date or period makes the history {years:,.0f} years long: "
            "correct it, or remove the row"
        )
