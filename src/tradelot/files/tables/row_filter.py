"""The rows that `--where` keeps, in each file of a run that has the header."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from tradelot.formulations.inputs.errors import InputError

from .account import ROWS_KEPT, Account
from .cells import as_passed_through, bare
from .column_map import header_texts, no_such_column, places_of, quoted
from .source import Record, Source
from .values import Cell, as_text

_FORM = re.compile(r"(?P<header>[^=]*[^=!<>\s])\s*(?P<sign>!=|==?)(?P<values>.*)", re.DOTALL)
_VALUES_KEPT = 1000  # a column's different values that are remembered, to report a misspelling
_VALUES_SHOWN = 8


def folded(cell: Cell) -> str:
    """A cell's text without its case and spaces, as `--where` compares it."""
    text = unicodedata.normalize("NFC", bare(as_text(as_passed_through(cell))))
    return "".join(text.casefold().split())


class Condition(NamedTuple):
    """One `--where`: a row stays if its cell under `header` is among `values`, or is not."""

    text: str
    header: str
    values: frozenset[str]
    keeps_matches: bool

    @classmethod
    def parse(cls, text: str) -> "Condition":
        """Read HEADER=A,B or HEADER!=A,B. Any other text raises InputError."""
        if not (isinstance(text, str) and (match := _FORM.fullmatch(text.strip()))):
            raise InputError(
                f"--where {text!r} is not understood: write HEADER=VALUE or HEADER!=VALUE, with "
                'commas between several values, as in "Status!=cancelled,void"'
            )
        # A value may hold commas of its own, as "Dale, Inc." does, so each run of parts counts.
        parts = match["values"].split(",")
        runs = (parts[start:end] for end in range(len(parts) + 1) for start in range(end))
        values = frozenset(folded(",".join(run)) for run in runs)
        return cls(text.strip(), match["header"], values, match["sign"] != "!=")

    @property
    def flag(self) -> str:
        """The option as it is typed."""
        return f"--where {quoted(self.text)}"

    def keeps(self, cell: Cell) -> bool:
        """Whether a row with this cell stays."""
        return (folded(cell) in self.values) == self.keeps_matches


class Sieve:
    """The conditions that apply to one file, each with the place of its column."""

    def __init__(self, source: Source, conditions: Sequence[tuple[int, Condition]] = ()) -> None:
        self.source, self.conditions = source, list(conditions)
        self._verdicts: list[dict[str, bool]] = [{} for _ in conditions]
        self._sizes = [0] * len(conditions)
        self._first: list[list[int]] = [[] for _ in conditions]

    @property
    def places(self) -> dict[int, str]:
        """The columns that the conditions read, as `Account.of` takes them."""
        return {place: "a filter" for place, _ in self.conditions}

    def kept(self, records: Iterable[Record]) -> Iterator[Record]:
        """The records that meet every condition. The latest full pass is what `report` tells."""
        return self._sifted(records) if self.conditions else iter(records)

    def _sifted(self, records: Iterable[Record]) -> Iterator[Record]:
        sizes = [0] * len(self.conditions)
        first: list[list[int]] = [[] for _ in self.conditions]
        for number, cells in records:
            failed = self._first_failed(cells)
            if failed is None:
                yield number, cells
                continue
            sizes[failed] += 1
            if sizes[failed] <= ROWS_KEPT:
                first[failed].append(number)
        self._sizes, self._first = sizes, first

    def _first_failed(self, cells: Sequence[Cell]) -> int | None:
        failed = None
        for at, (place, condition) in enumerate(self.conditions):
            text = as_text(as_passed_through(cells[place])) if place < len(cells) else ""
            verdicts = self._verdicts[at]
            if (keeps := verdicts.get(text)) is None:
                keeps = condition.keeps(text)
                if len(verdicts) < _VALUES_KEPT:
                    verdicts[text] = keeps
            if not keeps and failed is None:
                failed = at
        return failed

    def report(self, account: Account) -> list[str]:
        """Enter the rows that went in `account`, and warn of a condition that matches no cell."""
        warnings = []
        for at, (_, condition) in enumerate(self.conditions):
            account.leave_out(f"by {condition.flag}", self._sizes[at], self._first[at])
            seen = self._verdicts[at]
            if 0 < len(seen) < _VALUES_KEPT and condition.keeps_matches not in seen.values():
                held = ", ".join(repr(text)[:40] for text in list(seen)[:_VALUES_SHOWN])
                warnings.append(
                    f"{self.source.name}: no cell matches {condition.flag}: the column holds "
                    f"{held}{' and more' if len(seen) > _VALUES_SHOWN else ''}"
                )
        return warnings


class RowFilter:
    """All the `--where` conditions of a run."""

    def __init__(self, where: str | Iterable[str] | None) -> None:
        if not isinstance(where, Iterable | None) or isinstance(where, dict):
            raise InputError('where: pass a list of texts, such as ["Status!=cancelled"]')
        texts = [where] if isinstance(where, str) else where or ()
        self.conditions = [Condition.parse(text) for text in texts]
        self._sources: list[Source] = []
        self._applied: set[Condition] = set()

    def sieve(self, source: Source) -> Sieve:
        """The conditions whose header this file has."""
        header, found = header_texts(source.header), []
        for condition in self.conditions:
            places = places_of(condition.header, header)
            if places[1:]:
                raise InputError(
                    f"{source.name}: columns {places[0] + 1} and {places[1] + 1} are both headed "
                    f"{condition.header!r}, which {condition.flag} reads: rename one"
                )
            found += [(place, condition) for place in places]
        self._sources.append(source)
        self._applied.update(condition for _, condition in found)
        return Sieve(source, found)

    def require_found(self) -> None:
        """Raise InputError for a condition whose header is in none of the files seen so far."""
        for condition in self.conditions:
            if condition not in self._applied:
                fault = no_such_column(condition.header, self._sources)
                raise InputError(f"{condition.flag}: {fault}")
