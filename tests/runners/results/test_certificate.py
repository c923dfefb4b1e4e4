import random
import sys

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from support import MODELS, random_inputs, reference_rows

import tradelot
from tradelot.runners import solve as runner
from tradelot.runners.batch.compiled_shapes import instance_for
from tradelot.runners.engine.proof import search
from tradelot.runners.results.certificate import certify
from tradelot.runners.solve import read_model, solve_instances
from tradelot.runners.solvers.casadi_solvers import ipopt

approx = pytest.approx


@pytest.fixture(autouse=True)
def no_hurry(monkeypatch):
    """No result here may depend on the machine's speed."""
    monkeypatch.setattr(runner, "DEFAULT_TIME_LIMIT", 1e6)
    monkeypatch.setattr(runner, "_LEAST_TIME", 1e6)


@pytest.fixture
def without_scip(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyscipopt", None)


@pytest.fixture
def scip_alone(monkeypatch):
    """The interval search stops after its first round."""
    pytest.importorskip("pyscipopt")
    monkeypatch.setattr(search, "MAX_BOXES", 1)


@pytest.fixture(params=["without_scip", "scip_alone"])
def either_route(request):
    request.getfixturevalue(request.param)


def screened(items):
    return solve_instances([instance_for(item) for item in items], ipopt(), screen=True)


def plain(objective, *rows, bounds=(None, None), within=pyo.Reals):
    """Minimise a function of x and y."""
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=bounds, within=within), pyo.Var(bounds=bounds)
    model.cost = pyo.Objective(expr=objective(model.x, model.y))
    model.rows = pyo.ConstraintList()
    for row in rows:
        model.rows.add(row(model.x, model.y))
    return model


@pytest.mark.parametrize("model", MODELS)
def test_the_examples_are_certified(model, without_scip):
    result = tradelot.solve(tradelot.example(model), certify=True)
    unproved = tradelot.solve(tradelot.example(model))
    assert result.certified
    assert result.profit <= result.bound <= result.profit * 1.0001
    assert result.gap == approx(result.bound / result.profit - 1, abs=1e-12)
    assert (result.values, result.warnings) == (unproved.values, unproved.warnings)


@pytest.mark.parametrize("table", ["retail-shop", "retail-cycle"])
def test_the_wider_retail_rows_are_certified(table, without_scip):
    rows = list(reference_rows(table))[::5]
    proofs = certify(screened([inputs for _, inputs, _ in rows]), 1e6)
    for (proof, _), (_, _, best) in zip(proofs, rows, strict=True):
        above = (proof.bound - best["profit"]) / abs(best["profit"])
        assert proof.certified and above >= -1e-6
        assert above <= 1.01e-4


@pytest.mark.parametrize("model", ["freight-discount", "ramp-demand", "retail"])
def test_no_bound_is_below_scips_optimum(model, monkeypatch):
    pytest.importorskip("pyscipopt")
    item = random_inputs(model, random.Random(3))
    best = tradelot.solve(item, solver="scip").profit
    monkeypatch.setitem(sys.modules, "pyscipopt", None)
    ((proof, _),) = certify(screened([item]), 1e6, [1e-7 * abs(best)])
    assert proof.certified
    assert proof.bound >= best


def with_a_hidden_peak(changes):
    """A bonus in a band of cycles so narrow that no start comes near it."""
    model = tradelot.example("ramp-demand").replace(**changes).build()
    model.revenue.expr += 20_000 * pyo.exp(-(((model.cycle - 0.0713) / 0.0005) ** 2))
    return model


@pytest.mark.parametrize("changes", [{}, {"price": None, "elasticity": 4}])
def test_a_poor_local_optimum_is_caught(changes, either_route):
    local = tradelot.solve(with_a_hidden_peak(changes))
    model = with_a_hidden_peak(changes)
    proved = tradelot.solve(model, certify=True)
    assert proved.certified
    assert proved.profit > local.profit + 10_000
    assert model.cycle.value == proved.cycle == approx(0.0713, abs=1e-4)
    assert "The proof found a better policy" in proved.warnings[-1]


def test_an_answer_that_is_short_by_three_gaps_is_replaced(without_scip):
    solved = screened([tradelot.example(model) for model in MODELS])
    best = [one.best()[1].objective for one in solved]
    for one, objective in zip(solved, best, strict=True):
        for solution in one.solutions:
            solution.objective = min(solution.objective, objective * (1 - 3e-4))
    for one, objective, (proof, notes) in zip(solved, best, certify(solved, 1e6), strict=True):
        assert one.best()[1].objective == approx(objective, rel=1e-4)
        assert proof.bound >= objective
        assert "found a better policy" in notes[0]


def test_it_covers_added_constraints_and_integers(either_route):
    item = tradelot.example("retail")
    result = tradelot.solve(item, constraints=["price * quantity <= 4000"], certify=True)
    assert result.certified
    assert result.bound < tradelot.solve(item).profit - 1000


def test_a_constraint_that_is_undefined_for_small_orders_rules_them_out(without_scip):
    item = MODELS["retail"](demand=1200, price=10, unit_cost=5, order_cost=50, holding_cost=1)
    result = tradelot.solve(item, constraints="sqrt(quantity - 500) <= 40", certify=True)
    assert result.certified
    assert 6000 - 120 - 250 <= result.bound <= 5630 * 1.0001


def test_a_variable_that_nothing_depends_on_is_no_obstacle(either_route):
    model = tradelot.example("ramp-demand").build()
    model.spare = pyo.Var(within=pyo.Integers, bounds=(1, 4))
    assert tradelot.solve(model, certify=True).certified


