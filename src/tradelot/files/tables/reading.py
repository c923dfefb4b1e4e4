"""A table of items, as rows that are ready for their formulations."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from tradelot.formulations import Formulation
from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.inputs.units import is_bare_years

from .account import Account
from .cells import CellError, Unusable, as_passed_through, as_shown, in_units, read_input, says_none
from .column_map import flag_for, places_of
from .currencies import currency_in, currency_named
from .guessing import guess_columns
from .headers import SPECIAL, InputColumn, ModelClass, inputs_of, key
from .hints import column_warnings, qualifier_of
from .layout import FROM_QUANTITY, Layout, Slot
from .row_filter import Sieve
from .source import name_rows
from .survey import Survey
from .totals import Totals
from .validity import VALIDITY
from .values import Cell, as_text, is_blank

_COSTS = ("unit_cost", "price_breaks", "order_cost")  # the first of these gives a row its currency
_OF_RESULTS = {"status", "profit", "solver", "message"}


class Row(NamedTuple):
    """One item. `cells` is for the output; `fault` says why this row alone is unusable.

    An input is None where the cell's 0 says that there is none, whatever the defaults say.
    """

    number: int
    model: type[Formulation] | None
    cells: dict[str, Cell]
    inputs: dict[str, Cell]
    constraints: tuple[str, ...]
    fault: str
    currency: str = ""


class Table:
    """An opened table. `rows()` reads it afresh each time.

    `inputs` names the inputs that it gives. `columns` names the output's columns: an input by its
    own name, but those of `own_headers` as they were typed. Of these, `passed_through` are unread.
    """

    def __init__(
        self, layout: Layout, decimal: str | None, joined_to: Sequence[ModelClass] = ()
    ) -> None:
        self.kind = layout.kind
        self.out_of_date: list[int] = []
        self.layout, self.name = layout, layout.source.name
        self.joined_paths: list[Path] = []
        self._fixed = _joined_slots(layout, joined_to) if joined_to else None
        self._take_survey(decimal, (), None)
        self._leave_out_totals(decimal)
        self.size: int = self._survey.size
        self.models: list[type[Formulation]] = self._survey.models
        self.inputs: list[str] = list(self._slots)
        self.own_inputs = frozenset(self._slots)
        self._special = (
            {} if joined_to else {n: p for n, p in layout.special.items() if n in SPECIAL}
        )
        self._names = self._name_columns()
        self.columns: list[str] = list(self._names.values())
        self._read_at = {slot.place: slot for slot in self._slots.values()}
        read = {*self._read_at, *self._special.values()}
        self.passed_through: list[str] = [n for p, n in self._names.items() if p not in read]
        self._readers = joined_to or self.models or [layout.default]
        self._in_no_unit: set[str] = set()
        self._check_side_inputs()
        self._currency_place, self.currencies = self._find_currencies()
        self._in_use = {*layout.mapped.values(), *layout.sieve.places}
        self.accounts = [self._account()]

    def _take_survey(
        self, decimal: str | None, left_out: Sequence[tuple[int, str]], sieve: Sieve | None
    ) -> None:
        layout = self.layout
        self._survey = survey = Survey(layout, dict(left_out), self._fixed, sieve)
        self._slots = self._fixed or layout.slots_of(survey.models or [layout.default])
        self.warnings: list[str] = [*layout.source.warnings, *layout.notes, *survey.warnings()]
        marks = (decimal, decimal) if decimal else survey.decimal_marks(self.warnings)
        self.decimal, self._side_decimal = marks

    def _leave_out_totals(self, decimal: str | None) -> None:
        source = self.layout.source
        totals = Totals(list(self._slots.values()), len(self.layout.header), self.decimal)
        for record in self._survey.records([]):
            totals.add(record)
        left_out, doubtful = totals.certain, totals.doubtful
        if source.keeps_empty_rows:  # a frame's results line up with its index
            left_out, doubtful = [], sorted(left_out + doubtful)
        if left_out or self.layout.sieve.conditions:  # a total sums the rows that go, too
            self._take_survey(decimal, left_out, self.layout.sieve)
        left_out = sorted(left_out + self._survey.footer)
        self._totals = [number for number, _ in left_out]
        if left_out:
            kind = "totals or notes" if left_out[1:] else "a total or a note"
            self.warnings.append(f"{self.name}: left out {name_rows(source, left_out)}, as {kind}")
        if doubtful:
            self.warnings.append(
                f"{self.name}: kept {name_rows(source, doubtful)}, which may be a total of the "
                "rows above: delete any that is no item"
            )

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

    def column_for(self, name: str) -> str | None:
        """The output's column for an input, for `sku`, or for a header in any case."""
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

    def place(self, row: Row) -> str:
        """The file and the row, for a message."""
        return self.layout.source.place(row.number)

    def use(self, column: str, name: str) -> None:
        """Record that a column which is no input serves the run as `name`, such as "the key"."""
        for place, own in self._names.items():
            if own == column:
                self._in_use.add(place)
                self.accounts[0].use(self.layout.header[place], name)

    def _find_currencies(self) -> tuple[int | None, list[str]]:
        """The place of a column that names each row's currency, and all that the table shows."""
        found = [*self._survey.currencies]
        found += [currency_in(self.layout.header[place]) for place in self._read_at]
        unread = (place for place, name in self._names.items() if name in self.passed_through)
        place = next((p for p in unread if qualifier_of(self.layout.header[p]) == "currency"), None)
        if place is not None:
            rows = self._survey.records([])
            found += {currency_named(cells[place]): 0 for _, cells in rows if place < len(cells)}
        return place, list(filter(None, dict.fromkeys(found)))

    def _currency_of(self, raw: Sequence[Cell]) -> str:
        """The currency of a row's cost: from its cell, the currency's column, or the header."""
        named = "" if self._currency_place is None else currency_named(raw[self._currency_place])
        for name in _COSTS:
            if slot := self._slots.get(name):
                in_cell = currency_in(as_shown(raw[slot.place]))
                return in_cell or named or currency_in(self.layout.header[slot.place])
        return named

    def _account(self) -> Account:
        layout = self.layout
        read = layout.sieve.places | {place: name for name, place in self._special.items()}
        labels = ("sku", *VALIDITY) if self._fixed else ("sku",)
        read |= {layout.special[name]: name for name in labels if name in layout.special}
        if self._currency_place is not None:
            read[self._currency_place] = "currency"
        read |= {slot.place: _spelt(slot.column) for slot in self._slots.values()}
        header = [
            self._names.get(place, "") if is_blank(typed) else typed
            for place, typed in enumerate(layout.header)
        ]
        account = Account.of(layout.source, self.kind, header, read)
        account.rows = self.size
        account.leave_out("as totals or notes", len(self._totals), self._totals)
        self.warnings += layout.sieve.report(account)
        return account

    def hints(self, taken: Sequence[str], others: Sequence[str] = ()) -> Iterator[str]:
        """A warning for each unread column that matters, unless it gives an input in `taken`."""
        layout, unused = self.layout, {}
        is_results = set(self.columns) >= _OF_RESULTS
        in_use = {*self._in_use, *layout.special.values(), self._currency_place}
        for place, name in self._names.items():
            if is_results and name == "status":
                break  # our own columns start here
            if name in self.passed_through and place not in in_use:
                unused[place] = layout.header[place] or name
        taken, records = [*taken, *layout.special], self._survey.records([])
        yield from column_warnings(
            self.name, self.kind, unused, taken, records, self._readers, others
        )
        for name in () if self._fixed else layout.special.keys() & VALIDITY:
            yield f"{self.name}: {name} is read only in a joined table, so all rows count here"
        slot = self._slots.get("min_order")
        is_in_doubt = slot and self.kind == "suppliers" and "min_order_value" not in self._slots
        if slot and is_in_doubt and not slot.keeps_header:
            header = layout.header[slot.place]
            if header != "min_order" and key(header) == "minorder":
                yield (
                    f"{self.name}: column {header!r} is read as units of each item: if it is the "
                    f"least value of an order, add {flag_for('min_order_value', header)}"
                )

    def _check_side_inputs(self) -> None:
        """An input that only adds fields never costs a row: what cannot be read is left out."""
        slots = [slot for slot in self._slots.values() if slot.column.only_adds_fields]
        faults: dict[Slot, str] = {}
        for number, cells in self._survey.records([]) if slots else ():
            for slot in slots:
                value = None
                try:
                    if slot.place < len(cells):
                        value = read_input(cells[slot.place], slot.column, self._side_decimal)
                        self.validate(slot.column.name, value)
                except (CellError, InputError) as error:
                    why = str(error).removeprefix(f"{slot.column.name}: ")
                    faults.setdefault(slot, f"{self.layout.source.row_word} {number}: {why}")
                    # If a bare 17 is no number of years, then neither is the 3 beside it.
                    if slot.column.kind == "duration" and isinstance(value, float) and value > 0:
                        self._in_no_unit.add(slot.column.name)
        for (place, column, _), fault in faults.items():
            header = self.layout.header[place]
            why = f"is left out where it cannot be read, first on {fault}"
            if column.name in self._in_no_unit:
                flag = flag_for(f"{column.name} (days)", header)
                why = f"has numbers in no unit, which are left out: if they are days, add {flag}"
            named = "" if header == column.name else f" ({column.name})"
            self.warnings.append(f"{self.name}: column {header!r}{named} {why}")

    def validate(self, name: str, value: Cell) -> None:
        """Raise InputError if `value` cannot be that input."""
        if model := next((model for model in self._readers if name in model.model_fields), None):
            read = model.read(name, value)
            column = inputs_of(model)[name]
            if column.only_adds_fields and column.kind == "duration" and is_bare_years(read):
                raise InputError(f"{name}: a bare {read:g} would be years: write {read:g}d")

    def rows(self) -> Iterator[Row]:
        return (self._row(number, cells) for number, cells in self._survey.records([]))

    def _row(self, number: int, raw: Sequence[Cell]) -> Row:
        layout, faults = self.layout, []
        model: ModelClass | None = None
        try:
            model = layout.default if self._fixed else layout.model_of(raw)
        except InputError as error:
            faults.append(f"model: {error}")
        width = len(layout.header)
        if len(raw) > width and (
            len(raw) > self._survey.longest_row or any(map(str.strip, raw[width:]))
        ):
            faults = [self._too_many(raw)]
        is_readable = not faults
        raw = [*raw, *[None] * (width - len(raw))]
        own = self._fixed or (layout.inputs_for(model) if model else {})
        cells = {
            name: None if place in self._read_at else as_passed_through(raw[place])
            for place, name in self._names.items()
        }
        inputs = {}
        for name, slot in self._slots.items():
            place, column, keeps_header = own.get(name, slot)
            try:
                value, cells[self._names[place]] = self._read(raw[place], column, keeps_header)
            except CellError as error:
                cells[self._names[place]] = as_passed_through(raw[place])
                if is_readable and not column.only_adds_fields:
                    faults.append(f"{name}: {error}")
                continue
            if value is None:
                continue
            is_none = column.zero_is_none and _is_zero(value)
            if name in own:
                inputs[name] = None if is_none else value
            elif model and is_readable and not (is_none or column.only_adds_fields):
                faults.append(f"{name} is no input of {model.name}: empty that cell")
        rules = raw[self._special["constraints"]] if "constraints" in self._special else None
        if isinstance(rules, Unusable):
            faults.append(f"constraints: {rules.why}")
        constraints = _constraints(as_passed_through(rules))
        if isinstance(rules, list | tuple):
            cells[self._names[self._special["constraints"]]] = "; ".join(constraints) or None
        currency = self._currency_of(raw) if self.currencies else ""
        return Row(number, model, cells, inputs, constraints, "; ".join(faults), currency)

    def _read(self, raw: Cell, column: InputColumn, keeps_header: bool) -> tuple[Cell, Cell]:
        """A cell's value as an input, and as the output shows it."""
        decimal = self._side_decimal if column.only_adds_fields else self.decimal
        shown = read_input(raw, column, decimal)
        value = in_units(shown, column)
        if not keeps_header:
            shown = value
        elif column.unit:  # the same --column must read the output again
            shown = read_input(raw, column._replace(unit=""), decimal)
        if column.only_adds_fields and value is not None:
            try:
                self.validate(column.name, value)
            except InputError:
                return None, shown
            if column.name in self._in_no_unit and isinstance(value, float):
                return None, shown
        return value, shown

    def _too_many(self, raw: Sequence[str]) -> str:
        width, separator = len(self._survey.header), self._survey.source.separator or ""
        rest = separator.join(raw[width:])
        left_over = f" ({rest!r:.60} is left over)" if rest.strip(f"{separator} ") else ""
        return (
            f"{len(raw)} cells under {width} headers{left_over}: "
            f"put quotes around a cell that holds {separator!r}, or remove the extra cells"
        )


def _joined_slots(layout: Layout, models: Sequence[ModelClass]) -> dict[str, Slot]:
    slots = layout.slots_of(models)
    if (place := layout.special.get(FROM_QUANTITY.name)) is not None:
        slots[FROM_QUANTITY.name] = Slot(place, FROM_QUANTITY)
    return slots


def _spelt(column: InputColumn) -> str:
    return f"{column.name} ({column.unit.replace('/', 'per ')})" if column.unit else column.name


def _is_zero(value: Cell) -> bool:
    if isinstance(value, str):
        return re.fullmatch(r"0+(\.0*)?[^\d:]*", value) is not None
    return isinstance(value, float) and value == 0


def _constraints(cell: Cell) -> tuple[str, ...]:
    if says_none(cell):
        return ()
    texts = map(as_text, cell if isinstance(cell, list | tuple) else [cell])
    return tuple(rule.strip() for text in texts for rule in re.split("[;|]", text) if rule.strip())
