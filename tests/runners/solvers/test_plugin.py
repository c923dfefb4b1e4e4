"""`tradelot.ipopt` behaves as Pyomo's own solvers do, and Ipopt obeys only what it is told."""

import pyomo.environ as pyo
import pytest
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.gdp import Disjunct
from pyomo.mpec import Complementarity, complements
from pyomo.network import Arc, Port

import tradelot
from tradelot import InputError

approx = pytest.approx
STOPPED = pyo.TerminationCondition.maxIterations


@pytest.fixture
def ipopt():
    return pyo.SolverFactory("tradelot.ipopt")


@pytest.fixture
def model():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(initialize=5), pyo.Var(initialize=5)
    model.cost = pyo.Objective(expr=pyo.cosh(model.x - 1) + pyo.cosh(model.y - 3))
    return model


def arc(model):
    model.outlet, model.inlet = Port(initialize={"v": model.x}), Port(initialize={"v": model.y})
    return Arc(source=model.outlet, destination=model.inlet)


def derivative(model):
    model.time = ContinuousSet(bounds=(0, 1))
    model.level = pyo.Var(model.time)
    return DerivativeVar(model.level)


@pytest.mark.parametrize(
    "make",
    [
        arc,
        derivative,
        lambda model: Complementarity(expr=complements(model.x >= 0, model.y >= 0)),
        lambda model: Disjunct(),
        lambda model: pyo.LogicalConstraint(expr=pyo.lor(model.flag, ~model.flag)),
    ],
)
def test_what_it_does_not_read_is_refused(ipopt, model, make):
    model.flag, model.inner = pyo.BooleanVar(), pyo.Block()
    model.inner.my_part = make(model)
    with pytest.raises(InputError, match="my_part"):
        ipopt.solve(model)


def test_an_expanded_arc_is_honoured(ipopt, model):
    model.pipe = arc(model)
    pyo.TransformationFactory("network.expand_arcs").apply_to(model)
    ipopt.solve(model)
    assert (model.x.value, model.y.value) == approx((2, 2))


def test_an_error_status_raises_on_load(ipopt, model):
    model.undefined = pyo.Constraint(expr=pyo.log(-(model.x**2) - 1) <= 1)
    assert ipopt.solve(model, load_solutions=False).solver.status == pyo.SolverStatus.error
    with pytest.raises(ValueError, match="bad status"):
        ipopt.solve(model)
    assert model.x.value == 5


def test_a_block_is_solved_alone(ipopt, model):
    part = model.part = pyo.Block()
    part.floor = pyo.Constraint(expr=model.x >= 4)
    part.cost = pyo.Objective(expr=model.x**2)
    part.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    ipopt.solve(part)
    assert (model.x.value, model.y.value, part.dual[part.floor]) == approx((4, 5, 8))


@pytest.mark.parametrize(
    "given",
    [
        {"options": {"max_iter": "1", "tol": "1e-9"}},
        {"options_string": "tol=1e-9 max_iter=1"},
        {"options_string": "'tol=1e-9 max_iter=1'", "options": {"max_iter": 99}},
    ],
)
def test_options_as_text(ipopt, model, given):
    assert ipopt.solve(model, **given).solver.termination_condition == STOPPED
    assert pyo.check_optimal_termination(ipopt.solve(model))


def test_set_options_lasts(ipopt, model):
    ipopt.set_options("max_iter=1 mu_strategy=adaptive")
    assert ipopt.solve(model).solver.termination_condition == STOPPED


def test_an_unknown_keyword_is_refused_and_pyomos_own_are_taken(ipopt, model, tmp_path):
    with pytest.raises(ValueError, match="max_iter"):
        ipopt.solve(model, max_iter=1)
    ipopt.solve(model, symbolic_solver_labels=True, keepfiles=False, logfile=tmp_path / "log")
    assert "Optimal Solution Found" in (tmp_path / "log").read_text()


@pytest.mark.parametrize(
    "bad", ["linear_solver=ma57", "tol=-1", "max_iter=many", "option_file_name=absent.opt"]
)
def test_an_option_that_cannot_work_is_named(ipopt, model, bad, capfd):
    options = {"mu_init": 0.1} | dict([bad.split("=")])
    with pytest.raises(InputError, match=f"option {bad}:"):
        ipopt.solve(model, options=options)
    with pytest.raises(InputError, match=f"option {bad}:"):
        tradelot.solve(model, solver_options=options)
    assert capfd.readouterr() == ("", "")


def test_an_options_file_is_read_only_if_it_is_named(ipopt, model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ipopt.opt").write_text("max_iter 0\n")
    assert tradelot.solve(model.clone()).status == "optimal"
    named = ipopt.solve(model, options={"option_file_name": "ipopt.opt"})
    assert named.solver.termination_condition == STOPPED
    assert pyo.check_optimal_termination(ipopt.solve(model))


def test_mumps_is_told_not_to_order_by_metis(ipopt, model, capsys):
    ipopt.solve(model, tee=True, options={"print_user_options": True})
    assert "mumps_pivot_order = 0" in capsys.readouterr().out
