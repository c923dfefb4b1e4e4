"""Primal heuristics: real plans, in which each item's cycle is a whole multiple of the supplier's.

Once the supplier's cycle is held at one value, the items are independent but for the order's
rows, so each can be solved at a few multiples. Every plan is checked against the supplier's own
terms before it is kept. A poor step here can cost time or profit, but cannot falsify a bound.
"""

import math
from typing import NamedTuple

import numpy as np

from ..engine.read.symbolic import Array
from ..engine.search.multistart import best_of_each
from .lagrangian import line_problems
from .lines import ORDERS, VALUE, LineOptima, Task, rows_of, stacked, together
from .master import CycleBlend
from .nodes import CycleNode, ItemOptions
from .problem import IN_EVERY_ORDER, MOST_LOAD, JointReplenishment
from .suppliers import TOUCHING, Cycles

_SECANT_STEPS = 7  # enough to land on a limit to the last digits
_NEWTON_STEPS = 3
# In a node that has been priced, an option is worth a try if its shortfall is below this share of
# an average item's costs.
_WORTH_A_TRY = 0.2
_NUDGE = 2e-4  # the relative change of the cycle by which profit is differentiated
# In nudges. A shorter step is not worth taking, and a longer one means that a limit or a break
# holds the cycle.
_SHORTEST_NEWTON_STEP, _LONGEST_NEWTON_STEP = 0.01, 500
_SAME_CYCLE = 1e-7  # HiGHS's tolerance, by which a blend's cycle may miss that of its columns


class HeldCycle(NamedTuple):
    """Singles, solved with the supplier's cycle held at one value and the order's rows priced.

    A *plan* is such a table with one row for each item, in the items' order.
    """

    node: CycleNode
    cycle: float
    row_duals: Array
    options: ItemOptions
    optima: LineOptima

    @property
    def multiple(self) -> Array:
        return self.options.least

    def plan(self, among: Array | bool = True) -> "HeldCycle":
        """Each item's best row, of those that are marked."""
        scores = np.where(among, self.optima.objective, -np.inf)
        best = best_of_each(self.options.item, scores)
        options, optima = rows_of(self.options, best), rows_of(self.optima, best)
        return self._replace(options=options._replace(start=optima.values), optima=optima)


