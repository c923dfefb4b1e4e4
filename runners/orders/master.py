"""The restricted master problem of one node in the search for a supplier's plan.

A column is a policy from the pool together with a multiple k. It implies a supplier's cycle: the
policy's own cycle over k. The order's own cost, fixed_cost / T, is one more owner, with a column
for each of some values of T. The coupling rows are the order's rows, and *linking rows*, which
make all owners agree on T. They agree only on average over their blends, which is the relaxation.
"""

import math
from typing import NamedTuple

import numpy as np

from ..engine.read.symbolic import Array
from ..engine.search.multistart import best_of_each
from .lines import CYCLE
from .master_solvers import LinkedMaster
from .nodes import CycleNode
from .problem import ORDER_ROWS, JointReplenishment

# HiGHS's tolerances are absolute, so the order's costs and the rows are scaled to these sizes.
_PROFIT_SIZE, _ROW_SIZE = 1e3, 1e2
_SOME_SLACK = 1e-6  # ten times HiGHS's feasibility tolerance
_ORDER_COLUMNS = 9  # evenly spread values of T, to which pricing adds more
_ROUNDING = 1e-11  # a policy that was solved at the end of a node belongs to it


class CycleColumns(NamedTuple):
    """The items' columns, a row each. `cycle` is the supplier's cycle that the column implies."""

    item: Array
    case: Array
    multiple: Array
    cycle: Array
    profit: Array
    row_use: Array


class CycleBlend(NamedTuple):
    """The optimum of a node's restricted master.

    Attributes:
        profit: The blend's profit, less the penalty on any slack.
        cycle: The supplier's cycle on which the owners agree.
        is_feasible: Whether the blend meets the rows without slack.
        cycle_duals: What each item, and last the order itself, pays for a year more of that cycle.
        row_duals: What a unit of each of the order's rows is worth.
        profit_weight: 1, or 0 in phase one, where only the slack counts.
    """

    columns: CycleColumns
    weights: Array
    profit: float
    cycle: float
    is_feasible: bool
    cycle_duals: Array
    row_duals: Array
    profit_weight: float

    def heaviest(self) -> Array:
        """The place of each item's column with the most weight."""
        return best_of_each(self.columns.item, self.weights)

    def priced_profits(self) -> Array:
        """Each column's objective in its item's pricing problem."""
        columns = self.columns
        rewards = columns.row_use @ self.row_duals - self.cycle_duals[columns.item] * columns.cycle
        return np.asarray(self.profit_weight * columns.profit + rewards)


def solve_master(
    problem: JointReplenishment, node: CycleNode, penalty: float, profit_weight: float = 1.0
) -> CycleBlend:
    """Blend the node's columns.

    `penalty` is the cost of missing a row by its whole limit, in units of the problem's size.

    Raises:
        MasterError: If HiGHS fails.
    """
    columns, count = _item_columns(node), problem.count
    order_cycles = _order_cycles(node)
    middle = math.sqrt(node.cycles.shortest * node.cycles.longest)
    # Profits count from each item's best, which keeps their digits.
    best = problem.best_by_item(columns.item, columns.profit)
    lacking = np.flatnonzero(np.isinf(best))  # such an item gets an artificial column
    owner = np.concatenate([columns.item, lacking, np.full(len(order_cycles), count)])
    cycle = np.concatenate([columns.cycle, np.full(len(lacking), middle), order_cycles])
    costs = node.rows.fixed_cost / order_cycles
    gain = np.concatenate([columns.profit - best[columns.item], np.zeros(len(lacking)), -costs])

    offset = (cycle / middle - 1) * (not node.is_wide)  # a wide node does without linking rows
    use = np.zeros((len(owner), len(ORDER_ROWS)))
    use[: len(columns.item)] = columns.row_use

    per_profit = _PROFIT_SIZE / problem.size
    profit = profit_weight * per_profit * gain
    offset, use, limits = (_ROW_SIZE * part for part in (offset, use, node.rows.limits))
    master = LinkedMaster(owner, offset, profit, use, limits)
    solution = master.solve(penalty * _PROFIT_SIZE / _ROW_SIZE)
    fine = penalty * problem.size * solution.slack / _ROW_SIZE
    return CycleBlend(
        columns,
        weights=solution.weights[: len(columns.item)],
        profit=float(best.sum() + solution.weights @ gain - fine),
        cycle=float(solution.weights[-len(order_cycles) :] @ order_cycles),
        is_feasible=solution.slack <= _SOME_SLACK and not lacking.size,
        cycle_duals=solution.cycle_duals * _ROW_SIZE / per_profit / middle,
        row_duals=solution.row_duals * _ROW_SIZE / per_profit,
        profit_weight=profit_weight,
    )


def _item_columns(node: CycleNode) -> CycleColumns:
    """Each policy that fits an option, at the least and the greatest multiple at which it does."""
    pool, options = node.pool, node.options
    policy, option = _equal_pairs(pool.case, options.case)
    own_cycle = pool.use[policy, CYCLE]
    least = np.ceil(own_cycle / node.cycles.longest * (1 - _ROUNDING))
    most = np.floor(own_cycle / node.cycles.shortest * (1 + _ROUNDING))
    least, most = np.maximum(least, options.least[option]), np.minimum(most, options.most[option])
    fits, fits_twice = np.flatnonzero(least <= most), np.flatnonzero(least < most)
    pair, multiple = np.append(fits, fits_twice), np.append(least[fits], most[fits_twice])
    policy, item = policy[pair], options.item[option[pair]]
    row_use = node.rows.use(item, multiple, pool.use[policy])
    cycle = own_cycle[pair] / multiple
    return CycleColumns(item, pool.case[policy], multiple, cycle, pool.profit[policy], row_use)


def _order_cycles(node: CycleNode) -> Array:
    shortest, longest, _ = node.cycles
    spread = shortest * (longest / shortest) ** np.linspace(0, 1, _ORDER_COLUMNS)
    return np.append(spread, [c for c in node.order_columns if shortest < c < longest])


def _equal_pairs(left: Array, right: Array) -> tuple[Array, Array]:
    """All the places i and j for which left[i] equals right[j]: an inner join."""
    order = np.argsort(right, kind="stable")
    first = np.searchsorted(right[order], left)
    counts = np.searchsorted(right[order], left, side="right") - first
    i = np.repeat(np.arange(len(left)), counts)
    nth_match = np.arange(len(i)) - (np.cumsum(counts) - counts)[i]
    return i, order[first[i] + nth_match]
