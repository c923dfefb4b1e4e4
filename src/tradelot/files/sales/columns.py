"""One table of a sales history, read into arrays. Each distinct cell of a chunk is parsed once."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.inputs.units import PIECES

from ..tables.cells import Formatted, Unusable, parse_text, says_none
from ..tables.decimal_mark import Evidence
from ..tables.source import Record, Source, data_records, is_empty, label_of
from ..tables.values import Cell, as_text, is_number

Floats = NDArray[np.float64]
Whole = NDArray[np.int64]
_CHUNK = 20_000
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
    """A column as codes into its different `values`, which `tidy` makes of the cells."""

    def __init__(self, tidy: Callable[[Cell], Hashable]) -> None:
        self._tidy = tidy
        self._codes: dict[object, int] = {}
        self._chunks = [np.empty(0, np.int64)]

    def add(self, cells: Sequence[Cell], rows: Whole) -> None:
        distinct, codes = _distinct(cells)
        known = self._codes
        own = [known.setdefault(self._tidy(cell), len(known)) for cell in distinct]
        self._chunks.append(np.array(own, np.int64)[codes])

    @property
    def values(self) -> list[Any]:
        return list(self._codes)

    @property
    def codes(self) -> Whole:
        self._chunks = [np.concatenate(self._chunks)]
        return self._chunks[0]


class Numbers:
    """A column of numbers, read by both decimal marks until the table's is known."""

    def __init__(self, name: str, evidence: Evidence) -> None:
        self._name, self._evidence = name, evidence
        self._chunks = [np.empty((0, 2))]

    def add(self, cells: Sequence[Cell], rows: Whole) -> None:
        distinct, codes = _distinct(cells)
        readings = list(map(self._read, distinct, _first_rows(codes, rows)))
        self._chunks.append(np.array(readings)[codes])

    def _read(self, cell: Cell, row: int) -> tuple[float, float]:
        cell = cell.number if isinstance(cell, Formatted) else cell
        if is_number(cell):
            number = float(cell) if abs(cell) < 1e100 else _UNREADABLE
            return number, number
        if not isinstance(cell, str):
            return (math.nan, math.nan) if cell is None else (_UNREADABLE, _UNREADABLE)
        if self._evidence.add_plain(row, self._name, cell):
            return float(cell), _UNREADABLE if "." in cell else float(cell)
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


class Columns:
    """The rows' numbers, and `columns` filled from the places where they stand."""

    def __init__(self, source: Source, columns: Mapping[str, tuple[int, Labels | Numbers]]) -> None:
        self.source, self._places = source, {name: p for name, (p, _) in columns.items()}
        footer: list[Record] = []
        rows = [np.empty(0, np.int64)]
        records = self._fitted(self._records(footer))
        while chunk := list(islice(records, _CHUNK)):
            rows.append(np.array([number for number, _ in chunk], np.int64))
            for place, column in columns.values():
                column.add([cells[place] for _, cells in chunk], rows[-1])
        self.rows = np.concatenate(rows)
        self.footer = [(number, label_of(cells)) for number, cells in footer]

    def _records(self, footer: list[Record]) -> Iterator[Record]:
        places = [place for name, place in self._places.items() if name != "sku"]
        return data_records(self.source, self.source.records(), places, footer)

    def _fitted(self, records: Iterable[Record]) -> Iterator[Record]:
        width = len(self.source.header)
        for number, cells in records:
            if len(cells) < width:
                cells = [*cells, *[None] * (width - len(cells))]
            elif len(cells) > width and not is_empty(cells[width:]):
                raise InputError(
                    f"{self.place(number)} has {len(cells)} cells under {width} headers: put "
                    f"quotes around a cell that holds {self.source.separator!r}, or remove the rest"
                )
            yield number, cells

    def place(self, number: int) -> str:
        return f"{self.source.name}, {self.source.row_word} {number}"

    def refuse_unreadable(self, name: str, values: Floats, rows: Whole, decimal: str) -> None:
        if not (is_bad := np.isinf(values)).any():
            return
        number = int(rows[is_bad][0])
        cells = next(cells for at, cells in self.source.records() if at == number)
        more = f" ({is_bad.sum() - 1:,} more rows are like it)" if is_bad.sum() > 1 else ""
        why = _why_unreadable(cells[self._places[name]], decimal)
        raise InputError(f"{self.place(number)}: {name.removeprefix('=')}: {why}{more}")


def _why_unreadable(cell: Cell, decimal: str) -> str:
    if isinstance(cell, Unusable):
        return cell.why
    text = as_text(cell)
    if any(numeral.read(decimal) is None for numeral in parse_text(text, False).numerals):
        return f"{text!r} does not fit the decimal mark {decimal!r}: retype it, or give --decimal"
    return f"{text!r:.60} is not a number: write one like 12{decimal}5, or empty the cell"
