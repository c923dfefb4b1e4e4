"""Side inputs: those that only add result fields, as `lead_time` adds a reorder point.

A stored table may have a column of its own under such a name, and must still give its policies.
So a cell that cannot be read never makes its row invalid. It is left out, with a warning.
"""

from collections.abc import Iterable, Sequence

from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.inputs.units import is_bare_years

from .cells import CellError, read_input
from .column_map import flag_for
from .headers import ModelClass, inputs_of
from .layout import Slot, TableLayout
from .source import Record
from .values import Cell


def validate(models: Sequence[ModelClass], name: str, value: Cell) -> None:
    """Raise InputError if the first of `models` that has the input `name` would refuse `value`."""
    if model := next((model for model in models if name in model.model_fields), None):
        read, column = model.read(name, value), inputs_of(model)[name]
        if column.only_adds_fields and column.kind == "duration" and is_bare_years(read):
            raise InputError(f"{name}: a bare {read:g} would be years: write {read:g}d")


class SideInputs:
    """The side inputs among `slots`, checked in one pass over `records`.

    Attributes:
        decimal: The decimal mark of their cells, or "" if nothing shows it.
        warnings: One for each column that has cells which are left out.
    """

    def __init__(
        self,
        layout: TableLayout,
        slots: Iterable[Slot],
        models: Sequence[ModelClass],
        decimal: str,
        records: Iterable[Record],
    ) -> None:
        self._layout, self._models, self.decimal = layout, models, decimal
        self._in_no_unit: set[str] = set()
        own = [slot for slot in slots if slot.column.only_adds_fields]
        first_faults: dict[Slot, str] = {}
        for number, cells in records if own else ():
            for slot in own:
                if slot.place < len(cells) and (why := self._check(slot, cells[slot.place])):
                    first_faults.setdefault(slot, f"{layout.source.row_word} {number}: {why}")
        self.warnings = [self._warning(slot, fault) for slot, fault in first_faults.items()]

    def _check(self, slot: Slot, cell: Cell) -> str:
        """Why a cell cannot be read, or "" if it can."""
        column, value = slot.column, None
        try:
            value = read_input(cell, column, self.decimal)
            validate(self._models, column.name, value)
        except (CellError, InputError) as error:
            # If a bare 17 is no number of years, then neither is the 0.5 beside it.
            if column.kind == "duration" and isinstance(value, float) and value > 0:
                self._in_no_unit.add(column.name)
            return str(error).removeprefix(f"{column.name}: ")
        return ""

    def _warning(self, slot: Slot, fault: str) -> str:
        header, name = self._layout.header[slot.place], slot.column.name
        why = f"is left out where it cannot be read, first on {fault}"
        if name in self._in_no_unit:
            flag = flag_for(f"{name} (days)", header)
            why = f"has numbers in no unit, which are left out: if they are days, add {flag}"
        named = "" if header == name else f" ({name})"
        return f"{self._layout.source.name}: column {header!r}{named} {why}"

    def accepts(self, name: str, value: Cell) -> bool:
        """Whether this value of a side input is used."""
        try:
            validate(self._models, name, value)
        except InputError:
            return False
        return not (name in self._in_no_unit and isinstance(value, float))
