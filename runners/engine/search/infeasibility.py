"""A subproblem with no feasible sample: prove that it has no feasible point, or find one."""

import math

import numpy as np

from ..presolve.subproblems import Subproblems
from ..read.symbolic import Array, evaluate
from .starts import FAR, project

_MAX_BOXES = 4096
_FEW_VARIABLES = 2  # bisection settles linear rows in so few, and sooner than an LP is set up


def look_for_point(problems: Subproblems, member: int) -> tuple[Array | None, float]:
    """A feasible point if one turns up, and a bound on the objective: -inf proves there is none."""
    nlp, members = problems.nlp, np.array([member])
    if nlp.n > _FEW_VARIABLES and _linear_rows_conflict(problems, member):
        return None, -math.inf
    low, high = problems.y_low[members, : nlp.n], problems.y_high[members, : nlp.n]
    scale = problems.scale[member, : nlp.n]

    def boxes() -> tuple[Array, Array, Array]:
        theta = problems.theta[members].repeat(len(low), axis=0)
        return scale * np.sinh(low), scale * np.sinh(high), theta

    for depth in range(40):
        middle = (np.clip(low, -FAR, None) + np.clip(high, None, np.maximum(low, 0) + FAR)) / 2
        if depth % 4 == 3:
            y, score, _ = project(problems, members, middle[None, :: 1 + len(middle) // 64])
            if np.isfinite(score).any():
                return y[0, score.argmax()], math.inf
        widest = np.arange(nlp.n) == (high - low).argmax(axis=1)[:, None]
        low = np.vstack([low, np.where(widest, middle, low)])
        high = np.vstack([np.where(widest, middle, high), high])
        alive = problems.can_meet(member, *evaluate(nlp.enclose, *boxes()))
        low, high = low[alive], high[alive]
        if not len(low):
            return None, -math.inf
        if len(low) > (
            _MAX_BOXES if nlp.newton else _MAX_BOXES // 32
        ):  # hopeless with many variables
            break
    return None, float(evaluate(nlp.enclose_objective, *boxes())[1].max())


def _linear_rows_conflict(problems: Subproblems, member: int) -> bool:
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
