"""Whole values for a case's integer variables, by branch and bound."""

from collections.abc import Sequence

import numpy as np

from ..presolve.cases import Case, CaseTable, Instance, fractions
from ..read.symbolic import Array
from .multistart import COARSE, Optima, Solution, best_of_each, solve_relaxations
from .solve_subproblem import Solver

_CLOSE_CALL = 1e-6
_MAX_NODES = 2000


def solve_cases(
    instance: Instance,
    cases: Sequence[Case],
    solver: Solver | None,
    grid: int = COARSE,
    *,
    contests: Sequence[int] | None = None,
    integers: Array | None = None,
) -> list[Solution]:
    """`branch_and_bound` for one instance. By default all its cases are rivals."""
    rivals = np.unique(contests or [0] * len(cases), return_inverse=True)[1]
    table = CaseTable.of([instance], [cases])
    return branch_and_bound(table, solver, grid, rivals, integers).solutions()


@np.errstate(invalid="ignore")
def branch_and_bound(
    table: CaseTable,
    solver: Solver | None,
    grid: int,
    contests: Array | None = None,
    integers: Array | None = None,
) -> Optima:
    """Best bound first, one node of each contest in each round.

    Cases with the same number in `contests` are rivals. A screen (no solver) drops a node that
    cannot beat their incumbent, so only the best of them is sure to be its case's optimum.
    """
    if contests is None or solver is not None:
        contests = np.arange(len(table))
    integers = np.flatnonzero(table.algebra.is_integer) if integers is None else integers
    found = solve_relaxations(table, solver, grid)
    splits = fractions(found.values[:, integers]).any(axis=1)
    if not splits.any():
        return found
    # The open nodes: each one's case, its relaxation's optimum, and its ranges.
    case = np.flatnonzero(splits)
    bound, values = found.objective[case], found.values[case]
    lower, upper = table.lower[case], table.upper[case]
    found.relaxed[case], found.objective[case], found.values[case] = values, -np.inf, np.nan
    solved = np.ones(len(table), dtype=int)
    while True:
        incumbents = best_by_contest(found.objective, contests)
        alive = (bound > found.objective[case] + 1e-12 * np.abs(bound)) & contends(
            bound, incumbents[case]
        )
        too_long = alive & (solved[case] > _MAX_NODES)
        found.failure[case[too_long]] = f"branching stopped after {_MAX_NODES:,} subproblems"
        waiting = np.flatnonzero(alive & ~too_long)
        if not waiting.size:
            return found
        parents = waiting[best_of_each(contests[case[waiting]], bound[waiting])]
        waiting, parents = np.setdiff1d(waiting, parents), parents.repeat(2)
        owner = case[parents]
        nodes = CaseTable(table.algebra, table.c[owner], lower[parents], upper[parents])
        _halve(nodes, values[parents], integers)
        relaxed = solve_relaxations(nodes, solver, grid)
        splits = fractions(relaxed.values[:, integers]).any(axis=1)
        np.maximum.at(found.unproven, owner, np.minimum(relaxed.unproven, bound[parents]))
        solved[owner] += 2
        case, bound, values, lower, upper = (
            np.concatenate([old[waiting], new[splits]])
            for old, new in (
                (case, owner),
                (bound, relaxed.objective),
                (values, relaxed.values),
                (lower, nodes.lower),
                (upper, nodes.upper),
            )
        )
        relaxed.objective[splits] = -np.inf
        found.take(owner, relaxed)


def _halve(pairs: CaseTable, values: Array, integers: Array) -> None:
    """Give each pair of equal rows the two sides of its most fractional integer."""
    below = np.arange(0, len(pairs), 2)
    variable = integers[fractions(values[below][:, integers]).argmax(axis=1)]
    whole = np.floor(values[below, variable])
    pairs.upper[below, variable], pairs.lower[below + 1, variable] = whole, whole + 1


def best_by_contest(objective: Array, contests: Array) -> Array:
    """For each case, the best objective among it and its rivals."""
    best = np.full(contests.max(initial=0) + 1, -np.inf)
    np.maximum.at(best, contests, objective)
    return np.asarray(best[contests])


def contends(objective: Array, best: Array) -> Array:
    return np.asarray(objective >= best - _CLOSE_CALL * np.abs(best))
