"""No bound may lie below a policy that is known by other means."""

import random

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog
from support import MODELS, random_inputs, reference_rows

from tradelot.runners.batch.compiled_shapes import instance_for
from tradelot.runners.engine.proof import search as searching
from tradelot.runners.engine.proof.incumbent import Incumbent
from tradelot.runners.engine.proof.multipliers import solve_duals
from tradelot.runners.engine.proof.search import search
from tradelot.runners.engine.search.multistart import Solution
from tradelot.runners.engine.search.solved import Solved
from tradelot.runners.solve import read_model, solve_instances
from tradelot.runners.solvers.casadi_solvers import ipopt

approx = pytest.approx


class Claim:
    """An incumbent that states an objective, and never improves on it."""

    def __init__(self, instance, objective, gap=0.0):
        self.solved = Solved(instance, instance.cases(), [])
        self.target = objective + gap * abs(objective)

    def follow(self, *_, **__):
        pass


def highest_bounds(incumbents):
    return np.array([bounds.max(initial=-np.inf) for bounds in search(incumbents, 1e6)[0]])


def screened(items):
    return solve_instances([instance_for(item) for item in items], ipopt(), screen=True)


def random_items(model, count, seed=5):
    rng = random.Random(seed)
    return [random_inputs(model, rng) for _ in range(count)]


@pytest.mark.parametrize("model", MODELS)
def test_each_reference_answer_is_proved(model):
    rows = list(reference_rows(model))[::2]
    claims = [Claim(instance_for(inputs), best["profit"], 1e-4) for _, inputs, best in rows]
    assert (highest_bounds(claims) <= [claim.target for claim in claims]).all()


@pytest.mark.parametrize("model", MODELS)
def test_an_answer_lowered_by_three_gaps_is_never_proved(model, monkeypatch):
    """The search goes on until its bound is nearly exact, so this also holds it to the policy."""
    monkeypatch.setattr(searching, "MAX_BOXES", 3_000)
    solved = [one for one in screened(random_items(model, 16)) if one.best()]
    known = np.array([one.best()[1].objective for one in solved])
    lowered = zip(solved, known - 3e-4 * abs(known), strict=True)
    bounds = highest_bounds([Claim(one.instance, less, 1e-4) for one, less in lowered])
    assert (bounds >= known - 1e-9 * abs(known)).all()
    assert np.median((bounds - known) / abs(known)) < 1e-4


@pytest.mark.parametrize("model", MODELS)
def test_the_search_alone_finds_and_proves_the_reference_answers(model):
    rows = list(reference_rows(model))[1::10]
    instances = [instance_for(inputs) for _, inputs, _ in rows]
    blank = [Solved(one, one.cases(), [Solution() for _ in one.cases()]) for one in instances]
    incumbents = [Incumbent(one, ipopt()) for one in blank]
    for bound, incumbent, (*_, best) in zip(
        highest_bounds(incumbents), incumbents, rows, strict=True
    ):
        assert best["profit"] - 1e-7 * abs(best["profit"]) <= bound <= incumbent.target
        assert incumbent.objective == approx(best["profit"], rel=1e-4)


def test_bounds_do_not_depend_on_the_chunk(monkeypatch):
    items = [item for model in MODELS for item in random_items(model, 3)]

    def bounds_of(some):
        found = search([Incumbent(one, ipopt(), 0.01) for one in screened(some)], 1e6)[0]
        return [bounds.tolist() for bounds in found]

    together = bounds_of(items)
    assert [bounds_of([item])[0] for item in items] == together
    monkeypatch.setattr(searching, "_CROWDED", 100)
    monkeypatch.setattr(searching, "_AT_ONCE", 270)
    assert bounds_of(items[::-1])[::-1] == together


def wavy_problem(rng):
    """Functions of (library, x, y): an objective and two rows, with many peaks and edges."""

    def part():
        a, b, c = (round(rng.uniform(-2, 2), 2) for _ in range(3))
        return rng.choice(
            [
                lambda f, x, y: a * f.sin(3 * b * x + c * y),
                lambda f, x, y: a * x * y + b * x,
                lambda f, x, y: a * f.exp(-((4 * (x - b)) ** 2) - (y - c) ** 2),
                lambda f, x, y: a * abs(x + b * y - c),
                lambda f, x, y: a * f.sqrt(x + b * y + 2),
                lambda f, x, y: a * (x + c) ** 3 / y,
                lambda f, x, y: a * y**b * (x - c),
            ]
        )

    sums = [[part() for _ in range(size)] for size in (3, 2, 1)]
    return [lambda *at, parts=parts: sum(one(*at) for one in parts) for parts in sums]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("seed", range(24))
def test_no_point_of_a_grid_beats_the_bound(seed, monkeypatch):
    monkeypatch.setattr(searching, "MAX_BOXES", 3_000)
    rng, is_whole = random.Random(seed), seed % 3 == 0
    objective, *rows = wavy_problem(rng)
    x, y = np.meshgrid(np.linspace(-3, 3, 7 if is_whole else 601), np.linspace(0.2, 4, 601))
    values = objective(np, x, y)

    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(-3, 3), within=pyo.Integers if is_whole else pyo.Reals)
    model.y = pyo.Var(bounds=(0.2, 4))
    model.goal = pyo.Objective(expr=objective(pyo, model.x, model.y), sense=pyo.maximize)
    model.rows = pyo.ConstraintList()
    for row in rows:
        low, high = np.nanquantile(row(np, x, y), sorted([rng.random() / 2, rng.uniform(0.5, 1)]))
        model.rows.add((float(low), row(pyo, model.x, model.y), float(high)))
        values[~((low <= row(np, x, y)) & (row(np, x, y) <= high))] = np.nan
    best = np.nanmax(values, initial=-np.inf)

    claim = Claim(read_model(model), best - 0.01 if best > -np.inf else -1e9)
    (bound,) = highest_bounds([claim])
    assert bound >= best
    assert best == -np.inf or bound < best + 0.2 * (1 + abs(best))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(("m", "n"), [(1, 2), (3, 2), (2, 3), (4, 4)])
def test_the_multipliers_give_the_linear_programs_optimum(m, n):
    rng = np.random.default_rng(m)
    gains, slopes = rng.normal(size=(40, n)), rng.normal(size=(40, m, n))
    slopes /= np.abs(slopes).sum(axis=2, keepdims=True)
    lower, upper = np.sort(rng.uniform(-1, 1, (2, 40, m)), axis=0)
    multipliers, _ = solve_duals(gains, slopes, lower, upper)
    for c, a, low, high, prices in zip(gains, slopes, lower, upper, multipliers, strict=True):
        bound = np.abs(c - prices @ a).sum() + np.maximum(prices * low, prices * high).sum()
        exact = linprog(-c, np.vstack([a, -a]), np.hstack([high, -low]), bounds=(-1, 1))
        assert bound == approx(-exact.fun) if exact.success else bound < -np.abs(c).sum()
