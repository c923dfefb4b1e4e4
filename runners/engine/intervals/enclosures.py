"""Interval arithmetic together with affine arithmetic: the rules for sums and products.

Each value has an interval, and a reduced affine form, which is a linear estimate with one error
term (de Figueiredo and Stolfi, "Affine arithmetic: concepts and applications", 2004). Each of the
two narrows the other.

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

from ..read.symbolic import column, function

ROUNDING = 1e-14  # relative: 45 times the spacing of floats
UNDERFLOW = 1e-280  # absolute: far above the least float, so that products of it do not vanish
NEGLIGIBLE = 1e-200  # what a chain of rules can add for underflow, with room to spare
_HUGE = 1e300
_LARGEST = sys.float_info.max

Packed: TypeAlias = ca.SX  # an Enclosure's fields in one column


class Enclosure(NamedTuple):
    """One value on a box: its interval, and its affine form."""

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
        """How far the affine form reaches from its centre."""
        return ca.norm_1(self.slopes) + self.error

    @property
    def size(self) -> ca.SX:
        """The affine form's greatest magnitude, to which its rounding is relative."""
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


def rule(define: Callable[..., Enclosure]) -> Callable[..., Packed]:
    """Compile a rule once, so that using it costs one call and not a hundred operators."""

    @cache
    def compiled(length: int, count: int) -> ca.Function:
        packed = [ca.SX.sym("operand", length) for _ in range(count)]
        return function(packed, [column(define(*map(Enclosure.of, packed)))])

    @wraps(define)
    def apply(*operands: Packed) -> Packed:
        return compiled(operands[0].numel(), len(operands)).call(list(operands))[0]

    return apply


def outward(low: ca.SX, high: ca.SX, underflow: float = UNDERFLOW) -> tuple[ca.SX, ca.SX]:
    """Ends that allow for rounding, underflow, overflow and NaN.

    NaN becomes the largest float, which the widening makes infinite. fmax(x, -inf) would not do
    that, since CasADi simplifies it to x.
    """
    low, high = ca.fmin(ca.fmax(low, -_LARGEST), _HUGE), ca.fmax(ca.fmin(high, _LARGEST), -_HUGE)
    return low - ROUNDING * ca.fabs(low) - underflow, high + ROUNDING * ca.fabs(high) + underflow


def hull(*values: ca.SX) -> tuple[ca.SX, ca.SX]:
    """The least and the greatest of these values, passing over any NaN."""
    return reduce(ca.fmin, values), reduce(ca.fmax, values)


def midpoint(low: ca.SX, high: ca.SX) -> tuple[ca.SX, ca.SX]:
    """A centre, and a radius about it that covers both ends."""
    return (low + high) / 2, (high - low) / 2 + ROUNDING * (ca.fabs(low) + ca.fabs(high))


def flat(low: ca.SX, high: ca.SX, like: Enclosure) -> Enclosure:
    """An interval with no slopes. Its error is blamed on the variables that move `like`."""
    centre, radius = midpoint(low, high)
    return Enclosure(low, high, centre, radius, 0 * like.slopes, radius * like.shares())


def exactly(value: ca.SX | float, n: int) -> Packed:
    """A finite number."""
    return ca.vertcat(value, value, value, ca.SX.zeros(1 + 2 * n))


def coordinate(low: ca.SX, high: ca.SX, at: int, n: int) -> Packed:
    """The variable that e[at] stands for."""
    centre, radius = midpoint(low, high)
    packed = ca.vertcat(low, high, centre, ca.SX.zeros(1 + 2 * n))
    packed[4 + at] = radius
    return packed


@rule
def checked(a: Enclosure) -> Enclosure:
    """A number from outside, which may be infinite or NaN."""
    is_finite = ca.fabs(a.centre) < math.inf
    low, high = ca.if_else(is_finite, a.low, -math.inf), ca.if_else(is_finite, a.high, math.inf)
    return a._replace(low=low, high=high, error=ca.if_else(is_finite, 0, math.inf))


@rule
def anything(a: Enclosure) -> Enclosure:
    """The result of a function that has no rule."""
    return flat(ca.SX(-math.inf), ca.SX(math.inf), a)


@rule
def narrowed(a: Enclosure) -> Enclosure:
    """The same value, with its interval cut down to what the affine form allows."""
    low, high = a.ends
    return a._replace(low=low, high=high)


@rule
def negate(a: Enclosure) -> Enclosure:
    return Enclosure(-a.high, -a.low, -a.centre, a.error, -a.slopes, a.blame)


@rule
def add(a: Enclosure, b: Enclosure) -> Enclosure:
    centre, slopes = a.centre + b.centre, a.slopes + b.slopes
    error = a.error + b.error
    error += ROUNDING * (ca.fabs(centre) + ca.norm_1(slopes) + error)
    low, high = outward(a.low + b.low, a.high + b.high, underflow=0)  # a sum cannot underflow
    return Enclosure(low, high, centre, error, slopes, a.blame + b.blame)


def _product(a: Enclosure, b: Enclosure) -> tuple[ca.SX, ca.SX]:
    # The hull passes over 0 * inf, whose limit, 0, is within the other products.
    low, high = outward(*hull(a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high))
    return ca.if_else(ca.fmin(a.low, b.low) >= 0, ca.fmax(low, 0), low), high


@rule
def scale(weight: Enclosure, a: Enclosure) -> Enclosure:
    """A quicker `multiply`, for a weight that does not vary."""
    centre, radius = midpoint(weight.low, weight.high)
    size = ca.fabs(centre)
    error = size * a.error + radius * a.size + UNDERFLOW
    return Enclosure(
        *_product(weight, a), centre * a.centre, error, centre * a.slopes, size * a.blame
    )


@rule
def multiply(a: Enclosure, b: Enclosure) -> Enclosure:
    """With p and q the intervals' centres, ab = qa + pb - pq + (a - p)(b - q)."""
    (p, a_radius), (q, b_radius) = midpoint(a.low, a.high), midpoint(b.low, b.high)
    p_size, q_size, cross = ca.fabs(p), ca.fabs(q), a_radius * b_radius
    error = q_size * a.error + p_size * b.error + cross
    error += ROUNDING * (q_size * a.size + p_size * b.size + p_size * q_size + cross) + UNDERFLOW
    blame = q_size * a.blame + p_size * b.blame + cross / 2 * (a.shares() + b.shares())
    centre = q * a.centre + p * b.centre - p * q
    return Enclosure(*_product(a, b), centre, error, q * a.slopes + p * b.slopes, blame)
