"""Tables for people, described once for both the workbook and the page."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from tradelot.files.tables.values import as_text

from .run import Fields

Kind = Literal["text", "price", "cost", "money", "gain", "change", "count", "days", "date"]


@dataclass(frozen=True)
class Column:
    key: str
    heading: str
    kind: Kind = "text"
    is_summed: bool = False


@dataclass(frozen=True)
class Listing:
    columns: Sequence[Column]
    rows: Sequence[Fields]

    @classmethod
    def of(cls, columns: Iterable[Column], rows: Sequence[Fields]) -> "Listing":
        """Without the columns that no row fills."""
        return cls([c for c in columns if any(r.get(c.key) not in (None, "") for r in rows)], rows)

    @property
    def totals(self) -> dict[str, float]:
        summed = (column.key for column in self.columns if column.is_summed)
        return {key: total(self.rows, key) for key in summed}


def total(rows: Iterable[Fields], key: str) -> float:
    return float(sum(row.get(key) or 0 for row in rows))


def decimals(kind: Kind, number: float) -> int:
    """How many to show. A cost keeps all of its own, so that an order's lines multiply out."""
    if kind in ("money", "gain"):
        return 2
    if kind in ("change", "days"):
        return 1
    least = 0 if kind == "count" else 2
    most = {"count": 2, "cost": 4, "price": 2 if abs(number) >= 1 else 3}[kind]
    most += 3 * (abs(number) < 0.1)
    return next(n for n in range(least, most + 1) if round(number, n) == round(number, most))


def shown(kind: Kind, value: object) -> str:
    if not isinstance(value, int | float) or kind == "text":
        return as_text(value)
    sign = "+" if kind in ("gain", "change") and round(value, 3 if kind == "change" else 2) else ""
    text = f"{value:{sign}z,.{decimals(kind, value)}{'%' if kind == 'change' else 'f'}}"
    return text.replace("-", "\N{MINUS SIGN}")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
