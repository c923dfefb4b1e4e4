"""Cell values of any origin, as plain Python values and as text."""

import json
import math
import sys
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

Cell = Any  # text, a number, a date or None; a DataFrame may hold anything
Rows = Callable[[], Iterable[Mapping[str, Cell]]]


def plain(value: Cell) -> Cell:
    """None for every kind of missing value, and Python's own types for NumPy's."""
    if value is None or type(value) in (str, int, bool):
        return value
    if isinstance(value, float):
        return None if value != value else float(value)
    if isinstance(value, Decimal):
        return None if value.is_nan() else value
    if (pandas := sys.modules.get("pandas")) and (value is pandas.NA or value is pandas.NaT):
        return None
    if (numpy := sys.modules.get("numpy")) and isinstance(value, numpy.generic | numpy.ndarray):
        if value.dtype.kind in "mM":  # nanoseconds would turn into a bare integer
            value = value.astype(f"{value.dtype.kind}8[us]")
        native = value.tolist()
        return plain(native) if isinstance(native, float) else native
    return value


def is_blank(value: Cell) -> bool:
    """Whether a cell is None, or holds only spaces."""
    return value is None or (isinstance(value, str) and not value.strip())


def is_number(value: Cell) -> bool:
    """Whether a cell is a number. True and False are not."""
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def as_text(value: Cell) -> str:
    """A plain value in full, in a form that reads back."""
    if value is None:
        return ""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, timedelta):
        return f"{as_text(value / timedelta(days=1))} days"
    if isinstance(value, datetime):
        return value.isoformat(" ")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, list | tuple | Mapping):
        return json.dumps(as_json(value), ensure_ascii=False)
    return str(value)


def as_json(value: Cell) -> Any:
    """A value that strict JSON can hold. It has no infinity, so that becomes text."""
    value = plain(value)
    if isinstance(value, Mapping):
        return {as_text(plain(key)): as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else as_text(value)
    return value if value is None or isinstance(value, int) else as_text(value)
