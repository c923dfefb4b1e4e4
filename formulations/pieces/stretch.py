"""Stock over a stretch of time in which one law holds: I' = supply - demand(t) - drain(t) I.

This linear equation is solved by its integrating factor, the exponential of the drain's integral.
We call that factor `needed`: the units that it takes at the start to have one left later.

The closed forms for constant decay, such as (exp(x) - x - 1) / decay**2, cancel badly near zero
decay. Written as Gauss-Legendre sums of exponentials, they are smooth, and exact at zero.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import pyomo.environ as pyo

from .expressions import Expression, is_zero, times
from .quadrature import (
    GRADED_NODES,
    Function,
    even_rule,
    graded_rule,
    mean,
    nested_mean,
    running_integrals,
    running_means,
    weighted_sum,
)
from .rates import Line

_Shape = Callable[[float], float]


@dataclass(frozen=True)
class Drain:
    """The share of its stock that a store loses in a unit of time, as a sum of parts."""

    decay: Expression = 0  # constant
    display: Expression = 0  # the sales that each unit in stock draws
    ageing: Function | None = None  # decay whose integrating factor is known, as that factor
    hazard: Function | None = None  # any other decay, as its rate over time

    @cached_property
    def rate(self) -> Expression:
        """The constant parts together."""
        return self.decay + self.display

    @property
    def is_steady(self) -> bool:
        return self.ageing is None and self.hazard is None

    @property
    def is_none(self) -> bool:
        return self.is_steady and is_zero(self.rate)

    def scaled(self, factor: Expression) -> "Drain":
        """The drain that is `factor` times as fast at every time."""
        ageing, hazard = self.ageing, self.hazard
        return Drain(
            times(self.decay, factor),
            times(self.display, factor),
            None if ageing is None else lambda time: ageing(time) ** factor,
            None if hazard is None else lambda time: hazard(time) * factor,
        )


@dataclass(frozen=True)
class Stretch:
    """The level is `known` at the end, or at the start if there is a supply.

    Working from there to the far side only ever adds amounts, so nothing cancels. Linear demand
    under a steady drain has short forms. All else is sampled once, at the graded rule's nodes.
    """

    start: Expression
    end: Expression
    demand: Function
    drain: Drain = Drain()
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
            own = times(self.span, self._mean_flow(lambda _: 1, lambda x: x))
            return own + times(self.known, pyo.exp(self._growth))
        own = 0 if self._is_idle else self.span * mean(self._flows)
        return (own + self._carried) / self._needed_at(self._sides[1])

    def level(self, time: Expression) -> Expression:
        """The level at a time within the stretch."""
        if time is self._sides[0]:
            return self.known
        if time is self._sides[1]:
            return self.far_level
        return replace(self, **{"start" if self.supply is None else "end": time}).far_level

    def until(self, time: Expression) -> "Stretch":
        """The part of the stretch before a time within it."""
        known = self.level(time) if self.supply is None else self.known
        return replace(self, end=time, known=known)

    def after(self, time: Expression) -> "Stretch":
        """The part of the stretch after a time within it."""
        known = self.known if self.supply is None else self.level(time)
        return replace(self, start=time, known=known)

    def demanded(self, weight: Function | None = None) -> Expression:
        """The integral of demand, times any weight."""
        if weight is None and isinstance(self.demand, Line):
            return self._of_line(self.span, self.span**2 / 2)
        return self.span * mean(self._weighted(self._demands, weight))

    def demanded_before(self, due: Expression) -> Expression:
        """The integral of demand times the time left until `due`."""
        span, left = self.span, due - self.start
        if isinstance(self.demand, Line):
            return self._of_line(span * (left - span / 2), span**2 * (left / 2 - span / 3))
        return span * (left * mean(self._demands) - span * mean(self._demands, lambda x: x))

    def held(self, weight: Function | None = None) -> Expression:
        """The integral of the level, times any weight."""
        if weight is None:
            return self._held
        if self.drain.is_none and isinstance(self.demand, Line):
            levels = [self.level(time) for time in self.node_times]
            return self.span * mean(self._weighted(levels, weight))
        return self._nested(weight)

    def held_before(self, due: Expression) -> Expression:
        """The integral of the level times the time left until `due`."""
        if not self._has_short_forms:
            return self.held(lambda time: due - time)
        shapes = (lambda x: (1 - x) ** 2 / 2), (lambda x: (1 - x) ** 2 * (2 + x) / 6)
        moment = times(self.span**3, self._mean_flow(*shapes))  # about the far side
        moment = moment + self._of_known(self.span**2, lambda x: 1 - x)
        return (due - self._sides[1]) * self.held() + (-moment if self.supply is None else moment)

    @cached_property
    def node_times(self) -> list[Expression]:
        """The times of the graded rule's nodes."""
        return [self.start + x * self.span for x, _ in graded_rule(self.graded_nodes)]

    def node_levels(self, at_start: Expression) -> list[Expression]:
        """The level at each node, from that at the start. The end may lie before the start."""
        carried = at_start * self._needed_at(self.start)
        drawn = running_means(self._flows)
        return [
            (carried - self.span * so_far) / needed
            for so_far, needed in zip(drawn, self._needed, strict=True)
        ]

    @cached_property
    def _held(self) -> Expression:
        if self._has_short_forms:
            own = self._mean_flow(lambda x: 1 - x, lambda x: (1 - x * x) / 2)
            return times(self.span**2, own) + self._of_known(self.span, lambda _: 1)
        if not self.drain.is_none:
            return self._nested(None)
        # With no drain, each unit is in stock from the far side until its own time.
        stay: _Shape = (lambda x: x) if self.supply is None else (lambda x: 1 - x)
        return self.span**2 * mean(self._flows, stay) + times(self.known, self.span)

    def _nested(self, weight: Function | None) -> Expression:
        """The weighted integral of the level, which is itself an integral of the flow."""
        kept = self._weighted([1 / needed for needed in self._needed], weight)
        carried = 0 if is_zero(self.known) else self._carried * self.span * mean(kept)
        if self._is_idle:
            return carried
        inner, outer = (kept, self._flows) if self.supply is None else (self._flows, kept)
        return self.span**2 * nested_mean(inner, outer) + carried

    @property
    def _sides(self) -> tuple[Expression, Expression]:
        """The time at which the level is known, and the far one."""
        return (self.end, self.start) if self.supply is None else (self.start, self.end)

    @property
    def _is_idle(self) -> bool:
        """Whether nothing comes in and nothing is sold, so that the stock only decays."""
        is_unsold = isinstance(self.demand, Line) and is_zero(self.demand.rate)
        return self.supply is None and is_unsold and is_zero(self._trend)

    def _flow(self, demand: Expression) -> Expression:
        """What the level gains in a unit of time, going toward the far side."""
        return demand if self.supply is None else self.supply - demand

    # Short forms. Here x runs from 0 at the far side to 1 at the known side.

    @property
    def _has_short_forms(self) -> bool:
        return isinstance(self.demand, Line) and self.drain.is_steady

    @property
    def _trend(self) -> Expression:
        return self.demand.trend if isinstance(self.demand, Line) else 0

    @cached_property
    def _growth(self) -> Expression:
        return times(self.drain.rate if self.supply is None else -self.drain.rate, self.span)

    @cached_property
    def _exponentials(self) -> list[Expression]:
        return [pyo.exp(x * self._growth) for x, _ in even_rule(self.nodes)]

    def _mean(self, shape: _Shape) -> Expression:
        """The mean of shape(x) exp(x growth)."""
        if self.drain.is_none:
            return sum(w * shape(x) for x, w in even_rule(2))
        terms = zip(even_rule(self.nodes), self._exponentials, strict=True)
        return sum(w * shape(x) * exponential for (x, w), exponential in terms)

    def _mean_flow(self, flat: _Shape, rising: _Shape) -> Expression:
        """The far side's flow times the mean of `flat`, plus the trend's part through `rising`."""
        steady = times(self._flow(self.demand(self._sides[1])), self._mean(flat))
        if is_zero(self._trend):
            return steady
        return steady + self._trend * self.span * self._mean(rising)

    def _of_known(self, size: Expression, shape: _Shape) -> Expression:
        return 0 if is_zero(self.known) else self.known * size * self._mean(shape)

    def _of_line(self, per_rate: Expression, per_trend: Expression) -> Expression:
        return times(self.demand(self.start), per_rate) + times(self._trend, per_trend)

    # Samples at the graded nodes, which all integrals of this stretch share.

    @cached_property
    def _demands(self) -> list[Expression]:
        return [self.demand(time) for time in self.node_times]

    @cached_property
    def _needed(self) -> list[Expression]:
        factors = [self._known_factor(time) for time in self.node_times]
        if (hazard := self.drain.hazard) is None:
            return factors
        decayed = running_integrals(hazard, self.start, self.span, self.graded_nodes)
        return [factor * pyo.exp(lost) for factor, lost in zip(factors, decayed, strict=True)]

    @cached_property
    def _flows(self) -> list[Expression]:
        """The flow times the integrating factor."""
        pairs = zip(self._demands, self._needed, strict=True)
        return [self._flow(demand) * needed for demand, needed in pairs]

    def _weighted(self, samples: list[Expression], weight: Function | None) -> list[Expression]:
        if weight is None:
            return samples
        return [value * weight(time) for value, time in zip(samples, self.node_times, strict=True)]

    def _known_factor(self, time: Expression) -> Expression:
        """The integrating factor of all parts of the drain but the hazard."""
        is_one = is_zero(self.drain.rate) or time is self.start
        steady = 1 if is_one else pyo.exp(self.drain.rate * (time - self.start))
        return steady * self.drain.ageing(time) if self.drain.ageing else steady

    def _needed_at(self, side: Expression) -> Expression:
        """The integrating factor at the start or at the end."""
        if self.drain.hazard is None or side is self.start:
            return self._known_factor(side)
        rule = graded_rule(self.graded_nodes)
        decayed = weighted_sum(rule, self.drain.hazard, self.start, self.span)
        return self._known_factor(side) * pyo.exp(decayed)

    @cached_property
    def _carried(self) -> Expression:
        return 0 if is_zero(self.known) else self.known * self._needed_at(self._sides[0])
