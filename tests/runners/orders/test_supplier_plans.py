"""Supplier plans against reference answers, a published example, and brute force."""

import math
import random
from itertools import product

import numpy as np
import pandas as pd
import pytest
from oracle import earned
from support import ROOT

import tradelot
from tradelot.formulations import Retail

approx = pytest.approx
ITEMS, SUPPLIERS = (
    ROOT / "tests" / "reference" / f"orders-{n}.csv" for n in ("items", "suppliers")
)
PLAIN = {"supplier": "A", "price": 10, "unit_cost": 5, "holding_cost": 1}


def plan_for(items, **terms):
    return tradelot.solve_orders([PLAIN | item for item in items], [{"supplier": "A", **terms}])


@pytest.fixture(scope="module")
def reference():
    return tradelot.solve_orders(ITEMS, SUPPLIERS, workers=1)


def test_the_reference_suppliers_match_and_their_bounds_are_tight(reference):
    expected, found = pd.read_csv(SUPPLIERS), reference.suppliers
    assert reference.status == "optimal"
    assert list(found.profit) == approx(list(expected.expected_profit), rel=1e-8)
    assert list(found.cycle) == approx(list(expected.expected_cycle), rel=1e-4)
    assert list(reference.items.every) == list(pd.read_csv(ITEMS).expected_every)
    assert (found.bound >= found.profit).all() and found.gap.max() < 1e-6


def test_plans_are_the_same_on_two_workers(reference):
    there = tradelot.solve_orders(ITEMS, SUPPLIERS, workers=2)
    pd.testing.assert_frame_equal(there.items, reference.items, check_exact=True)


def test_a_certified_bound_lies_just_above_the_optimum(reference):
    items = pd.read_csv(ITEMS).query("supplier in ('S01', 'S07', 'S13')")
    proved = tradelot.solve_orders(items, SUPPLIERS, certify=True)
    assert proved.status == "optimal" and "proven" in proved.to_dict()["bound_note"]
    assert (proved.suppliers.bound > proved.suppliers.profit).all() and proved.gap < 0.003


def test_snyder_and_shens_example():
    lines = zip((120, 840, 300), (160, 20, 50), strict=True)
    free = {"demand": 1, "price": 1, "unit_cost": 1, "cycle_max": 30}
    plan = plan_for([free | {"order_cost": k, "holding_cost": h} for k, h in lines], order_cost=600)
    assert list(plan.items.every) == [1, 3, 1]
    assert plan.suppliers.cycle[0] == approx(3.10316, abs=5e-6)
    assert -plan.profit == approx(837.8544, abs=5e-5)


@pytest.mark.parametrize("seed", range(5))
def test_plain_plans_match_every_multiple_tried_in_closed_form(seed):
    rng = random.Random(seed)
    shared, count = rng.choice([0, 5, 200]), rng.randint(2, 4)
    line, demand = ([rng.uniform(1, 20) ** 2 * size for _ in range(count)] for size in (1, 40))
    cheapest = min(
        math.sqrt(2 * (shared + np.dot(line, 1 / np.array(ks))) * np.dot(demand, ks))
        for ks in product(range(1, 16), repeat=count)
        if 1 in ks
    )
    items = [{"order_cost": k, "demand": d} for k, d in zip(line, demand, strict=True)]
    plan = plan_for(items, order_cost=shared)
    assert 5 * sum(demand) - plan.profit == approx(cheapest, rel=1e-6)
    assert plan.bound >= 5 * sum(demand) - cheapest * (1 + 1e-9)


def by_the_oracle(items, terms, cycle, multiples, prices, early):
    """The plan's profit by quadrature, or -inf if it breaks a rule."""
    total, loads = 0, []
    for inputs, k, price in zip(items, multiples, prices, strict=True):
        order, _ = earned(inputs.replace(min_order=None), price, k * cycle, 1)
        order = round(order, 7)
        if early:
            breaks = [(start, 0.98 * cost) for start, cost in inputs.price_breaks]
            paid = inputs.replace(
                unit_cost=0.98 * inputs.unit_cost, price_breaks=breaks, credit_period="10d"
            )
        total += earned(paid if early else inputs, price, k * cycle, order)[1]
        loads.append(
            order * min([inputs.unit_cost, *(c for q, c in inputs.price_breaks if order >= q)])
        )
    least, most = sum(load for load, k in zip(loads, multiples, strict=True) if k == 1), sum(loads)
    if least < terms["min_order_value"] * (1 - 1e-9):
        return -math.inf
    (top, below), (_, above) = terms["freight"]
    fees = [below] if least < top * (1 - 1e-9) else []
    fees += [above] if most > top * (1 + 1e-9) else []
    return total - (terms["order_cost"] + max(fees, default=min(below, above))) / cycle