def test_a_minimised_objective_gets_a_lower_bound(either_route):
    model = tradelot.example("ramp-demand").build()
    model.objective.deactivate()
    model.cost = pyo.Objective(expr=model.ordering + model.holding)
    result = tradelot.solve(model, certify=True)
    assert result.certified
    assert result.objective * 0.9999 <= result.bound <= result.objective


LINEAR = (lambda x, y: -3 * x - 2 * y, lambda x, y: x + 3 * y <= 6, lambda x, y: x - y <= 1)


@pytest.mark.parametrize(
    ("model", "least"),
    [
        (plain(*LINEAR, bounds=(0, None)), -9.25),
        (plain(*LINEAR, bounds=(0, None), within=pyo.Integers), -26 / 3),
        (plain(lambda x, y: x + y, lambda x, y: x * x + y * y == 1), -(2**0.5)),
        (plain(lambda x, y: 100 / x + x + y, bounds=(0, None)), 20),
        (plain(lambda x, y: 1 + abs(x - 2) + abs(x + y), bounds=(-5, 5)), 1),
        (plain(lambda x, y: x * y, bounds=(2, 2)), 4),
        (plain(lambda x, y: x * x + y * y, bounds=(0, 1), within=pyo.Integers), 0),
    ],
)
def test_plain_models_are_certified(model, least, without_scip):
    result = tradelot.solve(model, certify=True)
    assert (result.status, result.certified) == ("optimal", True)
    assert least - 1e-4 * abs(least) <= result.bound <= least


def test_a_case_that_the_solver_calls_infeasible_is_searched(without_scip):
    model = plain(lambda x, y: -x - y, bounds=(0, 10))
    model.bonus = pyo.Var(bounds=(0, 1000))
    model.cost.expr -= model.bonus
    offsets = model.x - 3.3, model.y - 7.7
    wavy = sum(0.1 * offset**2 + 10 - 10 * pyo.cos(6.283 * offset) for offset in offsets)
    model.choice = Disjunction(expr=[[wavy <= 0.05, model.bonus == 1000], [model.bonus == 0]])
    result = tradelot.solve(model, certify=True)
    assert result.certified
    assert result.objective == approx(-1011.02, rel=1e-4)


@pytest.mark.parametrize(("reach", "status"), [(1.4143, "infeasible"), (1.4142, "optimal")])
def test_infeasibility_is_proved_only_where_it_holds(reach, status, either_route):
    rows = lambda x, y: x * x + y * y <= 1, lambda x, y: x + y >= reach
    result = tradelot.solve(plain(lambda x, y: x + y, *rows), certify=True)
    assert (result.status, result.certified) == (status, True)
    assert (result.bound is None) == (status == "infeasible")


def test_an_order_that_fills_no_whole_pack_is_proved_infeasible(without_scip):
    item = tradelot.example("retail").replace(pack_size=100, min_order=510, max_order=590)
    result = tradelot.solve(item, certify=True)
    assert (result.status, result.certified, result.gap) == ("infeasible", True, None)


def test_an_absolute_tolerance_serves_an_objective_near_zero(without_scip):
    item = tradelot.example("freight-discount")
    model = item.build()
    model.objective.expr -= tradelot.solve(item).profit
    solved = solve_instances([read_model(model)], ipopt())
    ((proof, notes),) = certify(solved, 1e6, [0.001])
    assert (proof.certified, notes) == (True, [])
    assert 0 <= proof.bound <= 0.001


def unbounded_quadratic():
    return plain(lambda x, y: x * x - 4 * x + y * y - y)


def test_what_intervals_cannot_close_is_not_certified(without_scip):
    result = tradelot.solve(unbounded_quadratic(), certify=True)
    assert (result.status, result.certified, result.bound) == ("optimal", False, None)
    assert "could not close a case" in result.warnings[-1]
    assert ".[scip]" in result.warnings[-1]


def test_an_expression_too_deep_to_compile_is_not_certified(without_scip):
    model = plain(lambda x, y: x + y, bounds=(1, 2))
    for _ in range(400):
        model.cost.expr = pyo.sqrt(model.cost.expr + 1)
    result = tradelot.solve(model, certify=True)
    assert (result.status, result.certified, result.bound) == ("optimal", False, None)


def test_scip_closes_what_intervals_cannot():
    pytest.importorskip("pyscipopt")
    result = tradelot.solve(unbounded_quadratic(), certify=True)
    assert (result.certified, result.bound) == (True, approx(-4.25, rel=1e-4))


def test_a_time_limit_gives_the_bound_reached(monkeypatch):
    monkeypatch.setattr(search, "_FIRST_BOUND", 1e6)
    result = tradelot.solve(tradelot.example("freight-discount"), certify=True, time_limit=0)
    assert (result.status, result.certified) == ("optimal", False)
    assert result.bound > result.profit * 1.0001
    assert "not certified: the proof ran out of time" in result.warnings[-1]


def test_a_proof_settles_the_cases_on_which_the_solver_failed(without_scip):
    item = tradelot.example("two-stage-credit")
    result = tradelot.solve(item, solver_options={"max_iter": 1}, certify=True)
    assert (result.status, result.certified) == ("optimal", True)
    assert result.profit == approx(13_818.025569)
    assert "The solver failed" in result.warnings[0]
    assert "may exist" not in result.warnings[0]


class Failing:
    def minimize(self, problem):
        raise RuntimeError("no licence")


def test_a_proof_of_infeasibility_settles_a_failed_solve(without_scip):
    rows = lambda x, y: x * x + y * y <= 1, lambda x, y: x + y >= 1.41421357
    result = tradelot.solve(plain(lambda x, y: x, *rows), solver=Failing(), certify=True)
    assert (result.status, result.certified) == ("infeasible", True)