class BestPlan:
    """The incumbent, and the heuristics that improve it.

    Attributes:
        freight: The plan's charge for each order.
        costs: Its yearly order and line costs, against which gaps are measured.
    """

    def __init__(self, problem: JointReplenishment, cycles: Cycles) -> None:
        self._problem, self.cycles = problem, cycles
        self.plan: HeldCycle | None = None
        self._polished: HeldCycle | None = None
        self.profit, self.freight, self.costs = -math.inf, 0.0, 0.0

    @property
    def rounding(self) -> float:
        """How far rounding errors may move the sum of the items' profits."""
        return 1e-11 * float(np.abs(self.plan.optima.profit).sum()) if self.plan else 0.0

    def hold(
        self, node: CycleNode, cycle: float, row_duals: Array, also: Array | None = None
    ) -> Task[HeldCycle]:
        """Solve each item at its likely multiples of this cycle, and at `also` (or else at 1)."""
        problem, refined = self._problem, node.options.refined(cycle, cycle)
        is_likely = refined.is_single
        if node.is_priced and not node.is_wide:
            is_likely = is_likely & (
                refined.shortfall < _WORTH_A_TRY * problem.size / problem.count
            )
        wanted = np.ones(problem.count) if also is None else also
        options = stacked([rows_of(refined, is_likely), rows_of(refined, ~is_likely).at(wanted)])
        held = yield from self._solve(node, options, row_duals, cycle)
        self._offer(held.plan())
        return held

    def round(self, node: CycleNode, blend: CycleBlend, cutoff: float) -> Task[HeldCycle]:
        """Give each item the multiple that has the most weight in the blend, and repair that plan.

        The repair is skipped unless it could earn more than `cutoff`.
        """
        # A price break may lie exactly at a column's cycle, so prefer that to a near miss.
        used = blend.columns.cycle[blend.weights > 0]
        nearest = float(used[np.abs(used - blend.cycle).argmin()])
        cycle = nearest if math.isclose(nearest, blend.cycle, rel_tol=_SAME_CYCLE) else blend.cycle
        multiples = blend.columns.multiple[blend.heaviest()]
        held = yield from self.hold(node, node.cycles.nearest(cycle), blend.row_duals, multiples)
        plan = held.plan(held.multiple == multiples[held.options.item])
        yield from self._repair(plan, cutoff)
        return held

    def polish(self) -> Task[None]:
        """Take Newton steps in the cycle. A search leaves it rough, since the peak is flat."""
        for _ in range(0 if self.cycles.step else _NEWTON_STEPS):
            if (plan := self.plan) is None or plan is self._polished:
                return
            self._polished = plan
            nudged = (self._moved(plan, plan.cycle * math.exp(n)) for n in (-_NUDGE, _NUDGE))
            shorter, longer = map(self._profit_at_same_freight, (yield from together(nudged)))
            slope, bend = (longer - shorter) / 2, shorter - 2 * self.profit + longer
            if not -_SHORTEST_NEWTON_STEP * bend < abs(slope) < -_LONGEST_NEWTON_STEP * bend:
                return
            cycle = self.cycles.nearest(plan.cycle * math.exp(-_NUDGE * slope / bend))
            self._offer((yield from self._moved(plan, cycle)))

    def _repair(self, plan: HeldCycle, cutoff: float) -> Task[None]:
        """Move the cycle by secant steps, until the order just meets the row that binds."""
        node, rows, last = plan.node, plan.node.rows, None
        self._offer(plan)
        for _ in range(_SECANT_STEPS):
            if not self._is_whole(plan):
                return
            use = rows.use(plan.options.item, plan.multiple, plan.optima.use).sum(axis=0)
            surplus = use - rows.limits
            worth = surplus * plan.row_duals
            hope = plan.optima.profit.sum() - rows.fixed_cost / plan.cycle + worth.sum()
            row = int(worth.argmax() if surplus.min() >= -TOUCHING else surplus.argmin())
            if hope <= max(self.profit, cutoff) or row == IN_EVERY_ORDER or not surplus[row]:
                return
            here = _RowAtCycle(row, plan.cycle, use[row], surplus[row])
            cycle, last = self.cycles.nearest(here.cycle_at_limit(last)), here
            if cycle == plan.cycle:
                return
            singles = node.options.at(plan.multiple)
            plan = (yield from self._solve(node, singles, plan.row_duals, cycle)).plan()
            self._offer(plan)

    def _moved(self, plan: HeldCycle, cycle: float) -> Task[HeldCycle]:
        return self._solve(plan.node, plan.options, plan.row_duals, cycle)

    def _solve(
        self, node: CycleNode, singles: ItemOptions, row_duals: Array, cycle: float
    ) -> Task[HeldCycle]:
        problems, extra = line_problems(singles, node.rows, row_duals, cycle, cycle)
        optima = yield problems
        self._problem.solves += len(singles.item)
        optima = optima._replace(objective=optima.objective + extra)
        # The master needs each item's best policy among those that join every order, and the rest.
        kind = 2 * singles.item + (singles.least == 1)
        node.remember(singles.case, optima, best_of_each(kind, optima.objective))
        return HeldCycle(node, cycle, row_duals, singles, optima)

    def _is_whole(self, plan: HeldCycle) -> bool:
        return bool(np.isfinite(plan.optima.objective).sum() == self._problem.count)

    def _profit_at_same_freight(self, plan: HeldCycle) -> float:
        fixed_cost = self._problem.supplier.order_cost + self.freight
        return math.fsum(plan.optima.profit) - fixed_cost / plan.cycle

    def _offer(self, plan: HeldCycle) -> None:
        """Keep a plan if it meets the supplier's terms and earns more, whatever its node."""
        problem, use, is_in_all = self._problem, plan.optima.use, plan.multiple == 1
        if not (self._is_whole(plan) and is_in_all.any()):
            return
        supplier, load = problem.supplier, problem.load(plan.options.item, use)
        freight = supplier.charge(load[is_in_all].sum(), load.sum())
        value = use[is_in_all, VALUE].sum() * (1 + 2 * TOUCHING)
        if freight is None or value < supplier.min_order_value:
            return
        profit = math.fsum(plan.optima.profit) - (supplier.order_cost + freight) / plan.cycle
        if profit > self.profit:
            self.plan, self.profit, self.freight = plan, profit, freight
            costs = supplier.order_cost / plan.cycle + problem.line_costs @ use[:, ORDERS]
            self.costs = float(costs) or freight / plan.cycle


class _RowAtCycle(NamedTuple):
    """A plan's use of one of the order's rows at some cycle, and its surplus over the limit."""

    row: int
    cycle: float
    use: float
    surplus: float

    def cycle_at_limit(self, last: "_RowAtCycle | None") -> float:
        """A secant step, in the logarithm of the cycle, toward a surplus of zero."""
        # Orders grow about in proportion to the cycle. A secant far from that has met a break.
        slope = (-1 if self.row == MOST_LOAD else 1) * max(abs(self.use), 0.1)
        if last and last.row == self.row:
            secant = (self.surplus - last.surplus) / math.log(self.cycle / last.cycle)
            slope = secant if 0.2 < secant / slope < 5 else slope
        # Aim beyond the limit by about the step's own error, so as to land on the feasible side.
        aim = min(0.5 * self.surplus**2, 1e-3) + TOUCHING
        return self.cycle * math.exp(np.clip((aim - self.surplus) / slope, -1, 1))
