"""From the stock-out to the next delivery, in which customers wait or go elsewhere."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .assumptions import Line
from .expressions import Expression, is_same
from .misuse import is_amount
from .quadrature import Function, even_rule, graded_rule, weighted_sum


@dataclass(frozen=True)
class Shortage:
    """Time runs backwards here: it is the wait until the next delivery, at `cycle`."""

    cycle: Expression
    demands: Sequence[Function]
    waits: Sequence[Expression]  # at the start of each phase of demand, and at the end of the last
    backlog: Expression | Function  # the share of customers who wait
    graded_nodes: int

    def backordered(self) -> Expression:
        return self._total(lambda share, _: share)

    def waited(self) -> Expression:
        return self._total(lambda share, wait: share * wait)

    def lost(self) -> Expression:
        return 0 if is_same(self.backlog, 1) else self._total(lambda share, _: 1 - share)

    def _total(self, counted: Callable[[Expression, Expression], Expression]) -> Expression:
        is_even = is_amount(self.backlog)

        def in_phase(demand: Function, longest: Expression, shortest: Expression) -> Expression:
            def rate(wait: Expression) -> Expression:
                share = self.backlog if is_even else self.backlog(wait)
                return demand(self.cycle - wait) * counted(share, wait)

            is_polynomial = is_even and isinstance(demand, Line)
            rule = even_rule(2) if is_polynomial else graded_rule(self.graded_nodes)
            return weighted_sum(rule, rate, shortest, longest - shortest)

        return sum(map(in_phase, self.demands, self.waits, self.waits[1:]))
