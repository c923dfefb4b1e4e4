import pyomo.environ as pyo
import pytest
from support import MODELS

import tradelot

approx = pytest.approx


@pytest.mark.parametrize("model", MODELS)
def test_the_examples_are_certified(model):
    result = tradelot.solve(tradelot.example(model), certify=True)
    assert result.certified
    assert result.profit <= result.bound <= result.profit * 1.0001
    assert result.gap == approx(result.bound / result.profit - 1, abs=1e-12)


def with_a_hidden_peak(changes):
    """A bonus in a band of cycles so narrow that no start comes near it."""
    model = tradelot.example("ramp-demand").replace(**changes).build()
    model.revenue.expr += 20_000 * pyo.exp(-(((model.cycle - 0.0713) / 0.0005) ** 2))
    return model


@pytest.mark.parametrize("changes", [{}, {"price": None, "elasticity": 4}])
def test_a_poor_local_optimum_is_caught(changes):
    local = tradelot.solve(with_a_hidden_peak(changes))
    model = with_a_hidden_peak(changes)
    proved = tradelot.solve(model, certify=True)
    assert proved.certified
    assert proved.profit > local.profit + 10_000
    assert model.cycle.value == proved.cycle == approx(0.0713, abs=1e-4)
    assert "SCIP found a better policy" in proved.warnings[-1]


def test_it_covers_added_constraints_and_integers():
    item = tradelot.example("retail")
    result = tradelot.solve(item, constraints=["price * quantity <= 4000"], certify=True)
    assert result.certified
    assert result.bound < tradelot.solve(item).profit - 1000


def test_a_variable_that_nothing_depends_on_is_no_obstacle():
    model = tradelot.example("ramp-demand").build()
    model.spare = pyo.Var(within=pyo.Integers, bounds=(1, 4))
    assert tradelot.solve(model, certify=True).certified


def test_a_minimised_objective_gets_a_lower_bound():
    model = tradelot.example("ramp-demand").build()
    model.objective.deactivate()
    model.cost = pyo.Objective(expr=model.ordering + model.holding)
    result = tradelot.solve(model, certify=True)
    assert result.certified
    assert result.objective * 0.9999 <= result.bound <= result.objective


def test_a_time_limit_gives_the_bound_reached():
    result = tradelot.solve(tradelot.example("freight-discount"), certify=True, time_limit=0.01)
    assert (result.status, result.certified) == ("optimal", False)
    assert result.bound > result.profit * 1.0001
    assert "not certified" in result.warnings[-1]


def test_a_solver_failure_stays_visible_when_scip_finds_the_policy():
    item = tradelot.example("two-stage-credit")
    result = tradelot.solve(item, solver_options={"max_iter": 1}, certify=True)
    assert (result.status, result.profit) == ("incomplete", approx(13_818.025569))
