"""An opened table, whose rows are ready for their formulations.

A file may be larger than memory, so it is read several times and never held. The first pass
(`Survey`) finds the models and the decimal mark, and the second (`Totals`) the rows that only sum
others. `--where` is applied after that, because a total also sums the rows that it leaves out.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

from .account import Account
from .column_map import flag_for, places_of
from .currencies import currency_in, currency_named
from .guessing import guess_columns, qualifier_of
from .headers import SPECIAL, InputColumn, ModelClass, key
from .hints import column_warnings
from .layout import Slot, TableLayout
from .row_filter import Sieve
from .rows import RowReader, TableRow
from .side_inputs import SideInputs, validate
from .source import name_rows
from .survey import Survey
from .totals import Totals
from .validity import VALIDITY
from .values import Cell, is_blank
from .vocabulary import FROM_QUANTITY

_OF_RESULTS = {"status", "profit", "solver", "message"}  # a table with all these is our own output


class Table:
    """A table of inputs. Use `open_table` to get one.

    Args:
        layout: The file, and which of its columns gives which input.
        decimal: The decimal mark, or None to judge it from the numbers.
        joined_to: If this table is joined to another, the models of that one's rows.

    Attributes:
        name: The file's name.
        size: The number of rows.
        models: The models that its rows use.
        inputs: The names of the inputs that it gives, with those of joined tables.
        own_inputs: Those of them that the file itself gives.
        columns: The columns of the output. An input usually has its own name there.
        own_headers: The columns that keep the user's header.
        passed_through: The columns that give no input.
        currencies: The currencies that its cells and headers name.
        joined_paths: The files that are joined to it.
        out_of_date: The numbers of the joined rows that are not valid today.
        accounts: What was read from the file, and then from each joined one.
        warnings: What the user should know. Callers add their own.
    """

    def __init__(
        self, layout: TableLayout, decimal: str | None, joined_to: Sequence[ModelClass] = ()
    ) -> None:
        self.layout, self.name, self.kind = layout, layout.source.name, layout.kind
        self.joined_paths: list[Path] = []
        self.out_of_date: list[int] = []
        self._joined_slots = _joined_slots(layout, joined_to) if joined_to else None
        self._take_survey(decimal, (), None)
        totals = self._leave_out_rows(decimal)
        self.size: int = self._survey.size
        self.models: list[ModelClass] = self._survey.models
        self._readers = joined_to or self.models or [layout.default]

        self.inputs: list[str] = list(self._slots)
        self.own_inputs = frozenset(self._slots)
        special = () if joined_to else SPECIAL
        self._special = {name: place for name, place in layout.special.items() if name in special}
        self._names = self._name_columns()
        self.columns: list[str] = list(self._names.values())
        read = {*(slot.place for slot in self._slots.values()), *self._special.values()}
        self._unread = {place: name for place, name in self._names.items() if place not in read}
        self.passed_through: list[str] = list(self._unread.values())
        self._currency_place, self.currencies = self._find_currencies()
        self._in_use = {*layout.mapped.values(), *layout.special.values(), *layout.sieve.places}
        self._reader = self._row_reader()
        self.accounts = [self._account(totals)]

    def _take_survey(
        self, decimal: str | None, left_out: Sequence[tuple[int, str]], sieve: Sieve | None
    ) -> None:
        """Find the inputs and the decimal mark. A later survey replaces all that this one found."""
        layout = self.layout
        self._survey = survey = Survey(layout, dict(left_out), self._joined_slots, sieve)
        self._slots = self._joined_slots or layout.slots_of(survey.models or [layout.default])
        self.warnings: list[str] = [*layout.source.warnings, *layout.notes, *survey.warnings()]
        marks = (decimal, decimal) if decimal else survey.decimal_marks(self.warnings)
        self.decimal, self._side_decimal = marks

    def _leave_out_rows(self, decimal: str | None) -> list[int]:
        """Drop the totals, notes and filtered rows. Returns the numbers of the first two kinds."""
        source = self.layout.source
        totals = Totals(list(self._slots.values()), len(self.layout.header), self.decimal)
        for record in self._survey.records([]):
            totals.add(record)
        left_out, doubtful = totals.certain, totals.doubtful
        if source.keeps_empty_rows:  # a frame's results line up with its index
            left_out, doubtful = [], sorted(left_out + doubtful)
        if left_out or self.layout.sieve.conditions:
            self._take_survey(decimal, left_out, self.layout.sieve)
        if doubtful and self.layout.sieve.conditions:
            kept = {number for number, _ in self._survey.records([])}
            doubtful = [row for row in doubtful if row[0] in kept]
        if left_out := sorted(left_out + self._survey.footer):
            kind = "totals or notes" if left_out[1:] else "a total or a note"
            self.warnings.append(f"{self.name}: left out {name_rows(source, left_out)}, as {kind}")
        if doubtful:
            self.warnings.append(
                f"{self.name}: kept {name_rows(source, doubtful)}, which may be a total of the "
                "rows above: delete any that is no item"
            )
        return [number for number, _ in left_out]

    def _name_columns(self) -> dict[int, str]:
        """A distinct name for each column that has a header or a value, by its place."""
        header, mapped = self.layout.header, self.layout.mapped.values()
        names = {slot.place: name for name, slot in self._slots.items() if not slot.keeps_header}
        names |= {place: name for name, place in self._special.items() if place not in mapped}
        taken, typed_names = set(names.values()), set(header)
        self.own_headers: list[str] = []
        for place, typed in enumerate(header):
            if place not in names and place not in self._survey.unfilled:
                name = stem = f"column {place + 1}" if is_blank(typed) else typed
                copy = 1
                while name in taken or (name != typed and name in typed_names):
                    copy += 1
                    name = f"{stem} ({copy})"
                names[place] = name
                taken.add(name)
                self.own_headers.append(name)
        return dict(sorted(names.items()))

    def _find_currencies(self) -> tuple[int | None, list[str]]:
        """The place of a column that names each row's currency, and all that the table shows."""
        header = self.layout.header
        found = dict(self._survey.currencies)
        found |= {currency_in(header[slot.place]): None for slot in self._slots.values()}
        place = next((p for p in self._unread if qualifier_of(header[p]) == "currency"), None)
        if place is not None:
            rows = self._survey.records([])
            found |= {currency_named(cells[place]): None for _, cells in rows if place < len(cells)}
        return place, list(filter(None, found))

    def _row_reader(self) -> RowReader:
        slots, records = self._slots.values(), self._survey.records([])
        side_inputs = SideInputs(self.layout, slots, self._readers, self._side_decimal, records)
        self.warnings += side_inputs.warnings
        return RowReader(
            self.layout,
            self._slots,
            self._names,
            is_joined=self._joined_slots is not None,
            decimal=self.decimal,
            side_inputs=side_inputs,
            longest_row=self._survey.longest_row,
            currency_place=self._currency_place,
            shows_currencies=bool(self.currencies),
        )

    def _account(self, totals: Sequence[int]) -> Account:
        layout = self.layout
        labels = ("sku", *VALIDITY) if self._joined_slots is not None else ("sku", *SPECIAL)
        read = layout.sieve.places | {p: n for n, p in layout.special.items() if n in labels}
        if self._currency_place is not None:
            read[self._currency_place] = "currency"
        read |= {slot.place: _with_its_unit(slot.column) for slot in self._slots.values()}
        header = [
            self._names.get(place, "") if is_blank(typed) else typed
            for place, typed in enumerate(layout.header)
        ]
        account = Account.of(layout.source, self.kind, header, read)
        account.rows = self.size
        account.leave_out("as totals or notes", len(totals), totals)
        self.warnings += layout.sieve.report(account)
        return account

    def rows(self) -> Iterator[TableRow]:
        """The rows, read afresh from the file."""
        return (self._reader.read(number, cells) for number, cells in self._survey.records([]))

    def column_for(self, name: str) -> str | None:
        """The output's column for an input, for a name such as `sku`, or for a header."""
        slot = self._slots.get(name)
        special = {key(own): place for own, place in self.layout.special.items()}
        place = slot.place if slot else special.get(key(name))
        places = places_of(name, self.layout.header) if place is None else [place]
        return next((self._names[place] for place in places if place in self._names), None)

    def key_column(self) -> str | None:
        """The column that tells one item from another, or that looks as if it did."""
        guesses = guess_columns(self.passed_through, "items")
        likely = (guess.header for guess in guesses if guess.name == "sku")
        return self.column_for("sku") or next(likely, None)

    def qualifying_columns(self) -> list[str]:
        """The columns that `--where` reads, and that of the currency."""
        places = [*self.layout.sieve.places, self._currency_place]
        return [name for place, name in self._names.items() if place in places]

    def place(self, row: TableRow) -> str:
        """The file and the row, for a message."""
        return self.layout.source.place(row.number)

    def use(self, column: str, name: str) -> None:
        """Record that a column which is no input serves the run as `name`, such as "the key"."""
        for place, own in self._unread.items():
            if own == column:
                self._in_use.add(place)
                self.accounts[0].use(self.layout.header[place], name)

    def validate(self, name: str, value: Cell) -> None:
        """Raise InputError if `value` cannot be that input."""
        validate(self._readers, name, value)

    def hints(self, taken: Sequence[str], others: Sequence[str] = ()) -> Iterator[str]:
        """A warning for each column that may have been meant otherwise than it is read.

        Args:
            taken: The inputs that the run has already, which need no hint.
            others: Names that this table may give besides its models' inputs.
        """
        layout, unused = self.layout, {}
        is_results = set(self.columns) >= _OF_RESULTS
        for place, name in self._unread.items():
            if is_results and name == "status":
                break  # our own columns start here
            if place not in self._in_use and place != self._currency_place:
                unused[place] = layout.header[place] or name
        taken, records = [*taken, *layout.special], self._survey.records([])
        yield from column_warnings(
            self.name, self.kind, unused, taken, records, self._readers, others
        )
        for name in VALIDITY:
            if name in layout.special and self._joined_slots is None:
                yield f"{self.name}: {name} is read only in a joined table, so all rows count here"
        if self.kind == "suppliers" and (header := self._doubtful_minimum()):
            yield (
                f"{self.name}: column {header!r} is read as units of each item: if it is the "
                f"least value of an order, add {flag_for('min_order_value', header)}"
            )

    def _doubtful_minimum(self) -> str | None:
        """A header such as `Min Order`, under which a supplier's bare 500 is often money."""
        slot = self._slots.get("min_order")
        if slot is None or slot.keeps_header or "min_order_value" in self._slots:
            return None
        header = self.layout.header[slot.place]
        return header if header != "min_order" and key(header) == "minorder" else None


def _joined_slots(layout: TableLayout, models: Sequence[ModelClass]) -> dict[str, Slot]:
    """The inputs of a joined table: those of the items' models, and a price list's quantity."""
    slots = layout.slots_of(models)
    if (place := layout.special.get(FROM_QUANTITY.name)) is not None:
        slots[FROM_QUANTITY.name] = Slot(place, FROM_QUANTITY)
    return slots


def _with_its_unit(column: InputColumn) -> str:
    return f"{column.name} ({column.unit.lstrip('/')})" if column.unit else column.name
