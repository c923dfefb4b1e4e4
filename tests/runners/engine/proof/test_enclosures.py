"""Every bound on a box must hold at every sampled point of it, to the last digit."""

import itertools
import math
import operator
import random

import casadi as ca
import numpy as np
import pytest
from support import MODELS, random_inputs

from tradelot.runners.batch.compiled_shapes import instance_for
from tradelot.runners.engine.presolve.nlp import Nlp
from tradelot.runners.engine.proof.families import families_of
from tradelot.runners.engine.proof.relaxation import Relaxation, traits
from tradelot.runners.engine.read.symbolic import column, evaluate, function, replay
from tradelot.runners.engine.search.solved import Solved

pytestmark = [
    pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-18, reason="needs extended precision"),
    pytest.mark.filterwarnings("ignore::RuntimeWarning"),
]

UNARY = "exp log log10 sqrt fabs sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh"
BINARY = [operator.add, operator.sub, operator.mul, operator.truediv] * 4 + [ca.fmin, ca.fmax]
IN_NUMPY = {
    **{name: getattr(np, name.replace("a", "arc", name[0] == "a")) for name in UNARY.split()},
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg", "pow")},
    "div": operator.truediv,
    "inv": lambda a: 1 / a,
    "sq": np.square,
    "twice": lambda a: 2 * a,
    "fmin": np.minimum,
    "fmax": np.maximum,
}


def values_at(raw, points, theta):
    """The objective and rows in extended precision, and their rounding errors.

    They are NaN where any step on the way is not a finite number.
    """
    precision = np.finfo(np.longdouble)

    def apply(name, *operands):
        value = IN_NUMPY[name](*(number for number, _ in operands))
        value += 0 * value + sum(0 * number for number, _ in operands)
        corners = itertools.product(*((a - error, a + error) for a, error in operands))
        moved = np.max([abs(IN_NUMPY[name](*corner) - value) for corner in corners], axis=0)
        return value, moved + 4 * precision.eps * abs(value) + precision.tiny

    def exactly(numbers):
        return np.full(len(points), numbers, dtype=np.longdouble), np.zeros(len(points))

    inputs = [list(map(exactly, numbers.T)) for numbers in (points, theta)]
    objective, rows = replay(raw, inputs, apply, exactly)
    return np.array([*objective, *rows]).transpose(1, 2, 0)


def check_boxes(relaxation, low, high, theta, rng, samples=6):
    """Returns how many points were defined, and how many of those had a linear estimate."""
    nlp, n, checked = relaxation.nlp, relaxation.nlp.n, np.zeros(2, dtype=int)
    for _ in range(samples):
        share = rng.choice([0, 1, 0.5, *rng.random(4), 1e-9], low.shape)
        near, far = np.fmax(low, np.fmin(high, 0) - 1e4), np.fmin(high, np.fmax(low, 0) + 1e4)
        x = np.clip(near * (1 - share) + far * share, low, high)
        x = np.where((low < 0) & (high > 0) & (rng.random(low.shape) < 0.1), 0, x)
        exact, noise = values_at(nlp.raw, x, theta)
        ok = ((noise <= 1e-12 * np.abs(exact) + 1e-300) & (np.abs(exact) < 1e308)).all(axis=1)

        # Each row gets the narrowest range that admits this point.
        ends = (exact[:, 1:] + side * noise[:, 1:] for side in (-1, 1))
        ends = [np.nan_to_num(end.astype(float)) for end in ends]
        lines = relaxation.linearise(
            np.hstack([low, ends[0]]), np.hstack([high, ends[1]]), relaxation.constants(theta)
        )
        place = np.where(relaxation.is_logarithmic, np.log(x.astype(np.longdouble)), x)
        e = np.where(lines.radius == 0, 0, (place - lines.centre) / lines.radius)
        rise = (lines.slopes * np.nan_to_num(e)[:, None]).sum(axis=2)
        least, most = exact - noise, exact + noise
        faults = {
            "cube": np.abs(e) > 1,
            "ceiling": ~(least[:, :1] <= lines.ceiling[:, None]),
            "plane": least[:, :1] > lines.intercept[:, None] + rise[:, :1],
            "rows": ~((least[:, 1:] <= lines.most) & (most[:, 1:] >= lines.least)),
            "limits": (rise[:, 1:] < lines.lower) | (rise[:, 1:] > lines.upper),
            "empty": lines.lower == np.inf,
        }
        for name, fault in faults.items():
            for at in np.flatnonzero(ok & fault.any(axis=1))[:1]:
                expressions = nlp.raw(ca.SX.sym("x", n), ca.SX.sym("p", nlp.theta_size))
                pytest.fail(f"{name}: {expressions} at {x[at]} in {low[at], high[at]}, {theta[at]}")
        # The plain intervals, which presolve and the final check use, must hold too.
        for enclose, part in ((nlp.enclose_objective, slice(1)), (nlp.enclose, slice(1, None))):
            below, above = evaluate(enclose, low, high, theta)
            assert ((least[:, part] <= above) & (most[:, part] >= below))[ok].all()
        checked += ok.sum(), (ok & np.isfinite(lines.intercept)).sum()
    return checked


