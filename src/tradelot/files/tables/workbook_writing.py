"""Writing an Excel workbook row by row, so that a long table needs little memory."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date, time, timedelta
from typing import Any, BinaryIO

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties

from tradelot.formulations.inputs.errors import InputError

from .values import Cell, Rows, as_text, is_number, plain

_MOST_ROWS = 1_048_576  # in one of Excel's sheets
_LONGEST_TEXT = 32_767  # in one of its cells
_LARGEST_WHOLE = 10**15  # Excel would change the last digits of a longer code
# Excel spells these as _x0001_, and so needs an underscore that starts such text spelt too.
_TO_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_workbook(file: BinaryIO, columns: Sequence[str], rows: Rows) -> None:
    """Write a workbook that holds just the table."""
    with workbook_of(file, columns, rows):
        pass


@contextmanager
def workbook_of(file: BinaryIO, columns: Sequence[str], rows: Rows) -> Iterator[Workbook]:
    """Yield a workbook with the table as its first sheet. It is saved when the block ends.

    Args:
        file: Where to save it.
        columns: The table's headers.
        rows: Returns its rows.

    Raises:
        InputError: If there are more rows than a sheet holds.
    """
    book = Workbook(write_only=True)
    try:
        _add_table(book.create_sheet("tradelot"), columns, rows)
        yield book
        book.save(file)
    except BaseException:
        for sheet in book.worksheets:
            _discard(sheet)
        raise


def _add_table(sheet: Any, columns: Sequence[str], rows: Rows) -> None:
    sheet.freeze_panes = "A2"
    fit_to_paper(sheet, "landscape")
    header = [as_cell(sheet, column) for column in columns]
    for place, (column, cell) in enumerate(zip(columns, header, strict=True), 1):
        sheet.column_dimensions[get_column_letter(place)].width = min(max(len(column) + 2, 12), 40)
        if cell is not None:
            cell.font = Font(bold=True)
    sheet.append(header)
    for number, row in enumerate(rows(), 2):
        if number > _MOST_ROWS:
            raise InputError(
                f"an Excel sheet holds {_MOST_ROWS:,} rows: write .csv or .parquet instead"
            )
        sheet.append([as_cell(sheet, plain(row.get(column))) for column in columns])


def fit_to_paper(sheet: Any, orientation: str) -> None:
    """Print one page wide, and as many pages long as it takes."""
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = orientation, 0


def _discard(sheet: Any) -> None:
    """Remove the scratch file in which openpyxl gathers a sheet.

    openpyxl does so only on saving or at exit, and has no public way to ask for it. This is our
    only use of a private name of its. Should that go, the file merely stays until exit.
    """
    with suppress(Exception):
        sheet.close()
    with suppress(Exception):
        sheet._writer.cleanup()


def as_cell(sheet: Any, value: Cell) -> Any:
    """Return what to append for a value, so that text stays text and numbers keep all digits."""
    if value is None or (isinstance(value, str) and not value):
        return None
    if isinstance(value, bool) or _is_excel_time(value):
        return value
    is_held = is_number(value) and (
        abs(value) < _LARGEST_WHOLE if isinstance(value, int) else math.isfinite(value)
    )
    text = _TO_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", as_text(value))
    if len(text) > _LONGEST_TEXT:
        text = text[: _LONGEST_TEXT - 1] + "…"
    # Given a float, openpyxl writes 16 digits of the 17 that it may need; given "=1", a formula.
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "n" if is_held else "s"
    return cell


def _is_excel_time(value: Cell) -> bool:
    """Whether Excel can hold this as a date or a time: it has no zones, and starts in 1900."""
    is_time = isinstance(value, date | time | timedelta)
    return (
        is_time and getattr(value, "tzinfo", None) is None and getattr(value, "year", 1900) >= 1900
    )
