"""An active-set Newton method for subproblems of a few variables, run on many at once.

Each step solves the Newton system of the Lagrangian in the null space of the active limits, and
stops at the first other limit in its way. A limit whose multiplier has the wrong sign is released
(Nocedal and Wright, "Numerical Optimization", chapters 16 and 18).

A step is straight-line code, so it costs microseconds and does not depend on the other rows.
There is no line search: what does not settle is left to a sturdier method.
"""

import math
from functools import cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..read.symbolic import Array, clip, column, evaluate, function

MOST_VARIABLES, MOST_ROWS = 5, 6
_MAX_STEPS = 40
_ON_LIMIT = 1e-6  # a start this close to a limit begins with that limit active
_AT_LIMIT = 1e-9  # and an optimum this close is on it
_OVER_LIMIT = -1e-9  # later on, a limit becomes active only if it is crossed
_SETTLED = 1e-8  # the error after such a step is about its square
_NEARLY_THERE = 0.05  # a multiplier's sign can be trusted when steps are this short
_WRONG_SIGN = 1e-13  # a smaller multiplier, relative to the objective's size, is rounding


class Newton:
    """Maximises objective(y, data), with y and then rows(y, data) between `low` and `high`.

    Each of those limits has a *side*: -1 or 1 while its low or high end is active, else 0.
    Repeated terms of the derivatives are merged, unless the problem `is_long` and that would cost
    more time than it saves.
    """

    def __init__(
        self,
        y: ca.SX,
        data: ca.SX,
        objective: ca.SX,
        rows: ca.SX,
        low: ca.SX,
        high: ca.SX,
        *,
        is_long: bool,
    ) -> None:
        self._limits = low.numel()
        values = ca.vertcat(objective, rows)
        hessians, gradients = zip(*(ca.hessian(one, y) for one in values.nonzeros()), strict=True)
        sides, reach = ca.SX.sym("side", self._limits), ca.SX.sym("reach")
        derivatives = ca.densify(ca.hcat(gradients)), ca.densify(ca.hcat(hessians))
        step = _step(y.numel(), rows.numel())(y, sides, reach, low, high, values, *derivatives)
        self._step = function([y, sides, reach, data], step if is_long else ca.cse(step))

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
        sides, reach = np.zeros((len(data), self._limits)), np.full((len(data), 1), _AT_LIMIT)
        return evaluate(self._step, optima, sides, reach, data)[2]


class _Direction(NamedTuple):
    """A Newton step. `pulls` are the multipliers, as shares of the objective's local size."""

    step: ca.SX
    multipliers: ca.SX
    pulls: ca.SX
    is_concave: ca.SX


