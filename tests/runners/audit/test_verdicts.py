"""Verdicts on printed tables, against closed forms. All tables here are synthetic."""

import math
import random
from dataclasses import replace

import pandas as pd
import pyomo.environ as pyo
import pytest

from tradelot import InputError
from tradelot import formulations as f
from tradelot.api import reproduce as api

approx = pytest.approx


class Eoq(f.Formulation):
    """The EOQ is 346.41 units, at a cost of 346.41. From `large`, an order saves `saving`."""

    demand: f.UnitsAYear = f.described("D", "demand", 1200)
    order_cost: f.Positive = f.described("K", "an order", 50)
    room: f.Units = f.described("W", "the most that fits", 2000)
    large: f.Units = f.described("B", "the break", 1500)
    saving: f.Amount = f.described("s", "on a large order", 0)
    details = ("mean_stock",)

    def formulate(self, model):
        stock = f.add_inventory(model, self, self.demand)
        model.fits = pyo.Constraint(expr=model.quantity <= self.room)
        model.mean_stock = pyo.Expression(expr=stock.held() / model.cycle)
        fee = f.add_derived(model, "fee", "for an order")
        small = f.Option("small", sets=[(fee, self.order_cost)])
        large = f.Option("large", sets=[(fee, self.order_cost - self.saving)])
        f.add_tiers(model, "size", [self.large], [small, large])
        f.add_profit(model, {}, {"ordering": fee, "holding": stock.held()})


class Backorders(f.Formulation):
    """The best order is 400 units, of which 100 come late, at a cost of 300."""

    def formulate(self, model):
        stock = f.add_inventory(model, self, 1200, backlog=1)
        costs = {"ordering": 50, "holding": stock.held(), "waiting": 3 * stock.waited}
        f.add_profit(model, {}, costs)


def judged(model=Eoq, options=None, **cells):
    inputs = model.model_fields.keys() - {"cycle"}
    row = {name if name in inputs else f"printed_{name}": cell for name, cell in cells.items()}
    options = {"certify": False} | (options or {})
    (finding,) = api.reproduce(model, printed=pd.DataFrame([row]), **options)
    return finding


@pytest.mark.parametrize(
    ("cells", "verdict"),
    [
        ({"quantity": "346.41", "cost": "346.41"}, "reproduced"),
        ({"cycle": "105.4 days", "profit": "-346.4"}, "reproduced"),
        # Zeros at the end are digits too.
        ({"quantity": "346.41", "cost": "346.40"}, "miscalculated"),
        ({"quantity": "346.00", "cost": "346.41"}, "not_optimal"),
        # 500 units cost 370, and from 499.5 to 500.5 units, 369.87 to 370.13.
        ({"quantity": "500", "cost": "370.12"}, "not_optimal"),
        ({"quantity": "500", "cost": "370.15"}, "miscalculated"),
        ({"quantity": "500.0", "cost": "370.12"}, "miscalculated"),
        # A cycle of 0.3 may be the optimum, 0.2887, or cost 346.67 as it stands.
        ({"cycle": "0.3", "cost": "346.67"}, "reproduced"),
        ({"cycle": "0.3", "quantity": "370.0", "cost": "347.16"}, "not_optimal"),
        ({"cycle": "0.289", "quantity": "400", "cost": "346.41"}, "miscalculated"),
        ({"quantity": "346", "mean_stock": "173.2"}, "reproduced"),
        ({"quantity": "346", "mean_stock": "175.0"}, "miscalculated"),
        ({"cost": "346.41"}, "reproduced"),
        ({"cost": "350"}, "miscalculated"),
        # An order of 300.6 fits, and prints as 301.
        ({"room": 300.6, "quantity": "301", "cost": "349.90"}, "reproduced"),
        ({"room": 300.6, "quantity": "301.0", "cost": "349.90"}, "infeasible"),
        # At the break the cost jumps from 350 to 290, and nothing between them can be had.
        ({"large": 400, "saving": 20, "quantity": "400", "cost": "290.0"}, "reproduced"),
        ({"large": 400, "saving": 20, "quantity": "400", "cost": "350.0"}, "not_optimal"),
        ({"large": 400, "saving": 20, "quantity": "400", "cost": "320.0"}, "miscalculated"),
        # Our own search limit is no condition of the model.
        ({"room": 1e6, "cycle": "12.0"}, "undecided"),
    ],
)
def test_verdicts(cells, verdict):
    assert judged(**cells)["verdict"] == verdict


def test_a_row_says_what_its_policy_earns_and_what_the_optimum_is():
    row = judged(quantity="500", cost="346.41")
    assert row["printed"] == {"quantity": 500, "cost": 346.41}
    assert row["recomputed"] == approx({"quantity": 500, "cost": 370})
    best = math.sqrt(120_000)
    assert (row["optimum"]["quantity"], row["optimum"]["cost"]) == approx((best, best))
    assert "we get cost 370.000 where 346.41 is printed" in row["note"]
    assert "better by 23.59" in row["note"]


