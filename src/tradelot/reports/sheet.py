"""One formatted sheet: a title, a few lines of text and a table, set up to filter and to print."""

import textwrap
from collections.abc import Sequence
from copy import copy
from functools import cache, partial
from typing import Any

from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.worksheet.hyperlink import Hyperlink

from tradelot.files.tables.workbook_writing import as_cell, fit_to_paper

from .listing import Column, Kind, Listing, decimals, shown

_WIDEST = {"message": 80}  # letters
_WIDEST_OTHER, _NARROWEST_SHEET, _LINE = 42, 70, 15  # letters, letters, points
_MOST_LINES = 18
_RULE = Border(bottom=Side("thin", color="DDDDDD"))


_font = partial(Font, name="Calibri", size=11)
_STYLES: dict[str, dict[str, object]] = {
    "title": {"font": _font(size=15, bold=True)},
    "text": {},
    "heading": {"font": _font(bold=True, color="FFFFFF"), "fill": PatternFill("solid", "1F4E79")},
    "total": {"font": _font(bold=True), "fill": PatternFill("solid", "DDEBF7")},
    "body": {"border": _RULE},
    "advised": {"border": _RULE, "font": _font(bold=True)},
    "concern": {"border": _RULE, "font": _font(color="9C4A00")},
    "link": {"border": _RULE, "font": _font(color="0563C1", underline="single")},
}
_ROLES = {"price": "advised", "units": "advised", "concern": "concern"}


class Sheet:
    """`links` name a sheet for each row's first cell. A letter is upright, and has no filter."""

    def __init__(self, sheet: Any, *, links: Sequence[str] = (), is_letter: bool = False) -> None:
        self._sheet, self._links, self._is_letter = sheet, links, is_letter
        self._style = cache(self._new_style)  # openpyxl is slow to look up a style's parts

    def select(self) -> None:
        self._sheet.sheet_view.tabSelected = True

    def write(
        self,
        title: str,
        texts: Sequence[str],
        listing: Listing,
        sums: Sequence[tuple[str, float]] = (),
        frozen: int = 0,
    ) -> None:
        """Totals stand above the header, where sorting leaves them alone; `sums` stand below."""
        sheet, totals = self._sheet, listing.totals
        columns = listing.columns or [Column("", "")]
        header = len(texts) + 3  # after the title and the totals
        widths = _widths(columns, listing, sums)
        self._lay_out(widths, [title, *texts], header, frozen)
        lines = _lines([column.heading for column in columns], widths)
        # One more line keeps the filter's buttons off the words.
        sheet.row_dimensions[header].height = _LINE * (lines + (not self._is_letter)) + 2
        last = get_column_letter(len(columns))
        if listing.rows and not self._is_letter:
            sheet.auto_filter.ref = f"A{header}:{last}{header + len(listing.rows)}"
        sheet.print_area = f"A1:{last}{header + len(listing.rows) + len(sums)}"

        sheet.append([self._cell(title, "title")])
        for text in texts:
            sheet.append([self._cell(text, "text")])
        above = {columns[0].key: "Total", **totals}
        sheet.append([self._cell(above.get(c.key), "total", c.kind) for c in columns if totals])
        sheet.append([self._cell(c.heading, "heading", c.kind) for c in listing.columns])
        for at, row in enumerate(listing.rows):
            cells = [self._cell(row.get(c.key), _ROLES.get(c.key, "body"), c.kind) for c in columns]
            if self._links and self._links[at]:
                cells[0] = self._cell(row[columns[0].key] or self._links[at], "link")
                cells[0].hyperlink = Hyperlink("", f"{quote_sheetname(self._links[at])}!A1")
            words = [str(row.get(c.key) or "") if c.kind == "text" else "" for c in columns]
            if (lines := _lines(words, widths)) > 1:
                sheet.row_dimensions[header + 1 + at].height = _LINE * lines
            sheet.append(cells)
        for name, amount in sums:
            role = "total" if name == sums[-1][0] else "text"
            ending = [self._cell(name, role, "money"), self._cell(amount, role, "money")]
            sheet.append([*[None] * (len(columns) - 2), *ending])
        sheet.close()  # or a run with many suppliers would run out of file handles

    def _lay_out(self, widths: list[float], texts: list[str], header: int, frozen: int) -> None:
        sheet = self._sheet
        for place, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(place)].width = width
        for row, text in enumerate(texts, 1):
            size = 1.4 if row == 1 else 1
            sheet.merged_cells.add(f"A{row}:{get_column_letter(len(widths))}{row}")
            sheet.row_dimensions[row].height = size * _LINE * _lines([text], [sum(widths) / size])
        sheet.sheet_view.showGridLines = False
        if not self._is_letter and header <= 10:
            sheet.freeze_panes = f"{get_column_letter(frozen + 1)}{header + 1}"
        sheet.print_title_rows = f"{header}:{header}"
        fit_to_paper(sheet, "portrait" if self._is_letter else "landscape")
        sheet.page_margins.left = sheet.page_margins.right = 0.7 if self._is_letter else 0.4
        if not self._is_letter:
            sheet.oddFooter.center.text = "&A, page &P"

    def _cell(self, value: object, role: str, kind: Kind = "text") -> Any:
        cell = as_cell(self._sheet, value)
        if not hasattr(cell, "number_format"):
            cell = WriteOnlyCell(self._sheet, cell)
        places = decimals(kind, value) if isinstance(value, int | float) and kind != "text" else 0
        cell._style = copy(self._style(role, kind, places))
        return cell

    def _new_style(self, role: str, kind: Kind, places: int) -> object:
        cell: Any = WriteOnlyCell(self._sheet)
        for part, value in _STYLES[role].items():
            setattr(cell, part, value)
        side = "left" if kind == "text" else "right"
        cell.alignment = Alignment(side, "top", wrap_text=True, indent=int(kind == "text"))
        digits = "#,##0" + "." * bool(places) + "0" * places + "%" * (kind == "change")
        signed = f"+{digits};-{digits};{digits}"
        formats = {"text": "General", "date": "yyyy-mm-dd", "gain": signed, "change": signed}
        cell.number_format = formats.get(kind, digits)
        return cell._style


def _lines(texts: Sequence[str], widths: Sequence[float]) -> int:
    """How many lines a row needs. Spreadsheets do not all work that out on opening."""
    rooms = zip(texts, (int((width - 1.4) / 1.1) for width in widths), strict=True)
    counts = (len(textwrap.wrap(text, room)) for text, room in rooms if len(text) > room)
    return min(max([1, *counts]), _MOST_LINES)


def _widths(
    columns: Sequence[Column], listing: Listing, sums: Sequence[tuple[str, float]]
) -> list[float]:
    below = [{columns[-1].key: amount} for _, amount in sums]
    rows, widths = [*listing.rows, listing.totals, *below], []
    for column in columns:
        longest = max(len(shown(column.kind, row.get(column.key))) for row in rows)
        words = column.heading.split() or [""]
        heading = max(*map(len, words), len(column.heading) / 2 + 1)
        widest = _WIDEST.get(column.key, _WIDEST_OTHER)
        widths.append(
            min(1.1 * max(longest, heading, 5) + 1.5 * (1 + (column.kind == "text")), widest)
        )
    texts = [at for at, column in enumerate(columns) if column.kind == "text"] or [0]
    widths[texts[-1]] += max(_NARROWEST_SHEET - sum(widths), 0)
    return widths
