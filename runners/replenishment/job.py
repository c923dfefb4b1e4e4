"""From suppliers and a forecast to dated orders, in two levels.

`steady` settles each supplier's rhythm. Within it, `can_order` settles the day of each order, and
the purchase order's MILP its quantities. This module runs the two, and dates the bills.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.inputs.units import DAYS_A_YEAR
from tradelot.formulations.retail.selling import demand_at

from ..batch.collector import collecting_seldom
from ..batch.job import Fields, Item
from ..orders.own_limits import OwnLimits
from ..orders.placing import OrderedLine
from ..orders.supplier_job import Planned
from ..orders.suppliers import Supplier
from ..results.result import HAS_POLICY
from .can_order import CanOrderPolicy, Cover, Rhythm, SteadyLine, whole_days
from .demand import DailyDemand
from .explaining import doubts, why_left_out, why_this_quantity
from .projection import StockNow
from .steady import as_retail, at_coming_rates, fixed_days, steady_plans


class SupplierTask(NamedTuple):
    """A supplier, with the demand and the stock of each of its items.

    The items' inputs are valid, and have a `service_level`. Their `demand` is a stand-in.
    """

    supplier: Supplier
    demand: DailyDemand
    stocks: Sequence[StockNow]


class DueLine(NamedTuple):
    """One line of a dated order. Days count from today.

    Attributes:
        at: The item's place among its supplier's.
        quantity: Units.
        packs: Whole packs, or None for an item with no `pack_size`.
        value: As billed, before any early discount.
        arrives: The day of delivery.
        pay_on: The day on which its bill is paid.
        bills: The day and the amount of each payment for it: any deposit, and the rest.
        why: The reason for its quantity.
    """

    at: int
    quantity: float
    packs: int | None
    value: float
    arrives: int
    pay_on: int
    bills: tuple[tuple[int, float], ...]
    why: str


class DueOrder(NamedTuple):
    """An order that goes out `day` days from today."""

    day: int
    lines: list[DueLine]
    freight: float


@dataclass
class ItemOutcome:
    """What planning found for one item.

    Attributes:
        fault: "invalid", "infeasible" or "failed" if it has no plan; otherwise empty.
        price: Its selling price, or 0.
        demand_factor: Its demand at that price, over the forecast at today's.
        usage_factor: What leaves its stock, spoilage included, over that forecast.
        safety_stock: That of an order that goes out today.
        interval: Days between its regular orders.
        is_left_out: Whether it will run out, and no order of the plan can serve it.
        messages: What the buyer should look at.
    """

    fault: str = ""
    price: float = 0.0
    demand_factor: float = 1.0
    usage_factor: float = 1.0
    safety_stock: float = 0.0
    interval: int = 0
    is_left_out: bool = False
    messages: list[str] = field(default_factory=list)


@dataclass
class SupplierOutcome:
    """A supplier's orders, an outcome for each of its items, and warnings about the whole."""

    items: list[ItemOutcome]
    orders: list[DueOrder] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass
