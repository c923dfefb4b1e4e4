import random

import pyomo.environ as pyo
import pytest

import tradelot

approx = pytest.approx
ITEM = {"supplier": "A", "price": 10, "unit_cost": 5, "holding_cost": 1, "lead_time": "10d"}


def next_order(items, **terms):
    plan = tradelot.solve_orders([ITEM | item for item in items], [{"supplier": "A", **terms}])
    return plan, plan.suppliers.next_order[0]


def test_it_goes_out_when_the_first_item_is_due_and_leaves_out_what_can_wait():
    """Each sells 10 a day, so the reorder point is 100. The cycle is 1 / 15 of a year."""
    stocks = (150, 200, 2000)
    plan, order = next_order(
        [{"demand": 3650, "on_hand": n, "pack_size": 12} for n in stocks], order_cost=73 / 3
    )
    assert plan.suppliers.cycle_days[0] == approx(365 / 15)
    assert order["in_days"] == approx(5)
    assert [(line["quantity"], line["packs"]) for line in order["lines"]] == [(252, 21), (204, 17)]
    assert (order["value"], list(plan.items.next_quantity)) == (5 * 456, [252, 204, 0])


def test_a_line_keeps_the_price_break_that_the_plan_counts_on():
    items = [{"demand": 3650, "on_hand": n, "price_breaks": "500:4.5"} for n in (100, 400)]
    _, order = next_order(items, order_cost=20)
    assert [(line["quantity"], line["unit_cost"]) for line in order["lines"]] == [(500, 4.5)] * 2


def test_without_stock_figures_there_is_no_order():
    plan, order = next_order([{"demand": 3650}], order_cost=20)
    assert order is None and "next_quantity" not in plan.items


@pytest.mark.parametrize("seed", range(8))
def test_it_is_whole_packs_within_every_limit_and_pays_its_own_freight(seed):
    rng = random.Random(seed)
    items = [
        {
            "demand": rng.uniform(500, 9000),
            "on_hand": rng.choice([0, 100, 5000]),
            "pack_size": rng.choice([1, 7, 48]),
            "min_order": rng.choice([0, 100]),
            "max_order": rng.choice([900, 5000]),
            "weight": 2,
        }
        for _ in range(4)
    ]
    terms = {"min_order_value": rng.choice([0, 3000, 6000]), "freight_basis": "weight"}
    _, order = next_order(items, order_cost=30, freight="1500:80 | 4000:0", **terms)
    for line in order["lines"]:
        item = items[line["at"]]
        assert line["quantity"] == line["packs"] * item["pack_size"] > 0
        assert item["min_order"] <= line["quantity"] <= item["max_order"]
    units = sum(line["quantity"] for line in order["lines"])
    assert order["value"] == 5 * units >= terms["min_order_value"]
    assert 2 * units <= 4000
    assert order["freight"] == (80 if 2 * units < 1500 else 0)


def quantities(order):
    return [line["quantity"] for line in order["lines"]]


@pytest.mark.parametrize(
    ("constraint", "quantity"),
    [("quantity <= 150", 144), ("cycle_days <= 13", 120), ("quantity * unit_cost_paid <= 500", 96)],
)
def test_an_added_constraint_holds_and_a_stock_out_is_named(constraint, quantity):
    item = {"sku": "A", "demand": 3650, "on_hand": 10, "pack_size": 12, "constraints": constraint}
    plan, order = next_order([item], order_cost=20)
    assert quantities(order) == [quantity]
    assert "A is out for 9 days" in plan.suppliers.message[0]


def test_a_hole_that_extend_leaves_in_the_sizes_is_kept_out_of():
    """The need is 382 + 90, inside the hole from 400 to 600."""

    def extend(model, _):
        model.hole = pyo.Constraint(expr=(model.quantity - 500) ** 2 >= 100**2)

    items = [ITEM | {"demand": 3650, "on_hand": 10}]
    plan = tradelot.solve_orders(items, [{"supplier": "A", "order_cost": 20}], extend=extend)
    assert quantities(plan.suppliers.next_order[0]) == [600]


def test_what_keeps_fills_the_minimum_and_not_what_spoils():
    both = {"demand": 3650, "lead_time": "2d", "pack_size": 5}
    yogurt, cheese = {"on_hand": 20, "shelf_life": "10d"}, {"on_hand": 400, "shelf_life": "180d"}
    _, order = next_order([both | yogurt, both | cheese], order_cost=20, min_order_value=700)
    assert quantities(order) == [100, 40]


@pytest.mark.parametrize(("holding_cost", "freight"), [(1, 0), (40, 30)])
def test_free_freight_is_taken_only_if_it_is_worth_the_extra_stock(holding_cost, freight):
    """A week's order is worth 350, so 130 more units ship free. They lie for about ten days."""
    item = {"demand": 3650, "on_hand": 100, "holding_cost": holding_cost}
    _, order = next_order([item], order_cost=20, cycle="7d", freight="1000:30 | inf:0")
    assert (order["freight"], quantities(order)) == (freight, [70 if freight else 200])
