"""Interval arithmetic that also keeps a linear estimate of each value.

A box is mapped to the cube of points e in [-1, 1]^n. Wherever a value is defined in the box, it
lies in [low, high], and within `error` of `centre + slopes @ e`. The error shrinks with the square
of the box's width, and the interval serves where the box is wide.

Each rule widens its result by more than rounding can have moved it. An end that is not known is
infinite, never NaN, since fmin and fmax would pass over a NaN. An estimate that is not known has
an error that is infinite or NaN.
"""

import math
import sys
from collections.abc import Callable
from functools import cache, reduce, wraps
from typing import NamedTuple, TypeAlias

import casadi as ca

from ..symbolic import column, function

ROUNDING = 1e-14  # relative: 45 times the spacing of floats
UNDERFLOW = 1e-280
_HUGE = 1e300
_LARGEST = sys.float_info.max

Packed: TypeAlias = ca.SX  # an Enclosure's fields in one column
Curve = Callable[[ca.SX], ca.SX]


class Enclosure(NamedTuple):
    low: ca.SX
    high: ca.SX
    centre: ca.SX
    error: ca.SX
    slopes: ca.SX
    blame: ca.SX  # each variable's part in the error; it only guides the search

    @classmethod
    def of(cls, packed: Packed) -> "Enclosure":
        n = packed.numel() // 2 - 2
        return cls(*ca.vertsplit(packed, [0, 1, 2, 3, 4, 4 + n, 4 + 2 * n]))

    @property
    def radius(self) -> ca.SX:
        return ca.norm_1(self.slopes) + self.error

    @property
    def size(self) -> ca.SX:
        return ca.fabs(self.centre) + self.radius

    @property
    def ends(self) -> tuple[ca.SX, ca.SX]:
        """The interval, narrowed by the estimate."""
        reach = self.radius + ROUNDING * self.size
        low, high = outward(self.centre - reach, self.centre + reach)
        return ca.fmax(self.low, low), ca.fmin(self.high, high)

    def shares(self) -> ca.SX:
        """Each variable's part in the value's range."""
        parts = ca.fabs(self.slopes) + self.blame
        return parts / (ca.sum1(parts) + UNDERFLOW)


def _rule(define: Callable[..., Enclosure]) -> Callable[..., Packed]:
    """Compile a rule once, so that using it costs one call and not a hundred operators."""

    @cache
    def compiled(length: int, count: int) -> ca.Function:
        packed = [ca.SX.sym("operand", length) for _ in range(count)]
        return function(packed, [column(define(*map(Enclosure.of, packed)))])

    @wraps(define)
    def apply(*operands: Packed) -> Packed:
        return compiled(operands[0].numel(), len(operands)).call(list(operands))[0]

    return apply


def outward(low: ca.SX, high: ca.SX) -> tuple[ca.SX, ca.SX]:
    """Ends that allow for rounding, underflow, overflow and NaN.

    NaN becomes the largest float, which the widening makes infinite. fmax(x, -inf) would not do
    that, since CasADi simplifies it to x.
    """
    low, high = ca.fmin(ca.fmax(low, -_LARGEST), _HUGE), ca.fmax(ca.fmin(high, _LARGEST), -_HUGE)
    return low - ROUNDING * ca.fabs(low) - UNDERFLOW, high + ROUNDING * ca.fabs(high) + UNDERFLOW


def _hull(*values: ca.SX) -> tuple[ca.SX, ca.SX]:
    return reduce(ca.fmin, values), reduce(ca.fmax, values)


def _middle(low: ca.SX, high: ca.SX) -> tuple[ca.SX, ca.SX]:
    """A centre, and a radius about it that covers both ends."""
    return (low + high) / 2, (high - low) / 2 + ROUNDING * (ca.fabs(low) + ca.fabs(high))


