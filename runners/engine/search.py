"""The best point of each case, from a start for each of its peaks."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from .cases import Case, Instance
from .group import Group
from .local import Outcome, Solver, climb
from .nlp import FEASIBLE
from .reduction import by_form
from .starts import NEARLY_FEASIBLE, Samples, bisect
from .symbolic import Array, evaluate

COARSE, FINE = 5, 15  # samples along each side of a case
WRONG_PEAK = "it stopped below a known feasible point"
_TIE = 1e-11
_MAX_STARTS = 8
_GROUP_SIZE = 32  # bounds the memory of comparing samples


@dataclass
class Finding:
    """What is known of a case. With neither `values` nor a `failure`, it is infeasible."""

    gain: float = -math.inf
    values: Array | None = None
    failure: str = ""
    point: tuple[Group, int, Array] | None = None
    wanted: Array | None = None  # the best values if integers could be split

    def take(self, other: "Finding") -> None:
        if other.gain > self.gain:
            self.gain, self.values, self.point = other.gain, other.values, other.point


def best_gain(found: Iterable[Finding]) -> float:
    return max((finding.gain for finding in found), default=-math.inf)


def ranked(found: Sequence[Finding]) -> list[int]:
    """Their places, best first. Of those that tie for best, the one listed first wins."""
    best = best_gain(found)
    tied = best - _TIE * abs(best)
    return sorted(range(len(found)), key=lambda at: -min(found[at].gain, tied))


@np.errstate(all="ignore")  # far corners of the search range overflow; such samples are dropped
def solve_relaxations(
    instance: Instance, cases: Sequence[Case], solver: Solver | None, grid: int = COARSE
) -> list[Finding]:
    """The best point of each case, with integer variables taken as continuous."""
    found: dict[int, Finding] = {}
    for form, places in by_form(instance.program.algebra, cases):
        for first in range(0, len(places), _GROUP_SIZE):
            some = places[first : first + _GROUP_SIZE]
            group = Group(instance, form, [cases[at] for at in some])
            found.update(zip(some, _search(group, solver, grid), strict=True))
    return [found[at] for at in range(len(cases))]


def _search(group: Group, solver: Solver | None, grid: int) -> list[Finding]:
    found = [Finding() for _ in group.possible]
    members = np.flatnonzero(group.possible)
    if not members.size:
        return found
    if group.nlp.n:
        y, gain, failures = _climb_all_peaks(group, members, solver, grid)
    else:
        y, failures = np.empty((len(members), 0)), [""] * len(members)
        gain, violation, _ = evaluate(group.nlp.judge, y, group.data[members])
        gain = np.where(violation <= FEASIBLE, gain, -np.inf)[:, 0]
    values = group.variables(members, y)
    for at, member in enumerate(members.tolist()):
        if gain[at] > -math.inf:
            found[member] = Finding(float(gain[at]), values[at], "", (group, member, y[at]))
        found[member].failure = failures[at]
    return found


def _climb_all_peaks(
    group: Group, members: Array, solver: Solver | None, grid: int
) -> tuple[Array, Array, list[str]]:
    samples = Samples(group, members, grid)
    y, gain = samples.y[:, 0].copy(), np.full(len(members), -np.inf)
    failures = [""] * len(members)

    def run(starts: list[tuple[int, int]]) -> None:
        if not starts:
            return
        rows, columns = np.array(starts).T
        ends = climb(group, members[rows], samples.y[rows, columns], solver)
        for (row, sample), end, height, outcome in zip(starts, *ends, strict=True):
            if height > gain[row]:
                y[row], gain[row] = end, height
            failures[row] = failures[row] or _fault(outcome, samples.violation[row, sample])

    first = []
    for row, member in enumerate(members):
        if np.isfinite(samples.score[row]).any():
            from_guess = np.isfinite(samples.score[row, 0])
            first.append((row, 0 if from_guess else int(samples.score[row].argmax())))
            continue
        is_infeasible, point = bisect(group, member)
        if point is not None:
            samples.y[row, 0], samples.violation[row, 0] = point, NEARLY_FEASIBLE
            first.append((row, 0))
        elif not is_infeasible:
            first += [(row, int(sample)) for sample in samples.violation[row].argsort()[:3]]
    run(first)

    peaks = samples.unexplained_peaks(y, gain)
    more = []
    for row in np.flatnonzero(peaks.any(axis=1)).tolist():
        highest = [at for at in np.argsort(-samples.score[row], kind="stable") if peaks[row, at]]
        more += [(row, at) for at in highest[:_MAX_STARTS] if (row, at) not in first]
    run(more)

    best_sample = np.where(samples.violation <= FEASIBLE, samples.score, -np.inf).max(axis=1)
    for row in np.flatnonzero(best_sample - gain > 1e-7 * np.abs(best_sample)).tolist():
        (size,) = evaluate(group.nlp.size, y[[row]], group.data[members[[row]]])
        if not best_sample[row] - gain[row] <= 1e-7 * size[0, 0]:
            failures[row] = failures[row] or WRONG_PEAK
    return y, gain, failures


def _fault(outcome: Outcome, start_violation: float) -> str:
    if outcome.stop == "infeasible":
        return "it called a feasible case infeasible" if start_violation <= FEASIBLE else ""
    return "" if outcome.stop == "converged" else outcome.message or "it did not converge"
