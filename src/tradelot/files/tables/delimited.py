"""CSV and TSV, in and out."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from types import SimpleNamespace
from typing import TextIO

from tradelot.formulations.inputs.errors import InputError

from ..text_decoding import Decoding, find_decoding, readable
from .source import HEADER_REACH, Header, Record, Sought, Source, find_header, require_header
from .values import Cell, as_text, plain

_SEPARATORS = "\t;,|"  # with one column they tie, and a tab leaves its numbers whole
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
# Text that already starts with an apostrophe gets another, so that reading can take one off.
_FORMULA = re.compile(r"'*(?:\s*[-=+@＝＋－＠]|[\t\r])")
_NUMBER = re.compile(r" *[-+](?:\d[\d.,]*|\.\d+)(?:[eE][-+]?\d+)? ?%? *")
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def open_delimited(path: Path, name: str, sought: Sought, encoding: str | None) -> Source:
    """Open a text table, with the separator under which its header names the most columns."""
    decoding = find_decoding(path, encoding)
    opening = list(islice(_lines(path, decoding), 10 * HEADER_REACH))
    declared = _DECLARED.fullmatch(opening[0]) if opening else None
    found = {
        separator: header
        for separator in (declared[1] if declared else "") + _SEPARATORS
        if (header := find_header(_line_by_line(opening, separator), sought))
    }
    separator = max(found, key=lambda s: (found[s].known, len(found[s].cells)), default=",")
    has_content = any(line.strip(f"{_SEPARATORS} \r\n") for line in opening)
    header = require_header(found.get(separator) if has_content else None, name, sought)
    is_padded = len(header.cells) > 1 and all(cell[:1] in " " for cell in header.cells[1:])
    is_padded = is_padded and any(header.cells[1:])
    is_boxed = separator == "|" and opening[header.number - 1].strip().startswith("|")
    warnings = [decoding.doubt] if decoding.doubt else []

    def from_header() -> Iterator[Record]:
        lines = islice(_lines(path, decoding), header.number - 1, None)
        records = _records(lines, name, header, separator, is_padded, warnings)
        return _unboxed(records) if is_boxed else records

    _, cells = next(from_header())
    return Source(
        name,
        cells,
        lambda: islice(from_header(), 1, None),
        row_word="line",
        separator=separator,
        favours_point=separator == ",",
        has_notes=True,
        warnings=warnings,
    )


def _lines(path: Path, decoding: Decoding) -> Iterator[str]:
    with readable(path), decoding.open(path) as file:
        for line in file:
            if line != "\x1a":  # the end mark of old exports
                # Files that were joined keep their marks, and fixed-width exports pad with NULs.
                yield line.lstrip("\ufeff").replace("\0", "")


def _line_by_line(lines: Sequence[str], separator: str) -> Iterator[Record]:
    """Parse each line apart, so that a stray quote in a title cannot hide the header."""
    resume = 0
    for start in range(len(lines)):
        if start < resume:
            continue
        with suppress(csv.Error):
            cells = next(csv.reader(lines[start : start + 1], delimiter=separator))
            if cells and cells[-1].endswith(("\n", "\r")):  # a header may wrap within its cell
                reader = csv.reader(lines[start : start + 50], delimiter=separator, strict=True)
                cells = next(reader)
                resume = start + reader.line_num
            yield start + 1, cells


def _records(
    lines: Iterator[str],
    name: str,
    header: Header,
    separator: str,
    is_padded: bool,
    warnings: list[str],
) -> Iterator[Record]:
    """Parse the lines from the header on. A quoted cell may span several of them.

    `is_padded` says that a space follows each separator. A quote that is never closed raises
    InputError, and a quoted cell that seems to have swallowed rows adds to `warnings`.
    """
    line = ""

    def remembered() -> Iterator[str]:
        """Pass the lines on, and keep the latest for a second try."""
        nonlocal line
        for line in lines:  # noqa: UP028
            yield line

    reader = csv.reader(remembered(), delimiter=separator, skipinitialspace=is_padded, strict=True)
    while True:
        before = reader.line_num
        number = header.number + before
        try:
            cells = next(reader, None)
        except csv.Error:
            cells = _loosely(line, separator, is_padded) if reader.line_num == before + 1 else None
            if cells is None:
                raise InputError(
                    f'{name}, line {number}: a quote (") opens a cell and is not closed, or the '
                    'cell is too long: close the quote, and write a quote inside a cell as ""'
                ) from None
        if cells is None:
            return
        is_wrapped = reader.line_num > before + 1
        if is_wrapped and _holds_a_row(cells, separator) and "a quoted cell" not in str(warnings):
            warnings.append(
                f"{name}, line {number}: a quoted cell runs on to line "
                f"{header.number + reader.line_num - 1}: if those are rows, close the quote"
            )
        yield number, [_unguarded(cell) for cell in cells] if is_wrapped or "'" in line else cells


def _unboxed(records: Iterator[Record]) -> Iterator[Record]:
    """The rows of a list that is drawn with bars. A line with none is a page's title."""
    return ((n, [cell.strip() for cell in cells]) for n, cells in records if len(cells) != 1)


def _loosely(line: str, separator: str, is_padded: bool) -> list[str] | None:
    """The cells of a line with text after a closing quote, such as `"Big" box`."""
    with suppress(csv.Error):
        whole = [line.rstrip("\r\n") + "\n"]
        cells = next(csv.reader(whole, delimiter=separator, skipinitialspace=is_padded))
        return None if cells[-1].endswith("\n") else cells
    return None


def _holds_a_row(cells: Sequence[str], separator: str) -> bool:
    """Whether a cell that spans lines has enough separators to be a row itself."""
    wrapped = (cell for cell in cells if "\n" in cell or "\r" in cell)
    return any(cell.count(separator) >= max(2, len(cells) - 1) for cell in wrapped)


def needs_guard(text: str) -> bool:
    """Whether a spreadsheet would run this text as a formula."""
    return _FORMULA.match(text) is not None and not _NUMBER.fullmatch(text)


def _unguarded(cell: str) -> str:
    """A cell without the apostrophe that `write_csv` put before it."""
    return cell[1:] if cell.startswith("'") and needs_guard(cell[1:]) else cell


def _cell(value: Cell, separator: str) -> str:
    value = plain(value)
    text = as_text(value)
    if isinstance(value, float):
        # Tabs say nothing of the decimal mark, so 1.125 is written as 1.1250.
        return f"{text}0" if separator != "," and _LIKE_THOUSANDS.fullmatch(text) else text
    return f"'{text}" if needs_guard(text) else text


def write_csv(
    stream: TextIO, columns: Sequence[str], rows: Iterable[Mapping[str, Cell]], separator: str = ","
) -> None:
    """Stream CSV at full precision, with no text that a spreadsheet would take for a formula."""
    # The csv module quotes only the line ends that it is told to write: tell it both, keep one.
    sink = SimpleNamespace(write=lambda line: stream.write(line[:-2] + "\n"))
    writer = csv.writer(sink, delimiter=separator, lineterminator="\r\n")
    writer.writerow([_cell(column, separator) for column in columns])
    writer.writerows([_cell(row.get(column), separator) for column in columns] for row in rows)
