"""Stock over one cycle, for demand that is linear in time and stock that decays.

The closed forms, such as (exp(x) - x - 1) / decay**2, cancel badly near zero decay. Written as
Gauss-Legendre sums of exponentials, the integrals are smooth, and exact at zero.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import pyomo.environ as pyo
from numpy.polynomial.legendre import leggauss

from .expressions import Expression, is_zero

LONGEST_REACH = 600  # decay times cycle; exp() overflows a little beyond


def nodes_for(reach: float) -> int:
    """Nodes for a relative error below 1e-9, up to this decay rate times cycle."""
    return 10 if reach <= 10 else 10 * math.ceil(0.32 * math.sqrt(reach) + 0.2)


@cache
def _unit_rule(nodes: int) -> list[tuple[float, float]]:
    points, weights = leggauss(nodes)
    return [(float(x + 1) / 2, float(w) / 2) for x, w in zip(points, weights, strict=True)]


@dataclass(frozen=True)
class Stock:
    """Demand runs at `demand + trend * t`, and the stock lasts exactly one cycle."""

    cycle: Expression
    demand: Expression = 0
    trend: Expression = 0
    decay: Expression = 0
    nodes: int = 10

    def level(self, time: Expression = 0) -> Expression:
        """Units in stock at `time` into the cycle; at 0, the order quantity Q."""
        return (self.cycle - time) * self._integral(time, lambda _: 1, lambda x: x)

    def held(self, after: Expression = 0) -> Expression:
        """A(u): unit-years in stock after time u, which must not exceed the cycle."""
        mean = self._integral(after, lambda x: 1 - x, lambda x: (1 - x * x) / 2)
        return (self.cycle - after) ** 2 * mean

    def sold(self, until: Expression = None) -> Expression:
        """S: units sold in the cycle, or up to a time in it."""
        end = self.cycle if until is None else until
        return self._polynomial(end, end**2 / 2)

    def banked(self, until: Expression, due: Expression) -> Expression:
        """W: unit-years between each sale made before `until` and the day that payment is due."""
        return self._polynomial(until * (due - until / 2), until**2 * (due / 2 - until / 3))

    def _polynomial(self, per_demand: Expression, per_trend: Expression) -> Expression:
        parts = ((self.demand, per_demand), (self.trend, per_trend))
        return sum(factor * part for factor, part in parts if not is_zero(factor))

    def _integral(
        self, start: Expression, flat: Callable[[float], float], rising: Callable[[float], float]
    ) -> Expression:
        span = self.cycle - start

        def mean(shape: Callable[[float], float]) -> Expression:
            if is_zero(self.decay):
                return sum(w * shape(x) for x, w in _unit_rule(2))
            growth = self.decay * span
            return sum(w * shape(x) * pyo.exp(x * growth) for x, w in _unit_rule(self.nodes))

        if is_zero(self.trend):
            return self.demand * mean(flat)
        rate = self.demand if is_zero(start) else self.demand + self.trend * start
        return rate * mean(flat) + self.trend * span * mean(rising)
