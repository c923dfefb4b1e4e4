"""Dates in the usual spellings. The order of day and month is judged for a whole column."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta

from tradelot.formulations.inputs.errors import InputError

from .cells import as_passed_through, bare
from .values import Cell, as_text

ORDERS = ("dmy", "mdy", "ymd")
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_TIME = re.compile(
    r"(?:t|[ ,]+(?:at )?|(?<=\d{4}):)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)?"
    r" ?(?:z|utc|gmt|[ecmp]e?[sd]?t)? ?(?:[-+]\d\d(?::?\d\d)?)?(?= \d{4}$|$)|t\d{6}z?$"
)
_WEEK = re.compile(
    r"(?P<year>\d{4})[-/ ]*[ck]?w(?:k|eek)?[- ]?(?P<week>\d\d?)(?:-(?P<day>[1-7]))?"
    r"|[ck]?w(?:k|eek)?[- ]?(?P<early_week>\d\d?)[-/., ]+(?P<late_year>\d{4})"
)
_SERIAL_ZERO, _SERIALS = date(1899, 12, 30), (20_000, 80_000)  # a spreadsheet's count of days
_YEARS = range(1900, 2200)
_LONGEST = 60  # characters in a date
_FIRST_OLD_YEAR = 70  # 69 is 2069, and 70 is 1970

Reading = date | tuple[int, int, int] | None  # three numbers in an order that is still open


def without_time(cell: Cell) -> date | str:
    """A cell's day, as a date or as text, so that the times of one day are read once."""
    if isinstance(cell, date):
        return cell.date() if isinstance(cell, datetime) else cell
    text = " ".join(bare(as_text(as_passed_through(cell))).split())
    return text if ":" not in text and "T" not in text else _TIME.sub("", text.lower())


def read_dates(
    cells: Sequence[date | str], order: str | None, place: Callable[[int], str], period: str
) -> list[date | None]:
    """Each cell's date, or None. `place` names a cell in a message.

    `period` is the column's name: under `week`, 2024-05 is a week, and otherwise a month.
    """
    readings = [cell if isinstance(cell, date) else read_date(cell, period) for cell in cells]
    unordered = {at: found for at, found in enumerate(readings) if isinstance(found, tuple)}
    if unordered and order is None:
        order = _find_order(unordered, lambda at: f"{place(at)} {cells[at]!r}")
    return [_ordered(r, order or "") if isinstance(r, tuple) else r for r in readings]


def period_number(cell: date | str, period: str) -> int | None:
    """The number in `12`, `Week 12` or `W12`, where `period` is "week"."""
    words = "week|w|wk|[ck]w" if period == "week" else f"{period}|{period[0]}"
    form = rf"(?:(?:{words})[ ._-]*)?(-?\d{{1,9}})(?:[.,]0+)?"
    match = re.fullmatch(form, cell, re.I) if isinstance(cell, str) else None
    return int(match[1]) if match else None


def month_number(cell: date | str) -> int | None:
    """The number of a month that is named with no year, as in `Feb` or `février`."""
    return _month(_plain(cell).rstrip(".")) if isinstance(cell, str) else None


def year_and_week(cell: date | str, period: str) -> tuple[int, int] | None:
    """The two numbers of a cell that names a whole week, as `2027-W05` does."""
    if isinstance(cell, date) or not isinstance(read_date(cell, period), date):
        return None
    text = _plain(cell)
    if match := _WEEK.fullmatch(text):
        year, week = match["year"] or match["late_year"], match["week"] or match["early_week"]
        return None if match["day"] else (int(year), int(week))
    if period == "week" and (match := re.fullmatch(r"(\d{4})\W*(\d\d?)|(\d\d?)\W+(\d{4})", text)):
        is_serial = text.isdigit() and len(text) == 5
        return None if is_serial else (int(match[1] or match[4]), int(match[2] or match[3]))
    return None


