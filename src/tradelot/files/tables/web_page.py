"""The table in a web page, which many systems export under the name .xls."""

import re
from html.parser import HTMLParser
from pathlib import Path

from tradelot.formulations.inputs.errors import InputError

from ..text_decoding import find_decoding, readable
from .source import Record, Sought, Source, find_header, require_header

_WIDEST_SPAN = 1000


class _Tables(HTMLParser):
    """Collects the rows of each table in a page, numbered from 1. End tags may be missing."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[tuple[int, list[str]]]] = []
        self._open: list[list[tuple[int, list[str]]]] = []
        self._spanned: dict[tuple[int, int, int], int] = {}  # by table, row and column
        self._cell: list[str] | None = None  # the row whose cell at `_place` takes the text
        self._place = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append([])
            self._open.append(self.tables[-1])
            self._cell = None
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")
        elif tag in ("script", "style"):
            self._cell = None
        elif self._open and tag in ("tr", "td", "th"):
            rows = self._open[-1]
            if tag == "tr" or not rows:
                self._fill_spanned()
                rows.append((len(rows) + 1, []))
                self._cell = None
            if tag != "tr":
                self._start_cell(dict(attrs))

    def _start_cell(self, about: dict[str, str | None]) -> None:
        self._fill_spanned()
        rows = self._open[-1]
        cells = rows[-1][1]
        down, across = (_span(about.get(name)) for name in ("rowspan", "colspan"))
        for row in range(len(rows) + 1, len(rows) + down):
            for column in range(len(cells), len(cells) + across):
                self._spanned[id(rows), row, column] = len(rows) - 1
        self._cell, self._place = cells, len(cells)
        cells += [""] * across

    def _fill_spanned(self) -> None:
        """A cell that spans rows holds for each of them."""
        rows = self._open[-1]
        while rows and (place := (id(rows), len(rows), len(rows[-1][1]))) in self._spanned:
            rows[-1][1].append(rows[self._spanned.pop(place)][1][place[2]])

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._cell = None
        if tag == "table" and self._open:
            self._fill_spanned()
            self._open.pop()

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self._cell[self._place] += data


def _span(text: str | None) -> int:
    """The value of a rowspan or colspan attribute, within reason."""
    match = re.fullmatch(r"\s*([1-9][0-9]{0,8})\s*", text or "")
    return min(int(match[1]), _WIDEST_SPAN) if match else 1


def open_markup(path: Path, name: str, sought: Sought, encoding: str | None) -> Source:
    """The table whose header names the most inputs. Other markup is named for what it is."""
    decoding = find_decoding(path, encoding)
    with readable(path), decoding.open(path) as file:
        text = file.read()
    if "office:spreadsheet" in text or not re.search(r"<(html|t[rd])\b", text, re.I):
        raise InputError(f"{name} is an XML file: open it in Excel, and save it as .xlsx or CSV")
    parser = _Tables()
    parser.feed(text)
    parser.close()
    tables: list[list[Record]] = [
        [(number, [" ".join(cell.split()) for cell in cells]) for number, cells in rows]
        for rows in parser.tables
    ]
    found = [(header, rows) for rows in tables if (header := find_header(rows, sought))]
    if not found:
        raise InputError(f"{name} is a web page with no table: export it again, as .xlsx or CSV")
    header, rows = max(found, key=lambda pair: pair[0].known)
    require_header(header, f"{name}, a web page,", sought)
    # A long list may be cut into a table for each page.
    for other, more in found:
        if other.cells == header.cells and more is not rows:
            rows += enumerate((cells for _, cells in more[other.number :]), len(rows) + 1)
    width = max(len(cells) for _, cells in rows)
    rows = [(number, [*cells, *[""] * (width - len(cells))]) for number, cells in rows]
    warnings = [decoding.doubt] if decoding.doubt else []
    if any(other.known > 1 and other.cells != header.cells for other, _ in found):
        warnings.append(f"{name} is a web page with several tables: only one of them was read")
    below = rows[header.number :]
    return Source(
        name, rows[header.number - 1][1], lambda: iter(below), has_notes=True, warnings=warnings
    )
