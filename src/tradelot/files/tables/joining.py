"""Items with the inputs of other tables, matched by a key. Those tables are held in memory."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.inputs.units import read_amount

from .account import FileKind
from .column_map import flag_for, no_such_column
from .guessing import likely_input
from .headers import inputs_of, key
from .join_keys import Key, Wanted, key_text, listed, near_miss, the_one_key
from .layout import FROM_QUANTITY, Layout
from .reading import Row, Table
from .values import Cell, as_text

_REMARKS = ("note", "notes", "comment", "comments", "periods")
_SAMPLE = 100


class _Entry(NamedTuple):
    """What a joined table says of one key. `faults` are by input, and under "" for all."""

    inputs: dict[str, Cell]
    faults: dict[str, str]


class _Join:
    def __init__(self, items: Table, table: Table, wanted: Wanted) -> None:
        self.table, self.inputs = table, [n for n in table.inputs if n != FROM_QUANTITY.name]
        self.own_keys, keys = zip(*_key_columns(items, table, wanted), strict=True)
        self.is_price_list = FROM_QUANTITY.name in table.inputs
        if self.is_price_list:
            if "unit_cost" not in table.inputs:
                fault = (
                    f"{table.name} has from_quantity, but no unit_cost: "
                    "name its column with --column unit_cost=HEADER"
                )
                raise InputError("\n".join([fault, *table.hints(table.inputs)]))
            self.inputs += [n for n in ("price_breaks", "min_order") if n not in self.inputs]
        groups: dict[Key, list[Row]] = {}
        for row in table.rows():
            found = tuple(key_text(row.cells[name]) for name in keys)
            groups.setdefault(found, []).append(row._replace(cells={}))
        self.warnings = list(table.warnings)
        if keyless := [
            row for found in list(groups) if not all(found) for row in groups.pop(found)
        ]:
            self.warnings.append(
                f"{table.name}: left out {len(keyless):,} rows with no {' or '.join(keys)}, "
                f"first {self._place(keyless[0])}"
            )
        self._repeated: list[Key] = []
        self.entries = {found: self._entry(found, groups.pop(found)) for found in list(groups)}
        if self._repeated:
            self.warnings.append(self._repeats(keys))

    def _place(self, row: Row) -> str:
        return f"{self.table.layout.source.row_word} {row.number}"

    def _entry(self, found: Key, rows: Sequence[Row]) -> _Entry:
        entry, costs, clashes = _Entry({}, {}), dict[float, Cell](), set[str]()
        for row in rows:
            given = dict(row.inputs)
            try:
                if row.fault:
                    raise InputError(row.fault)
                if self.is_price_list:
                    start, cost = self._price_break(given)
                    if costs.setdefault(start, cost) != cost:
                        clashes.update(("unit_cost", "price_breaks"))
            except InputError as error:
                return _Entry({}, {"": f"{self.table.name}, {self._place(row)}: {error}"})
            for name, value in given.items():
                try:
                    self.table.validate(name, value)
                except InputError as error:
                    entry.faults[name] = f"{self.table.name}, {self._place(row)}: {error}"
                if entry.inputs.setdefault(name, value) != value:
                    clashes.add(name)
        if clashes or len(rows) > max(1, len(costs)):
            self._repeated.append(found)
        for name in clashes:
            entry.faults[name] = (
                f"{self.table.name} has {len(rows)} rows for {listed([found], 1)}, first "
                f"{self._place(rows[0])}, which differ in {name}: keep one"
            )
        if costs:
            entry.inputs.update(_schedule(costs, entry.inputs.get("min_order")))
        return entry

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

    def _repeats(self, keys: Sequence[str]) -> str:
        table, count = self.table, len(self._repeated)
        warning = (
            f"{table.name} repeats {count:,} of its keys ({listed(self._repeated, count)}): "
            "where such rows differ, the item is invalid"
        )
        for header in () if self.is_price_list else table.columns:
            if header not in keys and likely_input(header, [FROM_QUANTITY.name], "price list"):
                flag = flag_for(FROM_QUANTITY.name, header)
                return f"{warning}. If it has a row for each price break, add {flag}"
        return warning

    def key_of(self, row: Row) -> Key:
        return tuple(key_text(row.cells[name]) for name in self.own_keys)

    def mismatches(self, items: str, rows: Iterator[Row]) -> Iterator[str]:
        """Warnings on keys that only one side has, and on costs that the items overrule."""
        unused, unmatched, count, overruled = dict.fromkeys(self.entries), dict[Key, None](), 0, 0
        for row in rows:
            entry = self.entries.get(found := self.key_of(row))
            unused.pop(found, None)
            if entry is None:
                count += 1
                unmatched |= {found: None} if len(unmatched) < _SAMPLE else {}
            elif self.is_price_list and (cost := entry.inputs.get("unit_cost")):
                overruled += row.inputs.get("unit_cost", cost) != cost
        name, by = self.table.name, " + ".join(self.own_keys)
        if count:
            yield (
                f"{name} has no row for {count:,} of the items in {items} "
                f"({by} {listed(unmatched, count)}){near_miss(unmatched, unused)}"
            )
        if unused:
            yield (
                f"{name}: {len(unused):,} of its keys are no item of {items} "
                f"({by} {listed(unused, len(unused))})"
            )
        if overruled:
            yield (
                f"{items}: for {overruled:,} of the items, their own unit_cost replaces another "
                f"cost at the lowest quantity in {name}: empty those cells to use the price list's"
            )


def _schedule(costs: dict[float, Cell], minimum: Cell) -> dict[str, Cell]:
    lowest, *breaks = sorted(costs)
    inputs = {"unit_cost": costs[lowest]}
    if breaks:
        inputs["price_breaks"] = " | ".join(f"{as_text(q)}:{as_text(costs[q])}" for q in breaks)
    if lowest > 1 and (minimum is None or (isinstance(minimum, float) and minimum < lowest)):
        inputs["min_order"] = lowest
    return inputs


def _key_columns(items: Table, table: Table, wanted: Wanted) -> list[tuple[str, str]]:
    """The key's columns, as the items and the joined table name them."""

    def in_both(header: str) -> tuple[str, str] | None:
        own, other = items.column_for(header), table.column_for(header)
        if sku and (own == sku[0] or other == sku[1]):
            return (own or sku[0], other or sku[1])
        return (own, other) if own and other else None

    own, other = items.column_for("sku"), table.column_for("sku")
    sku = (own, other) if own and other else None
    if wanted.header:
        pairs = []
        for header in [wanted.header] if in_both(wanted.header) else wanted.headers:
            if (pair := in_both(header)) is None:
                lacking = items if table.column_for(header) else table
                raise InputError(f"--join: {no_such_column(header, [lacking.layout.source])}")
            pairs.append(pair)
        return pairs
    if sku and "sku" in map(key, [*items.layout.mapped, *table.layout.mapped]):
        return [sku]
    shared = [
        pair[0]
        for header in table.passed_through
        if (pair := in_both(header)) and pair[0] in items.passed_through
    ]
    inputs = inputs_of(items.layout.default).values()
    names = [c.name for c in inputs if c.kind == "text" and not c.choices and in_both(c.name)]
    shared = [header for header in shared if key(header) not in _REMARKS] or names
    return [pair for pair in [in_both(the_one_key(shared, items.name, table.name))] if pair]


