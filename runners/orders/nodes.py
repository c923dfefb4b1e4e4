"""A node of the branch-and-price tree, and the options that it leaves to each item."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ..engine.read.symbolic import Array
from .lines import CYCLE, LineOptima, LineProblems, rows_of, stacked
from .problem import OrderRows
from .suppliers import Cycles

# Over a range of cycles wider than this factor, prices on the cycle give too weak a bound to be
# worth finding, and profit may have a peak that a local solve would miss.
WIDE = 2.5
# If more multiples than this fit an item's favourite cycle, the supplier's cycle hardly matters to
# the item, so one pricing problem for all of them loses little. That keeps slow items cheap.
_MOST_SINGLES = 4


class ItemOptions(NamedTuple):
    """The choices that are left to the items, a row each: a case, and a range of multiples.

    Each option is one pricing problem. A *single* has one multiple. The multiple 1 is always a
    single, since only items that join every order count toward the supplier's minimum.

    Attributes:
        least: The option's lowest multiple.
        most: Its highest multiple, which may be infinite.
        most_profit: The case's unconstrained optimum.
        favourite: The cycle that the item would choose for itself in this option.
        falls_until: A range of cycles that starts below this one holds no second peak.
        start: The variables' values at the last optimum, from which the next solve starts.
        shortfall: How far the node's bound falls if the item must take this option.
    """

    item: Array
    case: Array
    least: Array
    most: Array
    most_profit: Array
    favourite: Array
    falls_until: Array
    start: Array
    shortfall: Array

    @property
    def is_single(self) -> Array:
        return np.asarray(self.least == self.most)

    def within(self, least: Array | float, most: Array | float) -> Self:
        """Each option cut down to these multiples. Those with none left are dropped."""
        cut = self._replace(least=np.maximum(self.least, least), most=np.minimum(self.most, most))
        return rows_of(cut, cut.least <= cut.most)

    def at(self, multiples: Array) -> Self:
        """The singles that give each item this multiple."""
        return self.within(multiples[self.item], multiples[self.item])

    def updated(self, rows: Array, optima: LineOptima, leads: Array) -> Self:
        """The options after these rows were solved. One that `leads` its item moves its favourite.

        So a range of multiples that wins in pricing is refined in the next round.
        """
        favourite, start = self.favourite.copy(), self.start.copy()
        is_solved = np.isfinite(optima.objective)
        favourite[rows[leads & is_solved]] = optima.use[leads & is_solved, CYCLE]
        start[rows[is_solved]] = optima.values[is_solved]
        return self._replace(favourite=favourite, start=start)

    def refined(self, shortest: float, longest: float) -> Self:
        """The same choices, with the likely multiples taken out of their ranges as singles.

        A multiple is likely if it lies next to the favourite cycle, at some cycle of the
        supplier's from `shortest` to `longest`.
        """
        low = np.maximum(np.floor(self.favourite / longest), self.least)
        high = np.minimum(np.ceil(self.favourite / shortest), self.most)
        is_parted = ~self.is_single & (low <= high) & (high - low < _MOST_SINGLES)
        if not is_parted.any():
            return self
        ranges, low, high = rows_of(self, is_parted), low[is_parted], high[is_parted]
        singles = [ranges.within(low + n, np.minimum(low + n, high)) for n in range(_MOST_SINGLES)]
        rest = [ranges.within(1, low - 1), ranges.within(high + 1, np.inf)]
        return stacked([rows_of(self, ~is_parted), *singles, *rest])


class PolicyPool(NamedTuple):
    """The policies that the items have proposed, a row each. They make the master's columns."""

    case: Array
    profit: Array
    use: Array

    @classmethod
    def of(cls, case: Array, optima: LineOptima) -> Self:
        """The policies among these optima."""
        return rows_of(cls(case, optima.profit, optima.use), np.isfinite(optima.profit))


class LagrangianBound(NamedTuple):
    """A bound on every plan in a node, with the pricing problems on which it rests.

    `value` is `constant` plus, for each item, the highest `objective + extra` of its problems.
    If their weight is 0, they show instead that the node holds no plan, and `value` is -inf.
    `order_dual` is the price that the order's own cycle had.
    """

    value: float
    item: Array
    problems: LineProblems
    objective: Array
    extra: Array
    constant: float
    order_dual: float = 0.0


@dataclass
class CycleNode:
    """The plans in some spans of freight and one range of cycles that use only these options."""

    rows: OrderRows
    cycles: Cycles
    options: ItemOptions
    bound: LagrangianBound
    pool: PolicyPool
    order_columns: tuple[float, ...] = ()  # the cycles at which pricing has put the order itself

    def remember(self, case: Array, optima: LineOptima, rows: Array) -> None:
        """Add the policies in these rows to the pool."""
        self.pool = stacked([self.pool, PolicyPool.of(case[rows], rows_of(optima, rows))])

    @property
    def is_wide(self) -> bool:
        return self.cycles.longest > WIDE * self.cycles.shortest

    @property
    def is_priced(self) -> bool:
        return bool(self.order_columns)

    def narrowed(self, rows: OrderRows, cycles: Cycles) -> Self:
        """A part of this node. Its bound falls by what the order itself must then cost more."""
        dual = self.bound.order_dual
        before = price_order(self.rows.fixed_cost, dual, self.cycles)[1]
        change = price_order(rows.fixed_cost, dual, cycles)[1] - before
        value, constant = self.bound.value + change, self.bound.constant + change
        bound = self.bound._replace(value=value, constant=constant)
        return replace(self, rows=rows, cycles=cycles, bound=bound)


def price_order(fixed_cost: float, dual: float, cycles: Cycles) -> tuple[float, float]:
    """The order's own pricing problem, an EOQ: the best T, and -fixed_cost / T - dual * T there."""
    best = math.sqrt(fixed_cost / dual) if dual > 0 else math.inf
    cycle = min(max(best, cycles.shortest), cycles.longest)
    return cycle, -fixed_cost / cycle - dual * cycle
