"""Telling a table's format from its first bytes, since a name may mislead."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from tradelot.formulations.inputs.errors import InputError

from ..text_decoding import is_gzipped, open_bytes, readable
from .delimited import open_delimited
from .source import Record, Sought, Source
from .values import plain

_ZIP, _OLD_OFFICE, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1\x15"
_MARKUP = re.compile(
    rb"\s*<(\?xml|!doctype|!--|html|head|body|meta|style|table|div|workbook)", re.I
)


def open_source(source: Any, sought: Sought, encoding: str | None, sheet: str | None) -> Source:
    """Open a table with the reader for its format.

    Args:
        source: A file's path, or a DataFrame.
        sought: The columns by which its row of headers is recognised.
        encoding: A text file's encoding, or None to guess it.
        sheet: A workbook's sheet, or None for the one that names the most sought columns.

    Raises:
        InputError: If it is missing, empty, damaged or no table.
    """
    if not isinstance(source, str | os.PathLike):
        return _open_frame(source)
    name, path = os.fspath(source), Path(source).expanduser()
    with readable(path):
        if path.exists() and not path.is_file():
            kind = "a folder" if path.is_dir() else "a pipe or device, which can be read only once"
            raise InputError(f"{name} is {kind}: name a CSV, TSV, Excel or Parquet file")
        with open_bytes(path) as file:
            start = file.read(1024)
    _refuse_other_formats(path, name, start)
    suffix = path.suffix.lower()
    is_markup = _MARKUP.match(start.translate(None, b"\0\xef\xbb\xbf\xfe\xff")) is not None
    is_named_workbook = suffix in (".xlsx", ".xlsm", ".ods") and not is_markup
    if start.startswith((_ZIP, _OLD_OFFICE)) or is_named_workbook:
        from .workbook_reading import open_workbook

        return open_workbook(path, name, sought, sheet)
    if sheet is not None:
        raise InputError(f"{name} is no workbook, and has no sheets: leave out --sheet")
    if start.startswith(_PARQUET) or suffix == ".parquet":
        from .parquet import open_parquet

        return open_parquet(path, name)
    if is_markup:
        from .web_page import open_markup

        return open_markup(path, name, sought, encoding)
    return open_delimited(path, name, sought, encoding)


def _refuse_other_formats(path: Path, name: str, start: bytes) -> None:
    """Name the cure for a file that we recognise, by its name or its `start`, but cannot read."""
    suffix = path.suffix.lower()
    if suffix in (".toml", ".json"):
        raise InputError(f"{name} is a scenario, not a table: use `tradelot solve` for it")
    if suffix == ".jsonl":
        raise InputError(f"{name} is JSON Lines, which is only written: give a CSV or Parquet file")
    if not start:
        raise InputError(f"{name} is empty: export it again, with at least its row of headers")
    if suffix in (".xlsb", ".numbers"):
        raise InputError(f"{name} is a {suffix} file: save it as a plain .xlsx or CSV file")
    if start.upper().startswith(b"MIME-VERSION:"):
        raise InputError(f"{name} is a web archive: open it in Excel, and save it as .xlsx or CSV")
    if suffix == ".zip" or (start.startswith((_ZIP, _OLD_OFFICE, _PARQUET)) and is_gzipped(path)):
        raise InputError(f"{name} is compressed: unpack it first")


def open_joined(
    source: Any, sought: Sought, encoding: str | None, name: str = "the joined table"
) -> Source:
    """Open a further table of a run. A DataFrame is called `name` in messages.

    A run has one `encoding`, but its files may differ: a table that tradelot wrote is UTF-8. So
    that is tried first.
    """
    if not isinstance(source, str | os.PathLike):
        return replace(_open_frame(source), name=name, keeps_empty_rows=False)
    with suppress(InputError):
        return open_source(source, sought, encoding and "utf-8", None)
    return open_source(source, sought, encoding, None)


def _open_frame(frame: Any) -> Source:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"a {type(frame).__name__} is no table: give a DataFrame or a file's path")

    def records() -> Iterator[Record]:
        # With the index, a frame that has no columns still has its rows.
        for number, (_, *cells) in enumerate(frame.itertuples(name=None), 1):
            yield number, [plain(cell) for cell in cells]

    header = [str(label) for label in frame.columns]
    return Source("the table", header, records, favours_point=True, keeps_empty_rows=True)
