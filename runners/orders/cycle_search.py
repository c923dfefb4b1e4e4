"""Branch and price for the joint replenishment problem of one supplier (see `problem.py`).

A node is a range of the supplier's cycle T, a span of freight, and for each item some options:
cases of its model, with multiples of T. Column generation bounds a node:

1. The restricted master (`master.py`) blends the policies found so far. Its duals price each
   item's cycle, load and value.
2. The pricing problems (`lagrangian.py`), which are the items' own models at those duals, give new
   columns and a Lagrangian bound.
3. Reduced-cost fixing drops each option that would pull this bound below the incumbent's profit.

A node is closed once its bound cannot beat the incumbent. If its master already does, no more
columns can close it. The blend is then rounded to a plan (`heuristics.py`), and the node is split
(`branching.py`). `runners/decomposition` introduces the method and its literature.
"""

import math
from collections.abc import Iterable

import numpy as np

from ..decomposition.master import MasterError
from ..decomposition.tree import OpenNodes
from ..engine.read.symbolic import Array
from .branching import split_cycles, split_freight, split_item
from .heuristics import BestPlan, HeldCycle
from .lagrangian import price
from .lines import Task, rows_of, together
from .master import CycleBlend, solve_master
from .nodes import CycleNode, LagrangianBound
from .problem import ORDER_ROWS, JointReplenishment
from .roots import allowed_cycles, guess_cycle, look_for_far_peaks, root_node, ways_to_pay

# Gaps are shares of the yearly order and line costs. The search aims for the exact optimum, and
# settles for a near one once it has used up its solves. Work is never counted in seconds, so that
# a plan is the same on any machine.
EXACT_GAP, NEAR_GAP = 2e-7, 0.004
_FEW_ITEMS = 12  # up to here the exact optimum is cheap, and gets the larger allowance
_EXACT_SOLVES_FOR_FEW, _EXACT_SOLVES = 2000, 80  # for each item
_MOST_NODES, _MOST_FAILURES = 1000, 100  # after either, no node is split
_ROUNDS_A_NODE = 30
_NODES_AT_ONCE = 6  # more would save calls to the engine, but search nodes that one could close

# The cost of slack in the master, for a row's whole limit, in units of the order's yearly costs.
# A low one keeps the duals steady. It is raised where slack proves cheaper than a feasible blend,
# up to where HiGHS would lose its digits.
_FIRST_PENALTY, _PENALTY_FACTOR, _LAST_PENALTY = 20.0, 10, 2e6
# Column generation is tailing off if two rounds leave this share of the gap between its bounds.
_TAILING_OFF = 0.7
# A node's bound may be loose by this share of what its master earns less than the incumbent.
_LEEWAY = 0.9
# Once a master is this near the incumbent, that plan is polished. The columns of the polish lie
# close around the optimum, so they pin the duals down in one round in place of ten.
_POLISH_GAP = 0.001


