"""Two ways through all cases: the solver on each, or a quick screen that it then confirms."""

from collections.abc import Sequence

import numpy as np

from .branching import contends, solve_cases
from .cases import Case, Instance
from .local import Solver, climb
from .search import FINE, WRONG_PEAK, Finding, best_gain
from .symbolic import evaluate


def solve_every_case(instance: Instance, cases: Sequence[Case], solver: Solver) -> list[Finding]:
    found = solve_cases(instance, cases, solver)
    _look_again(instance, cases, found, solver)
    return found


def screen_cases(instance: Instance, cases: Sequence[Case], solver: Solver) -> list[Finding]:
    """Screen every case cheaply; `solver` settles the contenders and the cases in doubt.

    Only the best finding is sure to be its case's optimum.
    """
    found = solve_cases(instance, cases, None)
    best = best_gain(found)
    for finding in found:
        if contends(finding.gain, best) and not finding.failure:
            finding.failure = _confirm(finding, solver)
    doubts = [at for at, finding in enumerate(found) if finding.failure]
    settled = solve_cases(instance, [cases[at] for at in doubts], solver)
    for at, finding in zip(doubts, settled, strict=True):
        found[at] = finding
    # The screen skipped branches against its own best, so that best has to stand.
    if not contends(best_gain(found), best):
        return solve_every_case(instance, cases, solver)
    if _may_have_run_off(instance, found):
        _look_again(instance, cases, found, solver)
    return found


@np.errstate(all="ignore")
def _confirm(finding: Finding, solver: Solver) -> str:
    """Start the solver on a screened optimum. Says what is wrong if it does not stay there."""
    if finding.point is None:
        return ""
    group, member, y = finding.point
    warm = getattr(solver, "for_warm_starts", solver)
    _, (gain,), (outcome,) = climb(group, np.array([member]), y[None], warm)
    (size,) = evaluate(group.nlp.size, y[None], group.data[[member]])
    agrees = abs(gain - finding.gain) <= 1e-9 * size[0, 0]
    return "" if agrees else outcome.message or "it disagrees with the screen"


def _may_have_run_off(instance: Instance, found: Sequence[Finding]) -> bool:
    """A climb that steps over a narrow peak ends in a loss, or at the edge of the search range."""
    best = max(found, key=lambda finding: finding.gain, default=Finding())
    if best.point is None or best.values is None or best.gain <= 0:
        return True
    program, free = instance.program, best.point[0].form.free
    return any(
        best.values[program.body_of[row]] in (instance.lower[row], instance.upper[row])
        for row in program.bound_rows
        if program.body_of[row] in free and program.body_of[row] not in program.integers
    )


def _look_again(
    instance: Instance, cases: Sequence[Case], found: list[Finding], solver: Solver
) -> None:
    """Screen from a fine grid, for peaks that the first starts missed."""
    for first, second in zip(found, solve_cases(instance, cases, None, FINE), strict=True):
        is_better = second.gain - first.gain > 1e-8 * abs(second.gain)
        # A solver that strayed to a lower peak gets another start; any other failure stands.
        is_only_astray = first.failure == WRONG_PEAK and first.wanted is None
        if is_better and (is_only_astray or not first.failure):
            first.take(second)
            first.failure = _confirm(second, solver)
