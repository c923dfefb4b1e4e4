"""One suite, over every solver that is installed."""

import json
import subprocess
import sys

import casadi as ca
import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import NonlinearConstraint, minimize
from support import MODELS, reference_rows

import tradelot
from tradelot import InputError, Outcome
from tradelot.runners.solvers.cyipopt_solver import _Callbacks, _Derivatives
from tradelot.runners.solvers.extras import NotInstalledError
from tradelot.runners.solvers.lookup import BUILT_IN, find_solver

approx = pytest.approx
FREIGHT = tradelot.example("freight-discount")
IPOPTS = ["ipopt", "cyipopt", "pounce", "pyomo:ipopt", "pyomo:ipopt_v2", "pyomo:tradelot.ipopt"]
SOLVERS = list(dict.fromkeys([*BUILT_IN, *IPOPTS]))


@pytest.fixture
def solver(request):
    """A solver's name, if it is installed. One that is installed and broken fails the test."""
    if request.param not in ("ipopt", "sqp", "slsqp", "fatrop", "pyomo:tradelot.ipopt"):
        try:
            find_solver(request.param)
        except NotInstalledError as absent:
            pytest.skip(str(absent))
    return request.param


def over(names):
    return pytest.mark.parametrize("solver", names, indirect=True)


@pytest.mark.parametrize("model", MODELS)
@over(SOLVERS)
def test_solvers_agree(solver, model):
    for name, inputs, expected in list(reference_rows(model))[: 1 if solver == "scip" else 3]:
        result = tradelot.solve(inputs, solver=solver)
        assert (result.solver, result.status in ("optimal", "at_limit")) == (solver, True), name
        assert result.profit == approx(expected["profit"], rel=1e-6), name


@over(SOLVERS)
def test_an_iteration_limit_is_never_optimal_or_infeasible(solver):
    item = tradelot.example("two-stage-credit")
    result = tradelot.solve(item, solver=solver, solver_options={"max_iter": 1})
    assert result.status in ("failed", "incomplete")
    assert "solver failed" in result.warnings[0]


@pytest.mark.parametrize("bad", [{"colour": 1}, {"max_iter": "many"}], ids=["name", "value"])
@over(SOLVERS)
def test_a_bad_option_is_refused_by_name(solver, bad):
    (value,) = bad.values()
    with pytest.raises(InputError, match=f"={value}") as raised:
        find_solver(solver, {"max_iter": 50} | bad)
    assert "=50" not in str(raised.value)


def test_fatrop_returns_from_a_start_where_the_slope_is_undefined():
    """It runs in a process of its own, since nothing could interrupt Fatrop's endless loop."""
    script = """
import casadi as ca
from tradelot.runners.solvers.casadi_solvers import Fatrop
x = ca.SX.sym("x", 2)
solver = Fatrop.compiled({"x": x, "f": ca.sqrt(x[0]) + x[1] ** 2, "g": ca.log(x[0])}, {})
print(solver(x0=[-2, 1], lbg=0, ubg=5, lbx=-5, ubx=5)["f"].is_regular())
"""
    assert subprocess.check_output([sys.executable, "-c", script], timeout=600).strip() == b"True"


@over(["uno"])
def test_an_option_that_casadi_would_drop_reaches_uno(solver):
    result = tradelot.solve(FREIGHT, solver=solver, solver_options={"time_limit": 0})
    assert result.status in ("failed", "incomplete")
    with pytest.raises(InputError, match="hessian_model=guess"):
        find_solver(solver, {"hessian_model": "guess"})


@over(IPOPTS)
def test_an_options_file_is_obeyed_only_when_it_is_named(solver, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ipopt.opt").write_text("max_iter 0\n")
    assert tradelot.solve(FREIGHT, solver=solver).status == "optimal"
    with pytest.raises(InputError, match=r"missing\.opt"):
        find_solver(solver, {"option_file_name": "missing.opt"})
    if solver != "pyomo:ipopt_v2":  # which takes no file
        named = {"option_file_name": "ipopt.opt"}
        assert tradelot.solve(FREIGHT, solver=solver, solver_options=named).status != "optimal"


@over(["cyipopt"])
def test_cyipopt_takes_whole_numbers_in_either_form_and_prints_nothing(solver):
    options = "--solver-option", "max_cpu_time=100000", "--solver-option", "max_iter=200.0"
    command = [sys.executable, "-m", "tradelot", "solve", "ramp-demand", "--json"]
    printed = subprocess.check_output([*command, "--solver", solver, *options])
    assert json.loads(printed)["status"] == "optimal"


def test_the_derivatives_for_cyipopt_are_those_worked_by_hand():
    x, p = ca.SX.sym("x", 3), ca.SX.sym("p")
    problem = {"x": x, "p": p, "f": p * x[0] ** 2 * x[2], "g": ca.vertcat(x[0] * x[1], x[2] ** 3)}
    callbacks = _Callbacks(_Derivatives.of(problem), np.array([10.0]))
    at = np.array([1.0, 2.0, 3.0])
    assert (callbacks.objective(at), list(callbacks.gradient(at))) == (30, [60, 0, 10])
    assert list(callbacks.jacobian(at)) == [2, 1, 0, 0, 0, 27]
    assert list(callbacks.hessian(at, np.array([5.0, 7.0]), 0.5)) == [30, 5, 0, 10, 0, 126]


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


def test_a_library_that_fails_to_load_shows_its_own_error(cli, tmp_path, monkeypatch):
    (tmp_path / "pyscipopt.py").write_text("raise ImportError('libscip.so.10.0: no such file')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "pyscipopt", raising=False)
    for run in (cli("solve", "retail", "--solver", "scip"), cli("solvers")):
        assert "libscip.so.10.0" in run.out + run.err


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


@over(["pounce"])
def test_a_solver_that_strays_to_a_lower_peak_gets_another_start(solver):
    rows = {name: row for name, *row in reference_rows("freight-discount")}
    inputs, expected = rows["case-024"]
    result = tradelot.solve(inputs, solver=solver)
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
