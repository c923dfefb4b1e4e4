"""The optimum under the wider assumptions, against closed forms and separate searches."""

import math

import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

import tradelot
from tradelot import formulations as f


def solved(assumptions, order_cost=100, inputs=None, rent=0, margin=0):
    class Stocked(f.Formulation):
        def formulate(self, model):
            stock = f.add_inventory(model, self, **{"demand": 1000} | assumptions)
            costs = {"ordering": order_cost, "holding": 2 * stock.held(), "waste": stock.spoiled}
            costs["rent"] = rent and rent * stock.held(store="rented")
            costs["waiting"] = 6 * stock.waited
            f.add_cost(model, costs, less={"sales": margin * stock.sold()})

    return tradelot.solve(Stocked(**inputs or {}))


@pytest.mark.parametrize("capacity", [0, 100, 316, 1000])
def test_a_store_is_rented_only_for_what_does_not_fit(capacity):
    result = solved({"own_store": f.Store(capacity)}, rent=3)
    fits = capacity**2 > 1e5
    best = math.sqrt(1e5 if fits else (2e5 + 3 * capacity**2) / 5)
    assert (result.status, result.warnings) == ("optimal", [])
    assert (result.quantity, result.rented_units) == approx((best, max(best - capacity, 0)))
    assert result.case == ("own store only" if fits else "a store is rented")


def test_a_root_in_demand_does_no_harm_where_nothing_is_rented():
    result = solved({"demand": lambda t: 600 + 500 * t**0.5, "own_store": f.Store(1e4)}, rent=3)
    assert (result.status, result.warnings, result.case) == ("optimal", [], "own store only")


def test_production_fills_the_own_store_first():
    assumptions = {"own_store": f.Store(100), "production_rate": 2000, "backlog": 1}
    result = solved(assumptions, rent=3)

    # At half the production rate, this is the model of a delivery with half the demand.
    def cost(peak):
        def given(owed):
            areas = 2 * peak**2 + 3 * (peak - 100) ** 2 + 6 * owed**2
            return (100 + areas / 1000) * 500 / (peak + owed)

        return minimize_scalar(given, bounds=(0, 500)).fun

    assert result.status == "optimal"
    assert -result.profit == approx(minimize_scalar(cost, bounds=(100, 900)).fun, rel=1e-8)


def test_defective_units_leave_a_lot_that_decays_as_a_whole():
    result = solved({"decay": 0.5, "defects": f.Defects(0.1, 4000)}, inputs={"cycle": 0.6})
    lot, screened = result.quantity, result.quantity / 4000
    before = (lot + 2000) * math.exp(-0.5 * screened) - 2000
    assert before - 0.1 * lot == approx(2000 * math.expm1(0.5 * (0.6 - screened)))


@pytest.mark.parametrize("defects", [f.Defects(0.1, 1100), f.Defects(0.6, 2000)])
def test_screening_must_keep_up_with_demand(defects):
    result = solved({"defects": defects})
    assert result.status == "infeasible"


@pytest.mark.parametrize("order_cost", [100, 1e4])
def test_a_rate_of_decay_is_the_same_however_it_is_written(order_cost):
    pairs = (lambda t: 1 / (2 - t), f.Expiry(1)), (lambda t: 0.2 * t**-0.5, f.Weibull(0.4, 0.5))
    for rate, named in pairs[: 1 if order_cost > 100 else 2]:
        limits = {} if order_cost == 100 else {"cycle_max": 1}
        ours, theirs = (solved({"decay": d}, order_cost, limits) for d in (rate, named))
        assert (ours.status, ours.warnings) == ("optimal", [])
        assert (ours.cycle, ours.profit) == approx((theirs.cycle, theirs.profit), rel=1e-6)


def test_a_search_that_only_decay_stops_says_so():
    result = solved({"decay": lambda t: 4 * t, "production_rate": 1010}, order_cost=1e4)
    assert (result.status, result.values["decay_times_cycle"]) == ("at_limit", approx(10))


@pytest.mark.parametrize("left", [0, 20])
def test_the_stock_at_reorder_can_be_fixed(left):
    def loss(cycle):
        def level(t):
            return (left**0.6 + 12 * (cycle - t)) ** (1 / 0.6)

        return (100 + 2 * quad(level, 0, cycle)[0] - 5 * (level(0) - left)) / cycle

    result = solved({"demand": f.StockPower(20, 0.4, left=left)}, margin=5)
    assert -result.profit == approx(minimize_scalar(loss, bounds=(0.01, 9)).fun, rel=1e-7)


def test_stock_that_is_worth_more_than_any_limit_says_so():
    assert solved({"demand": f.StockPower(20, 0.4)}, margin=500).status == "at_limit"
