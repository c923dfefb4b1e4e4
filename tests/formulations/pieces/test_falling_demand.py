"""Demand that would fall below zero, where negative stock would earn its holding cost."""

import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

import tradelot
from tradelot import formulations as f


def solved(demand, order_cost, margin):
    class Falling(f.Formulation):
        def formulate(self, model):
            stock = f.add_inventory(model, self, demand)
            costs = {"ordering": order_cost, "holding": 9 * stock.held()}
            f.add_profit(model, {"margin": margin * stock.sold()}, costs)

    return tradelot.solve(Falling())


def line(t):
    return 1000 * (1 - 2 * t)


def arch(t):
    return 1000 * (1 - 4 * t**2)


@pytest.mark.parametrize("order_cost", [20, 5000])
@pytest.mark.parametrize(
    ("demand", "plain"),
    [(line, line), (arch, arch), (f.Phases(400, (0.3, line)), lambda t: min(400, line(t)))],
)
def test_the_cycle_ends_before_demand_does(demand, plain, order_cost):
    def loss(cycle):
        return (order_cost - quad(lambda t: (3 - 9 * t) * plain(t), 0, cycle)[0]) / cycle

    inside = minimize_scalar(loss, bounds=(0.01, 0.5), options={"xatol": 1e-9}).fun
    result = solved(demand, order_cost, 3)
    assert result.status == "optimal"
    assert result.profit == approx(-min(inside, loss(0.5)), rel=1e-6)


def test_the_price_stays_where_something_sells():
    class Linear(f.Formulation):
        unit_cost: f.Positive = 5

        def formulate(self, model):
            price = f.add_price(model, self)
            stock = f.add_inventory(model, self, 3000 - 200 * price)
            costs = {"purchases": 5 * stock.ordered, "ordering": 50, "holding": 9 * stock.held()}
            f.add_profit(model, {"revenue": price * stock.sold()}, costs)

    def loss(price):
        demand = 3000 - 200 * price
        return (2 * 50 * 9 * demand) ** 0.5 - (price - 5) * demand

    assert tradelot.solve(Linear()).profit == approx(-minimize_scalar(loss, bounds=(5, 14)).fun)
