"""What calamine leaves out of a sheet: number formats, errors, and formulas with no saved value."""

import io
import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import IO
from xml.etree.ElementTree import Element, iterparse, parse
from zipfile import ZipFile

from tradelot.formulations.inputs.units import time_unit

from .cells import Unusable
from .currencies import LOCAL_MONEY, currency_in, is_money

Place = tuple[int, int]  # row and column, from 0
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
# Those of Excel's built-in formats that add something to a number.
_BUILT_IN = {"9": "0%", "10": "0.00%", "22": "m/d/yy h:mm"}
_BUILT_IN |= dict.fromkeys(("5", "6", "7", "8", "42", "44"), f"{LOCAL_MONEY}0")


@dataclass
class Marks:
    """What a sheet holds besides its values.

    Attributes:
        adds: For each cell whose format adds to its meaning, what `added_by` says of it.
        unusable: The cells that hold an error, or a formula that was never calculated.
        merged: The first and last cell of each merged range that calamine does not report.
        last: The last filled row and column.
    """

    adds: dict[Place, str] = field(default_factory=dict)
    unusable: dict[Place, Unusable] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    last: Place = (0, 0)

    def add_error(self, place: Place, error: str) -> None:
        """Record a cell that shows an error, such as #N/A."""
        why = f"{address(place)} holds the error {error}: mend its formula"
        self.unusable[place] = Unusable(error, why)

    def add_uncalculated(self, place: Place, formula: str) -> None:
        """Record a formula whose value was not saved with it."""
        why = f"the formula in {address(place)} has no saved value: open and save the file in Excel"
        self.unusable[place] = Unusable(formula, why)


def address(place: Place) -> str:
    """A cell's name in a spreadsheet, such as B7."""
    from openpyxl.utils import get_column_letter

    return f"{get_column_letter(place[1] + 1)}{place[0] + 1}"


@lru_cache(256)
def added_by(number_format: str) -> str:
    """What a number format adds to the meaning of its number.

    Returns:
        "%" if it shows hundredths as percent. A space and a unit, such as " days" or " €", if it
        shows one. A pattern such as "00000" if it pads a code with zeros. "h" if it shows a time of
        day. Otherwise "".
    """
    positive = number_format.partition(";")[0]
    codes = _LITERAL.sub("", re.sub(r"_.|\[[^]]*]", "", positive))
    if "%" in codes:
        return "%"
    words = "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(positive)).strip()
    if words == "%" or time_unit(words):
        return f" {words}"
    # In [$€-407] the first $ only announces a currency, and [$-407] is a language alone.
    shown = re.sub(r"_.|\[(?:\$([^]-]*))?[^]]*]", r" \1 ", _LITERAL.sub(r"\1\2", positive))
    if is_money(shown):
        return f" {currency_in(shown) or LOCAL_MONEY}"
    if re.fullmatch(r"0[0 -]*0", pattern := _LITERAL.sub(r"\1\2", positive)):
        return pattern
    return "h" if "h" in codes.lower() else ""


def _ended(xml: IO[bytes], *names: str) -> Iterator[tuple[str, Element]]:
    """Each whole element of these names, in any namespace, which is then forgotten."""
    endings = tuple(f"}}{name}" for name in names)
    for _, element in iterparse(xml):
        if element.tag.endswith(endings):
            yield element.tag.rpartition("}")[2], element
            element.clear()


