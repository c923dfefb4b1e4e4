"""Branch and price: the items propose policies, HiGHS chooses, and branching closes the gap."""

import heapq
import math
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from ..decomposition.candidates import Basis, Pool, Rations, total_profit, total_use
from ..decomposition.pricing import Amounts, Policy
from ..engine.read.symbolic import Array
from .master import Master, Mix

_MAX_ROUNDS = 60
_BRANCHING_SOLVES = 4000
_TOP_UPS = 2
_PROOF_GAP = 1e-4
_SMALL = 20  # items; up to here, the exact optimum is cheap


class Relaxation(NamedTuple):
    """A bound of -inf means that no plan fits."""

    bound: float
    basis: Basis
    mix: Mix


def fits(use: float, limit: float) -> bool:
    return use <= limit + 4 * math.ulp(limit)


class Search:
    """`free` is each item's best policy with no limits, and `plan` the best that fits so far."""

    def __init__(self, pool: Pool, limits: Amounts, free: list[Policy]) -> None:
        self._pool, self._limits, self._free = pool, limits, free
        self._is_small = len(free) <= _SMALL
        self._tolerance = 1e-9 if self._is_small else 2e-5
        self._size = math.fsum(abs(policy.profit) for policy in free) or 1.0
        uses = zip(limits, total_use(free), strict=True)
        self._use_sizes = tuple(limit or abs(use) or 1.0 for limit, use in uses)
        self.plan: list[Policy] | None = None
        self.bound, self.prices = total_profit(free), pool.no_prices
        self._leaves = [(self.bound, Basis(pool.no_prices, {}))]
        self._offer(free)

    def least_use(self, resource: int) -> float:
        """Of one resource, whatever that does to profit and to the others."""
        prices = tuple(float(at == resource) for at in range(len(self._limits)))
        return total_use(self._pool.best_at(prices, {}, weight=0))[resource]

    def least_beside_others(self, resource: int) -> float | None:
        """Of one resource, among the policies seen, while the other limits hold."""
        limits = _with(self._limits, resource, math.inf)
        thrifty = [
            [policy._replace(profit=-policy.use[resource]) for policy in own]
            for own in self._pool.candidates()
        ]
        plan = Master(thrifty, limits, self._use_sizes[resource], self._use_sizes).choose(0)
        return total_use(plan)[resource] if plan else None

    def run(self) -> None:
        root = self._relax({}, *self._leaves[0])
        self.bound, self.prices = root.bound, root.basis.prices
        if root.bound > -math.inf:
            self._choose(root)
            self._branch(root)
            self._spend_what_is_left()
            self._ease_prices()

    def prove(self) -> None:
        """Rest the bound on proven item bounds. A leaf far from the best needs a rough proof."""
        target, bounds = max(self.bound, self._profit()) + _PROOF_GAP * abs(self._profit()), []
        for bound, basis in self._leaves:
            worth = float(np.dot(basis.prices, self._limits))
            if basis.weight:
                total = self._pool.proven_total(basis, (target - bound) / len(self._free))
                bounds.append(total + worth)
            else:
                total = self._pool.proven_total(basis, 1e-7 * worth / len(self._free))
                bounds.append(-math.inf if total + worth < 0 else math.inf)
        self.bound = max(bounds)

    def _master(self, candidates: list[list[Policy]], limits: Amounts | None = None) -> Master:
        return Master(candidates, limits or self._limits, self._size, self._use_sizes)

    def _profit(self) -> float:
        return total_profit(self.plan) if self.plan else -math.inf

    def _offer(self, plan: Sequence[Policy]) -> None:
        is_whole = len(plan) == len(self._free) and all(map(fits, total_use(plan), self._limits))
        if is_whole and total_profit(plan) > self._profit():
            self.plan = list(plan)

    def _relax(self, rations: Rations, bound: float, basis: Basis) -> Relaxation:
        """Column generation. At any prices, the items' own optima bound the total profit."""
        for _ in range(_MAX_ROUNDS):
            mix = self._master(self._pool.candidates(rations)).mix()
            reached = max(self._profit(), -math.inf if mix.overruns else mix.profit)
            if bound - reached <= self._tolerance * max(self._size, abs(bound)) / 4:
                break
            known = len(self._pool)
            best = self._pool.best_at(mix.prices, rations, weight=0 if mix.overruns else 1)
            spare = float(np.subtract(self._limits, total_use(best)) @ mix.prices)
            if mix.overruns and spare < -1e-11 * np.dot(self._use_sizes, mix.prices):
                # Even the thriftiest policies overrun.
                return Relaxation(-math.inf, Basis(mix.prices, rations, 0), mix)
            if not mix.overruns and total_profit(best) + spare < bound:
                bound, basis = total_profit(best) + spare, Basis(mix.prices, rations)
            if len(self._pool) == known:
                break
        self._round(mix)
        if self.plan:  # tight limits can make the losses far larger than the free profits
            self._size = max(self._size, abs(max(bound, self._profit())))
        return Relaxation(bound, basis, mix)

    def _round(self, mix: Mix) -> None:
        """An item that blends policies gets, instead, its best one within the same use."""
        use = np.array([_blend(shares) for shares in mix.shares])
        plan = [shares[0][1] for shares in mix.shares]
        for at, shares in enumerate(mix.shares):
            if len(shares) > 1:
                cap = use[at] + self._limits - use.sum(axis=0)
                plan[at] = self._pool.best_within({at: cap.tolist()}).get(at, plan[at])
                use[at] = plan[at].use
        self._offer(plan)

    def _choose(self, root: Relaxation) -> None:
        """A policy that falls short of its item's best by more than the gap cannot help."""
        gap, enough = root.bound - self._profit(), self._tolerance * self._size
        if gap > enough:
            shortlists = []
            for policies in self._pool.candidates():
                net = [policy.profit - np.dot(root.basis.prices, policy.use) for policy in policies]
                least = max(net) - gap
                shortlists.append([p for p, n in zip(policies, net, strict=True) if n >= least])
            self._offer(self._master(shortlists).choose(enough) or [])

    def _branch(self, root: Relaxation) -> None:
        """Split the use of an item that blends policies, best bound first, while work allows."""
        enough = self._size * (1e-8 if self._is_small else 2e-4)
        order, budget, leaves = count(), self._pool.solves + _BRANCHING_SOLVES, []
        nodes: list[tuple[float, int, Rations, Relaxation]] = [(-root.bound, next(order), {}, root)]
        while nodes and -nodes[0][0] > self._profit() + enough and self._pool.solves < budget:
            *_, rations, node = heapq.heappop(nodes)
            halves = self._halves(rations, node.mix)
            leaves += [] if halves else [node]
            for half in halves:
                child = self._relax(half, node.bound, node.basis)
                heapq.heappush(nodes, (-child.bound, next(order), half, child))
        self._leaves = [leaf[:2] for leaf in (*leaves, *(node for *_, node in nodes))]
        self.bound = max(bound for bound, _ in self._leaves)

    def _halves(self, rations: Rations, mix: Mix) -> list[Rations]:
        spreads = np.array(
            [sum(w * abs(p.use - _blend(shares)) for w, p in shares) for shares in mix.shares]
        )
        spreads /= self._use_sizes
        at, resource = map(int, np.unravel_index(spreads.argmax(), spreads.shape))
        if spreads[at, resource] < 1e-9:
            return []
        uses = [policy.use[resource] for _, policy in mix.shares[at]]
        margin = 0.1 * (max(uses) - min(uses))  # so that each half is clearly narrower
        cut = np.clip(_blend(mix.shares[at])[resource], min(uses) + margin, max(uses) - margin)
        low, high = rations.get(at, self._pool.no_ration)
        ranges = (low, _with(high, resource, cut)), (_with(low, resource, cut), high)
        return [rations | {at: half} for half in ranges]

    def _spend_what_is_left(self) -> None:
        """Offer all that is spare to each item, and take the best uses of it that fit together."""
        for _ in range(_TOP_UPS):
            before = self.plan
            if not before or self.bound - self._profit() <= 1e-9 * self._size:
                return
            spare = np.subtract(self._limits, total_use(before))
            caps = {at: (spare + policy.use).tolist() for at, policy in enumerate(before)}
            offers = self._pool.best_within(caps)
            for at in sorted(offers, key=lambda at: before[at].profit - offers[at].profit)[:_SMALL]:
                plan = self.plan or before
                self._offer([*plan[:at], offers[at], *plan[at + 1 :]])
            if self.plan is before:
                return

    def _ease_prices(self) -> None:
        """At a kink, many prices give the bound. Report what one more unit would bring."""
        eased = tuple(np.add(self._limits, np.multiply(1e-6, self._use_sizes)).tolist())
        for _ in range(_MAX_ROUNDS if self.plan else 0):
            prices = self._master(self._pool.candidates(), eased).mix().prices
            if np.allclose(prices, self.prices, rtol=1e-3 if self._is_small else 0.01):
                return
            self.prices = prices
            self._pool.best_at(prices, {})


def _with(amounts: Amounts, resource: int, amount: float) -> Amounts:
    return (*amounts[:resource], float(amount), *amounts[resource + 1 :])


def _blend(shares: list[tuple[float, Policy]]) -> Array:
    weights, policies = zip(*shares, strict=True)
    return np.asarray(np.average([policy.use for policy in policies], axis=0, weights=weights))
