"""A table's raw cells, whatever its format, and where its header and its data stand."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple, Protocol

from tradelot.formulations.inputs.errors import InputError

from .values import Cell, is_blank

Record = tuple[int, Sequence[Cell]]  # the number that a person sees, and the cells
HEADER_REACH = 100  # filled rows among which the header is looked for
_LONGEST_FOOTER = 50  # rows; a longer run of them is data after all
_ROWS_NAMED = 20
_TOTAL_WORD = (
    r"totals?|sum|summe|gesamt(?:summe)?|totaal|totale|totalt|totaux|somme|suma|summa|razem|"
    r"ergebnis|итого|всего|合計|合计|总计"
)
_ONLY_TOTAL_WORD = (
    r"(?:grand|sub|sous)[- ]?totals?|subtotaal|subtotale|zwischensumme|gesamtergebnis|小計|小计|"
    r"^totals? (?:for|of|général|general|geral)|^sum of"
)
# TOTAL matches labels that only a total has. MAYBE_TOTAL also matches a product like Total Care.
TOTAL = re.compile(rf"^\W*(?:{_TOTAL_WORD})\W*$|\b(?:{_ONLY_TOTAL_WORD})\b|^\s*\*+\s*$", re.I)
MAYBE_TOTAL = re.compile(rf"\b(?:{_TOTAL_WORD}|{_ONLY_TOTAL_WORD})\b|^\s*\*+\s*$", re.I)
_LAST_TOTAL = re.compile(r"(grand |sub-?)?totals?|sum|summe|gesamt(summe)?|totaal|totale", re.I)
_RULE = re.compile(r"[-=_+|:*~`\s\u2500-\u257f—]+")
_NOTE = re.compile(
    r"(source|notes?|exported|generated|printed|created|page|end of|total)\b.* |\*|\(?\d+ r", re.I
)


@dataclass
class Source:
    """A table's cells as the file holds them.

    Attributes:
        name: The file's name, for messages.
        header: The cells of the row of headers.
        records: Yields the rows below the header, afresh at each call.
        row_word: What messages call a row: "line" in a text file.
        separator: A text file's separator of cells.
        favours_point: Whether 1.250 is 1.25 by the custom of this format.
        has_notes: Whether people may have typed remarks between and below the rows.
        keeps_empty_rows: Whether every row counts, as in a DataFrame, whose index must be kept.
        ends_in_totals: Whether a last row that is labelled as a total is left out for that alone.
        warnings: What was doubtful about the file.
    """

    name: str
    header: Sequence[Cell]
    records: Callable[[], Iterator[Record]]
    row_word: str = "row"
    separator: str | None = None
    favours_point: bool = False
    has_notes: bool = False
    keeps_empty_rows: bool = False
    ends_in_totals: bool = True
    warnings: list[str] = field(default_factory=list)

    def place(self, number: int) -> str:
        """The file and a row, as a message names them."""
        return f"{self.name}, {self.row_word} {number}"


class Header(NamedTuple):
    """A row that may be the header. `known` counts its cells that name a sought column."""

    known: int
    number: int
    cells: Sequence[Cell]


class Sought(Protocol):
    """The columns that a reader looks for, by which it knows the header."""

    def count(self, cells: Sequence[Cell]) -> int:
        """How many of them these cells name."""

    def cure(self, cells: Sequence[Cell]) -> str:
        """What to do about a table that starts with these cells, and names none."""


def is_rule(cells: Sequence[Cell]) -> bool:
    """Whether a row is only a line drawn across the table, as with dashes."""
    drawn = [cell for cell in cells if not is_blank(cell)]
    is_drawn = all(isinstance(cell, str) and _RULE.fullmatch(cell) for cell in drawn)
    return is_drawn and sum(len(cell.strip()) for cell in drawn) > 1


def is_empty(cells: Sequence[Cell]) -> bool:
    """Whether no cell of a row is filled."""
    return all(map(is_blank, cells))


def find_header(records: Iterable[Record], sought: Sought) -> Header | None:
    """The row of headers among the first rows, or None if there are no rows.

    A title may happen to name an input, so the row must name enough of them. The first such row
    wins, even if a later one names more: that one heads a second table, and to start there would
    lose the items above it.
    """
    filled = (record for record in records if not (is_empty(record[1]) or is_rule(record[1])))
    opening = islice(filled, HEADER_REACH)
    found = [Header(sought.count(cells), number, cells) for number, cells in opening]
    most = max((row.known for row in found), default=0)

    def rank(row: Header) -> tuple[int, bool, bool]:
        enough = min(most, max(2, most // 2))
        return min(row.known, enough), not _is_remark(row.cells), not is_empty(row.cells[1:])

    return max(found, key=rank, default=None)


def require_header(header: Header | None, name: str, sought: Sought) -> Header:
    """Return `header`, or raise InputError if the file is empty or names no sought column."""
    if header is None:
        raise InputError(f"{name} is empty: {sought.cure(())}, and a row for each item")
    if not header.known:
        start = ", ".join(str(cell) for cell in header.cells if not is_blank(cell))
        raise InputError(
            f"{name} has no header that names an input (it starts {start!r:.80}): "
            f"{sought.cure(header.cells)}"
        )
    return header


def name_rows(source: Source, rows: Sequence[tuple[int, str]], count: int = 0) -> str:
    """Name rows in a message, as in "lines 4 ('Subtotal') and 9".

    `rows` are numbers with labels. If they are only the first, `count` says how many there are.
    """
    count = count or len(rows)
    shown = [
        f"{number} ({label!r:.40})" if label else str(number)
        for number, label in rows[:_ROWS_NAMED]
    ]
    shown += [f"{count - len(shown):,} more"] if count > len(shown) else []
    listed = " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
    return f"{source.row_word}{'s' if count > 1 else ''} {listed}"


def label_of(cells: Sequence[Cell]) -> str:
    """The first text in a row that is more than a number."""
    texts = (cell.strip() for cell in cells if isinstance(cell, str))
    return next((text for text in texts if re.search(r"[^\W\d]|\*", text)), "")


def data_records(
    source: Source, records: Iterable[Record], inputs: Sequence[int], skipped: list[Record]
) -> Iterator[Record]:
    """The records that hold data, without comments, rules, repeated headers and the footer.

    Args:
        source: The table.
        records: Its rows below the header.
        inputs: The places of the columns that are read. A note leaves them empty.
        skipped: Receives the totals and notes below the last item, once all rows are read.
    """
    if not source.has_notes:
        yield from (r for r in records if source.keeps_empty_rows or not is_empty(r[1]))
        return
    held: list[Record] = []  # a footer, unless an item follows
    is_apart = has_items = False
    header = list(source.header)
    for record in records:
        cells = record[1]
        first = next((cell for cell in cells if not is_blank(cell)), None)
        if first is None:
            is_apart = True
        elif (
            cells == header
            or _is_comment(first, cells, len(header))
            or (isinstance(first, str) and _RULE.fullmatch(first) and is_rule(cells))
        ):
            continue
        elif has_items and _may_be_footer(first, cells, source, inputs, is_apart):
            held.append(record)
            if len(held) > _LONGEST_FOOTER:
                yield held.pop(0)
        else:
            yield from held
            held.clear()
            is_apart, has_items = False, True
            yield record
    skipped += held


def _is_remark(cells: Sequence[Cell]) -> bool:
    return isinstance(cells[0], str) and cells[0].startswith("# ")


def _is_comment(first: Cell, cells: Sequence[Cell], width: int) -> bool:
    """Whether a row is a # comment. Item codes and a spreadsheet's errors may start with # too."""
    if not (isinstance(first, str) and first.startswith("#") and first is cells[0]):
        return False
    if _is_remark(cells) or first == "#":
        return len(cells) < width or is_empty(cells[1:])
    return len(cells) == 1 < width


def _may_be_footer(
    first: Cell, cells: Sequence[Cell], source: Source, inputs: Sequence[int], is_apart: bool
) -> bool:
    """Whether a row is a total or a note, provided that no item follows it.

    `first` is its first filled cell, and `is_apart` says that an empty row stands above it.
    """
    if not isinstance(first, str):
        return False
    if source.ends_in_totals and _LAST_TOTAL.fullmatch(first.strip(" :")):
        return True
    is_lone = len(cells) == 1 and source.separator is not None
    if not (is_apart or is_lone or _NOTE.match(first)) or len(source.header) == 1:
        return False
    if is_empty([cell for cell in cells if cell is not first]):
        return cells.index(first) not in inputs or re.search(r"[^\W\d]{2}", first) is not None
    return is_empty([cells[place] for place in inputs if place < len(cells)])
