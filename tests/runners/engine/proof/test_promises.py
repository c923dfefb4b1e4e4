"""What a certificate promises, on models that are built to break each promise."""

import math
import sys
from itertools import count

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from random_models import judge, real_value

import tradelot
from tradelot.formulations import Retail
from tradelot.runners.engine import clock
from tradelot.runners.engine.proof import search

approx = pytest.approx
EPOCH = 1.7e9  # a time in seconds since 1970


@pytest.fixture(autouse=True)
def without_scip(request, monkeypatch):
    monkeypatch.setattr(search, "MAX_BOXES", 5_000)
    if "scip" in request.node.name:
        pytest.importorskip("pyscipopt")
    else:
        monkeypatch.setitem(sys.modules, "pyscipopt", None)


def highest(objective, *rows, x=(-5, 5), y=(0, 5), whole=""):
    model = pyo.ConcreteModel()
    for name, bounds in (("x", x), ("y", y)):
        domain = pyo.Integers if name in whole else pyo.Reals
        model.add_component(name, pyo.Var(bounds=bounds, within=domain))
    model.goal = pyo.Objective(expr=objective(model.x, model.y), sense=pyo.maximize)
    model.rows = pyo.ConstraintList()
    for row in rows:
        model.rows.add(row(model.x, model.y))
    return model


def proved(problem, **options):
    return tradelot.solve(problem, certify=True, time_limit=1e6, **options)


def assert_certified(model, best):
    """The policy in the model earns what is reported, and meets each row, by Pyomo's reckoning."""
    result = proved(model)
    assert (result.status, result.certified) == ("optimal", True)
    assert result.objective == approx(best, rel=1e-4)
    assert result.bound >= best - 1e-9 * abs(best)
    assert real_value(model.goal.expr) == approx(result.objective, rel=1e-9)
    for row in model.rows.values():
        assert real_value(row.body) <= (math.inf if row.ub is None else row.ub + 1e-6)
        assert real_value(row.body) >= (-math.inf if row.lb is None else row.lb - 1e-6)


@pytest.mark.parametrize("seed", [*range(14), 460])
def test_nothing_false_is_said_of_a_random_model(seed):
    assert judge(seed)[1] == []


def test_the_judge_sees_a_bound_that_is_too_low(monkeypatch):
    monkeypatch.setattr("random_models.best_on_grid", lambda _: 1e9)
    assert "the grid has" in judge(4)[1][0]


@pytest.mark.parametrize(
    ("model", "best"),
    [
        (highest(lambda x, y: -1 - pyo.sqrt(x) ** 2), -1),
        (highest(lambda x, y: -1 - x + 0 * y + (pyo.log(x - 1) - pyo.log(x - 1))), -2),
        (highest(lambda x, y: -1 - x - x / x, x=(0, 5)), -2),
        (highest(lambda x, y: y - x, lambda x, y: pyo.sqrt(x) ** 2 + y <= 4), 4),
        (highest(lambda x, y: -x - y, lambda x, y: pyo.sqrt(3 * x - 0.9) <= 9, y=(1, 2)), -1.3),
        (highest(lambda x, y: x + y, lambda x, y: pyo.sqrt(2 - x * x - 3 * y * y) <= 9), 1.63299),
        (highest(lambda x, y: x - y, lambda x, y: pyo.asin(x / 3) <= 2), 3),
        (highest(lambda x, y: -x - y, lambda x, y: pyo.log(x) <= 2, whole="x"), -1),
        (highest(lambda x, y: -x - y, lambda x, y: pyo.log(x * y) >= 0, x=(0, 5)), -2),
        (highest(lambda x, y: 3 / (x - 2) - y, whole="x"), 3),
        (highest(lambda x, y: 10 - (x - EPOCH - 1.5) ** 2, x=(EPOCH, EPOCH + 60)), 10),
        (highest(lambda x, y: 1 + 10 * pyo.exp(-((x**y + 8) ** 2)), x=(-3, -1), whole="y"), 11),
    ],
)
def test_the_policy_is_judged_as_it_was_written(model, best):
    assert_certified(model, best)


