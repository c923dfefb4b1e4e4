"""A look for an objective that grows without limit, which a local solver would not notice.

Growth needs a pole or a variable with no limit. Interval bisection follows the boxes on which the
objective has no finite upper bound, and policies are sampled in them as they shrink or recede.
Values that keep rising at an undiminished pace mark the case as unbounded.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..clock import is_late
from ..intervals.ranges import enclosure
from ..presolve.cases import CaseTable
from ..presolve.subproblems import Subproblems
from ..read.algebra import Algebra
from ..read.domains import ABOVE_ZERO
from ..read.symbolic import Array, column, evaluate, function
from .final_check import checked_objective, objective_floor
from .infeasibility import bounds_on, halves, middles
from .multistart import BELOW_KNOWN_POINT, Optima, solve_locally, subproblems_of
from .solve_subproblem import Solver
from .starts import project

UNBOUNDED = "its objective seems to grow without limit"

# Beyond these sizes, the look would cost more than the solve, and is left to the proof.
_MOST_VARIABLES, _MOST_OPERATIONS = 8, 2000
_BOXES_FOLLOWED = 24
# The halvings of each variable before each sample. Floats allow about 50 in all. The early
# samples catch a growth so fast that it overflows.
_STAGES = (1, 1, 2, 4, 8, 12, 12)
_REAL_RISE = 1e-6  # relative
_BESIDE = 1e-9  # relative
_OVERFLOWING = 1e200  # beyond this, enclosures no longer follow the rise


class _Sample(NamedTuple):
    """A policy as one row of values, and the least that its objective can be."""

    height: float
    values: Array


@np.errstate(all="ignore")
def mark_unbounded(table: CaseTable, found: Optima, best: Array, solver: Solver) -> None:
    """Mark each case whose objective grows without limit as failed.

    `best` has the best objective of each case's item. A sample that beats it is a new start.
    """
    suspects = np.flatnonzero(_may_be_unbounded(table))
    for problems, members, rows in subproblems_of(table[suspects]):
        nlp = problems.nlp
        is_small = nlp.n <= _MOST_VARIABLES and nlp.raw.n_instructions() <= _MOST_OPERATIONS
        if not nlp.n or not is_small or is_late():
            continue
        for member, row in zip(members.tolist(), suspects[rows].tolist(), strict=True):
            samples = list(_climb(problems, member))
            top = max(samples, key=lambda sample: sample.height, default=None)
            keeps_rising = _keeps_rising([sample.height for sample in samples])
            if keeps_rising or _is_at_pole(problems, member, found.values[row]):
                found.failure[row] = UNBOUNDED
            elif top and _beats(top.height, best[row]):
                case = table[row : row + 1].held_whole(top.values)
                again = solve_locally(case, top.values, solver)
                is_short = _beats(top.height, again.objective[0])
                is_short |= _is_at_pole(problems, member, again.values[0])
                again.failure[0] = BELOW_KNOWN_POINT if is_short else ""
                found.take(np.array([row]), again)


def _may_be_unbounded(table: CaseTable) -> Array:
    """A quick test on the variables' own ranges, which clears nearly every inventory model."""
    algebra, count = table.algebra, table.algebra.x.numel()
    low, high = table.lower[:, :count], table.upper[:, :count]
    is_open = np.isinf(high - low)
    for activity, (variable, _) in algebra.definitions.items():
        is_open[:, variable] &= table.lower[:, activity] != table.upper[:, activity]
    if (poles := _pole_enclosure(algebra)) is None:
        return np.asarray(is_open.any(axis=1))
    return np.asarray(is_open.any(axis=1) | np.isinf(evaluate(poles, low, high, table.c)[1]).any(1))


@lru_cache(maxsize=256)
def _pole_enclosure(algebra: Algebra) -> ca.Function | None:
    """Bounds on the partial operations that the objective can depend on; None if too many."""
    witnesses = [algebra.witnesses[at] for at in (0, *(1 + at for at in algebra.definitions))]
    source = function([algebra.x, algebra.c], [ca.cse(column(witnesses))])
    return enclosure(source) if source.n_instructions() <= _MOST_OPERATIONS // 4 else None