class CycleSearch:
    """The search for one supplier's best plan. It may stop at `gap`, if that is the wider one.

    Attributes:
        best: The incumbent.
        failure: Why the search broke off, if it did.
        leaves: After `run_for_proof`, the Lagrangian bound of each closed node.
    """

    def __init__(self, problem: JointReplenishment, gap: float = 0.0) -> None:
        self.problem, self._gap = problem, gap
        self.best = BestPlan(problem, problem.supplier.cycles)
        self.failure = ""
        self.leaves: list[LagrangianBound] = []
        self._is_for_proof = False
        self._open: OpenNodes[tuple[CycleNode, CycleBlend]] = OpenNodes()
        self._closed_bound = -math.inf
        self._guess, self._nodes = 0.0, 0

    @property
    def bound(self) -> float:
        """No plan earns more than this. -inf means that there is no plan."""
        return math.inf if self.failure else max(self.best.profit, self._closed_bound)

    def run(self) -> Task[None]:
        """Find the best plan, and a bound."""
        if (cycles := (yield from allowed_cycles(self.problem))) is None:
            return
        self.best.cycles = cycles
        self._guess = cycles.nearest((yield from guess_cycle(self.problem)))
        yield from self._search()
        yield from self.best.polish()

    def run_for_proof(self, gap: float) -> Task[None]:
        """Search again to this gap, and drop no option, so that `leaves` cover every plan."""
        self._is_for_proof, self._gap = True, max(gap, self._gap)
        self._closed_bound, self._nodes = -math.inf, 0
        yield from self._search()

    def _search(self) -> Task[None]:
        try:
            for way in ways_to_pay(self.problem):
                yield from self._add_root(root_node(self.problem, way, self.best.cycles))
                while self._open:
                    # Until there is a plan, no node can be closed, so it is best to dive.
                    count = min(len(self._open), _NODES_AT_ONCE if self.best.plan else 1)
                    yield from together([self._explore(*self._open.pop()) for _ in range(count)])
        except MasterError as error:
            self.failure = str(error)

    def _add_root(self, root: CycleNode) -> Task[None]:
        """Try the guess for a first plan, and split the cycles there."""
        if self._close_if_beaten(root):
            return
        yield from look_for_far_peaks(self.problem, root, self._guess)
        no_duals = np.zeros(len(ORDER_ROWS))
        yield from self._hold(root, [self._guess], no_duals)
        children = yield from self._split_cycles(root, self._guess, no_duals, self._guess)
        for child in children or [root]:
            self._add(child)

    def _add(self, node: CycleNode) -> None:
        """Queue a node by its master's profit, which foretells more than its inherited bound."""
        if not self._close_if_beaten(node):
            blend = solve_master(self.problem, node, _FIRST_PENALTY)
            self._open.push((node, blend), blend.profit)

    def _explore(self, node: CycleNode, blend: CycleBlend) -> Task[None]:
        """Generate columns until the node is closed, or until more of them would not close it."""
        self._nodes += 1
        penalty, gaps = _FIRST_PENALTY, [math.inf, math.inf]
        for done in range(_ROUNDS_A_NODE):
            if self._close_if_beaten(node):
                return
            if done:
                blend, penalty = self._next_master(node, penalty)
            if node.is_wide and self._beats_incumbent(blend):
                break
            behind = max(self._cutoff(EXACT_GAP) - blend.profit, 0) if blend.is_feasible else 0
            yield from price(self.problem, node, blend, _LEEWAY * behind)
            if self._close_if_beaten(node):
                return
            if self._beats_incumbent(blend):
                held = yield from self._round(node, blend)
                if self._beats_incumbent(blend):
                    return (yield from self._branch(node, blend, held))
            if blend.is_feasible:
                gaps.append(node.bound.value - blend.profit)
                if node.is_wide or node.rows.spans[1:] or gaps[-1] > _TAILING_OFF * gaps[-3]:
                    break
        yield from self._branch(node, blend, None)

    def _next_master(self, node: CycleNode, penalty: float) -> tuple[CycleBlend, float]:
        """The master after a round of pricing, and the penalty that it needs.

        If no blend of the columns meets the rows, it is phase one's. Pricing at those duals
        finds columns that do, or proves that there are none.
        """
        blend = solve_master(self.problem, node, penalty)
        if blend.is_feasible:
            return blend, penalty
        phase_one = solve_master(self.problem, node, 1, profit_weight=0)
        if not phase_one.is_feasible:
            return phase_one, penalty
        penalty = min(penalty * _PENALTY_FACTOR, _LAST_PENALTY)
        return solve_master(self.problem, node, penalty), penalty

    def _round(self, node: CycleNode, blend: CycleBlend) -> Task[HeldCycle]:
        held = yield from self.best.round(node, blend, self._cutoff(EXACT_GAP))
        is_near = blend.profit <= self.best.profit + _POLISH_GAP * self.best.costs
        if is_near and self._could_win(node.bound.value):
            yield from self.best.polish()
        return held

    def _branch(self, node: CycleNode, blend: CycleBlend, held: HeldCycle | None) -> Task[None]:
        """Split a node's freight, or else one item's options, or else its cycles."""
        if self._close_if_beaten(node):
            return
        if self._nodes >= _MOST_NODES or self.problem.failures >= _MOST_FAILURES:
            return self._close(node)
        children = split_freight(self.problem, node, self._guess)
        if held and not children:
            gap = blend.profit - self.best.profit
            children = split_item(self.problem, node, blend, held, gap)
        if not children:
            likely = self._guess if node.is_wide else held.cycle if held else blend.cycle
            duals = blend.row_duals * blend.is_feasible
            tried = held.cycle if held else None
            children = yield from self._split_cycles(node, likely, duals, tried)
        if not children:
            self._close(node)
        for child in children:
            self._add(child)

    def _split_cycles(
        self, node: CycleNode, likely: float, row_duals: Array, tried: float | None
    ) -> Task[list[CycleNode]]:
        """The children get columns at their new ends, unless that cycle has just been `tried`."""
        if not (parts := split_cycles(node, likely)):
            return []
        ends = {parts[0].longest, parts[1].shortest}
        yield from self._hold(node, (end for end in sorted(ends) if end != tried), row_duals)
        return [node.narrowed(node.rows, part) for part in parts]

    def _hold(self, node: CycleNode, cycles: Iterable[float], row_duals: Array) -> Task[object]:
        return together(self.best.hold(node, cycle, row_duals) for cycle in cycles)

    def _cutoff(self, gap: float) -> float:
        """The profit that beats the incumbent by this gap, or by the caller's if that is wider."""
        return self.best.profit + max(gap, self._gap) * self.best.costs + self.best.rounding

    def _could_win(self, profit: float) -> bool:
        count = self.problem.count
        allowance = count * (_EXACT_SOLVES_FOR_FEW if count <= _FEW_ITEMS else _EXACT_SOLVES)
        return profit > self._cutoff(EXACT_GAP if self.problem.solves < allowance else NEAR_GAP)

    def _beats_incumbent(self, blend: CycleBlend) -> bool:
        return blend.is_feasible and self._could_win(blend.profit)

    def _close(self, node: CycleNode) -> None:
        self._closed_bound = max(self._closed_bound, node.bound.value)
        if self._is_for_proof:
            self.leaves.append(node.bound)

    def _close_if_beaten(self, node: CycleNode) -> bool:
        """Close a node that cannot beat the incumbent, or else drop the options that cannot."""
        if not self._could_win(node.bound.value):
            self._close(node)
            return True
        if self._is_for_proof:
            return False
        bounds = node.bound.value - node.options.shortfall
        if not (is_kept := bounds > self._cutoff(EXACT_GAP)).all():
            self._closed_bound = max(self._closed_bound, float(bounds[~is_kept].max()))
            node.options = rows_of(node.options, is_kept)
        return len(np.unique(node.options.item)) < self.problem.count
