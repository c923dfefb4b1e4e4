"""Branch and price for lot sizing under shared limits.

    maximise    sum_i profit_i(x_i)
    subject to  sum_i use_ir(x_i) <= limit_r   for each resource r
                x_i is a policy of item i's own model

With smooth profits, one Lagrange multiplier for each resource solves this. Breaks, brackets and
packs make profit jump, which leaves a duality gap. The steps are:

1. Column generation at the root finds the multipliers, and the Lagrangian bound.
2. Rounding, and an integer program over the columns, give a plan.
3. In a small portfolio, column enumeration (`enumeration.py`) often shows that plan to be optimal.
4. Else the search branches on the use of an item that blends policies, best bound first.

`runners/decomposition` introduces the method and its literature.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..decomposition.pricing import Amounts, Policy
from ..decomposition.tree import OpenNodes
from .columns import (
    ColumnPool,
    PricingRound,
    UseRanges,
    priced_profit,
    total_profit,
    total_use,
    with_amount,
)
from .enumeration import enumerate_columns
from .master import PortfolioBlend, PortfolioMaster

# Gaps are shares of the profit. Up to this many items, the search aims for the exact optimum.
_FEW_ITEMS = 20
_EXACT_GAP, _NEAR_GAP = 1e-8, 2e-4
# The pricing problems that branching may solve for each gap. Work is never counted in seconds,
# so that a plan is the same on any machine.
_EXACT_SOLVES, _NEAR_SOLVES = 600, 4000
_MOST_ROUNDS = 60  # of column generation in one node
_PROOF_GAP = 1e-4  # what the items' proofs may add to the gap
_LEAST_PART = 0.1  # of the range between an item's blended uses, that each child must lose
_TOP_UP_ROUNDS, _TOP_UPS_A_ROUND = 2, 20
_ONE_MORE_UNIT = 1e-6  # of a limit: the step by which a shadow price looks past a kink


class PricedNode(NamedTuple):
    """A node after column generation. A bound of -inf means that no plan in it fits."""

    ranges: UseRanges
    bound: float
    pricing: PricingRound
    blend: PortfolioBlend


def fits(use: float, limit: float) -> bool:
    """Whether a use is within its limit, but for the rounding of a sum."""
    return use <= limit + 4 * math.ulp(limit)


class PortfolioSearch:
    """The search for the best plan. `free` holds each item's best policy with no limits.

    Attributes:
        plan: The incumbent: a policy for each item. None until one fits.
        bound: No plan earns more. -inf means that none fits.
        prices: Each resource's shadow price.
    """

    def __init__(self, pool: ColumnPool, limits: Amounts, free: list[Policy]) -> None:
        self._pool, self._limits, self._count = pool, limits, len(free)
        self._is_small = self._count <= _FEW_ITEMS
        self._size = math.fsum(abs(policy.profit) for policy in free) or 1.0
        uses = zip(limits, total_use(free), strict=True)
        self._use_sizes = tuple(limit or abs(use) or 1.0 for limit, use in uses)
        self.plan: list[Policy] | None = None
        self.bound, self.prices = total_profit(free), pool.no_prices
        self._leaves = [(self.bound, PricingRound(pool.no_prices, {}))]
        self._offer(free)

    def least_use(self, resource: int) -> float:
        """The least use of one resource, whatever that does to profit and to the others."""
        prices = with_amount(self._pool.no_prices, resource, 1)
        return total_use(self._pool.price(PricingRound(prices, {}, weight=0)))[resource]

    def least_beside_others(self, resource: int) -> float | None:
        """The least use of one resource, among the known policies, while the other limits hold."""
        limits = with_amount(self._limits, resource, math.inf)
        thrifty = [
            [policy._replace(profit=-policy.use[resource]) for policy in own]
            for own in self._pool.columns()
        ]
        master = PortfolioMaster(thrifty, limits, self._use_sizes[resource], self._use_sizes)
        plan, _ = master.choose(0)
        return total_use(plan)[resource] if plan else None

    def run(self, will_prove: bool) -> None:
        """Find the plan, its bound and the shadow prices. Raises MasterError if HiGHS fails."""
        root = self._generate_columns({}, *self._leaves[0])
        self.bound, self.prices = root.bound, root.pricing.prices
        if root.bound == -math.inf:
            return
        self._choose(root)
        is_optimal = self._is_small and self._enumerate(root)
        if is_optimal and not will_prove:  # a proof rests on the Lagrangian bounds of leaves
            self.bound = min(root.bound, self._profit() + self._precision())
        else:
            self._branch(root)
            self._spend_what_is_left()
        self._look_past_kink()

    def prove(self) -> None:
        """Rest the bound on proven item bounds. A leaf far from the best needs a rough proof."""
        target, bounds = max(self.bound, self._profit()) + _PROOF_GAP * abs(self._profit()), []
        for bound, pricing in self._leaves:
            worth = float(np.dot(pricing.prices, self._limits))
            if pricing.weight:
                total = self._pool.proven_total(pricing, (target - bound) / self._count)
                bounds.append(total + worth)
            else:
                total = self._pool.proven_total(pricing, 1e-7 * worth / self._count)
                bounds.append(-math.inf if total + worth < 0 else math.inf)
        self.bound = max(bounds)

    def _master(self, columns: list[list[Policy]], limits: Amounts = ()) -> PortfolioMaster:
        return PortfolioMaster(columns, limits or self._limits, self._size, self._use_sizes)

    def _profit(self) -> float:
        return total_profit(self.plan) if self.plan else -math.inf

    def _precision(self) -> float:
        """The money to which each step is solved: a tenth of the gap that the search aims for."""
        return (_EXACT_GAP if self._is_small else _NEAR_GAP) * self._size / 10

    def _offer(self, plan: Sequence[Policy]) -> None:
        is_feasible = len(plan) == self._count and all(map(fits, total_use(plan), self._limits))
        if is_feasible and total_profit(plan) > self._profit():
            self.plan = list(plan)

    def _generate_columns(self, ranges: UseRanges, bound: float, basis: PricingRound) -> PricedNode:
        """Bound a node. It inherits `bound`, which rests on the pricing round `basis`."""
        for _ in range(_MOST_ROUNDS):
            blend = self._master(self._pool.columns(ranges)).blend()
            reached = max(self._profit(), blend.profit if blend.is_feasible else -math.inf)
            if bound - reached <= self._precision() * max(1, abs(bound) / self._size) / 4:
                break
            known = len(self._pool)
            pricing = PricingRound(blend.prices, ranges, weight=float(blend.is_feasible))
            best = self._pool.price(pricing)
            spare_worth = float(np.subtract(self._limits, total_use(best)) @ blend.prices)
            if blend.is_feasible:
                if (lagrangian := total_profit(best) + spare_worth) < bound:
                    bound, basis = lagrangian, pricing
            elif spare_worth < -1e-11 * np.dot(self._use_sizes, blend.prices):
                # A Farkas certificate: at these prices, even the thriftiest policies do not fit.
                return PricedNode(ranges, -math.inf, pricing, blend)
            if len(self._pool) == known:
                break
        self._round(blend)
        if self.plan:  # tight limits can make the losses far larger than the free profits
            self._size = max(self._size, abs(max(bound, self._profit())))
        return PricedNode(ranges, bound, basis, blend)

    def _round(self, blend: PortfolioBlend) -> None:
        """An item that blends policies gets, instead, its best one within the same use."""
        use = np.array([item.use for item in blend.items])
        plan = [item.policies[0] for item in blend.items]
        for at, item in enumerate(blend.items):
            if len(item.policies) > 1:
                cap = use[at] + self._limits - use.sum(axis=0)
                plan[at] = self._pool.best_within({at: cap.tolist()}).get(at, plan[at])
                use[at] = plan[at].use
        self._offer(plan)

    def _choose(self, root: PricedNode) -> bool:
        """Solve the integer master. Returns whether no plan of known policies beats the incumbent.

        A policy that falls short of its item's best by more than the gap cannot help.
        """
        if (gap := root.bound - self._profit()) <= self._precision():
            return True
        shortlists = []
        for policies in self._pool.columns():
            priced = [priced_profit(policy, root.pricing.prices) for policy in policies]
            least = max(priced) - gap
            shortlists.append([p for p, own in zip(policies, priced, strict=True) if own >= least])
        plan, is_best = self._master(shortlists).choose(self._precision())
        self._offer(plan)
        return is_best and total_profit(plan) <= self._profit()

    def _enumerate(self, root: PricedNode) -> bool:
        """Choose among all the policies that could help. Returns whether the plan is optimal."""
        if (gap := root.bound - self._profit()) <= self._precision():
            return True
        prices = root.pricing.prices
        scarcest = int(np.multiply(prices, self._use_sizes).argmax())
        is_complete = enumerate_columns(self._pool, prices, gap, scarcest)
        # Two policies with the same use of one resource may differ in another.
        return self._choose(root) and is_complete and len(self._limits) == 1

    def _branch(self, root: PricedNode) -> None:
        """Split the node with the highest bound, until the gap is closed or the work is spent."""
        nodes, first_solve = OpenNodes[PricedNode](), self._pool.solves
        nodes.push(root, root.bound)
        self._leaves = []
        while nodes:
            node, solves = nodes.pop(), self._pool.solves - first_solve
            gap = _EXACT_GAP if self._is_small and solves < _EXACT_SOLVES else _NEAR_GAP
            is_open = node.bound > self._profit() + gap * self._size and solves < _NEAR_SOLVES
            if not (halves := self._halves(node) if is_open else []):
                self._leaves.append((node.bound, node.pricing))
            for ranges in halves:
                child = self._generate_columns(ranges, node.bound, node.pricing)
                nodes.push(child, child.bound)
        self.bound = max(bound for bound, _ in self._leaves)

    def _halves(self, node: PricedNode) -> list[UseRanges]:
        """Cut the range of the item and resource whose blended uses lie furthest apart."""
        uses = [np.array([policy.use for policy in item.policies]) for item in node.blend.items]
        items = zip(node.blend.items, uses, strict=True)
        spreads = np.array([item.weights @ abs(use - item.use) for item, use in items])
        spreads /= self._use_sizes
        at, resource = map(int, np.unravel_index(spreads.argmax(), spreads.shape))
        if spreads[at, resource] < 1e-9:  # the blend is a plan, to HiGHS's tolerance
            return []
        least, most = uses[at][:, resource].min(), uses[at][:, resource].max()
        margin = _LEAST_PART * (most - least)
        cut = np.clip(node.blend.items[at].use[resource], least + margin, most - margin)
        low, high = node.ranges.get(at, self._pool.any_use)
        halves = (low, with_amount(high, resource, cut)), (with_amount(low, resource, cut), high)
        return [node.ranges | {at: half} for half in halves]

    def _spend_what_is_left(self) -> None:
        """Offer all that is spare to each item, and take the best uses of it that fit together."""
        for _ in range(_TOP_UP_ROUNDS):
            before = self.plan
            if not before or self.bound - self._profit() <= _EXACT_GAP * self._size / 10:
                return
            spare = np.subtract(self._limits, total_use(before))
            caps = {at: (spare + policy.use).tolist() for at, policy in enumerate(before)}
            offers = self._pool.best_within(caps)
            by_gain = sorted(offers, key=lambda at: before[at].profit - offers[at].profit)
            for at in by_gain[:_TOP_UPS_A_ROUND]:
                plan = self.plan or before
                self._offer([*plan[:at], offers[at], *plan[at + 1 :]])
            if self.plan is before:
                return

    def _look_past_kink(self) -> None:
        """At a kink, many duals give the bound. Report those of a limit that is a little higher."""
        eased = tuple(np.add(self._limits, np.multiply(_ONE_MORE_UNIT, self._use_sizes)).tolist())
        for _ in range(_MOST_ROUNDS if self.plan else 0):
            prices = self._master(self._pool.columns(), eased).blend().prices
            if np.allclose(prices, self.prices, rtol=1e-3 if self._is_small else 0.01):
                return
            self.prices = prices
            self._pool.price(PricingRound(prices, {}))
