"""The check that every policy must pass: the model as the user wrote it, at the values reported.

Nothing here depends on presolve, scaling or a solver's word. The objective of a policy is the one
that this check computes.
"""

from functools import lru_cache

import casadi as ca
import numpy as np

from ..intervals.ranges import enclosure
from ..presolve.cases import CaseTable, fractions
from ..presolve.nlp import FEASIBLE
from ..read.algebra import Algebra
from ..read.symbolic import Array, evaluate, function

CHECK_TOLERANCE = 1e-8  # relative to the size of a constraint's terms
# Terms are sized by their slopes, which have no limit beside a pole. So a miss is also held to
# this share of the constraint's own value, or of 1 if that is more.
_VISIBLE_MISS = 1e-6
# The steps inside a domain that are tried: each one's relative length, its least length, and
# whether it may move integers. The last is long enough for branching to see a fraction.
_STEPS_INSIDE = ((1e-15, 1e-100, False), (1e-12, 1e-100, False), (1e-9, 1e-9, True))


@np.errstate(all="ignore")
def checked_objective(table: CaseTable, values: Array) -> Array:
    """The objective at each row of variable values, or -inf where that is no policy of its case.

    A policy meets each constraint of the case, and the objective and those constraints are
    defined there. Integers may still be fractional.
    """
    is_whole = table.algebra.is_integer & (fractions(values) == 0)
    values = np.where(is_whole, np.round(values), values)
    objective, activities, sizes = evaluate(table.algebra.values_at, values, table.c)
    is_used = (table.lower > -np.inf) | (table.upper < np.inf)
    is_defined = np.isfinite(objective[:, 0]) & ~(np.isnan(activities) & is_used).any(axis=1)
    slack = np.fmin(CHECK_TOLERANCE * sizes, _VISIBLE_MISS * np.maximum(np.abs(activities), 1))
    slack[np.isinf(activities)] = 0
    misses = (activities + slack < table.lower) | (activities - slack > table.upper)
    if (doubts := np.flatnonzero(is_defined & misses.any(axis=1))).size:
        misses[doubts] &= ~_is_met_nearby(table[doubts], values[doubts], is_whole[doubts])
    return np.where(is_defined & ~misses.any(axis=1), objective[:, 0], -np.inf)


def _is_met_nearby(table: CaseTable, values: Array, is_whole: Array) -> Array:
    """Whether rounding, or a change in the values' tenth digit, could make each row hold.

    This passes a constraint whose large terms cancel, however little is left of them.
    """
    widths = (table.upper - table.lower)[:, : values.shape[1]]
    # The tenth digit of a time in seconds since 1970 can be much of its whole range.
    visible = np.where(widths > 0, _VISIBLE_MISS * np.maximum(widths, 1), np.inf)
    reach = np.where(is_whole, 0, np.minimum(FEASIBLE * np.abs(values), visible))
    least, most = activity_bounds(table, values - reach, values + reach)
    return np.asarray(np.isfinite(most - least) & (least <= table.upper) & (most >= table.lower))


def activity_bounds(table: CaseTable, low: Array, high: Array) -> list[Array]:
    """The least and the most that each activity can be, with the variables in these ranges."""
    return evaluate(_activity_enclosure(table.algebra), low, high, table.c)


def objective_floor(algebra: Algebra, values: Array, c: Array) -> Array:
    """The least that the exact objective can be at each row of values, whatever the rounding."""
    return evaluate(_objective_enclosure(algebra), values, values, c)[0][:, 0]


@lru_cache(maxsize=256)
def _activity_enclosure(algebra: Algebra) -> ca.Function:
    return enclosure(function([algebra.x, algebra.c], [algebra.activities]))


@lru_cache(maxsize=256)
def _objective_enclosure(algebra: Algebra) -> ca.Function:
    return enclosure(function([algebra.x, algebra.c], [algebra.objective]), as_decimals=False)


def into_domains(table: CaseTable, values: Array) -> tuple[Array, Array]:
    """Check each point, and move one that fails a hair inside the limits that it touches.

    An optimum often lies where a root stops being defined, and rounding can put it on the wrong
    side. Returns each point's checked objective, and the points.
    """
    objective, values = checked_objective(table, values), values.copy()
    for row in np.flatnonzero((objective == -np.inf) & np.isfinite(values).all(axis=1)).tolist():
        case = table[row : row + 1]
        for step in _STEPS_INSIDE:
            moved = _step_inside(case, values[row], *step)
            if (reached := checked_objective(case, moved[None])[0]) > -np.inf:
                objective[row], values[row] = reached, moved
                break
    return objective, values


def _step_inside(
    case: CaseTable, point: Array, share: float, least: float, moves_integers: bool
) -> Array:
    """A least-squares step that gives each touched limit a margin, and keeps the equations."""
    (activities,), (slopes,) = evaluate(case.algebra.slopes_at, point[None], case.c)
    slopes, count = slopes.reshape(len(activities), len(point)), len(point)
    lower, upper = case.lower[0], case.upper[0]
    sizes = np.abs(slopes) @ np.abs(point)
    margin = np.minimum(share * sizes + least, (upper - lower) / 2)
    change = np.clip(activities, lower + margin, upper - margin) - activities
    # A limit that is missed by more than the search's tolerance is a solver's fault, and stays one.
    is_touched = (change != 0) & (np.abs(change) <= 2 * margin + CHECK_TOLERANCE * sizes)
    rows = np.flatnonzero((is_touched | (lower == upper)) & np.isfinite(sizes + change))

    can_move = (lower[:count] < upper[:count]) & (moves_integers | ~case.algebra.is_integer)
    units = np.where(can_move, np.where(point == 0, 1, np.abs(point)), 0)
    matrix = slopes[rows] * units
    lengths = np.linalg.norm(matrix, axis=1)
    usable = (lengths > 0) & (lengths < np.inf)
    wanted = np.where(is_touched, change, 0)[rows]
    step = np.linalg.lstsq(
        matrix[usable] / lengths[usable, None], wanted[usable] / lengths[usable], rcond=None
    )[0]
    return np.asarray(np.clip(point + units * step, lower[:count], upper[:count]))