def test_the_broken_condition_is_named():
    assert "keeps to 'fits'" in judged(room=300, quantity="346")["note"]


def test_digits_that_were_cut_off_need_a_wider_tolerance():
    cells = {"order_cost": 40, "quantity": "309.83", "cost": "309.83"}  # both are 309.8387
    assert "--tolerance 1" in judged(**cells)["note"]
    assert judged(options={"tolerance": 1}, **cells)["verdict"] == "reproduced"


def test_a_decision_that_is_not_printed_is_at_its_best_and_cannot_excuse_a_figure():
    assert judged(Backorders, quantity="400", cost="300.0")["verdict"] == "reproduced"
    row = judged(Backorders, quantity="400", cost="350.0")  # as it would cost with no backorders
    assert (row["verdict"], row["recomputed"]["cost"]) == ("miscalculated", approx(300))
    assert "not printed we take the best: stock_out 0.25" in row["note"]
    printed = {"quantity": "400", "backorders": "200", "cost": "350.0"}
    assert judged(Backorders, **printed)["verdict"] == "not_optimal"


def test_a_fixed_decision_holds_for_the_optimum_too():
    row = judged(options={"defaults": {"quantity": 500}}, cycle="0.4167", cost="370.00")
    assert (row["verdict"], row["optimum"]["quantity"]) == ("reproduced", 500)


def test_any_rounded_policy_earns_its_rounded_cost():
    rng, rows = random.Random(5), []
    for _ in range(6):
        demand, quantity = rng.randrange(300, 9000), rng.uniform(1000, 1400)
        cost = 50 * demand / quantity + quantity / 2
        cycle, cost = (f"{x:.{rng.randint(2, 4)}f}" for x in (quantity / demand, cost))
        rows.append({"demand": demand, "printed_cycle": cycle, "printed_cost": cost})
    found = api.reproduce(Eoq, printed=pd.DataFrame(rows), certify=False)
    assert {row["verdict"] for row in found} == {"not_optimal"}


def test_an_optimum_that_is_not_proved_says_so():
    cells = {"quantity": "346.41", "cost": "346.41"}
    unproved, proved = judged(**cells), judged(options={"certify": True}, **cells)
    assert (unproved["optimum"]["certified"], "not proved" in unproved["note"]) == (False, True)
    assert (proved["optimum"]["certified"], "not proved" in proved["note"]) == (True, False)


@pytest.mark.parametrize(
    ("failing", "status", "quantity"),
    [(Eoq, "incomplete", "346"), (Eoq, "failed", "346"), (pyo.ConcreteModel, "failed", "500")],
)
def test_a_solver_failure_is_no_verdict(monkeypatch, failing, status, quantity):
    def solve(problem, real=api.solve, **options):
        result = real(problem, **options)
        fault = {"status": status, "warnings": ["The solver failed."]}
        return replace(result, **fault) if isinstance(problem, failing) else result

    monkeypatch.setattr(api, "solve", solve)
    row = judged(quantity=quantity)
    assert (row["verdict"], "solver failed" in row["note"]) == ("undecided", True)


def test_a_printed_policy_that_beats_our_optimum_is_not_called_reproduced(monkeypatch):
    def solve(problem, real=api.solve, **options):
        missed = {"constraints": "quantity >= 900"} if isinstance(problem, Eoq) else {}
        return real(problem, **options | missed)

    monkeypatch.setattr(api, "solve", solve)
    row = judged(quantity="500", cost="370")
    assert (row["verdict"], "better than the best policy" in row["note"]) == ("undecided", True)


def test_figures_stored_as_numbers_bring_a_warning():
    with pytest.warns(UserWarning, match="store them as text"):
        assert judged(quantity=346.0, cost=346.41)["verdict"] == "reproduced"


@pytest.mark.parametrize(
    ("header", "words"),
    [("K", "order_cost"), ("ordr_cost", "order_cost"), ("quantity", "printed_quantity")],
)
def test_a_column_that_goes_unread_brings_a_warning(header, words):
    table = pd.DataFrame({header: ["60"], "printed_cost": ["379.47"]})
    with pytest.warns(UserWarning, match=words):
        api.reproduce(Eoq, printed=table, certify=False)


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"demand": 5}, "no printed figures"),
        ({"quantty": "3"}, "row 1: column 'printed_quantty'.*did you mean quantity"),
        ({"quantity": "about 3"}, "row 1: printed_quantity: 'about 3' is no number"),
        ({"quantity": "3 days"}, "no duration"),
        ({"demand": -5, "quantity": "3"}, "row 1: demand"),
        ({"demand": 5, "quantity": None}, "prints no figure"),
    ],
)
def test_a_bad_table_is_refused(cells, words):
    with pytest.raises(InputError, match=words):
        judged(**cells)
