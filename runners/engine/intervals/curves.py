"""Enclosures of powers, exponentials and the other functions of one value.

Each function is replaced by its tangent at the middle of the operand's interval, shifted to halve
the greatest distance between the two. That distance joins the affine form's error. This is a
mean-value form, so the error shrinks with the square of the interval's width.
"""

import math
from collections.abc import Callable
from functools import cache

import casadi as ca

from ..read.symbolic import column, function
from .enclosures import (
    ROUNDING,
    UNDERFLOW,
    Enclosure,
    Packed,
    add,
    exactly,
    flat,
    hull,
    midpoint,
    multiply,
    narrowed,
    negate,
    outward,
    rule,
)

Curve = Callable[[ca.SX], ca.SX]

# Up to here a crest is placed to within 1e-9, which changes the wave by less than rounding does.
_LARGEST_ANGLE = 1e6


def _along_tangent(
    a: Enclosure, curve: Curve, slope_of: Curve, *, is_odd: bool = False
) -> Enclosure:
    """A curve that is monotone, and either bends one way or is odd and bends one way from 0 on.

    It is furthest from a line at the ends, or where it has the line's slope.
    """
    middle = (a.low + a.high) / 2
    slope, points = slope_of(middle), [a.low, a.high, middle]
    if is_odd:
        points.append(ca.fmin(ca.fmax(-middle, a.low), a.high))
    values = [curve(point) for point in points]
    offset, bend = midpoint(*hull(*(y - slope * x for x, y in zip(points, values, strict=True))))
    steepness, heights = ca.fabs(slope), ca.fabs(values[0]) + ca.fabs(values[1])
    # This carries any NaN that the hull passed over.
    rounding = heights + steepness * (a.size + ca.fabs(a.low) + ca.fabs(a.high))
    error = steepness * a.error + bend + ROUNDING * rounding + UNDERFLOW
    blame = steepness * a.blame + bend * a.shares()
    low, high = outward(*hull(*values[:2]))
    return Enclosure(low, high, slope * a.centre + offset, error, slope * a.slopes, blame)


def _within(a: Enclosure, least: float | ca.SX, most: float = math.inf) -> Enclosure:
    """Only the part within a function's domain. Where there is none, any answer is true."""
    low, high = (ca.fmin(ca.fmax(end, least), most) for end in (a.low, a.high))
    return a._replace(low=low, high=high)


def _monotone(
    curve: Curve, domain: tuple[float, float] = (-math.inf, math.inf), *, is_odd: bool = False
) -> Callable[..., Packed]:
    """Make the rule for a function that is monotone on its domain."""

    def define(a: Enclosure) -> Enclosure:
        x = ca.SX.sym("x")
        slope_of = function([x], [ca.jacobian(curve(x), x)])
        return _along_tangent(_within(a, *domain), curve, slope_of, is_odd=is_odd)

    return rule(define)


def _valley(a: Enclosure, curve: Curve, slope_of: Curve) -> Enclosure:
    """A convex curve that is least at 0."""
    nearest = ca.fmin(ca.fmax(0, a.low), a.high)
    result = _along_tangent(a, curve, slope_of)
    return result._replace(low=ca.fmax(outward(curve(nearest), result.high)[0], 0))


def _wave(a: Enclosure, curve: Curve, slope_of: Curve, crest: float) -> Enclosure:
    """Sine or cosine, whose second derivative is at most 1. It is 1 at the angle `crest`."""

    def misses(angle: float) -> ca.SX:
        first = ca.ceil((a.low - angle) / math.tau) * math.tau + angle
        return ca.logic_and(first > a.high, ca.fabs(a.low) < _LARGEST_ANGLE)

    least, most = outward(*hull(curve(a.low), curve(a.high)))
    low, high = ca.if_else(misses(crest + math.pi), least, -1), ca.if_else(misses(crest), most, 1)
    middle, radius = midpoint(a.low, a.high)
    slope, bend = slope_of(middle), radius**2 / 2
    error = ca.fabs(slope) * a.error + bend + ROUNDING * (1 + bend + a.size + ca.fabs(middle))
    centre = curve(middle) + slope * (a.centre - middle)
    blame = ca.fabs(slope) * a.blame + bend * a.shares()
    tangent = Enclosure(low, high, centre, error, slope * a.slopes, blame)
    return _either(radius < 1.5, tangent, flat(low, high, a))


def _either(condition: ca.SX, a: Enclosure, b: Enclosure) -> Enclosure:
    return Enclosure.of(ca.if_else(condition, column(a), column(b)))


