"""Models that Ipopt can solve, and on which a fast path could stumble or mislead."""

import math
from importlib import import_module

import casadi as ca
import numpy as np
import pyomo.environ as pyo
import pyomo.version
import pytest
from pyomo.gdp import Disjunction
from pyomo.gdp.tests import models as gdp_models
from support import ROOT

import tradelot
from tradelot.formulations import Retail
from tradelot.runners.engine.read.symbolic import evaluate

approx = pytest.approx
EOQ = Retail(demand=1200, price=10, unit_cost=5, order_cost=50, holding_rate=0.2)
EOQ_PROFIT = 6000 - math.sqrt(2 * 50 * 1200)


@pytest.mark.parametrize(
    "names",
    [
        "constraint_qualification_example.ConstraintQualificationExample",
        "eight_process_problem.EightProcessFlowsheet",
        "feasibility_pump2.FeasibilityPump2 feasibility_pump2.FeasPump2",
        "from_proposal.FromProposalModel from_proposal.ProposalModel",
        "minlp2_simple.Minlp2Simple MINLP2_simple.SimpleMINLP",
        "minlp3_simple.Minlp3Simple MINLP3_simple.SimpleMINLP",
        "minlp4_simple.Minlp4Simple MINLP4_simple.SimpleMINLP4",
        "minlp5_simple.Minlp5Simple MINLP5_simple.SimpleMINLP5",
        "nonconvex1.Nonconvex1",
        "nonconvex4.Nonconvex4",
        "online_doc_example.OnlineDocExample",
    ],
)
def test_pyomos_minlp_models_reach_their_known_optima(names):
    """A second name is the model's before Pyomo 6.11."""
    name = names.split()[0 if pyomo.version.version_info >= (6, 11) else -1]
    module, _, kind = name.partition(".")
    model = getattr(import_module(f"pyomo.contrib.mindtpy.tests.{module}"), kind)()
    result = tradelot.solve(model)
    assert (result.status, result.warnings) == ("optimal", [])
    assert result.objective == approx(model.optimal_value, rel=1e-4, abs=1e-8)


def test_a_network_is_solved_once_its_arcs_are_expanded():
    assert tradelot.solve(gdp_models.makeExpandedNetworkDisjunction()).status == "optimal"
    with pytest.raises(tradelot.InputError, match="Arc"):
        tradelot.solve(gdp_models.makeNetworkDisjunction())


def test_a_best_case_that_pins_two_variables_at_zero():
    model = EOQ.build()
    model.ads, model.extra, model.fee = (pyo.Var(bounds=(0, 500)) for _ in range(3))
    campaign = [pyo.exp(model.extra / 20) - 1 == model.ads, model.fee == 400]
    model.choice = Disjunction(expr=[campaign, [model.ads + model.extra <= 0, model.fee == 0]])
    model.objective.expr = model.profit + 5 * model.extra - model.ads - model.fee
    result = tradelot.solve(model)
    assert (result.status, result.objective) == ("optimal", approx(EOQ_PROFIT))


def test_an_infinite_slope_at_the_optimum():
    model = EOQ.build()
    model.effort = pyo.Var(bounds=(0, 10), initialize=1)
    model.objective.expr = model.profit - 200 * model.effort**0.6 + 50 * model.effort
    result = tradelot.solve(model)
    assert (result.status, result.objective) == ("optimal", approx(EOQ_PROFIT))


@pytest.mark.parametrize("size", [2, 3, 5])
def test_a_small_island_is_found_or_owned_up_to(size):
    centres, model = [3.3, 7.7, 1.4, 5.6, 8.2][:size], pyo.ConcreteModel()
    model.x, model.bonus = pyo.Var(centres, bounds=(0, 10)), pyo.Var(bounds=(0, 1000))
    offsets = [x - centre for centre, x in model.x.items()]
    wavy = sum(0.1 * offset**2 + 10 - 10 * pyo.cos(6.283 * offset) for offset in offsets)
    model.choice = Disjunction(expr=[[wavy <= 0.05, model.bonus == 1000], [model.bonus == 0]])
    model.total = pyo.Objective(expr=model.bonus + sum(model.x.values()), sense=pyo.maximize)
    result = tradelot.solve(model)
    is_owned_up_to = "could not be proven infeasible" in " ".join(result.warnings)
    assert (result.objective > 1000 + sum(centres)) != is_owned_up_to


def test_a_root_in_a_constraint_is_the_same_as_its_limits():
    table = ROOT / "data" / "catalogue.csv"
    root, limits = (
        tradelot.solve_batch(table, constraints=text, workers=1)
        for text in ("sqrt(quantity - 500) <= 40", "500 <= quantity <= 2100")
    )
    assert list(root.status) == list(limits.status)
    assert not root.status.isin(["failed", "incomplete"]).any()
    assert list(root.profit) == approx(list(limits.profit), rel=1e-6, nan_ok=True)


def test_an_order_at_the_foot_of_a_root_leaves_its_limit_slack():
    result = tradelot.solve(EOQ, constraints="sqrt(quantity - 500) <= 40")
    (root,) = result.constraints
    assert (result.quantity, root.binding, root.shadow_price) == (500, False, 0)
    assert root.cost == approx(EOQ_PROFIT - 5630)


class Doubler(ca.Callback):
    """Returns an error code for a negative number, and writes nothing."""

    def __init__(self):
        super().__init__()
        self.construct("doubler")

    def has_eval_buffer(self):
        return True

    def eval_buffer(self, arguments, results):
        if (number := np.frombuffer(arguments[0])[0]) < 0:
            return 1
        np.frombuffer(results[0])[0] = 2 * number
        return 0


def test_a_row_that_casadi_fails_on_is_nan_and_spoils_no_other():
    (doubled,) = evaluate(Doubler(), np.array([[1.0], [-1.0], [3.0], [4.0]]))
    assert list(doubled[:, 0]) == approx([2, math.nan, 6, 8], nan_ok=True)


def test_a_solve_of_many_cases_reports_its_progress():
    item, seen = EOQ.replace(freight=[(20 * at, at) for at in range(1, 80)]), []
    result = tradelot.solve(item, progress=lambda done, total: seen.append((done, total)))
    assert len(seen) > 2 and seen == sorted(seen)
    assert seen[-1] == (len(result.cases), len(result.cases))
