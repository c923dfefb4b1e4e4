"""The account of one file of a run: what was read as what, and what was not used.

Every reader fills in one `Account` for each file that it opens. The terminal prints its
`summary`, and the workbook and the page list its `entries`.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Literal, NamedTuple, Self

from .headers import key
from .source import Source, name_rows
from .values import is_blank

FileKind = Literal["items", "suppliers", "joined table", "price list", "sales", "open orders"]
ROWS_KEPT = 20  # row numbers remembered for each reason, so that memory stays flat
_NAMES_ON_A_TERMINAL = 30


class LeftOut(NamedTuple):
    """The rows that were left out for one reason.

    Attributes:
        reason: Words that complete "3 rows left out ...", such as "as totals or notes".
        size: The number of rows.
        rows: The first of them in words, such as "lines 4 and 9". It may be empty.
    """

    reason: str
    size: int
    rows: str


@dataclass
class Account:
    """What a run made of one file.

    Attributes:
        source: The file.
        kind: The file's part in the run.
        rows: The number of rows that were used.
        read: Each used column's header, with the name that it was read as.
        unused: The headers of the other columns.
        left_out: The rows that were not used, by reason.
    """

    source: Source
    kind: FileKind
    rows: int = 0
    read: list[tuple[str, str]] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)

    @classmethod
    def of(
        cls, source: Source, kind: FileKind, header: Sequence[str], read: Mapping[int, str]
    ) -> Self:
        """Start an account from the columns. `read` gives each used column's name by its place."""
        used = [(header[place], name) for place, name in sorted(read.items())]
        unused = [text for place, text in enumerate(header) if place not in read]
        return cls(source, kind, read=used, unused=[text for text in unused if not is_blank(text)])

    @property
    def name(self) -> str:
        """The file's name, as the user gave it."""
        return self.source.name

    def leave_out(self, reason: str, size: int, numbers: Iterable[int] = ()) -> None:
        """Record `size` rows that are not used. `numbers` are the first of them, or all."""
        if size:
            first = [(int(number), "") for number in islice(numbers, ROWS_KEPT)]
            rows = name_rows(self.source, first, size) if first else ""
            self.left_out.append(LeftOut(reason, size, rows))

    def use(self, header: str, name: str) -> None:
        """Record that a column was used after all, as the key of a join is."""
        if header in self.unused:
            self.unused.remove(header)
            self.read.append((header, name))

    def summary(self) -> str:
        """One line for the terminal. Columns that are read under their own name go unsaid."""
        parts = [f"{self.name}: {_rows(self.rows)} read."]
        parts += [f"Left out {_rows(size)} {reason}." for reason, size, _ in self.left_out]
        renamed = [f"{header} as {name}" for header, name in self.read if key(header) != key(name)]
        if renamed:
            parts.append(f"Read {_first_of(renamed)}.")
        if self.unused:
            verb = "Passed through, not used" if self.kind == "items" else "Not used"
            parts.append(f"{verb}: {_first_of(self.unused)}")
        return " ".join(" ".join(parts).split())  # a header may hold a line break

    def entries(self) -> list[tuple[str, str]]:
        """The whole account, as pairs of a column or some rows, and what became of them."""
        entries = [(_rows(self.rows), "read")]
        for reason, size, rows in self.left_out:
            entries.append((_rows(size), f"left out {reason}" + (f": {rows}" if rows else "")))
        entries += [(f"Column {header}", f"read as {name}") for header, name in self.read]
        return entries + [(f"Column {header}", "not used") for header in self.unused]

    def to_dict(self) -> dict[str, Any]:
        """The whole account in plain values, for JSON and for a DataFrame's `attrs`."""
        return {
            "file": self.name,
            "kind": self.kind,
            "rows": self.rows,
            "read": dict(self.read),
            "not_used": list(self.unused),
            "left_out": {reason: size for reason, size, _ in self.left_out},
        }


def _rows(count: int) -> str:
    return f"{count:,} row{'' if count == 1 else 's'}"


def _first_of(names: Sequence[str]) -> str:
    rest = len(names) - _NAMES_ON_A_TERMINAL
    return ", ".join(names[:_NAMES_ON_A_TERMINAL]) + (f" and {rest:,} more" if rest > 0 else "")
