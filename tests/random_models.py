"""Random small models, and a judge of what tradelot says about them that shares no code with it.

Each model has two variables, and may have an integer, disjunctions, poles, roots, large offsets
and limits that decimals meet exactly. The judge uses a dense grid and Pyomo's own evaluation.

`python tests/random_models.py FIRST COUNT [--scip]` judges more seeds than the test suite does.
"""

import math
import random
import sys
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunction

import tradelot

NUMPY = SimpleNamespace(
    **{name: getattr(np, name) for name in ("exp", "log", "sqrt", "sin")}, asin=np.arcsin
)
GAP = 1e-4


def random_term(rng):
    """A function of (library, x, y), which is undefined or infinite in places."""
    a, b, c = (round(rng.uniform(-2, 2), 1) or 0.5 for _ in range(3))
    power = rng.choice([0.5, 1.5, -0.5, 2, 3, -1, -2])
    smooth = [
        lambda f, x, y: a * x + b * y,
        lambda f, x, y: a * x * y,
        lambda f, x, y: a * (x - b) ** 2 + (y - c) ** 2,
        lambda f, x, y: a * f.sin(2 * b * x + c * y),
        lambda f, x, y: a * abs(x + b * y - c),
        lambda f, x, y: 3 * a * f.exp(-((6 * (x - b)) ** 2) - (y - c) ** 2),
        lambda f, x, y: a * f.log(f.exp(9 * x) + f.exp(9 * y)) / 9,
    ]
    partial = [
        lambda f, x, y: a * f.sqrt(x + b * y + c + 1),
        lambda f, x, y: a * f.sqrt(y - b) ** 2,
        lambda f, x, y: a * f.log(y + b + 1),
        lambda f, x, y: a * (y + c) ** power,
        lambda f, x, y: a / (x - b),
        lambda f, x, y: a * x / (y * y + b),
        lambda f, x, y: a * f.asin(y / 2 + b / 4),
        lambda f, x, y: a * (y + b) ** x / 10,
        lambda f, x, y: a * y * f.log(y),
        lambda f, x, y: a * f.log(x * x + y * y),
    ]
    return rng.choice(smooth if rng.random() < 0.6 else partial)


def random_sum(rng, count):
    terms = [random_term(rng) for _ in range(count)]
    return lambda *at: sum(term(*at) for term in terms)


@dataclass
class Problem:
    """Maximise `sense * (objective + bonuses)`. A row is (function, upper limit)."""

    objective: object
    sense: int
    rows: list
    choices: list  # each a list of sides (row, value that y is fixed at or None, bonus)
    is_whole: bool
    offset: float  # the model's own variable is x + offset

    def grid(self, y=None):
        xs = np.arange(-3.0, 4) if self.is_whole else np.linspace(-3, 3, 241)
        ys = np.linspace(-3, 3, 2401 if self.is_whole else 241) if y is None else [y]
        return np.meshgrid(xs + self.offset - self.offset, ys)


def random_problem(seed):
    rng = random.Random(seed)
    is_whole, offset = rng.random() < 0.4, rng.choice([0] * 8 + [1e4, 1.7e9])
    problem = Problem(
        random_sum(rng, rng.randint(1, 3)), rng.choice([1, -1]), [], [], is_whole, offset
    )

    def row():
        function = random_sum(rng, rng.randint(1, 2))
        values = function(NUMPY, *problem.grid())
        values = values[np.isfinite(values)]
        return function, round(
            float(np.quantile(values, rng.uniform(0.1, 0.9))), 2
        ) if values.size else 0

    def bound():
        a, limit = rng.choice([-1, 0.1, 1, 3]), round(rng.uniform(-1, 1), 1)
        return rng.choice([lambda f, x, y: a * x, lambda f, x, y: a * y + 0.1]), limit

    def side():
        fixed = round(rng.uniform(-3, 3), 1) if rng.random() < 0.2 else None
        return rng.choice([row, bound, bound])(), fixed, round(rng.uniform(-2, 2), 1)

    problem.rows = [row() for _ in range(rng.choice([0, 0, 1, 1, 2]))]
    problem.choices = [[side(), side()] for _ in range(rng.choice([0, 0, 0, 1, 1, 2]))]
    return problem


def build(problem):
    model, offset = pyo.ConcreteModel(), problem.offset
    domain = pyo.Integers if problem.is_whole else pyo.Reals
    model.x = pyo.Var(bounds=(offset - 3, offset + 3), within=domain)
    model.y = pyo.Var(bounds=(-3, 3))
    at = pyo, model.x - offset, model.y
    model.rows = pyo.ConstraintList()
    for function, limit in problem.rows:
        model.rows.add(function(*at) <= limit)
    total = problem.objective(*at)
    for number, sides in enumerate(problem.choices):
        conditions = [
            [function(*at) <= limit, *([] if fixed is None else [model.y == fixed])]
            for (function, limit), fixed, _ in sides
        ]
        model.add_component(f"choice{number}", choice := Disjunction(expr=conditions))
        for disjunct, (*_, bonus) in zip(choice.disjuncts, sides, strict=True):
            total += bonus * disjunct.binary_indicator_var
    model.goal = pyo.Objective(
        expr=total, sense=pyo.maximize if problem.sense > 0 else pyo.minimize
    )
    return model


