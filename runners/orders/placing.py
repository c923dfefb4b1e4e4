"""From what a supplier's items need on one day to the cheapest order that keeps every limit.

This module prices each item's needs for `formulations/purchase_order.py`, and solves that MILP
with HiGHS. Both the next order of `orders` and each dated order of a weekly plan come from here.

With h the cost of holding a unit for a year, and t the time between the item's regular orders,
the timing cost of the x-th unit on a line is:

| the unit is                                  | it costs                                        |
|----------------------------------------------|-------------------------------------------------|
| needed before the supplier's next order      | minus its price: without it a sale may be lost  |
| needed before the item's own next order      | -h t / 2: without it that order comes earlier   |
| needed only w years after the delivery       | h (w - t / 2): bought later, it would lie t / 2 |
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from tradelot.formulations import Retail
from tradelot.formulations.pieces.expressions import Model
from tradelot.formulations.purchase_order import (
    CandidateLine,
    Tier,
    TimingSlope,
    best_alone,
    build_purchase_order,
    smallest_order,
    tier_at,
    tiers_of,
)

from ..solvers.highs_milp import solve_milp
from .own_limits import OwnLimits
from .suppliers import Supplier

# The cost of surplus is linear between these multiples of the time between an item's orders.
_WAITS = (1, 1.25, 1.75, 3, 6, 15, 52)
# Holding costs at least this share of a unit's cost a year, so that surplus is never free.
_LEAST_HOLDING_RATE = 0.001
# Each round cuts a gap out of some line. One or two are usual; this many is a model with no end.
_MOST_ROUNDS = 25
# A sum of a few hundred bills may be off by this share.
_SUM_ROUNDING = 1e-9


@dataclass(frozen=True)
class Need:
    """What one item needs from an order. Amounts are units, and times are years.

    Attributes:
        at: The item's place among its supplier's.
        item: Its inputs.
        urgent: What it needs to last until the supplier's next delivery. At 0 or below, it can
            wait.
        wanted: What it needs to last until the delivery of its own next regular order.
        interval: The time between its regular orders.
        usual_quantity: The size of a regular order, which sets its usual cost.
        stock: What is left in stock when this order arrives.
        demand: The demand from that day on, over any given time.
        shortage_cost: What is lost with each urgent unit that is left out.
    """

    at: int
    item: Retail
    urgent: float
    wanted: float
    interval: float
    usual_quantity: float
    stock: float
    demand: Callable[[float], float]
    shortage_cost: float

    @property
    def pack(self) -> float:
        return self.item.pack_size or 1.0

    @property
    def smallest(self) -> float:
        return smallest_order(self.item)

    @property
    def largest(self) -> float:
        """The most that could be worth ordering, and that would sell within its shelf life.

        Older stock sells first, so it shortens what a delivery may hold. It never blocks the
        smallest order of an item that cannot wait.
        """
        worthwhile = max(self.demand(1.0), 2 * self.usual_quantity, self.wanted, self.smallest)
        worthwhile += self.pack
        if self.item.shelf_life is None:
            return worthwhile
        sells = self.demand(self.item.shelf_life)
        smallest = self.smallest if self.urgent > 0 else 0.0
        return min(worthwhile, sells, max(sells - self.stock, smallest))


class OrderedLine(NamedTuple):
    """One line of an order. `value` is as billed, and `credit` is years from the delivery."""

    at: int
    quantity: float
    packs: int
    value: float
    credit: float


@dataclass(frozen=True)
class PlacedOrder:
    """An order. It has no lines if none keeps the limits, or none is worth its cost.

    Attributes:
        lines: Its lines, in the order of the needs.
        freight: The supplier's charge for its load, plus any line's `freight_rate`.
        doubts: What the solvers could not settle.
    """

    lines: list[OrderedLine] = field(default_factory=list)
    freight: float = 0.0
    doubts: list[str] = field(default_factory=list)

    @property
    def value(self) -> float:
        return math.fsum(line.value for line in self.lines)


def holding_cost(item: Retail, unit_cost: float) -> float:
    """The yearly cost of one more unit in stock, as the retail model prices its safety stock."""
    return item.holding_cost + unit_cost * (
        item.holding_rate + item.interest_charged + item.decay_rate
    )


def place_order(
    supplier: Supplier, needs: Sequence[Need], cycle: float, limits: OwnLimits
) -> PlacedOrder:
    """The cheapest order for these needs.

    Args:
        supplier: The terms of a whole order.
        needs: The items that may be on it.
        cycle: Years until the supplier's next order.
        limits: The items' own models, which have the last word on each quantity.

    Raises:
        ArithmeticError: HiGHS failed, or its order does not keep the supplier's terms.
    """
    if not (supplier.min_order_value or supplier.freight):  # then a top-up can earn nothing
        needs = [need for need in needs if need.urgent > 0]
    candidates = [(need, _candidate(supplier, need, cycle)) for need in needs]
    for _ in range(_MOST_ROUNDS):
        allowed = [
            (need, replace(line, tiers=tiers))
            for need, line in candidates
            if (tiers := limits.within(need.at, line.tiers, line.pack))
        ]
        if not any(need.urgent > 0 for need, _ in allowed):
            return PlacedOrder()
        order = _solve(supplier, allowed)
        if limits.allow({line.at: line.quantity for line in order.lines}):
            return order
    raise ArithmeticError("no order in whole packs was found that the added constraints allow")


def _candidate(supplier: Supplier, need: Need, cycle: float) -> CandidateLine:
    usual = tier_at(need.item, need.usual_quantity)
    unit_cost = usual.bill(need.usual_quantity) / need.usual_quantity
    holding = max(holding_cost(need.item, unit_cost), _LEAST_HOLDING_RATE * unit_cost)
    return CandidateLine(
        pack=need.pack,
        tiers=tiers_of(need.item, need.largest),
        usual_cost=usual.net_share * unit_cost,
        # An item that cannot wait has a line now or very soon, so that cost is not at stake.
        line_cost=0.0 if need.urgent > 0 else need.item.order_cost,
        timing=_timing(need, holding, cycle),
        unit_load=supplier.per_unit(need.at),
    )


def _timing(need: Need, holding: float, cycle: float) -> list[TimingSlope]:
    """The slopes of the table at the top of this module."""
    half_interval = need.interval / 2
    if need.urgent > 0:
        early = holding * half_interval
        slopes = [TimingSlope(0.0, -need.shortage_cost - early), TimingSlope(need.urgent, -early)]
    else:  # it joins an order ahead of its turn
        slopes = [TimingSlope(0.0, holding * cycle / 2)]
    surplus_from, regular = max(need.wanted, need.urgent), need.demand(need.interval)
    waits = [need.interval * multiple for multiple in _WAITS]
    for start, end in pairwise(waits):
        first_unit = max(surplus_from + need.demand(start) - regular, 0.0)
        slopes.append(TimingSlope(first_unit, holding * ((start + end) / 2 - half_interval)))
    ends = [*(slope.start for slope in slopes[1:]), math.inf]
    reach = need.largest
    return [s for s, end in zip(slopes, ends, strict=True) if s.start < end and s.start <= reach]


def _solve(supplier: Supplier, allowed: Sequence[tuple[Need, CandidateLine]]) -> PlacedOrder:
    """Solve the MILP, first without the order's own terms.

    Most orders pass the minimum and get the cheapest freight as they are. Then no order costs less
    than the one of each line's own best size, and HiGHS is not needed.
    """
    needs, lines = [need for need, _ in allowed], [line for _, line in allowed]
    order, charge = _as_order(supplier, needs, list(map(best_alone, lines)))
    if not order.lines or charge == min(bracket.charge for bracket in supplier.brackets()):
        return order

    model = build_purchase_order(
        lines, supplier.brackets(), supplier.min_order_value, is_load_value=bool(supplier.per_value)
    )
    is_optimal = solve_milp(model)
    choices = [_chosen(model, at, line.tiers) for at, line in enumerate(lines)]
    order, charge = _as_order(supplier, needs, choices)
    if order.lines and charge is None:
        raise ArithmeticError("HiGHS gave an order that misses the minimum or the last bracket")
    doubt = "The search for its order was cut short: it keeps every limit, but one may cost less."
    return order if is_optimal else replace(order, doubts=[doubt])


def _as_order(
    supplier: Supplier, needs: Sequence[Need], choices: Sequence[tuple[int, Tier] | None]
) -> tuple[PlacedOrder, float | None]:
    """The order of these packs, and the supplier's charge for it; None if it breaks the terms."""
    lines, load, by_value = [], 0.0, 0.0
    for need, choice in zip(needs, choices, strict=True):
        if choice:
            packs, tier = choice
            quantity = round(packs * need.pack, 9)  # so that three packs of 0.1 are 0.3
            lines.append(OrderedLine(need.at, quantity, packs, tier.bill(quantity), tier.credit))
            load += supplier.per_value * lines[-1].value + supplier.per_unit(need.at) * quantity
            by_value += (need.item.freight_rate or 0) * lines[-1].value
    value = math.fsum(line.value for line in lines)
    if not lines or value < supplier.min_order_value * (1 - _SUM_ROUNDING):
        return PlacedOrder(lines), None
    charge = supplier.charge(load, load)
    return PlacedOrder(lines, (charge or 0.0) + by_value), charge


def _chosen(model: Model, line: int, tiers: Sequence[Tier]) -> tuple[int, Tier] | None:
    """The packs and the tier of a line in the solved model, or None if it is not ordered."""
    counts = (round(model.packs[line, at].value) for at in range(len(tiers)))
    chosen = [(packs, tier) for packs, tier in zip(counts, tiers, strict=True) if packs]
    if chosen[1:] or any(not tier.fewest <= packs <= tier.most for packs, tier in chosen):
        raise ArithmeticError("HiGHS gave an order with a line outside its limits")
    return chosen[0] if chosen else None
