"""Writing a table to a file, whole or not at all."""

import io
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import BinaryIO, TextIO

from .. import destination
from .delimited import write_csv
from .typeset import write_latex, write_markdown
from .values import Rows, as_json


def _write_json_lines(stream: TextIO, columns: Sequence[str], rows: Rows) -> None:
    for row in rows():
        stream.write(json.dumps({column: as_json(row.get(column)) for column in columns}) + "\n")


_TEXT_WRITERS: dict[str, Callable[[TextIO, Sequence[str], Rows], None]] = {
    ".csv": lambda stream, columns, rows: write_csv(stream, columns, rows(), ","),
    ".tsv": lambda stream, columns, rows: write_csv(stream, columns, rows(), "\t"),
    ".jsonl": _write_json_lines,
    ".md": write_markdown,
    ".tex": write_latex,
}
_SUFFIXES = sorted([*_TEXT_WRITERS, ".xlsx", ".parquet"])


def check_destination(path: Path, source: Path | None = None) -> None:
    """Refuse a table that cannot, or must not, be written. Call this before the work.

    Args:
        path: The file to write.
        source: An input of the run, which the table must not replace.

    Raises:
        InputError: With the reason and its cure.
    """
    destination.check_destination(path, source, _SUFFIXES)


def write_table(path: Path, columns: Sequence[str], rows: Rows) -> None:
    """Write a table whole or not at all, in the format that the suffix names.

    Args:
        path: The file to write. If it is held open, see `destination.written_whole`.
        columns: The headers, in order.
        rows: Returns the rows, each a mapping by header. It may be called more than once.

    Raises:
        InputError: If the path cannot be written, or the table does not fit the format.

    Examples:
        >>> write_table(Path("stock.csv"), ["sku", "units"], lambda: [{"sku": "A", "units": 3}])
        >>> Path("stock.csv").read_text().split()
        ['sku,units', 'A,3']
    """
    with destination.written_whole(path, _SUFFIXES) as file:
        _write(file, path.suffix.lower(), columns, rows)


def _write(file: BinaryIO, suffix: str, columns: Sequence[str], rows: Rows) -> None:
    if suffix == ".xlsx":
        from .workbook_writing import write_workbook

        write_workbook(file, columns, rows)
    elif suffix == ".parquet":
        from .parquet import write_parquet

        write_parquet(file, columns, rows)
    else:
        stream = io.TextIOWrapper(file, "utf-8", errors="replace", newline="")
        _TEXT_WRITERS[suffix](stream, columns, rows)
        stream.detach()
