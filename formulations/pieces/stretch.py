"""Stock over a stretch of time in which one law holds: I' = supply - demand(t) - drain(t) I.

The closed forms for constant decay, such as (exp(x) - x - 1) / decay**2, cancel badly near zero
decay. Written as Gauss-Legendre sums of exponentials, they are smooth, and exact at zero.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import pyomo.environ as pyo

from .assumptions import Line
from .expressions import Expression, is_zero, times
from .quadrature import (
    GRADED_NODES,
    Function,
    even_rule,
    graded_rule,
    nested_mean,
    weighted_sum,
)

_Shape = Callable[[float], float]


@dataclass(frozen=True)
class Stretch:
    """The level is `known` at the end, or at the start if there is a supply.

    Working from there to the far side only ever adds amounts, so nothing cancels.
    """

    start: Expression
    end: Expression
    demand: Function
    drain: Expression = 0  # the share of stock that goes in a year, by decay or by being seen
    ageing: Function | None = None  # units that it takes to have one left at a time, beyond that
    supply: Expression | None = None
    known: Expression = 0
    nodes: int = 10
    graded_nodes: int = GRADED_NODES

    @cached_property
    def span(self) -> Expression:
        return self.end - self.start

    @cached_property
    def far_level(self) -> Expression:
        """The level on the side where it is not known."""
        if self._has_short_forms:
            own = self.span * self._mean_flow(lambda _: 1, lambda x: x)
            return own if is_zero(self.known) else own + self.known * pyo.exp(self._growth)
        needed = self._total(lambda time: self._flow(time) * self._needed(time))
        return (needed + self._carried) / self._needed(self._sides[1])

    def level(self, time: Expression) -> Expression:
        if time is self._sides[0]:
            return self.known
        return replace(self, **{"start" if self.supply is None else "end": time}).far_level

    def until(self, time: Expression) -> "Stretch":
        known = self.level(time) if self.supply is None else self.known
        return replace(self, end=time, known=known)

    def after(self, time: Expression) -> "Stretch":
        known = self.known if self.supply is None else self.level(time)
        return replace(self, start=time, known=known)

    def demanded(self, weight: Function | None = None) -> Expression:
        """The integral of demand."""
        if weight is None and isinstance(self.demand, Line):
            return self._of_line(self.span, self.span**2 / 2)
        return self._total(lambda time: self.demand(time) * (weight(time) if weight else 1))

    def demanded_before(self, due: Expression) -> Expression:
        """The integral of demand times the time left until `due`."""
        if not isinstance(self.demand, Line):
            return self.demanded(lambda time: due - time)
        span, left = self.span, due - self.start
        return self._of_line(span * (left - span / 2), span**2 * (left / 2 - span / 3))

    def held(self, weight: Function | None = None) -> Expression:
        """The integral of the level."""
        if weight is None and self._has_short_forms:
            own = self.span**2 * self._mean_flow(lambda x: 1 - x, lambda x: (1 - x * x) / 2)
            return own + self._of_known(self.span, lambda _: 1)
        rule = graded_rule(self.graded_nodes)
        samples = [(t, self._needed(t)) for t in (self.start + x * self.span for x, _ in rule)]
        flows = [self._flow(time) * needed for time, needed in samples]
        kept = [(weight(time) if weight else 1) / needed for time, needed in samples]
        own = nested_mean(kept, flows) if self.supply is None else nested_mean(flows, kept)
        mean_kept = sum(w * sample for (_, w), sample in zip(rule, kept, strict=True))
        return self.span**2 * own + times(self._carried, self.span * mean_kept)

    def held_before(self, due: Expression) -> Expression:
        """The integral of the level times the time left until `due`."""
        if not self._has_short_forms:
            return self.held(lambda time: due - time)
        shapes = (lambda x: (1 - x) ** 2 / 2), (lambda x: (1 - x) ** 2 * (2 + x) / 6)
        moment = self.span**3 * self._mean_flow(*shapes)  # about the far side
        moment = moment + self._of_known(self.span**2, lambda x: 1 - x)
        return (due - self._sides[1]) * self.held() + (-moment if self.supply is None else moment)

    @property
    def _sides(self) -> tuple[Expression, Expression]:
        """The time at which the level is known, and the far one."""
        return (self.end, self.start) if self.supply is None else (self.start, self.end)

    def _flow(self, time: Expression) -> Expression:
        return self.demand(time) if self.supply is None else self.supply - self.demand(time)

    @property
    def _has_short_forms(self) -> bool:
        return isinstance(self.demand, Line) and self.ageing is None

    @property
    def _trend(self) -> Expression:
        return self.demand.trend if isinstance(self.demand, Line) else 0

    @cached_property
    def _growth(self) -> Expression:
        return times(self.drain if self.supply is None else -self.drain, self.span)

    def _mean(self, shape: _Shape) -> Expression:
        if is_zero(self.drain):
            return sum(w * shape(x) for x, w in even_rule(2))
        return sum(w * shape(x) * pyo.exp(x * self._growth) for x, w in even_rule(self.nodes))

    def _mean_flow(self, flat: _Shape, rising: _Shape) -> Expression:
        mean = times(self._flow(self._sides[1]), self._mean(flat))
        return mean if is_zero(self._trend) else mean + self._trend * self.span * self._mean(rising)

    def _of_known(self, size: Expression, shape: _Shape) -> Expression:
        return 0 if is_zero(self.known) else self.known * size * self._mean(shape)

    def _of_line(self, per_rate: Expression, per_trend: Expression) -> Expression:
        return times(self.demand(self.start), per_rate) + times(self._trend, per_trend)

    def _needed(self, time: Expression) -> Expression:
        """In proportion to the units that it takes at the start to have one left at `time`."""
        is_steady = is_zero(self.drain) or time is self.start
        drained = 1 if is_steady else pyo.exp(self.drain * (time - self.start))
        return drained * self.ageing(time) if self.ageing else drained

    @property
    def _carried(self) -> Expression:
        return 0 if is_zero(self.known) else self.known * self._needed(self._sides[0])

    def _total(self, function: Function) -> Expression:
        return weighted_sum(graded_rule(self.graded_nodes), function, self.start, self.span)
