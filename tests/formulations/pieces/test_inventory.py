"""The pieces against an ODE solver, on seeded random assumptions."""

import math
import pickle
import random

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from simulation import Cycle

import tradelot
from tradelot import formulations as f
from tradelot.formulations.pieces.building import build_template
from tradelot.formulations.pieces.quadrature import log_ratio
from tradelot.formulations.pieces.rates import Line, demand_over_time
from tradelot.runners.results.landscape import Landscape

approx = pytest.approx
DEMANDS = [
    lambda t: 100,
    lambda t: 40 * (2 + t) - t / 3,
    lambda t: 90 * pyo.exp(-0.8 * t),
    lambda t: 30 + 50 * t**0.5,
    lambda t: 60 + 20 * t + 15 * t**2,
]


def discount(t):
    return pyo.exp(-0.3 * t)


def drawn(seed):
    """Assumptions as the pieces take them, and the same cycle simulated."""
    rng = random.Random(seed)

    def maybe(value, chance=0.5):
        return value if rng.random() < chance else None

    length, rate = rng.uniform(0.3, 1.5), rng.uniform(0.1, 2)
    production, display = maybe(400, 0.3), maybe(rng.uniform(0.1, 1), 0.4)
    fresh = None if production else maybe(rng.uniform(0, length))
    backlog = None if production else rng.choice([None, 1, 0.6, lambda w: 1 / (1 + 4 * w)])
    shape, born = rng.choice([0.5, 0.5, 1.5, 3]), fresh or 0
    decay, hazard = [
        (0, lambda age: 0),
        (rate, lambda age: rate),
        (f.Weibull(rate / 2, shape), lambda age: rate / 2 * shape * age ** (shape - 1)),
        (f.Expiry(length + 0.1), lambda age: 1 / (1.1 + length - age)),
    ][seed % 4]
    starts = sorted(rng.uniform(0, 1.1 * length) for _ in range(rng.choice([0, 0, 1, 2])))
    forms = [rng.choice(DEMANDS) for _ in range(len(starts) + 1)]
    assumptions = {
        "demand": f.Phases(forms[0], *zip(starts, forms[1:], strict=True)),
        "decay": decay,
        "fresh_period": fresh,
        "backlog": backlog,
        "display_effect": display,
        "production_rate": production,
    }
    simulated = Cycle(
        length,
        length * (rng.uniform(0.4, 0.9) if backlog else 1),
        lambda t: forms[sum(t >= start for start in starts)](t),
        lambda t: hazard(t - born) if t > born else 0,
        display or 0,
        backlog if callable(backlog) else lambda _: backlog or 1,
        production,
        (*starts, born),
    )
    times = [rng.uniform(0, 1.2 * length), maybe(rng.uniform(0, 0.5 * length)) or 0]
    return assumptions, simulated, (*times, maybe(0.3) or 0, 0.1), rng.uniform(0, length)


@pytest.mark.parametrize("seed", range(12))
def test_every_amount_matches_an_ode_solver(seed):
    assumptions, true, terms, time = drawn(seed)

    class Probe(f.Formulation):
        def formulate(self, model):
            stock = f.add_inventory(model, self, **assumptions)
            due = f.add_decision(model, self, "due", terms[0], terms[0]) if seed % 3 else terms[0]
            more = dict(zip(["customers", "deposit", "deposit_period"], terms[1:], strict=True))
            credit = f.add_credit(model, stock, due, **more)
            amounts = [stock.ordered, stock.sold(), stock.held(), stock.spoiled, stock.backordered]
            amounts += [stock.waited, stock.lost, credit.banked, credit.financed]
            amounts += [stock.sold(weight=discount), stock.held(due, discount), stock.level(time)]
            model.amounts = pyo.Expression(range(12), initialize=dict(enumerate(amounts)))
            if assumptions["backlog"]:
                model.in_stock_share.fix(true.stock_out / true.length)
            f.add_profit(model, {}, {"ordering": 1})

    result = tradelot.solve(Probe(cycle=true.length))
    assert (result.status, result.warnings) == ("optimal", [])
    expected = [true.ordered, true.sold(), true.held(), true.ordered - true.sold()]
    expected += [true.backordered, true.waited(), true.lost(), *true.credit(*terms)]
    expected += [true.sold(discount), true.held(terms[0], discount), true.level(time)]
    ours = [result.values[f"amounts[{at}]"] for at in range(12)]
    assert ours == approx(expected, rel=1e-7, abs=1e-8 * true.ordered)

    times, levels = Landscape(result).stock(4)
    assert (times[0], times[-1], np.diff(times).min() > -1e-12) == (0, approx(true.length), True)
    assert levels == approx([true.level(t) for t in times], abs=1e-7 * true.ordered)


class Fresh(f.Formulation):
    unit_cost: f.Positive = f.described("c", "cost of a unit", 4.0)
    scale: f.Amount = f.described("α", "Weibull scale", 0.4)
    shape: f.Positive = f.described("β", "Weibull shape", 0.5)
    fresh_period: f.CreditPeriod = f.described("td", "before decay starts", 0.05)
    credit_period: f.CreditPeriod = f.described("M", "the supplier's credit", 0.12)
    customer_credit: f.CreditPeriod = f.described("N", "the customers' credit", 0.04)

    def formulate(self, model):
        price = f.add_price(model, self)
        stock = f.add_inventory(
            model,
            self,
            demand=lambda t: (9e4 + 2e4 * t) * price**-2.2,
            decay=f.Weibull(self.scale, self.shape),
            fresh_period=self.fresh_period,
            backlog=lambda wait: 1 / (1 + 2 * wait),
        )
        credit = f.add_credit(model, stock, self.credit_period, customers=self.customer_credit)
        income = {"revenue": price * stock.sold(), "interest": price * 0.08 * credit.banked}
        costs = {"purchases": self.unit_cost * stock.ordered, "ordering": 150}
        costs |= {"holding": stock.held(), "waiting": 3 * stock.waited}
        f.add_profit(model, income, costs | {"charged": self.unit_cost * 0.14 * credit.financed})


