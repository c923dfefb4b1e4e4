"""One formatted sheet: a title, a few lines of text and a table, set up to filter and to print.

Widths are in Excel's unit, which is about one digit, and heights are in points.
"""

import textwrap
from collections.abc import Sequence
from functools import cache, partial
from typing import Any

from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.worksheet.hyperlink import Hyperlink

from tradelot.files.tables.workbook_writing import as_cell, fit_to_paper

from .listing import Column, Kind, Listing, decimals, shown

_WIDEST = {"message": 80}
_WIDEST_OTHER = 42
_NARROWEST_SHEET = 70  # so that the title and the texts above a small table have room
_LETTER = 1.1  # the width of an average letter
_MARGIN = 1.5  # of a cell, and as much again for the indent of text
_LINE = 15
_TITLE_SIZE = 1.4  # times that of other text
_MOST_LINES = 18  # in one row
_MOST_FROZEN_ROWS = 10  # more would fill a small screen
_RULE = Border(bottom=Side("thin", color="DDDDDD"))

_font = partial(Font, name="Calibri", size=11)
_STYLES: dict[str, dict[str, Any]] = {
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
    """Writes one formatted sheet of a write-only workbook.

    Args:
        sheet: A new, empty openpyxl worksheet.
        links: For each row, the name of the sheet that its first cell links to, or "".
        is_letter: Whether it is a page to send, such as an order: upright, and with no filter.
    """

    def __init__(self, sheet: Any, *, links: Sequence[str] = (), is_letter: bool = False) -> None:
        self._sheet, self._links, self._is_letter = sheet, links, is_letter
        self._style_name = cache(partial(_named_style, sheet.parent))

    def select(self) -> None:
        """Select this sheet's tab. Call it before `write`."""
        self._sheet.sheet_view.tabSelected = True

    def write(
        self,
        title: str,
        texts: Sequence[str],
        listing: Listing,
        sums: Sequence[tuple[str, float]] = (),
        frozen: int = 0,
    ) -> None:
        """Write the whole sheet, and close it.

        Args:
            title: The first row.
            texts: A row each, below the title.
            listing: The table. Its totals stand above the header, where sorting leaves them alone.
            sums: Named amounts below the table, of which the last is marked as the total.
            frozen: How many columns stay in view when the sheet scrolls sideways.
        """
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
        self._write_rows(columns, listing, widths, first=header + 1)
        for name, amount in sums:
            role = "total" if name == sums[-1][0] else "text"
            ending = [self._cell(name, role, "money"), self._cell(amount, role, "money")]
            sheet.append([*[None] * (len(columns) - 2), *ending])
        sheet.close()  # or a run with many suppliers would run out of file handles

    def _write_rows(
        self, columns: Sequence[Column], listing: Listing, widths: list[float], first: int
    ) -> None:
        sheet = self._sheet
        for at, row in enumerate(listing.rows):
            cells = [self._cell(row.get(c.key), _ROLES.get(c.key, "body"), c.kind) for c in columns]
            if self._links and self._links[at]:
                cells[0] = self._cell(row[columns[0].key] or self._links[at], "link")
                cells[0].hyperlink = Hyperlink("", f"{quote_sheetname(self._links[at])}!A1")
            words = [str(row.get(c.key) or "") if c.kind == "text" else "" for c in columns]
            if (lines := _lines(words, widths)) > 1:
                sheet.row_dimensions[first + at].height = _LINE * lines
            sheet.append(cells)

    def _lay_out(self, widths: list[float], texts: list[str], header: int, frozen: int) -> None:
        """Set the widths, the merged rows of text, the frozen panes and the printed page."""
        sheet = self._sheet
        for place, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(place)].width = width
        for row, text in enumerate(texts, 1):
            size = _TITLE_SIZE if row == 1 else 1
            sheet.merged_cells.add(f"A{row}:{get_column_letter(len(widths))}{row}")
            sheet.row_dimensions[row].height = size * _LINE * _lines([text], [sum(widths) / size])
        sheet.sheet_view.showGridLines = False
        if not self._is_letter and header <= _MOST_FROZEN_ROWS:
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
        cell.style = self._style_name(role, kind, places)
        return cell


def _named_style(book: Any, role: str, kind: Kind, places: int) -> str:
    """Add a hidden style to the workbook unless it is there, and return its name.

    Giving a cell a style by name is much quicker than setting its font, border and format.
    """
    name = f"{role} {kind} {places}"
    if name not in book.named_styles:
        digits = "#,##0" + "." * bool(places) + "0" * places + "%" * (kind == "change")
        signed = f"+{digits};-{digits};{digits}"
        formats = {"text": "General", "date": "yyyy-mm-dd", "gain": signed, "change": signed}
        side = "left" if kind == "text" else "right"
        style = NamedStyle(
            name,
            alignment=Alignment(side, "top", wrap_text=True, indent=int(kind == "text")),
            number_format=formats.get(kind, digits),
            hidden=True,
            **{"font": _font(), **_STYLES[role]},
        )
        book.add_named_style(style)
    return name


def _lines(texts: Sequence[str], widths: Sequence[float]) -> int:
    """How many lines a row needs. Spreadsheets do not all work that out on opening."""
    margin = _MARGIN - 0.1  # so that rounding never wraps the text that set the width
    rooms = zip(texts, (int((width - margin) / _LETTER) for width in widths), strict=True)
    counts = (len(textwrap.wrap(text, room)) for text, room in rooms if len(text) > room)
    return min(max([1, *counts]), _MOST_LINES)


def _widths(
    columns: Sequence[Column], listing: Listing, sums: Sequence[tuple[str, float]]
) -> list[float]:
    """Fit each column to its longest cell, and to its heading on two lines."""
    below = [{columns[-1].key: amount} for _, amount in sums]
    rows, widths = [*listing.rows, listing.totals, *below], []
    for column in columns:
        longest = max(len(shown(column.kind, row.get(column.key))) for row in rows)
        words = column.heading.split() or [""]
        heading = max(*map(len, words), len(column.heading) / 2 + 1)
        widest = _WIDEST.get(column.key, _WIDEST_OTHER)
        margins = _MARGIN * (2 if column.kind == "text" else 1)
        widths.append(min(_LETTER * max(longest, heading, 5) + margins, widest))
    texts = [at for at, column in enumerate(columns) if column.kind == "text"] or [0]
    widths[texts[-1]] += max(_NARROWEST_SHEET - sum(widths), 0)
    return widths
