"""One purchase order in whole packs, as a mixed-integer linear program (MILP).

Line i buys n[i, j] packs in its tier j if y[i, j] = 1. A tier is a range of order sizes that get
the same price and credit, so minimums, maximums and any other limit on a line are the ends of its
tiers. The order pays the freight of bracket b if u[b] = 1.

    minimise    sum over i of (net purchases - usual_cost q[i] + line cost + timing cost of q[i])
                + sum over b of charge[b] u[b]
    subject to  fewest[i, j] y[i, j] <= n[i, j] <= most[i, j] y[i, j],   q[i] = pack[i] sum n[i, j]
                sum over j of y[i, j] <= sum over b of u[b] <= 1
                value >= min_order_value sum u[b]
                sum low[b] u[b] <= load <= sum high[b] u[b]

A unit that is not bought now is bought later, so purchases count only by what they cost beyond
the usual price. That is the comparison of the classic special-order problem (Tersine, Principles
of Inventory and Materials Management). The timing cost is convex and piecewise linear: it falls
while units are needed, and rises with the time for which further units would lie in stock.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import pyomo.environ as pyo

from . import Retail
from .pieces.expressions import Expression, Model

# A limit that is a whole number of packs may miss it by this much after a division.
PACK_ROUNDING = 1e-9


class Tier(NamedTuple):
    """Orders of `fewest` to `most` packs, which get the same price and credit.

    Attributes:
        fewest: The smallest order in the tier, in packs.
        most: The largest.
        unit_cost: What each unit adds to the bill.
        extra: A fixed part of the bill. Under incremental discounts it is what the units below the
            break cost beyond `unit_cost`.
        credit: Years from the delivery until the bill is due.
        net_share: What a unit of money on the bill really costs, after the interest that the
            credit saves and any freight that goes by value.
    """

    fewest: int
    most: int
    unit_cost: float
    extra: float
    credit: float
    net_share: float

    def bill(self, quantity: Expression, is_chosen: Expression = 1) -> Expression:
        """The value of a line in this tier, before any early discount."""
        return self.unit_cost * quantity + self.extra * is_chosen


class TimingSlope(NamedTuple):
    """From the quantity `start` on, each further unit adds `cost` to a line's timing cost."""

    start: float
    cost: float


@dataclass(frozen=True)
class CandidateLine:
    """An item that may be on the order.

    Attributes:
        pack: Units in a pack.
        tiers: The order sizes that are allowed.
        usual_cost: The net cost of a unit in the item's regular orders.
        line_cost: The fixed cost of having the line on the order.
        timing: The slopes of the timing cost, from the quantity 0 on. They must not fall.
        unit_load: What a unit adds to the load, where freight does not go by value.
    """

    pack: float
    tiers: Sequence[Tier]
    usual_cost: float
    line_cost: float
    timing: Sequence[TimingSlope]
    unit_load: float = 0.0


def tier_at(item: Retail, quantity: float) -> Tier:
    """The price and credit that an order of this size gets. The tier's range is left empty."""
    reached = quantity * (1 + PACK_ROUNDING)
    costs = [(0.0, item.unit_cost), *(pair for pair in item.price_breaks if pair[0] <= reached)]
    credits = [item.credit_period, *(time for start, time in item.credit_tiers if start <= reached)]
    extra = 0.0
    if item.discount_kind == "incremental":
        extra = sum(start * (before - cost) for (_, before), (start, cost) in pairwise(costs))
    net_share = 1 + (item.freight_rate or 0) - item.interest_charged * credits[-1]
    return Tier(0, 0, costs[-1][1], extra, credits[-1], net_share)


def tiers_of(item: Retail, largest: float) -> list[Tier]:
    """The item's tiers, within its `min_order` and `max_order` and up to `largest` units."""
    pack = item.pack_size or 1.0
    fewest = packs_for(smallest_order(item), pack)
    most = packs_in(min(largest, item.max_order or math.inf), pack)
    breaks = {packs_for(start, pack) for start, _ in (*item.price_breaks, *item.credit_tiers)}
    starts = [fewest, *sorted(start for start in breaks if fewest < start <= most), most + 1]
    return [
        tier_at(item, start * pack)._replace(fewest=start, most=end - 1)
        for start, end in pairwise(starts)
        if start < end
    ]


def smallest_order(item: Retail) -> float:
    """The fewest units that the supplier takes: whole packs, and at least `min_order`."""
    pack = item.pack_size or 1.0
    return pack * max(packs_for(item.min_order or 0, pack), 1)


def packs_for(quantity: float, pack: float) -> int:
    """The fewest packs that hold this quantity."""
    return math.ceil(quantity / pack * (1 - PACK_ROUNDING))