def random_expression(rng, x, theta, depth):
    if depth == 0 or rng.random() < 0.1:
        number = ca.SX(rng.choice([1, 2, -1, 0.1, 1 / 3, 7.5, 1e6, -1e-7]))
        return rng.choice([x[0], x[1], x[0], x[1], theta[0], theta[1], number])
    a, kind = random_expression(rng, x, theta, depth - 1), rng.random()
    if kind < 0.2:
        return getattr(ca, rng.choice([*UNARY.split(), "exp", "log", "exp", "sqrt"]))(a)
    if kind < 0.35:
        return a ** rng.choice([2, 3, -1, -2, -3, 0.6, -1.5, 2.5, 20, theta[0], theta[1], x[1]])
    return rng.choice(BINARY)(a, random_expression(rng, x, theta, depth - 1))


def random_boxes(rng, count, is_positive):
    """Wide and narrow, tiny and huge, with ends at zero and at infinity."""
    shape = count, 2
    size = 10.0 ** rng.choice([0, 0, 0, 0, 1, -1, 2.8, -8, 9, 160, -160], shape)
    low = size * rng.normal(size=shape)
    high = low + size * rng.choice([0, 1e-13, 1e-6, 0.01, 0.3, 1, 3, 100, np.inf], shape)
    odd = rng.random(shape)
    low = np.where(odd < 0.05, -np.inf, np.where(odd < 0.12, rng.choice([0.0, -0.0], shape), low))
    high = np.where(odd > 0.93, 0, high)
    low, high = (np.where(is_positive, np.abs(end) + 1e-9 * size, end) for end in (low, high))
    low, high = np.minimum(low, high), np.maximum(low, high)
    return np.where(low == np.inf, 1, low), high


def check_expressions(expressions, x, theta, rng):
    nlp = Nlp(function([x, theta], [expressions[0], column(expressions[1:])]))
    low, high = random_boxes(rng, 200, rng.random(2) < 0.5)
    numbers = rng.choice([0, 1, 2, 3, -1, -2, -3, 0.5, -2.7, 1e-9, 400, 0.1], (200, 2))
    numbers[:, rng.random(2) < 0.15] = 0
    shared = traits(nlp, low, numbers).all(axis=0)
    return check_boxes(Relaxation(nlp, shared), low, high, numbers, rng)


@pytest.mark.parametrize("name", [*UNARY.split(), "pow", "fmin", "fmax"])
def test_each_function_is_enclosed(name):
    x, theta = ca.SX.sym("x", 2), ca.SX.sym("p", 2)
    if name in UNARY:
        values = [getattr(ca, name)(x[0])]
    else:
        values = [getattr(ca, name.replace("pow", "power"))(x[0], b) for b in (x[1], theta[0], -3)]
    rng = np.random.default_rng(0)
    for value in values:
        defined, estimated = sum(check_expressions([value, value], x, theta, rng) for _ in range(3))
        assert defined >= estimated > 100


