"""Two ways through all cases: the solver on each, or a quick screen that it then confirms."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import islice

import numpy as np

from ..clock import OUT_OF_TIME, is_late
from ..presolve.cases import Case, CaseTable, Instance
from ..read.algebra import Algebra
from ..read.program import Program
from ..read.symbolic import Array, evaluate
from .branch_and_bound import best_by_contest, branch_and_bound, contends
from .multistart import COARSE, FINE, Optima, Solution, solve_locally
from .solve_subproblem import Solver
from .solved import Solved
from .tier_ends import short_of_tiers, step_back
from .unbounded import mark_unbounded

Progress = Callable[[int, int], None]
_BETWEEN_REPORTS = 32  # cases
_AGREEMENT = 1e-9  # the solver confirms a screened objective if it is this near, relatively


@np.errstate(invalid="ignore")
def solve_listed_cases(
    items: Sequence[Solved], solver: Solver, *, screen: bool, progress: Progress | None = None
) -> None:
    """Fill in each item's solutions. All cases that share an algebra are solved together.

    Args:
        items: Each instance, with the cases to solve.
        solver: The local solver.
        screen: Solve all cases by the polish alone, and have the solver confirm the winners.
        progress: Called with the cases done and their total, unless there is a screen.
    """
    alike: dict[Algebra, list[Solved]] = defaultdict(list)
    for item in items:
        alike[item.instance.program.algebra].append(item)
    for group in alike.values():
        table = CaseTable.of([item.instance for item in group], [item.cases for item in group])
        owners = np.arange(len(group)).repeat([len(item.cases) for item in group])
        if screen:
            found = _screen(table, owners, solver)
        else:
            found = _solve_every_case(table, solver, progress)
        best = best_by_contest(found.objective, owners)
        mark_unbounded(table, found, best, solver)
        shown = np.flatnonzero(contends(found.objective, best) | (not screen))
        step_back([item.instance for item in group], owners, table, found, shown)
        solutions = iter(found.solutions())
        for item in group:
            item.solutions = list(islice(solutions, len(item.cases)))


def _solve_every_case(table: CaseTable, solver: Solver, progress: Progress | None = None) -> Optima:
    """Run the solver on every case, a few at a time. Those left at the deadline fail."""
    found = Optima(table)
    for first in range(0, len(table), _BETWEEN_REPORTS):
        rows = slice(first, min(first + _BETWEEN_REPORTS, len(table)))
        if first and is_late():
            found.failure[first:] = OUT_OF_TIME
            break
        found.put(rows, branch_and_bound(table[rows], solver, FINE))
        if progress:
            progress(rows.stop, len(table))
    return found


@np.errstate(invalid="ignore")
def _screen(table: CaseTable, items: Array, solver: Solver) -> Optima:
    """Screen every case cheaply; `solver` settles each item's contenders and the cases in doubt.

    `items` numbers the item of each row. Only an item's best is sure to be its case's optimum.
    """
    found = branch_and_bound(table, None, COARSE, items)
    best = best_by_contest(found.objective, items)
    rows = np.flatnonzero(
        contends(found.objective, best) & (best > -np.inf) & (found.failure == "")
    )
    values = found.values[rows]
    confirmed = solve_locally(table[rows].held_whole(values), values, solver, warm=True)
    agrees = np.isclose(confirmed.objective, found.objective[rows], rtol=_AGREEMENT, atol=0)
    doubts = np.union1d(rows[~agrees], np.flatnonzero(found.failure != ""))
    if doubts.size:
        found.put(doubts, _solve_every_case(table[doubts], solver))
        # The screen dropped nodes against its own best, so that best has to stand.
        fallen = np.flatnonzero(~contends(best_by_contest(found.objective, items), best))
        fallen = np.setdiff1d(fallen, doubts)
        found.put(fallen, _solve_every_case(table[fallen], solver))
    return found


def screen_rows(
    program: Program, params: Array, lower: Array, upper: Array, starts: Array | None = None
) -> tuple[Array, Array, Array]:
    """Run the screen alone, on cases that are given as arrays.

    Args:
        program: The program that all rows share.
        params: A row like `Instance.p` for each case.
        lower: A row like `Case.lower` for each case.
        upper: A row like `Case.upper` for each case.
        starts: A value for each variable, or NaN, for each case. From a start the screen solves
            locally, and looks for no other peak unless that fails.

    Returns:
        Each row's objective (-inf where it has no point), its values, and whether it failed.
    """
    c, _, row_limits, _ = evaluate(program.numbers, params)
    table = CaseTable(program.algebra, c, lower, short_of_tiers(program, row_limits, lower, upper))
    found = branch_and_bound(table, None, COARSE, starts=starts)
    return found.objective, found.values, found.failure != ""


def solve_near(instance: Instance, case: Case, values: Array, solver: Solver) -> Solution:
    """The local optimum that `solver` reaches from these values, with the integers held whole."""
    table = CaseTable.of([instance], [[case]]).held_whole(values[None])
    found, only = solve_locally(table, values[None], solver), np.zeros(1, dtype=int)
    step_back([instance], only, table, found, only)
    (solution,) = found.solutions()
    return Solution(solution.objective, solution.values)
