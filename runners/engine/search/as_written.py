"""The last resort for a subproblem: the solver on the model's own variables and rows, unscaled."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np

from ..clock import is_late
from ..presolve.cases import CaseTable
from ..read.algebra import Algebra
from ..read.symbolic import Array, column, evaluate
from .final_check import checked_objective
from .solve_subproblem import Solver, Stop

_ON_BOUND = 1e-6  # an interior-point method stops about this far inside the bounds that bind
_AS_GOOD = 1e-7  # the share of the objective that a move onto those bounds may cost


class PlainNlp:
    """The algebra with the fixed variables as parameters, and just the rows that a case limits."""

    def __init__(self, algebra: Algebra, is_fixed: tuple[bool, ...], used: tuple[int, ...]) -> None:
        self.free, self.fixed = np.flatnonzero(~np.array(is_fixed)), np.flatnonzero(is_fixed)
        x = column([algebra.x[at] for at in self.free.tolist()])
        known = column([algebra.c, *(algebra.x[at] for at in self.fixed.tolist())])
        self.rows = [row for row in used if ca.depends_on(algebra.activities[row], x)]
        rows = column([algebra.activities[row] for row in self.rows])
        self.problem = {"x": x, "p": known, "f": -algebra.objective, "g": rows}
        self.solvers: dict[object, Any] = {}


_plain_nlp = lru_cache(maxsize=64)(PlainNlp)


def solve_as_written(
    case: CaseTable, starts: Sequence[Array], solver: Solver | None
) -> tuple[Stop, float, Array | None]:
    """A table's one case, from each start until one gives a checked optimum.

    Only a solver with `minimize_plain` can do this, as Ipopt can.
    """
    algebra, count = case.algebra, case.algebra.x.numel()
    lower, upper = case.lower[0], case.upper[0]
    is_fixed = lower[:count] >= upper[:count]
    if (minimize := getattr(solver, "minimize_plain", None)) is None or is_late():
        return "failed", -math.inf, None
    used = count + np.flatnonzero((lower[count:] > -np.inf) | (upper[count:] < np.inf))
    nlp = _plain_nlp(algebra, tuple(is_fixed.tolist()), tuple(used.tolist()))
    ranges = lower[nlp.free], upper[nlp.free], lower[nlp.rows], upper[nlp.rows]
    stop: Stop = "failed"
    for start in starts:
        values = np.clip(np.nan_to_num(start, posinf=0, neginf=0), lower[:count], upper[:count])
        outcome = minimize(nlp, values[nlp.free], np.append(case.c[0], values[nlp.fixed]), ranges)
        if outcome.stop == "infeasible":
            stop = "infeasible"
        elif outcome.stop == "converged":
            values[nlp.free] = outcome.x
            objective, landed = _landed(case, values)
            if landed is not None:
                return "converged", objective, landed
    return stop, -math.inf, None


def _landed(case: CaseTable, values: Array) -> tuple[float, Array | None]:
    """The point moved onto the bounds that it nearly touches, or as it is, if that is sound."""
    low, high = case.lower[0, : len(values)], case.upper[0, : len(values)]
    reaches = np.array([_ON_BOUND, _ON_BOUND**1.5, 0])[:, None] * np.maximum(np.abs(values), 1)
    points = np.where(
        values <= low + reaches, low, np.where(values >= high - reaches, high, values)
    )
    table = case[np.zeros(len(points), dtype=int)]
    reached = evaluate(case.algebra.values_at, values[None], case.c)[0][0, 0]
    objective = checked_objective(table, points)
    for at in np.flatnonzero(objective >= reached - _AS_GOOD * max(abs(reached), 1)):
        return float(objective[at]), points[at]
    return -math.inf, None