@pytest.mark.parametrize("kind", [pyo.Expression, pyo.Param, pyo.Var])
def test_a_fractional_power_has_its_domain_however_the_exponent_is_given(kind):
    model = highest(lambda x, y: y - x)
    model.power = kind(initialize=1.5, **({"mutable": True} if kind is pyo.Param else {}))
    if kind is pyo.Var:
        model.power.fix()
    model.rows.add(model.x**model.power + model.y <= 4)
    assert_certified(model, 4)


def test_a_function_that_is_undefined_matters_only_in_its_own_disjunct():
    model = highest(lambda x, y: -x)
    model.side = Disjunction(expr=[[pyo.sqrt(model.x) ** 2 <= 4], [model.x <= -1]])
    assert_certified(model, 5)


def test_rounding_noise_beats_no_policy_even_from_a_start_at_the_optimum():
    points = [(127, -5), (151, -3), (379, -1), (421, 5), (460, 3), (426, 1)]
    model = pyo.ConcreteModel()
    model.a, model.b = pyo.Var(initialize=500), pyo.Var(initialize=-150)
    model.c = pyo.Var(bounds=(-5, 5), initialize=-0.2)
    errors = (y - pyo.exp(t * model.c) * model.b - model.a for y, t in points)
    model.goal = pyo.Objective(expr=sum(error**2 for error in errors))
    assert tradelot.solve(model).objective == approx(14_085.1398)
    assert proved(model).objective == approx(14_085.1398)


def test_an_objective_that_is_rounding_noise_is_not_certified():
    model = highest(lambda x, y: (x + 0.3) * 1e16 - x * 1e16 - 3e15 + 1, x=(0.7, 0.7))
    assert not proved(model).certified


@pytest.mark.parametrize(
    "budget",
    [
        lambda m: m.a + m.b + m.x <= 300.7,
        lambda m: m.x == 300.7 - m.a - m.b,
        lambda m: m.x + m.y <= 300.7 - m.a - m.b,
        lambda m: m.x * (1 + m.y) + (m.a + m.b - 300.7) <= 0,
        lambda m: m.x <= m.money[0] - m.money[1] - m.money[2],
        lambda m: m.x + m.money[1] + m.money[2] - m.money[0] <= 0,
    ],
)
def test_a_budget_that_is_spent_exactly_keeps_its_case(budget):
    model = highest(lambda x, y: x - y, x=(0, 400))
    model.a, model.b = pyo.Var(bounds=(0, 500)), pyo.Var(bounds=(0, 500))
    model.money = pyo.Param(range(3), initialize=[300.7, 100.4, 200.3], mutable=True)
    model.first = Disjunction(expr=[[model.a == 0], [model.a == 100.4]])
    model.second = Disjunction(expr=[[model.b == 0], [model.b == 200.3]])
    model.goal.expr += 3 * (model.a + model.b)
    model.rows.add(budget(model))
    assert_certified(model, 902.1)


@pytest.mark.parametrize(
    ("model", "best"),
    [
        (highest(lambda x, y: x + y, lambda x, y: 0.1 * x + 0.2 * x <= 0.3 * y, whole="xy"), 10),
        (highest(lambda x, y: x, lambda x, y: 0.1 * x + 1e8 + 0.1 <= 1e8 + 0.3, whole="x"), 2),
        (highest(lambda x, y: x, lambda x, y: x * y + x * 0.2 <= 0.3 * x, y=(0.1, 0.1)), 5),
    ],
)
def test_decimal_weights_that_balance_are_met(model, best):
    assert_certified(model, best)


def test_a_big_m_that_is_multiplied_out_forgives_nothing():
    model = highest(lambda x, y: y + x, lambda x, y: x + 1e9 * y <= 4.9 + 1e9, y=(0, 1), whole="y")
    model.x.fix(4.95)
    assert (proved(model).objective, model.y.value) == (4.95, 0)


def test_no_floor_lies_under_a_logarithm():
    ranges = {"x": (-50, 0), "y": (-50, 0)}
    row = lambda x, y: pyo.log(pyo.exp(x) + pyo.exp(y)) <= 0  # noqa: E731
    assert_certified(highest(lambda x, y: -x - y, row, **ranges), 100)


def test_no_floor_lies_under_a_logarithm_in_a_text_constraint():
    item = tradelot.example("retail").replace(price_max=1000)
    slack = proved(item, constraints="log(exp(-9 * price) + exp(-quantity)) <= 0")
    assert slack.certified and slack.profit == approx(tradelot.solve(item).profit)


