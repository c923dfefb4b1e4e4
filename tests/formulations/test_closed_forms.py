"""The papers' closed forms, numbered as they print them."""

from math import inf, sqrt

import pytest

import tradelot
from tradelot.formulations import RampDemand

approx = pytest.approx


@pytest.mark.parametrize(("days", "sells_out"), [(30, False), (120, True)])
def test_two_stage_credit_20_and_21(days, sells_out):
    i = tradelot.example("two-stage-credit").replace(price=5, credit_period=f"{days}d")
    cash, c, m, n = i.demand_scale * 5**-i.elasticity, i.unit_cost, days / 365, 10 / 365
    s = 5 - c + i.interest_earned * 5 * (m - n) - i.holding_rate * c * n / 3
    fixed = 2 * i.order_cost - i.credit_demand * n**2 * s
    if sells_out:
        cycle = sqrt(fixed / (cash * (i.interest_earned * 5 + i.holding_rate * c)))
    else:
        fixed += (i.interest_charged * c - i.interest_earned * 5) * cash * m**2
        cycle = sqrt(fixed / ((i.holding_rate + i.interest_charged) * c * cash))
    assert (cycle < m) == sells_out
    assert tradelot.solve(i).cycle == approx(cycle, rel=1e-8)


def test_two_stage_credit_has_a_second_peak_at_the_cap():
    result = tradelot.solve(tradelot.example("two-stage-credit").replace(price_max=200))
    assert (result.status, result.price) == ("optimal", 200)
    assert result.profit == approx(25_025.92, abs=0.005)
    assert "without bound" in result.warnings[0]


@pytest.mark.parametrize(("price_max", "price"), [(117, 5.05), (117.5, 117.5)])
def test_two_stage_credit_changes_peak_where_they_cross(price_max, price):
    result = tradelot.solve(tradelot.example("two-stage-credit").replace(price_max=price_max))
    assert result.price == approx(price, abs=1e-3)


@pytest.mark.parametrize(("due", "sells_out"), [(0.1, False), (0.5, True)])
def test_freight_discount_14_and_15(due, sells_out):
    i = tradelot.example("freight-discount").replace(
        variant="published", price=5, credit_period=due, freight=[(inf, 20)]
    )
    d, c = i.demand_scale * 5**-i.elasticity, i.unit_cost
    fixed, carrying = 2 * (i.order_cost + 20), i.holding_cost + c * i.decay_rate
    if sells_out:
        cycle = sqrt(fixed / (d * (carrying + c * i.interest_earned)))
    else:
        fixed += c * (i.interest_charged - i.interest_earned) * d * due**2
        cycle = sqrt(fixed / (d * (carrying + c * i.interest_charged)))
    assert (cycle < due) == sells_out
    assert tradelot.solve(i).cycle == approx(cycle, rel=1e-8)


def test_freight_discount_taylor_optimum():
    result = tradelot.solve(tradelot.example("freight-discount").replace(variant="published"))
    assert (result.quantity, round(result.profit, 2)) == (1000, 8821.17)


def ramp(p, c, m, s=50):
    inputs = {"demand_scale": 1e5, "elasticity": 2, "holding_cost": 0.65, "variant": "published"}
    rates = {"interest_earned": 0.06, "interest_charged": 0.09}
    item = RampDemand(**inputs, **rates, price=p, unit_cost=c, credit_period=m, order_cost=s)
    return tradelot.solve(item).cycle, 1e5 / p**2


def test_ramp_demand_12_and_13():
    t, a = ramp(10, 9, 2)
    assert t < 2
    assert 2 * (1.3 + 0.6) * a * t**3 - 3 * a * (1 + 0.6 * 2) * t**2 == approx(6 * 50, rel=1e-6)
    t, a = ramp(10, 9, 0.5)
    assert t > 0.5
    left = 4 * a * (0.65 + 0.81) * t**3 - 3 * a * (1 + 0.81 * 0.5) * t**2
    assert left == approx(6 * 50 + (0.81 - 1.2) * a * 0.5**3, rel=1e-6)


def test_ramp_demand_14_and_15():
    t, a = ramp(10, 10 * (1 + 0.06), 1)
    assert t == approx((3 * 50 / (a * 1.9)) ** (1 / 3), rel=1e-8)
    assert ramp(10, 10.6, 1, s=a * 1.9 / 3)[0] == approx(1, rel=1e-8)


def test_ramp_demand_16_and_17():
    c, m = 10, 0.2
    p = c * (1 - 0.09 * m)
    t, a = ramp(p, c, m)
    top = 6 * 50 + (0.09 * c - 2 * p * 0.06) * a * m**3
    assert t == approx((top / (4 * a * (0.65 + 0.09 * c))) ** (1 / 3), rel=1e-8)
    on_the_edge = a * (1.3 + p * 0.06 + 1.5 * c * 0.09) * m**3 / 3
    model = RampDemand(
        **{"demand_scale": 1e5, "elasticity": 2, "holding_cost": 0.65, "variant": "published"},
        **{"interest_earned": 0.06, "interest_charged": 0.09, "credit_period": m},
        **{"price": p, "unit_cost": c, "order_cost": on_the_edge},
    ).build()
    model.credit_case[1].indicator_var.fix(True)
    assert tradelot.solve(model).cycle == approx(m, rel=1e-6)


def test_ramp_demand_18():
    t, a = ramp(10, 10, 0)
    assert t == approx((3 * 50 / (2 * a * (0.65 + 0.9))) ** (1 / 3), rel=1e-8)


def test_vendor_buyer_takes_credit_at_a_lower_threshold():
    result = tradelot.solve(tradelot.example("vendor-buyer").replace(credit_threshold=2500))
    assert (result.shipments, result.quantity, round(result.profit, 2)) == (4, 2500, 49_768.78)
    assert result.vendor_profit + result.buyer_profit == approx(result.profit)


def test_vendor_buyer_published_with_days_read_as_years():
    changes = {"variant": "published", "credit_period": "30y", "cycle": 21, "shipments": 1}
    result = tradelot.solve(tradelot.example("vendor-buyer").replace(**changes))
    assert result.profit == approx(313_874, abs=0.5)
