"""Orders on a break, and order sizes beyond the default search limits."""

import math

import pytest

import tradelot
from tradelot.formulations import Retail

approx = pytest.approx
BOLT = Retail(demand=1200, price=10, unit_cost=5, order_cost=50, holding_rate="20%")
PUMP = Retail(demand=24, price=1500, unit_cost=800, order_cost=20, holding_rate="25%", pack_size=1)
WASHER = Retail(demand=400, price=0.5, unit_cost=0.004, order_cost=10, holding_rate="20%")


@pytest.mark.parametrize(
    ("item", "quantity", "profit"),
    [
        (PUMP.replace(price_breaks="1:1000 | 5:950 | 50:800"), 5, 12_510.25),
        (PUMP.replace(price_breaks="0:1000 | 5:950", pack_size=None), 5, 12_510.25),
        (BOLT.replace(min_order=100, price_breaks="100:5.4 | 5000:5"), 1000 / 3, 5160),
        (BOLT.replace(price_breaks="200:5.5", pack_size=50), 150, 5525),
        (BOLT.replace(price_breaks="200:5.5"), 199.99998, 5600),
    ],
)
def test_an_order_on_a_break_pays_the_cost_that_starts_there(item, quantity, profit):
    result = tradelot.solve(item)
    assert result.status == "optimal"
    assert (result.quantity, result.profit) == approx((quantity, profit), rel=1e-8)
    assert any("below the cost of the break" in warning for warning in result.warnings)


def test_an_order_on_a_credit_tier_gets_the_credit_that_starts_there():
    item = BOLT.replace(credit_period="60d", credit_tiers="300:10d", interest_charged=0.2)
    result = tradelot.solve(item.replace(min_order=300, max_order=300))
    assert (result.pay_after_days, result.warnings) == (10, [])


def test_freight_rate_is_a_share_of_purchases():
    result = tradelot.solve(BOLT.replace(freight_rate="3%", freight="inf:10"))
    assert result.quantity == approx(math.sqrt(2 * 60 * 1200))
    assert -result.breakdown["freight_cost"] == approx(0.03 * 6000 + 10 / result.cycle)


@pytest.mark.parametrize(
    "rule", [{"min_order": 5000}, {"pack_size": 5000}, {"min_order": 3000, "pack_size": 2500}]
)
def test_the_default_longest_cycle_gives_way_to_the_smallest_order(rule):
    result = tradelot.solve(WASHER.replace(**rule, holding_rate="100%"))
    assert (result.status, result.quantity) == ("optimal", 5000)
    assert result.profit == approx(200 - 1.6 - 0.8 - 10)
    assert "lasts 12.5 years" in result.warnings[0]


def test_it_gives_way_with_decay_too():
    result = tradelot.solve(WASHER.replace(min_order=1e7, decay_rate=2))
    assert (result.quantity, result.cycle) == approx((1e7, math.log(1 + 2e7 / 400) / 2))


def test_a_limit_that_was_given_does_not_give_way():
    assert tradelot.solve(WASHER.replace(min_order=5000, cycle_max=10)).status == "infeasible"


def test_a_smallest_order_within_the_default_leaves_it():
    assert WASHER.replace(min_order=3900).default_limits()["cycle_max"] == 10


@pytest.mark.parametrize("rule", [{"max_order": 20}, {"freight": "20:1"}])
def test_the_default_shortest_cycle_gives_way_to_the_largest_order(rule):
    result = tradelot.solve(BOLT.replace(demand=1e6, **rule))
    assert (result.status, result.quantity) == ("optimal", 20)