@pytest.mark.parametrize("seed", range(6))
def test_a_plan_earns_its_profit_and_no_plan_nearby_beats_it(seed):
    """With free and stepped prices, breaks, decay, an early discount, freight and a minimum."""
    rng, items = random.Random(seed), []
    for _ in range(3):
        cost, demand = rng.uniform(2, 20), rng.uniform(10, 100) ** 2
        inputs = {"unit_cost": cost, "demand": demand, "reference_price": 1.6 * cost}
        inputs |= {"order_cost": rng.uniform(1, 30), "elasticity": rng.choice([None, 2.5, 3])}
        inputs |= {"price_breaks": [(round(demand / rng.uniform(3, 12)), 0.98 * cost)]}
        inputs |= {"decay_rate": rng.choice([0, 0.5]), "price_step": rng.choice([None, 0.25])}
        items.append(Retail(**inputs, holding_rate=0.2, interest_charged=0.3, credit_period="40d"))
    size = sum(item.demand * item.unit_cost for item in items) * rng.uniform(0.05, 0.25)
    terms = {"order_cost": 90, "min_order_value": rng.choice([0, 0.8 * size])}
    terms["freight"] = [(size, 150), (math.inf, rng.choice([0, 400]))]
    offered = {"early_discount": 0.02, "early_period": "10d", "supplier": "A"}
    plan = tradelot.solve_orders([i.given() | offered for i in items], [{"supplier": "A"} | terms])
    (early,), cycle = set(plan.items.takes_early_discount), plan.suppliers.cycle[0]
    multiples, prices = list(plan.items.every), list(plan.items.price)
    assert plan.status == "optimal"
    assert by_the_oracle(items, terms, cycle, multiples, prices, early) == approx(plan.profit)
    for _ in range(150):
        reach = rng.choice([0.003, 0.05, 0.7])
        ks = rng.choice([multiples, [rng.randint(1, 3) for _ in items]])
        moved = [
            p
            if not i.elasticity
            else p + 0.25 * rng.randint(-1, 1)
            if i.price_step
            else p * (1 + rng.gauss(0, reach / 20))
            for i, p in zip(items, prices, strict=True)
        ]
        if 1 in ks:
            other = cycle * math.exp(rng.gauss(0, reach))
            rival = by_the_oracle(items, terms, other, ks, moved, rng.random() < 0.5)
            assert rival <= plan.bound + 1e-9 * plan.profit


def test_an_average_order_is_at_least_a_pack_and_safety_stock_covers_the_cycle():
    risk = {"lead_time": "10d", "demand_sd": 200, "service_level": 0.95}
    plan = plan_for([{"demand": 5000} | risk, {"demand": 50, "pack_size": 24}], order_cost=40)
    fast, slow = plan.items.itertuples()
    assert slow.quantity >= 24 and slow.every > 1
    assert fast.safety_stock == approx(1.644854 * 200 * math.sqrt(10 / 365 + fast.cycle), rel=1e-6)


def test_added_constraints_hold_for_each_line():
    items = [PLAIN | {"demand": 1000, "order_cost": 50}, PLAIN | {"demand": 4000, "order_cost": 50}]
    plan = tradelot.solve_orders(items, constraints="quantity <= 100")
    assert list(plan.items.quantity) == approx([25, 100])


def test_a_supplier_with_no_plan_costs_only_itself_and_no_item_is_dropped():
    names = ["A", "B", "Cc", "A"]
    items = [PLAIN | {"supplier": name, "demand": 900, "max_order": 100} for name in names]
    items[3]["demand"] = -1
    terms = [
        {"supplier": "a ", "order_cost": 9},
        {"supplier": "B", "order_cost": 0, "min_order_value": 501},
    ]
    plan = tradelot.solve_orders(items, terms)
    assert plan.status == "incomplete"
    assert list(plan.items.status) == ["optimal", "infeasible", "invalid", "invalid"]
    assert "min_order_value (501.00)" in plan.suppliers.message[1]
    assert "'Cc' is not in" in plan.items.message[2]
    assert plan.profit == approx(4500 - 81 - 50)


def test_without_a_table_of_suppliers_the_dearest_terms_hold_and_lines_are_free():
    items = [PLAIN | {"demand": 1000, "order_cost": k, "freight": f} for k, f in ((10, 7), (30, 2))]
    with pytest.warns(UserWarning, match="rows of A differ in"):
        plan = tradelot.solve_orders(items)
        costly = tradelot.solve_orders(items, defaults={"line_cost": 4})
    assert plan.profit == approx(10_000 - math.sqrt(2 * 37 * 2000))
    assert costly.profit == approx(10_000 - math.sqrt(2 * 45 * 2000))


def test_the_saving_is_against_each_items_own_eoq():
    items = [PLAIN | {"demand": demand, "order_cost": 50} for demand in (1000, 4000)]
    plan = tradelot.solve_orders(items, compare=True)
    alone = math.sqrt(2 * 50 * 1000) + math.sqrt(2 * 50 * 4000)
    assert plan.saving == approx(alone - math.sqrt(2 * 50 * 5000))
    assert plan.items.gain.sum() == approx(plan.saving)
    assert plan.items.order_share.sum() == approx(50 / plan.suppliers.cycle[0])


def test_only_the_best_offer_is_planned():
    offers = [("X", "A", 5), ("X", "B", 4.9), ("Y", "A", 5)]
    items = [
        PLAIN | {"sku": sku, "supplier": name, "unit_cost": cost, "demand": 900, "order_cost": 9}
        for sku, name, cost in offers
    ]
    plan = tradelot.solve_orders(items, best_of="sku")
    assert (plan.status, list(plan.items.chosen)) == ("optimal", [False, True, True])
    assert plan.items.status[0] == "not_chosen" and "better by 90.00" in plan.items.message[0]
    assert plan.profit == approx(900 * 10.1 - 2 * math.sqrt(2 * 9 * 900))


@pytest.mark.parametrize("excess", [0.999, 1.01, 50])
@pytest.mark.parametrize("count", [1, 3, 12])
def test_a_minimum_is_met_up_to_what_the_items_allow_and_is_named_beyond(count, excess):
    items = [PLAIN | {"supplier": "A", "demand": 50, "max_order": 60}] * count
    most = count * 60 * PLAIN["unit_cost"]
    terms = [{"supplier": "A", "order_cost": 20, "min_order_value": excess * most}]
    (supplier,) = tradelot.solve_orders(items, terms).suppliers.itertuples()
    assert supplier.status == ("optimal" if excess < 1 else "infeasible")
    assert "min_order_value" in supplier.message