def packs_in(quantity: float, pack: float) -> int:
    """The most whole packs that this quantity holds."""
    return math.floor(quantity / pack * (1 + PACK_ROUNDING))


def build_purchase_order(
    lines: Sequence[CandidateLine],
    brackets: Sequence[tuple[float, float, float]],
    min_order_value: float = 0.0,
    *,
    is_load_value: bool = True,
) -> Model:
    """Build the MILP. Ordering nothing is always feasible.

    Args:
        lines: The items that may be ordered.
        brackets: For each freight bracket, its lowest load, its highest load and its charge.
        min_order_value: The least value of an order, if one is placed.
        is_load_value: Whether freight goes by the order's value, and not by `unit_load`.

    Returns:
        A model whose `packs[i, j]` are the packs of line i in its tier j.
    """
    model = pyo.ConcreteModel("purchase order")
    tiers = {(i, j): tier for i, line in enumerate(lines) for j, tier in enumerate(line.tiers)}
    model.packs = pyo.Var(list(tiers), within=pyo.Integers, bounds=lambda _, *k: (0, tiers[k].most))
    model.in_tier = pyo.Var(list(tiers), within=pyo.Binary)
    model.in_bracket = pyo.Var(range(len(brackets)), within=pyo.Binary)
    model.quantity = pyo.Var(range(len(lines)))
    model.timing_cost = pyo.Var(range(len(lines)))
    limits = model.limits = pyo.ConstraintList()
    is_placed = sum(model.in_bracket.values())
    limits.add(is_placed <= 1)

    costs, values, loads, heaviest = [], [], [], 0.0
    for i, line in enumerate(lines):
        places = range(len(line.tiers))
        quantity = model.quantity[i]
        limits.add(quantity == line.pack * sum(model.packs[i, j] for j in places))
        is_ordered = sum(model.in_tier[i, j] for j in places)
        limits.add(is_ordered <= is_placed)
        for j, tier in enumerate(line.tiers):
            packs, is_chosen = model.packs[i, j], model.in_tier[i, j]
            limits.add(packs >= tier.fewest * is_chosen)
            limits.add(packs <= tier.most * is_chosen)
            values.append(tier.bill(line.pack * packs, is_chosen))
            costs.append(tier.net_share * values[-1])
            top = line.pack * tier.most
            heaviest += tier.bill(top) if is_load_value else line.unit_load * top
        for intercept, slope in _pieces(line.timing):
            limits.add(model.timing_cost[i] >= intercept + slope * quantity)
        costs += [model.timing_cost[i], line.line_cost * is_ordered, -line.usual_cost * quantity]
        loads.append(line.unit_load * quantity)

    value = pyo.quicksum(values)
    load = value if is_load_value else pyo.quicksum(loads)
    chosen = list(zip(brackets, model.in_bracket.values(), strict=True))
    limits.add(value >= min_order_value * is_placed)
    limits.add(load >= sum(low * is_in for (low, _, _), is_in in chosen))
    limits.add(load <= sum(min(high, heaviest + 1) * is_in for (_, high, _), is_in in chosen))
    freight = sum(charge * is_in for (_, _, charge), is_in in chosen)
    model.cost = pyo.Objective(expr=pyo.quicksum(costs) + freight)
    return model


def best_alone(line: CandidateLine) -> tuple[int, Tier] | None:
    """The packs and the tier at which one line costs least, or None if it is best left out.

    This solves the MILP without the minimum and the freight, where it splits by line. Within a tier
    the cost is convex and piecewise linear, so its least lies at an end or next to a kink.
    """
    pieces = list(_pieces(line.timing))
    kinks = [int(start / line.pack) + up for start, _ in line.timing for up in (0, 1)]

    def cost(choice: tuple[int, Tier]) -> float:
        quantity, tier = choice[0] * line.pack, choice[1]
        purchases = tier.net_share * tier.bill(quantity) - line.usual_cost * quantity
        timing = max(intercept + slope * quantity for intercept, slope in pieces)
        return float(purchases + line.line_cost + timing)

    choices = [
        (packs, tier)
        for tier in line.tiers
        for packs in sorted({tier.fewest, tier.most, *kinks})
        if tier.fewest <= packs <= tier.most
    ]
    best = min(choices, key=cost, default=None)
    return best if best and cost(best) < 0 else None


def _pieces(timing: Sequence[TimingSlope]) -> Iterator[tuple[float, float]]:
    """The intercept and slope of each piece of a convex cost that is 0 at the quantity 0."""
    intercept, before = 0.0, 0.0
    for start, slope in timing:
        intercept += (before - slope) * start
        before = slope
        yield intercept, slope
