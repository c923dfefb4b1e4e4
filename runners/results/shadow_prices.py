"""Which added constraints bind, and what easing or dropping each would bring.

Both figures come from solving again: a multiplier misleads where a limit meets a break or a pack.
"""

import math
from collections.abc import Sequence

from tradelot.formulations.inputs.errors import InputError

from ..engine.clock import is_late
from ..engine.presolve.cases import Instance
from ..engine.search.branch_and_bound import solve_cases
from ..engine.search.final_check import CHECK_TOLERANCE
from ..engine.search.multistart import FINE, Solution, best_objective
from ..engine.search.screening import solve_listed_cases, solve_near
from ..engine.search.solve_subproblem import Solver
from ..engine.search.solved import Solved, values_at
from .result import AddedConstraint

_STEP = 1e-6  # relative to the size of the constraint's terms
_FEW = 10  # added constraints, of which each may cost a whole search


def added_constraints(solved: Solved, solver: Solver) -> list[AddedConstraint]:
    """The added constraints that apply to the best case."""
    if not (best := solved.best()):
        return []
    instance, (case, solution) = solved.instance, best
    program = instance.program
    _, (activities,), (sizes,) = values_at(instance, [solution.values])
    added = [row for row in instance.rows_of(case.atoms) if program.rows[row].added]
    added = [row for row in added if not program.rows[row].is_domain]
    reports, are_many = [], len(added) > _FEW
    for row in added:
        value, size = activities[program.activity_of[row]], sizes[program.activity_of[row]]
        if not 0 < size < math.inf:  # a root's slope is infinite at 0
            size = max(abs(value), 1.0)
        at_top = abs(value - instance.upper[row]) <= CHECK_TOLERANCE * size
        binds = bool(at_top or abs(value - instance.lower[row]) <= CHECK_TOLERANCE * size)
        step = _STEP * size if at_top else -_STEP * size
        price: float | None = 0.0
        if binds:
            price = (
                None if is_late() else _shadow_price(solved, row, step, solver, locally=are_many)
            )
        cost = None if are_many or is_late() else _cost_of(instance, row, solution.objective)
        reports.append(AddedConstraint(program.rows[row].name, binds, price, cost))
    return reports


def _shadow_price(
    solved: Solved, row: int, step: float, solver: Solver, *, locally: bool
) -> float | None:
    """`locally` keeps the best policy's case and integers, and looks for no other peak."""
    instance, best = solved.instance, solved.ranking()[0]
    eased = instance.with_range([row], instance.lower[row] + step, instance.upper[row] + step)
    objective, values = solved.solutions[best].objective, solved.solutions[best].values
    if locally and values is not None:
        (case,) = eased.cases_of([solved.cases[best].atoms])
        change = _change([solve_near(eased, case, values, solver)], objective)
    else:
        near_best = [
            case.atoms
            for case, solution in zip(solved.cases, solved.solutions, strict=True)
            if math.isclose(solution.objective, objective, rel_tol=1e-9)
        ]
        again = Solved(eased, eased.cases_of(near_best), [])
        solve_listed_cases([again], solver, screen=True)
        change = _change(again.solutions, objective)
    return change and change / float(abs(step))


def _cost_of(instance: Instance, row: int, objective: float) -> float | None:
    """What the objective gains without this constraint; None if that cannot be found."""
    rows = instance.program.rows
    domains = [
        at for at, other in enumerate(rows) if other.is_domain and other.name == rows[row].name
    ]
    freed = instance.with_range([row, *domains], -math.inf, math.inf)
    try:
        change = _change(solve_cases(freed, freed.cases(), None, FINE), objective)
    except InputError:  # too many cases without it
        return None
    return change if change is None or change >= 0 else None


def _change(solutions: Sequence[Solution], objective: float) -> float | None:
    """The best solution's lead over `objective`; None if there is none, or a case failed."""
    change = best_objective(solutions) - objective
    if math.isinf(change) or any(solution.failure for solution in solutions):
        return None
    return 0.0 if abs(change) <= 1e-13 * abs(objective) else change
