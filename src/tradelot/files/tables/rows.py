"""One record of a table, turned into a model's inputs and the cells that the output shows."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tradelot.formulations.inputs.errors import InputError

from .cells import CellError, Unusable, as_passed_through, as_shown, in_units, read_input, says_none
from .currencies import currency_in, currency_named
from .headers import InputColumn, ModelClass
from .layout import Slot, TableLayout
from .side_inputs import SideInputs
from .values import Cell, as_text

_COSTS = ("unit_cost", "price_breaks", "order_cost")  # the first of these gives a row its currency
_ZERO = re.compile(r"0+(\.0*)?[^\d:]*")  # with any unit, but not the start of a schedule


class TableRow(NamedTuple):
    """One row of a table.

    Attributes:
        number: The line or row that a person sees in the file.
        model: Its model, or None if it names an unknown one.
        cells: What the output shows, by column.
        inputs: The inputs that it gives. A value is None where a 0 says that there is none, as
            under `max_order`, which then overrides a default.
        constraints: Its own constraints, as texts.
        fault: Why it cannot be solved, or "" if nothing is known against it.
        currency: The currency of its costs, or "" if the table does not say.
    """

    number: int
    model: ModelClass | None
    cells: dict[str, Cell]
    inputs: dict[str, Cell]
    constraints: tuple[str, ...]
    fault: str
    currency: str = ""


@dataclass
class RowReader:
    """Reads records by what the passes over the whole table have found.

    Attributes:
        layout: Which column gives which input.
        slots: The inputs of all the table's models together.
        names: The output's name for each column, by its place.
        is_joined: Whether this is a joined table, whose rows have no model or constraints.
        decimal: The decimal mark.
        side_inputs: Decides which cells of side inputs are used.
        longest_row: The most cells that a row may have, if those beyond the header are empty.
        currency_place: The place of a column that names each row's currency.
        shows_currencies: Whether any cell or header names a currency.
    """

    layout: TableLayout
    slots: Mapping[str, Slot]
    names: Mapping[int, str]
    is_joined: bool
    decimal: str
    side_inputs: SideInputs
    longest_row: int
    currency_place: int | None
    shows_currencies: bool

    def __post_init__(self) -> None:
        read = {slot.place for slot in self.slots.values()}
        self._not_inputs = [pair for pair in self.names.items() if pair[0] not in read]

    def read(self, number: int, raw: Sequence[Cell]) -> TableRow:
        """The row. Whatever is wrong with it goes into its `fault`."""
        model, fault = self._model_of(raw)
        raw = [*raw, *[None] * (len(self.layout.header) - len(raw))]
        cells = dict.fromkeys(self.names.values())
        cells |= {name: as_passed_through(raw[place]) for place, name in self._not_inputs}
        inputs, faults = self._read_inputs(raw, model, cells)
        if fault:  # then the cells may stand under the wrong headers, and their faults mislead
            faults = [fault]
        constraints: tuple[str, ...] = ()
        if not self.is_joined and (place := self.layout.special.get("constraints")) is not None:
            rules = raw[place]
            constraints = _constraints(as_passed_through(rules))
            if isinstance(rules, Unusable):
                faults.append(f"constraints: {rules.why}")
            elif isinstance(rules, list | tuple):
                cells[self.names[place]] = "; ".join(constraints) or None
        currency = self._currency_of(raw) if self.shows_currencies else ""
        return TableRow(number, model, cells, inputs, constraints, "; ".join(faults), currency)

    def _model_of(self, raw: Sequence[Cell]) -> tuple[ModelClass | None, str]:
        """The row's model, and any fault that keeps the row from being read at all."""
        model, fault, width = None, "", len(self.layout.header)
        try:
            model = self.layout.default if self.is_joined else self.layout.model_of(raw)
        except InputError as error:
            fault = f"model: {error}"
        if len(raw) > width and (len(raw) > self.longest_row or any(map(str.strip, raw[width:]))):
            fault = self._too_many_cells(raw)
        return model, fault

    def _too_many_cells(self, raw: Sequence[str]) -> str:
        width, separator = len(self.layout.header), self.layout.source.separator or ""
        rest = separator.join(raw[width:])
        left_over = f" ({rest!r:.60} is left over)" if rest.strip(f"{separator} ") else ""
        return (
            f"{len(raw)} cells under {width} headers{left_over}: "
            f"put quotes around a cell that holds {separator!r}, or remove the extra cells"
        )

    def _read_inputs(
        self, raw: Sequence[Cell], model: ModelClass | None, cells: dict[str, Cell]
    ) -> tuple[dict[str, Cell], list[str]]:
        """The inputs and their faults. What the output shows of each goes into `cells`."""
        own = self.slots if self.is_joined else self.layout.inputs_for(model) if model else {}
        inputs, faults = {}, []
        for name, slot in self.slots.items():
            place, column, keeps_header = own.get(name, slot)
            try:
                value, cells[self.names[place]] = self._read(raw[place], column, keeps_header)
            except CellError as error:
                cells[self.names[place]] = as_passed_through(raw[place])
                if not column.only_adds_fields:
                    faults.append(f"{name}: {error}")
                continue
            if value is None:
                continue
            is_none = column.zero_is_none and _is_zero(value)
            if name in own:
                inputs[name] = None if is_none else value
            elif model and not (is_none or column.only_adds_fields):
                faults.append(f"{name} is no input of {model.name}: empty that cell")
        return inputs, faults

    def _read(self, raw: Cell, column: InputColumn, keeps_header: bool) -> tuple[Cell, Cell]:
        """A cell's value as an input, and as the output shows it."""
        decimal = self.side_inputs.decimal if column.only_adds_fields else self.decimal
        shown = read_input(raw, column, decimal)
        value = in_units(shown, column)
        if not keeps_header:
            shown = value
        elif column.unit:  # the same --column must read the output again
            shown = read_input(raw, column._replace(unit=""), decimal)
        is_doubtful = column.only_adds_fields and value is not None
        if is_doubtful and not self.side_inputs.accepts(column.name, value):
            return None, shown
        return value, shown

    def _currency_of(self, raw: Sequence[Cell]) -> str:
        """The currency of a row's cost: from its cell, the currency's column, or the header."""
        named = "" if self.currency_place is None else currency_named(raw[self.currency_place])
        for name in _COSTS:
            if slot := self.slots.get(name):
                in_cell = currency_in(as_shown(raw[slot.place]))
                return in_cell or named or currency_in(self.layout.header[slot.place])
        return named


def _is_zero(value: Cell) -> bool:
    if isinstance(value, str):
        return _ZERO.fullmatch(value) is not None
    return isinstance(value, float) and value == 0


def _constraints(cell: Cell) -> tuple[str, ...]:
    """The constraints in a cell, which are separated by `;` or `|`, or are a list."""
    if says_none(cell):
        return ()
    texts = map(as_text, cell if isinstance(cell, list | tuple) else [cell])
    return tuple(rule.strip() for text in texts for rule in re.split("[;|]", text) if rule.strip())
