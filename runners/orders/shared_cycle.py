"""Real plans: every item is solved with its cycle held at a whole multiple of the supplier's."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..engine.read.symbolic import Array
from ..engine.search.multistart import best_of_each
from .lines import ORDERS, VALUE, Answers, Asking
from .node_bound import IN_EVERY_ORDER, MOST_LOAD, Mix, Node, Relaxation
from .suppliers import TOUCHING, Cycles

_MOST_STEPS = 7
_NUDGE = 1e-3


class Held(NamedTuple):
    """Policies at one cycle of the supplier's. A plan has one for each item, in order."""

    node: Node
    cycle: float
    item: Array
    multiple: Array
    case: Array
    answers: Answers

    def picked(self, rows: Array) -> "Held":
        answers = Answers(*(part[rows] for part in self.answers))
        return Held(
            self.node, self.cycle, self.item[rows], self.multiple[rows], self.case[rows], answers
        )


@dataclass
class Incumbent:
    """The best plan so far. `costs` are its yearly order and line costs."""

    relaxation: Relaxation
    line_costs: Array
    liked: Array  # the cycles that each item would choose for itself, in its best cases
    plan: Held | None = None
    profit: float = -math.inf
    freight: float = 0.0
    costs: float = 0.0
    last_held: float = 0.0
    cycles: Cycles = Cycles()  # noqa: RUF009

    def hold(self, node: Node, cycle: float, also: Array | None = None) -> Asking[Held]:
        """Solve each item at its likely multiples of this cycle, and at `also`."""
        cycle = self.cycles.nearest(cycle)
        near, self.last_held = self.liked / cycle, cycle
        multiples = np.vstack([np.ones(near.shape[1]), np.floor(near), np.ceil(near)])
        multiples = multiples if also is None else np.vstack([multiples, also])
        multiples = np.sort(np.clip(multiples, *node.multiples), axis=0).T
        item, place = np.nonzero(np.diff(multiples, prepend=0))
        held = yield from self._solve(node, cycle, item, multiples[item, place])
        self._offer(self._best(held, np.ones(len(item), bool)))
        return held

    def round(self, node: Node, mix: Mix, enough: float) -> Asking[Held]:
        """Give each item the multiple that the mix weighs most, and make that plan fit."""
        heaviest = mix.heaviest()
        # The mix has rounding in it, and a price break may lie exactly at its cycle.
        used = mix.own_cycle[mix.weights > 1e-9]
        nearest = float(used[np.abs(used - mix.cycle).argmin()])
        cycle = nearest if math.isclose(nearest, mix.cycle, rel_tol=1e-7) else mix.cycle
        held = yield from self.hold(node, cycle, mix.multiple[heaviest])
        plan = self._best(held, held.multiple == mix.multiple[heaviest][held.item])
        yield from self._fit(node, plan, enough)
        return held

    def polish(self) -> Asking[None]:
        """Profit is flat at its peak, so the search leaves the cycle rough. Take Newton steps."""
        for _ in range(2 if self.plan and not self.cycles.step else 0):
            plan, profits = self.plan, []
            assert plan
            for step in (-_NUDGE, 0, _NUDGE):
                cycle = plan.cycle * math.exp(step)
                near = (
                    (yield from self._solve(plan.node, cycle, plan.item, plan.multiple))
                    if step
                    else plan
                )
                fixed = self.relaxation.supplier.order_cost + self.freight
                profits.append(math.fsum(near.answers.profit) - fixed / cycle)
            slope, bend = (profits[2] - profits[0]) / 2, profits[0] - 2 * profits[1] + profits[2]
            if not abs(slope) < -100 * bend:  # a limit or a break holds the cycle
                return
            cycle = plan.cycle * math.exp(-_NUDGE * slope / bend)
            self._offer((yield from self._solve(plan.node, cycle, plan.item, plan.multiple)))
            if self.plan is plan:
                return

    def _fit(self, node: Node, plan: Held, enough: float) -> Asking[None]:
        """Move the cycle, by secant steps, until the order is just within the rule that binds."""
        relaxation, last = self.relaxation, None
        limits = np.sign(relaxation.rule_scales(node.span))
        for _ in range(_MOST_STEPS):
            self._offer(plan)
            if not np.isfinite(plan.answers.objective).all():
                return
            use = relaxation.rule_use(node.span, plan.item, plan.multiple, plan.answers.use)
            slack = use.sum(axis=0) - limits
            worth = slack * node.rule_prices
            fixed = (relaxation.supplier.order_cost + node.span.charge) / plan.cycle
            hope = plan.answers.profit.sum() - fixed + worth.sum()
            is_met = slack.min() >= -TOUCHING
            rule = int(worth.argmax() if is_met else slack.argmin())
            if hope <= self.profit + enough or rule == IN_EVERY_ORDER or not slack[rule]:
                return
            slope = (-1 if rule == MOST_LOAD else 1) * max(abs(slack[rule] + limits[rule]), 0.1)
            if last and last[0] == rule and last[1] != plan.cycle:
                secant = (slack[rule] - last[2]) / math.log(plan.cycle / last[1])
                slope = secant if 0.2 < secant / slope < 5 else slope
            last = rule, plan.cycle, slack[rule]
            aim = min(0.5 * slack[rule] ** 2, 1e-3) + TOUCHING  # so as to land on the right side
            cycle = plan.cycle * math.exp(np.clip((aim - slack[rule]) / slope, -1, 1))
            if self.cycles.nearest(cycle) == plan.cycle:
                return
            plan = yield from self._solve(node, cycle, plan.item, plan.multiple)
        self._offer(plan)

    def _solve(self, node: Node, cycle: float, item: Array, multiple: Array) -> Asking[Held]:
        relaxation, cycle = self.relaxation, self.cycles.nearest(cycle)
        options = relaxation.options(node, item, np.array([multiple, multiple]), np.full(2, cycle))
        case, answers = yield from relaxation.ask(options, is_for_bound=False)
        relaxation.remember(case, answers, np.ones(len(item), bool))
        return Held(replace(node), cycle, item, multiple, case, answers)

    def _best(self, held: Held, among: Array) -> Held:
        scores = np.where(among, np.maximum(held.answers.objective, -1e300), -np.inf)
        return held.picked(best_of_each(held.item, scores))

    def _offer(self, plan: Held) -> None:
        """It is judged by the supplier's own terms, whatever node it came from."""
        supplier, use, is_in_all = self.relaxation.supplier, plan.answers.use, plan.multiple == 1
        if not (np.isfinite(plan.answers.objective).all() and is_in_all.any()):
            return
        load = self.relaxation.load(plan.item, use)
        freight = supplier.charge(load[is_in_all].sum(), load.sum())
        value = use[is_in_all, VALUE].sum() * (1 + 2 * TOUCHING)
        if freight is None or value < supplier.min_order_value:
            return
        profit = math.fsum(plan.answers.profit) - (supplier.order_cost + freight) / plan.cycle
        if profit > self.profit:
            self.plan, self.profit, self.freight = plan, profit, freight
            costs = supplier.order_cost / plan.cycle + self.line_costs @ use[:, ORDERS]
            self.costs = float(costs) or freight / plan.cycle