ITEM = Retail(demand=3000, unit_cost=4, price=6, order_cost=50, holding_cost=1)


@pytest.mark.parametrize(
    ("changes", "quantity", "cost"),
    [
        ({"cycle": 0.33333333}, 999.99999, 4),
        ({"cycle": 0.333333333}, 999.999999, 4),
        ({"cycle": 1 / 3}, 1000, 4.5),
        ({"min_order": 999.9999999, "max_order": 999.9999999}, 999.9999999, 4),
        ({"min_order": 999.99995}, 999.99995, 4),
        ({"pack_size": 333.33333, "order_cost": 500}, 999.99999, 4),
        ({"pack_size": 100, "order_cost": 500}, 900, 4),
        ({"order_cost": 500}, 999.9999, 4),
    ],
)
def test_every_order_below_a_break_belongs_to_the_tier_below(changes, quantity, cost):
    result = proved(ITEM.replace(price_breaks=[(1000, 4.5)], **changes))
    assert (result.certified, result.unit_cost_paid) == (True, cost)
    assert result.quantity == approx(quantity, rel=1e-7 if "min_order" in changes else 1e-10)
    assert (result.quantity < 1000) == (cost == 4)


UNBOUNDED = [
    highest(lambda x, y: x**-36),
    highest(lambda x, y: 1e-6 / (x - 0.1234) - (x - 3) ** 2 - y),
    highest(lambda x, y: -0.01 * pyo.log(x) - (x - 3) ** 2, x=(0, 5)),
    highest(lambda x, y: 0.4 * x / (y * y - 1.4), whole="x"),
    highest(lambda x, y: pyo.log(x) + 5 * pyo.exp(-((x - 2) ** 2)), x=(1, None)),
]


@pytest.mark.parametrize("model", UNBOUNDED)
def test_an_unbounded_objective_is_never_optimal_with_or_without_scip(model):
    for result in (tradelot.solve(model.clone()), proved(model.clone())):
        assert result.status in ("incomplete", "failed") and not result.certified
        assert "grow without limit" in result.warnings[0]


@pytest.mark.parametrize(
    "model",
    [
        highest(lambda x, y: -x * pyo.log(x), x=(0, 5)),
        highest(lambda x, y: 4 * x - x * x, x=(None, None)),
        highest(lambda x, y: -1 / (x * x) - x * x),
        highest(lambda x, y: 1 / (x - 2.5), whole="x", x=(3, 5)),
    ],
)
def test_a_pole_or_a_free_variable_alone_raises_no_doubt(model):
    assert tradelot.solve(model).status == "optimal"


@pytest.mark.parametrize(
    ("model", "best"),
    [
        (highest(lambda x, y: 1 + pyo.exp(-((x**y + 20) ** 2)), x=(-3, -1), whole="y"), 2),
        (highest(lambda x, y: 1 + pyo.exp(-((pyo.log(x) + 40) ** 2)), x=(0, 1)), 2),
    ],
)
def test_scip_is_not_believed_where_it_would_cut_policies_off(model, best, monkeypatch):
    monkeypatch.setattr(search, "MAX_BOXES", 1)
    assert proved(model).bound >= best


def test_scip_as_the_solver_refuses_a_negative_base():
    model = highest(lambda x, y: -(x**y), x=(-3, 2), y=(1, 3), whole="y")
    result = tradelot.solve(model, solver="scip")
    assert result.status != "optimal" and "negative number" in result.warnings[0]


@pytest.mark.parametrize("certify", [False, True])
def test_the_time_limit_stops_the_search_for_whole_numbers(certify, monkeypatch):
    """No integers meet this row, and branching alone would take thousands of nodes to learn it."""
    ticks = count()
    monkeypatch.setattr(clock.time, "monotonic", lambda: next(ticks) / 10)
    ranges = {"x": (0, 1e4), "y": (0, 1e4), "whole": "xy"}
    model = highest(lambda x, y: -x * x - y, lambda x, y: 2 * x - 2 * y == 1, **ranges)
    result = tradelot.solve(model, certify=certify, time_limit=3)
    assert "time limit was reached" in result.warnings[0]
    assert next(ticks) < 80
