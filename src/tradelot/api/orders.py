"""A catalogue as one order for each supplier: the joint replenishment problem, from tables.

This module reads the tables and gathers the results. runners/orders has the method, and
docs/orders.md the model.
"""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from tradelot.files.catalogue import Catalogue
from tradelot.files.order_tables import open_tables
from tradelot.files.runs import asked_columns, catalogue_of, offer_keys
from tradelot.files.supplier_terms import SupplierTerms
from tradelot.files.tables.currencies import clash
from tradelot.files.tables.values import as_text
from tradelot.formulations import Formulation, Retail
from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.retail.common_sense import (
    concern_in,
    has_order_doubt,
    order_doubts,
    usual_order,
)
from tradelot.runners.batch.compiled_shapes import Extend
from tradelot.runners.batch.job import Fields, Job
from tradelot.runners.batch.offers import Offers
from tradelot.runners.batch.workers import Progress, Workers
from tradelot.runners.engine.read.text_constraints import as_texts
from tradelot.runners.orders.alone import AloneJob
from tradelot.runners.orders.supplier_job import SupplierJob
from tradelot.runners.orders.suppliers import Supplier

from .frames import Items, ModelChoice, TableSource, as_source, with_results
from .order_plan import OrderPlan, added_up

__all__ = ["WORTH_A_POOL", "OrderBook", "OrderPlan", "solve_orders"]

WORTH_A_POOL = 8  # suppliers; fewer are planned sooner than worker processes start
_SUPPLIERS_AT_ONCE = 50  # they share the fixed cost of each round of solves
_ITEMS_NAMED = 5


