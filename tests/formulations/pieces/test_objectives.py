"""Costs, present values and other units of time, against closed forms and enumeration."""

import math
from datetime import timedelta

import pytest
from pytest import approx

import tradelot
from tradelot import InputError
from tradelot import formulations as f
from tradelot.formulations.pieces.profit import is_cost_only


class Horizon(f.Formulation):
    horizon: f.Duration | None = 10
    rate: f.Rate = 0.12
    order_cost: f.Positive = 250
    orders: f.Count | None = None

    def formulate(self, model):
        stock = f.add_inventory(model, self, 600)
        costs = {"ordering": self.order_cost, "holding": 2 * stock.held()}
        f.add_cost(model, costs, horizon=self.horizon, discount_rate=self.rate)


def present_cost(item, orders):
    cycle = item.horizon / orders
    worth = sum(math.exp(-item.rate * cycle * at) for at in range(orders))
    return (item.order_cost + 600 * cycle**2) * worth


@pytest.mark.parametrize(
    "changes",
    [{}, {"rate": 0, "order_cost": 300}, {"horizon": 40, "rate": 0.9}, {"order_cost": 1e6}],
)
def test_the_number_of_orders_is_the_best_whole_one(changes):
    item = Horizon(**changes)
    best = min(range(1, 300), key=lambda orders: present_cost(item, orders))
    result = tradelot.solve(item)
    assert (result.status, result.orders) == ("optimal", best)
    assert (result.cycle, -result.profit) == approx((item.horizon / best, present_cost(item, best)))


def test_an_input_fixes_the_number_of_orders():
    assert -tradelot.solve(Horizon(orders=7)).profit == approx(present_cost(Horizon(), 7))


def test_without_a_horizon_the_cycles_go_on_for_ever():
    class Endless(Horizon):
        horizon: f.Duration | None = None

    result = tradelot.solve(Endless(cycle=0.5))
    assert -result.profit == approx(400 / (1 - math.exp(-0.06)))
    assert tradelot.solve(Endless(rate=0)).status == "infeasible"


@pytest.mark.parametrize(
    ("state", "is_cost"),
    [
        (lambda m, costs, banked: f.add_cost(m, costs, less={"rebate": 900}), True),
        (lambda m, costs, banked: f.add_profit(m, {}, costs | {"carbon": -900}), True),
        (lambda m, costs, banked: f.add_profit(m, {"earned": 3 * 0.1 * banked}, costs), True),
        (lambda m, costs, banked: f.add_profit(m, {"sales": 1 + banked}, costs), False),
    ],
)
def test_a_cost_is_known_by_how_it_is_stated(state, is_cost):
    class Stated(f.Formulation):
        def formulate(self, model):
            stock = f.add_inventory(model, self, 100)
            banked = f.add_credit(model, stock, 0.1).banked
            state(model, {"ordering": 8, "holding": stock.held()}, banked)

    result = tradelot.solve(Stated(cycle=1))
    assert is_cost_only(result.values) == is_cost
    assert result.profit == approx(sum(result.breakdown.values()))


def in_unit(unit):
    class Timed(f.Formulation):
        time_unit = unit
        demand: f.UnitsAYear = f.described("D", "demand", "70/week")
        credit_period: f.CreditPeriod = f.described("M", "credit", "14d")

        def formulate(self, model):
            days = {"year": 365, "month": 365 / 12, "week": 7, "day": 1}[unit]
            stock = f.add_inventory(model, self, self.demand, backlog=1)
            credit = f.add_credit(model, stock, self.credit_period)
            carried = 0.01 * days * (stock.held() + credit.financed + 3 * stock.waited)
            f.add_cost(model, {"ordering": 90, "carrying": carried})

    return Timed


@pytest.mark.parametrize(("unit", "days"), [("day", 1), ("week", 7), ("month", 365 / 12)])
def test_the_policy_is_the_same_in_any_unit_of_time(unit, days):
    ours, yearly = (tradelot.solve(in_unit(name)()) for name in (unit, "year"))
    for name in ("quantity", "cycle_days", "in_stock_days", "pay_after_days"):
        assert ours.values[name] == approx(yearly.values[name])
    assert (ours.cycle * days, ours.profit / days) == approx((ours.cycle_days, yearly.profit / 365))
    assert ours.warnings == []


def test_bare_numbers_are_in_the_models_unit_and_text_is_converted():
    daily = in_unit("day")
    item = daily(demand=12, credit_period=30, cycle=timedelta(weeks=1), cycle_max="2 weeks")
    assert (item.demand, item.credit_period, item.cycle, item.cycle_max) == (12, 30, 7, 14)
    assert item.replace(demand="14/week").given() == item.given() | {"demand": approx(2)}
    assert (daily.read("cycle", "1y"), daily.describe()["demand"].unit) == (365, "units a day")
    assert daily().default_limits() == approx({"cycle_min": 0.0365, "cycle_max": 3650})


def test_a_unit_of_time_that_cannot_hold_is_refused():
    with pytest.raises(InputError, match="did you mean day"):
        in_unit("days")
    with pytest.raises(InputError, match="bundled model, whose time is in years"):

        class Daily(f.Retail):
            time_unit = "day"
