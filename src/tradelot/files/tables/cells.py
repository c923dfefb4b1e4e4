"""One input cell, from what a person typed to what a formulation reads."""

import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from tradelot.formulations.inputs.units import (
    PIECES,
    periods_a_year,
    read_units,
    read_units_a_year,
    time_unit,
)

from .currencies import is_money, is_some_money
from .headers import InputColumn
from .numerals import PLAIN_NUMBER, Numeral, parse_numeral, tidy
from .values import Cell, as_text, is_number, plain

_WITH_UNIT = re.compile(r"(.*[\d.,)])(\s*(?:%|/?\s*[^\W\d]+(?:[ /]+[^\W\d]+){0,3}\.?))")
_NOTHING = {"", "-", "--", "---", "—", "n/a", "n.a.", "null", "(null)", "\\n", "(blank)", "<na>"}
_NOTHING_BUT_A_NAME = {"na", "nan", "none", "nil"}
_LONGEST_AMOUNT = 100
_OPEN = "has a mark that may set off decimals or thousands"
_GUARDED = re.compile(r"=\"(.*)\"|'(.*)")
# A catalogue repeats its rates and terms, and a run reads each cell in several passes. So many
# texts take about 20 MB.
_CACHED = 16_384


class CellError(ValueError):
    """This cell makes its row unusable."""


@dataclass(frozen=True)
class Formatted:
    """A spreadsheet's number whose format adds to its meaning. `shown` is how a person sees it."""

    number: float
    shown: str


@dataclass(frozen=True)
class Unusable:
    """A spreadsheet's cell that holds no value, such as #N/A. `why` is the message for it."""

    shown: str
    why: str


class Typed(NamedTuple):
    """A cell's text, cut into its numbers and what stands between them."""

    parts: tuple[str | Numeral, ...]
    numerals: tuple[Numeral, ...]
    # A spreadsheet saves numbers in its own locale, but schedules and durations as they were typed.
    is_phrase: bool


def as_passed_through(value: Cell) -> Cell:
    """A cell as the output repeats it. A number that is formatted as a code becomes that code."""
    if isinstance(value, Formatted):
        is_code = re.fullmatch(r"[\d -]+", value.shown)
        return value.shown if is_code else value.number
    if isinstance(value, Unusable):
        return value.shown
    return None if isinstance(value, str) and not value else value


def as_shown(value: Cell) -> str:
    """A cell as text, with the unit or the currency that its format shows."""
    return value.shown if isinstance(value, Formatted | Unusable) else as_text(value)


def unguarded(text: str) -> str:
    """Text without the ="..." or the apostrophe that keeps a spreadsheet from converting it."""
    guarded = _GUARDED.fullmatch(text)
    return (guarded[1] or guarded[2] or "").strip() if guarded else text


def bare(text: str) -> str:
    """A cell's text without outer spaces, typographic characters and spreadsheet guards."""
    return unguarded(tidy(text))


def says_none(value: Cell, *, may_be_a_name: bool = False) -> bool:
    """Whether a cell is empty, or holds an export's word for that, such as NULL.

    Where the cell `may_be_a_name`, words such as NA and None are taken as typed.
    """
    if not isinstance(value, str):
        return value is None
    word = bare(value).lower()
    return word in _NOTHING or (word in _NOTHING_BUT_A_NAME and not may_be_a_name)


@lru_cache(_CACHED)
def parse_text(text: str, is_schedule: bool) -> Typed:
    """Find the numbers in a cell, such as "8,5 %" or, in a schedule, "600:90 | 1.800:150"."""
    text = bare(text)
    is_schedule = is_schedule and (":" in text or text.startswith("["))
    if is_schedule:
        pieces = [text] if text.startswith("[") else re.split(r"(\s*[:|]\s*)", text)
        parts = [part for piece in pieces for part in _amount(piece)]
    else:
        parts = _amount(text)
    numerals = tuple(part for part in parts if isinstance(part, Numeral))
    return Typed(tuple(parts), numerals, is_schedule or (len(parts) > 1 and parts[1] != "%"))


def _amount(text: str) -> list[str | Numeral]:
    """Split text into a number and its unit. Text that is no amount stays whole."""
    if len(text) > _LONGEST_AMOUNT:
        return [text]
    if numeral := parse_numeral(text):
        return [numeral]
    if (match := _WITH_UNIT.fullmatch(text)) and (numeral := parse_numeral(match[1])):
        if match[2].strip() == "%":
            if numeral.is_ambiguous:  # no rate runs to thousands of percent
                numeral = Numeral(
                    *((numeral.point, None) if "." in text else (None, numeral.comma))
                )
            return [numeral, "%"]
        words = set(re.findall(r"\w+", match[2].lower())).difference(PIECES, ("per", "a"))
        if all(time_unit(word) or periods_a_year(word) for word in words):
            return [numeral, match[2]]
    return [text]


