"""Theorems 1 and 2 of Tripathi, Misra and Tayal, by solving the model that they are about."""

import random

import pytest

import tradelot
from tradelot.formulations import RampDemand

SEEDS = range(8)


def particular_case(case, seed, *, earned_over_charged=None, order_over_threshold):
    """Synthetic inputs in case (A) or (B), with p Id / c Ic and 3s / Theorem 1's bound as given."""
    rng = random.Random(seed)
    p, a, h, m = (rng.uniform(*span) for span in ((2, 50), (50, 5000), (0.1, 2), (0.3, 2)))
    charged = p * rng.uniform(0.03, 0.15)  # c Ic
    earned = charged * (earned_over_charged or rng.uniform(0.2, 3))  # p Id
    c = p + m * (earned if case == "A" else charged)
    bound = a * m**3 * (2 * h + earned + (0 if case == "A" else 1.5 * charged))
    return RampDemand(
        demand_scale=a * p**2,
        elasticity=2,
        price=p,
        unit_cost=c,
        order_cost=order_over_threshold * bound / 3,
        holding_cost=h,
        interest_earned=earned / p,
        interest_charged=charged / c,
        credit_period=m,
        variant="published",
    )


def symbols(item):
    a = item.demand_scale / item.price**2
    earned, charged = item.price * item.interest_earned, item.unit_cost * item.interest_charged
    return a, item.order_cost, item.holding_cost, item.credit_period, earned, charged


def classical_order(item):
    """Q* of (23), which is the best order without credit when cost equals price."""
    a, s, h, _, _, charged = symbols(item)
    plain = item.replace(
        credit_period=0, unit_cost=item.price, interest_charged=charged / item.price
    )
    quantity = tradelot.solve(plain).quantity
    assert quantity == pytest.approx(a / 2 * (3 * s / (2 * a * (h + charged))) ** (2 / 3))
    return quantity


@pytest.mark.parametrize("seed", SEEDS)
def test_theorem_1_i_holds(seed):
    item = particular_case("A", seed, order_over_threshold=(seed + 1) / 9)
    a, s, h, m, earned, _ = symbols(item)
    result = tradelot.solve(item)
    assert result.cycle == pytest.approx((3 * s / (a * (2 * h + earned))) ** (1 / 3))
    assert result.cycle <= m
    assert result.profit < 0


@pytest.mark.parametrize("seed", SEEDS)
def test_theorem_1_ii_holds(seed):
    item = particular_case("B", seed, order_over_threshold=1.1 + seed)
    a, s, h, m, earned, charged = symbols(item)
    result = tradelot.solve(item)
    cubed = (6 * s + (charged - 2 * earned) * a * m**3) / (4 * a * (h + charged))
    assert result.cycle == pytest.approx(cubed ** (1 / 3))
    assert result.cycle >= m
    assert result.profit < 0


@pytest.mark.parametrize("seed", SEEDS)
def test_theorem_1_iii_holds(seed):
    item = particular_case("B", seed, order_over_threshold=1)
    assert tradelot.solve(item).cycle == pytest.approx(item.credit_period, rel=1e-4)


@pytest.mark.parametrize(("case", "size"), [("A", 0.5), ("B", 2)])
def test_theorem_1_is_not_about_the_exact_variant(case, size):
    item = particular_case(case, 0, order_over_threshold=size)
    exact = tradelot.solve(item.replace(variant="exact"))
    assert exact.cycle != pytest.approx(tradelot.solve(item).cycle, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("earned_over_charged", "first", "second"),
    [
        pytest.param(0.3, 1, 1, id="i holds"),
        pytest.param(0.5, 1, 0, id="iii holds"),
        pytest.param(0.6, 1, -1, id="ii fails for Q(T1) just above one half"),
        pytest.param(1.9, 1, -1, id="ii fails for Q(T1) just below two"),
        pytest.param(2.1, -1, -1, id="ii holds above two"),
    ],
)
def test_theorem_2(seed, earned_over_charged, first, second):
    for case, size, sign in (("A", 0.5, first), ("B", 2, second)):
        item = particular_case(
            case, seed, earned_over_charged=earned_over_charged, order_over_threshold=size
        )
        excess = tradelot.solve(item).quantity / classical_order(item) - 1
        assert (excess > 1e-6) - (excess < -1e-6) == sign


def test_theorem_2_ii_fails_where_both_particular_cases_hold():
    item = RampDemand(
        demand_scale=2500,
        elasticity=2,
        price=5,
        unit_cost=6,
        order_cost=200,
        holding_cost=0.65,
        interest_earned=0.12,
        interest_charged=0.1,
        credit_period=5 / 3,
        variant="published",
    )
    assert round(tradelot.solve(item).quantity, 1) == 107.6
    assert round(classical_order(item), 1) == 89.6