def best_on_grid(problem):
    """The best signed objective of any grid point that is clearly a policy."""
    fixings = {fixed for sides in problem.choices for _, fixed, _ in sides}
    best = -math.inf
    for y_value in fixings | {None}:
        x, y = problem.grid(y_value)

        def value_of(function, x=x, y=y):
            """NaN also where the last digit of y decides, as it does beside a pole."""
            here, beside = function(NUMPY, x, y), function(NUMPY, x, y * (1 + 1e-13) + 1e-15)
            is_sure = np.abs(here - beside) <= 1e-8 * (1 + np.abs(here))
            if not problem.is_whole:
                moved = function(NUMPY, x * (1 + 1e-13) + 1e-15, y)
                is_sure &= ~(np.abs(here - moved) > 1e-8 * (1 + np.abs(here)))
            return np.where(is_sure, here, np.nan)

        values = problem.sense * value_of(problem.objective)
        for function, limit in problem.rows:
            values[~(value_of(function) <= limit)] = np.nan
        for sides in problem.choices:
            bonuses = [
                np.where(
                    (value_of(function) <= limit) & (fixed is None or fixed == y_value),
                    problem.sense * bonus,
                    np.nan,
                )
                for (function, limit), fixed, bonus in sides
            ]
            values += np.fmax(*bonuses)
        best = max(best, np.nanmax(values, initial=-math.inf))
    return best


def real_value(expression):
    """By Pyomo's own evaluation; NaN where that fails or is not a real number."""
    try:
        value = expression()
    except (ArithmeticError, ValueError, TypeError):
        return math.nan
    return math.nan if isinstance(value, complex) else value


def faults_of_policy(model, result):
    """What is wrong with the policy that was loaded into the model."""
    earned = real_value(model.goal.expr)
    if not math.isclose(earned, result.objective, rel_tol=1e-6, abs_tol=1e-9):
        yield f"it reports {result.objective}, and earns {earned}"
    for variable in (model.x, model.y):
        is_whole = variable.is_continuous() or variable.value == round(variable.value)
        if not (variable.lb <= variable.value <= variable.ub and is_whole):
            yield f"{variable.name} is {variable.value}"
    blocks = [model]
    for choice in model.component_data_objects(Disjunction):
        (chosen,) = (side for side in choice.disjuncts if side.indicator_var.value)
        blocks.append(chosen)
    for block in blocks:
        for row in block.component_data_objects(pyo.Constraint, descend_into=False):
            # Near 1.7e9, x is known only to about 1e-5, and so is a row of it.
            precision = 1e-6 if model.x.ub < 1e9 else 1e-3
            value, slack = real_value(row.body), precision * max(1, abs(row.ub))
            if not (value <= row.ub + slack and (row.lb is None or value >= row.lb - slack)):
                yield f"{row.name} is {value}, against {row.ub}"


@contextmanager
def little_effort():
    """Cap the work by counts, and skip the explanations. Each claim must still be true."""
    with (
        patch("tradelot.runners.engine.proof.search.MAX_BOXES", 4_000),
        patch("tradelot.runners.engine.search.branch_and_bound._MAX_NODES", 12),
        patch("tradelot.runners.solve.added_constraints", return_value=[]),
        patch("tradelot.runners.results.status.why_infeasible", return_value=""),
        np.errstate(all="ignore"),
    ):
        yield


@little_effort()
def judge(seed, time_limit=1e6):
    """Solve and certify one random model: the result, and each false thing that it says."""
    problem = random_problem(seed)
    model, best = build(problem), best_on_grid(problem)
    options = {"max_iter": 40}
    result = tradelot.solve(model, solver_options=options, certify=True, time_limit=time_limit)
    faults = list(faults_of_policy(model, result)) if result.has_policy else []
    if result.bound is not None and problem.sense * result.bound < best - 1e-7 * (1 + abs(best)):
        faults.append(f"the bound is {result.bound}, and the grid has {problem.sense * best}")
    if result.status == "optimal" and problem.sense * result.objective > 1e11:
        faults.append(f"{result.objective}, beside a pole, is called optimal")
    if result.certified and result.has_policy:
        if result.bound is None or abs(result.bound - result.objective) > GAP * abs(
            result.objective
        ):
            faults.append(f"{result.objective} is certified beside the bound {result.bound}")
    elif result.status == "infeasible" and result.certified and best > -math.inf:
        faults.append(f"it is certified infeasible, and the grid has {problem.sense * best}")
    return result, faults


if __name__ == "__main__":
    if "--scip" not in sys.argv:
        sys.modules["pyscipopt"] = None
    first, count = map(int, sys.argv[1:3])
    tally = Counter()
    for seed in range(first, first + count):
        result, faults = judge(seed, time_limit=8)
        tally[
            result.status, "false" if faults else "certified" if result.certified else "open"
        ] += 1
        for fault in faults:
            print(f"seed {seed}: {fault}", flush=True)
    print(dict(tally))
    sys.exit(any(verdict == "false" for _, verdict in tally))
