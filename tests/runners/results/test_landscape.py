import math
import pickle

import numpy as np
import oracle
import pyomo.environ as pyo
import pytest
from scipy.optimize import brentq, minimize_scalar

import tradelot
from tradelot import formulations as f
from tradelot.formulations import MODELS, Retail
from tradelot.runners.engine.search import branch_and_bound
from tradelot.runners.results import point_solver
from tradelot.runners.results.landscape import FAILED, RULED_OUT, Landscape

EOQ = Retail(demand=1300, order_cost=8, holding_cost=0.225, unit_cost=1, price=2)


def landscape_of(problem, **options):
    return Landscape(tradelot.solve(problem, **options))


def at_quantities(landscape, *quantities):
    return landscape.best_at(quantity=np.array(quantities, dtype=float))


def oracle_profit(inputs, quantity, near):
    """The best profit for one order quantity, by a search over the oracle's formulas."""

    def profit(price):
        def excess(cycle):
            return oracle.earned(inputs, price, cycle, quantity)[0] - quantity

        shortest = getattr(inputs, "customer_credit_period", None) or 1e-4
        return oracle.earned(inputs, price, brentq(excess, shortest, 10, xtol=1e-14), quantity)[1]

    if inputs.price:
        return profit(inputs.price)
    bounds = (0.85 * near, 1.15 * near)
    return -minimize_scalar(lambda p: -profit(p), bounds=bounds, options={"xatol": 1e-7}).fun


def test_the_eoq_curve_is_the_textbook_one():
    quantities = np.linspace(50, 900, 18)
    found = landscape_of(EOQ).best_at(quantity=quantities)
    assert found.objective == pytest.approx(1300 - 8 * 1300 / quantities - 0.225 * quantities / 2)


@pytest.mark.parametrize("model", MODELS)
def test_the_best_profit_for_a_quantity_matches_the_oracle(model):
    inputs = tradelot.example(model)
    result = tradelot.solve(inputs)
    quantities = result.quantity * np.array([0.35, 0.7, 1, 1.3, 1.8])
    found = Landscape(result).best_at(quantity=quantities)
    expected = [oracle_profit(inputs, quantity, result.price) for quantity in quantities]
    assert found.objective == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("model", ["retail", "freight-discount", "two-stage-credit"])
def test_profit_at_a_price_and_cycle_matches_the_oracle(model):
    inputs, rng = tradelot.example(model), np.random.default_rng(1)
    result = tradelot.solve(inputs)
    prices = result.price * rng.uniform(0.95, 1.2, 40)
    cycles = result.cycle * rng.uniform(0.3, 1.5, 40)
    found = Landscape(result).best_at(price=prices, cycle=cycles)
    for price, cycle, quantity, profit in zip(
        prices, cycles, found.quantity, found.objective, strict=True
    ):
        assert (quantity, profit) == pytest.approx(oracle.earned(inputs, price, cycle, quantity))


@pytest.mark.parametrize("curve", ["isoelastic", "linear"])
def test_only_the_tier_of_a_price_and_cycle_is_solved(curve, monkeypatch):
    inputs = tradelot.example("retail").replace(demand_curve=curve)
    landscape, real, solved = landscape_of(inputs), branch_and_bound.solve_relaxations, []
    monkeypatch.setattr(
        branch_and_bound, "solve_relaxations", lambda *a: solved.extend(a[0].c) or real(*a)
    )
    found = landscape.best_at(price=np.array([7.0]), cycle=np.array([0.1]))
    assert found.objective == pytest.approx([oracle.earned(inputs, 7, 0.1, found.quantity[0])[1]])
    assert len(solved) <= 4  # of 24 cases: early payment or not, and stock left or not


def test_an_order_on_two_breaks_gets_the_better_side_of_both():
    landscape = landscape_of(EOQ.replace(freight="400:0 | inf:5", price_breaks="400:0.9"))
    below, on, above = at_quantities(landscape, 400 - 1e-4, 400, 400 + 1e-4).objective
    assert on - below == pytest.approx(0.1 * 1300)
    assert on - above == pytest.approx(5 * 1300 / 400)


def test_packs_are_found_and_told_from_split_ones():
    landscape = landscape_of(EOQ.replace(pack_size=0.7))
    assert landscape.pack_size == pytest.approx(0.7)
    assert at_quantities(landscape, 0.7 * 433, 303.3).whole_packs.tolist() == [True, False]


