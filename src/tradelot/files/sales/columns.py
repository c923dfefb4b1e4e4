"""One table of a sales history, read into arrays. Each distinct cell of a chunk is parsed once."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.inputs.units import PIECES

from ..tables.cells import Formatted, Unusable, parse_text, says_none
from ..tables.currencies import currency_in
from ..tables.decimal_mark import Evidence
from ..tables.values import Cell, as_text, is_number
from .layouts import SalesRecords

Floats = NDArray[np.float64]
Whole = NDArray[np.int64]
_CHUNK = 20_000  # rows held as cells at one time
_LARGEST = 1e100  # so that sums and squares stay finite
_UNREADABLE = math.inf  # no cell that can be read is infinite


def _distinct(cells: Sequence[Cell]) -> tuple[list[Cell], Whole]:
    """The different cells, and each cell's place among them."""
    places: dict[Cell, int] = {}
    try:
        codes = [places.setdefault(cell, len(places)) for cell in cells]
    except TypeError:  # a frame may hold lists
        return _distinct([c if isinstance(c, Hashable) else as_text(c) for c in cells])
    return list(places), np.array(codes, np.int64)


def _first_rows(codes: Whole, rows: Whole) -> list[int]:
    return list(map(int, rows[np.unique(codes, return_index=True)[1]]))


class Labels:
    """A column as codes into its different `values`, which `tidy` makes of the cells.

    `first_rows` has the number of the first row in which each value stands.
    """

    def __init__(self, tidy: Callable[[Cell], Hashable]) -> None:
        self._tidy = tidy
        self._codes: dict[object, int] = {}
        self._chunks = [np.empty(0, np.int64)]
        self.first_rows: list[int] = []

    @classmethod
    def joined(cls, parts: Sequence["Labels"], rows: Whole) -> "Labels":
        """Several columns as one, such as 2027-5 for a year and a week; "" if one is empty."""
        values, whole = [part.values for part in parts], cls(str)
        joint, codes = np.unique([part.codes for part in parts], axis=1, return_inverse=True)
        texts = [[as_text(own[at]) for own, at in zip(values, row, strict=True)] for row in joint.T]
        cells = np.array(["-".join(row) if all(row) else "" for row in texts], object)
        whole.add(cells[codes.ravel()].tolist(), rows)
        return whole

    def add(self, cells: Sequence[Cell], rows: Whole) -> None:
        distinct, codes = _distinct(cells)
        known = self._codes
        own = [known.setdefault(self._tidy(cell), len(known)) for cell in distinct]
        for code, row in zip(own, _first_rows(codes, rows), strict=True):
            if code == len(self.first_rows):
                self.first_rows.append(row)
        self._chunks.append(np.array(own, np.int64)[codes])

    @property
    def values(self) -> list[Any]:
        return list(self._codes)

    @property
    def codes(self) -> Whole:
        self._chunks = [np.concatenate(self._chunks)]
        return self._chunks[0]

    def categories(self) -> pd.Categorical:
        """The column as text, in which an empty cell is missing."""
        return pd.Categorical([as_text(value) or None for value in self.values]).take(self.codes)


class Numbers:
    """A column of numbers, read by both decimal marks until the table's is known.

    In a column that `is_in_percent`, both 20 and 20% are 0.2. `currencies` has those that its cells
    show, each with the number of its first row.
    """

    def __init__(self, name: str, evidence: Evidence, is_in_percent: bool = False) -> None:
        self._name, self._evidence, self._is_in_percent = name, evidence, is_in_percent
        self._chunks = [np.empty((0, 2))]
        self.currencies: dict[str, int] = {}

    def add(self, cells: Sequence[Cell], rows: Whole) -> None:
        distinct, codes = _distinct(cells)
        readings = np.array(list(map(self._read, distinct, _first_rows(codes, rows))))
        if self._is_in_percent:
            readings[[not _is_a_share(cell) for cell in distinct]] /= 100
        self._chunks.append(readings[codes])

    def _read(self, cell: Cell, row: int) -> tuple[float, float]:
        """The cell's value with a decimal point, and with a decimal comma."""
        cell = cell.number if isinstance(cell, Formatted) else cell
        if is_number(cell):
            number = float(cell) if abs(cell) < _LARGEST else _UNREADABLE
            return number, number
        if not isinstance(cell, str):
            return (math.nan, math.nan) if cell is None else (_UNREADABLE, _UNREADABLE)
        if self._evidence.add_plain(row, self._name, cell):
            return float(cell), _UNREADABLE if "." in cell else float(cell)
        if currency := currency_in(cell):
            self.currencies.setdefault(currency, row)
        typed = parse_text(cell, False)
        if not typed.numerals:
            return (math.nan, math.nan) if says_none(cell) else (_UNREADABLE, _UNREADABLE)
        unit = "".join(part for part in typed.parts if isinstance(part, str)).strip(" .").lower()
        if unit not in ("", "%", *PIECES):
            return _UNREADABLE, _UNREADABLE
        self._evidence.add(row, self._name, cell, typed._replace(is_phrase=False))
        scale = 100 if unit == "%" else 1
        point, comma = (float(d) / scale if d else _UNREADABLE for d in typed.numerals[0])
        return point, comma

    def read(self, decimal: str) -> Floats:
        """NaN where a cell is empty, and infinity where it is no number."""
        return np.concatenate([chunk[:, ".,".index(decimal)] for chunk in self._chunks])


def _is_a_share(cell: Cell) -> bool:
    """Whether `_read` has already made 0.2 of a cell that shows 20%."""
    if isinstance(cell, Formatted):
        return cell.shown.endswith("%") and cell.shown != f"{as_text(cell.number)}%"
    return isinstance(cell, str) and "%" in cell


def fill_columns(records: SalesRecords, columns: Mapping[str, Labels | Numbers]) -> Whole:
    """Read the records into `columns`, and return their rows' numbers."""
    rows, stream = [np.empty(0, np.int64)], iter(records)
    while chunk := list(islice(stream, _CHUNK)):
        rows.append(np.array([number for number, _ in chunk], np.int64))
        for name, column in columns.items():
            place = records.places[name]
            column.add([cells[place] for _, cells in chunk], rows[-1])
    return np.concatenate(rows)


def refuse_unreadable(records: SalesRecords, name: str, values: pd.Series, decimal: str) -> None:
    """Raise InputError for the first infinite value. The index gives each value's record."""
    if not len(bad := values.index[np.isinf(values)]):
        return
    number, cells = next(islice(records, int(bad[0]), None))
    more = f" ({len(bad) - 1:,} more rows are like it)" if len(bad) > 1 else ""
    why = _why_unreadable(cells[records.places[name]], decimal)
    raise InputError(f"{records.place(number)}: {name.removeprefix('=')}: {why}{more}")


def _why_unreadable(cell: Cell, decimal: str) -> str:
    if isinstance(cell, Unusable):
        return cell.why
    text = as_text(cell)
    if any(numeral.read(decimal) is None for numeral in parse_text(text, False).numerals):
        return f"{text!r} does not fit the decimal mark {decimal!r}: retype it, or give --decimal"
    return f"{text!r:.60} is not a number: write one like 12{decimal}5, or empty the cell"