class ReplenishmentJob:
    """Plans suppliers on any worker. A bad item or supplier costs only itself.

    Attributes:
        today: Day 0.
        review: Days until the plan is made again.
        horizon: Orders are listed for the days before this one.
    """

    today: date
    review: int
    horizon: int

    @collecting_seldom()
    def __call__(self, tasks: list[SupplierTask]) -> list[SupplierOutcome]:
        suppliers = [at_coming_rates(task.supplier, task.demand) for task in tasks]
        plans, outcomes = steady_plans(suppliers, self.review), []
        for task, supplier, plan in zip(tasks, suppliers, plans, strict=True):
            try:
                outcomes.append(self._outcome(task._replace(supplier=supplier), plan))
            except (ArithmeticError, InputError) as error:
                message = f"Supplier {supplier.name} has no plan: {error}."
                items = [ItemOutcome("failed", messages=[message]) for _ in supplier.items]
                outcomes.append(SupplierOutcome(items))
        return outcomes

    def _outcome(self, task: SupplierTask, plan: Planned) -> SupplierOutcome:
        """Schedule the items that the steady plan has a policy for."""
        items = [ItemOutcome(row["status"], messages=[row["message"]]) for row in plan.rows]
        outcome = SupplierOutcome(items)
        places = [at for at, row in enumerate(plan.rows) if row["status"] in HAS_POLICY]
        if not places or plan.supplier["status"] not in HAS_POLICY:
            return outcome
        if plan.supplier["status"] != "optimal" and plan.supplier["message"]:
            outcome.warnings.append(f"{task.supplier.name}: {plan.supplier['message']}")

        supplier = replace(
            task.supplier,
            items=[task.supplier.items[at] for at in places],
            weights=[task.supplier.weights[at] for at in places],
        )
        rows, stocks = [plan.rows[at] for at in places], [task.stocks[at] for at in places]
        lines = [_steady_line(*pair) for pair in zip(supplier.items, rows, strict=True)]
        usage = list(map(_usage_factor, lines, rows))
        rhythm = self._rhythm(supplier, plan.supplier["cycle_days"], lines, stocks)
        limits = OwnLimits(supplier.items, [line.price for line in lines])
        demand = task.demand.of(places).times(np.array(usage))
        schedule = CanOrderPolicy(supplier, lines, demand, stocks, rhythm, limits).schedule()

        for own, (at, line) in enumerate(zip(places, lines, strict=True)):
            is_ordered = any(own in order.covers for order in schedule.orders)
            is_left_out = own in schedule.left_out and not is_ordered
            reason = [limits.failures.get(own) or why_left_out(line.item, supplier)] * is_left_out
            items[at] = ItemOutcome(
                price=line.price,
                demand_factor=float(demand_at(line.item, line.price)) / line.item.demand,
                usage_factor=usage[own],
                safety_stock=float(schedule.safety_stock[own]),
                interval=line.every * rhythm.cycle,
                is_left_out=is_left_out,
                messages=[*reason, *doubts(own, line, schedule, self.review)],
            )
        for day, order, covers in schedule.orders:
            due = [self._due(ln, covers[ln.at], day, rows[ln.at]) for ln in order.lines]
            placed = [line._replace(at=places[line.at]) for line in due]
            outcome.orders.append(DueOrder(day, placed, order.freight))
            outcome.warnings += [f"{supplier.name}: {doubt}" for doubt in order.doubts]
        return outcome

    def _rhythm(
        self,
        supplier: Supplier,
        cycle_days: float,
        lines: Sequence[SteadyLine],
        stocks: Sequence[StockNow],
    ) -> Rhythm:
        """A fixed cycle that is longer than the review goes on from the last open order."""
        fixed, earliest = fixed_days(supplier), 0
        if fixed > self.review:
            sent = (
                day - whole_days(line.item.lead_time)
                for line, stock in zip(lines, stocks, strict=True)
                for day, _ in stock.open_orders
            )
            earliest = max([0, *(day + fixed for day in sent if day < 0)])
        # Rounding down keeps the cycle within a shelf life or a largest order.
        cycle = max(math.floor(cycle_days + 1e-6), fixed, 1)
        return Rhythm(cycle, self.review, self.horizon, fixed, earliest)

    def _due(self, line: OrderedLine, cover: Cover, day: int, steady: Fields) -> DueLine:
        """The line with its dates. Credit runs from the delivery, as in the retail model."""
        item = cover.need.item
        arrives, credit, bill = day + whole_days(item.lead_time), line.credit, line.value
        if steady["takes_early_discount"]:
            credit = min(item.early_period or 0, credit)
            bill *= 1 - (item.early_discount or 0)
        pay_on = arrives + math.floor(credit * DAYS_A_YEAR + 1e-6)
        deposit = bill * (item.deposit or 0)
        bills = [(max(arrives - whole_days(item.deposit_period), day), deposit)] if deposit else []
        return DueLine(
            line.at,
            line.quantity,
            line.packs if item.pack_size else None,
            line.value,
            arrives,
            pay_on,
            (*bills, (pay_on, bill - deposit)),
            why_this_quantity(line, cover, self.today),
        )


def _steady_line(line: Item, row: Fields) -> SteadyLine:
    item = as_retail(line)
    # Where customers may wait, the retail model has no service level and no safety stock.
    return SteadyLine(item, row["every"], row["quantity"], row["price"], item.service_level or 0.5)


def _usage_factor(line: SteadyLine, row: Fields) -> float:
    """What the steady plan buys a year, over the demand that it was given."""
    return round(float(row["quantity"] / row["cycle"] / line.item.demand), 9)
