"""Two ways to solve the linear program of a node's restricted master (see `master.py`).

    maximise    sum_j profit_j w_j - penalty * slack
    subject to  each owner's weights add up to 1
                each owner's blend has the same cycle       the linking rows
                sum_j use_j w_j >= limits                   the order's rows

The simplex method's time grows with the square of the owners. But once the order's rows have
prices, the rest needs no solver: at each cycle, an owner earns the concave envelope of its
columns, and the best cycle is where the slopes of all envelopes add up to zero. The prices come
from a Dantzig-Wolfe master with one owner, whose columns are such whole blends.
"""

from typing import NamedTuple

import numpy as np

from ..decomposition.master import MasterError, RestrictedMaster
from ..engine.read.symbolic import Array
from ..engine.search.multistart import best_of_each

# Where the order's rows bind, the simplex method is the quicker way up to about this many owners.
_MOST_FOR_SIMPLEX = 300
_MOST_ROUNDS = 60  # of the search for the rows' prices
_SOLVED = 1e-6  # a gap in scaled profit, ten times HiGHS's tolerance
_DIGITS = 7  # offsets that agree to these digits are one cycle, or the slope between them is noise


class LinkedSolution(NamedTuple):
    """Each column's weight, the duals of each owner's cycle and of the order's rows, and slack."""

    weights: Array
    cycle_duals: Array
    row_duals: Array
    slack: float


class LinkedMaster(NamedTuple):
    """Columns, a row each, and the limits of the order's rows. All are scaled for HiGHS.

    A column's `offset` is how far its cycle lies from the middle of the node. The last owner is
    the order itself, whose columns reach from one end of the node to the other.
    """

    owner: Array
    offset: Array
    profit: Array
    use: Array
    limits: Array

    def solve(self, penalty: float) -> LinkedSolution:
        """The optimum, where a unit of slack costs `penalty`. Raises MasterError if HiGHS fails."""
        solution = self._blend_at(np.zeros(len(self.limits)), penalty)
        if (solution.weights @ self.use >= self.limits - _SOLVED).all():
            return solution
        if self.owner[-1] <= _MOST_FOR_SIMPLEX:
            return self._by_simplex(penalty)
        return self._by_decomposition(solution, penalty)

    def _by_simplex(self, penalty: float) -> LinkedSolution:
        """Linking row i says that owners i and i + 1 have the same cycle."""
        owner, links, width = self.owner, self.owner[-1], len(self.limits)
        rows = np.column_stack(
            [owner, owner - 1, np.tile(links + np.arange(width), (len(owner), 1))]
        )
        use = np.column_stack([(owner < links) * self.offset, (owner > 0) * -self.offset, self.use])
        low = np.append(np.zeros(links), self.limits)
        high = np.append(np.zeros(links), np.full(width, np.inf))
        solution = RestrictedMaster(owner, self.profit, rows, use, low, high).solve(penalty)
        if solution is None:
            raise MasterError
        # With no offsets the linking rows are empty, and their duals mean nothing.
        linking = np.concatenate([[0], solution.duals[:links], [0]]) * self.offset.any()
        row_duals = np.maximum(-solution.duals[links:], 0)
        return LinkedSolution(solution.weights, np.diff(linking), row_duals, solution.slack)

    def _by_decomposition(self, first: LinkedSolution, penalty: float) -> LinkedSolution:
        blends, width = [first], len(self.limits)
        profits, uses = np.empty(0), np.empty((0, width))
        for _ in range(_MOST_ROUNDS):
            profits = np.append(
                profits, blends[-1].weights @ self.profit - penalty * blends[-1].slack
            )
            uses = np.vstack([uses, blends[-1].weights @ self.use])
            owner, rows = np.zeros(len(uses), int), np.tile(np.arange(width), (len(uses), 1))
            master = RestrictedMaster(
                owner, profits, rows, uses, self.limits, np.full(width, np.inf)
            )
            if (mix := master.solve(penalty)) is None:
                raise MasterError
            row_duals = np.maximum(-mix.duals, 0)
            blends.append(new := self._blend_at(row_duals, penalty))
            earned = new.weights @ (self.profit + self.use @ row_duals) - penalty * new.slack
            if earned <= (profits + uses @ row_duals).max() + _SOLVED:
                break
        assert mix
        weights = mix.weights @ np.array([blend.weights for blend in blends[:-1]])
        slack = mix.slack + mix.weights @ np.array([blend.slack for blend in blends[:-1]])
        return new._replace(weights=weights, slack=float(slack))

    def _blend_at(self, row_duals: Array, penalty: float) -> LinkedSolution:
        """The optimum with the order's rows priced in, and not enforced."""
        value, owners = self.profit + self.use @ row_duals, self.owner[-1] + 1
        ends = self.offset[self.owner == self.owner[-1]]
        low, high = np.round([ends.min(), ends.max()], _DIGITS)
        if low == high:
            weights = np.bincount(best_of_each(self.owner, value), minlength=len(value))
            return LinkedSolution(1.0 * weights, np.zeros(owners), row_duals, 0.0)

        # Each owner can reach both ends of the node from its outermost columns, with slack.
        offset = np.clip(np.round(self.offset, _DIGITS), low, high)
        outermost = [best_of_each(self.owner, side * offset) for side in (-1, 1)]
        column = np.concatenate([np.arange(len(value)), *outermost])
        reached = np.append(offset, np.repeat([low, high], owners))
        slack = np.abs(reached - offset[column])
        shares, slopes = _best_common_point(
            self.owner[column], reached, value[column] - penalty * slack
        )
        return LinkedSolution(np.bincount(column, shares), slopes, row_duals, float(shares @ slack))


