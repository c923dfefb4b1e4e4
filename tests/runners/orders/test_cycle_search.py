"""Limits on a supplier's cycle, slow items, convex profits, and suppliers with no plan."""

import math
import random

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import tradelot
from tradelot.formulations import Retail
from tradelot.runners.batch.job import Item
from tradelot.runners.orders import master_solvers
from tradelot.runners.orders.supplier_job import SupplierJob
from tradelot.runners.orders.suppliers import Cycles, Supplier

approx = pytest.approx
WEEK = 7 / 365
PLAIN = {"supplier": "A", "price": 10, "unit_cost": 5, "holding_cost": 1}


def plan_for(items, **terms):
    supplier = {"supplier": "A", "order_cost": 20} | terms
    return tradelot.solve_orders([PLAIN | item for item in items], [supplier])


def least_cost(lines, cycle):
    """At one cycle, each item's best multiple in closed form; one item joins every order."""
    costs, extra = 0, math.inf
    for line in lines:
        k = np.arange(1, 2000)
        own = line["order_cost"] / (k * cycle) + line["demand"] * k * cycle / 2
        own[line["demand"] * k * cycle < line["pack_size"]] = math.inf
        costs, extra = costs + own.min(), min(extra, own[0] - own.min())
    return costs + extra + 40 / cycle


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("cycles", "weeks"),
    [
        (Cycles(step=WEEK), range(1, 60)),
        (Cycles(shortest=9.5 * WEEK, step=WEEK), range(10, 60)),
        (Cycles(3 * WEEK, 3 * WEEK), [3]),
    ],
)
def test_cycles_in_whole_weeks_match_enumeration_with_very_slow_items(seed, cycles, weeks):
    rng = random.Random(seed)
    demands = [3, 4000, *(math.exp(rng.uniform(1, 8)) for _ in range(6))]
    lines = [
        {"demand": demand, "order_cost": rng.uniform(0, 5), "pack_size": rng.choice([1, 12])}
        for demand in demands
    ]
    common = {"price": 5, "unit_cost": 5, "holding_cost": 1}
    items = [Item(at, Retail, common | line) for at, line in enumerate(lines)]
    supplier = Supplier("A", items, [0] * len(items), order_cost=40, cycles=cycles)
    ((fields, _),) = SupplierJob(next_orders=False)([supplier])
    cost, best = min((least_cost(lines, n * WEEK), n) for n in weeks)
    assert (fields["status"], fields["cycle"]) == ("optimal", approx(best * WEEK))
    assert (fields["profit"], fields["bound"]) == approx((-cost, -cost), rel=1e-6)


def test_a_suppliers_own_cycle_works_beside_packs():
    items = [{"demand": 3650, "pack_size": 12}, {"demand": 120, "pack_size": 6}]
    plan = plan_for(items, cycle="7d", min_order_value=100)
    assert (plan.status, plan.suppliers.cycle_days[0]) == ("optimal", approx(7))
    assert list(plan.items.every) == [1, 3]


def test_a_cycle_that_every_pack_outlasts_is_skipped_and_one_below_the_minimum_is_named():
    slow = plan_for([{"demand": 100, "pack_size": 24}], cycle="7d", order_cost=1).suppliers
    assert slow.cycle_days[0] == approx(91) and "91 days apart" in slow.message[0]
    small = plan_for([{"demand": 3650}], cycle="7d", min_order_value=351).suppliers
    assert small.status[0] == "infeasible" and "its cycle (7 days)" in small.message[0]


def test_an_item_with_no_whole_pack_within_its_limits_is_left_out():
    odd = {"demand": 900, "pack_size": 10, "min_order": 12, "max_order": 18}
    assert list(plan_for([{"demand": 900}, odd]).items.status) == ["optimal", "infeasible"]


def test_a_free_line_with_a_free_price_meets_its_minimum_at_the_best_price():
    """With no line cost, profit is convex in the cycle, and has a peak at each end of a range."""
    item = {"supplier": "A", "unit_cost": 13, "demand": 1200, "holding_rate": 0.25}
    item |= {"reference_price": 13.6, "elasticity": 1.5, "max_order": 399}
    terms = {"supplier": "A", "order_cost": 30, "min_order_value": 2250}

    def loss(price):
        demand, quantity = 1200 * (price / 13.6) ** -1.5, 2250 / 13
        return 30 * demand / quantity + 0.25 * 2250 / 2 - (price - 13) * demand

    best, plan = (
        -minimize_scalar(loss, bounds=(14, 130)).fun,
        tradelot.solve_orders([item], [terms]),
    )
    assert plan.profit == approx(best, rel=1e-8) and plan.bound >= best * (1 - 1e-10)


@pytest.mark.parametrize("size", [1e-2, 1, 1e5])
def test_rows_that_conflict_only_together_are_infeasible_at_any_scale(size):
    """The heavy item must join each order to reach the minimum, and then the load is too high."""
    items = [
        {"demand": 900 * size, "weight": 10, "shelf_life": "60d"},
        {"demand": 40 * size, "weight": 0.1, "shelf_life": "60d", "order_cost": 300},
    ]
    terms = {"min_order_value": 500 * size, "freight": f"{600 * size}:9", "freight_basis": "weight"}
    assert plan_for(items, **terms).suppliers.status[0] == "infeasible"


def test_the_master_for_many_items_gives_the_same_plan(monkeypatch):
    items = [{"demand": 300 * 3**n, "order_cost": 8} for n in range(4)]
    by_simplex = plan_for(items, min_order_value=9000)
    monkeypatch.setattr(master_solvers, "_MOST_FOR_SIMPLEX", 0)
    assert plan_for(items, min_order_value=9000).profit == approx(by_simplex.profit, rel=1e-8)
