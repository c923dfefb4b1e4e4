"""Branching rules: split a node's spans of freight, its range of cycles, or one item's options.

A blend earns more than any real plan if some item blends two options. Where many items do, each
to reach the shared cycle, a narrower range of cycles mends all of them at once. Where one item
does, or does it to meet one of the order's rows, that item's options are split.
"""

from dataclasses import replace

import numpy as np

from .heuristics import HeldCycle
from .lines import rows_of
from .master import CycleBlend
from .nodes import CycleNode
from .problem import JointReplenishment, OrderRows
from .suppliers import Cycles

# These were tuned on the benchmark's suppliers. They change the size of the tree, never a bound.
# The cycle is to blame if holding it loses this share of the node's gap, or of the order's costs.
_SHARE_OF_GAP, _SHARE_OF_COSTS = 0.3, 0.02
_ONE_ITEMS_SHARE = 0.6  # of that loss, above which the item is split and not the cycle
_NARROW = 1e-6  # a relative range of cycles below which an item is split, if any blends options
_ONE_CYCLE = 1e-9  # a relative range of cycles that is not split further
_SOME_WEIGHT = 1e-9
_LEAST_PART = 0.15  # of a narrow range of cycles, that each child gets
_FAR_BELOW_GUESS = 3


def split_freight(problem: JointReplenishment, node: CycleNode, guess: float) -> list[CycleNode]:
    """A node for each span of freight. Empty if there is one span, or if the cycles come first.

    They do in a wide node, since most of its parts are closed for all spans at once. But cycles
    far below the `guess` may look good only because the node grants them the cheapest freight.
    """
    if not node.rows.spans[1:] or (node.is_wide and guess < _FAR_BELOW_GUESS * node.cycles.longest):
        return []
    return [node.narrowed(OrderRows(problem, [span]), node.cycles) for span in node.rows.spans]


def split_cycles(node: CycleNode, likely: float) -> list[Cycles]:
    """Cut the range at the likely cycle, but not near an end. Empty if it is one cycle already."""
    shortest, longest, _ = node.cycles
    ratio = longest / shortest
    if ratio < 1 + _ONE_CYCLE:
        return []
    # A wide range is cut at least a factor of 2 from each end, or else in the middle.
    margin = min(ratio**0.5, 2.0) if node.is_wide else ratio**_LEAST_PART
    cut = min(max(likely, shortest * margin), longest / margin)
    parts = node.cycles.split(cut)
    return parts if parts[1:] else []


def split_item(
    problem: JointReplenishment, node: CycleNode, blend: CycleBlend, held: HeldCycle, gap: float
) -> list[CycleNode]:
    """Part the two options that one item blends. Empty if the cycles should be split instead.

    `held` has the items' optima at the blend's cycle, and `gap` is what the blend earns beyond
    the incumbent.
    """
    if node.cycles.step and node.cycles.shortest < node.cycles.longest:
        return []  # the blend's cycle may lie between two steps, whatever the items choose
    columns, count = blend.columns, problem.count
    blended = np.bincount(columns.item, blend.weights * blend.priced_profits(), count)
    at_cycle = problem.best_by_item(held.options.item, held.optima.objective)
    # What each item loses if it must keep to the cycle. One that cannot loses a finite maximum.
    loss = np.clip(blended + blend.cycle_duals[:-1] * blend.cycle - at_cycle, 0, 1e30)

    heaviest = blend.heaviest()
    lead = heaviest[columns.item]
    is_rival = (columns.multiple != columns.multiple[lead]) | (columns.case != columns.case[lead])
    is_rival &= blend.weights > _SOME_WEIGHT
    if loss.sum() > min(_SHARE_OF_GAP * gap, _SHARE_OF_COSTS * problem.size):
        item = loss.argmax()
        is_narrow = node.cycles.longest <= node.cycles.shortest * (1 + _NARROW)
        if loss[item] < _ONE_ITEMS_SHARE * loss.sum() and not is_narrow:
            return []
    else:
        # What the difference between each column and its lead is worth to the order's rows.
        worth = np.abs(columns.row_use - columns.row_use[lead]) @ blend.row_duals
        item = columns.item[np.where(is_rival, blend.weights * worth, -1).argmax()]
    rivals = np.flatnonzero(is_rival & (columns.item == item))
    if not rivals.size:
        return []
    return _parted(node, blend, heaviest[item], rivals[blend.weights[rivals].argmax()])


def _parted(node: CycleNode, blend: CycleBlend, one: int, other: int) -> list[CycleNode]:
    """Two nodes that part these columns of one item, by their multiples or else by their cases."""
    options, (item, case, multiple, *_) = node.options, blend.columns
    is_other_item = options.item != item[one]
    if multiple[one] != multiple[other]:
        cut = multiple[one] - (multiple[other] < multiple[one])
        below = options.within(1, np.where(is_other_item, np.inf, cut))
        above = options.within(np.where(is_other_item, 1, cut + 1), np.inf)
        return [replace(node, options=below), replace(node, options=above)]
    is_that_case = options.case == case[one]
    sides = is_that_case | is_other_item, ~is_that_case
    return [replace(node, options=rows_of(options, side)) for side in sides]
