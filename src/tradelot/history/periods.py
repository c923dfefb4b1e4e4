"""A history's calendar: how long its periods are, and which of them it has records of."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tradelot.formulations.inputs.errors import InputError, unknown_name
from tradelot.formulations.inputs.units import DAYS_A_YEAR

Numbers = NDArray[np.float64]
Places = NDArray[np.int64]
Marks = NDArray[np.bool_]
Dates = NDArray[np.datetime64]

_DAYS = {"day": 1.0, "week": 7.0, "month": DAYS_A_YEAR / 12}
_MONTHS = {"month": 1, "quarter": 3}
# How dates may be spaced, longest first: the name, the days, and how far off a date may lie.
_SPACINGS = (
    ("quarter", 365.25 / 4, 5),
    ("four-week period", 28, 0),
    ("month", 365.25 / 12, 5),
    ("fortnight", 14, 0),
    ("week", 7, 1),
)
_FITTING_STEPS = 0.9  # of the steps between an item's dates must be multiples of a spacing
_SINGLE_STEPS = 0.1  # and so many must be the spacing itself, or it is only a divisor
_LONGEST_YEARS = 60  # a longer history holds a mistyped date
_A_MONDAY = 4  # days after 1 January 1970


@dataclass(frozen=True)
class Calendar:
    """Consecutive periods of one kind. A period's place is its index, from 0.

    Attributes:
        noun: What a period is called, such as "week".
        days: A period's average length.
        numbers: Each period's number, as the history has it if it has no dates.
        edges: The periods' first days, and the day after the last period. None with no dates.
    """

    noun: str
    days: float
    numbers: Places
    edges: Dates | None

    def __len__(self) -> int:
        return len(self.numbers)

    def count(self, days: float) -> int:
        """The whole number of periods that is nearest to so many days, and at least one."""
        return max(round(days / self.days), 1)

    def name(self, place: int) -> str:
        """A period as a message names it, such as "2027-01-04" or "week 12"."""
        if self.edges is None:
            return f"{self.noun} {self.numbers[place]}"
        return str(self.edges[place])[: 7 if self.noun in _MONTHS else None]

    def spell(self, count: int) -> str:
        """A number of periods in words, such as "8 weeks"."""
        return f"{count:,} {self.noun}{'s' * (count != 1)}"

    def first(self, count: int) -> "Calendar":
        """The calendar of the first `count` periods."""
        edges = None if self.edges is None else self.edges[: count + 1]
        return Calendar(self.noun, self.days, self.numbers[:count], edges)

    def over_by(self, day: date) -> int:
        """How many periods end before `day` starts."""
        assert self.edges is not None
        return int((self.edges[1:] <= np.datetime64(day, "D")).sum())

    def grouped(self, every: str | None, name: str) -> tuple[Places, "Calendar"]:
        """The week or month in which each period starts, and the calendar of those.

        Weeks start on Monday. `name` is the history's, for the error if its periods are longer.
        """
        own = np.arange(len(self))
        if every is None or every == self.noun:
            return own, self
        if _DAYS[every] < self.days:
            raise InputError(f"{name} has a row for each {self.noun}: leave out --every {every}")
        if self.edges is None:
            into = (own * self.days // _DAYS[every]).astype(np.int64)
            return into, Calendar(every, _DAYS[every], np.arange(into[-1] + 1) + 1, None)
        starts = self.edges[:-1]
        if every == "week":
            into = (starts.astype(np.int64) - _A_MONDAY) // 7
            edges = np.arange(into[0], into[-1] + 2) * 7 + _A_MONDAY
        else:
            into = starts.astype("datetime64[M]").astype(np.int64)
            edges = np.arange(into[0], into[-1] + 2).astype("datetime64[M]")
        numbers = np.arange(len(edges) - 1) + 1
        return into - into[0], Calendar(every, _DAYS[every], numbers, edges.astype("datetime64[D]"))


def place_rows(
    frame: pd.DataFrame, period: str, every: str | None, name: str
) -> tuple[Places, Calendar]:
    """Each row's period, and the calendar from the first row to the last.

    `frame`, `period` and `name` are those of `Sales`. `every` gives the length of a period where
    the dates do not show it.
    """
    if every is not None and every not in _DAYS:
        raise InputError(unknown_name("period for --every", str(every), _DAYS))
    if period != "date":
        numbers = frame["when"].to_numpy(np.int64)
        _check_span(frame, numbers * _DAYS[period], name)
        own = np.arange(numbers.min(), numbers.max() + 1)
        return numbers - own[0], Calendar(period, _DAYS[period], own, None)

    stamps = frame["when"].to_numpy("datetime64[D]").astype(np.int64)
    _check_span(frame, stamps, name)
    noun, days = _spacing(frame["sku"], stamps, every, name)
    # Places are counted from the commonest date, so that a date a day off finds its period.
    usual = int(stamps.min() + np.bincount(stamps - stamps.min()).argmax())
    places = np.rint((stamps - usual) / days).astype(np.int64)
    edges = _edges(usual, np.arange(places.min(), places.max() + 2), noun, days)
    own = np.arange(len(edges) - 1) + 1
    return places - places.min(), Calendar(noun, _DAYS.get(noun, days), own, edges)


def _edges(stamp: int, places: Places, noun: str, days: float) -> Dates:
    """The first days of the periods that lie `places` after the one dated `stamp`.

    A week starts on its date. A month may be dated on any of its days, and a quarter on its first
    or last.
    """
    day = np.datetime64(stamp, "D")
    if noun not in _MONTHS:
        return day + places * int(days)
    month = day.astype("datetime64[M]")
    if day - month >= np.timedelta64(15, "D"):
        month -= _MONTHS[noun] - 1
    return np.asarray(month + places * _MONTHS[noun], "datetime64[D]")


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
        if fits.mean() >= _FITTING_STEPS and (fits & (count == 1)).mean() >= _SINGLE_STEPS:
            return noun, days
    return ("week", 7) if (steps % 7 == 0).all() else ("day", 1)


def _check_span(frame: pd.DataFrame, days: Numbers | Places, name: str) -> None:
    if (years := np.ptp(days) / DAYS_A_YEAR) > _LONGEST_YEARS:
        row = frame["row"].iloc[int(np.abs(days - np.median(days)).argmax())]
        raise InputError(
            f"{name}, row {row}: its date or period makes the history {years:,.0f} years long: "
            "correct it, or remove the row"
        )
