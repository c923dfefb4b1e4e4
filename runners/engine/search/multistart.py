"""The best point of each case, by multistart local search.

Each case is sampled on a grid. The solver starts from the model's guess, and then from each sample
that beats its neighbours and has no rising path to the optimum found. This is a topographical
multistart with a hill-valley test. It can miss a peak that is narrower than the grid.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..presolve.cases import CaseTable, is_empty
from ..presolve.nlp import FEASIBLE
from ..presolve.reduction import presolve_rows
from ..presolve.subproblems import Subproblems
from ..read.symbolic import Array, evaluate
from .as_written import solve_as_written
from .final_check import checked_objective, into_domains
from .infeasibility import look_for_point
from .solve_subproblem import BROKEN, INFEASIBLE, Solver, solve_from
from .starts import NEARLY_FEASIBLE, Samples, project

COARSE, FINE = 5, 15  # samples along each side of a case
BELOW_KNOWN_POINT = "it stopped below a known feasible point"
# Three relative differences between objectives: below the first, cases tie; below the second, two
# solves reached the same peak; and a sample must lead by the third to put a solver in doubt.
_TIE, _SAME_PEAK, _CLEAR_LEAD = 1e-11, 1e-9, 1e-7
_MAX_STARTS = 8  # peaks of one case that are climbed, beside the first start
_INFEASIBLE_STARTS = 3  # tried where no feasible point is known, and none is ruled out
_AT_ONCE = 2048  # subproblems on the coarse grid, which bounds the memory


@dataclass(slots=True)
class Solution:
    """What is known of a case. With neither `values` nor a `failure`, it is infeasible."""

    objective: float = -math.inf
    values: Array | None = None
    failure: str = ""
    relaxed: Array | None = None  # the best values if integers could be split
    unproven: float = -math.inf  # a bound on any part that only a local solver called infeasible

    def take(self, other: "Solution") -> None:
        """Adopt the other's policy if that is better."""
        if other.objective > self.objective:
            self.objective, self.values = other.objective, other.values


class Optima:
    """The Solutions of a table of cases, as arrays. Values that are not there are NaN."""

    def __init__(self, table: CaseTable) -> None:
        self.objective, self.unproven = np.full((2, len(table)), -np.inf)
        self.values, self.relaxed = np.full((2, len(table), table.algebra.x.numel()), np.nan)
        self.failure = np.full(len(table), "", dtype=object)

    def put(self, rows: Array | slice, other: "Optima", only: Array | slice = slice(None)) -> None:
        """Overwrite these rows with the other's, or with `only` some of them."""
        for name, array in vars(self).items():
            array[rows] = getattr(other, name)[only]

    def take(self, owners: Array, tries: "Optima") -> None:
        """Give each owner, a row here, the best of its tries and their first failure."""
        best = best_of_each(owners, tries.objective)
        best = best[tries.objective[best] > self.objective[owners[best]]]
        self.objective[owners[best]] = tries.objective[best]
        self.values[owners[best]] = tries.values[best]
        for at in np.flatnonzero(tries.failure != ""):
            self.failure[owners[at]] = self.failure[owners[at]] or tries.failure[at]

    def solutions(self) -> list[Solution]:
        """The rows as objects."""

        def present(rows: Array) -> list[Array | None]:
            listed: list[Array | None] = [None] * len(rows)
            for at in np.flatnonzero(~np.isnan(rows).any(axis=1)).tolist():
                listed[at] = rows[at]
            return listed

        numbers = self.objective.tolist(), present(self.values), self.failure
        return list(map(Solution, *numbers, present(self.relaxed), self.unproven.tolist()))


def best_objective(found: Iterable[Solution]) -> float:
    return max((solution.objective for solution in found), default=-math.inf)


def ranked(found: Sequence[Solution]) -> list[int]:
    """Their places, best first. Of those that tie for best, the one listed first wins."""
    best = best_objective(found)
    tied = best - _TIE * abs(best)
    return sorted(range(len(found)), key=[-min(one.objective, tied) for one in found].__getitem__)