@rule
def power(a: Enclosure, exponent: Enclosure) -> Enclosure:
    """For an exponent that is known exactly. A negative base needs a whole one."""
    p = exponent.centre
    is_whole, is_even = ca.floor(p) == p, ca.floor(p / 2) == p / 2
    a = _either(is_whole, a, _within(a, 0))
    a = a._replace(low=ca.if_else(a.low < 0, a.low, ca.fabs(a.low)))  # 1 / -0.0 would be -inf
    result = _along_tangent(a, lambda x: x**p, lambda x: p * x ** (p - 1), is_odd=True)
    meets_zero = ca.logic_and(a.low < 0, a.high >= 0)
    low = ca.if_else(ca.logic_and(meets_zero, ca.logic_and(is_even, p > 0)), 0, result.low)
    low = ca.fmax(low, ca.if_else(ca.logic_or(is_even, a.low >= 0), 0, -math.inf))
    has_pole = ca.logic_and(meets_zero, p < 0)
    around_pole = flat(ca.if_else(is_even, low, -math.inf), ca.SX(math.inf), a)
    result = _either(has_pole, around_pole, result._replace(low=low))
    return _either(ca.fabs(p) < 1e15, result, flat(ca.SX(-math.inf), ca.SX(math.inf), a))


@rule
def _varying_power(a: Enclosure, b: Enclosure) -> Enclosure:
    """a**b for an exponent that varies too. A negative base has a power only at whole exponents."""
    size = _either(a.low >= 0, a, Enclosure.of(_absolute(column(a))))
    magnitude = Enclosure.of(exp(narrowed(multiply(column(b), log(column(size))))))
    either_sign = flat(-magnitude.high, magnitude.high, Enclosure.of(add(column(a), column(b))))
    whole = ca.ceil(b.low)
    at_whole = Enclosure.of(power(column(a), exactly(whole, a.slopes.numel())))
    has_one_exponent = ca.logic_and(a.high < 0, whole + 1 > b.high)
    return _either(a.low >= 0, magnitude, _either(has_one_exponent, at_whole, either_sign))


@rule
def times_own_log(a: Enclosure) -> Enclosure:
    """a * log(a), as one convex curve. As a product it would have no bound near zero."""
    a = _within(a, 0)
    result = _along_tangent(
        a, lambda x: ca.if_else(x > 0, x * ca.log(x), 0), lambda x: ca.log(x) + 1
    )
    holds_least = ca.logic_and(a.low < 0.3679, a.high > 0.3678)  # it is least at 1 / e
    return result._replace(low=ca.if_else(holds_least, -(1 + ROUNDING) / math.e, result.low))


@rule
def _greater(a: Enclosure, b: Enclosure) -> Enclosure:
    """max(a, b) = a + max(b - a, 0)."""
    lead = Enclosure.of(narrowed(add(column(b), negate(column(a)))))
    kink = _along_tangent(lead, lambda x: ca.fmax(x, 0), lambda x: x > 0)
    result = Enclosure.of(add(column(a), column(kink)))
    return result._replace(low=ca.fmax(a.low, b.low), high=ca.fmax(a.high, b.high))


@cache
def _exponential_sum(count: int, length: int) -> ca.Function:
    weights, rates = ca.SX.sym("weight", count), ca.SX.sym("rate", count)
    a = Enclosure.of(packed := ca.SX.sym("operand", length))
    line = _along_tangent(
        a,
        lambda x: ca.dot(weights, ca.exp(rates * x)),
        lambda x: ca.dot(weights * rates, ca.exp(rates * x)),
    )
    drift = 100 * ROUNDING  # a rounded exponent, at most 745, moves its power this much
    is_monotone = ca.logic_or(ca.mmin(rates) >= 0, ca.mmax(rates) <= 0)
    low, high = ca.if_else(is_monotone, line.low * (1 - drift), 0), line.high * (1 + drift)
    line = line._replace(low=low, high=high, error=line.error + drift * high)
    is_finite = ca.norm_1(ca.vertcat(rates, a.low, a.high)) < math.inf
    result = _either(is_finite, line, flat(ca.SX(0), ca.SX(math.inf), a))
    return function([weights, rates, packed], [column(result)])


def exponential_sum(weights: list[float], rates: list[ca.SX], a: Packed) -> Packed:
    """The sum of weight * exp(rate * a), for positive weights of moderate size.

    Quadrature makes such sums. As one convex curve, they take a third of the work.
    """
    return _exponential_sum(len(weights), a.numel())(weights, column(rates), a)


exp = _monotone(ca.exp)
log = _monotone(ca.log, (0, math.inf))
_absolute = rule(lambda a: _valley(a, ca.fabs, ca.sign))

FUNCTIONS: dict[str, Callable[..., Packed]] = {
    "exp": exp,
    "log": log,
    "pow": _varying_power,
    "fabs": _absolute,
    "cosh": rule(lambda a: _valley(a, ca.cosh, ca.sinh)),
    "sin": rule(lambda a: _wave(a, ca.sin, ca.cos, math.pi / 2)),
    "cos": rule(lambda a: _wave(a, ca.cos, lambda x: -ca.sin(x), 0)),
    "fmax": _greater,
    "fmin": lambda a, b: negate(_greater(negate(a), negate(b))),
    "acosh": _monotone(ca.acosh, (1, math.inf)),
    **{
        name: _monotone(getattr(ca, name), is_odd=True)
        for name in ("sinh", "tanh", "asinh", "atan")
    },
    **{
        name: _monotone(getattr(ca, name), (-1, 1), is_odd=True)
        for name in ("asin", "acos", "atanh")
    },
}
