"""Advice that is right on paper and absurd in a shop, and the inputs that come from exports."""

import pytest

import tradelot
from tradelot import InputError
from tradelot.formulations import Retail
from tradelot.formulations.retail.common_sense import (
    UNUSUAL,
    concern_in,
    demand_doubts,
    order_doubts,
)

approx = pytest.approx
PLAIN = Retail(demand=3650, price=9, unit_cost=5, order_cost=6, holding_rate="20%")  # EOQ 209


@pytest.mark.parametrize(
    ("quantity", "demand", "need", "words"),
    [
        (500, 120, None, "covers 4.2 years"),
        (121, 120, None, "covers over a year"),
        (12, 0, None, "meets no demand"),
        (2.5, 1, None, "covers 2.5 years"),
        (2000, 3650, 200, "far above the need of 200"),
        (120, 120, None, ""),
        (1, 0.2, None, ""),
        (790, 3650, 200, ""),
        (10, 3650, 1, ""),
    ],
)
def test_an_order_is_doubted_beyond_a_year_or_far_above_its_need(quantity, demand, need, words):
    message = " ".join(order_doubts(quantity, demand, need))
    assert words in message and concern_in(message) == (UNUSUAL if words else "")


@pytest.mark.parametrize(
    ("demand", "sold", "is_far"),
    [(7417, 569, True), (100, 1200, True), (50, 0, True), (190, 100, False), (9, 2, False)],
)
def test_a_demand_is_doubted_far_from_the_sales(demand, sold, is_far):
    assert bool(concern_in(" ".join(demand_doubts(demand, sold)))) is is_far


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"min_order": 2000}, "far above the need of 304"),  # a month's demand
        ({"min_order": 5000}, "covers 1.4 years"),
        ({"cycle": 3}, "covers 3.0 years"),
        ({"observed_demand": 300}, "sales ran at 300"),
        ({"credit_period": 2}, "write 2d"),
        ({"sales_note": "The last month is partial."}, "The last month is partial."),
        ({"price_breaks": "2000:4"}, ""),  # the model chose it, and it pays
        ({"cycle": "3y"}, ""),
        ({"credit_period": "2y", "observed_demand": 3000, "discontinued": "No"}, ""),
    ],
)
def test_results_carry_the_doubts(changes, words):
    warnings = tradelot.solve(PLAIN.replace(**changes)).warnings
    assert len(warnings) == bool(words) and words in " ".join(warnings)


@pytest.mark.parametrize("flag", ["discontinued", "stopped_selling"])
def test_an_item_that_is_not_to_be_ordered_gets_no_order_anywhere(flag):
    rows = [PLAIN.given() | {flag: "N"}, PLAIN.given() | {flag: "Yes", "unit_cost": None}]
    portfolio = tradelot.solve_portfolio(rows, budget=500)
    for found in (tradelot.solve_batch(rows), portfolio.items):
        assert list(found.status) == ["optimal", "not_ordered"] and found.quantity.isna()[1]
    assert portfolio.summary().startswith("portfolio of 1 items")
    with pytest.raises(InputError, match=f"Remove {flag}"):
        tradelot.solve(PLAIN.replace(**{flag: True}))
    with pytest.raises(InputError, match="neither yes nor no"):
        PLAIN.replace(**{flag: "soon"})


@pytest.mark.parametrize("kind", ["all-units", "incremental"])
def test_costs_quoted_by_the_box_give_the_policy_of_costs_by_the_unit(kind):
    free = {"price": None, "reference_price": 9, "elasticity": 2.5, "discount_kind": kind}
    each = PLAIN.replace(price_breaks="300:4.9 | 900:4%", **free)
    boxed = each.replace(unit_cost=60, price_breaks="300:58.8 | 900:4%", cost_per=12)
    rows = [item.given() for item in (each, boxed)]
    for found in (tradelot.solve_batch(rows), tradelot.solve_portfolio(rows, budget=1e6).items):
        for name in ("price", "quantity", "profit", "unit_cost_paid"):
            assert found[name][1] == approx(found[name][0], rel=1e-6)
