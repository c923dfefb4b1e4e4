"""Prices that a shop can charge, and items that are not sold."""

import math
import random

import pytest
from support import random_inputs

import tradelot
from tradelot import InputError
from tradelot.formulations import Retail
from tradelot.formulations.pieces.building import build_template, split
from tradelot.formulations.pieces.profit import is_cost_only

approx = pytest.approx
COSTS = {"demand": 5000, "unit_cost": 3, "order_cost": 40, "holding_rate": "20%"}
JUICE = Retail(**COSTS, reference_price=4.95, elasticity=1.2)


@pytest.mark.parametrize(
    ("changes", "price"),
    [
        ({"max_price_change": "10%"}, 4.95 * 1.1),
        ({"max_price_change": "10%", "elasticity": 9}, 4.95 * 0.9),
        ({"max_price_change": "10%", "price_max": 5.2}, 5.2),
        ({"max_price_change": "10%", "price_max": 9}, 4.95 * 1.1),
        ({"max_price_change": "10%", "unit_cost": 6}, 4.95 * 1.1),  # all below the cost
        ({"max_price_change": "150%"}, 4.95 * 2.5),
        ({"max_price_change": "10%", "demand_curve": "linear"}, 4.95 * 1.1),
        ({"max_price_change": 0, "price_step": 1}, 4.95),
        ({"max_price_change": "30%", "price_step": 1, "price_ending": 0.99}, 5.99),
        ({"max_price_change": "1%", "price_step": 1, "price": 7.77}, 7.77),
        ({"price_min": 4.95, "price_max": 4.95, "demand_sd": 90, "elasticity_error": 1}, 4.95),
    ],
)
def test_a_price_on_a_limit_that_was_given_is_optimal(changes, price):
    result = tradelot.solve(JUICE.replace(**changes))
    assert (result.status, result.price) == ("optimal", approx(price, rel=1e-12))
    assert not any("today's" in warning for warning in result.warnings)


@pytest.mark.parametrize("seed", range(6))
def test_a_stepped_price_is_the_best_of_all_steps(seed):
    item = random_inputs("retail", random.Random(seed)).replace(price=None, cycle=None)
    today = item.reference_price
    step = 10 ** math.floor(math.log10(today)) / 4
    item = item.replace(max_price_change=0.3, price_step=step, price_ending=0.9 * step)
    prices = [(count + 0.9) * step for count in range(60)]
    rivals = [item.replace(price=price) for price in prices if abs(price / today - 1) <= 0.3]
    best = max(map(tradelot.solve, rivals), key=lambda result: result.profit)
    result = tradelot.solve(item)
    assert (result.price, result.profit) == approx((best.price, best.profit), rel=1e-9)


def test_limits_with_no_step_between_them_say_so():
    result = tradelot.solve(JUICE.replace(max_price_change="5%", price_step=1, price_ending=0.5))
    assert result.status == "infeasible"
    assert any("the next is 5.5" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("changes", "cure"),
    [({}, "price_max"), ({"price_min": 4}, "price_max"), ({"elasticity": 12}, "price_min")],
)
def test_a_price_far_from_todays_names_the_cure(changes, cure):
    (warning,) = tradelot.solve(JUICE.replace(**changes)).warnings
    assert "max_price_change" in warning
    assert cure in warning


def test_a_price_near_todays_has_no_warning():
    assert not tradelot.solve(JUICE.replace(elasticity=2.5)).warnings


def test_without_an_elasticity_todays_price_is_kept():
    result = tradelot.solve(JUICE.replace(elasticity=None, price_step=1))
    assert (result.status, result.price) == ("optimal", 4.95)
    assert result.quantity == approx(math.sqrt(2 * 40 * 5000 / 0.6))
    assert "no elasticity" in result.warnings[0]


@pytest.mark.parametrize(
    "unsold",
    [
        {"price": 0},
        {"reference_price": 0},
        {"reference_price": 0, "elasticity": 2, "max_price_change": 0.1},
        {"price": 0, "reference_price": 5, "elasticity": 2},
    ],
)
def test_an_item_that_is_not_sold_gets_the_cheapest_order(unsold):
    result = tradelot.solve(Retail(**COSTS, **unsold))
    assert (result.status, result.price, result.warnings) == ("optimal", 0, [])
    assert -result.profit == approx(3 * 5000 + math.sqrt(2 * 40 * 5000 * 0.6))
    assert is_cost_only(result.values)
    assert not is_cost_only(tradelot.solve(JUICE.replace(price=1)).values)


def test_an_item_that_is_not_sold_earns_interest_on_its_cost():
    item = Retail(**COSTS, price=0, cycle=0.1, credit_period=0.3, interest_earned=0.1)
    assert tradelot.solve(item).breakdown["interest_income"] == approx(3 * 5000 * 0.1 * 0.25)


def test_a_built_model_refuses_a_zero_that_changes_its_shape():
    model = JUICE.replace(price=5).build()
    model.inputs.price = 0
    with pytest.raises(InputError, match=r"replace\(price=0\)"):
        tradelot.solve(model)


def test_items_with_shop_inputs_share_a_template():
    shop = {"max_price_change": 0.1, "price_step": 0.1, "price_ending": 0.09, "freight_rate": 0.02}
    shop |= {"lead_time": 0.1, "demand_sd": 300, "service_level": 0.9, "on_hand": 7, "on_order": 1}
    shop |= {"min_order": 30, "pack_size": 4, "max_order": 900}
    first, second = (JUICE.replace(**{k: v * by for k, v in shop.items()}) for by in (1, 1.05))
    assert split(first)[0] == split(second)[0]
    assert build_template(first) is not None


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"price_ending": 0.99}, "needs price_step.*as 1"),
        ({"max_price_change": 10}, "write 10%"),
        ({"max_price_change": "5%", "price_min": 6}, "price_min.*max_price_change"),
        ({"max_price_change": "5%", "price_max": 4}, "price_max.*max_price_change"),
        ({"elasticity": None, "price_max": 4}, "above price_max"),
        ({"reference_price": 0, "price": 5}, "reference_price above 0"),
        ({"elasticity": 1e6}, "far too high"),
    ],
)
def test_contradictions_are_refused_by_name(changes, words):
    with pytest.raises(InputError, match=words):
        JUICE.replace(**changes)


def test_limits_that_allow_only_todays_price_keep_it_between_the_steps():
    item = tradelot.example("retail").replace(price_step=1, price_ending=0.99)
    pinned, free = (
        item.replace(price_min=7.5, price_max=7.5),
        item.replace(price_min=7, price_max=8),
    )
    assert list(tradelot.solve_batch([pinned, free]).price) == [7.5, 7.99]
