"""What the workbook and the catalogue page are made from."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

Fields = Mapping[str, Any]


@dataclass(frozen=True)
class Run:
    """A finished batch, portfolio or set of supplier orders."""

    title: str
    columns: Sequence[str]
    rows: Callable[[], Iterable[Fields]]  # yields the result rows afresh at each call
    labels: Sequence[str] = ()  # the columns that name an item
    summary: Sequence[str] = ()
    warnings: Sequence[str] = ()
    suppliers: Sequence[Fields] = ()
