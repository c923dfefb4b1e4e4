"""Items sorted by supplier, with each supplier's terms from its own table or from the items.

Some terms belong to a whole order (`ORDER_TERMS`), and all others to an item's line on it. This
module splits them, so that a planner gets a `Supplier` with the first kind, whose `items` hold
the second. Those lines are in the planner's terms: costs are for one unit, and `on_hand` is free
stock, so `cost_per` and `reserved` are gone from them.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from tradelot.formulations import Formulation, Retail
from tradelot.formulations.inputs.errors import InputError, closest
from tradelot.formulations.inputs.units import is_bare_years
from tradelot.formulations.retail.common_sense import why_not_ordered
from tradelot.runners.batch.job import Fields, Item
from tradelot.runners.orders.suppliers import Cycles, Supplier

from .catalogue import Catalogue
from .quoted_terms import dearest, free_from, in_planners_terms, refuse_bare_times
from .runs import require_one_currency
from .tables import Table
from .tables.lookup import supplier_key
from .tables.rows import TableRow

ORDER_TERMS = ("order_cost", "freight", "free_freight_from", "freight_basis", "min_order_value")
_NOT_THE_ITEMS = (*ORDER_TERMS, "supplier", "weight", "line_cost")
# With a suppliers' table, an item's own order_cost and freight mean something else. These do not,
# so `--set` may give them for the suppliers that leave them empty.
_SHARED_DEFAULTS = ("freight_basis", "min_order_value", "free_freight_from")
_NAMES_SHOWN = 3


class _Purchase(NamedTuple):
    """From whom one row is bought, the terms of an order there, and what a unit weighs."""

    supplier: str
    terms: Fields
    weight: float


class SupplierTerms:
    """A catalogue's rows as lines of orders. A bad row, or a bad supplier, costs only itself.

    Args:
        catalogue: The items, from the first table of `open_tables`.
        table: The suppliers' table. Without one, the terms are read from the items' rows.
        model: The formulation that solves a line.
        constraints: Texts that hold for every line, beside its own.

    Attributes:
        items: For each row, its line or its `fault`. The inputs are not validated yet, so a
            caller may replace an entry before it calls `suppliers`.

    Raises:
        InputError: The suppliers' table has no `supplier` column, or a row with no name; or
            one supplier's items are in two currencies.
    """

    def __init__(
        self,
        catalogue: Catalogue,
        table: Table | None,
        model: type[Formulation],
        constraints: tuple[str, ...],
    ) -> None:
        self._table, self._model, self._reader = table, model, catalogue.models[0]
        self._needs_freight = "freight" in model.missing(())
        self._has_stock = "on_hand" in catalogue.table.inputs
        self._listed = self._read_suppliers(table) if table else {}
        self._doubts: dict[str, dict[str, None]] = {}  # for each warning, its suppliers
        self.items: list[Item] = []
        self._purchases: dict[int, _Purchase] = {}
        rows = zip(catalogue.items(with_rows=True), catalogue.table.rows(), strict=True)
        for at, (item, row) in enumerate(rows):
            item = item._replace(constraints=(*constraints, *item.constraints))
            if issubclass(model, Retail) and why_not_ordered(item.inputs):
                self.items.append(item._replace(model=model, inputs=_own(item.inputs), fault=""))
                continue
            try:
                line, self._purchases[at] = self._line(item, row, catalogue.table)
            except InputError as error:
                line = item._replace(fault=str(error))
            self.items.append(line)
        sellers = (self._purchases.get(at) for at in range(len(self.items)))
        keys = (one and supplier_key(one.supplier) for one in sellers)
        require_one_currency(catalogue.table, keys, "one order would add up", table)

    def _read_suppliers(self, table: Table) -> dict[str, Fields | str]:
        """Each supplier's inputs, or what is wrong with its row."""
        if "supplier" not in table.inputs:
            raise InputError(
                f"{table.name} has no column for supplier: add it, or name it with --column"
            )
        listed: dict[str, Fields | str] = {}
        for row in table.rows():
            key, place = supplier_key(row.inputs.get("supplier")), table.place(row)
            if not key:
                raise InputError(f"{place}: supplier is empty: name it, or delete the row")
            try:
                if row.fault or key in listed:
                    raise InputError(row.fault or "its supplier has an earlier row: keep one")
                if "order_cost" in table.inputs and row.inputs.get("order_cost") is None:
                    raise InputError(
                        "order_cost is empty: write what it costs to place and receive an order, "
                        "or 0 if that is really nothing"
                    )
                self._refuse_bare_times(row.inputs, row, table)
                cycle = self._reader.read("cycle", row.inputs.get("cycle"))
                if is_bare_years(cycle) and cycle > 1:
                    raise InputError(
                        f"cycle: a bare {cycle:g} would be years: write {cycle:g}d or {cycle:g}y"
                    )
                listed[key] = row.inputs | self._read_terms(row.inputs) | {"cycle": cycle}
            except InputError as error:
                listed[key] = f"{place}: {error}"
        return listed

    def _read_terms(self, inputs: Mapping[str, object]) -> Fields:
        return {name: self._reader.read(name, inputs.get(name)) for name in ORDER_TERMS}

    def _refuse_bare_times(self, inputs: Mapping[str, object], row: TableRow, table: Table) -> None:
        if issubclass(self._model, Retail):
            refuse_bare_times(inputs, row, table, needs_lead_time=self._has_stock)

    def _line(self, item: Item, row: TableRow, table: Table) -> tuple[Item, _Purchase]:
        """Split one row into its line and the terms of its order, or raise InputError."""
        if item.fault or item.model is not self._reader:
            raise InputError(item.fault or "model: orders take one model: choose it with --model")
        if not (name := str(item.inputs.get("supplier") or "").strip()):
            raise InputError("supplier is missing: name who sells the item")
        self._refuse_bare_times(item.inputs, row, table)
        if self._table is None:
            inputs, terms = dict(item.inputs), self._read_terms(item.inputs)
            line_costs = [inputs.get("line_cost")]
        else:
            inputs, terms = self._with_listed_terms(name, item.inputs, row.inputs)
            # The row's own cells come first, and then the defaults.
            names = ("line_cost", "order_cost")
            line_costs = [given.get(cost) for given in (row.inputs, inputs) for cost in names]
        line_cost = next((cost for cost in line_costs if cost is not None), None)
        if terms["order_cost"] is None and (self._table is None or line_cost is None):
            cure = "" if self._table else ", or give --suppliers"
            raise InputError(f"order_cost is missing: add the cost of an order{cure}")

        own = _own(inputs) | {"order_cost": line_cost or 0.0}
        if self._needs_freight:  # it is paid once, on the order
            own["freight"] = ((math.inf, 0.0),)
        if issubclass(self._model, Retail):
            own = in_planners_terms(own, self._model)
        terms = self._with_free_freight(name, terms)
        weight = self._reader.read("weight", inputs.get("weight"))
        if weight is None and terms["freight"] and terms["freight_basis"] == "weight":
            raise InputError("weight is missing, and the supplier's freight goes by it: add it")
        return item._replace(model=self._model, inputs=own), _Purchase(name, terms, weight or 0.0)

    def _with_listed_terms(
        self, name: str, inputs: Mapping[str, object], cells: Mapping[str, object]
    ) -> tuple[Fields, Fields]:
        """An item's inputs and its order's terms. Its cells beat its supplier's, and then --set."""
        assert self._table
        if (listed := self._listed.get(supplier_key(name))) is None:
            match = closest(supplier_key(name), self._listed, 0.8)
            hint = f" (did you mean {match}?)" if match else ""
            raise InputError(
                f"supplier {name!r} is not in {self._table.name}{hint}: add a row for it"
            )
        if isinstance(listed, str):
            raise InputError(f"its supplier's terms cannot be read: {listed}")
        for_items = {
            k: v for k, v in listed.items() if k not in (*ORDER_TERMS, "supplier", "cycle")
        }
        merged = self._reader.merged(self._reader.merged(inputs, for_items), cells)
        defaults = {k: merged.get(k) for k in _SHARED_DEFAULTS if k not in cells}
        terms = {k: defaults.get(k) if listed[k] is None else listed[k] for k in ORDER_TERMS}
        return merged, terms | {"cycle": listed["cycle"]}

    def _with_free_freight(self, supplier: str, terms: Fields) -> Fields:
        """The terms, with `free_freight_from` worked into `freight`. Exports write 0 for none."""
        threshold, brackets = terms["free_freight_from"], terms["freight"]
        if not threshold:
            return terms
        if not brackets:
            self._warn(supplier, "give free_freight_from, but no freight to waive: add that charge")
            return terms
        is_flat = brackets[0][0] == math.inf
        if terms["freight_basis"] not in (None, "value") and not is_flat:
            raise InputError(
                f"free_freight_from is a value, but freight goes by {terms['freight_basis']}: "
                "remove it, and end freight with the load that ships free, as 200:45 | inf:0"
            )
        return terms | {"freight": free_from(brackets, threshold), "freight_basis": "value"}

    def suppliers(self, places: Sequence[int]) -> list[tuple[Supplier, list[int]]]:
        """The suppliers of the rows at these places, each with the places of its items.

        Rows with a fault, and items that are not to be ordered, belong to no supplier.
        """
        by_name: dict[str, list[int]] = {}
        for at in places:
            if at in self._purchases:
                by_name.setdefault(supplier_key(self._purchases[at].supplier), []).append(at)
        return [(self._supplier(own), own) for own in by_name.values()]

    def _supplier(self, places: list[int]) -> Supplier:
        """One supplier, from its rows. Where they disagree, the dearest terms are the safest."""
        rows = [self._purchases[at] for at in places]
        given = {
            name: list(
                dict.fromkeys(r.terms[name] for r in rows if r.terms[name] not in (None, ()))
            )
            for name in ORDER_TERMS
            if name != "free_freight_from"  # it is part of freight by now
        }
        for name in (name for name, values in given.items() if len(values) > 1):
            self._warn(
                rows[0].supplier,
                f"differ in {name}, so the {'first' if name == 'freight_basis' else 'dearest'} is "
                "taken: give one value for each supplier, as with --suppliers",
            )
        cycle = rows[0].terms.get("cycle")  # only a suppliers' table gives one
        return Supplier(
            rows[0].supplier,
            [self.items[at] for at in places],
            [row.weight for row in rows],
            max(given["order_cost"], default=0.0),
            dearest(given["freight"]),
            next(iter(given["freight_basis"]), "value"),
            max(given["min_order_value"], default=0.0),
            cycles=Cycles(cycle, cycle) if cycle else Cycles(),
        )

    def _warn(self, supplier: str, doubt: str) -> None:
        self._doubts.setdefault(doubt, {})[supplier] = None

    def warnings(self) -> Iterator[str]:
        """What is doubtful in the suppliers' terms. Call `suppliers` first, which compares rows."""
        for doubt, suppliers in self._doubts.items():
            names = "; ".join(list(suppliers)[:_NAMES_SHOWN])
            more = len(suppliers) - _NAMES_SHOWN
            yield f"the rows of {names}{f' and {more:,} more' if more > 0 else ''} {doubt}"


def _own(inputs: Mapping[str, object]) -> Fields:
    """The inputs that belong to the item, and not to its order."""
    return {name: value for name, value in inputs.items() if name not in _NOT_THE_ITEMS}