class JoinedTable(Table):
    """An item's own filled cell wins, and then that of the table that was joined first."""

    def __init__(
        self,
        layout: Layout,
        decimal: str | None,
        kind: FileKind,
        others: Sequence[tuple[Layout, Wanted]],
    ) -> None:
        super().__init__(layout, decimal, kind)
        self._shown: dict[str, str] = {}  # the output's column for each input
        self._shown = {name: self.column_for(name) or name for name in self.inputs}
        models = self.models or [layout.default]
        self.joined_paths = [path for _, wanted in others if (path := wanted.path)]
        self._joins = [
            _Join(self, Table(other, decimal, "joined table", models), w) for other, w in others
        ]
        for join in self._joins:
            if not join.inputs:
                join.warnings.append(
                    f"{join.table.name} has no input to add: name its columns with --column"
                )
            if "constraints" in join.table.layout.special:
                join.warnings.append(
                    f"{join.table.name}: its constraints are not joined: move them to {self.name}"
                )
            self.warnings += [*join.warnings, *join.mismatches(self.name, super().rows())]
            self._add_columns(join)
            self.accounts += join.table.accounts

    def _add_columns(self, join: _Join) -> None:
        for name in join.inputs:
            if name not in self.inputs:
                self._shown[name] = f"joined_{name}" if name in self.columns else name
                self.inputs.append(name)
                self.columns.append(self._shown[name])

    def column_for(self, name: str) -> str | None:
        return self._shown.get(name) or super().column_for(name)

    def hints(self, taken: Sequence[str]) -> Iterator[str]:
        yield from super().hints(taken)
        for join in self._joins:
            yield from join.table.hints(taken)

    def rows(self) -> Iterator[Row]:
        return map(self._joined, super().rows())

    def _joined(self, row: Row) -> Row:
        inputs, faults = row.inputs, [row.fault]
        for join in self._joins:
            entry = join.entries.get(join.key_of(row))
            if entry is None or row.model is None:
                continue
            known = inputs_of(row.model)
            offered = {name: value for name, value in entry.inputs.items() if name in known}
            faults += [why for name, why in entry.faults.items() if name not in inputs][:1]
            try:
                merged = row.model.merged(offered, inputs)
            except ValueError as error:
                faults.append(f"{join.table.name}: {error}")
                continue
            # What `merged` withdraws is merely not given; a 0 that means none still says so.
            inputs = {
                name: value
                for name, value in merged.items()
                if value is not None or known[name].zero_is_none
            }
        added = {
            self._shown[n]: v for n, v in inputs.items() if n in self._shown and n not in row.inputs
        }
        cells = {name: row.cells.get(name) for name in self.columns} | added
        return row._replace(cells=cells, inputs=inputs, fault="; ".join(filter(None, faults)))