def subproblems_of(
    table: CaseTable, most: int = _AT_ONCE
) -> Iterator[tuple[Subproblems, Array, Array]]:
    """Groups that presolve alike: the group, its members not yet ruled out, and their rows."""
    left = np.flatnonzero(~is_empty(table.lower, table.upper).any(axis=1))
    for presolved, alike in presolve_rows(table.algebra, table.lower[left], table.upper[left]):
        for first in range(0, len(alike), most):
            rows = left[alike[first : first + most]]
            problems = Subproblems(table[rows], presolved)
            if (members := np.flatnonzero(problems.possible)).size:
                yield problems, members, rows[members]


@np.errstate(all="ignore")  # far corners of the search range overflow; such samples are dropped
def solve_relaxations(table: CaseTable, solver: Solver | None, grid: int = COARSE) -> Optima:
    """The best point of each case, with integer variables taken as continuous."""
    found = Optima(table)
    for problems, members, rows in subproblems_of(table, _AT_ONCE * COARSE**4 // grid**4):
        if problems.nlp.n:
            found.put(rows, _Multistart(problems, members, solver, grid).found)
        else:
            only = _optima_from(problems, members, np.empty((len(rows), 0)), None)
            only.failure[only.failure == INFEASIBLE] = ""
            found.put(rows, only)
    return found


@np.errstate(all="ignore")
def solve_locally(
    table: CaseTable, starts: Array, solver: Solver | None, *, warm: bool = False
) -> Optima:
    """The local optimum that each row of variable values leads to."""
    found = Optima(table)
    for problems, members, rows in subproblems_of(table):
        y = problems.scaled(members, starts[rows])
        if problems.nlp.n and not warm:
            y = project(problems, members, y[:, None])[0][:, 0]
        found.put(rows, _optima_from(problems, members, y, solver, warm=warm))
    return found


def _optima_from(
    problems: Subproblems, members: Array, starts: Array, solver: Solver | None, warm: bool = False
) -> Optima:
    """Where each start leads, put on the limits that it touches and then given the final check."""
    table = problems.table[members]
    found = Optima(table)
    y, reached, found.failure = solve_from(problems, members, starts, solver, warm=warm)
    values = problems.variables(members, y)
    objective = checked_objective(table, values)
    # Where the move onto the limits did harm, the point is tried as the solver left it.
    harmed = np.flatnonzero((found.failure == "") & _is_below(objective, reached))
    if harmed.size:
        other, unmoved = into_domains(
            table[harmed], problems.variables(members[harmed], y[harmed], 0)
        )
        is_better = _is_below(objective[harmed], other)
        objective[harmed[is_better]], values[harmed[is_better]] = (
            other[is_better],
            unmoved[is_better],
        )
    found.failure[(found.failure == "") & (objective == -np.inf)] = BROKEN
    is_sound = found.failure == ""
    found.objective[is_sound], found.values[is_sound] = objective[is_sound], values[is_sound]
    return found


def _is_below(objective: Array, other: Array) -> Array:
    return np.asarray(other - objective > _SAME_PEAK * np.abs(other))


class _Multistart:
    """Solves from the model's guess, and then from each peak that this leaves unexplained."""

    def __init__(
        self, problems: Subproblems, members: Array, solver: Solver | None, grid: int
    ) -> None:
        self._problems, self._members, self._solver = problems, members, solver
        self._samples = samples = Samples(problems, members, grid, is_batch=solver is None)
        self.found = found = Optima(problems.table[members])

        rows, first = self._first_starts()
        self._run(rows, samples.y[rows, first], samples.violation[rows, first], is_first=True)
        found.unproven[found.objective > -np.inf] = -np.inf
        peaks = samples.unexplained_peaks(problems.scaled(members, found.values), found.objective)
        if solver is None:
            peaks[rows, first] = False
        if problems.nlp.is_linear:  # so any optimum is the best
            peaks[found.objective > -np.inf] = False
        self._start_from_peaks(peaks)
        self._doubt_if_beaten()

    def _first_starts(self) -> tuple[Array, Array]:
        """The rows to solve first, and a sample for each: the guess if feasible, else the best."""
        samples, unproven = self._samples, self.found.unproven
        is_feasible = np.isfinite(samples.score)
        rows = np.flatnonzero(is_feasible.any(axis=1))
        first = np.where(is_feasible[rows, 0], 0, samples.score[rows].argmax(axis=1))
        for row in np.flatnonzero(~is_feasible.any(axis=1)).tolist():
            point, unproven[row] = look_for_point(self._problems, self._members[row])
            if point is not None:
                samples.y[row, 0], samples.violation[row, 0] = point, NEARLY_FEASIBLE
            if unproven[row] > -np.inf:
                nearest = samples.violation[row].argsort()[
                    : _INFEASIBLE_STARTS if point is None else 1
                ]
                rows, first = np.append(rows, [row] * len(nearest)), np.append(first, nearest)
        return rows, first

    def _start_from_peaks(self, peaks: Array) -> None:
        """Solve from each case's highest samples among those marked in `peaks`."""
        samples = self._samples
        rows, columns = np.nonzero(peaks)
        if not rows.size:
            return
        order = np.lexsort((-samples.score[rows, columns], rows))
        highest = order[np.arange(len(rows)) - np.searchsorted(rows, rows) < _MAX_STARTS]
        rows, columns = rows[highest], columns[highest]
        starts, violation = samples.y[rows, columns], samples.violation[rows, columns]
        if self._solver is not None:  # it takes over only where the screen does better, or fails
            ends, reached, failure = solve_from(self._problems, self._members[rows], starts, None)
            improves = _is_below(self.found.objective[rows], reached)
            starts[improves] = ends[improves]
            needed = improves | (failure != "")
            rows, starts, violation = rows[needed], starts[needed], violation[needed]
        self._run(rows, starts, violation)

    def _run(self, rows: Array, starts: Array, violation: Array, is_first: bool = False) -> None:
        """Solve from these starts, and keep the best. Where the solver fails, try it unscaled."""
        if not rows.size:
            return
        problems, members = self._problems, self._members[rows]
        ends = _optima_from(problems, members, starts, self._solver)
        for at in np.flatnonzero(ends.failure != "") if self._solver else ():
            one = members[[at]]
            tries = [problems.variables(one, starts[[at]])[0]]
            if is_first and (at == 0 or rows[at] != rows[at - 1]):
                tries.insert(0, evaluate(problems.table.algebra.guess, problems.c[one])[0][0])
            stop, objective, values = solve_as_written(problems.table[one], tries, self._solver)
            if stop == "converged":
                ends.objective[at], ends.values[at], ends.failure[at] = objective, values, ""
            elif stop == "infeasible":
                ends.failure[at] = INFEASIBLE
        ends.failure[(ends.failure == INFEASIBLE) & ~(violation <= FEASIBLE)] = ""
        self.found.take(rows, ends)

    def _doubt_if_beaten(self) -> None:
        """Mark a case as failed if a feasible sample is clearly better than its optimum."""
        samples, problems, found = self._samples, self._problems, self.found
        best = np.where(samples.violation <= FEASIBLE, samples.score, -np.inf).max(axis=1)
        for row in np.flatnonzero(best - found.objective > _CLEAR_LEAD * np.abs(best)).tolist():
            one = self._members[[row]]
            y = problems.scaled(one, found.values[[row]])
            size = evaluate(problems.nlp.size, y, problems.data[one])[0][0, 0]
            if not best[row] - found.objective[row] <= _CLEAR_LEAD * size:
                found.failure[row] = found.failure[row] or BELOW_KNOWN_POINT


def best_of_each(groups: Array, scores: Array) -> Array:
    """For each group that occurs, the place of its highest score: the first, if several tie."""
    order = np.lexsort((-scores, groups))
    return np.asarray(order[np.diff(groups[order], prepend=-1) != 0])
