"""An active-set Newton method for subproblems of a few variables, run on many at once.

A step is straight-line code, so it costs microseconds and does not depend on the other rows.
There is no line search: what does not settle is left to a sturdier method.
"""

import math

import casadi as ca
import numpy as np

from ..read.symbolic import Array, clip, column, evaluate, function

MOST_VARIABLES, MOST_ROWS = 5, 6
_MAX_STEPS = 40
_ON_LIMIT = 1e-6  # a start this close to a limit begins with that limit active
_OVER_LIMIT = -1e-9
_SETTLED = 1e-8  # the error after such a step is about its square
_NEARLY_THERE = 0.05  # a multiplier's sign can be trusted when steps are this short


class Newton:
    """Maximises objective(y, data), with y and then rows(y, data) between `low` and `high`.

    Each of those limits has a *side*: -1 or 1 while its low or high end is active, else 0.
    """

    def __init__(
        self, y: ca.SX, data: ca.SX, objective: ca.SX, rows: ca.SX, low: ca.SX, high: ca.SX
    ) -> None:
        self._limits = low.numel()
        self._step = _step(y, data, objective, rows, low, high)

    def solve(self, starts: Array, data: Array) -> tuple[Array, Array]:
        """Where each start ends, and whether the steps came to rest there at a maximum."""
        ends, settled = starts.copy(), np.zeros(len(starts), dtype=bool)
        going, y = np.arange(len(starts)), starts
        sides, reach = np.zeros((len(y), self._limits)), np.full((len(y), 1), _ON_LIMIT)
        for _ in range(_MAX_STEPS):
            y, sides, _, status = evaluate(self._step, y, sides, reach, data)
            reach[:] = _OVER_LIMIT
            if (stops := status[:, 0] != 0).any():
                ends[going[stops]], settled[going[stops]] = y[stops], status[stops, 0] > 0
                going, y, sides, reach, data = (a[~stops] for a in (going, y, sides, reach, data))
            if not going.size:
                break
        return ends, settled

    def multipliers(self, optima: Array, data: Array) -> Array:
        """How much the objective rises as each limit moves up."""
        sides, reach = np.zeros((len(data), self._limits)), np.full((len(data), 1), 1e-9)
        return evaluate(self._step, optima, sides, reach, data)[2]


def _step(
    y: ca.SX, data: ca.SX, objective: ca.SX, rows: ca.SX, low: ca.SX, high: ca.SX
) -> ca.Function:
    """(y, sides, reach, data) -> the next y and sides, the multipliers, and a status.

    Limits within `reach` become active. The status is 1 at a maximum, -1 to give up, else 0.
    """
    n, m = y.numel(), rows.numel()
    old_sides, reach, weights = ca.SX.sym("side", n + m), ca.SX.sym("reach"), ca.SX.sym("w", m)
    values = ca.vertcat(y, rows)
    touched = ca.if_else(values >= high - reach, 1, -(values <= low + reach))
    sides = ca.if_else(low == high, 1, ca.if_else(old_sides, old_sides, touched))
    gaps = ca.if_else(sides, ca.if_else(sides > 0, high, low) - values, 0)
    is_free = sides[:n] == 0
    slope, normals = ca.gradient(objective, y), ca.densify(ca.jacobian(values, y))

    # Masks, not products: a slope may be infinite on a bound, as that of a root is at zero.
    free_slope = ca.if_else(is_free, slope, 0)
    active = [ca.if_else(sides[n + row], normals[n + row, :].T, 0) for row in range(m)]
    along, back, duals = _null_space(is_free, active, gaps)
    row_multipliers = [ca.SX(0)] * m
    for row in reversed(range(m)):
        row_multipliers[row] = ca.dot(duals[row], ca.if_else(is_free, slope, 0))
        slope = slope - row_multipliers[row] * active[row]
    multipliers = ca.if_else(sides, column([slope, *row_multipliers]), 0)

    hessian = ca.densify(ca.hessian(objective - ca.dot(weights, rows), y)[0])
    hessian = ca.substitute(hessian, weights, column(row_multipliers))
    bend = ca.if_else(is_free @ is_free.T, -hessian, 0)
    size = ca.fabs(objective) + ca.norm_1(free_slope) + ca.norm_1(ca.diag(bend)) + 1e-300
    reduced = along @ bend @ along / size + (1 + 1e-14) * ca.SX.eye(n) - along
    pivots, factor, order = ca.ldl(ca.tril2symm(ca.tril(reduced)), False)
    uphill = along @ (free_slope - bend @ back) / size
    step = back + along @ ca.ldl_solve(uphill, ca.fabs(pivots), factor, order)

    longest = ca.norm_inf(step)
    rates = normals @ step
    room = ca.fmax((ca.if_else(rates > 0, high, low) - values) / rates, 0)
    room = ca.if_else((sides == 0) * (ca.fabs(rates) > 0), room, math.inf)
    share = ca.fmin(1 / ca.fmax(longest, 1), ca.mmin(room))
    blocks = room <= share
    wrong = ca.if_else(low < high, -sides * multipliers / size, 0)
    leaves = (wrong > 1e-13) * (wrong == ca.mmax(wrong)) * (longest < _NEARLY_THERE)
    new_sides = ca.if_else(blocks, ca.sign(rates), (1 - leaves) * sides)

    ends = low[:n], high[:n]
    moved = ca.if_else(blocks[:n], ca.if_else(step > 0, *ends[::-1]), y + share * step)
    moved = ca.if_else(is_free, clip(moved, *ends), ca.if_else(sides[:n] > 0, *ends[::-1]))
    is_cut_short = (share < 1) * (longest > 1e-14)
    at_rest = (longest <= _SETTLED) * (ca.norm_inf(gaps[:n]) == 0) * (1 - is_cut_short)
    is_maximum = (ca.mmin(pivots) > -1e-9) * (ca.sum1(wrong <= 1e-13) == n + m)
    status = ca.if_else(at_rest * (ca.sum1(leaves) == 0), 2 * is_maximum - 1, 0)
    status = ca.if_else(ca.fabs(ca.sum1(step)) < math.inf, status, -1)
    outputs = ca.cse([moved, new_sides, multipliers, status])
    return function([y, old_sides, reach, data], outputs)


def _null_space(
    is_free: ca.SX, active: list[ca.SX], gaps: ca.SX
) -> tuple[ca.SX, ca.SX, list[ca.SX]]:
    """By Gram-Schmidt: the projection along the active limits, the shortest step back onto
    them, and for each row the vector that reads off its multiplier (zero if it is redundant).
    """
    n = is_free.numel()
    along, back, duals = ca.densify(ca.diag(is_free)), ca.SX.zeros(n), []
    for row, whole in enumerate(active):
        normal = ca.if_else(is_free, whole, 0)
        new = along @ normal
        length = ca.sumsqr(new)
        duals.append(ca.if_else(length > 1e-20 * ca.sumsqr(normal), new / length, 0))
        back += duals[-1] * (gaps[n + row] - ca.dot(normal, back))
        along -= duals[-1] @ new.T
    return along, back, duals
