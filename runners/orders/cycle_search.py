"""Branch and price for one supplier: over its cycle, and the items' multiples and cases."""

import heapq
import math
from dataclasses import replace
from itertools import count, pairwise

import numpy as np

from ..decomposition.master import MasterError
from ..engine.read.symbolic import Array
from ..engine.search.multistart import best_of_each
from .lines import CYCLE, ORDERS, USES, Asking, Lines, Questions
from .node_bound import RULES, WIDE, Bound, Mix, Node, Options, Relaxation
from .shared_cycle import Held, Incumbent

_EXACT, _NEAR = 2e-7, 0.004  # gaps to aim for, as shares of the yearly order and line costs
# Work is counted in subproblems, so that a plan is the same on any machine.
_SMALL = 12  # items; up to here, the exact optimum is cheap
_EXACT_WORK_SMALL, _EXACT_WORK, _MOST_WORK = 4000, 250, 8000  # for each item
_ROUNDS_A_NODE = 40
_PENALTIES = (1e2, 1e4, 1e6, 1e8)


class Search:
    """`closed` holds the bound of each part of the search that has ended."""

    def __init__(
        self, relaxation: Relaxation, lines: Lines, line_costs: Array, gap: float = 0.0
    ) -> None:
        self._gap = gap
        self.relaxation, self._lines = relaxation, lines
        self.incumbent = Incumbent(relaxation, line_costs, np.empty(0))
        self.closed: list[Bound] = []
        self.failure = ""
        self._open: list[tuple[float, int, Node, Mix | None]] = []
        self._order = count()

    @property
    def bound(self) -> float:
        return max([self.incumbent.profit, *(bound.value for bound in self.closed)])

    @property
    def rounding(self) -> float:
        """How far the sum of the items' profits may be off."""
        plan = self.incumbent.plan
        return 1e-11 * float(np.abs(plan.answers.profit).sum()) if plan else 0.0

    def run(self) -> Asking[None]:
        try:
            yield from self._start()
            while self._open:
                *_, node, mix = heapq.heappop(self._open)
                yield from self._work_on(node, mix)
            yield from self.incumbent.polish()
        except MasterError as error:
            self.failure = str(error)

    def _enough(self) -> float:
        """A node need not be searched if it cannot beat the incumbent by more than this."""
        relaxation, incumbent = self.relaxation, self.incumbent
        if incumbent.plan is None:
            return 0.0
        work = _EXACT_WORK_SMALL if relaxation.count <= _SMALL else _EXACT_WORK
        is_exact = relaxation.solves < work * relaxation.count
        return float(
            max(self._gap, _EXACT if is_exact else _NEAR) * incumbent.costs + self.rounding
        )

    def _cannot_win(self, profit: float) -> bool:
        return profit <= self.incumbent.profit + self._enough()

    def _start(self) -> Asking[None]:
        """One node for each way to pay, each span of freight and each of a few ranges of cycles."""
        relaxation, supplier = self.relaxation, self.relaxation.supplier
        cases, item = relaxation.cases, relaxation.item
        # A guess: each item's best cycle if it bore an even share of the order's cost.
        fixed = supplier.order_cost + supplier.spans()[-1].charge
        prices = np.zeros((2 * len(cases), len(USES)))
        prices[len(cases) :, ORDERS] = fixed / relaxation.count
        anywhere = np.zeros(len(prices)), np.full(len(prices), np.inf)
        starts = np.tile(relaxation.starts, (2, 1))
        answers = yield Questions(np.tile(cases, 2), *anywhere, prices, starts)
        (free, sharing), (liked, shared) = (
            part.reshape(2, -1) for part in (answers.objective, answers.use[:, CYCLE])
        )
        relaxation.starts = answers.values[len(cases) :]
        relaxation.has_policy = np.isfinite(free) | answers.failed[: len(cases)]
        best = best_of_each(item, sharing)
        if np.isinf(sharing[best]).any():
            raise MasterError("The solver found no policy for an item in a shared order")
        guess = float(np.quantile(shared[best], 0.3))
        costs = (fixed + self.incumbent.line_costs.sum()) / guess
        relaxation.size = max(costs, 1e-6 * np.abs(sharing[best]).sum(), 1e-12)

        limits = self._lines.limits("cycle", cases)
        shortest, longest = limits[:, 0].min(), relaxation.best_by_item(item, limits[:, 1]).min()
        if (cycles := supplier.cycles.within(shortest, longest)) is None:
            return
        self.incumbent.cycles = cycles
        around = [cycles.nearest(guess * 2.0**power) for power in range(-2, 3)]
        edges = np.unique([cycles.shortest, *around, cycles.longest]).tolist()
        early = self._lines.limits("takes_early_discount", cases)[:, 0]
        is_offered = relaxation.best_by_item(item, early)[item] > 0
        ways = [~is_offered | (early == taken) for taken in range(1 + bool(is_offered.any()))]
        ways.sort(key=lambda way: -relaxation.best_by_item(item[way], sharing[way]).sum())
        scores = np.where(ways[0], free, -np.inf)
        first = best_of_each(item, scores)
        scores[first] = -np.inf
        self.incumbent.liked = np.nan_to_num(liked[np.array([first, best_of_each(item, scores)])])
        for allowed in ways:
            yield from self._add_roots(allowed, edges * (2 if len(edges) == 1 else 1), guess)

    def _add_roots(self, allowed: Array, edges: list[float], guess: float) -> Asking[None]:
        """The first bound: each item at its best cycle that is no shorter than the node's."""
        relaxation, nodes = self.relaxation, []
        zeros, item = np.zeros(relaxation.count), np.arange(relaxation.count)
        multiples, no_prices = (
            np.array([zeros + 1, zeros + np.inf]),
            np.zeros((len(item), len(USES))),
        )
        for shortest, longest in pairwise(edges):
            options = Options(item, zeros + shortest, zeros + np.inf, no_prices, zeros, allowed)
            best = (yield from relaxation.ask(options))[1].objective
            for span in relaxation.supplier.spans():
                least_cost = (relaxation.supplier.order_cost + span.charge) / longest
                bound = Bound(float(best.sum() - least_cost), options, best, -least_cost)
                rule_prices = np.zeros(len(RULES))
                nodes.append(Node(span, shortest, longest, multiples, allowed, bound, rule_prices))
        for cycle in sorted(set(edges[1:]), key=lambda cycle: abs(math.log(cycle / guess))):
            beside = (node for node in nodes if cycle in (node.shortest, node.longest))
            if not all(self._cannot_win(node.bound.value) for node in beside):
                yield from self.incumbent.hold(nodes[0], cycle)
        for node in nodes:
            self._push(node)

    def _push(self, node: Node) -> None:
        """Nodes are taken in the order of their mix's profit, which costs no item a solve."""
        mix = (
            None if self._cannot_win(node.bound.value) else self.relaxation.mix(node, _PENALTIES[0])
        )
        promise = mix.profit if mix else -math.inf
        heapq.heappush(self._open, (-promise, next(self._order), node, mix))

    def _work_on(self, node: Node, mix: Mix | None) -> Asking[None]:
        """Price until the node cannot win, or else split it."""
        relaxation, level, rooms = self.relaxation, 0, [math.inf, math.inf]
        may_split = relaxation.solves < _MOST_WORK * relaxation.count
        # With no plan at all, it takes every penalty in turn to show that there is none.
        for _ in range(_ROUNDS_A_NODE if may_split or self.incumbent.plan is None else 3):
            if self._cannot_win(node.bound.value):
                break
            mix = mix or relaxation.mix(node, _PENALTIES[level])
            node.rule_prices = mix.rule_prices
            is_wide = node.longest > WIDE * node.shortest
            if may_split and not mix.overruns and not self._cannot_win(mix.profit):
                held = yield from self.incumbent.round(node, mix, self._enough() / 4)
                if not self._cannot_win(mix.profit):
                    parts = None if is_wide else self._blend_to_part(node, mix, held)
                    if parts or (yield from self._split_cycles(node, held.cycle)):
                        for child in _split_item(node, relaxation, mix, *parts) if parts else ():
                            self._push(child)
                        return
                    may_split = False
            rooms.append((yield from relaxation.price(node, mix)))
            if self._cannot_win(node.bound.value):
                break
            # New candidates that could not even halve the fine will not meet the rules.
            slight = max(self._enough() / 8, 1e-10 * abs(mix.profit), mix.overruns * mix.fine / 2)
            if rooms[-1] <= slight:
                level += mix.overruns
                if level == len(_PENALTIES):  # at no price do the items meet the rules
                    node.bound = node.bound._replace(value=-math.inf)
                if not (may_split or mix.overruns):
                    break
                rooms += [math.inf, math.inf]
            # Ranges of multiples are bounded loosely, and only a narrower node mends that.
            is_stalled = is_wide or rooms[-1] > 0.7 * rooms[-3]
            if may_split and is_stalled and rooms[-1] < math.inf:
                if (yield from self._split_cycles(node, mix.cycle)):
                    return
                may_split = False
            mix = None
        self.closed.append(node.bound)

    def _split_cycles(self, node: Node, likely: float) -> Asking[bool]:
        """At the likely cycle, or so that it lies in a narrow part. False if nothing is left."""
        ratio = node.longest / node.shortest
        if ratio < 1 + 1e-9:
            return False
        margin = min(ratio ** (0.25 if ratio < WIDE else 0.5), 2.0)
        cut = min(max(likely, node.shortest * margin), node.longest / margin)
        cycles = self.incumbent.cycles
        if cycles.nearest(cut) != self.incumbent.last_held:
            yield from self.incumbent.hold(node, cut)
        below = cycles.within(node.shortest, cut)
        above = below and cycles.within(below.longest + cycles.step, node.longest)
        for part in filter(None, (below, above)):
            self._push(replace(node, shortest=part.shortest, longest=part.longest))
        return True

    def _blend_to_part(self, node: Node, mix: Mix, held: Held) -> tuple[int, int] | None:
        """Two columns of one item, if their blend is what lets the mix earn more than a plan."""
        relaxation, items = self.relaxation, self.relaxation.count
        blended = np.bincount(mix.item, mix.weights * mix.priced_profit, items)
        at_cycle = relaxation.best_by_item(held.item, held.answers.objective)
        from_cycles = np.clip(blended + mix.cycle_prices[:-1] * mix.cycle - at_cycle, 0, 1e30)
        heaviest = mix.heaviest()
        lead = heaviest[mix.item]
        differs = (mix.multiple != mix.multiple[lead]) | (mix.case != mix.case[lead])
        differs &= mix.weights > 1e-9
        apart = np.abs(mix.rule_use - mix.rule_use[lead]) @ (
            mix.rule_prices + 1e-9 * relaxation.size
        )
        from_rules = np.bincount(mix.item, differs * mix.weights * (apart + 1e-30), items)

        lost = mix.profit - self.incumbent.profit
        is_about_cycles = from_cycles.sum() > min(0.3 * lost, 0.02 * relaxation.size)
        item = int((from_cycles if is_about_cycles else from_rules).argmax())
        is_shared = is_about_cycles and from_cycles[item] < 0.6 * from_cycles.sum()
        if not from_rules[item] or (is_shared and node.longest > node.shortest * (1 + 1e-6)):
            return None
        others = np.flatnonzero(differs & (mix.item == item))
        return heaviest[item], others[mix.weights[others].argmax()]


def _split_item(node: Node, relaxation: Relaxation, mix: Mix, one: int, other: int) -> list[Node]:
    """Part two columns of one item, by their multiples or else by their cases."""
    item = mix.item[one]
    if mix.multiple[one] != mix.multiple[other]:
        cut = mix.multiple[one] - (mix.multiple[other] < mix.multiple[one])
        below, above = node.multiples.copy(), node.multiples.copy()
        below[1, item], above[0, item] = cut, cut + 1
        return [replace(node, multiples=below), replace(node, multiples=above)]
    is_that_case = np.arange(len(node.allowed)) == mix.case[one]
    sides = is_that_case | (relaxation.item != item), ~is_that_case
    return [replace(node, allowed=node.allowed & side) for side in sides]
