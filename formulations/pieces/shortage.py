"""From the stock-out to the next delivery, in which customers wait or go elsewhere."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from .expressions import Expression, is_same, times
from .misuse import is_amount
from .quadrature import Function
from .rates import Line
from .stretch import Stretch


@dataclass(frozen=True)
class Shortage:
    """Time runs backwards here: it is the wait until the next delivery, at `cycle`.

    Seen that way, the backlog falls to 0 at the longest wait, just as stock does that is sold.
    So each phase of demand is a Stretch, whose level is the backlog.
    """

    cycle: Expression
    demands: Sequence[Function]
    waits: Sequence[Expression]  # at the start of each phase of demand, and at the end of the last
    backlog: Expression | Function  # the share of customers who wait
    graded_nodes: int

    def backordered(self) -> Expression:
        return self._queue[-1].far_level

    def waiting(self, weight: Function | None = None) -> Expression:
        """The integral of the backlog, times any weight. That takes the time since delivery."""
        by_wait = None if weight is None else lambda wait: weight(self.cycle - wait)
        return sum(part.held(by_wait) for part in self._queue)

    def lost(self) -> Expression:
        if is_same(self.backlog, 1):
            return 0
        share: Expression = self.backlog
        leaving = 1 - share if is_amount(share) else lambda wait: 1 - share(wait)
        return sum(part.demanded() for part in self._phases(leaving))

    @cached_property
    def _queue(self) -> list[Stretch]:
        """The phases in the order of time, each with the backlog that it takes over."""
        queue: list[Stretch] = []
        for part in self._phases(self.backlog):
            queue.append(replace(part, known=queue[-1].far_level if queue else 0))
        return queue

    def _phases(self, share: Expression | Function) -> list[Stretch]:
        """A stretch for each phase, whose demand is this share of the customers."""
        ranges = zip(self.demands, self.waits, self.waits[1:], strict=False)
        return [
            Stretch(shortest, longest, self._by_wait(demand, share), graded_nodes=self.graded_nodes)
            for demand, longest, shortest in ranges
        ]

    def _by_wait(self, demand: Function, share: Expression | Function) -> Function:
        if not is_amount(share):
            return lambda wait: demand(self.cycle - wait) * share(wait)
        if isinstance(demand, Line):
            return Line(times(demand(self.cycle), share), times(-demand.trend, share))
        return lambda wait: demand(self.cycle - wait) * share
