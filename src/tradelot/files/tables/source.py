"""A table's raw cells, whatever its format, and where its header and its data stand."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from tradelot.formulations.inputs.errors import InputError

from .headers import ModelClass, count_known, with_units
from .values import Cell, is_blank

Record = tuple[int, Sequence[Cell]]  # the number that a person sees, and the cells
HEADER_REACH = 100
_LONGEST_FOOTER = 50
_TOTAL = re.compile(r"(grand |sub-?)?totals?|sum|summe|gesamt(summe)?|totaal|totale", re.I)
_NOTE = re.compile(
    r"(source|notes?|exported|generated|printed|created|page|end of|total)\b.* |\*|\(?\d+ r", re.I
)


@dataclass
class Source:
    name: str
    header: Sequence[Cell]
    records: Callable[[], Iterator[Record]]  # those below the header
    row_word: str = "row"
    separator: str | None = None
    favours_point: bool = False
    has_notes: bool = False  # people may have typed between and below the rows
    keeps_empty_rows: bool = False
    warnings: list[str] = field(default_factory=list)


class Header(NamedTuple):
    known: int
    number: int
    cells: Sequence[Cell]


def is_empty(cells: Sequence[Cell]) -> bool:
    return all(map(is_blank, cells))


def find_header(records: Iterable[Record], model: ModelClass) -> Header | None:
    """The opening row that names the inputs; None if there are no rows.

    A title may name one too. Of two tables, it is the first one's, so that no item is lost.
    """
    opening = islice((record for record in records if not is_empty(record[1])), HEADER_REACH)
    found = [Header(count_known(cells, model), number, cells) for number, cells in opening]
    most = max((row.known for row in found), default=0)

    def rank(row: Header) -> tuple[int, bool, bool]:
        enough = min(most, max(2, most // 2))
        return min(row.known, enough), not _is_remark(row.cells), not is_empty(row.cells[1:])

    return max(found, key=rank, default=None)


def take_units_row(source: Source, model: ModelClass) -> None:
    """Move a row of units that stands right below the header into the header."""
    below = source.records
    _, cells = next(below(), (0, ()))
    if source.has_notes and (header := with_units(source.header, cells, model)):
        source.header, source.records = header, lambda: islice(below(), 1, None)


def require_header(header: Header | None, name: str, model: ModelClass) -> Header:
    needed = [input_ for input_, info in model.describe().items() if info.required]
    cure = f"add a row of input names, such as {', '.join(needed or model.model_fields)}"
    if header is None:
        raise InputError(f"{name} is empty: {cure}, and a row for each item")
    if not header.known:
        start = ", ".join(str(cell) for cell in header.cells if not is_blank(cell))
        raise InputError(
            f"{name} has no header that names an input (it starts {start!r:.80}): {cure}"
        )
    return header


def data_records(source: Source, inputs: Sequence[int], skipped: list[Record]) -> Iterator[Record]:
    """The records that are items. `skipped` receives the totals and notes at the foot."""
    if not source.has_notes:
        yield from (r for r in source.records() if source.keeps_empty_rows or not is_empty(r[1]))
        return
    held: list[Record] = []  # a footer, unless an item follows
    is_apart = has_items = False
    header = list(source.header)
    for record in source.records():
        cells = record[1]
        first = next((cell for cell in cells if not is_blank(cell)), None)
        if first is None:
            is_apart = True
        elif cells == header or _is_comment(first, cells, len(header)):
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
    """An item's code may start with # too, and so do a spreadsheet's errors."""
    if not (isinstance(first, str) and first.startswith("#") and first is cells[0]):
        return False
    if _is_remark(cells) or first == "#":
        return len(cells) < width or is_empty(cells[1:])
    return len(cells) == 1 < width


def _may_be_footer(
    first: Cell, cells: Sequence[Cell], source: Source, inputs: Sequence[int], is_apart: bool
) -> bool:
    if not isinstance(first, str):
        return False
    if _TOTAL.fullmatch(first.strip(" :")):
        return True
    is_lone = len(cells) == 1 and source.separator is not None
    if not (is_apart or is_lone or _NOTE.match(first)) or len(source.header) == 1:
        return False
    if is_empty([cell for cell in cells if cell is not first]):
        return cells.index(first) not in inputs or re.search(r"[^\W\d]{2}", first) is not None
    return is_empty([cells[place] for place in inputs if place < len(cells)])
