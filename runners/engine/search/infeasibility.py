"""A subproblem with no feasible sample: prove that it has no feasible point, or find one.

Linear rows are tested by a linear program. Then the ranges are bisected, and each box on which
interval arithmetic rules out some row is dropped.
"""

import math

import casadi as ca
import numpy as np

from ..presolve.subproblems import Subproblems
from ..read.symbolic import Array, evaluate
from .starts import FAR, project

_MAX_BOXES = 4096
_MAX_BOXES_IF_LARGE = 128  # bisection is hopeless with many variables, so it gives up early
_MAX_DEPTH = 40
_TRIES, _TRY_EVERY = 64, 4  # so many boxes' middles are moved onto the rows, at every fourth depth
_FEW_VARIABLES = 2  # bisection settles linear rows in so few, and sooner than an LP is set up


def look_for_point(problems: Subproblems, member: int) -> tuple[Array | None, float]:
    """A feasible point if one turns up, and a bound on the objective: -inf proves there is none."""
    nlp, members = problems.nlp, np.array([member])
    if nlp.n > _FEW_VARIABLES and _linear_rows_conflict(problems, member):
        return None, -math.inf
    low, high = problems.y_low[members, : nlp.n], problems.y_high[members, : nlp.n]
    for depth in range(1, _MAX_DEPTH + 1):
        if depth % _TRY_EVERY == 0:
            points = middles(low, high)[None, :: 1 + len(low) // _TRIES]
            y, score, _ = project(problems, members, points)
            if np.isfinite(score).any():
                return y[0, score.argmax()], math.inf
        low, high = halves(low, high, (high - low).argmax(axis=1))
        alive = problems.can_meet(member, *bounds_on(problems, member, nlp.enclose, low, high))
        low, high = low[alive], high[alive]
        if not len(low):
            return None, -math.inf
        if len(low) > (_MAX_BOXES if nlp.is_small else _MAX_BOXES_IF_LARGE):
            break
    return None, float(bounds_on(problems, member, nlp.enclose_objective, low, high)[1].max())


def middles(low: Array, high: Array) -> Array:
    """The middle of each box of scaled variables. A side with no end is taken as FAR long."""
    near = np.where(low == -np.inf, np.minimum(high, 0) - FAR, low)
    far = np.where(high == np.inf, np.maximum(low, 0) + FAR, high)
    return np.asarray((near + far) / 2)


def halves(low: Array, high: Array, variables: Array) -> tuple[Array, Array]:
    """Cut each box in two, across its own variable."""
    is_cut, middle = np.arange(low.shape[1]) == variables[:, None], middles(low, high)
    return (
        np.vstack([low, np.where(is_cut, middle, low)]),
        np.vstack([np.where(is_cut, middle, high), high]),
    )


def bounds_on(
    problems: Subproblems, member: int, enclosure: ca.Function, low: Array, high: Array
) -> list[Array]:
    """Run one of the problem's enclosures on boxes of scaled variables."""
    scale, theta = problems.scale[member, : problems.nlp.n], problems.theta[[member] * len(low)]
    return evaluate(enclosure, scale * np.sinh(low), scale * np.sinh(high), theta)


def _linear_rows_conflict(problems: Subproblems, member: int) -> bool:
    """Whether HiGHS finds no point that meets the linear rows alone."""
    n, (linear, parts) = problems.nlp.n, problems.nlp.linear_rows
    if not linear:
        return False
    import highspy

    (offsets,), (slopes,) = evaluate(parts, problems.theta[[member]])
    low, high = problems.low[member], problems.high[member]
    slopes, rows = slopes.reshape(len(linear), n), n + np.array(linear)
    sizes = np.abs(slopes[slopes != 0])
    if not (np.isfinite(offsets).all() and ((sizes > 1e-8) & (sizes < 1e12)).all()):
        return False  # HiGHS would drop or refuse such a coefficient
    highs = highspy.Highs()
    highs.silent()
    highs.addVars(n, low[:n], high[:n])
    for row, offset, factors in zip(rows, offsets, slopes, strict=True):
        used = np.flatnonzero(factors)
        highs.addRow(low[row] - offset, high[row] - offset, len(used), used, factors[used])
    highs.run()
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible)
