"""Many small linear programs at once, by the dual simplex method with bound flipping.

Each maximises `objective @ e` over the cube [-1, 1]^n, with `lower <= slopes @ e <= upper`. Any
multipliers give a true bound, so a poor pivot here can slow a proof but cannot falsify it.
"""

import numpy as np

from ..read.symbolic import Array

_MET = 1e-9  # a row that is missed by less is met
_LEAST_PIVOT = 1e-12
_NO_WAY = 1e9  # the step along a row that cannot be met


def solve_duals(objective: Array, slopes: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """The rows' multipliers, and the best e. Each row's slopes should have a 1-norm of 1 or 0."""
    count, m, n = slopes.shape
    multipliers, point = np.zeros((count, m)), np.sign(objective)
    activity = (slopes * point[:, None]).sum(axis=2)
    todo = np.flatnonzero(((activity > upper + _MET) | (activity < lower - _MET)).any(axis=1))
    if not todo.size:
        return multipliers, point

    # The columns are e and the rows' activities, and tableau @ columns = 0.
    size, ones = len(todo), np.ones((len(todo), n))
    tableau = np.concatenate([-slopes[todo], np.broadcast_to(np.eye(m), (size, m, m))], axis=2)
    costs = np.hstack([objective[todo], multipliers[todo]])
    low, high = np.hstack([-ones, lower[todo]]), np.hstack([ones, upper[todo]])
    basis = np.tile(np.arange(n, n + m), (size, 1))
    sides = np.hstack([np.where(objective[todo] > 0, 1.0, -1.0), multipliers[todo]])  # 0 is basic
    is_hopeless = np.zeros(size, dtype=bool)
    for pivots_left in range(2 * min(m, n + 1), -1, -1):
        each = np.arange(len(todo))
        values = np.where(sides > 0, high, np.where(sides < 0, low, 0))
        basic = -(tableau * values[:, None]).sum(axis=2)
        values[each[:, None], basis] = basic
        beyond = np.maximum(values - high, low - values)[each[:, None], basis]
        multipliers[todo], point[todo] = costs[:, n:], values[:, :n]
        goes_on = (beyond.max(axis=1) > _MET) & ~is_hopeless
        if not pivots_left or not goes_on.any():
            break
        todo, tableau, costs, low, high, basis, sides, values, beyond = (
            part[goes_on]
            for part in (todo, tableau, costs, low, high, basis, sides, values, beyond)
        )
        each, row = np.arange(len(todo)), beyond.argmax(axis=1)
        leaving = basis[each, row]
        side = np.where(values[each, leaving] > high[each, leaving], 1.0, -1.0)
        direction = side[:, None] * tableau[each, row]

        # Columns cross to their other side, the cheapest first, until one can meet the row.
        helps = sides * direction < -_LEAST_PIVOT
        prices = np.where(helps, np.abs(costs / direction), np.inf)
        order = prices.argsort(axis=1, kind="stable")
        relief = np.where(helps, np.abs(direction) * (high - low), 0)[each[:, None], order]
        suffices = relief.cumsum(axis=1) >= beyond[each, row][:, None]
        is_hopeless = ~suffices[:, -1]
        entering = order[each, suffices.argmax(axis=1)]
        step = np.where(is_hopeless, _NO_WAY * np.abs(costs).sum(axis=1), prices[each, entering])
        costs += np.where(is_hopeless & (step == 0), 1, step)[:, None] * direction
        sides[each[:, None], order] *= np.where(suffices | (relief == 0), 1, -1)
        sides[each, entering], sides[each, leaving] = 0, side

        pivot = tableau[each, row] / tableau[each, row, entering][:, None]
        tableau -= tableau[each, :, entering][:, :, None] * pivot[:, None]
        tableau[each, row], basis[each, row] = pivot, entering
    return np.nan_to_num(multipliers, posinf=0, neginf=0), np.clip(np.nan_to_num(point), -1, 1)
