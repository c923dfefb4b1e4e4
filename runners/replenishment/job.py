"""From suppliers and a forecast to dated orders, in two levels.

The steady model of `orders`, given the rate of the coming months, settles each supplier's cycle,
the items' multiples, their prices and whether an early discount is taken. The can-order policy
then settles the day of each order, and the MILP its quantities.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple, cast

import numpy as np

from tradelot.formulations import Retail
from tradelot.formulations.inputs.display import in_words
from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.inputs.units import DAYS_A_YEAR
from tradelot.formulations.retail.common_sense import FAR_ABOVE_NEED, FEW_UNITS, order_doubts
from tradelot.formulations.retail.selling import demand_at

from ..batch.job import Fields, Item
from ..orders.own_limits import OwnLimits
from ..orders.placing import OrderedLine
from ..orders.supplier_job import Planned, SupplierJob
from ..orders.suppliers import Cycles, Supplier
from ..results.result import HAS_POLICY
from .can_order import CanOrderPolicy, Cover, OrderSchedule, Rhythm, SteadyLine, whole_days
from .demand import DailyDemand
from .explaining import why_this_quantity
from .projection import StockNow

# The steady plan takes the rate of this many days after a delivery: a few cycles, but one season.
RATE_DAYS = 91
# It takes the spread over this many days, and scales it by the square root of time.
_SPREAD_DAYS = 28
# The steady plan may stop within this share of its order and line costs. Forecasts are far rougher.
_GAP = 0.01
# A shelf life's effect on service is worth a word from this many points on.
_NOTABLE_LOSS = 0.02
_ERRATIC = (
    "Its order is mostly safety stock, since its sales are erratic: if you need not serve its "
    "largest orders from stock, lower its service_level."
)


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
        messages: What the buyer should look at.
    """

    fault: str = ""
    price: float = 0.0
    demand_factor: float = 1.0
    usage_factor: float = 1.0
    safety_stock: float = 0.0
    interval: int = 0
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

    def __call__(self, tasks: list[SupplierTask]) -> list[SupplierOutcome]:
        suppliers = [replace(task.supplier, items=_steady_items(task)) for task in tasks]
        outcomes = []
        for task, supplier, plan in zip(tasks, suppliers, self._steady(suppliers), strict=True):
            try:
                outcomes.append(self._outcome(task._replace(supplier=supplier), plan))
            except (ArithmeticError, InputError) as error:
                message = f"Supplier {supplier.name} has no plan: {error}."
                items = [ItemOutcome("failed", messages=[message]) for _ in supplier.items]
                outcomes.append(SupplierOutcome(items))
        return outcomes

    def _steady(self, suppliers: Sequence[Supplier]) -> list[Planned]:
        """Each supplier's steady plan.

        Ordering more often than the plan is made brings no newer sales to go by, so a cycle is
        shorter than the review only where a limit asks for it. A fixed cycle is kept, unless its
        orders would be too small: then some are skipped.
        """
        job = SupplierJob(next_orders=False, gap=_GAP)
        usual = Cycles(shortest=self.review / DAYS_A_YEAR)
        plans = job([s if _fixed_days(s) else replace(s, cycles=usual) for s in suppliers])
        lacking = [at for at, plan in enumerate(plans) if plan.supplier["status"] == "infeasible"]
        eased = [
            replace(
                suppliers[at], cycles=Cycles(step=(_fixed_days(suppliers[at]) or 1) / DAYS_A_YEAR)
            )
            for at in lacking
        ]
        for at, plan in zip(lacking, job(eased) if eased else [], strict=True):
            plans[at] = plan
        return plans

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
        usage = np.array([r["quantity"] / r["cycle"] for r in rows]) / [
            s.item.demand for s in lines
        ]
        rhythm = self._rhythm(supplier, plan.supplier["cycle_days"], lines, stocks)
        limits = OwnLimits(supplier.items, [line.price for line in lines])
        demand = task.demand.of(places).times(usage.round(9))
        schedule = CanOrderPolicy(supplier, lines, demand, stocks, rhythm, limits).schedule()

        for own, (at, line) in enumerate(zip(places, lines, strict=True)):
            items[at] = ItemOutcome(
                price=line.price,
                demand_factor=float(demand_at(line.item, line.price)) / line.item.demand,
                usage_factor=float(usage[own].round(9)),
                safety_stock=float(schedule.safety_stock[own]),
                interval=line.every * rhythm.cycle,
                messages=self._messages(own, line, schedule)
                + ([limits.failures[own]] if own in limits.failures else []),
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
        fixed, earliest = _fixed_days(supplier), 0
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
            credit, bill = (
                min(item.early_period or 0, credit),
                bill * (1 - (item.early_discount or 0)),
            )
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

    def _messages(self, at: int, line: SteadyLine, schedule: OrderSchedule) -> list[str]:
        """What is doubtful in an item's inputs, or in what is ordered before the next review."""
        messages = line.item.cautions()
        if (level := schedule.service_level[at]) < line.service_level - _NOTABLE_LOSS:
            messages.append(
                f"Its shelf life leaves safety stock for only about {level:.0%} service."
            )
        for day, order, covers in schedule.orders:
            for ordered in (one for one in order.lines if one.at == at and day < self.review):
                need = covers[at].need
                regular = need.demand(need.interval)
                messages += order_doubts(
                    ordered.quantity, need.demand(1.0), max(need.wanted, regular)
                )
                if covers[at].safety_stock > FAR_ABOVE_NEED * regular + FEW_UNITS:
                    messages.append(_ERRATIC)
        is_left_out = schedule.left_out.get(at, self.horizon) < self.review
        if is_left_out and not any(at in o.covers for o in schedule.orders if o.day < self.review):
            smallest = max(line.item.min_order or 0, line.item.pack_size or 1)
            messages.append(
                f"It will run out but is not ordered: an order of {in_words(smallest)} or more "
                "would break one of its limits or its supplier's, or cost more than the sales that "
                "it would save."
            )
        return messages


def _fixed_days(supplier: Supplier) -> int:
    """The days of a supplier's fixed cycle, or 0 if it takes orders on any day."""
    cycles = supplier.cycles
    return max(round(cycles.shortest * DAYS_A_YEAR), 1) if cycles.shortest == cycles.longest else 0


def _steady_items(task: SupplierTask) -> list[Item]:
    """The items, each with the rate and the spread of its coming months as steady inputs."""
    items = [cast(Retail, item.validated()) for item in task.supplier.items]
    lead = np.array([whole_days(item.lead_time) for item in items])
    rates = task.demand.mean(lead, lead + RATE_DAYS) * DAYS_A_YEAR / RATE_DAYS
    spreads = task.demand.deviation(lead, lead + _SPREAD_DAYS) * (DAYS_A_YEAR / _SPREAD_DAYS) ** 0.5
    steady = []
    for line, item, rate, spread in zip(task.supplier.items, items, rates, spreads, strict=True):
        # No order is meant to last over a year, so a slower rate would change nothing. This also
        # gives a cycle to an item that is out of season.
        smallest = max(item.min_order or 0, item.pack_size or 1)
        slowest = smallest / min(item.shelf_life or 1, 1) * (1 + 1e-6)
        own = {"demand": max(float(rate), slowest), "demand_sd": float(spread)}
        steady.append(line._replace(inputs={**line.inputs, **own}))
    return steady


def _steady_line(item: Item, row: Fields) -> SteadyLine:
    inputs = cast(Retail, item.validated())
    # Where customers may wait, the retail model has no service level and no safety stock.
    return SteadyLine(
        inputs, row["every"], row["quantity"], row["price"], inputs.service_level or 0.5
    )
