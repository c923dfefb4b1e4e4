import pickle
import random
import re

import pyomo.environ as pyo
import pytest
from small_models import Credited, Daily, Horizon, Small

import tradelot
from tradelot import formulations as f
from tradelot.formulations import Retail

ITEM = Retail(demand=1200, price=10, unit_cost=5, order_cost=50, holding_cost=1)  # 346.41 units


@pytest.mark.parametrize(
    ("changes", "constraint", "units"),
    [
        ({}, None, 346),
        ({"min_order": 400.2}, None, 401),
        ({"max_order": 300.8}, None, 300),
        ({"freight": "300.8:0 | inf:90"}, None, 300),
        ({"freight": "400.2:90 | inf:0"}, None, 401),
        ({"price_breaks": "400.2:4.5"}, None, 401),
        ({"price_breaks": "200:5.5"}, None, 199),
        ({}, "quantity <= 300.8", 300),
        ({}, "quantity >= 400.2", 401),
    ],
)
def test_an_order_is_rounded_to_the_side_that_keeps_its_terms(changes, constraint, units):
    advice = tradelot.solve(ITEM.replace(**changes), constraints=constraint).advice()
    assert advice[1].startswith(f"Order {units} units every")
    assert ("just short of the break at 200" in advice[2]) == (units == 199)


def test_it_says_when_to_order():
    timing = {"lead_time": "73d", "demand_sd": 100, "service_level": "95%", "on_hand": 400}
    words = " ".join(tradelot.solve(ITEM.replace(**timing)).advice())
    assert "falls to 314, of which 74 is safety stock. The next order is due in 26 days." in words


def test_it_tells_of_shortages():
    """Snyder and Shen's order of 310.81 units, of which 0.225 / 5.225 come late."""
    item = Retail(demand=1300, price=2, unit_cost=1, order_cost=8, holding_cost=0.225)
    assert "serve 13 units late" in tradelot.solve(item.replace(backorder_cost=5)).summary()


def test_the_order_and_its_figure_are_of_one_policy():
    order, cost, exact = tradelot.solve(Small()).advice()
    assert order in ("Order 2 units every 73 days.", "Order 3 units every 109.5 days.")
    assert cost == "Cost: 250.00 a year."
    assert exact.endswith("2.44949 units every 89.4 days: its cost is 244.95 a year.")


def test_any_advised_order_earns_the_advised_profit():
    rng = random.Random(3)
    for _ in range(8):
        demand, fixed, holding = rng.randrange(5, 500), rng.randrange(5, 99), rng.randrange(1, 99)
        item = ITEM.replace(demand=demand, order_cost=fixed, holding_cost=holding)
        words = " ".join(tradelot.solve(item).advice()).replace(",", "")
        units, profit = map(float, re.search(r"Order (\d+) unit.*Profit: (\S+)", words).groups())
        earned = 5 * demand - fixed * demand / units - holding * units / 2
        assert profit == pytest.approx(earned, abs=0.0101)


def test_an_order_that_cannot_be_whole_is_given_as_it_is():
    advice = tradelot.solve(Small(cycle=0.25)).advice()
    assert advice == ["Order 2.5 units every 91.2 days.", "Cost: 245.00 a year."]


def test_the_gain_is_that_of_the_whole_order():
    slow = ITEM.replace(demand=10, order_cost=32, holding_cost=100, price=0)  # 2.53 units
    result = tradelot.solve(slow.replace(current_quantity=4), compare=True)
    assert "That is 23.33 a year less than today's 330.00." in result.advice()
    result = tradelot.solve(slow.replace(current_quantity=3), compare=True)
    assert "There is no gain over today." in result.advice()


def test_a_pickle_keeps_the_advice():
    result = tradelot.solve(Small())
    assert pickle.loads(pickle.dumps(result)).advice() == result.advice()


def test_a_cost_stays_a_cost_and_details_are_told():
    result = tradelot.solve(Credited())
    assert result.advice()[1:] == ["CO2 emitted: 14.", "Cost: 170.00 a year."]
    assert result.warnings == []


def test_amounts_are_in_the_models_own_time():
    advice = tradelot.solve(Daily()).advice()
    assert (advice[0], advice[-1]) == ("Order 400 units every 40 days.", "Cost: 30.00 a day.")
    result = tradelot.solve(Horizon())
    assert f"Place {result.orders} orders over the horizon." in result.advice()
    assert result.advice()[-1] == f"Cost: {-result.profit:.2f} in present value."


class Offers(f.Formulation):
    """From 800 units there is a rebate of 40 or of 39 an order. Below that there is none."""

    details = ("mean_stock",)

    def formulate(self, model):
        stock = f.add_inventory(model, self, demand=1000)
        model.mean_stock = pyo.Expression(expr=model.quantity / 2)
        rebate = f.add_derived(model, "rebate", "on an order")
        small, large = [model.quantity <= 800], [model.quantity >= 800]
        offers = {"none": (small, 0), "best": (large, 40), "next": (large, 39)}
        options = [
            f.Option(words, when=when, sets=[(rebate, size)])
            for words, (when, size) in offers.items()
        ]
        f.add_choice(model, "terms", options)
        f.add_cost(model, {"ordering": 100 - rebate, "holding": 0.2 * stock.held()})


def test_the_runner_up_may_have_the_winners_quantity():
    result = tradelot.solve(Offers())
    assert (result.case, result.quantity) == ("best", 800)
    assert (result.runner_up["case"], result.runner_up["cost"]) == ("next", pytest.approx(1.25))


def test_the_same_order_on_the_worse_side_of_its_break_is_no_runner_up():
    model = Offers().build()
    model.terms[2].indicator_var.fix(False)
    result = tradelot.solve(model)
    assert (list(result.cases["quantity"]), result.runner_up) == ([800, 800], None)
