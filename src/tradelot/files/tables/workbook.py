"""Reading a sheet of an Excel workbook."""

import re
import warnings
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime, time
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.utils import range_boundaries

from tradelot.formulations.inputs.errors import InputError, unknown_name
from tradelot.formulations.inputs.units import time_unit

from .cells import Formatted, Unusable
from .source import Record, Sought, Source, find_header, require_header
from .values import Cell, as_text, is_number

_ESCAPED = re.compile(r"_x(00[01][0-9A-F]|005F|FFF[EF])_")
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')


def open_workbook(path: Path, name: str, sought: Sought, sheet: str | None) -> Source:
    try:
        with warnings.catch_warnings(), path.open("rb") as file, path.open("rb") as again:
            warnings.simplefilter("ignore")  # about styles and extensions that are not read
            formulas = cache(lambda: load_workbook(again, read_only=True))
            with closing(load_workbook(file, read_only=True, data_only=True)) as book:
                return _open_sheet(book, formulas, name, sought, sheet)
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in any of a dozen ways
        raise InputError(
            f"{name} is damaged, or is no Excel workbook ({error}): save it again as .xlsx or CSV"
        ) from None


def _open_sheet(book: Any, formulas: Any, name: str, sought: Sought, wanted: str | None) -> Source:
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if wanted is not None:
        sheets = [_named_sheet(book, str(wanted), name)]
    headers = {sheet: find_header(_records(sheet, formulas), sought) for sheet in sheets}
    filled = {sheet: header for sheet, header in headers.items() if header}
    sheet = max(filled, key=lambda sheet: filled[sheet].known, default=sheets[0])
    label = name if wanted is None else f"{name}, sheet {sheet.title!r}"
    header = require_header(headers[sheet], label, sought)
    rows = dict(_records(sheet, formulas))
    _fill_merged(sheet, rows, header.number)
    width = max(map(len, rows.values()))
    records = [(n, cells + [None] * (width - len(cells))) for n, cells in rows.items()]
    cells = next(cells for number, cells in records if number == header.number)
    records = [record for record in records if record[0] > header.number]
    source = Source(name, cells, lambda: iter(records), has_notes=True)
    if others := [repr(other.title) for other in filled if other is not sheet]:
        source.warnings.append(
            f"{name}: read sheet {sheet.title!r}, and not {', '.join(others)}: "
            "choose another with --sheet"
        )
    return source


def _named_sheet(book: Any, wanted: str, name: str) -> Any:
    by_place = {str(place): sheet for place, sheet in enumerate(book.worksheets, 1)}
    by_title = {sheet.title.strip().casefold(): sheet for sheet in book.worksheets}
    if (sheet := (by_place | by_title).get(wanted.strip().casefold())) is None:
        titles = [sheet.title for sheet in book.worksheets]
        raise InputError(f"{name}: {unknown_name('--sheet', wanted, titles)}")
    return sheet


def _rows(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    return enumerate(sheet.iter_rows(), 1)


def _records(sheet: Any, formulas: Any) -> Iterator[tuple[int, list[Cell]]]:
    """The filled rows, and the first empty row of each gap."""
    formula_rows: Iterator[Record] | None = None
    was_filled = False
    for number, row in _rows(sheet):
        cells = [_value(cell) for cell in row]
        # A formula that was never calculated looks like an empty cell, until it is read as such.
        hollow = [
            place
            for place, cell in enumerate(row)
            if cell is not EMPTY_CELL and cell.value is None and cell.data_type == "n"
        ]
        if hollow:
            formula_rows = formula_rows or _rows(formulas()[sheet.title])
            typed = next(other for at, other in formula_rows if at == number)
            for place in hollow:
                if typed[place].data_type == "f":
                    cells[place] = _uncalculated(typed[place])
        while cells and cells[-1] is None:
            cells.pop()
        if cells or was_filled:
            yield number, cells
        was_filled = bool(cells)


def _uncalculated(cell: Cell) -> Unusable:
    why = f"the formula in {cell.coordinate} has no saved value: open and save the file in Excel"
    return Unusable(str(getattr(cell.value, "text", cell.value)), why)


def _value(cell: Cell) -> Cell:
    value = cell.value
    if cell.data_type == "e" and value:
        return Unusable(value, f"{cell.coordinate} holds the error {value}: mend its formula")
    if isinstance(value, str):
        return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), value)
    if isinstance(value, datetime) and value.time() == time():
        return value if "h" in cell.number_format.lower() else value.date()
    if is_number(value) and (shown := _shown(value, cell.number_format)):
        return Formatted(value, shown)
    return value


def _shown(number: float, number_format: str) -> str | None:
    """The number with the percent sign, unit of time or leading zeros that its format adds."""
    if number_format == "General":
        return None
    positive = number_format.partition(";")[0]
    if "%" in _LITERAL.sub("", re.sub(r"_.", "", positive)):
        return f"{Decimal(repr(number)).scaleb(2):f}%"
    words = "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(positive)).strip()
    if words == "%":
        return f"{as_text(number)}%"
    if time_unit(words):
        return f"{as_text(number)} {words}"
    pattern = _LITERAL.sub(r"\1\2", positive)
    if re.fullmatch(r"0[0 -]*0", pattern) and number >= 0 and number % 1 == 0:
        digits = list(f"{int(number):0{pattern.count('0')}}")
        tail = [digits.pop() if mark == "0" else mark for mark in reversed(pattern)]
        return "".join([*digits, *reversed(tail)])
    return None


def _fill_merged(sheet: Any, rows: dict[int, list[Cell]], header: int) -> None:
    """A cell that is merged down over several items holds for each of them."""
    with sheet._get_source() as xml:  # openpyxl's fast reader does not report merged cells
        areas = _MERGED.findall(xml.read())
    for area in areas:
        left, top, _, bottom = (edge or 0 for edge in range_boundaries(area.decode()))
        if top > header and len(rows.get(top, ())) >= left:
            for cells in filter(None, map(rows.get, range(top + 1, bottom + 1))):
                cells += [None] * (left - len(cells))
                cells[left - 1] = rows[top][left - 1]
