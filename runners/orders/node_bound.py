"""The relaxation of one node in the search for a supplier's plan.

Items blend candidate policies, and must agree on the supplier's cycle only on average. The duals
of that master problem price each item's cycle and load. At any prices, the items' own optima add
up to a bound on every plan in the node.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..decomposition.master import Columns, MasterError, best_blend
from ..engine.read.symbolic import Array
from ..engine.search.multistart import best_of_each
from .lines import CYCLE, QUANTITY, USES, VALUE, Answers, Asking, Lines, Questions
from .suppliers import Bracket, Supplier

# What the whole order must meet, each as `use >= limit` and scaled by its limit.
LEAST_LOAD, LEAST_VALUE, IN_EVERY_ORDER, MOST_LOAD = RULES = range(4)
WIDE = 2.5  # cycles that differ by more than this factor give a weak relaxation
_PROFIT = 1e3  # HiGHS's tolerances are absolute, so the order's costs are scaled to this size
_ROW = 1e2  # and so are the rows


class Options(NamedTuple):
    """Questions to items, each over the `allowed` cases. `extra` is added to each answer."""

    item: Array
    shortest: Array
    longest: Array
    prices: Array
    extra: Array
    allowed: Array


class Bound(NamedTuple):
    """`value` is `constant`, plus each item's best answer to its options."""

    value: float
    options: Options
    answers: Array
    constant: float


@dataclass
class Node:
    """The plans in one span of freight, one range of cycles, and some multiples and cases."""

    span: Bracket
    shortest: float
    longest: float
    multiples: Array  # each item's least and greatest
    allowed: Array  # for each case
    bound: Bound
    rule_prices: Array
    tried: frozenset[tuple[int, int]] = frozenset()  # (item, multiple) pairs that looked good
    cycles: tuple[float, ...] = ()  # where the order's own cost was sampled


class Mix(NamedTuple):
    """The master's answer. Arrays are by column, but for the prices."""

    profit: float
    cycle: float
    overruns: bool
    fine: float  # what `profit` pays for that
    cycle_prices: Array  # for each item, and last for the order itself
    rule_prices: Array
    item: Array
    case: Array
    multiple: Array
    own_cycle: Array  # the supplier's cycle, as this column sees it
    weights: Array
    rule_use: Array
    priced_profit: Array

    def heaviest(self) -> Array:
        """Each item's column with the most weight."""
        return best_of_each(self.item, self.weights)


