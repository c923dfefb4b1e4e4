"""Interval arithmetic, which proves that a case is infeasible without asking a local solver."""

import math
import sys
from functools import reduce

import casadi as ca

from ..read.symbolic import column, function, replay

Interval = tuple[ca.SX, ca.SX]

_RISING = ("exp", "sinh", "asinh", "tanh", "atan")
_RISING_FROM_ZERO = ("log", "log10", "sqrt")
_HUGE = sys.float_info.max  # in place of infinity, since CasADi simplifies fmin(x, inf) to x
_ANYTHING = (ca.SX(-_HUGE), ca.SX(_HUGE))


def enclosure(rows: ca.Function) -> ca.Function:
    """From rows(x, theta), a function (x_low, x_high, theta) -> bounds on the rows in that box."""
    low, high = (ca.SX.sym("x", rows.nnz_in(0)) for _ in range(2))
    theta = ca.SX.sym("theta", rows.nnz_in(1))
    boxes = list(zip(low.nonzeros(), high.nonzeros(), strict=True))
    inputs = [
        [_sound((ca.SX(a), ca.SX(b))) for a, b in boxes],
        [_point(ca.SX(value)) for value in theta.nonzeros()],
    ]
    (bounds,) = replay(
        rows, inputs, lambda *step: _sound(_apply(*step)), lambda value: _point(ca.SX(value))
    )
    lows, highs = (column([bound[side] for bound in bounds]) for side in (0, 1))
    return function([low, high, theta], [lows, highs])


def _point(value: ca.SX) -> Interval:
    return value, value


def _hull(values: list[ca.SX]) -> Interval:
    return reduce(ca.fmin, values), reduce(ca.fmax, values)


def _ends(a: Interval) -> Interval | tuple[ca.SX]:
    return (a[0],) if a[0] is a[1] else a


def _only_if(condition: ca.SX, a: Interval) -> Interval:
    return ca.if_else(condition, a[0], -math.inf), ca.if_else(condition, a[1], math.inf)


def _sound(a: Interval) -> Interval:
    """An end that is NaN says nothing, and one that overflowed is no more than huge."""
    return ca.fmin(ca.fmax(a[0], -_HUGE), _HUGE / 2), ca.fmax(ca.fmin(a[1], _HUGE), -_HUGE / 2)


def _highest_cosine(a: Interval, shift: float) -> ca.SX:
    """Of an angle in `a`, less `shift`."""
    low, high = a[0] - shift, a[1] - shift
    misses_crest = ca.ceil(low / math.tau) * math.tau > high
    return ca.if_else(misses_crest, ca.fmax(ca.cos(low), ca.cos(high)) + 1e-12, 1)


def _apply(name: str, a: Interval, b: Interval = _ANYTHING) -> Interval:
    match name:
        case "add":
            return a[0] + b[0], a[1] + b[1]
        case "sub":
            return a[0] - b[1], a[1] - b[0]
        case "neg":
            return -a[1], -a[0]
        case "twice":
            return 2 * a[0], 2 * a[1]
        case "mul":
            return _hull([x * y for x in _ends(a) for y in _ends(b)])
        case "inv":
            return _only_if(a[0] * a[1] > 0, (1 / a[1], 1 / a[0]))
        case "div":
            return _apply("mul", a, _apply("inv", b))
        case "fabs":
            return ca.fmax(0, ca.fmax(a[0], -a[1])), ca.fmax(-a[0], a[1])
        case "sq":
            least, greatest = _apply("fabs", a)
            return least**2, greatest**2
        case "pow":
            return _only_if(a[0] >= 0, _hull([x**y for x in _ends(a) for y in _ends(b)]))
        case "fmin" | "fmax":
            return getattr(ca, name)(a[0], b[0]), getattr(ca, name)(a[1], b[1])
        case "sin" | "cos":
            turn = 0 if name == "cos" else math.pi / 2
            return -_highest_cosine(a, turn + math.pi), _highest_cosine(a, turn)
        case _ if name in _RISING:
            return getattr(ca, name)(a[0]), getattr(ca, name)(a[1])
        case _ if name in _RISING_FROM_ZERO:
            return getattr(ca, name)(ca.fmax(a[0], 0)), getattr(ca, name)(a[1])
    return _ANYTHING
