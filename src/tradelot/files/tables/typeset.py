"""Tables for people to read: numbers rounded by column, as text, Markdown or LaTeX."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TextIO

from .values import Cell, Rows, as_text, is_blank, is_number, plain

_DIGITS = 4  # of a column's smallest number
_MOST_DIGITS = 9  # of its largest
_MOST_PLACES = 6
_SMALLEST, _LARGEST = 1e-4, 1e15  # beyond these, a power of ten is easier to read
_TEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\textquotedbl{}"},
    **{"≤": r"$\leq$", "≥": r"$\geq$", "∞": r"$\infty$", "\N{MINUS SIGN}": "$-$"},
    **{
        letter: f"$\\{name.title() if letter.isupper() else name}$"
        for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
        if (name := unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda"))
    },
}


@dataclass
class _Column:
    name: str
    has_text: bool = False
    has_numbers: bool = False
    has_floats: bool = False
    smallest: float = _LARGEST
    largest: float = 1.0
    exact_places: int = 0

    def add(self, value: Cell) -> None:
        if not is_number(value):
            self.has_text |= not is_blank(value)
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
        if not is_number(value):
            return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", as_text(value)).split())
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


def _survey(names: Sequence[str], rows: Iterable[Mapping[str, Cell]]) -> list[_Column]:
    columns = [_Column(name) for name in names]
    for row in rows:
        for column in columns:
            column.add(plain(row.get(column.name)))
    return [column for column in columns if column.has_text or column.has_numbers] or columns


def _cells(columns: Sequence[_Column], rows: Iterable[Mapping[str, Cell]]) -> Iterator[list[str]]:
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
    columns = _survey(names, rows())
    for number, cells in enumerate(_cells(columns, rows())):
        stream.write(f"| {' | '.join(map(_markdown, cells))} |\n")
        if number == 0:
            stream.write(f"|{'|'.join('---:' if c.is_numeric else ':---' for c in columns)}|\n")


def _markdown(text: str) -> str:
    # An underscore inside a word is no emphasis, so input names stay as they are.
    return re.sub(r"[\\`*\[\]<>|~&$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)


def write_latex(stream: TextIO, names: Sequence[str], rows: Rows) -> None:
    columns = _survey(names, rows())
    alignment = "".join("r" if column.is_numeric else "l" for column in columns)
    stream.write(
        f"% Needs \\usepackage{{booktabs}}\n\\begin{{tabular}}{{{alignment}}}\n\\toprule\n"
    )
    for number, cells in enumerate(_cells(columns, rows())):
        line = " & ".join(map(_latex, cells))
        guard = "{}" if line.startswith(("[", "*")) else ""  # else an argument of the line before
        stream.write(f"{guard}{line} \\\\\n")
        if number == 0:
            stream.write("\\midrule\n")
    stream.write("\\bottomrule\n\\end{tabular}\n")


def _latex(text: str) -> str:
    if power := re.fullmatch(r"(-?\d(?:\.\d+)?)e([-+]\d+)", text):
        return rf"${power[1]} \times 10^{{{int(power[2])}}}$"
    escaped = "".join(_TEX.get(character, character) for character in text)
    return re.sub(r"-(?=-)", "-{}", re.sub(r"^-(?=\d)", "$-$", escaped))
