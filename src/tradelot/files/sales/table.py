"""One table of a sales history, or one joined to it, as a DataFrame."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from tradelot.formulations.inputs.errors import InputError

from ..tables.account import Account, FileKind
from ..tables.column_map import header_texts, places_of
from ..tables.currencies import clash
from ..tables.dates import without_time
from ..tables.decimal_mark import Evidence
from ..tables.guessing import qualifier_of
from ..tables.join_keys import key_text
from ..tables.row_filter import Sieve
from ..tables.source import Source
from ..tables.values import is_blank
from .columns import Labels, Numbers, fill_columns, refuse_unreadable
from .dating import Dating
from .flags import control_cell, out_of_stock, read_control
from .layouts import SalesRecords
from .names import AMOUNTS, PERIODS

_NUMBERS = (*AMOUNTS, "amount", "discount")


@dataclass(frozen=True)
class Spelling:
    """How the cells of a history and of its joined tables are to be read."""

    controls: Sequence[str]
    keys: Sequence[str]  # headers that are read as text, to join by
    decimal: str | None
    dates: str | None  # the order of day, month and year
    is_discount_in_percent: bool


class SalesTable:
    """A table's rows, with nothing left out but by `--where`.

    Attributes:
        frame: It has `row`, and those of `sku`, `when`, the numbers, `row_is_out`, `row_location`,
            the controls and the keys that there are. `when` is missing where a cell gives no
            period, and `when_typed` then says what it holds. A number is infinite where its cell
            cannot be read.
        period: "date", or the "day", "week" or "month" that `when` counts; "" if there is none.
        places: Where the columns that bear our names stand in the file.
        unused: The headers of the columns that nothing reads, by their places.
    """

    def __init__(
        self,
        source: Source,
        kind: FileKind,
        places: dict[str, int],
        sieve: Sieve,
        spelling: Spelling,
    ) -> None:
        header, wanted = header_texts(source.header), (*spelling.keys, *spelling.controls)
        # The user's own headers get a mark, since they may be spelt like our names.
        others = {f"={name}": found[0] for name in wanted if (found := places_of(name, header))}
        located = [place for place, text in enumerate(header) if qualifier_of(text) == "location"]
        location = {"row_location": located[0]} if located and kind == "sales" else {}
        self.records = SalesRecords(source, places | others | location, sieve)
        self.source, self.warnings = self.records.source, list(source.warnings)
        self.places = {name: at for name, at in places.items() if name in self.records.places}
        self.period = next((name for name in PERIODS if name in self.records.places), "")

        read = sieve.places | dict.fromkeys(self.records.period_places, "units")
        read |= {at: "a key" if n[1:] in spelling.keys else "a control" for n, at in others.items()}
        read |= {place: name for name, place in self.places.items()}
        self.unused = {
            p: text for p, text in enumerate(header) if p not in read and not is_blank(text)
        }
        self.account = Account.of(source, kind, header, read)
        self._read(spelling)
        self.warnings += sieve.report(self.account)

    def header_of(self, name: str) -> str:
        """The header of the column that is read as `name`."""
        return header_texts(self.source.header)[self.places[name]]

    def refuse_unreadable(self, frame: pd.DataFrame) -> None:
        """Raise InputError if one of these rows of the table's frame has a number that is none."""
        for name in _NUMBERS:
            if name in self.records.places:
                refuse_unreadable(self.records, name, frame[name], self.decimal)

    def _require_one_currency(self, first_rows: dict[str, int]) -> None:
        if mixed := clash(first_rows):
            raise InputError(
                f"{self.records.place(max(first_rows.values()))}: the prices are in {mixed}, which "
                "do not compare: convert them to one currency, or keep one with --where"
            )

    def _read(self, spelling: Spelling) -> None:
        evidence, names = Evidence(self.source), self.records.places
        numbers = {
            name: Numbers(name, evidence, name == "discount" and spelling.is_discount_in_percent)
            for name in names
            if name in _NUMBERS
        }
        labels = {name: _labels(name, spelling) for name in names if name not in numbers}
        rows = fill_columns(self.records, {**numbers, **labels})
        for name in numbers.keys() & {"price", "amount"}:
            self._require_one_currency(numbers[name].currencies)
        self.decimal = spelling.decimal or evidence.settle(self.warnings)
        frame = self.frame = pd.DataFrame({"row": rows})
        for name in list(numbers):
            frame[name] = numbers.pop(name).read(self.decimal)
        if "sku" in labels:
            frame["sku"] = labels["sku"].categories()
        if "in_stock" in labels:
            frame["row_is_out"] = out_of_stock(labels["in_stock"], self.records)
        if "row_location" in labels:
            # Locations are added up. They are told apart only to compare prices and weeks.
            frame["row_location"] = labels["row_location"].codes
        if self.period:
            dating = Dating(self.records, frame, self.period, self.warnings)
            may_be_shops = bool(self.unused) and "row_location" not in frame
            self.period = dating.read(labels, spelling.dates, may_be_shops)
        mark = self.decimal if spelling.decimal or evidence else ""
        for marked, column in labels.items():
            if (name := marked.removeprefix("=")) == marked:
                continue
            if name in spelling.keys:
                frame[name] = column.categories()
            else:
                frame[name] = read_control(name, column, self.records, mark, self.warnings)


def _labels(name: str, spelling: Spelling) -> Labels:
    """The reader of a column that holds no plain numbers."""
    if name in (*PERIODS, "year"):
        return Labels(without_time)
    is_control = name.startswith("=") and name[1:] not in spelling.keys
    return Labels(control_cell if is_control else key_text)