def solve_orders(
    items: Items,
    suppliers: Items | None = None,
    *,
    model: ModelChoice = "retail",
    defaults: Mapping[str, object] | None = None,
    compare: bool = False,
    best_of: str | None = None,
    constraints: str | Iterable[str] | None = None,
    extend: Extend | None = None,
    certify: bool = False,
    workers: int | None = None,
    client: object = None,
    progress: Progress | None = None,
    columns: Mapping[str, str] | None = None,
    join: Sequence[TableSource] = (),
    where: str | Iterable[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> OrderPlan:
    """Find the best shared cycle for each supplier, and for each item which orders it joins.

    A bad row gets the status `invalid`, and a supplier with no plan costs only its own items.

    Args:
        items: A DataFrame, a file's path, or a list of dicts, with a row for each item. It needs
            a `supplier` column, and the model's inputs. With `on_hand`, each supplier also gets
            its next order.
        suppliers: A table of the same kinds, with a row for each `supplier` and the terms of a
            whole order: `order_cost`, `freight`, `free_freight_from`, `freight_basis`,
            `min_order_value` and `cycle`. Any other input is a default for that supplier's items.
            Without this table, the terms are read from the items' rows.
        model: The model of each line: a name, `"FILE.py:CLASS"` or a `Formulation` subclass.
        defaults: Inputs for every item whose cell is empty or absent. Beside `suppliers`, an
            `order_cost` here is the cost of a line.
        compare: Add `gain_from_price`, and the yardsticks `saving` and `gain`, which are measured
            against ordering each item alone.
        best_of: A column that names the item, if several rows are rival offers for one. The offer
            that earns most when ordered alone is planned.
        constraints: Limits on every item, such as `"quantity <= 500"`.
        extend: `extend(model, inputs)` edits each item's Pyomo model before it is solved.
        certify: Rest the bound on a proof for each item, and not on local solves. It is slower.
        workers: The number of processes. By default, all cores once there are enough suppliers.
        client: A Dask client, or a scheduler's address, to run on.
        progress: `progress(done, total)` is called as suppliers are finished.
        columns: Your header for each input, as `{"unit_cost": "Net Cost"}`. A pair serves each
            table that has its header.
        join: Further tables whose inputs are added to the items, such as a fit or a price list.
        where: Conditions that rows must meet, such as `"Status!=obsolete"`. Each holds in every
            table that has its header.
        decimal: The decimal mark, `"."` or `","`. By default it is judged from the numbers.
        encoding: The encoding of text files. By default it is guessed.
        sheet: The items' sheet in a workbook. By default, the one that names the most inputs.

    Returns:
        The plan, with a row for each item in `items` and one for each supplier in `suppliers`.

    Raises:
        InputError: A table cannot be read or lacks a required column, or a default, a condition
            or a constraint is faulty.

    Examples:
        >>> import tradelot
        >>> mill = {"supplier": "Mill", "price": 3, "unit_cost": 2, "order_cost": 4}
        >>> items = [mill | {"demand": 6000}, mill | {"demand": 90}]
        >>> terms = [{"supplier": "Mill", "order_cost": 30}]
        >>> plan = tradelot.solve_orders(items, terms, defaults={"holding_rate": "25%"})
        >>> list(plan.items.every)  # the slow seller joins every third order
        [1, 3]
    """
    source, default = as_source(items, model)
    listed = None if suppliers is None else as_source(suppliers, model)[0]
    reading = {
        "decimal": decimal,
        "encoding": encoding,
        "sheet": sheet,
        "columns": columns,
        "join": join,
        "where": where,
    }
    book = OrderBook(
        source, listed, default, defaults, as_texts(constraints), compare, best_of, reading
    )
    for warning in book.catalogue.table.warnings:
        warnings.warn(warning, stacklevel=2)
    with Workers(book.size, workers, client, progress, worth_a_pool=WORTH_A_POOL) as pool:
        return book.plan(SupplierJob(extend, compare, certify), pool, source)


class OrderBook:
    """The tables of a run, read and sorted by supplier, so that faults show before any solve.

    The arguments are those of `solve_orders`; `reading` has the ones for `open_table`.

    Attributes:
        catalogue: The items, with the run's warnings and accounts in its `table`.
        terms: Their lines and suppliers.
        size: The number of suppliers.
    """

    def __init__(
        self,
        source: TableSource,
        suppliers: TableSource | None,
        model: type[Formulation],
        defaults: Mapping[str, object] | None,
        constraints: tuple[str, ...],
        compare: bool,
        best_of: str | None,
        reading: Mapping[str, Any],
    ) -> None:
        table, listed = open_tables(source, suppliers, model, reading)
        given = {*table.inputs, *(defaults or ()), *(listed.inputs if listed else ())}
        if "supplier" not in {*table.inputs, *(defaults or ())}:
            raise InputError(
                f"{table.name} has no column for supplier: add it, name its column with "
                "--column supplier=HEADER, or give it for all rows with --set"
            )
        if "order_cost" not in given:
            raise InputError(
                f"{(listed or table).name} has no column for order_cost: add the cost of an order"
                f"{'' if listed else ', give it with --set, or give --suppliers'}"
            )
        extra = ["every", *(["next_quantity", "next_value"] if "on_hand" in given else [])]
        extra += [*(["order_share"] if compare else []), *asked_columns(compare, best_of)]
        extra = [*model._result_fields(given), *extra]
        self.catalogue: Catalogue = catalogue_of(table, model, defaults, extra)
        self._keys = offer_keys(self.catalogue, best_of, listed) if best_of else None
        self.terms = SupplierTerms(self.catalogue, listed, model, constraints)
        Job(constraints).check(self.terms.items, [model])
        self._all = self.terms.suppliers(range(table.size))
        self.size = len(self._all)
        table.warnings += [*(listed.warnings if listed else ()), *self.terms.warnings()]

    def plan(
        self, job: SupplierJob, workers: Workers, source: TableSource | None = None
    ) -> OrderPlan:
        """Plan every supplier. A DataFrame as `source` gives the items its index and dtypes."""
        rows, groups, offers = self._rows_without_a_supplier(), self._all, None
        if self._keys:
            offers = self._weigh_offers(self._keys, rows, job, workers)
            groups = self.terms.suppliers([at for at in range(len(rows)) if offers.is_planned(at)])

        suppliers = []
        plans = workers.results(job, (supplier for supplier, _ in groups), _SUPPLIERS_AT_ONCE)
        for (supplier, places), (fields, own) in zip(groups, plans, strict=True):
            for line in (fields.get("next_order") or {}).get("lines", ()):
                _check_line(supplier, line, own[line["at"]])
                line["at"] = places[line["at"]]
            for at, row in zip(places, own, strict=True):
                rows[at] = row | {"chosen": offers.is_chosen(at)} if offers else row
            suppliers.append(fields)
        outcome = added_up(suppliers, rows, self._items_to_look_at(rows), job.certify)
        items = with_results(source, self.catalogue, rows)
        return OrderPlan(outcome, items, suppliers, clash(self.catalogue.table.currencies))

    def _rows_without_a_supplier(self) -> list[Fields]:
        """The result of each row that has a fault or is not to be ordered; empty for the others."""
        items = self.terms.items
        bought = {at for _, places in self._all for at in places}
        others = iter(Job()([item for at, item in enumerate(items) if at not in bought]))
        return [{} if at in bought else next(others) for at in range(len(items))]

    def _weigh_offers(
        self, keys: Sequence[str | None], rows: list[Fields], job: SupplierJob, workers: Workers
    ) -> Offers:
        """Choose among rival offers, each ordered alone, and fill in the `rows` of the losers."""
        suppliers = (supplier for supplier, _ in self._all)
        alone = workers.results(AloneJob(job.extend), suppliers, _SUPPLIERS_AT_ONCE)
        for (_, places), own in zip(self._all, alone, strict=True):
            for at, row in zip(places, own, strict=True):
                rows[at] = row
        workers.done = 0  # the progress bar starts again, for the plan itself
        offers = Offers(keys, rows)
        for at, row in enumerate(rows):
            if not offers.is_planned(at):
                rows[at] = offers.left_out(at, row)
        return offers

    def _items_to_look_at(self, rows: list[Fields]) -> list[str]:
        """Warnings that name the items which fail common sense, lest a long table hide them."""
        label = next(iter(self.catalogue.labels), "")
        flagged: dict[str, list[str]] = {}
        for item, row in zip(self.terms.items, rows, strict=True):
            if concern := concern_in(row.get("message", "")):
                name = as_text((item.row or {}).get(label)) or f"row {item.number}"
                flagged.setdefault(concern, []).append(name)
        return [
            f"{concern}: {'; '.join(names[:_ITEMS_NAMED])}"
            + (f" and {len(names) - _ITEMS_NAMED:,} more" if len(names) > _ITEMS_NAMED else "")
            + ". Each one's message says why."
            for concern, names in flagged.items()
        ]


def _check_line(supplier: Supplier, line: Fields, row: Fields) -> None:
    """Add to an item's `row` any doubt about its line in the next order."""
    item = supplier.items[line["at"]].validated()
    if not isinstance(item, Retail) or has_order_doubt(row["message"]):
        return
    demand = row["quantity"] / row["cycle"]
    shared_cost = supplier.order_cost + max(bracket.charge for bracket in supplier.brackets())
    shortfall = max(row.get("reorder_point", 0) - (item.on_hand or 0) - (item.on_order or 0), 0)
    doubts = order_doubts(
        line["quantity"], demand, usual_order(item, demand, shared_cost) + shortfall
    )
    row["message"] = " ".join([row["message"], *doubts]).strip()
