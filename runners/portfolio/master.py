"""A portfolio's restricted master problem: a column for each policy, a row for each resource."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..decomposition.master import MasterError, MasterSolution, RestrictedMaster
from ..decomposition.pricing import Amounts, Policy
from ..engine.read.symbolic import Array

# HiGHS's tolerances are absolute, so profit and each limit are scaled to these sizes.
_PROFIT_SIZE, _LIMIT_SIZE = 1e5, 1e4
_WIDEST_SPREAD = 1e4  # of an item's profits, in units of their size; beyond it HiGHS loses digits
_SOME_WEIGHT = 1e-13


class ItemBlend(NamedTuple):
    """The policies that the master blends for one item, and their weights."""

    policies: list[Policy]
    weights: Array

    @property
    def use(self) -> Array:
        uses = [policy.use for policy in self.policies]
        return np.asarray(np.average(uses, axis=0, weights=self.weights))

    @property
    def profit(self) -> float:
        return float(
            self.weights @ [policy.profit for policy in self.policies] / self.weights.sum()
        )


class PortfolioBlend(NamedTuple):
    """The optimum of the master's linear program. `prices` are the resources' duals.

    If no blend is feasible, this is phase one's: the blend that exceeds the limits least, with
    the duals of that excess.
    """

    items: list[ItemBlend]
    prices: Amounts
    profit: float
    is_feasible: bool


class PortfolioMaster:
    """The master over these columns of each item. The sizes are what profit and use scale by."""

    def __init__(
        self,
        columns: Sequence[Sequence[Policy]],
        limits: Amounts,
        profit_size: float,
        use_sizes: Amounts,
    ) -> None:
        self._columns = columns
        profits = [[policy.profit for policy in own] for own in columns]
        spread = max(max(own) - min(own) for own in profits)
        self._per_profit = _PROFIT_SIZE / max(profit_size, spread / _WIDEST_SPREAD)
        self._per_use = _LIMIT_SIZE / np.array(use_sizes)
        use = np.array([policy.use for own in columns for policy in own])
        # Each item's profit counts from that of its last column, which keeps the digits.
        gains = np.array([profit - own[-1] for own in profits for profit in own])
        self._master = RestrictedMaster(
            owner=np.repeat(np.arange(len(columns)), [len(own) for own in columns]),
            profit=self._per_profit * gains,
            rows=np.broadcast_to(np.arange(len(limits)), use.shape),
            use=self._per_use * use,
            low=np.full(len(limits), -np.inf),
            high=self._per_use * limits,
        )

    def blend(self) -> PortfolioBlend:
        """The linear program, in which an item may blend its policies. Raises MasterError."""
        solution, per_dual = self._master.solve(), self._per_use / self._per_profit
        if not (is_feasible := solution is not None):
            phase_one = self._master._replace(profit=0 * self._master.profit)
            solution, per_dual = phase_one.solve(penalty=1), self._per_use
        if solution is None or not (is_feasible or solution.slack):
            raise MasterError
        items, prices = self._by_item(solution, _SOME_WEIGHT), np.abs(solution.duals) * per_dual
        profit = sum(item.profit for item in items)
        return PortfolioBlend(items, tuple(prices.tolist()), profit, is_feasible)

    def choose(self, gap: float) -> tuple[list[Policy], bool]:
        """The integer program: one policy for each item, or an empty list if none was found.

        Also returns whether HiGHS showed that no choice earns `gap` (money) more.
        """
        if (solution := self._master.solve_whole(gap * self._per_profit)) is None:
            return [], False
        return [item.policies[0] for item in self._by_item(solution, 0.5)], solution.is_optimal

    def _by_item(self, solution: MasterSolution, least_weight: float) -> list[ItemBlend]:
        items, first = [], 0
        for own in self._columns:
            weights = solution.weights[first : first + len(own)]
            used = np.flatnonzero(weights > least_weight)
            items.append(ItemBlend([own[at] for at in used.tolist()], weights[used]))
            first += len(own)
        return items
