"""A portfolio's master problem: choose among each item's candidate policies."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..decomposition.master import MasterError, MasterSolution, RestrictedMaster
from ..decomposition.pricing import Amounts, Policy

# HiGHS's tolerances are absolute, so profit and each limit are scaled to these sizes.
_PROFIT, _LIMIT = 1e5, 1e4
_WIDEST_SPREAD = 1e4  # of profits, in units of their size; beyond it HiGHS loses its digits

Candidates = Sequence[Sequence[Policy]]


class Mix(NamedTuple):
    """Each item's weighted policies, the resources' prices, and the total profit.

    If no blend fits, this is the one that overruns least, and the prices are those of overrunning.
    """

    shares: list[list[tuple[float, Policy]]]
    prices: Amounts
    profit: float
    overruns: bool


class Master:
    def __init__(
        self, candidates: Candidates, limits: Amounts, profit_size: float, use_sizes: Amounts
    ) -> None:
        self._candidates = candidates
        profits = [[policy.profit for policy in own] for own in candidates]
        spread = max(max(own) - min(own) for own in profits)
        self._per_profit = _PROFIT / max(profit_size, spread / _WIDEST_SPREAD)
        self._per_use = _LIMIT / np.array(use_sizes)
        use = np.array([policy.use for own in candidates for policy in own])
        self._columns = RestrictedMaster(
            np.repeat(np.arange(len(candidates)), [len(own) for own in candidates]),
            # Each item's profit counts from that of its last candidate, which keeps the digits.
            self._per_profit * np.array([profit - own[-1] for own in profits for profit in own]),
            np.broadcast_to(np.arange(len(limits)), use.shape),
            self._per_use * use,
            np.full(len(limits), -np.inf),
            self._per_use * limits,
        )

    def mix(self) -> Mix:
        """The linear relaxation, in which an item may blend its policies."""
        columns = self._columns
        blend = columns.solve()
        if overruns := blend is None:
            blend = columns._replace(profit=0 * columns.profit).solve(penalty=1)
        if blend is None or (overruns and not blend.slack):
            raise MasterError
        prices = np.abs(blend.duals) * self._per_use / (1 if overruns else self._per_profit)
        shares = self._shares(blend, 1e-13)
        profit = sum(
            sum(share * policy.profit for share, policy in own) / sum(share for share, _ in own)
            for own in shares
        )
        return Mix(shares, tuple(prices.tolist()), profit, overruns)

    def choose(self, gap: float) -> list[Policy] | None:
        """One policy for each item, within `gap` (money) of the best; None if none was found."""
        blend = self._columns.solve_whole(gap * self._per_profit)
        return [own[0][1] for own in self._shares(blend, 0.5)] if blend else None

    def _shares(self, blend: MasterSolution, least: float) -> list[list[tuple[float, Policy]]]:
        weights = iter(blend.weights.tolist())
        return [
            [(share, p) for p in own if (share := next(weights)) > least]
            for own in self._candidates
        ]
