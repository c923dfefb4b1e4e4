"""Branch and price: the items propose policies, HiGHS chooses, and branching closes the gap."""

import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from ..batch import Item
from .master import Master, Mix
from .pricing import Amounts, Answer, Policy, Question

_MAX_ROUNDS = 40
_BRANCHING_SOLVES = 4000
_TOP_UPS = 2
_SMALL = 20  # items; up to here, the exact optimum is cheap

Rations = dict[int, tuple[Amounts, Amounts]]  # item -> least and most use of each resource


class Relaxation(NamedTuple):
    bound: float
    prices: Amounts
    mix: Mix


def total_use(plan: Iterable[Policy]) -> Amounts:
    return tuple(map(math.fsum, zip(*(policy.use for policy in plan), strict=True)))


def total_profit(plan: Iterable[Policy]) -> float:
    return math.fsum(policy.profit for policy in plan)


class Search:
    """`free` is each item's best policy with no limits, and `plan` the best that fits so far."""

    def __init__(
        self, items: Sequence[Item], limits: Amounts, ask: Callable[[list[Question]], list[Answer]]
    ) -> None:
        self._items, self.limits, self._ask = items, limits, ask
        self._zero = (0.0,) * len(limits)
        self._open = (-math.inf,) * len(limits), (math.inf,) * len(limits)
        self._pool: list[dict[Amounts, Policy]] = [{} for _ in items]
        self._solves = 0
        self._tolerance = 1e-9 if len(items) <= _SMALL else 2e-5
        self.failures: list[str] = []
        self.plan: list[Policy] | None = None
        self.free = self._best_policies(self._zero)
        self.bound, self.prices, self.is_infeasible = math.inf, self._zero, False

    def fits(self, plan: Iterable[Policy]) -> bool:
        used = total_use(plan)
        return all(
            use <= limit + 4 * math.ulp(limit)
            for use, limit in zip(used, self.limits, strict=False)
        )

    def least_use(self, resource: int) -> float:
        """Of one resource, whatever that does to profit and to the others."""
        prices = tuple(float(at == resource) for at in range(len(self.limits)))
        return math.fsum(p.use[resource] for p in self._best_policies(prices, weight=0) if p)

    def least_beside_others(self, resource: int) -> float | None:
        """Of one resource, among the policies seen, while the other limits hold."""
        limits = (*self.limits[:resource], math.inf, *self.limits[resource + 1 :])
        thrifty = [
            [p._replace(profit=-p.use[resource]) for p in own] for own in self._candidates({})
        ]
        plan = Master(limits, self._sizes[resource], self._sizes).choose(thrifty, 1e-9)
        return total_use(plan)[resource] if plan else None

    def run(self, free: list[Policy]) -> None:
        self._size = math.fsum(abs(policy.profit) for policy in free) or 1.0
        sizes = tuple(a or abs(b) or 1.0 for a, b in zip(self.limits, total_use(free), strict=True))
        self._master, self._sizes = Master(self.limits, self._size, sizes), sizes
        root = self._relax({}, total_profit(free))
        self.bound, self.prices = root.bound, root.prices
        self._choose(root)
        self._branch(root)
        self.is_infeasible = self.plan is None and self.bound == -math.inf
        self._spend_what_is_left()
        self._ease_prices()

    def _answers(self, questions: dict[int, Question]) -> dict[int, Policy | None]:
        best = {}
        for at, answer in zip(questions, self._ask(list(questions.values())), strict=True):
            for policy in answer.policies:
                known = self._pool[at].get(policy.use)
                if known is None or policy.profit > known.profit:
                    self._pool[at][policy.use] = policy
            self.failures += [answer.failure] if answer.failure else []
            best[at] = answer.policies[0] if answer.policies else None
        self._solves += len(questions)
        return best

    def _best_policies(
        self, prices: Amounts, rations: Rations | None = None, weight: float = 1.0
    ) -> list[Policy | None]:
        questions = {
            at: Question(item, prices, *(rations or {}).get(at, self._open), weight)
            for at, item in enumerate(self._items)
        }
        return list(self._answers(questions).values())

    def _within(self, caps: dict[int, Iterable[float]]) -> dict[int, Policy | None]:
        """Each item's best policy within its caps, which are shaved so that rounding stays in."""
        shaved = {at: tuple(cap - 1e-12 * abs(cap) for cap in own) for at, own in caps.items()}
        return self._answers(
            {
                at: Question(self._items[at], self._zero, self._open[0], cap)
                for at, cap in shaved.items()
            }
        )

    def _candidates(self, rations: Rations) -> list[list[Policy]]:
        pools = [list(pool.values()) for pool in self._pool]
        for at, (low, high) in rations.items():
            use = np.array([policy.use for policy in pools[at]])
            inside = (use + 1e-9 * abs(use) >= low) & (use - 1e-9 * abs(use) <= high)
            pools[at] = [p for p, is_in in zip(pools[at], inside.all(axis=1), strict=True) if is_in]
        return pools

    def _relax(self, rations: Rations, bound: float) -> Relaxation:
        """Column generation. At any prices, the items' own optima bound the total profit."""
        prices = self._zero
        for _ in range(_MAX_ROUNDS):
            mix = self._master.mix(self._candidates(rations))
            if bound - max(mix.value, self._profit()) <= self._tolerance * self._size / 4:
                break
            known = sum(map(len, self._pool))
            best = [policy for policy in self._best_policies(mix.prices, rations) if policy]
            spare = np.subtract(self.limits, total_use(best))
            if (new := total_profit(best) + float(spare @ mix.prices)) < bound:
                bound, prices = new, mix.prices
            if sum(map(len, self._pool)) == known and new - mix.value <= 1e-7 * self._size:
                break
        if mix.overruns:
            return Relaxation(-math.inf, prices, mix)
        self._round(mix)
        return Relaxation(bound, prices, mix)

    def _profit(self) -> float:
        return total_profit(self.plan) if self.plan else -math.inf

    def _offer(self, plan: Sequence[Policy | None] | None) -> None:
        whole = [policy for policy in plan or () if policy]
        if (
            len(whole) == len(self._items)
            and self.fits(whole)
            and total_profit(whole) > self._profit()
        ):
            self.plan = whole

    def _round(self, mix: Mix) -> None:
        """An item that blends policies gets, instead, its best one within the same use."""
        use = np.array([_blend(shares) for shares in mix.shares])
        plan: list[Policy | None] = [shares[0][1] for shares in mix.shares]
        for at, shares in enumerate(mix.shares):
            if len(shares) > 1:
                cap = use[at] + self.limits - use.sum(axis=0)
                plan[at] = policy = self._within({at: cap.tolist()})[at]
                use[at] = policy.use if policy else use[at]
        self._offer(plan)

    def _choose(self, root: Relaxation) -> None:
        """A policy that falls short of its item's best by more than the gap cannot help."""
        gap = root.bound - self._profit()
        if gap > self._tolerance * self._size:
            shortlists = []
            for policies in self._candidates({}):
                net = [policy.profit - np.dot(root.prices, policy.use) for policy in policies]
                least = max(net) - gap
                shortlists.append([p for p, n in zip(policies, net, strict=True) if n >= least])
            self._offer(self._master.choose(shortlists, self._tolerance))

    def _branch(self, root: Relaxation) -> None:
        """Split the use of an item that blends policies, best bound first, while work allows."""
        enough = self._size * (10 * self._tolerance if len(self._items) <= _SMALL else 2e-4)
        order, budget, unsplit = count(), self._solves + _BRANCHING_SOLVES, -math.inf
        nodes: list[tuple[float, int, Rations, Mix]] = [(-root.bound, next(order), {}, root.mix)]
        while nodes and -nodes[0][0] > self._profit() + enough and self._solves < budget:
            negated, _, rations, mix = heapq.heappop(nodes)
            halves = self._halves(rations, mix)
            unsplit = unsplit if halves else max(unsplit, -negated)
            for half in halves:
                child = self._relax(half, -negated)
                heapq.heappush(nodes, (-child.bound, next(order), half, child.mix))
        self.bound = max(unsplit, -nodes[0][0] if nodes else -math.inf)

    def _halves(self, rations: Rations, mix: Mix) -> list[Rations]:
        spreads = np.array(
            [sum(w * abs(p.use - _blend(shares)) for w, p in shares) for shares in mix.shares]
        )
        spreads /= self._sizes
        at, resource = map(int, np.unravel_index(spreads.argmax(), spreads.shape))
        if spreads[at, resource] < 1e-9:
            return []
        uses = [policy.use[resource] for _, policy in mix.shares[at]]
        margin = 0.1 * (max(uses) - min(uses))  # so that each half is clearly narrower
        cut = np.clip(_blend(mix.shares[at])[resource], min(uses) + margin, max(uses) - margin)
        low, high = rations.get(at, self._open)

        def moved(ends: Amounts) -> Amounts:
            return (*ends[:resource], float(cut), *ends[resource + 1 :])

        return [rations | {at: (low, moved(high))}, rations | {at: (moved(low), high)}]

    def _ease_prices(self) -> None:
        """At a kink, many prices give the bound. Report what one more unit would bring."""
        eased = tuple(
            limit + 1e-6 * size for limit, size in zip(self.limits, self._sizes, strict=True)
        )
        master = Master(eased, self._size, self._sizes)
        for _ in range(_MAX_ROUNDS if self.plan else 0):
            prices = master.mix(self._candidates({})).prices
            if np.allclose(prices, self.prices, rtol=1e-3 if len(self._items) <= _SMALL else 0.05):
                return
            self.prices = prices
            self._best_policies(prices)

    def _spend_what_is_left(self) -> None:
        """Offer all that is spare to each item, and take the best uses of it that fit together."""
        for _ in range(_TOP_UPS):
            before = self.plan
            if not before or self.bound - self._profit() <= 1e-9 * self._size:
                return
            spare = np.subtract(self.limits, total_use(before))
            caps = {at: (spare + policy.use).tolist() for at, policy in enumerate(before)}
            offers = [
                (p.profit - before[at].profit, at, p) for at, p in self._within(caps).items() if p
            ]
            for gain, at, policy in sorted(offers, key=lambda offer: -offer[0])[:_SMALL]:
                if gain > 0 and self.plan:
                    self._offer([*self.plan[:at], policy, *self.plan[at + 1 :]])
            if self.plan is before:
                return


def _blend(shares: list[tuple[float, Policy]]) -> np.ndarray:
    weights, policies = zip(*shares, strict=True)
    return np.average([policy.use for policy in policies], axis=0, weights=weights)