def _attributes(element: Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def xlsx_marks(path: Path, title: str) -> Marks:
    """The marks of a sheet in an .xlsx file, read from its XML."""
    with ZipFile(path) as archive:
        parts = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

        def part(name: str) -> IO[bytes]:
            whole = posixpath.normpath(posixpath.join("/xl", name))
            return archive.open(parts[whole[1:].lower()])

        links = {link.get("Id"): link for link in parse(part("_rels/workbook.xml.rels")).getroot()}
        workbook = parse(part("workbook.xml"))
        sheets = map(_attributes, workbook.iterfind(".//{*}sheet"))
        link = links[next(sheet["id"] for sheet in sheets if sheet["name"] == title)]
        styles = _xlsx_styles(part("styles.xml")) if "xl/styles.xml" in parts else {}
        # A program that cannot calculate saves 0 for each formula, and asks Excel to do the rest.
        asked = (one.get("fullCalcOnLoad") for one in workbook.iterfind("{*}calcPr"))
        placeholder = "0" if {"1", "true"}.intersection(asked) else None
        return _xlsx_sheet(part(link.attrib["Target"]), styles, placeholder)


def _xlsx_styles(xml: IO[bytes]) -> dict[str, str]:
    """What each cell style adds, by its number."""
    styles = parse(xml)
    own = styles.iterfind("{*}numFmts/{*}numFmt")
    formats = _BUILT_IN | {form.get("numFmtId", ""): form.get("formatCode", "") for form in own}
    return {
        str(number): added_by(formats.get(style.get("numFmtId", ""), ""))
        for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    }


@lru_cache(1024)
def _column(letters: str) -> int:
    """The place of a column from its letters: 0 for A, and 26 for AA."""
    return sum(26**power * (ord(c) - 64) for power, c in enumerate(reversed(letters.upper()))) - 1


def _xlsx_sheet(xml: IO[bytes], styles: dict[str, str], placeholder: str | None) -> Marks:
    """Scan a sheet's XML. A formula whose saved value is `placeholder` was never calculated."""
    marks, row, last_row, last_column = Marks(), -1, 0, 0
    for _, element in _ended(xml, "row"):
        row, column = int(element.get("r", row + 2)) - 1, -1
        value_tag, formula_tag = element.tag[:-3] + "v", element.tag[:-3] + "f"
        for cell in element:
            letters = cell.get("r", "").rstrip("0123456789")
            column = _column(letters) if letters else column + 1
            if not len(cell):
                continue
            last_row, last_column = max(row, last_row), max(column, last_column)
            kind, value = cell.get("t", "n"), cell.findtext(value_tag)
            is_unsaved = kind == "n" and (not value or value == placeholder)
            if kind == "e" and value:
                marks.add_error((row, column), value)
            elif is_unsaved and (formula := cell.findtext(formula_tag)) is not None:
                marks.add_uncalculated((row, column), f"={formula}")
            elif value and (adds := styles.get(cell.get("s", "0"))):
                marks.adds[row, column] = adds
    marks.last = last_row, last_column
    return marks


def xls_marks(path: Path, title: str) -> Marks:
    """The marks of a sheet in an old .xls file, read with xlrd."""
    import xlrd

    marks = Marks()
    options = {"formatting_info": True, "on_demand": True, "ragged_rows": True}
    with xlrd.open_workbook(
        path, io.StringIO(), ignore_workbook_corruption=True, **options
    ) as book:
        sheet = book.sheet_by_name(title)
        formats = {number: form.format_str or "" for number, form in book.format_map.items()}
        styles = [added_by(formats.get(style.format_key, "")) for style in book.xf_list]
        for row, cells in enumerate(sheet):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    marks.add_error((row, column), xlrd.error_text_from_code[cell.value])
                elif isinstance(cell.value, float) and (adds := styles[cell.xf_index]):
                    marks.adds[row, column] = adds
    return marks


def ods_marks(path: Path, title: str) -> Marks:
    """The marks of a sheet in an OpenDocument file, read from its XML."""
    with ZipFile(path) as archive, archive.open("content.xml") as xml:
        marks, row = Marks(), 0
        for name, element in _ended(xml, "table-row", "table"):
            about = _attributes(element)
            if name == "table-row":
                rows = range(row, row := row + int(about.get("number-rows-repeated", 1)))
                _ods_row(element, rows, marks)
            elif about.get("name") == title:
                break
            else:
                marks, row = Marks(), 0
    return marks


def _ods_row(element: Element, rows: range, marks: Marks) -> None:
    """Add the marks of one row, which is repeated in `rows`. Its shown text gives the formats."""
    column = 0
    for cell in element:
        about = _attributes(cell)
        columns = range(column, column := column + int(about.get("number-columns-repeated", 1)))
        if not (len(cell) or "formula" in about or "value-type" in about):
            continue
        marks.last = max(rows[-1], marks.last[0]), max(columns[-1], marks.last[1])
        shown = "".join(text for line in cell.iterfind("{*}p") for text in line.itertext()).strip()
        if (down := int(about.get("number-rows-spanned", 1))) > 1:
            marks.merged.append(((rows[0], columns[0]), (rows[0] + down - 1, columns[0])))
        kind, adds = about.get("value-type"), ""
        if kind == "float" and re.fullmatch(r"0[\d -]*\d", shown):
            adds = re.sub(r"\d", "0", shown)
        elif kind in ("float", "currency"):
            adds = added_by('0"{}"'.format(re.sub(r'[-\d.,\s"]', "", shown)))
        elif kind in ("percentage", "date"):
            adds = "%" if kind == "percentage" else "h" * (":" in shown)
        is_error = kind == "error" or ("formula" in about and re.match(r"#[A-Z]|Err:", shown))
        for place in (
            ((r, c) for r in rows for c in columns) if adds or is_error or not kind else ()
        ):
            if is_error:
                marks.add_error(place, shown)
            elif adds:
                marks.adds[place] = adds
            elif "formula" in about and not len(cell):
                marks.add_uncalculated(place, about["formula"].removeprefix("of:"))