class Relaxation:
    """A supplier's items, and the candidate policies that they have proposed."""

    def __init__(self, supplier: Supplier, lines: Lines, first_item: int) -> None:
        self.supplier, self.count = supplier, len(supplier.items)
        self.cases = np.arange(lines.first[first_item], lines.first[first_item + self.count])
        self.item = lines.item[self.cases] - first_item
        self.has_policy = np.ones(len(self.cases), bool)
        self.starts = np.full((len(self.cases), lines.width), np.nan)
        self.size = 1.0  # of the order's yearly costs
        self.failures = self.solves = 0
        self._per_unit = np.array([supplier.per_unit(at) for at in range(self.count)])
        self._case, self._profit = np.empty(0, int), np.empty(0)
        self._use = np.empty((0, len(USES)))

    def ask(self, options: Options, is_for_bound: bool = True) -> Asking[tuple[Array, Answers]]:
        """Each option's best case and answer; `objective` includes the option's `extra`."""
        cases = np.flatnonzero(options.allowed & self.has_policy)
        firsts = np.searchsorted(self.item[cases], np.arange(self.count + 1))
        counts = np.diff(firsts)[options.item]
        option = np.repeat(np.arange(len(counts)), counts)
        ends = np.cumsum(counts)
        case = cases[
            firsts[options.item][option] + np.arange(len(option)) - (ends - counts)[option]
        ]
        # A wide range of cycles may hold a peak that the case's own best does not lead to.
        is_narrow = options.longest <= WIDE * options.shortest
        starts = np.where(is_narrow[option, None], self.starts[case], np.nan)
        ranges = options.shortest[option], options.longest[option]
        answers = yield Questions(self.cases[case], *ranges, options.prices[option], starts)
        self.solves += len(case)
        self.failures += int(answers.failed.sum()) if is_for_bound else 0
        best = np.lexsort((answers.objective, option))[ends - 1]
        found = Answers(*(part[best] for part in answers))
        objective = np.where(counts > 0, found.objective + options.extra, -np.inf)
        return case[best], found._replace(objective=objective)

    def remember(self, case: Array, answers: Answers, chosen: Array) -> None:
        chosen = chosen & np.isfinite(answers.objective)
        self._case = np.append(self._case, case[chosen])
        self._profit = np.append(self._profit, answers.profit[chosen])
        self._use = np.vstack([self._use, answers.use[chosen]])

    def best_by_item(self, item: Array, values: Array) -> Array:
        best = np.full(self.count, -np.inf)
        np.maximum.at(best, item, values)
        return best

    def load(self, item: Array, use: Array) -> Array:
        by_value = self.supplier.per_value * use[:, VALUE]
        return np.asarray(self._per_unit[item] * use[:, QUANTITY] + by_value)

    def rule_scales(self, span: Bracket) -> Array:
        """One over each rule's limit, which is then its sign; 0 for a rule that cannot bind."""
        limits = (span.low, self.supplier.min_order_value, 1, -span.high)
        return np.array([1 / limit if limit else 0.0 for limit in limits])

    def rule_use(self, span: Bracket, item: Array, multiple: Array, use: Array) -> Array:
        load, is_in_all = self.load(item, use), 1.0 * (multiple == 1)
        amounts = np.column_stack([is_in_all * load, is_in_all * use[:, VALUE], is_in_all, load])
        return np.asarray(amounts * self.rule_scales(span))

    def options(self, node: Node, item: Array, multiples: Array, cycles: Array) -> Options:
        """At the node's prices for the rules. Multiples and cycles are (least, greatest) pairs."""
        rules, is_in_all = node.rule_prices * self.rule_scales(node.span), multiples[0] == 1
        for_load = is_in_all * rules[LEAST_LOAD] + rules[MOST_LOAD]
        prices = np.zeros((len(item), len(USES)))
        prices[:, QUANTITY] = -for_load * self._per_unit[item]
        prices[:, VALUE] = -for_load * self.supplier.per_value - is_in_all * rules[LEAST_VALUE]
        shortest, longest = multiples[0] * cycles[0], multiples[1] * cycles[1]
        return Options(
            item, shortest, longest, prices, is_in_all * rules[IN_EVERY_ORDER], node.allowed
        )

    def mix(self, node: Node, penalty: float) -> Mix:
        """`penalty` is what it costs, in units of `size`, to miss a row by its whole limit."""
        candidate, multiple = self._columns(node)
        case, use, count = self._case[candidate], self._use[candidate], self.count
        item, cycle, profit = self.item[case], use[:, CYCLE] / multiple, self._profit[candidate]
        rule_use = self.rule_use(node.span, item, multiple, use)

        middle = math.sqrt(node.shortest * node.longest)
        sampled = np.append(np.geomspace(node.shortest, node.longest, 9), node.cycles)
        sampled = sampled[(sampled >= node.shortest) & (sampled <= node.longest)]
        top = self.best_by_item(item, profit)
        lacking = np.flatnonzero(np.isinf(top))  # these get a stand-in, so that there is a blend
        fixed = self.supplier.order_cost + node.span.charge
        owner = np.concatenate([item, lacking, np.full(len(sampled), count)])
        cycles = np.concatenate([cycle, np.full(len(lacking), middle), sampled])
        gains = np.concatenate([profit - top[item], np.zeros(len(lacking)), -fixed / sampled])
        # Row i says that owners i and i + 1 have the same cycle.
        rows = np.column_stack([owner, owner - 1, *(np.full(len(owner), count + r) for r in RULES)])
        entries = np.zeros(rows.shape)
        entries[:, 0] = (owner < count) * (cycles / middle - 1)
        entries[:, 1] = (owner > 0) * (1 - cycles / middle)
        entries[: len(item), 2:] = rule_use
        low = np.append(np.zeros(count), np.sign(self.rule_scales(node.span)))
        high = np.append(np.zeros(count), np.full(len(RULES), np.inf))
        scale = _PROFIT / self.size
        columns = Columns(owner, scale * gains, rows, _ROW * entries)
        blend = best_blend(columns, _ROW * low, _ROW * high, penalty=penalty * _PROFIT / _ROW)
        if blend is None:
            raise MasterError("HiGHS could not solve the master problem")

        prices, weights = blend.prices * _ROW / scale, blend.weights
        rule_prices = np.maximum(-prices[count:], 0)
        cycle_prices = np.diff(np.r_[0, prices[:count], 0]) / middle
        fine = penalty * self.size * blend.overrun / _ROW
        total = top.sum() + weights @ gains - fine
        priced = profit + rule_use @ rule_prices - cycle_prices[item] * cycle
        overruns = blend.overrun > 1e-6 or bool(lacking.size)
        by_column = item, case, multiple, cycle, weights[: len(item)], rule_use, priced
        own = float(weights[-len(sampled) :] @ sampled)
        return Mix(float(total), own, overruns, fine, cycle_prices, rule_prices, *by_column)

    def _columns(self, node: Node) -> tuple[Array, Array]:
        """Each candidate that fits the node, at the least and the greatest multiple that do."""
        cycle, (least, most) = self._use[:, CYCLE], node.multiples[:, self.item[self._case]]
        least = np.maximum(least, np.ceil(cycle / node.longest * (1 - 1e-11)))
        most = np.minimum(most, np.floor(cycle / node.shortest * (1 + 1e-11)))
        fits = np.flatnonzero((least <= most) & node.allowed[self._case])
        twice = fits[least[fits] < most[fits]]
        return np.append(fits, twice), np.append(least[fits], most[twice])

    def price(self, node: Node, mix: Mix) -> Asking[float]:
        """Tighten the node's bound, and return how much the new candidates could add to the mix."""
        item, least, most = self._multiples(node, mix)
        cycles = np.array([node.shortest, node.longest])
        options = self.options(node, item, np.array([least, most]), cycles)
        # A range of multiples does not tell the supplier's cycle, so it gets the best of both ends.
        is_single, price = least == most, mix.cycle_prices[item]
        options.prices[:, CYCLE] = is_single * price / least
        options.extra[:] -= ~is_single * np.outer(price, cycles).min(axis=1)
        case, answers = yield from self.ask(options)

        best, known = (
            self.best_by_item(item, answers.objective),
            self.best_by_item(mix.item, mix.priced_profit),
        )
        fixed, rate = self.supplier.order_cost + node.span.charge, float(mix.cycle_prices[-1])
        own = min(
            max(math.sqrt(fixed / rate) if rate > 0 else math.inf, node.shortest), node.longest
        )
        constant = (
            -fixed / own - rate * own - node.rule_prices @ np.sign(self.rule_scales(node.span))
        )
        value = float(best.sum() + constant)
        if value < node.bound.value:
            node.bound = Bound(value, options, answers.objective, float(constant))

        is_better = answers.objective > known[item]
        self.remember(case, answers, is_better)
        node.cycles = (*node.cycles, own)
        for at in np.flatnonzero(is_better & ~is_single).tolist():
            near = answers.use[at, CYCLE] / mix.cycle
            sides = np.clip([math.floor(near), math.ceil(near)], least[at], most[at])
            node.tried |= {(int(item[at]), int(side)) for side in sides}
        return value - mix.profit

    def _multiples(self, node: Node, mix: Mix) -> tuple[Array, Array, Array]:
        """Rows of (item, least, greatest): the likely multiples alone, and the ranges between."""
        likely: list[set[float]] = [set() for _ in range(self.count)]
        order = np.argsort(-mix.priced_profit, kind="stable")
        for item, multiple in zip(
            mix.item[order].tolist(), mix.multiple[order].tolist(), strict=True
        ):
            if len(likely[item]) < 2:
                likely[item].add(multiple)
        for item, multiple in node.tried:
            likely[item].add(multiple)
        rows = []
        for item, (start, end) in enumerate(node.multiples.T.tolist()):
            for multiple in sorted(k for k in {1.0, *likely[item]} if start <= k <= end):
                rows += [(item, start, multiple - 1)] * (start < multiple)
                rows.append((item, multiple, multiple))
                start = multiple + 1
            rows += [(item, start, end)] * (start <= end)
        table = np.array(rows)
        return table[:, 0].astype(int), table[:, 1], table[:, 2]