def fresh_profit(i, price, length, stock_out):
    def decay(t):
        age = t - i.fresh_period
        return i.scale * i.shape * age ** (i.shape - 1) if age > 0 else 0

    true = Cycle(
        length,
        stock_out,
        lambda t: (9e4 + 2e4 * t) * price**-2.2,
        decay,
        backlog=lambda wait: 1 / (1 + 2 * wait),
        kinks=(i.fresh_period,),
    )
    banked, financed = true.credit(i.credit_period, i.customer_credit, 0, 0)
    costs = 4 * (true.ordered + 0.14 * financed) + 150 + true.held() + 3 * true.waited()
    return (price * (true.sold() + 0.08 * banked) - costs) / length


@pytest.mark.parametrize(
    "changes", [{}, {"fresh_period": 0, "scale": 0.1}, {"shape": 3, "customer_credit": 0.3}]
)
def test_the_best_policy_is_a_peak_of_the_simulated_profit(changes):
    item = Fresh(**changes)
    result = tradelot.solve(item)
    policy = np.array([result.price, result.cycle, result.values["stock_out"]])
    assert (result.status, result.warnings) == ("optimal", [])
    assert result.profit == approx(fresh_profit(item, *policy), rel=1e-7)
    for step in [*np.eye(3), *-np.eye(3)]:
        assert fresh_profit(item, *policy * (1 + 0.01 * step)) < result.profit


def test_cases_are_named_in_words():
    assert tradelot.solve(Fresh(fresh_period=2)).case == (
        "sold out before decay starts; stock left when payment is due; "
        "stock left when sales stop earning interest"
    )


def test_a_model_with_functions_is_a_template_and_can_be_cloned_and_pickled():
    assert build_template(Fresh()) is not None
    model = Fresh().build()
    expected = Landscape(tradelot.solve(model)).stock(3)[1]
    for copy in (model.clone(), pickle.loads(pickle.dumps(model))):
        assert Landscape(tradelot.solve(copy)).stock(3)[1] == approx(expected)


@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
def test_it_is_plain_gdp_with_finite_bounds(transformation):
    model = Fresh().build()
    assert all(None not in variable.bounds for variable in model.component_data_objects(pyo.Var))
    pyo.TransformationFactory(transformation).apply_to(model)
    assert not list(model.component_data_objects(Disjunction, active=True))


def stocked(**assumptions):
    class Stocked(f.Formulation):
        theta: f.Amount = 0.0

        def formulate(self, model):
            stock = f.add_inventory(model, self, **{"decay": self.theta} | assumptions)
            f.add_profit(model, {}, {"ordering": 1e9, "purchases": 1e-9 * stock.ordered})

    return Stocked


@pytest.mark.parametrize(
    ("assumptions", "theta", "status", "cycle"),
    [
        ({}, 40, "at_limit", 0.25),
        ({"decay": f.Weibull(2.5, 2), "fresh_period": 0.5}, 0, "at_limit", 2.5),
        ({"decay": f.Expiry(0.7), "fresh_period": 0.1}, 0, "optimal", 0.8),
    ],
)
def test_decay_under_any_name_limits_the_cycle(assumptions, theta, status, cycle):
    result = tradelot.solve(stocked(demand=100, **assumptions)(theta=theta))
    assert (result.status, result.cycle) == (status, approx(cycle))
    assert result.values["integration_error"] < 1e-7


def test_an_integral_that_is_not_good_enough_is_reported():
    kinked = stocked(demand=lambda t: 1 + abs(t - 0.3))(cycle=1)
    assert "split any kink with Phases" in tradelot.solve(kinked).warnings[0]
    steep = {"theta": 150, "cycle": 1}
    assert "raise nodes" in tradelot.solve(stocked(demand=1)(**steep)).warnings[0]
    assert not tradelot.solve(stocked(demand=1, nodes=50)(**steep)).warnings


@pytest.mark.parametrize(
    "demand", [500, lambda t: 300 + 400 * t, f.Phases(10, (0.001, 500), (0.5, 10))]
)
def test_demand_may_not_outrun_production(demand):
    result = tradelot.solve(stocked(demand=demand, production_rate=400)(cycle=1))
    assert result.status == "infeasible"


@pytest.mark.parametrize(
    ("demand", "line"),
    [
        (lambda t: 5, Line(5, 0)),
        (lambda t: 3 * (2 - t / 4) + t, Line(6, 0.25)),
        (lambda t: -(t - 8), Line(8, -1)),
        (lambda t: t * (1 + t), None),
        (lambda t: 1 / (1 + t), None),
        (lambda t: pyo.exp(t), None),
    ],
)
def test_linear_demand_is_recognised(demand, line):
    found = demand_over_time(demand)
    assert (found if isinstance(found, Line) else None) == line


@pytest.mark.parametrize("y", [1e-15, 1e-9, 0.3, 50, 22_026, 1e8])
def test_log_ratio(y):
    assert log_ratio(y) == approx(math.log1p(y) / y, rel=1e-8)


def test_integral_takes_a_root_or_a_pole_at_its_start():
    assert f.integral(lambda t: (t - 1) ** 0.3, 1, 3) == approx(2**1.3 / 1.3, rel=1e-10)
    assert f.integral(lambda t: t**-0.5, 0, 4) == approx(4, rel=1e-10)
