"""Items with the inputs of other tables, matched by a key, as in a left join."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import reduce

from tradelot.formulations.inputs.errors import InputError

from .column_map import no_such_column
from .currencies import clash
from .headers import inputs_of, key
from .join_keys import Key, Wanted, key_text, listed, near_miss, require_whole_code, the_one_key
from .layout import TableLayout
from .lookup import Entry, Lookup, has_places, quotes_prices, supplier_key
from .reading import Table
from .rows import TableRow
from .validity import VALIDITY
from .values import Cell

_REMARKS = ("note", "notes", "comment", "comments", "periods")  # shared, but never a key
_UNMATCHED_KEPT = 100  # keys among which a near miss is looked for


class _Join:
    """One joined table, with the items' columns by which its rows are found."""

    def __init__(self, items: Table, table: Table, wanted: Wanted, today: date) -> None:
        self._items, self.table = items, table
        if quotes_prices(table):
            table.kind = table.accounts[0].kind = "price list"
        self.own_keys, keys = zip(*_key_columns(items, table, wanted), strict=True)
        self.lookup = Lookup(
            table, keys, today, adds_stock=has_places(table) and not has_places(items)
        )
        self._supplier = items.column_for("supplier") if self.lookup.supplier_column else None
        for name in keys:
            table.use(name, "the key")
        for name in self.own_keys:
            items.use(name, "the key")
        if self.lookup.supplier_column:
            table.use(self.lookup.supplier_column, "supplier")
        if self._supplier:
            items.use(self._supplier, "supplier")

    def _key_of(self, row: TableRow) -> Key:
        return tuple(key_text(row.cells[name]) for name in self.own_keys)

    def _supplier_of(self, row: TableRow) -> Cell:
        return row.inputs.get("supplier") or row.cells.get(self._supplier or "")

    def entry_of(self, row: TableRow) -> Entry | None:
        """What the joined table says of an item, if anything."""
        return self.lookup.entry_for(self._key_of(row), supplier_key(self._supplier_of(row)))

    def compare(self, rows: Iterator[TableRow]) -> Iterator[str]:
        """Count the rows that serve no item, and warn of what only one of the tables has."""
        unused, used = dict.fromkeys(self.lookup.rows), set[int]()
        unmatched: dict[Key, None] = {}
        lacking = overruled = 0
        for row in rows:
            found, entry = self._key_of(row), self.entry_of(row)
            require_whole_code(found, self._items.place(row))
            unused.pop(found, None)
            if entry is None:
                lacking += 1
                if found in self.lookup.rows:  # it has rows, but of other suppliers
                    found = (*found, key_text(self._supplier_of(row)))
                if len(unmatched) < _UNMATCHED_KEPT:
                    unmatched[found] = None
                continue
            used.update(entry.rows)
            if self.lookup.has_breaks and (cost := entry.inputs.get("unit_cost")):
                overruled += row.inputs.get("unit_cost", cost) != cost
        self._settle_account(used, unused)
        name, items, by = self.table.name, self._items.name, " + ".join(self.own_keys)
        if lacking:
            usable = "row that holds today" if self.lookup.out_of_date else "row"
            yield (
                f"{name} has no {usable} for {lacking:,} of the items in {items} "
                f"({by} {listed(unmatched, lacking)}){near_miss(unmatched, unused)}"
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

    def _settle_account(self, used: set[int], unused: dict[Key, None]) -> None:
        strangers, rivals = list[int](), list[int]()
        for found, by_supplier in self.lookup.rows.items():
            numbers = (row.number for rows in by_supplier.values() for row in rows)
            (strangers if found in unused else rivals).extend(set(numbers) - used)
        account = self.table.accounts[0]
        account.rows = len(used)
        account.leave_out("for items that are not in the run", len(strangers), sorted(strangers))
        account.leave_out("as another supplier's", len(rivals), sorted(rivals))


def _key_columns(items: Table, table: Table, wanted: Wanted) -> list[tuple[str, str]]:
    """The key's columns, as the items and the joined table name them."""
    own_sku, other_sku = items.column_for("sku"), table.column_for("sku")
    sku = (own_sku, other_sku) if own_sku and other_sku else None

    def in_both(header: str) -> tuple[str, str] | None:
        own, other = items.column_for(header), table.column_for(header)
        if sku and (own == sku[0] or other == sku[1]):
            return (own or sku[0], other or sku[1])
        return (own, other) if own and other else None

    def required(header: str) -> tuple[str, str]:
        if pair := in_both(header):
            return pair
        lacking = items if table.column_for(header) else table
        raise InputError(f"--join: {no_such_column(header, [lacking.layout.source])}")

    if wanted.header:
        return list(map(required, [wanted.header] if in_both(wanted.header) else wanted.headers))
    if sku and "sku" in map(key, [*items.layout.mapped, *table.layout.mapped]):
        return [sku]
    pairs = filter(None, map(in_both, table.passed_through))
    shared = [(own, other) for own, other in pairs if own in items.passed_through]
    shared = [pair for pair in shared if key(pair[0]) not in _REMARKS]
    # A column that serves another end is the key only if nothing else is shared.
    serving = {*map(table.column_for, VALIDITY), *table.qualifying_columns()}
    serving.add(table.column_for("supplier") if table.kind == "price list" else None)
    candidates = [own for own, other in shared if other not in serving]
    candidates = candidates or [own for own, _ in shared]
    if not candidates:
        inputs = inputs_of(items.layout.default).values()
        names = (c.name for c in inputs if c.kind == "text" and not c.choices)
        candidates = [name for name in names if name != "sales_note" and in_both(name)]
    return [required(the_one_key(candidates, items.name, table.name))]


class JoinedTable(Table):
    """A table whose rows also have the inputs of `others`, which are held in memory.

    An item's own filled cell wins, and then that of the table that was joined first. The dates of
    a price list are judged on `today`.
    """

    def __init__(
        self,
        layout: TableLayout,
        decimal: str | None,
        others: Sequence[tuple[TableLayout, Wanted]],
        today: date,
    ) -> None:
        self._shown: dict[str, str] = {}  # the output's column for each input
        super().__init__(layout, decimal)
        self._shown = {name: self.column_for(name) or name for name in self.inputs}
        models = self.models or [layout.default]
        self.joined_paths = [path for _, wanted in others if (path := wanted.path)]
        tables = [(Table(other, decimal, models), w) for other, w in others]
        joins = [_Join(self, table, wanted, today) for table, wanted in tables]
        self._joins: list[_Join] = []
        for join in joins:
            self._add(join)

    def _add(self, join: _Join) -> None:
        table, lookup = join.table, join.lookup
        self.warnings += lookup.warnings
        if not lookup.inputs:
            self.warnings.append(
                f"{table.name} has no input to add: name its columns with --column"
            )
        if "constraints" in table.layout.special:
            self.warnings.append(
                f"{table.name}: its constraints are not joined: move them to {self.name}"
            )
        self.warnings += join.compare(self.rows())  # an earlier join may have given the supplier
        self.accounts += table.accounts
        self.out_of_date += lookup.out_of_date
        self.currencies += table.currencies
        for name in lookup.inputs:
            if name not in self.inputs:
                self._shown[name] = self._free_name(name)
                self.inputs.append(name)
                self.columns.append(self._shown[name])
        self._joins.append(join)

    def _free_name(self, name: str) -> str:
        if name == "sales_note" and "note" not in self.columns:
            return "note"  # as `fit` wrote it
        return f"joined_{name}" if name in self.columns else name

    def column_for(self, name: str) -> str | None:
        """The output's column for an input, whichever table gives it, or for a header."""
        return self._shown.get(name) or super().column_for(name)

    def key_column(self) -> str | None:
        """The column that tells one item from another."""
        return self.column_for("sku") or self._joins[0].own_keys[0]

    def hints(self, taken: Sequence[str], others: Sequence[str] = ()) -> Iterator[str]:
        """A warning for each unread column that matters, in any of the tables."""
        has_rival_prices = any(join.lookup.supplier_column for join in self._joins)
        yield from super().hints(taken, ["supplier"] if has_rival_prices else others)
        for table in (join.table for join in self._joins):
            if table.kind == "price list":  # its supplier counts even if the items have theirs
                own = [name for name in taken if name != "supplier" or name in table.inputs]
                yield from table.hints(own, ["supplier", *VALIDITY])
            else:
                yield from table.hints(taken)

    def rows(self) -> Iterator[TableRow]:
        """The items, each with its joined inputs."""
        return (reduce(self._joined, self._joins, self._widened(row)) for row in super().rows())

    def _widened(self, row: TableRow) -> TableRow:
        return row._replace(cells={name: row.cells.get(name) for name in self.columns})

    def _joined(self, row: TableRow, join: _Join) -> TableRow:
        entry = join.entry_of(row)
        if entry is None or row.model is None:
            return row
        known, inputs = inputs_of(row.model), row.inputs
        offered = {name: value for name, value in entry.inputs.items() if name in known}
        faults = [why for name, why in entry.faults.items() if name not in inputs][:1]
        try:
            merged = row.model.merged(offered, inputs)
        except ValueError as error:
            faults.append(f"{join.table.name}: {error}")
        else:
            # What `merged` withdraws is merely not given; a 0 that means none still says so.
            inputs = {n: v for n, v in merged.items() if v is not None or known[n].zero_is_none}
        added = {name: inputs[name] for name in inputs.keys() - row.inputs.keys()}
        unread = {n: cell for n, cell in entry.unread.items() if row.cells[self._shown[n]] is None}
        shown = {self._shown[n]: v for n, v in (unread | added).items() if n in self._shown}
        cells = row.cells | shown
        currency = row.currency
        if entry.currency and added.keys() & {"unit_cost", "price_breaks"}:
            if both := clash([row.currency, entry.currency]):
                faults.append(
                    f"its amounts here and in {join.table.name} are in {both}: convert one of them"
                )
            currency = entry.currency
        fault = "; ".join(filter(None, [row.fault, *faults]))
        return row._replace(cells=cells, inputs=inputs, fault=fault, currency=currency)
