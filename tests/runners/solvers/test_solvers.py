"""One suite, over every solver."""

import subprocess
import sys

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import NonlinearConstraint, minimize
from support import MODELS, reference_rows

import tradelot
from tradelot import InputError, Outcome

approx = pytest.approx
SOLVERS = ["ipopt", "sqp", "slsqp", "scip", "pounce", "pyomo:tradelot.ipopt"]
FREIGHT = tradelot.example("freight-discount")


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("solver", SOLVERS)
def test_solvers_agree(solver, model):
    for name, inputs, expected in list(reference_rows(model))[: 1 if solver == "scip" else 4]:
        result = tradelot.solve(inputs, solver=solver)
        assert (result.solver, result.status in ("optimal", "at_limit")) == (solver, True), name
        assert result.profit == approx(expected["profit"], rel=1e-6), name


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_iteration_limit_is_never_optimal_or_infeasible(solver):
    item = tradelot.example("two-stage-credit")
    result = tradelot.solve(item, solver=solver, solver_options={"max_iter": 1})
    assert result.status in ("failed", "incomplete")
    assert "solver failed" in result.warnings[0]


@pytest.mark.parametrize("solver", ["ipopt", "sqp", "slsqp", "scip"])
def test_an_unknown_option_is_refused(solver):
    with pytest.raises(InputError, match="colour"):
        tradelot.solve(FREIGHT, solver=solver, solver_options={"colour": 1})


@pytest.mark.parametrize(
    ("solver", "words"),
    [
        ("highs", "linear"),
        ("ipot", "did you mean ipopt"),
        ("pyomo:nothing", "not installed"),
        (3, "no solver"),
    ],
)
def test_a_missing_or_linear_solver_gets_advice(solver, words):
    with pytest.raises(InputError, match=words):
        tradelot.solve(FREIGHT, solver=solver)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyscipopt", None)
    with pytest.raises(InputError, match=r"\.\[scip\]"):
        tradelot.solve(FREIGHT, solver="scip")


def test_a_solver_of_the_users_own():
    class TrustRegion:
        def minimize(self, problem):
            low, high = problem.constraint_lower, problem.constraint_upper
            rows = [NonlinearConstraint(problem.constraints, low, high, problem.jacobian)]
            end = minimize(
                problem.objective,
                problem.start,
                jac=problem.gradient,
                bounds=list(zip(problem.lower, problem.upper, strict=True)),
                constraints=rows if np.isfinite([low, high]).any() else [],
                method="SLSQP",
            )
            return Outcome("converged" if end.success else "failed", end.x, end.message)

    result = tradelot.solve(FREIGHT, solver=TrustRegion())
    assert (result.solver, result.profit) == ("TrustRegion", approx(8821.1256976))


class Faulty:
    def __init__(self, fault):
        self.minimize = fault


@pytest.mark.parametrize(
    "fault",
    [
        lambda problem: 1 / 0,
        lambda problem: None,
        lambda problem: Outcome("infeasible"),
        lambda problem: Outcome("converged", problem.start * np.nan),
        lambda problem: Outcome("converged", [1.0]),
    ],
)
def test_a_faulty_solver_cannot_pass_for_a_sound_one(fault):
    assert tradelot.solve(FREIGHT, solver=Faulty(fault)).status == "failed"


def test_a_solver_that_strays_to_a_lower_peak_gets_another_start():
    rows = {name: row for name, *row in reference_rows("freight-discount")}
    inputs, expected = rows["case-024"]
    result = tradelot.solve(inputs, solver="pounce")
    assert (result.status, result.profit) == ("optimal", approx(expected["profit"]))


def test_one_failed_case_makes_the_result_incomplete():
    calls = iter(range(1000))
    flaky = Faulty(lambda p: Outcome("converged" if next(calls) else "failed", p.start, "gave up"))
    result = tradelot.solve(FREIGHT, solver=flaky)
    assert (result.status, list(result.cases.message).count("gave up")) == ("incomplete", 1)


@pytest.mark.parametrize("sense", [1, -1])
def test_the_plugin_solves_a_users_nlp_with_duals(sense):
    model = pyo.ConcreteModel()
    model.x, model.y, model.z = pyo.Var(), pyo.Var(), pyo.Var(bounds=(1, None))
    model.floor = pyo.Param(mutable=True, initialize=4)
    model.total = pyo.Constraint(expr=model.x + model.y >= model.floor)
    model.cost = pyo.Objective(expr=sense * (model.x**2 + model.y**2 + 3 * model.z), sense=sense)
    model.dual, model.ipopt_zL_out = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    pyo.assert_optimal_termination(pyo.SolverFactory("tradelot.ipopt").solve(model))
    found = model.x.value, model.dual[model.total], model.ipopt_zL_out[model.z]
    assert found == approx((2, 4 * sense, 3 * sense), rel=1e-6)

    model.x.fix(1)
    model.floor = 6
    pyo.SolverFactory("tradelot.ipopt").solve(model)
    assert model.y.value == approx(5)
    model.y.setub(2)
    results = pyo.SolverFactory("tradelot.ipopt").solve(model, load_solutions=False)
    assert results.solver.termination_condition == pyo.TerminationCondition.infeasible


def test_the_plugin_refuses_what_ipopt_would_drop():
    with pytest.raises(InputError, match="freight_bracket_choice"):
        pyo.SolverFactory("tradelot.ipopt").solve(FREIGHT.build())


@pytest.mark.parametrize(
    "imports", ["tradelot, pyomo.environ as pyo", "pyomo.environ as pyo, tradelot"]
)
def test_the_plugin_is_registered_in_either_import_order(imports):
    script = f"import {imports}; print(pyo.SolverFactory('tradelot.ipopt').available())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "True\n"


@pytest.mark.parametrize(
    "item",
    [FREIGHT, tradelot.example("retail").replace(pack_size=None)],
    ids=lambda item: item.name,
)
def test_gdpopt_on_the_plugin_agrees_with_our_runner(item):
    model = item.build()
    pyo.SolverFactory("gdpopt.enumerate").solve(model, nlp_solver="tradelot.ipopt")
    assert pyo.value(model.profit) == approx(tradelot.solve(item).profit, rel=1e-6)
