"""Tables for people, described once for both the workbook and the page."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from tradelot.files.tables import Account
from tradelot.files.tables.values import as_text

from .run import Fields

# How a value is shown. A `gain` and a `change` (in %) carry a sign. A `price` has the digits of a
# shelf label, a `cost` those of a quote, and `money` two decimals. A `share` is in %, with no sign.
Kind = Literal["text", "price", "cost", "money", "gain", "change", "share", "count", "days", "date"]


@dataclass(frozen=True)
class Column:
    """One column: its key in the rows, its heading, how it is shown, and whether it has a total."""

    key: str
    heading: str
    kind: Kind = "text"
    is_summed: bool = False


@dataclass(frozen=True)
class Listing:
    """A table. A row may lack a key, or have more than the columns show."""

    columns: Sequence[Column]
    rows: Sequence[Fields]

    @classmethod
    def of(cls, columns: Iterable[Column], rows: Sequence[Fields]) -> "Listing":
        """A listing without the columns that no row fills."""
        return cls([c for c in columns if any(r.get(c.key) not in (None, "") for r in rows)], rows)

    def without_totals(self) -> "Listing":
        """The same table with nothing added up, as amounts in several currencies need."""
        return Listing([replace(column, is_summed=False) for column in self.columns], self.rows)

    @property
    def totals(self) -> dict[str, float]:
        """The sum of each column that has one, by its key."""
        summed = (column.key for column in self.columns if column.is_summed)
        return {key: total(self.rows, key) for key in summed}


def total(rows: Iterable[Fields], key: str) -> float:
    """The sum over the rows that have this key."""
    return float(sum(row.get(key) or 0 for row in rows))


def searchable(listing: Listing, views: Mapping[str, Sequence[Fields]]) -> dict[str, object]:
    """A listing as the data from which a page's script draws, searches and sorts a long table.

    Cells are given as they are shown, and the script reads numbers back from that text, which
    keeps the page small. A row's `concern` and `message` fold out below its first cell.

    Args:
        listing: All the rows.
        views: Parts of those very rows, by the words that the reader picks them with.
    """
    places = {id(row): at for at, row in enumerate(listing.rows)}
    return {
        "headings": [column.heading for column in listing.columns],
        "numeric": [column.kind not in ("text", "date") for column in listing.columns],
        "rows": [[shown(c.kind, row.get(c.key)) for c in listing.columns] for row in listing.rows],
        "checks": [(row.get("concern", ""), row.get("message", "")) for row in listing.rows],
        "views": {name: [places[id(row)] for row in rows] for name, rows in views.items()},
    }


def account_listing(accounts: Iterable[Account]) -> Listing:
    """Every column and every group of rows of a run's files, with what became of it."""
    columns = [Column("file", "File"), Column("what", "Part"), Column("message", "What was done")]
    rows = [
        {"file": account.name, "what": what, "message": fate}
        for account in accounts
        for what, fate in account.entries()
    ]
    return Listing(columns, rows)


def decimals(kind: Kind, number: float) -> int:
    """How many decimals to show. A cost keeps its own, so that an order's lines multiply out."""
    if kind in ("money", "gain"):
        return 2
    if kind in ("change", "share", "days"):
        return 1
    least = 0 if kind == "count" else 2
    most = {"count": 2, "cost": 4, "price": 2 if abs(number) >= 1 else 3}[kind]
    most += 3 * (abs(number) < 0.1)  # or a screw would cost 0.00
    return next(n for n in range(least, most + 1) if round(number, n) == round(number, most))


def shown(kind: Kind, value: object) -> str:
    """A value as people read it.

    Examples:
        >>> shown("gain", 1250.5), shown("change", 0.05), shown("count", 12.0)
        ('+1,250.50', '+5.0%', '12')
    """
    if not isinstance(value, int | float) or kind == "text":
        return as_text(value)
    sign = "+" if kind in ("gain", "change") and round(value, 3 if kind == "change" else 2) else ""
    style = "%" if kind in ("change", "share") else "f"
    text = f"{value:{sign}z,.{decimals(kind, value)}{style}}"
    return text.replace("-", "\N{MINUS SIGN}")


def counted(count: int, noun: str) -> str:
    """A count with its noun: `1 item`, `1,200 items`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
