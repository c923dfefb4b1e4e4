"""The joint replenishment problem, with each item's own model in place of the usual EOQ cost.

A supplier gets an order every T years, and item i joins every k_i-th order:

    maximise    sum_i profit_i(x_i) - (order_cost + freight) / T
    subject to  x_i is a policy of item i's model, with the cycle k_i T,   k_i = 1, 2, 3, ...
                some item has k_i = 1
                the smallest order, which holds the items with k_i = 1, is worth min_order_value
                the loads of the smallest and the largest order lie in one span of freight

For the classic problem, see Silver, "A simple method of determining order quantities in joint
replenishments under deterministic demand", Management Science 22(12), 1976.
"""

import numpy as np

from ..engine.read.symbolic import Array
from .lines import (
    QUANTITY,
    USES,
    VALUE,
    LineOptima,
    Lines,
)
from .suppliers import Bracket, Supplier

# The rows that the order as a whole must meet.
LEAST_LOAD, LEAST_VALUE, IN_EVERY_ORDER, MOST_LOAD = ORDER_ROWS = range(4)


class JointReplenishment:
    """One supplier's problem.

    Attributes:
        cases: The numbers that `lines` gives to the cases of the supplier's items.
        item: For each of those cases, its item's place among the supplier's.
        unconstrained: For each of those cases, its optimum if the line bore no shared cost.
        size: A guess at the yearly order and line costs, by which the master is scaled.
        solves: How many of the items' problems the search has solved.
        failures: How many pricing problems the solver has failed on. They weaken the bound.
    """

    def __init__(
        self, supplier: Supplier, lines: Lines, cases: Array, unconstrained: LineOptima
    ) -> None:
        self.supplier, self.lines, self.cases = supplier, lines, cases
        own_lines, self.item = np.unique(lines.line[cases], return_inverse=True)
        self.count = len(own_lines)
        inputs = (lines.instances[line].inputs for line in own_lines)
        self.line_costs = np.array([getattr(one, "order_cost", 0.0) for one in inputs])
        self.unconstrained = unconstrained
        self.size = 1.0
        self.solves = self.failures = 0
        self.per_unit = np.array([supplier.per_unit(at) for at in range(self.count)])

    def best_by_item(self, item: Array, values: Array) -> Array:
        """Each item's highest value; -inf for an item that has none."""
        best = np.full(self.count, -np.inf)
        np.maximum.at(best, item, values)
        return best

    def load(self, item: Array, use: Array) -> Array:
        """What each of these lines adds to the load by which freight is charged."""
        by_value = self.supplier.per_value * use[:, VALUE]
        return np.asarray(self.per_unit[item] * use[:, QUANTITY] + by_value)


class OrderRows:
    """The coupling rows of the order as a whole, for some spans of freight.

    Several spans are relaxed to one that holds all their loads, at the lowest of their charges.

    Each is divided by its limit, and reads `total use >= limit`. So `limits` holds 1 for a
    minimum, -1 for a maximum, and 0 for a row that cannot bind.
    """

    def __init__(self, problem: JointReplenishment, spans: list[Bracket]) -> None:
        self._problem, self.spans = problem, spans
        lows, highs, charges = zip(*spans, strict=True)
        self.fixed_cost: float = problem.supplier.order_cost + min(charges)  # of one order
        limits = (min(lows), problem.supplier.min_order_value, 1, -max(highs))
        self._scales = np.array([1 / limit if limit else 0.0 for limit in limits])
        self.limits = np.sign(self._scales)

    def use(self, item: Array, multiple: Array, line_use: Array) -> Array:
        """What each of these policies, at its multiple, adds to each row."""
        load, is_in_all = self._problem.load(item, line_use), 1.0 * (multiple == 1)
        amounts = [is_in_all * load, is_in_all * line_use[:, VALUE], is_in_all, load]
        return np.asarray(np.column_stack(amounts) * self._scales)

    def line_prices(self, duals: Array, item: Array, is_in_all: Array) -> tuple[Array, Array]:
        """The rows' duals as a line sees them: a price for each use, and a constant reward."""
        rewards, problem = duals * self._scales, self._problem
        for_load = is_in_all * rewards[LEAST_LOAD] + rewards[MOST_LOAD]
        for_value = is_in_all * rewards[LEAST_VALUE] + for_load * problem.supplier.per_value
        prices = np.zeros((len(item), len(USES)))
        prices[:, QUANTITY] = -for_load * problem.per_unit[item]
        prices[:, VALUE] = -for_value
        return prices, is_in_all * rewards[IN_EVERY_ORDER]