def _find_order(unordered: dict[int, tuple[int, int, int]], show: Callable[[int], str]) -> str:
    """The order of day, month and year that the most cells fit. A tie that matters is refused."""
    tried = {o: {at: _ordered(parts, o) for at, parts in unordered.items()} for o in ORDERS}
    misfits = {o: [at for at, day in tried[o].items() if day is None] for o in ORDERS}
    fitting = [order for order in ORDERS if len(misfits[order]) == min(map(len, misfits.values()))]
    if "ymd" in fitting[1:]:  # a short year stands last, unless that scatters the dates widely
        spans = {o: _span([day for day in tried[o].values() if day]) for o in fitting}
        if min(spans, key=spans.__getitem__) != "ymd":
            fitting.remove("ymd")
    first = tried[fitting[0]]
    for other in fitting[1:]:
        for at, day in first.items():
            if (rival := tried[other][at]) == day:
                continue
            cure = f"give --dates {fitting[0]} or --dates {other}"
            if day and rival:
                raise InputError(f"{show(at)} may be {day:%d %B %Y} or {rival:%d %B %Y}: {cure}")
            against = next(at for at in misfits[fitting[0] if day else other] if at in first)
            raise InputError(
                f"{show(at)} and {show(against)} have day and month in different orders: "
                "write all dates alike"
            )
    return fitting[0]


def _span(days: Sequence[date]) -> timedelta:
    return max(days) - min(days) if days else timedelta.max


def _ordered(parts: tuple[int, int, int], order: str) -> date | None:
    named = dict(zip(order, parts, strict=True))
    return _date(named["y"], named["m"], named["d"])


def _date(year: int, month: int, day: int) -> date | None:
    year += 0 if year > 99 else 2000 if year < _FIRST_OLD_YEAR else 1900
    with suppress(ValueError):
        return date(year, month, day) if year in _YEARS else None
    return None


def _week(year: int, week: int, day: int = 1) -> date | None:
    if year not in _YEARS or not 0 <= week <= 53:
        return None
    return date.fromisocalendar(year, 1, day) + timedelta(weeks=week - 1)


def _month(word: str) -> int | None:
    """The one month whose name, in any listed language, starts with three or more such letters."""
    found = [
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if any(name.startswith(word) for name in names.split())
    ]
    return found[0] if len(found) == 1 and len(word) > 2 else None


def _plain(text: str) -> str:
    """In lower case, and without accents."""
    parts = unicodedata.normalize("NFKD", text.lower())
    return "".join(part for part in parts if not unicodedata.combining(part))


def read_date(text: str, period: str) -> Reading:
    """One cell's date, or its three numbers if their order is open, or None if it has no date."""
    if len(text) > _LONGEST:
        return None
    text = _plain(text)
    # pandas writes a week as its first and last day.
    text = re.sub(r"^(\d{4}-\d\d-\d\d)/\d{4}-\d\d-\d\d$", r"\1", _WEEKDAY.sub("", text))
    if match := _WEEK.fullmatch(text):
        year, week = match["year"] or match["late_year"], match["week"] or match["early_week"]
        return _week(int(year), int(week), int(match["day"] or 1))
    if re.fullmatch(r"\d{5}(\.\d+)?", text):
        is_serial = _SERIALS[0] < float(text) < _SERIALS[1]
        return _SERIAL_ZERO + timedelta(int(float(text))) if is_serial else None
    if match := re.fullmatch(r"((?:19|20)\d\d)m?([0-5]\d)(\d\d)?(?:\d{6})?", text):
        text = "-".join(filter(None, match.groups()))
    elif match := re.fullmatch(r"(\d\d)(\d\d)((?:19|20)\d\d)", text):
        text = "-".join(match.groups())
    text = re.sub(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b", " ", text)
    numbers, words = re.findall(r"[0-9]+", text), re.findall(r"[a-z]+", text)
    if len(numbers) not in (1, 2, 3) or max(map(len, numbers)) > 4 or words[1:]:
        return None
    if words:
        return _with_month_name(numbers, month) if (month := _month(words[0])) else None
    return _in_numbers(numbers, period)


def _with_month_name(numbers: list[str], month: int) -> date | None:
    """A lone number is the year. Of two, the year is the last, unless the first has four digits."""
    if len(numbers) == 1:
        return _date(int(numbers[0]), month, 1) if len(numbers[0]) > 1 else None
    if len(numbers) > 2:
        return None
    year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
    return _date(int(year), month, int(day))


def _in_numbers(numbers: list[str], period: str) -> Reading:
    values = [int(number) for number in numbers]
    if len(values) == 3:
        first, second, third = values
        return _date(first, second, third) if len(numbers[0]) == 4 else (first, second, third)
    if len(values) == 2 and max(map(len, numbers)) == 4 and period != "day":
        within, year = sorted(values)
        return _week(year, within) if period == "week" else _date(year, within, 1)
    return None
