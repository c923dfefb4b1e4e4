"""The best point of each case, from a start for each of its peaks."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from .cases import Case, Instance
from .nlp import FEASIBLE
from .presolve import presolve
from .solve_subproblem import Outcome, Solver, solve_from
from .starts import NEARLY_FEASIBLE, Samples, bisect
from .subproblems import Subproblems
from .symbolic import Array, evaluate

COARSE, FINE = 5, 15  # samples along each side of a case
WRONG_PEAK = "it stopped below a known feasible point"
_TIE = 1e-11
_MAX_STARTS = 8
_AT_ONCE = 32  # bounds the memory of comparing samples


@dataclass
class Solution:
    """What is known of a case. With neither `values` nor a `failure`, it is infeasible."""

    objective: float = -math.inf
    values: Array | None = None
    failure: str = ""
    point: tuple[Subproblems, int, Array] | None = None
    relaxed: Array | None = None  # the best values if integers could be split

    def take(self, other: "Solution") -> None:
        if other.objective > self.objective:
            self.objective, self.values, self.point = other.objective, other.values, other.point


def best_objective(found: Iterable[Solution]) -> float:
    return max((solution.objective for solution in found), default=-math.inf)


def ranked(found: Sequence[Solution]) -> list[int]:
    """Their places, best first. Of those that tie for best, the one listed first wins."""
    best = best_objective(found)
    tied = best - _TIE * abs(best)
    return sorted(range(len(found)), key=lambda at: -min(found[at].objective, tied))


@np.errstate(all="ignore")  # far corners of the search range overflow; such samples are dropped
def solve_relaxations(
    instance: Instance, cases: Sequence[Case], solver: Solver | None, grid: int = COARSE
) -> list[Solution]:
    """The best point of each case, with integer variables taken as continuous."""
    found: dict[int, Solution] = {}
    for presolved, places in presolve(instance.program.algebra, cases):
        for first in range(0, len(places), _AT_ONCE):
            some = places[first : first + _AT_ONCE]
            problems = Subproblems(instance, presolved, [cases[at] for at in some])
            found.update(zip(some, _search(problems, solver, grid), strict=True))
    return [found[at] for at in range(len(cases))]


def _search(problems: Subproblems, solver: Solver | None, grid: int) -> list[Solution]:
    found = [Solution() for _ in problems.possible]
    members = np.flatnonzero(problems.possible)
    if not members.size:
        return found
    if problems.nlp.n:
        y, objective, failures = _multistart(problems, members, solver, grid)
    else:
        y, failures = np.empty((len(members), 0)), [""] * len(members)
        objective, violation, _ = evaluate(problems.nlp.assess, y, problems.data[members])
        objective = np.where(violation <= FEASIBLE, objective, -np.inf)[:, 0]
    values = problems.variables(members, y)
    for at, member in enumerate(members.tolist()):
        if objective[at] > -math.inf:
            found[member] = Solution(
                float(objective[at]), values[at], "", (problems, member, y[at])
            )
        found[member].failure = failures[at]
    return found


def _multistart(
    problems: Subproblems, members: Array, solver: Solver | None, grid: int
) -> tuple[Array, Array, list[str]]:
    samples = Samples(problems, members, grid)
    y, objective = samples.y[:, 0].copy(), np.full(len(members), -np.inf)
    failures = [""] * len(members)

    def run(starts: list[tuple[int, int]]) -> None:
        if not starts:
            return
        rows, columns = np.array(starts).T
        ends = solve_from(problems, members[rows], samples.y[rows, columns], solver)
        for (row, sample), end, reached, outcome in zip(starts, *ends, strict=True):
            if reached > objective[row]:
                y[row], objective[row] = end, reached
            failures[row] = failures[row] or _fault(outcome, samples.violation[row, sample])

    first = []
    for row, member in enumerate(members):
        if np.isfinite(samples.score[row]).any():
            from_guess = np.isfinite(samples.score[row, 0])
            first.append((row, 0 if from_guess else int(samples.score[row].argmax())))
            continue
        is_infeasible, point = bisect(problems, member)
        if point is not None:
            samples.y[row, 0], samples.violation[row, 0] = point, NEARLY_FEASIBLE
            first.append((row, 0))
        elif not is_infeasible:
            first += [(row, int(sample)) for sample in samples.violation[row].argsort()[:3]]
    run(first)

    peaks = samples.unexplained_peaks(y, objective)
    more = []
    for row in np.flatnonzero(peaks.any(axis=1)).tolist():
        highest = [at for at in np.argsort(-samples.score[row], kind="stable") if peaks[row, at]]
        more += [(row, at) for at in highest[:_MAX_STARTS] if (row, at) not in first]
    run(more)

    best_sample = np.where(samples.violation <= FEASIBLE, samples.score, -np.inf).max(axis=1)
    for row in np.flatnonzero(best_sample - objective > 1e-7 * np.abs(best_sample)).tolist():
        (size,) = evaluate(problems.nlp.size, y[[row]], problems.data[members[[row]]])
        if not best_sample[row] - objective[row] <= 1e-7 * size[0, 0]:
            failures[row] = failures[row] or WRONG_PEAK
    return y, objective, failures


def _fault(outcome: Outcome, start_violation: float) -> str:
    if outcome.stop == "infeasible":
        return "it called a feasible case infeasible" if start_violation <= FEASIBLE else ""
    return "" if outcome.stop == "converged" else outcome.message or "it did not converge"
