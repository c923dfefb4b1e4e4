"""Tables for people to read: numbers rounded by column, as text, Markdown or LaTeX."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TextIO

from .latex import NumberText, Symbol, latex_cell, latex_needs
from .values import Cell, Rows, as_text, is_blank, is_number, plain

_DIGITS = 4  # that a column's smallest number shows, if the next two limits allow
_MOST_DIGITS = 9  # that its largest number shows
_MOST_PLACES = 6  # after the point
_SMALLEST, _LARGEST = 1e-4, 1e15  # beyond these, a power of ten is easier to read


@dataclass
class _ColumnDigits:
    """What a first pass learns of a column, so that all its numbers can share their decimals."""

    name: str
    has_text: bool = False
    has_numbers: bool = False
    has_floats: bool = False
    smallest: float = _LARGEST
    largest: float = 1.0
    exact_places: int = 0  # more decimals than this would only add zeros
    letters: set[str] = field(default_factory=set)  # those beyond ASCII, which LaTeX must know of

    def add(self, value: Cell) -> None:
        if isinstance(value, NumberText):
            self.has_numbers = True
            return
        if not is_number(value):
            self.has_text |= not is_blank(value)
            if not (text := as_text(value)).isascii():
                self.letters.update(text)
            return
        self.has_numbers = True
        self.has_floats |= not isinstance(value, int)
        if _SMALLEST <= abs(value) < _LARGEST:
            size = abs(float(value))
            self.smallest, self.largest = min(self.smallest, size), max(self.largest, size)
            decimals = f"{size:.{_MOST_PLACES}f}".rstrip("0").partition(".")[2]
            self.exact_places = max(self.exact_places, len(decimals))

    @property
    def is_numeric(self) -> bool:
        return self.has_numbers and not self.has_text

    def show(self, value: Cell) -> str:
        """A cell on one line. Its type marks a number, since a code may look like one."""
        if isinstance(value, NumberText | Symbol):
            return value
        if is_number(value):
            return NumberText(self._rounded(value))
        return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", as_text(value)).split())

    def _rounded(self, value: Cell) -> str:
        if not self.has_floats:  # counts, years and codes
            return str(value)
        number = float(value) or 0.0
        if number and not _SMALLEST <= abs(number) < _LARGEST:
            return f"{number:.3g}"
        if self.has_text:
            return f"{number:,.0f}" if abs(number) >= 1e5 else f"{number:,.6g}"
        wanted = max(2, _DIGITS - 1 - math.floor(math.log10(self.smallest)))
        room = max(0, _MOST_DIGITS - 1 - math.floor(math.log10(self.largest)))
        text = f"{number:,.{min(wanted, room, self.exact_places)}f}"
        return text if text.strip("-0.") or not number else f"{number:.3g}"


def _survey(names: Sequence[str], rows: Iterable[Mapping[str, Cell]]) -> list[_ColumnDigits]:
    """The columns that some row fills, or all of them if none does."""
    columns = [_ColumnDigits(name) for name in names]
    for row in rows:
        for column in columns:
            column.add(plain(row.get(column.name)))
    return [column for column in columns if column.has_text or column.has_numbers] or columns


def _cells(
    columns: Sequence[_ColumnDigits], rows: Iterable[Mapping[str, Cell]]
) -> Iterator[list[str]]:
    """The header, and then each row."""
    yield [column.show(column.name) for column in columns]
    for row in rows:
        yield [column.show(plain(row.get(column.name))) for column in columns]


def text_rows(
    columns: Sequence[str], rows: Iterable[Mapping[str, Cell]]
) -> tuple[list[str], list[list[str]], list[int]]:
    """The headers, the rounded cells and the places of numeric columns, without empty columns."""
    kept = list(rows)
    shown = _survey(columns, kept)
    headers, *cells = _cells(shown, kept)
    return headers, cells, [place for place, column in enumerate(shown) if column.is_numeric]


def write_markdown(stream: TextIO, names: Sequence[str], rows: Rows) -> None:
    """Write a pipe table. `rows` is called twice."""
    columns = _survey(names, rows())
    for number, cells in enumerate(_cells(columns, rows())):
        stream.write(f"| {' | '.join(map(_markdown, cells))} |\n")
        if number == 0:
            stream.write(f"|{'|'.join('---:' if c.is_numeric else ':---' for c in columns)}|\n")


def _markdown(text: str) -> str:
    # An underscore inside a word is no emphasis, so input names stay as they are.
    return re.sub(r"[\\`*\[\]<>|~&$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)


def write_latex(stream: TextIO, names: Sequence[str], rows: Rows) -> None:
    """Write a `tabular`, under comments that name the packages it needs. `rows` is called twice."""
    columns = _survey(names, rows())
    letters = {letter for column in columns for letter in (*column.name, *column.letters)}
    stream.writelines(f"% Needs {need}\n" for need in latex_needs(letters))
    alignment = "".join("r" if column.is_numeric else "l" for column in columns)
    stream.write(f"\\begin{{tabular}}{{{alignment}}}\n\\toprule\n")
    for number, cells in enumerate(_cells(columns, rows())):
        line = " & ".join(map(latex_cell, cells))
        # Unguarded, these would be taken for an argument of the command that ends the line before.
        guard = "{}" if line.startswith(("[", "*", "(")) else ""
        stream.write(f"{guard}{line} \\\\\n")
        if number == 0:
            stream.write("\\midrule\n")
    stream.write("\\bottomrule\n\\end{tabular}\n")