def read_input(value: Cell, column: InputColumn, decimal: str) -> Cell:
    """One cell as its model reads it.

    Args:
        value: The raw cell.
        column: The input that it gives.
        decimal: The table's decimal mark. If it is "", an ambiguous number is refused.

    Returns:
        None if the cell is empty, a float for a plain number, and otherwise text with decimal
        points, such as "8.5%". The model checks that text later.

    Raises:
        CellError: If the cell cannot mean a value of this input.
    """
    if value is None:
        return None
    if isinstance(value, str):
        if not value:
            return None
        if column.is_text:
            return _read_words(value, column)
        if decimal == "." and not column.unit and PLAIN_NUMBER.fullmatch(value):
            return float(value)
        if column.counts_units:
            _refuse_money(value, column)
        return _read_text(value, column.kind == "schedule", column.unit, decimal)
    if isinstance(value, Unusable):
        raise CellError(value.why)
    if isinstance(value, Formatted):
        if column.counts_units:
            _refuse_money(value.shown, column)
        return _read_formatted(value, column)
    if column.is_text:
        return _read_words(as_text(value), column) if is_number(value) else value
    if is_number(value):
        return _with_unit(as_text(value), column.unit)
    if isinstance(value, timedelta) and column.kind == "duration":
        return as_text(value)
    if isinstance(value, date | time | timedelta) and column.kind != "other":
        raise CellError(
            f"{value} is a date or time: format the cell as text, and type the value again"
        )
    return _schedule_text(value) if column.kind == "schedule" else value


def _refuse_money(text: str, column: InputColumn) -> None:
    """A minimum of $500 is not one of 500 units. In a schedule, the left sides count units."""
    if not is_money(text):
        return
    counts = [text]
    if column.kind == "schedule":
        counts = [pair.partition(":")[0] for pair in text.split("|") if ":" in pair]
    if any(map(is_some_money, counts)):
        cure = "write the number of units"
        if column.name == "min_order":
            cure += ", or give an order's least value to `tradelot orders` as min_order_value"
        raise CellError(f"{text.strip()!r:.60} is money, where units are meant: {cure}")


def in_units(value: Cell, column: InputColumn) -> Cell:
    """`100 pcs` and `750/month` as plain numbers. What cannot be read is left to be refused."""
    if isinstance(value, str) and column.kind in ("units", "units a year"):
        with suppress(ValueError):
            return read_units(value) if column.kind == "units" else read_units_a_year(value)
    return value


@lru_cache(_CACHED)
def _read_words(text: str, column: InputColumn) -> str | None:
    """A text input. A bare number takes the unit of its header, as in "Terms (days)"."""
    text = unicodedata.normalize("NFC", bare(text))
    if choice := next((c for c in column.choices if c.lower() == text.lower()), None):
        return choice
    if says_none(text, may_be_a_name=column.kind == "text" and not column.choices):
        return None
    return f"{text} {column.unit}" if column.unit and text.isdecimal() else text


@lru_cache(_CACHED)
def _read_text(text: str, is_schedule: bool, unit: str, decimal: str) -> float | str | None:
    """A numeric input that was typed as text, with the header's `unit` if it has none itself."""
    if says_none(text):
        return None
    parts, numerals, is_phrase = parse_text(text, is_schedule)
    if is_phrase and len(marks := {n.mark for n in numerals if n.mark}) == 1:
        decimal = marks.pop()
    pieces = [part if isinstance(part, str) else part.read(decimal) for part in parts]
    if None in pieces:
        why = f"does not fit the decimal mark {decimal!r} of this table" if decimal else _OPEN
        raise CellError(
            f"{text.strip()!r:.60} {why}: retype it, or give the right mark with --decimal"
        )
    read = "".join(filter(None, pieces))
    return _with_unit(read, unit) if numerals and len(parts) == 1 else read or None


def _with_unit(digits: str, unit: str) -> float | str:
    if unit:
        return f"{digits}{unit}" if unit[0] in "%/" else f"{digits} {unit}"
    return float(digits)


def _read_formatted(value: Formatted, column: InputColumn) -> Cell:
    """A workbook's number, with the percent sign or unit of time that its format shows."""
    if column.is_text:
        return as_text(as_passed_through(value)) if is_money(value.shown) else value.shown
    if column.kind == "rate" and value.shown.endswith("%"):
        is_same = Decimal(value.shown[:-1]) == Decimal(repr(value.number)).scaleb(2)
        return float(value.number) if is_same and value.number <= 1 else value.shown
    if column.kind == "duration" and time_unit(value.shown.rpartition(" ")[2]):
        return value.shown
    return _with_unit(as_text(value.number), column.unit)


def _schedule_text(value: Cell) -> Cell:
    """Pairs as text, which every output format can hold. Anything else is left to be refused."""
    pairs = list(value.items()) if isinstance(value, Mapping) else plain(value)
    if not isinstance(pairs, list | tuple):
        return value
    pairs = [plain(pair) for pair in pairs]
    if not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
        return value
    return " | ".join(":".join(as_text(plain(side)) for side in pair) for pair in pairs) or "[]"