def _best_common_point(owner: Array, x: Array, y: Array) -> tuple[Array, Array]:
    """Maximise the sum of the owners' concave envelopes, which all span the same range of x.

    Returns each point's weight at the best x, and for each owner a slope of its envelope there.
    The slopes add up to zero. At an end of the range, the last owner makes up the difference.
    """
    corners = _upper_hulls(owner, x, y)
    is_edge = owner[corners[:-1]] == owner[corners[1:]]
    left, right = corners[:-1][is_edge], corners[1:][is_edge]
    slope = (y[right] - y[left]) / (x[right] - x[left])
    is_first = np.diff(owner[left], prepend=-1) > 0
    # Walk from the left end. Each later edge lowers the total slope where it begins.
    later = np.flatnonzero(~is_first)
    later = later[np.argsort(x[left[later]], kind="stable")]
    total = slope[is_first].sum() + np.append(0, np.cumsum(slope[later] - slope[later - 1]))
    rising = int((total > 0).sum())
    if 0 < rising < len(total):
        best, at_corner = x[left[later[rising - 1]]], owner[left[later[rising - 1]]]
    else:
        best, at_corner = x.max() if rising else x.min(), -1

    passed = owner[left[later[:rising]]]
    edge = np.flatnonzero(is_first) + np.bincount(passed, minlength=is_first.sum())
    weights = np.zeros(len(x))
    weights[right[edge]] = (best - x[left[edge]]) / (x[right[edge]] - x[left[edge]])
    weights[left[edge]] = 1 - weights[right[edge]]
    slopes = slope[edge]
    slopes[at_corner] -= slopes.sum()
    return weights, slopes


def _upper_hulls(owner: Array, x: Array, y: Array) -> Array:
    """The places of the corners of each owner's upper convex hull, by owner and then by x."""
    corners = np.lexsort((-y, x, owner))
    is_new = (np.diff(owner[corners], prepend=-1) != 0) | (np.diff(x[corners], prepend=0) != 0)
    corners = corners[is_new]
    while True:
        slope = np.diff(y[corners]) / np.diff(x[corners])
        is_dent = (owner[corners[:-2]] == owner[corners[2:]]) & (slope[:-1] <= slope[1:])
        if not is_dent.any():
            return np.asarray(corners)
        corners = np.delete(corners, 1 + np.flatnonzero(is_dent))
