"""A first look at a file whose headers are not ours: what it holds, and how it might be read."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from .sales.names import period_columns
from .tables.account import FileKind
from .tables.column_map import header_texts
from .tables.formats import open_source
from .tables.guessing import Guess, guess_columns, guess_kind, likenesses
from .tables.headers import LONGEST_HEADER
from .tables.hints import proposed_conditions
from .tables.join_keys import Given
from .tables.look_alikes import NAMES
from .tables.source import data_records
from .tables.values import Cell

_SAMPLE_ROWS = 500


class Preview(NamedTuple):
    """What a file looks like.

    Attributes:
        headers: Its headers.
        rows: Its first rows.
        kind: What it seems to hold, or None if it is nothing that a plan reads.
        guesses: The inputs that its columns look like.
        where: Conditions that would leave out rows which seem not to count, as cancelled ones.
    """

    headers: list[str]
    rows: list[Sequence[Cell]]
    kind: FileKind | None
    guesses: list[Guess]
    where: list[str]


class _AnyKnownHeader:
    """Recognises the row of headers by the table of look-alikes, for a file of any kind."""

    def count(self, cells: Sequence[Cell]) -> int:
        texts = {text for text in header_texts(cells) if len(text) < LONGEST_HEADER}
        return sum(any(likenesses(text, table) for table in NAMES.values()) for text in texts)

    def cure(self, cells: Sequence[Cell]) -> str:
        return "add a row of headers, such as sku, date and units"


def preview(source: Given, *, kind: FileKind | None = None, encoding: str | None = None) -> Preview:
    """Look at a file, and propose how to read it.

    Args:
        source: A file of any format that `open_table` reads, or a DataFrame.
        kind: What it holds, if that is known.
        encoding: A text file's encoding. By default it is guessed.

    Raises:
        InputError: If it is no table, or none of its headers looks like an input.
    """
    table = open_source(source, _AnyKnownHeader(), encoding, None)
    headers = header_texts(table.header)
    records = data_records(table, table.records(), range(1, len(headers)), [])
    rows = [cells for _, cells in islice(records, _SAMPLE_ROWS)]
    _, periods = period_columns(table.header)
    if kind is None:
        # A stock list may show recent months too, but it is still the table of items.
        has_stock = any(guess.name == "on_hand" for guess in guess_columns(headers, "items", rows))
        kind = "sales" if periods and not has_stock else guess_kind(headers, rows)
    if kind is None:
        return Preview(headers, rows, None, [], [])
    named = ["" if place in periods else header for place, header in enumerate(headers)]
    guesses = guess_columns(named, kind, rows)
    used = {guess.header for guess in guesses}
    unused = {place: header for place, header in enumerate(headers) if header not in used}
    every_row = data_records(table, table.records(), range(1, len(headers)), [])
    return Preview(headers, rows, kind, guesses, proposed_conditions(kind, unused, every_row))
