"""A joined table in memory: the inputs that it gives for each key.

In a price list, an item has several rows, one for each quantity from which a cost holds. They
become one `unit_cost` and its `price_breaks`. A row counts only while it is valid, and only for
the supplier that it names, if it names one.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.inputs.units import read_amount

from .column_map import flag_for
from .currencies import clash
from .guessing import likely_input, qualifier_of
from .join_keys import Key, key_text, listed, require_whole_code
from .reading import Table
from .rows import TableRow
from .validity import VALIDITY, read_spans
from .values import Cell, as_text
from .vocabulary import FROM_QUANTITY

_STOCK = ("on_hand", "on_order", "reserved")
ANY_SUPPLIER = ""


class Entry(NamedTuple):
    """What a joined table says of one item.

    Attributes:
        inputs: The inputs that its rows give.
        faults: Why an input cannot be used, by its name. A fault under "" spoils them all.
        rows: The numbers of its rows.
        currency: The currency of its costs, if the table says.
        unread: The cells of side inputs that were left out, which the output still shows.
    """

    inputs: dict[str, Cell]
    faults: dict[str, str]
    rows: Sequence[int] = ()
    currency: str = ""
    unread: Mapping[str, Cell] = {}


def supplier_key(cell: Cell) -> str:
    """A supplier's name as it is compared: unlike in an item's code, case does not count."""
    return key_text(cell).casefold()


def quotes_prices(table: Table) -> bool:
    """Whether a joined table's rows are suppliers' quotes, as opposed to facts about items."""
    given = set(table.inputs)
    has_costs = bool(given & {"unit_cost", "price_breaks"})
    return FROM_QUANTITY.name in given or (has_costs and "demand" not in given)


class Lookup:
    """A joined table, sorted by the columns in `keys`. Its dates are judged on `today`.

    With `adds_stock`, a key's rows are places, such as warehouses, whose stock is added up.

    Attributes:
        inputs: The names of the inputs that it may give.
        rows: The usable rows of each key, by supplier. They keep only their unread cells.
        out_of_date: The numbers of the rows that do not hold today.
        warnings: What the user should know of the table itself.
    """

    def __init__(
        self, table: Table, keys: Sequence[str], today: date, *, adds_stock: bool = False
    ) -> None:
        self._added = _STOCK if adds_stock else ()
        self.table, self._keys, self.warnings = table, keys, list(table.warnings)
        self._account = table.accounts[0]
        self.has_breaks = FROM_QUANTITY.name in table.inputs
        self.inputs = self._inputs_given()
        supplier = table.column_for("supplier") if table.kind == "price list" else None
        self.supplier_column = None if supplier in keys else supplier
        self.out_of_date: list[int] = []
        self.rows: dict[Key, dict[str, list[TableRow]]] = defaultdict(dict)
        columns = {name: table.column_for(name) or name for name in table.inputs}
        for found, supplier, row in self._in_force(self._keyed_rows(), today):
            typed = ((name, row.cells[columns[name]]) for name in columns.keys() - row.inputs)
            unread = {name: cell for name, cell in typed if cell is not None}
            self.rows[found].setdefault(supplier, []).append(row._replace(cells=unread))
        self._repeated: dict[Key, None] = {}
        self._entries = {
            (found, name): self._entry(found, _rows_for(name, by_supplier))
            for found, by_supplier in self.rows.items()
            for name in by_supplier
        }
        if self._repeated:
            self.warnings.append(self._about_repeats())

    def _inputs_given(self) -> list[str]:
        table = self.table
        names = [name for name in table.inputs if name != FROM_QUANTITY.name]
        if self.has_breaks and "unit_cost" not in names:
            fault = (
                f"{table.name} has from_quantity, but no unit_cost: "
                "name its column with --column unit_cost=HEADER"
            )
            raise InputError("\n".join([fault, *table.hints(table.inputs)]))
        made = ["price_breaks", "min_order"] if self.has_breaks else []
        return list(dict.fromkeys([*names, *made]))

    def _keyed_rows(self) -> list[tuple[Key, str, TableRow]]:
        """The rows that have a key, each with that key and its supplier."""
        keyed, keyless = [], []
        for row in self.table.rows():
            found = tuple(key_text(row.cells[name]) for name in self._keys)
            require_whole_code(found, self.table.place(row))
            supplier = row.cells[self.supplier_column] if self.supplier_column else None
            if all(found):
                keyed.append((found, supplier_key(supplier), row))
            else:
                keyless.append(row.number)
        if keyless:
            reason = f"with no {' or '.join(self._keys)}"
            self._account.leave_out(reason, len(keyless), keyless)
            self.warnings.append(
                f"{self.table.name}: left out {len(keyless):,} rows {reason}, "
                f"first {self.table.layout.source.row_word} {keyless[0]}"
            )
        return keyed

    def _in_force(
        self, keyed: Sequence[tuple[Key, str, TableRow]], today: date
    ) -> Sequence[tuple[Key, str, TableRow]]:
        """The rows that hold today. Of two for one quantity, the later start wins."""
        places = [self.table.layout.special.get(name) for name in VALIDITY]
        if places == [None, None]:
            return keyed
        first, last = (
            "" if place is None else self.table.column_for(name) or ""
            for name, place in zip(VALIDITY, places, strict=True)
        )
        pairs = [(row.cells.get(first), row.cells.get(last)) for *_, row in keyed]
        spans = read_spans(pairs, lambda at: self.table.place(keyed[at][2]), today)
        quotes = [(found, name, _quantity(row)) for found, name, row in keyed]
        newest: dict[tuple[Key, str, Cell], date] = {}
        for quote, span in zip(quotes, spans, strict=True):
            if span.holds_on(today):
                newest[quote] = max(span.first, newest.get(quote, date.min))
        kept, invalid, replaced = [], [], []
        for one, quote, span in zip(keyed, quotes, spans, strict=True):
            if not span.holds_on(today):
                invalid.append(one[2].number)
            elif span.first < newest[quote]:
                replaced.append(one[2].number)
            else:
                kept.append(one)
        self._account.leave_out(f"as not valid on {today}", len(invalid), invalid)
        self._account.leave_out("as replaced by a newer row", len(replaced), replaced)
        self.out_of_date = sorted(invalid + replaced)
        return kept

    def entry_for(self, found: Key, supplier: str) -> Entry | None:
        """What holds for an item that is bought from `supplier`, which may be unknown."""
        names = [name for name in self.rows.get(found, ()) if name != ANY_SUPPLIER]
        if supplier == ANY_SUPPLIER and names[1:]:
            fault = (
                f"{self.table.name} has prices from {len(names)} suppliers for "
                f"{listed([found], 1)}: give the item a supplier, or keep one with --where"
            )
            return Entry({}, {"": fault})
        name = supplier or next(iter(names), ANY_SUPPLIER)
        return self._entries.get((found, name)) or self._entries.get((found, ANY_SUPPLIER))

    def _entry(self, found: Key, rows: Sequence[TableRow]) -> Entry:
        table, numbers = self.table, [row.number for row in rows]
        currency = next((row.currency for row in rows if row.currency), "")
        entry = Entry({}, {}, numbers, currency, rows[0].cells)
        costs: dict[float, Cell] = {}
        differing: set[str] = set()
        for row in rows:
            given = dict(row.inputs)
            try:
                if row.fault:
                    raise InputError(row.fault)
                if self.has_breaks:
                    start, cost = self._price_break(given)
                    if costs.setdefault(start, cost) != cost:
                        differing.update(("unit_cost", "price_breaks"))
            except InputError as error:
                return Entry({}, {"": f"{table.place(row)}: {error}"}, numbers)
            differing.update(self._gather(entry, row, given))
        if differing or (len(rows) > max(1, len(costs)) and not self._added):
            self._repeated[found] = None
        which = f"{table.name} has {len(rows)} rows for {listed([found], 1)}"
        first = f"first {table.layout.source.row_word} {rows[0].number}"
        for name in differing:
            entry.faults[name] = f"{which}, {first}, which differ in {name}: keep one"
        if currencies := clash(row.currency for row in rows):
            entry.faults[""] = f"{which}, {first}, in {currencies}: keep one currency"
        if costs:
            entry.inputs.update(_schedule(costs, entry.inputs.get("min_order")))
        return entry

    def _gather(self, entry: Entry, row: TableRow, given: dict[str, Cell]) -> Iterator[str]:
        """Add a row's inputs to `entry`, and yield the names of those that it had otherwise."""
        for name, value in given.items():
            try:
                self.table.validate(name, value)
            except InputError as error:
                entry.faults[name] = f"{self.table.place(row)}: {error}"
            earlier = entry.inputs.get(name)
            if (
                name in self._added
                and isinstance(earlier, int | float)
                and isinstance(value, int | float)
            ):
                entry.inputs[name] = earlier + value
                continue
            is_keyed = name == "supplier" and self.supplier_column  # it differs in case at most
            if entry.inputs.setdefault(name, value) != value and not is_keyed:
                yield name

    def _price_break(self, inputs: dict[str, Cell]) -> tuple[float, Cell]:
        """Take the quantity and the cost out of a price list's row."""
        try:
            start = read_amount(inputs.pop(FROM_QUANTITY.name, 0))
        except ValueError as error:
            raise InputError(f"{FROM_QUANTITY.name}: {error}") from None
        if (cost := inputs.pop("unit_cost", None)) is None:
            raise InputError(
                "unit_cost is empty: give the cost from that quantity, or delete the row"
            )
        if not as_text(cost).endswith("%"):  # a break may be a discount
            self.table.validate("unit_cost", cost)
        return start, cost

    def _about_repeats(self) -> str:
        table, count = self.table, len(self._repeated)
        warning = (
            f"{table.name} repeats {count:,} of its keys ({listed(self._repeated, count)}): "
            "where such rows differ, the item is invalid"
        )
        for header in () if self.has_breaks else table.columns:
            is_quantity = likely_input(header, [FROM_QUANTITY.name], "price list")
            if is_quantity and header not in self._keys:
                flag = flag_for(FROM_QUANTITY.name, header)
                return f"{warning}. If it has a row for each price break, add {flag}"
        return warning


