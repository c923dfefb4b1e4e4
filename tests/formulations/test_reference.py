"""Each model against answers from a separate optimiser, and against quadrature."""

import random

import pyomo.environ as pyo
import pytest
from oracle import earned, flows
from pyomo.gdp import Disjunction
from support import MODELS, random_inputs, reference_rows

import tradelot
from tradelot.formulations import Stock
from tradelot.formulations.pieces.quadrature import nodes_for


def assert_earned(inputs, result):
    order, profit = earned(inputs, result.price, result.cycle, result.quantity)
    assert result.profit == pytest.approx(profit, rel=1e-8)
    assert result.quantity == pytest.approx(order, rel=1e-6)
    assert sum(result.breakdown.values()) == pytest.approx(result.profit, rel=1e-9)


@pytest.mark.parametrize("model", [*MODELS, "retail-shop"])
def test_reference_rows_reach_their_profit_and_earn_it(model):
    for name, inputs, expected in reference_rows(model):
        result = tradelot.solve(inputs)
        assert result.status in ("optimal", "at_limit"), name
        assert result.profit == pytest.approx(expected["profit"], rel=1e-6), name
        assert_earned(inputs, result)
        if getattr(inputs, "pack_size", None):
            assert result.quantity == result.packs * inputs.pack_size, name


@pytest.mark.parametrize("model", MODELS)
def test_the_example_is_the_first_reference_row(model):
    _, inputs, _ = next(reference_rows(model))
    assert tradelot.example(model) == inputs


@pytest.mark.parametrize("model", MODELS)
def test_no_random_policy_beats_the_answer(model):
    for seed in range(8):
        rng = random.Random(seed)
        inputs = random_inputs(model, rng)
        if getattr(inputs, "pack_size", None):
            inputs = inputs.replace(pack_size=None)
        result = tradelot.solve(inputs)
        assert result.status in ("optimal", "at_limit")
        assert_earned(inputs, result)
        limits = inputs.default_limits()
        for spread in [0.01, 0.1, 1, 3] * 15:
            price, cycle = (x * rng.lognormvariate(0, spread) for x in (result.price, result.cycle))
            price = inputs.price or min(max(price, limits["price_min"]), limits["price_max"])
            cycle = inputs.cycle or min(max(cycle, limits["cycle_min"]), limits["cycle_max"])
            order, _ = earned(inputs, price, cycle, result.quantity)
            rival = earned(inputs, price, cycle, order)[1] if order > 0 else -float("inf")
            assert rival <= result.profit + 1e-8 * abs(result.profit)


@pytest.mark.parametrize("reach", [0, 1e-12, 1e-9, 0.3, 10, 11, 50, 150])
def test_stock_integrals_match_quadrature(reach):
    cycle, due = 2.0, 0.7
    stock = Stock(cycle, 30, 8, reach / cycle, nodes_for(reach))
    ours = stock.level(), stock.sold(), stock.held(), stock.held(due), stock.banked(due, due)
    assert ours == pytest.approx(flows(lambda t: 30 + 8 * t, reach / cycle, cycle, due), rel=1e-9)


def test_stock_integrals_hold_at_the_longest_reach():
    assert Stock(1.0, 1, 0, 600, nodes_for(600)).level() == pytest.approx(
        pyo.exp(600) / 600, rel=1e-9
    )


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
def test_a_built_model_is_plain_gdp_with_finite_bounds(model, transformation):
    built = tradelot.example(model).build()
    assert list(built.component_data_objects(Disjunction, active=True))
    assert all(None not in variable.bounds for variable in built.component_data_objects(pyo.Var))
    pyo.TransformationFactory(transformation).apply_to(built)
    assert not list(built.component_data_objects(Disjunction, active=True))
