"""A catalogue as one order for each supplier."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from tradelot.files.catalogue import Catalogue
from tradelot.files.runs import asked_columns, catalogue_of, offer_keys
from tradelot.files.supplier_terms import SupplierTerms, open_tables
from tradelot.files.tables.values import as_json
from tradelot.formulations import Formulation
from tradelot.formulations.inputs.display import money
from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.retail.common_sense import NOT_ORDERED, why_not_ordered
from tradelot.reports.listing import counted
from tradelot.runners.batch.compiled_shapes import Extend
from tradelot.runners.batch.job import Fields, Item, Job
from tradelot.runners.batch.offers import NOT_CHOSEN, Offers
from tradelot.runners.batch.workers import Progress, Workers
from tradelot.runners.decomposition.outcome import PlanOutcome
from tradelot.runners.engine.read.text_constraints import as_texts
from tradelot.runners.orders.alone import AloneJob
from tradelot.runners.orders.supplier_job import SupplierJob
from tradelot.runners.results.result import HAS_POLICY, Status

from .bounded_plan import BoundedPlan
from .frames import Items, ModelChoice, Source, as_source, with_results

WORTH_A_POOL = 8  # suppliers
_SUPPLIERS_AT_ONCE = 25
_SUPPLIER_FIELDS = (
    "supplier",
    "status",
    "cycle",
    "cycle_days",
    "freight_paid",
    "profit",
    "order_costs",
    "bound",
    "gap",
)


class OrderPlan(BoundedPlan):
    """One order for each supplier. `gap` is (bound - profit) / the yearly order and line costs."""

    def __init__(self, outcome: PlanOutcome, items: pd.DataFrame, suppliers: list[Fields]) -> None:
        super().__init__(outcome, items)
        compared = ["saving"] if "gain" in items else []
        names = [*_SUPPLIER_FIELDS, *compared, "next_order", "message"]
        self._suppliers = [{name: one.get(name) for name in names} for one in suppliers]
        self.suppliers = pd.DataFrame(self._suppliers, columns=names)
        savings = [one["saving"] for one in suppliers if "saving" in one]
        self.saving: float | None = math.fsum(savings) if savings else None

    def _own_fields(self) -> dict[str, object]:
        saving = {"saving": self.saving} if "saving" in self.suppliers else {}
        return {**saving, "suppliers": as_json(self._suppliers)}

    def _lines(self) -> list[str]:
        planned = [row for row in self._outcome.rows if row["status"] in HAS_POLICY]
        count = sum(one["status"] in HAS_POLICY for one in self._suppliers)
        sizes = f"{counted(len(planned), 'item')} from {counted(count, 'supplier')}"
        lines = [f"orders of {sizes}: {self.status}"]
        if not self.has_policy:
            return [*lines, "There is no plan."]
        sign, total = (1, "Profit") if any(row.get("price") for row in planned) else (-1, "Cost")
        parts = -math.fsum(row["profit"] for row in planned if not row.get("price"))
        after = f", after {money(parts)} for items that are not sold" if parts and sign > 0 else ""
        lines.append(f"{total}: {money(sign * self.profit)} a year{after}.")
        if self.saving is not None:
            lines.append(f"Saving: {money(self.saving)} a year, against ordering each item alone.")
        if self._outcome.bound is not None:
            gap = f"gap {self.gap:.2%} of the order and line costs"
            lines.append(f"Bound: {money(sign * self.bound)} ({gap}). {self._bound_note()}")
        return lines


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
    join: Sequence[Source] = (),
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> OrderPlan:
    """The best shared cycle for each supplier, and for each item which orders it joins.

    `items` have a `supplier` column. `suppliers` has a row for each, with the terms of an order;
    without it, they are read from the items. `progress(done, total)` counts suppliers.
    """
    source, default = as_source(items, model)
    listed = None if suppliers is None else as_source(suppliers, model)[0]
    reading = {
        "decimal": decimal,
        "encoding": encoding,
        "sheet": sheet,
        "columns": columns,
        "join": join,
    }
    book = OrderBook(
        source, listed, default, defaults, as_texts(constraints), compare, best_of, reading
    )
    for warning in book.catalogue.table.warnings:
        warnings.warn(warning, stacklevel=2)
    with Workers(book.size, workers, client, progress, worth_a_pool=WORTH_A_POOL) as pool:
        return book.plan(SupplierJob(extend, compare, certify), pool, source)


class OrderBook:
    """The tables of a run, read and sorted by supplier. `size` counts the suppliers."""

    def __init__(
        self,
        source: Source,
        suppliers: Source | None,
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
        self._keys = offer_keys(self.catalogue, best_of) if best_of else None
        self.terms = SupplierTerms(self.catalogue, listed, model, constraints)
        Job(constraints).check(self.terms.items, [model])
        self._all = self.terms.suppliers(range(table.size))
        self.size = len(self._all)
        table.warnings += [*(listed.warnings if listed else ()), *self.terms.warnings()]

    def plan(self, job: SupplierJob, workers: Workers, source: Source | None = None) -> OrderPlan:
        items, groups = self.terms.items, self._all
        rows = Job()([item for item in items if item.fault])[::-1]
        rows = [rows.pop() if item.fault else _unordered(item) for item in items]
        offers = None
        if self._keys:
            alone = workers.results(
                AloneJob(job.extend), (s for s, _ in groups), _SUPPLIERS_AT_ONCE
            )
            for (_, places), own in zip(groups, alone, strict=True):
                for at, row in zip(places, own, strict=True):
                    rows[at] = row
            offers, workers.done = Offers(self._keys, rows), 0
            planned = [at for at in range(len(items)) if offers.is_planned(at)]
            rows = [
                r if offers.is_planned(at) else offers.left_out(at, r) for at, r in enumerate(rows)
            ]
            groups = self.terms.suppliers(planned)

        suppliers = []
        plans = workers.results(job, (supplier for supplier, _ in groups), _SUPPLIERS_AT_ONCE)
        for (_, places), (fields, own) in zip(groups, plans, strict=True):
            for at, row in zip(places, own, strict=True):
                rows[at] = row | {"chosen": offers.is_chosen(at)} if offers else row
            for line in (fields.get("next_order") or {}).get("lines", ()):
                line["at"] = places[line["at"]]
            suppliers.append(fields)
        outcome = _outcome(suppliers, rows, job.certify)
        return OrderPlan(outcome, with_results(source, self.catalogue, rows), suppliers)


def _unordered(item: Item) -> Fields:
    """The row of an item that is not to be ordered; empty for any other."""
    reason = why_not_ordered(item.inputs)
    return (
        {"model": item.model.name, "status": NOT_ORDERED, "message": reason}
        if reason and item.model
        else {}
    )


def _outcome(suppliers: list[Fields], rows: list[Fields], is_proved: bool) -> PlanOutcome:
    notes = [f"{one['supplier']}: {one['message']}" for one in suppliers if one["message"]]
    statuses = {one["status"] for one in suppliers} | {r["status"] for r in rows} - {
        NOT_CHOSEN,
        NOT_ORDERED,
    }
    if lacking := sum(row["status"] not in (*HAS_POLICY, NOT_CHOSEN, NOT_ORDERED) for row in rows):
        notes.append(f"{lacking:,} of {len(rows):,} items are in no order: see their messages.")
    if not (planned := [one for one in suppliers if one["status"] in HAS_POLICY]):
        order: tuple[Status, ...] = ("failed", "infeasible")
        return PlanOutcome(next((s for s in order if s in statuses), "invalid"), {}, rows, notes)
    is_whole = statuses <= {"optimal", "at_limit"}
    status: Status = (
        "incomplete" if not is_whole else "at_limit" if "at_limit" in statuses else "optimal"
    )
    profit, costs = (math.fsum(one[name] for one in planned) for name in ("profit", "order_costs"))
    if any(one["bound"] is None for one in planned):
        return PlanOutcome(status, {}, rows, notes, profit)
    bound = math.fsum(one["bound"] for one in planned)
    gap = math.fsum(one["gap"] * one["order_costs"] for one in planned) / (costs or 1.0)
    return PlanOutcome(status, {}, rows, notes, profit, bound, gap, is_proved)
