"""The upper level of a plan: each supplier's joint replenishment problem, at the coming rate.

It settles the supplier's cycle, the items' multiples, their prices, and whether an early discount
is taken. The model and its search are those of `orders`.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import cast

import numpy as np

from tradelot.formulations import Retail
from tradelot.formulations.inputs.units import DAYS_A_YEAR
from tradelot.formulations.purchase_order import smallest_order

from ..batch.job import Item
from ..orders.supplier_job import Planned, SupplierJob
from ..orders.suppliers import Cycles, Supplier
from .can_order import whole_days
from .demand import DailyDemand

# The steady plan takes the rate of this many days after a delivery: a few cycles, but one season.
RATE_DAYS = 91
# It takes the spread over this many days, and scales it by the square root of time.
_SPREAD_DAYS = 28
# It may stop within this share of its order and line costs. Forecasts are far rougher than that.
_GAP = 0.01
# A limit that the smallest order must meet is eased by this share, so that rounding cannot miss it.
_SLACK = 1e-6


def as_retail(item: Item) -> Retail:
    """The inputs of a plan's line, which have been checked before."""
    return cast(Retail, item.validated())


def at_coming_rates(supplier: Supplier, demand: DailyDemand) -> Supplier:
    """The supplier, with the rate and the spread of each item's coming months as its inputs."""
    items = list(map(as_retail, supplier.items))
    lead = np.array([whole_days(item.lead_time) for item in items])
    rates = demand.mean(lead, lead + RATE_DAYS) * DAYS_A_YEAR / RATE_DAYS
    spreads = demand.deviation(lead, lead + _SPREAD_DAYS) * math.sqrt(DAYS_A_YEAR / _SPREAD_DAYS)
    lines = []
    for line, item, rate, spread in zip(supplier.items, items, rates, spreads, strict=True):
        # No order is meant to last over a year or its shelf life, so a slower rate would change
        # nothing. This also gives a cycle to an item that is out of season.
        slowest = smallest_order(item) / min(item.shelf_life or 1, 1) * (1 + 2 * _SLACK)
        own = {"demand": max(float(rate), slowest), "demand_sd": float(spread)}
        lines.append(line._replace(inputs={**line.inputs, **own}))
    return replace(supplier, items=lines)


def steady_plans(suppliers: Sequence[Supplier], review: int) -> list[Planned]:
    """Each supplier's steady plan, under the first of three conditions that has one.

    1. A fixed cycle is kept. Any other is at least the `review` days, since ordering more often
       brings no newer sales to go by. Shelf lives leave room for safety stock.
    2. The cycle is any number of days, or of fixed cycles.
    3. Shelf lives are used up whole.
    """
    job = SupplierJob(next_orders=False, gap=_GAP)
    usual = Cycles(shortest=review / DAYS_A_YEAR)
    first = (one if fixed_days(one) else replace(one, cycles=usual) for one in suppliers)
    plans = job(list(map(_with_room_for_safety_stock, first)))
    for eased in (lambda one: _with_room_for_safety_stock(_on_any_day(one)), _on_any_day):
        lacking = [at for at, plan in enumerate(plans) if _is_infeasible(plan)]
        again = job([eased(suppliers[at]) for at in lacking]) if lacking else []
        for at, plan in zip(lacking, again, strict=True):
            plans[at] = plan
    return plans


def fixed_days(supplier: Supplier) -> int:
    """The days of a supplier's fixed cycle, or 0 if it takes orders on any day."""
    cycles = supplier.cycles
    return max(round(cycles.shortest * DAYS_A_YEAR), 1) if cycles.shortest == cycles.longest else 0


def _is_infeasible(plan: Planned) -> bool:
    return any(fields["status"] == "infeasible" for fields in (plan.supplier, *plan.rows))


def _on_any_day(supplier: Supplier) -> Supplier:
    return replace(supplier, cycles=Cycles(step=(fixed_days(supplier) or 1) / DAYS_A_YEAR))


def _with_room_for_safety_stock(supplier: Supplier) -> Supplier:
    """The supplier, with each shelf life cut by the time that its safety stock takes to sell."""
    lines = list(supplier.items)
    for at, line in enumerate(lines):
        if line.inputs.get("shelf_life") and line.inputs.get("service_level"):
            item = as_retail(line)
            life, z = item.shelf_life or 0, NormalDist().inv_cdf(item.service_level or 0.5)
            safety_stock = z * (item.demand_sd or 0) * math.sqrt((item.lead_time or 0) + life)
            # The smallest order must still fit, and half of the life stays.
            least = max(smallest_order(item) / item.demand * (1 + _SLACK), life / 2)
            left = max(life - safety_stock / item.demand, least)
            lines[at] = line._replace(inputs={**line.inputs, "shelf_life": left})
    return replace(supplier, items=lines)