def _climb(problems: Subproblems, member: int) -> Iterator[_Sample]:
    """The best sample of each stage, for as long as some box has no finite bound."""
    nlp, members = problems.nlp, np.array([member])
    low, high = problems.y_low[members, : nlp.n], problems.y_high[members, : nlp.n]
    for halvings in _STAGES:
        for variable in [*range(nlp.n)] * halvings:
            low, high = halves(low, high, np.full(len(low), variable))
            low, high = _without_bound(problems, member, low, high)
            if not len(low) or is_late():
                return
        yield _best_sample(problems, member, np.vstack(_points_in(low, high)))


def _points_in(low: Array, high: Array) -> list[Array]:
    """Each box's middle and two opposite corners, so that both sides of a pole are seen."""
    middle = middles(low, high)
    return [middle, *(np.where(np.isinf(corner), middle, corner) for corner in (low, high))]


def _without_bound(
    problems: Subproblems, member: int, low: Array, high: Array
) -> tuple[Array, Array]:
    """The boxes that may be feasible and have no finite bound; the highest if there are many."""
    nlp = problems.nlp
    stays = bounds_on(problems, member, nlp.enclose_objective, low, high)[1][:, 0] == np.inf
    if nlp.m:
        stays &= problems.can_meet(member, *bounds_on(problems, member, nlp.enclose, low, high))
    low, high = low[stays], high[stays]
    if len(low) <= _BOXES_FOLLOWED:
        return low, high
    points = np.vstack(_points_in(low, high))
    objective, violation, _ = evaluate(nlp.assess, points, problems.data[[member] * len(points)])
    heights = np.fmax.reduce(objective.reshape(-1, len(low)))
    is_infeasible = (violation.reshape(-1, len(low)) > 0).all(axis=0)
    highest = np.lexsort((-heights, is_infeasible))[:_BOXES_FOLLOWED]
    return low[highest], high[highest]


def _is_at_pole(problems: Subproblems, member: int, values: Array) -> bool:
    """Whether the objective has no bound right beside this policy. Newton's steps shrink there."""
    point = values[None, problems.presolved.free]
    reach = np.where(problems.presolved.is_integer[: point.size], 0, _BESIDE * np.abs(point))
    bounds = evaluate(
        problems.nlp.enclose_objective, point - reach, point + reach, problems.theta[[member]]
    )
    return bool(np.isfinite(point).all() and bounds[1][0, 0] == np.inf)


def _best_sample(problems: Subproblems, member: int, points: Array) -> _Sample:
    """Make policies of these points, and return the best. Its height is -inf if none is one."""
    members, algebra = np.full(len(points), member), problems.table.algebra
    values = problems.variables(members, project(problems, members, points[:, None])[0][:, 0], 0)
    if algebra.is_integer.any():  # the defined variables follow the rounded ones
        y = problems.scaled(members, algebra.made_whole(values))
        values = algebra.made_whole(problems.variables(members, y, 0))
    values[np.abs(values) <= ABOVE_ZERO] = 0  # a corner on a logarithm's pole is no sample
    table = problems.table[members]
    heights = np.fmin(checked_objective(table, values), objective_floor(algebra, values, table.c))
    return _Sample(float(heights.max()), values[[heights.argmax()]])


def _keeps_rising(heights: list[float]) -> bool:
    """Whether the last rise is real, and at least a quarter of the one before it.

    A logarithm rises evenly, and a bounded function by less and less. Stages that overflowed
    have no height, and are left out.
    """
    known = [height for height in heights if height > -np.inf]
    if len(heights) < len(_STAGES) or len(known) < 3:
        return False
    first, second, third = known[-3:]
    if third > _OVERFLOWING:
        return True
    return third - second >= (second - first) / 4 and _beats(third, second)


def _beats(height: float, other: float) -> bool:
    return height > other + _REAL_RISE * max(abs(height), 1)
