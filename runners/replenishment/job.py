"""From suppliers and a forecast to dated orders, in two levels.

The steady model of `orders`, given the rate of the coming months, settles each supplier's cycle,
the items' multiples, their prices and whether an early discount is taken. The can-order policy
then settles the day of each order, and the MILP its quantities.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from statistics import NormalDist
from typing import NamedTuple, cast

import numpy as np

from tradelot.formulations import Retail
from tradelot.formulations.inputs.display import in_words, money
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

    def __call__(self, tasks: list[SupplierTask]) -> list[SupplierOutcome]:
        tasks = [t._replace(supplier=replace(t.supplier, items=_steady_items(t))) for t in tasks]
        outcomes = []
        for task, plan in zip(tasks, self._steady([task.supplier for task in tasks]), strict=True):
            supplier = task.supplier
            try:
                outcomes.append(self._outcome(task, plan))
            except (ArithmeticError, InputError) as error:
                message = f"Supplier {supplier.name} has no plan: {error}."
                items = [ItemOutcome("failed", messages=[message]) for _ in supplier.items]
                outcomes.append(SupplierOutcome(items))
        return outcomes

    def _steady(self, suppliers: Sequence[Supplier]) -> list[Planned]:
        """Each supplier's steady plan, under the first of three conditions that has one.

        1. A fixed cycle is kept. Any other is at least the review, since ordering more often brings
           no newer sales to go by. Shelf lives leave room for safety stock.
        2. The cycle is any number of days, or of fixed cycles.
        3. Shelf lives are used up whole.
        """
        job = SupplierJob(next_orders=False, gap=_GAP)
        usual = Cycles(shortest=self.review / DAYS_A_YEAR)
        plans = job(
            [_with_room(s if _fixed_days(s) else replace(s, cycles=usual)) for s in suppliers]
        )
        for eased in (lambda one: _with_room(_on_any_day(one)), _on_any_day):
            lacking = [at for at, plan in enumerate(plans) if _is_infeasible(plan)]
            again = job([eased(suppliers[at]) for at in lacking]) if lacking else []
            for at, plan in zip(lacking, again, strict=True):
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
            messages = self._messages(own, line, schedule)
            is_left_out = own in schedule.left_out and all(
                own not in o.covers for o in schedule.orders
            )
            if is_left_out:
                messages.insert(0, limits.failures.get(own) or _why_left_out(line, supplier))
            items[at] = ItemOutcome(
                price=line.price,
                demand_factor=float(demand_at(line.item, line.price)) / line.item.demand,
                usage_factor=float(usage[own].round(9)),
                safety_stock=float(schedule.safety_stock[own]),
                interval=line.every * rhythm.cycle,
                is_left_out=is_left_out,
                messages=[*messages, *_input_doubts(line)],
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
        return messages


def _fixed_days(supplier: Supplier) -> int:
    """The days of a supplier's fixed cycle, or 0 if it takes orders on any day."""
    cycles = supplier.cycles
    return max(round(cycles.shortest * DAYS_A_YEAR), 1) if cycles.shortest == cycles.longest else 0


def _is_infeasible(plan: Planned) -> bool:
    return any(fields["status"] == "infeasible" for fields in (plan.supplier, *plan.rows))


def _on_any_day(supplier: Supplier) -> Supplier:
    return replace(supplier, cycles=Cycles(step=(_fixed_days(supplier) or 1) / DAYS_A_YEAR))


def _with_room(supplier: Supplier) -> Supplier:
    """The supplier, with each shelf life cut by the time that its safety stock takes to sell."""
    lines = []
    for line in supplier.items:
        if line.inputs.get("shelf_life") and line.inputs.get("service_level"):
            item = cast(Retail, line.validated())
            life, z = item.shelf_life or 0, NormalDist().inv_cdf(item.service_level or 0.5)
            safety = z * (item.demand_sd or 0) * math.sqrt((item.lead_time or 0) + life)
            # One of the smallest orders must still fit, and half of the life stays.
            least = max(_smallest(item) / item.demand * (1 + 1e-9), life / 2)
            line = line._replace(
                inputs={**line.inputs, "shelf_life": max(life - safety / item.demand, least)}
            )
        lines.append(line)
    return replace(supplier, items=lines)


def _smallest(item: Retail) -> float:
    return max(item.min_order or 0, item.pack_size or 1)


def _why_left_out(line: SteadyLine, supplier: Supplier) -> str:
    item, smallest = line.item, in_words(_smallest(line.item))
    if item.shelf_life and _smallest(item) >= item.demand * item.shelf_life * (1 - 1e-3):
        return f"It is not ordered, since {smallest} units would not sell within its shelf_life."
    limits = [f"its smallest order of {smallest}"] if _smallest(item) > 1 else []
    if supplier.min_order_value:
        limits.append(f"its supplier's min_order_value of {money(supplier.min_order_value)}")
    return (
        f"It is not ordered: with {' and '.join(limits) or 'its limits'}, an order would break a "
        "constraint, or cost more in stock than the sales that it saves."
    )


def _input_doubts(line: SteadyLine) -> Iterator[str]:
    item = line.item
    if 0 < line.price < min([item.unit_cost, *(cost for _, cost in item.price_breaks)]):
        yield "It sells below its cost: if unit_cost is for a box, give cost_per."
    if item.max_price_change and item.elasticity is None:
        yield "Its price is kept, since its sales show no elasticity."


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
        slowest = _smallest(item) / min(item.shelf_life or 1, 1) * (1 + 1e-6)
        own = {"demand": max(float(rate), slowest), "demand_sd": float(spread)}
        steady.append(line._replace(inputs={**line.inputs, **own}))
    return steady


def _steady_line(item: Item, row: Fields) -> SteadyLine:
    inputs = cast(Retail, item.validated())
    # Where customers may wait, the retail model has no service level and no safety stock.
    return SteadyLine(
        inputs, row["every"], row["quantity"], row["price"], inputs.service_level or 0.5
    )