def test_a_value_times_its_own_logarithm_is_enclosed_down_to_zero():
    x, theta, rng = ca.SX.sym("x", 2), ca.SX.sym("p", 2), np.random.default_rng(0)
    for a in (x[0], 1 - x[0], x[0] * x[0], x[0] + theta[0] * x[1]):
        assert check_expressions([a * ca.log(a), -x[1] * a * ca.log(a)], x, theta, rng).min() > 50
    assert ceiling_of(-x[0] * ca.log(x[0]), x, [0, 0], [1, 1]) == pytest.approx(1 / math.e)


def test_a_negative_base_is_enclosed_at_each_whole_exponent():
    x = ca.SX.sym("x", 2)
    assert ceiling_of(-(x[0] ** x[1]), x, [-3, 2.5], [-2, 3.5]) == pytest.approx(27)
    for sign, base in itertools.product((1, -1), (-2, 1)):
        assert 81 <= ceiling_of(sign * x[0] ** x[1], x, [-3, 1], [base, 4]) < 82


def test_a_sum_of_exponentials_is_enclosed():
    x, theta, rng = ca.SX.sym("x", 2), ca.SX.sym("p", 2), np.random.default_rng(0)
    for base, rate in itertools.product((x[0], x[0] - x[1]), (1.3, -0.2, theta[0])):
        value = sum(w * ca.exp(r * base) for w, r in [(0.3, 0.1), (2, theta[1]), (1e-3, rate)])
        assert check_expressions([value, 1 - value], x, theta, rng).min() > 100


@pytest.mark.parametrize("seed", range(3))
def test_random_expressions_are_enclosed(seed):
    choose, rng = random.Random(seed), np.random.default_rng(seed)
    x, theta, checked = ca.SX.sym("x", 2), ca.SX.sym("p", 2), 0
    for _ in range(40):
        expressions = [random_expression(choose, x, theta, choose.randint(2, 4)) for _ in range(2)]
        checked += check_expressions(expressions, x, theta, rng)
    assert checked.min() > 5_000


@pytest.mark.parametrize("model", MODELS)
def test_the_models_are_enclosed(model):
    choose, rng, checked = random.Random(1), np.random.default_rng(1), 0
    instances = [instance_for(random_inputs(model, choose)) for _ in range(8)]
    for family in families_of([Solved(one, one.cases(), []) for one in instances]):
        roots, n = family.roots, family.nlp.n
        picked = rng.integers(len(roots.item), size=200)
        low, high = roots.low[picked, :n], roots.high[picked, :n]
        start = low + (high - low) * rng.random(low.shape) ** 6
        end = np.minimum(high, start * (1 + 10 ** rng.uniform(-12, 3, low.shape)))
        checked += check_boxes(family.relaxation, start, end, roots.theta[picked], rng)
    assert checked.min() > 1_000


def ceiling_of(expression, x, low, high):
    nlp = Nlp(function([x, ca.SX(0, 1)], [expression, ca.SX(0, 1)]))
    low, high, theta = np.array([low], dtype=float), np.array([high], dtype=float), np.empty((1, 0))
    relaxation = Relaxation(nlp, traits(nlp, low, theta)[0])
    return relaxation.linearise(low, high, relaxation.constants(theta)).ceiling[0]


def test_a_divisor_cancels_through_brackets():
    x = ca.SX.sym("x", 2)
    price, cycle = x[0], x[1]
    yearly = (3 * (price * cycle - 2 * cycle) - 1) / cycle
    assert ceiling_of(yearly, x, [1, 1e-4], [5, 10]) == pytest.approx(8.9, rel=1e-9)


def test_overflow_on_the_way_is_no_proof():
    x = ca.SX.sym("x")
    assert ceiling_of(-ca.log(1 + ca.exp(x)), x, [800], [801]) >= -800
    assert ceiling_of(ca.log(ca.exp(-x) + ca.exp(-2 * x)), x, [800], [801]) >= -800
    assert ceiling_of(ca.exp(x) - ca.exp(x - 1), x, [800], [801]) == math.inf


def test_a_function_without_a_rule_gets_no_bound():
    x = ca.SX.sym("x")
    assert ceiling_of(ca.erf(x), x, [0], [1]) == math.inf
