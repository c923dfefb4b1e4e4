"""Seeded random combinations of all assumptions, against a cycle that is simulated forward."""

import math
import random

import numpy as np
import pyomo.environ as pyo
import pytest
from forward_simulation import OWN, RENTED, ForwardCycle
from pyomo.gdp import Disjunction

import tradelot
from tradelot import formulations as f
from tradelot.runners.results.landscape import Landscape

DEMANDS = [
    lambda t: 100,
    lambda t: 80 + 30 * t,
    lambda t: 90 * pyo.exp(-0.8 * t),
    lambda t: 60 + 50 * t**0.5,
]
FEATURES = ["power", "fresh", "capacity", "production", "defects", "display", "backlog", "change"]
# Any seed must pass. These are quick, and between them have each assumption at least twice.
SEEDS = [4, 5, 10, 12, 15, 16, 17, 19, 48, 77, 94, 112, 121, 123]


def discount(t):
    return pyo.exp(-0.3 * t)


class Drawn:
    """Assumptions as the pieces take them, and as plain functions for the simulation."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.length = rng.uniform(0.5, 1.5)
        chosen = set(rng.sample(FEATURES, rng.randint(2, 4)))
        if "power" in chosen:
            chosen -= {"capacity", "production", "defects", "change"}

        def if_chosen(name, value):
            return value if name in chosen else None

        self.power = if_chosen("power", (rng.uniform(10, 30), rng.uniform(0.1, 0.7)))
        self.fresh = if_chosen("fresh", rng.uniform(0, 0.7 * self.length))
        self.decays = [self.decay(), self.decay()]
        self.capacity = if_chosen("capacity", rng.uniform(10, 90))
        self.production = if_chosen("production", rng.uniform(300, 600))
        self.defects = if_chosen("defects", (rng.uniform(0.02, 0.15), rng.uniform(400, 900)))
        self.display = if_chosen("display", rng.uniform(0.1, 0.6))
        self.backlog = if_chosen("backlog", rng.choice([1, 0.6, lambda wait: 1 / (1 + 4 * wait)]))
        self.in_stock_share = rng.uniform(0.6, 0.9) if self.backlog else 1
        self.change = if_chosen("change", rng.uniform(0, self.length))
        self.forms = [rng.choice(DEMANDS), rng.choice(DEMANDS)]
        self.due, self.delay = rng.uniform(0, 0.9 * self.length), rng.uniform(0, 0.5 * self.length)
        self.customers = rng.choice([None, "customers", "customers_until"])
        self.at_once = rng.choice([None, 0.4]) if self.customers else None
        self.time = rng.uniform(0, self.length)

    def decay(self):
        """For the pieces, and as a rate over time."""
        rate, shape, born = self.rng.uniform(0.1, 0.9), self.rng.choice([0.5, 2]), self.fresh or 0
        stated, hazard = self.rng.choice(
            [
                (0, lambda t: 0),
                (rate, lambda t: rate),
                (rate, lambda t: rate),
                (f.Weibull(rate, shape), lambda t: rate * shape * (t - born) ** (shape - 1)),
                (f.Expiry(1.6), lambda t: 1 / (2.6 - (t - born))),
                (lambda t: rate * t**3,) * 2,
                (lambda t: rate / (2 - t),) * 2,
            ]
        )
        return stated, lambda t: hazard(t) if t > born else 0

    def assumptions(self):
        demand = self.forms[0]
        if self.change:
            demand = f.Phases(demand, (self.change, self.forms[1]))
        return {
            "demand": f.StockPower(*self.power) if self.power else demand,
            "decay": self.decays[RENTED if self.capacity else OWN][0],
            "own_store": self.capacity and f.Store(self.capacity, self.decays[OWN][0]),
            "fresh_period": self.fresh,
            "backlog": self.backlog,
            "display_effect": self.display,
            "production_rate": self.production,
            "defects": self.defects and f.Defects(*self.defects),
        }

    def simulated(self, lot, left):
        def demand(t, stock=1):
            if self.power:
                return self.power[0] * stock ** self.power[1]
            return self.forms[bool(self.change and t >= self.change)](t)

        share, rate = self.defects or (0, math.inf)
        kinks = self.fresh, self.change, self.due, self.delay, self.due - self.delay
        return ForwardCycle(
            self.length,
            self.length * self.in_stock_share,
            lot,
            demand,
            decays=[hazard for _, hazard in self.decays],
            kinks=[time for time in kinks if time],
            display=self.display or 0,
            backlog=self.backlog if callable(self.backlog) else lambda _: self.backlog or 1,
            shortage_demand=demand,
            production=self.production,
            capacity=self.capacity or math.inf,
            defective_share=share,
            screening_rate=rate,
            left=left,
        )

    def simulated_credit(self, cycle):
        paid_on = {
            None: lambda t: t,
            "customers": lambda t: t + self.delay,
            "customers_until": lambda t: max(t, self.delay),
        }
        cash, late = (cycle.credit(self.due, paid_on[way]) for way in (None, self.customers))
        return (self.at_once or 0) * np.array(cash) + (1 - (self.at_once or 0)) * np.array(late)


def solved_at_its_policy(drawn):
    class Probe(f.Formulation):
        def formulate(self, model):
            stock = f.add_inventory(model, self, **drawn.assumptions())
            terms = {drawn.customers: drawn.delay} if drawn.customers else {}
            credit = f.add_credit(model, stock, drawn.due, paid_at_once=drawn.at_once, **terms)
            amounts = {
                "sold": stock.sold(),
                "held": stock.held(),
                "own": stock.held(store="own" if drawn.capacity else None),
                "spoiled": stock.spoiled,
                "waited": stock.waited,
                "lost": stock.lost,
                "defective": stock.defective,
                "banked": credit.banked,
                "financed": credit.financed,
                "discounted_sold": stock.sold(discount),
                "discounted_held": stock.held(weight=discount),
                "discounted_waiting": stock.waiting(weight=discount),
                "level": stock.level(drawn.time),
            }
            model.amounts = pyo.Expression(list(amounts), initialize=amounts)
            if drawn.backlog:
                model.in_stock_share.fix(drawn.in_stock_share)
            elif drawn.power:
                model.stock_left_lasts.fix(0.3)
            f.add_cost(model, {"purchases": stock.ordered})

    return tradelot.solve(Probe(cycle=drawn.length))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_lot_closes_the_cycle_and_every_amount_matches(seed):
    drawn = Drawn(seed)
    result = solved_at_its_policy(drawn)
    assert (result.status, result.warnings) == ("optimal", [])
    left = result.values.get("stock_left", 0)
    true = drawn.simulated(result.quantity, left)
    close = {"rel": 1e-6, "abs": 1e-7 * result.quantity}
    assert true.at_stock_out == pytest.approx([left, 0, 0], **close)

    banked, financed = drawn.simulated_credit(true)
    expected = {
        "sold": true.sold(),
        "held": true.held(),
        "own": true.held(stores=[OWN]),
        "spoiled": true.spoiled(),
        "waited": true.waiting(),
        "lost": true.lost(),
        "defective": true.defective,
        "banked": banked,
        "financed": financed,
        "discounted_sold": true.sold(discount),
        "discounted_held": true.held(discount),
        "discounted_waiting": true.waiting(discount),
        "level": true.level(drawn.time),
    }
    ours = {name: result.values[f"amounts[{name}]"] for name in expected}
    assert ours == pytest.approx(expected, **close)

    times, levels = Landscape(result).stock(4)
    assert (times[0], times[-1]) == pytest.approx((0, true.length))
    smooth = (abs(times - true.screened) > 1e-9) & (abs(times - true.stock_out) > 1e-9)
    assert levels[smooth] == pytest.approx([true.level(t) for t in times[smooth]], **close)


@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
def test_two_stores_in_a_horizon_are_plain_gdp_with_finite_bounds(transformation):
    class Wide(f.Formulation):
        capacity: f.Units = 30

        def formulate(self, model):
            more = {"own_store": f.Store(self.capacity), "defects": f.Defects(0.1, 900)}
            stock = f.add_inventory(model, self, 100, production_rate=400, backlog=1, **more)
            f.add_cost(model, {"holding": stock.held(0.1)}, horizon=5, discount_rate=0.1)

    model = Wide().build().clone()
    assert all(None not in variable.bounds for variable in model.component_data_objects(pyo.Var))
    pyo.TransformationFactory(transformation).apply_to(model)
    assert not list(model.component_data_objects(Disjunction, active=True))