def _flat(low: ca.SX, high: ca.SX, like: Enclosure) -> Enclosure:
    centre, radius = _middle(low, high)
    return Enclosure(low, high, centre, radius, 0 * like.slopes, radius * like.shares())


def exactly(value: ca.SX | float, n: int) -> Packed:
    """A finite number."""
    return ca.vertcat(value, value, value, ca.SX.zeros(1 + 2 * n))


def coordinate(low: ca.SX, high: ca.SX, at: int, n: int) -> Packed:
    """The variable that e[at] stands for."""
    centre, radius = _middle(low, high)
    packed = ca.vertcat(low, high, centre, ca.SX.zeros(1 + 2 * n))
    packed[4 + at] = radius
    return packed


@_rule
def checked(a: Enclosure) -> Enclosure:
    """A number from outside, which may be infinite or NaN."""
    is_finite = ca.fabs(a.centre) < math.inf
    low, high = ca.if_else(is_finite, a.low, -math.inf), ca.if_else(is_finite, a.high, math.inf)
    return a._replace(low=low, high=high, error=ca.if_else(is_finite, 0, math.inf))


@_rule
def anything(a: Enclosure) -> Enclosure:
    return _flat(ca.SX(-math.inf), ca.SX(math.inf), a)


@_rule
def narrowed(a: Enclosure) -> Enclosure:
    low, high = a.ends
    return a._replace(low=low, high=high)


@_rule
def negate(a: Enclosure) -> Enclosure:
    return Enclosure(-a.high, -a.low, -a.centre, a.error, -a.slopes, a.blame)


@_rule
def add(a: Enclosure, b: Enclosure) -> Enclosure:
    centre, slopes = a.centre + b.centre, a.slopes + b.slopes
    error = a.error + b.error
    error += ROUNDING * (ca.fabs(centre) + ca.norm_1(slopes) + error)
    low, high = outward(a.low + b.low, a.high + b.high)
    return Enclosure(low, high, centre, error, slopes, a.blame + b.blame)


def _product(a: Enclosure, b: Enclosure) -> tuple[ca.SX, ca.SX]:
    # The hull passes over 0 * inf, whose limit, 0, is within the other products.
    return outward(*_hull(a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high))


@_rule
def scale(weight: Enclosure, a: Enclosure) -> Enclosure:
    """A quicker `multiply`, for a weight that does not vary."""
    centre, radius = _middle(weight.low, weight.high)
    size = ca.fabs(centre)
    error = size * a.error + radius * a.size + UNDERFLOW
    return Enclosure(
        *_product(weight, a), centre * a.centre, error, centre * a.slopes, size * a.blame
    )


@_rule
def multiply(a: Enclosure, b: Enclosure) -> Enclosure:
    """With p and q the intervals' centres, ab = qa + pb - pq + (a - p)(b - q)."""
    (p, a_radius), (q, b_radius) = _middle(a.low, a.high), _middle(b.low, b.high)
    p_size, q_size, cross = ca.fabs(p), ca.fabs(q), a_radius * b_radius
    error = q_size * a.error + p_size * b.error + cross
    error += ROUNDING * (q_size * a.size + p_size * b.size + p_size * q_size + cross) + UNDERFLOW
    blame = q_size * a.blame + p_size * b.blame + cross / 2 * (a.shares() + b.shares())
    centre = q * a.centre + p * b.centre - p * q
    return Enclosure(*_product(a, b), centre, error, q * a.slopes + p * b.slopes, blame)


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
    offset, bend = _middle(*_hull(*(y - slope * x for x, y in zip(points, values, strict=True))))
    steepness, heights = ca.fabs(slope), ca.fabs(values[0]) + ca.fabs(values[1])
    # This carries any NaN that the hull passed over.
    rounding = heights + steepness * (a.size + ca.fabs(a.low) + ca.fabs(a.high))
    error = steepness * a.error + bend + ROUNDING * rounding + UNDERFLOW
    blame = steepness * a.blame + bend * a.shares()
    low, high = outward(*_hull(*values[:2]))
    return Enclosure(low, high, slope * a.centre + offset, error, slope * a.slopes, blame)


