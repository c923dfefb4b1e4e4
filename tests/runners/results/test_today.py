"""The gain over today, against closed forms."""

import math

import pandas as pd
import pytest

import tradelot
from tradelot.formulations import Retail

approx = pytest.approx
ITEM = Retail(
    demand=1200, reference_price=10, elasticity=3, unit_cost=5, order_cost=50, holding_cost=1
)
FIELDS = ["current_profit", "gain", "gain_from_price", "gain_from_order", "gain_at_worst"]


def with_best_order(price, elasticity=3):
    demand = 1200 * (price / 10) ** -elasticity
    return (price - 5) * demand - math.sqrt(2 * 50 * demand)


def test_the_gain_splits_into_the_orders_part_and_the_prices():
    result = tradelot.solve(ITEM.replace(current_quantity=100, elasticity_error=1), compare=True)
    assert result.current_profit == approx(6000 - 600 - 50)
    assert result.gain_from_order == approx(with_best_order(10) - 5350)
    assert result.gain_from_price == approx(with_best_order(result.price) - with_best_order(10))
    assert result.gain == approx(result.profit - 5350)
    assert result.gain_at_worst == approx(
        with_best_order(result.price, 1.355) - with_best_order(10)
    )
    assert "could earn" in result.warnings[-1] and "from the order" in result.summary()


def test_the_elasticity_does_not_go_below_zero():
    result = tradelot.solve(ITEM.replace(elasticity_error=5), compare=True)
    assert result.gain_at_worst == approx(with_best_order(result.price, 0) - with_best_order(10))
    assert result.gain_from_order == 0


def test_todays_order_need_not_keep_the_rules_and_earns_its_own_terms():
    rules = {"pack_size": 48, "max_order": 500, "price_min": 11, "price_step": 1}
    terms = {"freight": "300:10 | 600:25", "price_breaks": "1000:4.9", "current_quantity": 1000}
    result = tradelot.solve(ITEM.replace(**rules, **terms), compare=True, constraints="price >= 11")
    assert result.current_profit == approx(1200 * 5.1 - 1.2 * 75 - 500)
    assert result.gain_from_price < 0 and "less than today's" in result.warnings[-1]


def test_a_part_saves_cost_and_its_advice_says_so():
    part = Retail(
        demand=1200, price=0, unit_cost=5, order_cost=50, holding_cost=1, current_quantity=100
    )
    result = tradelot.solve(part, compare=True)
    assert (result.gain, result.gain_from_price) == (approx(650 - math.sqrt(120_000)), 0)
    assert result.advice()[-2:] == [
        "Cost: 6,346.41 a year.",
        "That is 303.59 a year less than today's 6,650.00.",
    ]


def test_a_batch_and_a_loose_portfolio_give_what_solve_gives():
    item = ITEM.replace(current_quantity=100, elasticity_error=0.3, pack_size=10)
    one = tradelot.solve(item, compare=True).to_dict()
    plan = tradelot.solve_portfolio([item], budget=1e9, compare=True)
    for frame in (tradelot.solve_batch([item], compare=True), plan.items):
        assert list(frame.loc[0, FIELDS]) == approx([one[name] for name in FIELDS])


def test_a_budget_costs_the_orders_part_and_not_the_prices():
    (row,) = tradelot.solve_portfolio([ITEM], budget=500, compare=True).items.itertuples()
    assert row.gain_from_price == approx(with_best_order(row.price) - with_best_order(10))
    assert row.gain_from_order < 0 and row.gain == approx(row.profit - with_best_order(10))


def test_nothing_is_compared_unless_asked_and_a_papers_model_has_no_today():
    assert tradelot.solve(ITEM).gain is None and "gain" not in tradelot.solve_batch([ITEM])
    with pytest.raises(tradelot.InputError, match="today's price"):
        tradelot.solve(tradelot.example("ramp-demand"), compare=True)


def test_the_best_of_rival_offers_is_chosen():
    offers = pd.DataFrame({"sku": ["007", "007", "7", None], "unit_cost": [5, 4.9, 6, 7]})
    defaults = {name: value for name, value in ITEM.given().items() if name != "unit_cost"}
    frame = tradelot.solve_batch(offers, defaults=defaults, best_of="sku")
    assert list(frame.chosen) == [False, True, True, True]
    plan = tradelot.solve_portfolio(offers, defaults=defaults, best_of="sku", budget=1e9)
    assert plan.profit == approx(frame.profit[frame.chosen].sum())
    with pytest.raises(tradelot.InputError, match="did you mean sku"):
        tradelot.solve_batch(offers, defaults=defaults, best_of="skus")
