"""Two ways through all cases: the solver on each, or a quick screen that it then confirms."""

from collections.abc import Sequence

import numpy as np

from .branch_and_bound import contends, solve_cases
from .cases import Case, Instance
from .multistart import FINE, WRONG_PEAK, Solution, best_objective
from .presolve import presolve
from .solve_subproblem import Solver, solve_from
from .subproblems import Subproblems
from .symbolic import Array, evaluate


def solve_every_case(instance: Instance, cases: Sequence[Case], solver: Solver) -> list[Solution]:
    found = solve_cases(instance, cases, solver)
    _restart_from_fine_grid(instance, cases, found, solver)
    return found


def screen_cases(instance: Instance, cases: Sequence[Case], solver: Solver) -> list[Solution]:
    """Screen every case cheaply; `solver` settles the contenders and the cases in doubt.

    Only the best solution is sure to be its case's optimum.
    """
    found = solve_cases(instance, cases, None)
    best = best_objective(found)
    for solution in found:
        if contends(solution.objective, best) and not solution.failure:
            solution.failure = _confirm(solution, solver)
    doubts = [at for at, solution in enumerate(found) if solution.failure]
    settled = solve_cases(instance, [cases[at] for at in doubts], solver)
    for at, solution in zip(doubts, settled, strict=True):
        found[at] = solution
    # The screen skipped branches against its own best, so that best has to stand.
    if not contends(best_objective(found), best):
        return solve_every_case(instance, cases, solver)
    if _may_have_run_off(instance, found):
        _restart_from_fine_grid(instance, cases, found, solver)
    return found


@np.errstate(all="ignore")
def solve_near(instance: Instance, case: Case, values: Array, solver: Solver) -> Solution:
    """The local optimum that `solver` reaches from these values, with the integers held whole."""
    for at in instance.program.integers.tolist():
        case = case.narrowed(at, round(values[at]), round(values[at]))
    ((presolved, _),) = presolve(instance.program.algebra, [case])
    problems, only, n = Subproblems(instance, presolved, [case]), np.array([0]), presolved.nlp.n
    if not problems.possible[0]:
        return Solution()
    start = np.arcsinh(values[presolved.free] / problems.scale[:, :n])
    start = np.clip(start, problems.y_low[:, :n], problems.y_high[:, :n])
    y, (objective,), _ = solve_from(problems, only, start, solver)
    if objective == -np.inf:
        return Solution()
    return Solution(float(objective), problems.variables(only, y)[0])


@np.errstate(all="ignore")
def _confirm(solution: Solution, solver: Solver) -> str:
    """Start the solver on a screened optimum. Says what is wrong if it does not stay there."""
    if solution.point is None:
        return ""
    problems, member, y = solution.point
    warm = getattr(solver, "for_warm_starts", solver)
    _, (objective,), (outcome,) = solve_from(problems, np.array([member]), y[None], warm)
    (size,) = evaluate(problems.nlp.size, y[None], problems.data[[member]])
    agrees = abs(objective - solution.objective) <= 1e-9 * size[0, 0]
    return "" if agrees else outcome.message or "it disagrees with the screen"


def _may_have_run_off(instance: Instance, found: Sequence[Solution]) -> bool:
    """A solve that steps over a narrow peak ends in a loss, or on a search limit."""
    best = max(found, key=lambda solution: solution.objective, default=Solution())
    if best.point is None or best.values is None or best.objective <= 0:
        return True
    program, free = instance.program, best.point[0].presolved.free
    return any(
        best.values[program.activity_of[row]] in (instance.lower[row], instance.upper[row])
        for row in program.bound_rows
        if program.activity_of[row] in free and program.activity_of[row] not in program.integers
    )


def _restart_from_fine_grid(
    instance: Instance, cases: Sequence[Case], found: list[Solution], solver: Solver
) -> None:
    """Screen from a fine grid, for peaks that the first starts missed."""
    for first, second in zip(found, solve_cases(instance, cases, None, FINE), strict=True):
        is_better = second.objective - first.objective > 1e-8 * abs(second.objective)
        # A solver that strayed to a lower peak gets another start; any other failure stands.
        has_strayed = first.failure == WRONG_PEAK and first.relaxed is None
        if is_better and (has_strayed or not first.failure):
            first.take(second)
            first.failure = _confirm(second, solver)
