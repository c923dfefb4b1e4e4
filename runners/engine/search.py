"""The best point of each case: several starts for its peaks, and branching for its integers."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from .cases import Case, Instance
from .group import Group
from .local import Outcome, Solver, climb
from .nlp import FEASIBLE
from .reduction import by_form
from .starts import NEARLY_FEASIBLE, Samples, bisect
from .symbolic import Array, evaluate

CLOSE_CALL = 1e-6  # a screened case this near the best goes to the solver too
_SCREEN_GRID, _FULL_GRID = 5, 11
_MAX_STARTS = 8
_MAX_NODES = 2000
_GROUP_SIZE = 64  # bounds the memory of comparing samples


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


@np.errstate(all="ignore")  # far corners of the search range overflow; such samples are dropped
def solve_cases(instance: Instance, cases: Sequence[Case], solver: Solver | None) -> list[Finding]:
    """Branch and bound, best first. A screen (no solver) leaves out what cannot win overall."""
    found = [Finding() for _ in cases]
    waiting: list[list[tuple[float, int, list[Case]]]] = [[] for _ in cases]
    solved, order = [0] * len(cases), count()
    nodes = list(enumerate(cases))
    while nodes:
        relaxations = solve_relaxations(instance, [node for _, node in nodes], solver)
        for (at, node), relaxed in zip(nodes, relaxations, strict=True):
            solved[at] += 1
            found[at].failure = found[at].failure or relaxed.failure
            if halves := split_on_integer(instance, node, relaxed.values):
                found[at].wanted = relaxed.values if solved[at] == 1 else found[at].wanted
                heapq.heappush(waiting[at], (-relaxed.gain, next(order), halves))
            else:
                found[at].take(relaxed)
        promising = [
            at
            for at, heap in enumerate(waiting)
            if heap and -heap[0][0] > found[at].gain + 1e-12 * abs(heap[0][0])
        ]
        if solver is None and promising:
            top = min(promising, key=lambda at: waiting[at][0])
            best = max(finding.gain for finding in found)
            promising = [top] if _contends(-waiting[top][0][0], best) else []
        nodes = [(at, half) for at in promising for half in heapq.heappop(waiting[at])[2]]
        for at in promising:
            if solved[at] > _MAX_NODES:
                found[at].failure = f"branching stopped after {_MAX_NODES:,} subproblems"
                waiting[at].clear()
                nodes = [node for node in nodes if node[0] != at]
    return found


@np.errstate(all="ignore")
def screen_cases(instance: Instance, cases: Sequence[Case], solver: Solver) -> list[Finding]:
    """Screen every case cheaply; `solver` settles the contenders and the cases in doubt.

    Only the best finding is sure to be its case's optimum.
    """
    found = solve_cases(instance, cases, None)
    best = max((finding.gain for finding in found), default=-math.inf)
    warm = getattr(solver, "for_warm_starts", solver)
    for finding in found:
        if finding.point and not finding.failure and _contends(finding.gain, best):
            group, member, y = finding.point
            (y,), (gain,), _ = climb(group, np.array([member]), y[None], warm)
            if not abs(gain - finding.gain) <= 1e-9 * abs(finding.gain):
                finding.failure = "the solver disagrees with the screen"
    doubts = [at for at, finding in enumerate(found) if finding.failure]
    settled = solve_cases(instance, [cases[at] for at in doubts], solver)
    for at, finding in zip(doubts, settled, strict=True):
        found[at] = finding
    # The screen skipped branches against its own best, so that best has to stand.
    if not _contends(max((finding.gain for finding in found), default=best), best):
        return solve_cases(instance, cases, solver)
    return found


def _contends(gain: float, best: float) -> bool:
    return gain >= best - CLOSE_CALL * abs(best)


def split_on_integer(instance: Instance, case: Case, values: Array | None) -> list[Case]:
    """The two sides of the most fractional integer variable; none if all are whole."""
    integers = instance.program.integers
    if values is None or not integers.size:
        return []
    errors = np.abs(values[integers] - np.round(values[integers]))
    errors[errors <= 1e-13 * np.maximum(1, np.abs(values[integers]))] = 0
    if not errors.any():
        return []
    variable = integers[errors.argmax()]
    below = math.floor(values[variable])
    return [case.narrowed(variable, high=below), case.narrowed(variable, low=below + 1)]


def solve_relaxations(
    instance: Instance, cases: Sequence[Case], solver: Solver | None
) -> list[Finding]:
    """The best point of each case, with integer variables taken as continuous."""
    found: dict[int, Finding] = {}
    for form, places in by_form(instance.program.algebra, cases):
        for first in range(0, len(places), _GROUP_SIZE):
            some = places[first : first + _GROUP_SIZE]
            group = Group(instance, form, [cases[at] for at in some])
            found.update(zip(some, _search(group, solver), strict=True))
    return [found[at] for at in range(len(cases))]


def _search(group: Group, solver: Solver | None) -> list[Finding]:
    found = [Finding() for _ in group.possible]
    members = np.flatnonzero(group.possible)
    if not members.size:
        return found
    if group.nlp.n:
        y, gain, failures = _climb_all_peaks(group, members, solver)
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
    group: Group, members: Array, solver: Solver | None
) -> tuple[Array, Array, list[str]]:
    samples = Samples(group, members, _SCREEN_GRID if solver is None else _FULL_GRID)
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
        ranked = [at for at in np.argsort(-samples.score[row], kind="stable") if peaks[row, at]]
        more += [(row, at) for at in ranked[:_MAX_STARTS] if (row, at) not in first]
    run(more)

    best_sample = np.where(samples.violation <= FEASIBLE, samples.score, -np.inf).max(axis=1)
    for row in np.flatnonzero(best_sample - gain > 1e-7 * np.abs(best_sample)).tolist():
        (size,) = evaluate(group.nlp.size, y[[row]], group.data[members[[row]]])
        if not best_sample[row] - gain[row] <= 1e-7 * size[0, 0]:
            failures[row] = failures[row] or "it stopped below a known feasible point"
    return y, gain, failures


def _fault(outcome: Outcome, start_violation: float) -> str:
    if outcome.stop == "infeasible":
        return "it called a feasible case infeasible" if start_violation <= FEASIBLE else ""
    return "" if outcome.stop == "converged" else outcome.message or "it did not converge"
