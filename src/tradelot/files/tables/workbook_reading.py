"""Reading a sheet of a workbook: .xlsx, .xls or .ods.

The values come from calamine. What it drops, such as formats and errors, comes from `sheet_marks`.
"""

import re
from collections.abc import Callable, Iterator
from datetime import date, datetime, time
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple
from zipfile import ZipFile, is_zipfile

from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from tradelot.formulations.inputs.errors import InputError, unknown_name

from .cells import Formatted
from .sheet_marks import Marks, address, ods_marks, xls_marks, xlsx_marks
from .source import Header, Sought, Source, find_header, require_header
from .values import Cell, as_text, is_number

_RESULTS_SHEET = "tradelot"
_MOST_CELLS = 50_000_000  # calamine holds the empty ones too
_ESCAPED = re.compile(r"_x(FFF[EF])_")  # calamine takes care of the control characters
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


class _SheetRows(NamedTuple):
    """A sheet's filled rows by their numbers, its merged ranges, its header and any warnings."""

    title: str
    rows: dict[int, list[Cell]]
    merged: list[tuple[tuple[int, int], tuple[int, int]]]
    header: Header | None
    doubts: list[str]


def open_workbook(path: Path, name: str, sought: Sought, sheet: str | None) -> Source:
    """Open the named `sheet`, or else the visible one that names the most sought columns."""
    try:
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            return _open_sheet(book, path, name, sought, sheet)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # damage fails in a dozen ways, and a Rust panic is no Exception
        if isinstance(error, PasswordError) or _ENCRYPTED in path.read_bytes():
            raise InputError(f"{name} has a password: save a copy without one") from None
        raise InputError(
            f"{name} is damaged, or is no workbook ({error}): save it again as .xlsx or CSV"
        ) from None


def _open_sheet(
    book: CalamineWorkbook, path: Path, name: str, sought: Sought, wanted: str | None
) -> Source:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    titles = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if wanted is not None:
        titles = [_named_sheet([sheet.name for sheet in sheets], str(wanted), name)]
    best, filled = None, []
    for title in titles or [sheets[0].name]:
        sheet = _read_sheet(book, path, name, title, sought)
        filled += [title] if sheet.header else []
        if best is None or _known(sheet) > _known(best):
            best = sheet
        if filled == [_RESULTS_SHEET] and _known(sheet) > 1:
            break  # the other sheets of a result show the same rows to people
    assert best
    label = name if wanted is None else f"{name}, sheet {best.title!r}"
    header, rows = require_header(best.header, label, sought), best.rows
    _fill_merged(best, header.number)
    width = max(map(len, rows.values()))
    for cells in rows.values():
        cells += [None] * (width - len(cells))
    records = [record for record in rows.items() if record[0] > header.number]
    source = Source(name, rows[header.number], lambda: iter(records), has_notes=True)
    source.warnings += best.doubts
    if others := [repr(title) for title in filled if title != best.title]:
        source.warnings.append(
            f"{name}: read sheet {best.title!r}, and not {', '.join(others)}: "
            "choose another with --sheet"
        )
    return source


def _known(sheet: _SheetRows) -> int:
    return sheet.header.known if sheet.header else -1


def _named_sheet(titles: list[str], wanted: str, name: str) -> str:
    """The title that `--sheet` means, which may also be given by its place from 1."""
    by_place = {str(place): title for place, title in enumerate(titles, 1)}
    by_title = {title.strip().casefold(): title for title in titles}
    if (title := (by_place | by_title).get(wanted.strip().casefold())) is None:
        raise InputError(f"{name}: {unknown_name('--sheet', wanted, titles)}")
    return title


def _marks_reader(path: Path) -> Callable[[Path, str], Marks]:
    """The reader of marks for this kind of workbook, which is told by its contents."""
    with path.open("rb") as file:
        if file.read(2) != b"PK" or not is_zipfile(file):
            return xls_marks
        with ZipFile(file) as archive:
            return ods_marks if "content.xml" in archive.namelist() else xlsx_marks


def _read_sheet(
    book: CalamineWorkbook, path: Path, name: str, title: str, sought: Sought
) -> _SheetRows:
    doubts = []
    try:
        marks = _marks_reader(path)(path, title)
    except Exception as error:
        marks = Marks()
        doubts.append(
            f"{name}: its formats cannot be read ({error}), so a percentage is a plain number, a "
            "code loses its leading zeros, and an error is an empty cell: save it again as .xlsx"
        )
    if (marks.last[0] + 1) * (marks.last[1] + 1) > _MOST_CELLS:
        raise InputError(
            f"{name}, sheet {title!r} reaches to {address(marks.last)}, which is too large: "
            "delete any stray cells far from the table, or save it as CSV"
        )
    sheet = book.get_sheet_by_name(title)
    rows = dict(_rows(sheet))
    for (row, column), adds in marks.adds.items():
        if column < len(cells := rows.get(row + 1, [])):
            cells[column] = _as_shown(cells[column], adds)
    for (row, column), unusable in marks.unusable.items():
        _put(rows.setdefault(row + 1, []), column, unusable)
    # The first empty row of each gap stays, to set a footer apart.
    gaps: dict[int, list[Cell]] = {number + 1: [] for number in rows if number + 1 not in rows}
    rows = dict(sorted((rows | gaps).items()))
    merged = [*(sheet.merged_cell_ranges or ()), *marks.merged]
    return _SheetRows(title, rows, merged, find_header(rows.items(), sought), doubts)


def _rows(sheet: CalamineSheet) -> Iterator[tuple[int, list[Cell]]]:
    """The filled rows with their numbers. calamine skips empty columns on the left."""
    margin = [None] * sheet.start[1] if sheet.start else []
    for number, row in enumerate(sheet.iter_rows() if sheet.start else (), 1):
        if row.count("") < len(row):
            cells = [*margin, *map(_value, row)]
            while cells[-1] is None:
                cells.pop()
            yield number, cells


def _value(value: Cell) -> Cell:
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    if isinstance(value, str) and "_xF" in value:
        return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), value)
    return None if value == "" else value


def _as_shown(value: Cell, adds: str) -> Cell:
    """The value with what its format `adds`, in the terms of `sheet_marks.added_by`."""
    if adds == "h" or not is_number(value):
        return datetime.combine(value, time()) if type(value) is date and adds == "h" else value
    if adds == "%":
        return Formatted(value, f"{Decimal(repr(value)).scaleb(2):f}%")
    if adds.startswith(" "):
        return Formatted(value, f"{as_text(value)}{'%' if adds == ' %' else adds}")
    if value < 0 or value % 1:
        return value
    digits = list(f"{int(value):0{adds.count('0')}}")
    tail = [digits.pop() if mark == "0" else mark for mark in reversed(adds)]
    return Formatted(value, "".join([*digits, *reversed(tail)]))


def _put(cells: list[Cell], column: int, value: Cell) -> None:
    cells += [None] * (column + 1 - len(cells))
    cells[column] = value


def _fill_merged(sheet: _SheetRows, header: int) -> None:
    """A cell that is merged down over several items holds for each of them."""
    for (top, column), (bottom, _) in sheet.merged:
        if top >= header and column < len(first := sheet.rows.get(top + 1, [])):
            for cells in filter(None, map(sheet.rows.get, range(top + 2, bottom + 2))):
                _put(cells, column, first[column])