def test_a_pallet_rule_on_an_edited_model_counts_as_packs():
    model = EOQ.build()
    model.pallets = pyo.Var(within=pyo.PositiveIntegers, bounds=(1, 50))
    model.whole_pallets = pyo.Constraint(expr=model.quantity == 80 * model.pallets)
    assert landscape_of(model).pack_size == 80


def test_shipments_are_no_packs():
    assert landscape_of(tradelot.example("vendor-buyer")).pack_size is None


def test_constraints_rule_points_out_until_they_are_lifted():
    landscape = landscape_of(EOQ.replace(min_order=200), constraints="cycle_days <= 100")
    quantities = (199, 200, 356, 357)  # 100 days of demand are 356.2 units
    found = at_quantities(landscape, *quantities)
    assert (found.case == RULED_OUT).tolist() == [True, False, False, True]
    assert np.isnan(found.objective[[0, 3]]).all()
    lifted = at_quantities(landscape.without_constraints(), *quantities)
    assert lifted.objective == pytest.approx(
        at_quantities(landscape_of(EOQ), *quantities).objective
    )
    assert at_quantities(landscape, 199).case == [RULED_OUT]
    assert landscape_of(EOQ).without_constraints() is None


def test_a_fixed_cycle_is_fixed_although_a_case_lies_beyond_it():
    landscape = landscape_of(tradelot.example("two-stage-credit").replace(cycle="50d"))
    assert landscape.is_fixed("cycle")
    assert not landscape.is_fixed("price")


def test_stock_follows_the_closed_form_for_decay():
    landscape = landscape_of(EOQ.replace(decay_rate=2, cycle=0.5))
    times, levels = landscape.stock(7)
    assert times == pytest.approx(np.linspace(0, 0.5, 7))
    assert levels == pytest.approx(1300 * np.expm1(2 * (0.5 - times)) / 2)


def test_the_numbers_are_those_of_the_solve_and_not_of_later_edits():
    model = EOQ.build()
    result = tradelot.solve(model)
    model.inputs.demand.set_value(9000)
    tradelot.solve(model)
    landscape = Landscape(result)
    assert landscape.stock(2)[1] == pytest.approx([result.quantity, 0])
    assert at_quantities(landscape, result.quantity).objective == pytest.approx([result.profit])


def break_solves(monkeypatch, *, ipopt_too):
    real = branch_and_bound.solve_relaxations

    def solve(table, solver, grid):
        found = real(table, solver, grid)
        if solver is None or ipopt_too:
            found.objective[:], found.values[:], found.failure[:] = 1e9, np.nan, "broken"
        return found

    monkeypatch.setattr(branch_and_bound, "solve_relaxations", solve)


def test_ipopt_settles_what_the_screen_cannot(monkeypatch):
    landscape = landscape_of(tradelot.example("freight-discount"))
    break_solves(monkeypatch, ipopt_too=False)
    assert at_quantities(landscape, 1000).objective == pytest.approx([8821.13], abs=0.005)


def test_a_failure_is_a_gap_and_never_a_value(monkeypatch):
    landscape = landscape_of(tradelot.example("freight-discount"))
    break_solves(monkeypatch, ipopt_too=True)
    found = at_quantities(landscape, 1000, 6000)
    assert found.case.tolist() == [FAILED, RULED_OUT]
    assert math.isnan(found.objective[0])


def test_a_pickled_result_says_why_it_cannot_be_drawn():
    with pytest.raises(tradelot.InputError, match=r"pickled.*solve again"):
        Landscape(pickle.loads(pickle.dumps(tradelot.solve(EOQ))))


class Made(f.Formulation):
    def formulate(self, model):
        stock = f.add_inventory(model, self, 500, production_rate=600, backlog=1)
        costs = {"setup": 600, "holding": 9.6 * stock.held(), "waiting": 100 * stock.waited}
        f.add_cost(model, costs)


@pytest.mark.parametrize("proofs", [0, 100])
def test_points_on_coupled_equations_are_found_with_or_without_proofs(monkeypatch, proofs):
    """Production at 600 for a demand of 500 must last for five sixths of the cycle."""
    monkeypatch.setattr(point_solver, "_PROOFS", proofs)
    landscape = landscape_of(Made())
    stock_out = np.array([0.6, 1.05, 1.1, 1.15])
    found = landscape.best_at(cycle=np.full(4, 1.2), stock_out=stock_out)
    backlog = 500 * (1.2 - stock_out[1:])
    cost = 500 + (9.6 * (100 - backlog) ** 2 + 100 * backlog**2) / 200
    assert (found.case[0], found.objective[1:]) == (RULED_OUT, pytest.approx(cost))
    assert not (proofs and landscape.doubts())
