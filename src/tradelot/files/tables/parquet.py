"""Parquet, in and out, a batch at a time."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from tradelot.formulations.inputs.errors import InputError

from .source import Record, Source
from .values import Cell, Rows, as_text, plain

_BATCH = 2048
_ODD_VALUE = (OverflowError, ValueError, KeyError, pa.ArrowException)
_TYPES = (
    (bool, pa.bool_()),
    (float, pa.float64()),
    (str, pa.string()),
    (date, pa.date32()),
    (time, pa.time64("us")),
    (timedelta, pa.duration("us")),
    (bytes, pa.binary()),
)
_SMALL_WHOLE = pa.int32()  # stands for whole numbers that a float holds exactly


def open_parquet(path: Path, name: str) -> Source:
    """Open a Parquet file. Damage raises InputError, whenever it is met."""

    @contextmanager
    def opened() -> Iterator[Any]:
        try:
            with path.open("rb") as file:
                yield pq.ParquetFile(file, buffer_size=1 << 16, pre_buffer=False)
        except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
            raise InputError(
                f"{name} is damaged, or is no Parquet file ({error}): export it again"
            ) from None

    def cells() -> Iterator[list[Cell]]:
        with opened() as file:
            for batch in file.iter_batches(_BATCH, use_threads=False):
                for row in zip(*(map(_values, batch.schema, batch.columns)), strict=True):
                    yield [plain(value) for value in row]

    def records() -> Iterator[Record]:
        return enumerate(cells(), 1)

    with opened() as file:
        return Source(name, file.schema_arrow.names, records, favours_point=True)


def _values(field: Any, column: Any) -> list[Cell]:
    if frequency := _period_frequency(field):
        return _period_starts(column, frequency)
    try:
        return list(column.to_pylist())
    except _ODD_VALUE:
        return [_value(column.slice(at, 1)) for at in range(len(column))]


def _period_frequency(field: Any) -> str | None:
    """The frequency of a column of pandas periods, which is stored as bare counts from 1970.

    Arrow gives such a column a type of its own only if pandas has registered that type.
    """
    if getattr(field.type, "extension_name", "") == "pandas.period":
        return str(field.type.freq)
    about = field.metadata or {}
    if about.get(b"ARROW:extension:name") == b"pandas.period":
        return str(json.loads(about[b"ARROW:extension:metadata"])["freq"])
    return None


def _period_starts(column: Any, frequency: str) -> list[Cell]:
    """Each period as its first day."""
    import pandas as pd

    counts = getattr(column, "storage", column).to_pylist()
    starts = {
        count: pd.Period(ordinal=count, freq=frequency).start_time.date()
        for count in set(counts) - {None}
    }
    return [starts.get(count) for count in counts]


def _value(cell: Any) -> Cell:
    """One cell. What Python cannot hold, such as a date in the year 10000, becomes text."""
    with suppress(*_ODD_VALUE):
        return cell[0].as_py()
    if pa.types.is_string(cell.type) or pa.types.is_large_string(cell.type):
        return cell[0].as_buffer().to_pybytes().decode(errors="replace")
    with suppress(*_ODD_VALUE):
        return cell.cast(pa.string())[0].as_py()
    return " ".join(cell.to_string().split())[1:-1].strip()


def write_parquet(file: BinaryIO, columns: Sequence[str], rows: Rows) -> None:
    """Write the rows in two passes: one to find each column's type, and one for the values."""
    seen: dict[str, set[Any]] = {column: set() for column in columns}
    for row in rows():
        for column, types in seen.items():
            if (value := plain(row.get(column))) is not None:
                types.add(_type_of(value))
    schema = pa.schema([(column, _common_type(types)) for column, types in seen.items()])
    remaining = iter(rows())
    with pq.ParquetWriter(file, schema) as writer:
        while batch := [[plain(row.get(c)) for c in seen] for row in islice(remaining, _BATCH)]:
            arrays = map(_array, zip(*batch, strict=True), schema.types)
            writer.write_batch(pa.record_batch(list(arrays), schema=schema))


def _type_of(value: Cell) -> Any:
    """The narrowest Arrow type that holds a value exactly."""
    if isinstance(value, int) and not isinstance(value, bool):
        size = abs(value)
        return _SMALL_WHOLE if size <= 2**53 else pa.int64() if size < 2**63 else pa.string()
    if isinstance(value, datetime):
        return pa.timestamp("us", "UTC" if value.tzinfo else None)
    if isinstance(value, Decimal) and value.is_finite() and value.adjusted() < 20:
        places = max(0, -int(value.as_tuple().exponent))
        return pa.decimal128(38, places) if places <= 18 else pa.string()
    return next((kind for python, kind in _TYPES if isinstance(value, python)), pa.string())


def _common_type(types: set[Any]) -> Any:
    """The type for a column with values of these types. Text holds anything."""
    if types and types <= {_SMALL_WHOLE, pa.int64()}:
        return pa.int64()
    if types <= {_SMALL_WHOLE, pa.float64()}:  # an empty column too: most results are numbers
        return pa.float64()
    if all(map(pa.types.is_decimal, types)):
        return max(types, key=lambda kind: kind.scale)
    return next(iter(types)) if len(types) == 1 else pa.string()


def _array(values: Sequence[Cell], kind: Any) -> Any:
    if kind == pa.string():
        values = [None if v is None else as_text(v).encode(errors="replace") for v in values]
    return pa.array(values, kind)