def _within(a: Enclosure, least: float | ca.SX, most: float = math.inf) -> Enclosure:
    """Only the part within a function's domain. Where there is none, any answer is true."""
    low, high = (ca.fmin(ca.fmax(end, least), most) for end in (a.low, a.high))
    return a._replace(low=low, high=high)


def _monotone(
    curve: Curve, domain: tuple[float, float] = (-math.inf, math.inf), *, is_odd: bool = False
) -> Callable[..., Packed]:
    def define(a: Enclosure) -> Enclosure:
        x = ca.SX.sym("x")
        slope_of = function([x], [ca.jacobian(curve(x), x)])
        return _along_tangent(_within(a, *domain), curve, slope_of, is_odd=is_odd)

    return _rule(define)


def _valley(a: Enclosure, curve: Curve, slope_of: Curve) -> Enclosure:
    """A convex curve that is least at 0."""
    nearest = ca.fmin(ca.fmax(0, a.low), a.high)
    result = _along_tangent(a, curve, slope_of)
    return result._replace(low=ca.fmax(outward(curve(nearest), result.high)[0], 0))


def _wave(a: Enclosure, curve: Curve, slope_of: Curve) -> Enclosure:
    """Sine or cosine, whose second derivative is at most 1."""
    middle, radius = _middle(a.low, a.high)
    slope, bend = slope_of(middle), radius**2 / 2
    error = ca.fabs(slope) * a.error + bend + ROUNDING * (1 + bend + a.size + ca.fabs(middle))
    centre = curve(middle) + slope * (a.centre - middle)
    blame = ca.fabs(slope) * a.blame + bend * a.shares()
    tangent = Enclosure(ca.SX(-1), ca.SX(1), centre, error, slope * a.slopes, blame)
    return _either(radius < 1.5, tangent, _flat(ca.SX(-1), ca.SX(1), a))


def _either(condition: ca.SX, a: Enclosure, b: Enclosure) -> Enclosure:
    return Enclosure.of(ca.if_else(condition, column(a), column(b)))


@_rule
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
    around_pole = _flat(ca.if_else(is_even, low, -math.inf), ca.SX(math.inf), a)
    result = _either(has_pole, around_pole, result._replace(low=low))
    return _either(ca.fabs(p) < 1e15, result, _flat(ca.SX(-math.inf), ca.SX(math.inf), a))


@_rule
def _unless_negative(base: Enclosure, result: Enclosure) -> Enclosure:
    return _either(base.low >= 0, result, _flat(ca.SX(-math.inf), ca.SX(math.inf), base))


@_rule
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
    result = _either(is_finite, line, _flat(ca.SX(0), ca.SX(math.inf), a))
    return function([weights, rates, packed], [column(result)])


def exponential_sum(weights: list[float], rates: list[ca.SX], a: Packed) -> Packed:
    """The sum of weight * exp(rate * a), for positive weights of moderate size.

    Quadrature makes such sums. As one convex curve, they take a third of the work.
    """
    return _exponential_sum(len(weights), a.numel())(weights, column(rates), a)


exp = _monotone(ca.exp)
log = _monotone(ca.log, (0, math.inf))

FUNCTIONS: dict[str, Callable[..., Packed]] = {
    "exp": exp,
    "log": log,
    "pow": lambda a, b: _unless_negative(a, exp(narrowed(multiply(b, log(a))))),
    "fabs": _rule(lambda a: _valley(a, ca.fabs, ca.sign)),
    "cosh": _rule(lambda a: _valley(a, ca.cosh, ca.sinh)),
    "sin": _rule(lambda a: _wave(a, ca.sin, ca.cos)),
    "cos": _rule(lambda a: _wave(a, ca.cos, lambda x: -ca.sin(x))),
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
