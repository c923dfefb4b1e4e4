import json
import math
import os
import pickle
import signal
from concurrent.futures import ThreadPoolExecutor

import pyomo.environ as pyo
import pytest
from oracle import earned

import tradelot
from tradelot.runners.solvers.casadi_solvers import ipopt

approx = pytest.approx
FREIGHT = tradelot.example("freight-discount")


class Counting:
    def __init__(self):
        self.calls = 0

    def minimize(self, problem):
        self.calls += 1
        return ipopt().minimize(problem)


def test_the_result_has_a_table_of_all_cases():
    result = tradelot.solve(FREIGHT)
    assert result.case == "freight up to 1,000; sold out before payment is due"
    assert len(result.cases) == 20
    assert result.cases.profit.max() == result.cases.profit[0] == result.profit


def test_the_best_policy_is_loaded_and_the_model_stays_usable():
    model = FREIGHT.build()
    limited = tradelot.solve(model, constraints=["quantity <= 800"])
    assert (model.quantity.value, pyo.value(model.profit)) == (800, approx(limited.profit))
    assert [d.indicator_var.value for d in model.freight_bracket.values()].index(True) == 1
    assert not any(d.indicator_var.fixed for d in model.freight_bracket.values())
    assert tradelot.solve(model).quantity == tradelot.solve(model.clone()).quantity == 1000


@pytest.mark.parametrize(
    "changes",
    [
        {"decay_rate": 0},
        {"decay_rate": 1e-12},
        {"decay_rate": 50},
        {"decay_rate": 50, "cycle_max": 10},
        {"decay_rate": 50, "cycle": 0.3, "freight": "inf:5"},
        {"credit_period": 0},
        {"interest_earned": 0, "interest_charged": 0},
        {"interest_earned": 0.3},
        {"cycle": "20d"},
        {"cycle": 0.3},
        {"price": 5, "cycle": 0.2},
        {"price": 100},
        {"freight": "1200:80 | inf:0"},
        {"order_cost": 0, "freight": "inf:0"},
    ],
)
def test_ordinary_extremes_give_a_policy_that_earns_its_profit(changes):
    item = FREIGHT.replace(**changes)
    result = tradelot.solve(item)
    assert result.status in ("optimal", "at_limit")
    assert earned(item, result.price, result.cycle, result.quantity) == approx(
        (result.quantity, result.profit), rel=1e-9
    )


def test_tiny_decay_agrees_with_none():
    none, tiny = (tradelot.solve(FREIGHT.replace(decay_rate=rate)) for rate in (0, 1e-9))
    assert tiny.profit == approx(none.profit, rel=1e-9)


def test_a_fixed_cycle_rules_out_cases():
    cases = tradelot.solve(FREIGHT.replace(cycle="20d")).cases
    assert set(cases[cases.case.str.contains("stock left")].status) == {"infeasible"}


def test_an_order_just_over_a_break_pays_for_it():
    best = tradelot.solve(FREIGHT)
    on_it = tradelot.solve(FREIGHT.replace(price=best.price, cycle=best.cycle))
    over = tradelot.solve(FREIGHT.replace(price=best.price, cycle=best.cycle * (1 + 1e-8)))
    assert (on_it.quantity, on_it.values["freight_paid"]) == (1000, 19.6)
    assert over.values["freight_paid"] == 28.8


@pytest.mark.parametrize(
    ("model", "changes", "limit"),
    [
        ("freight-discount", {"elasticity": 0.9}, "price_max"),
        ("ramp-demand", {"price": 200}, "cycle_max"),
        ("vendor-buyer", {"setup_cost": 1e8}, "max_shipments"),
    ],
)
def test_a_default_limit_is_named_and_a_set_one_is_not(model, changes, limit):
    item = tradelot.example(model).replace(**changes)
    result = tradelot.solve(item)
    assert result.status == "at_limit"
    assert any(f"set {limit}" in warning for warning in result.warnings)
    limits = {"price_max": 300 if item.price else 30, "cycle_max": 10}
    assert (
        tradelot.solve(item.replace(**limits | {limit: limits.get(limit, 100)})).status == "optimal"
    )


def test_integers_are_branched_on_and_not_looped_over():
    solver = Counting()
    assert tradelot.solve(tradelot.example("vendor-buyer"), solver=solver).shipments == 5
    assert solver.calls < 20


def test_reading_a_missing_policy_raises_and_json_has_nulls():
    result = tradelot.solve(FREIGHT.replace(price=3, cycle=5))
    assert result.status == "infeasible"
    for name in ("price", "cycle", "quantity", "profit", "case", "breakdown"):
        with pytest.raises(tradelot.NoPolicyError):
            getattr(result, name)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["profit"] is None


def test_a_constraint_that_only_the_limit_meets_is_feasible():
    item = tradelot.example("vendor-buyer").replace(variant="published")
    free = tradelot.solve(item)
    assert tradelot.solve(item, constraints=f"quantity >= {free.quantity}").profit == approx(
        free.profit
    )


def test_days_typed_as_years_carry_a_warning():
    assert "write 30d" in tradelot.solve(FREIGHT.replace(cycle=30)).warnings[-1]
    assert "cycle_days" in tradelot.solve(FREIGHT, constraints="cycle <= 30").warnings[0]
    assert not tradelot.solve(FREIGHT, constraints="cycle <= 3").warnings


def test_a_loss_carries_a_warning():
    assert "loses money" in tradelot.solve(FREIGHT.replace(price=2.5)).warnings[0]


def test_a_result_can_be_pickled_and_shown_in_a_notebook():
    result = pickle.loads(pickle.dumps(tradelot.solve(tradelot.example("vendor-buyer"))))
    assert "<tr><th>shipments</th><td>5</td></tr>" in result._repr_html_()


def test_threads_do_not_disturb_each_other():
    items = [FREIGHT.replace(order_cost=cost) for cost in range(10, 90, 10)]
    with ThreadPoolExecutor(4) as pool:
        together = [result.profit for result in pool.map(tradelot.solve, items)]
    assert together == [tradelot.solve(item).profit for item in items]


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_stops_a_solve_and_is_no_solver_failure():
    class Interrupted(Counting):
        def minimize(self, problem):
            os.kill(os.getpid(), signal.SIGINT)
            return super().minimize(problem)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            tradelot.solve(FREIGHT, solver=Interrupted())
    finally:
        signal.signal(signal.SIGINT, previous)
    assert math.isfinite(tradelot.solve(FREIGHT).profit)