def has_places(table: Table) -> bool:
    """Whether a table has a column for a warehouse or another place."""
    return any(qualifier_of(header) == "location" for header in table.passed_through)


def _quantity(row: TableRow) -> Cell:
    """The quantity from which a row holds. Exports write 0, 1 or nothing for the first price."""
    return row.inputs.get(FROM_QUANTITY.name) or 1


def _rows_for(supplier: str, by_supplier: dict[str, list[TableRow]]) -> list[TableRow]:
    """A supplier's own rows, and at other quantities, the rows that name no supplier."""
    own = by_supplier[supplier]
    quantities = list(map(_quantity, own))
    general = by_supplier.get(ANY_SUPPLIER, ())
    return own + [row for row in general if _quantity(row) not in quantities]


def _schedule(costs: dict[float, Cell], minimum: Cell) -> dict[str, Cell]:
    """Costs by quantity as inputs. A list that starts above one unit also sets a minimum."""
    lowest, *breaks = sorted(costs)
    inputs = {"unit_cost": costs[lowest]}
    if breaks:
        inputs["price_breaks"] = " | ".join(f"{as_text(q)}:{as_text(costs[q])}" for q in breaks)
    if lowest > 1 and (minimum is None or (isinstance(minimum, float) and minimum < lowest)):
        inputs["min_order"] = lowest
    return inputs
