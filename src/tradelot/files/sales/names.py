"""Which of a history's columns is which."""

import re
from collections.abc import Sequence
from datetime import date

from tradelot.formulations.inputs.errors import InputError, unknown_name

from ..tables.column_map import ColumnMap, flag_for, header_texts
from ..tables.dates import month_number, period_number, read_date, without_time
from ..tables.guessing import guess_columns
from ..tables.headers import key
from ..tables.numerals import CURRENCY
from ..tables.source import Source
from ..tables.values import Cell

PERIODS = ("date", "day", "week", "month")
AMOUNTS = ("units", "price", "unit_cost", "from_quantity")
# Exports use these words for many things, so they are read only as spelt here, or by --column.
EXACT = ("amount", "discount", "in_stock")
NAMES = ("sku", *PERIODS, "year", *AMOUNTS, *EXACT)
_MAIN = ("sku", "date", "units", "price", "amount")
_FEWEST_PERIOD_COLUMNS = 3
_LONGEST_HEADER = 100  # characters; a longer cell is a title or a remark
_NEEDS = "a history has the columns sku, units, and date, day, week or month"


def _name_in(header: str) -> str | None:
    """A history's own name for a header, which may carry a currency or a remark in brackets."""
    plain = key(CURRENCY.sub("", re.sub(r"[(\[].*", "", header)))
    return next((name for name in NAMES if key(name) == plain), None)


def _check_name(name: str) -> None:
    if _name_in(name) is None:
        raise InputError(f"--column NAME=HEADER: {unknown_name('name', name, NAMES)}")


def period_columns(cells: Sequence[Cell]) -> tuple[str, list[int]]:
    """In a header with a column for each period: the name of the period, and those columns."""
    found: dict[str, list[int]] = {}
    for place, cell in enumerate(cells):
        if period := _period_in(without_time(cell)):
            found.setdefault(period, []).append(place)
    period, places = max(found.items(), key=lambda pair: len(pair[1]), default=("", []))
    return (period, places) if len(places) >= _FEWEST_PERIOD_COLUMNS else ("", [])


def _period_in(header: date | str) -> str | None:
    if isinstance(header, date):
        return "date"
    if re.fullmatch(r"[-\d.,]{0,5}|\d+[.,]\d+", header):  # a row of sales has such cells
        return None
    if month_number(header):
        return "month"
    counted = (name for name in PERIODS[1:] if period_number(header, name) is not None)
    if not header.isdigit() and (period := next(counted, None)):
        return period
    if read_date(header, "date"):
        return "date"
    return "week" if read_date(header, "week") else None


class SalesNames:
    """The names that the header of a history may hold.

    Args:
        columns: The user's headers for our names.
        controls: The headers of the controls. A control called discount is not read as the input.
        keys: The headers by which tables are joined.
    """

    def __init__(self, columns: ColumnMap, controls: Sequence[str], keys: Sequence[str]) -> None:
        self.columns, self._controls = columns.known_to(_check_name), controls
        self._own = {key(header) for header in [*self.columns.headers, *controls, *keys]} - {""}

    def count(self, cells: Sequence[Cell]) -> int:
        """How many of a history's columns these cells name. Columns of periods count as two."""
        texts = [text for text in header_texts(cells) if len(text) < _LONGEST_HEADER]
        named = {key(text) if key(text) in self._own else _name_in(text) for text in texts} - {None}
        return len(named) + 2 * bool(named and period_columns(cells)[1])

    def cure(self, cells: Sequence[Cell], lacking: Sequence[str] = _MAIN) -> str:
        """The flags that would name the `lacking` columns in this header."""
        guesses = guess_columns(header_texts(cells), "sales")
        is_priced = any(guess.name == "price" for guess in guesses)
        flags = [
            flag_for(guess.spelt, guess.header)
            for guess in guesses
            if guess.name in lacking and _name_in(guess.header) in (None, *EXACT)
            if not (guess.name == "amount" and is_priced)
        ]
        example = " ".join(flags) or "--column NAME=HEADER"
        return f"{_NEEDS}; name yours as in {example}" if cells else _NEEDS

    def is_in_percent(self, source: Source) -> bool:
        """Whether the discount was mapped as "discount (%)"."""
        return any(_name_in(n) == "discount" and "%" in n for n in self.columns.places(source))

    def mapped(self, source: Source) -> dict[str, int]:
        """The columns that the user named."""
        return {_name_in(n) or n: place for n, place in self.columns.places(source).items()}

    def places(self, source: Source) -> dict[str, int]:
        """Where a history's own columns stand, without those that others make needless."""
        mapped = self.mapped(source)
        found = self._unmapped(source, mapped) | mapped
        periods = sorted((name for name in PERIODS if name in found), key=lambda n: n not in mapped)
        if periods[:1] == ["day"] and {"month", "year"} <= found.keys():
            unused = []  # a date in three columns
        else:
            unused = periods[1:] if periods[:1] in (["week"], ["month"]) else [*periods[1:], "year"]
        if {"price", "amount"} <= found.keys():
            unused.append("price" if "amount" in mapped and "price" not in mapped else "amount")
        if "amount" in found and "amount" not in unused:
            unused.append("discount")  # a line's total is net of it
        return {name: place for name, place in found.items() if name not in unused}

    def _unmapped(self, source: Source, mapped: dict[str, int]) -> dict[str, int]:
        """The columns that bear our names. `Price` wins over `Price (net)`."""
        header, found = header_texts(source.header), dict[str, int]()
        for place, typed in sorted(enumerate(header), key=lambda pair: key(pair[1]) not in NAMES):
            name = _name_in(typed)
            if name is None or name in mapped or place in mapped.values():
                continue
            if name in EXACT and (typed.strip() != name or key(name) in map(key, self._controls)):
                continue
            first = found.setdefault(name, place)
            if first != place and (key(header[first]) == name) == (key(typed) == name):
                raise InputError(
                    f"{source.name}: columns {first + 1} ({header[first]!r}) and {place + 1} "
                    f"({typed!r}) both give {name}: remove one, or choose with --column"
                )
        return found
