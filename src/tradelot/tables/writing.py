"""Writing a table to a file, whole or not at all."""

import io
import json
import os
import secrets
import shutil
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, TextIO

from ..formulations.errors import InputError
from .delimited import write_delimited
from .paper import write_latex, write_markdown
from .values import Rows, as_json


def _write_json_lines(stream: TextIO, columns: Sequence[str], rows: Rows) -> None:
    for row in rows():
        stream.write(json.dumps({column: as_json(row.get(column)) for column in columns}) + "\n")


_TEXT_WRITERS: dict[str, Callable[[TextIO, Sequence[str], Rows], None]] = {
    ".csv": lambda stream, columns, rows: write_delimited(stream, columns, rows(), ","),
    ".tsv": lambda stream, columns, rows: write_delimited(stream, columns, rows(), "\t"),
    ".jsonl": _write_json_lines,
    ".md": write_markdown,
    ".tex": write_latex,
}
_SUFFIXES = sorted([*_TEXT_WRITERS, ".xlsx", ".parquet"])


def check_destination(path: Path, source: Path | None = None) -> None:
    """Raise InputError if a table cannot, or must not, be written to `path`."""
    try:
        fault = _fault(path, source)
    except OSError as error:
        fault = f"{error.strerror}: choose another name"
    if fault:
        raise InputError(f"cannot write {path}: {fault}")


def _fault(path: Path, source: Path | None) -> str | None:
    target = Path(os.path.realpath(path))
    if target.is_dir():
        return f"it is a folder: name a file, such as {path / 'results.csv'}"
    if source is not None and target.exists() and source.exists() and target.samefile(source):
        return f"it is the input, {source}: choose another name"
    if path.suffix.lower() not in _SUFFIXES:
        return f"its ending names no format: end it in one of {', '.join(_SUFFIXES)}"
    if not target.parent.is_dir():
        return f"there is no folder {target.parent}: make it first"
    if target.exists() and not target.is_file():
        return "it is a pipe or device: name a file"
    if not all(os.access(place, os.W_OK) for place in (target.parent, target) if place.exists()):
        return "it or its folder is read-only: choose another place"
    return None


def write_table(path: Path, columns: Sequence[str], rows: Rows) -> None:
    """Write the format that the suffix names. `rows` may be called more than once."""
    check_destination(path)
    target = Path(os.path.realpath(path))  # a link stays a link
    partial = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.part")
    try:
        with partial.open("xb") as file:
            with suppress(OSError):  # a file that is replaced keeps its permissions
                shutil.copymode(target, partial)
            _write(file, path.suffix.lower(), columns, rows)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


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
