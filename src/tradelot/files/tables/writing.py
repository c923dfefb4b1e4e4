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
    """Raise InputError if a table cannot, or must not, be written to `path`."""
    destination.check_destination(path, source, _SUFFIXES)


def write_table(path: Path, columns: Sequence[str], rows: Rows) -> None:
    """Write the format that the suffix names. `rows` may be called more than once."""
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