@cache
def _step(n: int, m: int) -> ca.Function:
    """The step for n variables and m rows, whatever their functions are.

    It takes y, the sides, a reach within which limits become active, the limits' ends, and the
    values, gradients and Hessians of the objective and then the rows. It gives the next y and
    sides, the multipliers, and a status: 1 at a maximum, -1 to give up, and else 0.
    """
    y, reach = ca.SX.sym("y", n), ca.SX.sym("reach")
    old_sides, low, high = (ca.SX.sym("limit", n + m) for _ in range(3))
    functions, gradients = ca.SX.sym("value", 1 + m), ca.SX.sym("gradient", n, 1 + m)
    hessians = ca.SX.sym("hessian", n, n * (1 + m))

    values = ca.vertcat(y, functions[1:, 0])
    touched = ca.if_else(values >= high - reach, 1, -(values <= low + reach))
    sides = ca.if_else(low == high, 1, ca.if_else(old_sides, old_sides, touched))
    gaps = ca.if_else(sides, ca.if_else(sides > 0, high, low) - values, 0)
    step, multipliers, pulls, is_concave = _direction(
        sides, gaps, functions[0], gradients, hessians
    )

    # The ratio test: the share of the step that can be taken, and the limits that stop it.
    longest, rates = ca.norm_inf(step), ca.vertcat(step, gradients[:, 1:].T @ step)
    room = ca.fmax((ca.if_else(rates > 0, high, low) - values) / rates, 0)
    room = ca.if_else((sides == 0) * (ca.fabs(rates) > 0), room, math.inf)
    share = ca.fmin(1 / ca.fmax(longest, 1), ca.mmin(room))
    blocks = room <= share
    wrong = ca.if_else(low < high, -sides * pulls, 0)
    leaves = (wrong > _WRONG_SIGN) * (wrong == ca.mmax(wrong)) * (longest < _NEARLY_THERE)
    new_sides = ca.if_else(blocks, ca.sign(rates), (1 - leaves) * sides)

    ends = low[:n], high[:n]
    moved = ca.if_else(blocks[:n], ca.if_else(step > 0, *ends[::-1]), y + share * step)
    moved = ca.if_else(sides[:n], ca.if_else(sides[:n] > 0, *ends[::-1]), clip(moved, *ends))
    is_cut_short = (share < 1) * (longest > 1e-14)
    at_rest = (longest <= _SETTLED) * (ca.norm_inf(gaps[:n]) == 0) * (1 - is_cut_short)
    is_maximum = is_concave * (ca.sum1(wrong <= _WRONG_SIGN) == n + m)
    status = ca.if_else(at_rest * (ca.sum1(leaves) == 0), 2 * is_maximum - 1, 0)
    status = ca.if_else(ca.fabs(ca.sum1(step)) < math.inf, status, -1)
    inputs = [y, old_sides, reach, low, high, functions, gradients, hessians]
    return function(inputs, ca.cse([moved, new_sides, multipliers, status]))


def _direction(
    sides: ca.SX, gaps: ca.SX, objective: ca.SX, gradients: ca.SX, hessians: ca.SX
) -> _Direction:
    """The step that closes the active limits' `gaps`, and climbs along them.

    Pivots are taken by their size, so the step climbs even where the objective is not concave.
    """
    n, m = gradients.size1(), gradients.size2() - 1
    is_free, slope = sides[:n] == 0, gradients[:, 0]
    # Masks, not products: a slope may be infinite on a bound, as that of a root is at zero.
    free_slope = ca.if_else(is_free, slope, 0)
    active = [ca.if_else(sides[n + row], gradients[:, 1 + row], 0) for row in range(m)]
    along, back, duals = _null_space(is_free, active, gaps)
    hessian, *row_hessians = ca.horzsplit(hessians, n)
    row_multipliers = [ca.SX(0)] * m
    for row in reversed(range(m)):
        row_multipliers[row] = ca.dot(duals[row], ca.if_else(is_free, slope, 0))
        slope = slope - row_multipliers[row] * active[row]
        hessian = hessian - row_multipliers[row] * ca.if_else(sides[n + row], row_hessians[row], 0)
    multipliers = ca.if_else(sides, column([slope, *row_multipliers]), 0)

    bend = ca.if_else(is_free @ is_free.T, -hessian, 0)
    size = ca.fabs(objective) + ca.norm_1(free_slope) + ca.norm_1(ca.diag(bend)) + 1e-300
    reduced = along @ bend @ along / size + (1 + 1e-14) * ca.SX.eye(n) - along
    pivots, factor, order = ca.ldl(ca.tril2symm(ca.tril(reduced)), False)
    uphill = along @ (free_slope - bend @ back) / size
    step = back + along @ ca.ldl_solve(uphill, ca.fabs(pivots), factor, order)
    return _Direction(step, multipliers, multipliers / size, ca.mmin(pivots) > -1e-9)


def _null_space(
    is_free: ca.SX, active: list[ca.SX], gaps: ca.SX
) -> tuple[ca.SX, ca.SX, list[ca.SX]]:
    """Orthogonalise the active rows, by Gram-Schmidt.

    Returns:
        The projection along the active limits; the shortest step back onto them; and for each
        row the vector that reads off its multiplier, which is zero if the row is redundant.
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
