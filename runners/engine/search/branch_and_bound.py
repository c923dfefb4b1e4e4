"""Whole values for a case's integer variables, by nonlinear branch and bound.

A node is a case with narrower ranges for its integers. Its continuous relaxation is solved, and if
an integer comes out as the fraction v, the node is split into `<= floor(v)` and `>= floor(v) + 1`
(Dakin, "A tree-search algorithm for mixed integer programming problems", 1965). The node with the
best bound goes first. Relaxations are solved by multistart, so their optima are bounds only as far
as that finds the highest peak; the proof does not rely on them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..clock import OUT_OF_TIME, is_late
from ..presolve.cases import Case, CaseTable, Instance, fractions
from ..read.symbolic import Array
from .multistart import (
    COARSE,
    Optima,
    Solution,
    best_of_each,
    solve_locally,
    solve_relaxations,
)
from .solve_subproblem import Solver
from .tier_ends import step_back

_CLOSE_CALL = 1e-6  # a case this near the best, relatively, may still win once it is confirmed
_NO_GAIN = 1e-12  # a node whose bound is this near its case's incumbent is not worth splitting
_MAX_NODES = 2000  # for each case


class _Nodes(NamedTuple):
    """The open nodes: each one's case, its relaxation's optimum, and its ranges."""

    case: Array
    bound: Array
    values: Array
    lower: Array
    upper: Array

    def where(self, chosen: Array) -> "_Nodes":
        return _Nodes(*(array[chosen] for array in self))

    def joined(self, other: "_Nodes") -> "_Nodes":
        return _Nodes(*map(np.concatenate, zip(self, other, strict=True)))


def solve_cases(
    instance: Instance,
    cases: Sequence[Case],
    solver: Solver | None,
    grid: int = COARSE,
    *,
    contests: Sequence[int] | None = None,
    integers: Array | None = None,
) -> list[Solution]:
    """Run `branch_and_bound` on cases of one instance. By default they are all rivals."""
    rivals = np.unique(contests or [0] * len(cases), return_inverse=True)[1]
    table = CaseTable.of([instance], [cases])
    found = branch_and_bound(table, solver, grid, rivals, integers)
    step_back([instance], np.zeros(len(table), dtype=int), table, found, np.arange(len(table)))
    return found.solutions()


@np.errstate(invalid="ignore")
def branch_and_bound(
    table: CaseTable,
    solver: Solver | None,
    grid: int,
    contests: Array | None = None,
    integers: Array | None = None,
    starts: Array | None = None,
) -> Optima:
    """Find the best point of each case at which the integers are whole.

    Args:
        table: The cases.
        solver: The local solver. With None, the polish works alone, as a screen.
        grid: How many samples the multistart takes along each side of a case.
        contests: A number for each case. Cases with the same number are rivals: a screen drops
            a node that cannot beat the best of them, so only that best is sure to be its case's
            optimum. Each round splits one node of each contest.
        integers: The variables to keep whole, if not all the integer ones.
        starts: For each case, a value for each variable, or NaN. With starts, each relaxation is
            solved locally, from its start or its parent's optimum, and by multistart only if
            that fails.
    """
    if contests is None or solver is not None:
        contests = np.arange(len(table))
    integers = np.flatnonzero(table.algebra.is_integer) if integers is None else integers
    found = _relax(table, solver, grid, starts)
    case = np.flatnonzero(fractions(found.values[:, integers]).any(axis=1))
    if not case.size:
        return found
    nodes = _Nodes(
        case, found.objective[case], found.values[case], table.lower[case], table.upper[case]
    )
    found.relaxed[case], found.objective[case], found.values[case] = nodes.values, -np.inf, np.nan
    node_counts = np.ones(len(table), dtype=int)
    while (nodes := nodes.where(_may_win(nodes, found, contests))).case.size:
        is_spent = np.asarray((node_counts[nodes.case] > _MAX_NODES) | is_late())
        if is_spent.any():
            _give_up(table, nodes.where(is_spent), found, solver)
            nodes = nodes.where(~is_spent)
            continue
        chosen = best_of_each(contests[nodes.case], nodes.bound)
        parents = nodes.where(chosen.repeat(2))
        children = _halved(table, parents, integers)
        relaxed = _relax(children, solver, grid, None if starts is None else parents.values)
        node_counts[parents.case] += 2
        np.maximum.at(found.unproven, parents.case, np.minimum(relaxed.unproven, parents.bound))

        is_fractional = np.asarray(fractions(relaxed.values[:, integers]).any(axis=1))
        new = _Nodes(
            parents.case, relaxed.objective, relaxed.values, children.lower, children.upper
        )
        waiting = np.setdiff1d(np.arange(len(nodes.case)), chosen)
        nodes = nodes.where(waiting).joined(new.where(is_fractional))
        relaxed.objective[is_fractional] = -np.inf
        found.take(parents.case, relaxed)
    return found


def _relax(table: CaseTable, solver: Solver | None, grid: int, starts: Array | None) -> Optima:
    """Solve the relaxations: locally where there is a start, and else by multistart."""
    if starts is None:
        return solve_relaxations(table, solver, grid)
    found, is_cold = Optima(table), np.ones(len(table), dtype=bool)
    warm = np.flatnonzero(np.isfinite(starts).all(axis=1))
    found.put(warm, solve_locally(table[warm], starts[warm], solver))
    is_cold[warm] = found.failure[warm] != ""
    found.put(is_cold, solve_relaxations(table[is_cold], solver, grid))
    return found


def _may_win(nodes: _Nodes, found: Optima, contests: Array) -> Array:
    """Whether each node's bound beats its own case's incumbent, and contends with the rivals'."""
    has_room = nodes.bound > found.objective[nodes.case] + _NO_GAIN * np.abs(nodes.bound)
    incumbents = best_by_contest(found.objective, contests)
    return np.asarray(has_room & contends(nodes.bound, incumbents[nodes.case]))


def _give_up(table: CaseTable, nodes: _Nodes, found: Optima, solver: Solver | None) -> None:
    """Mark the nodes' cases as failed. Rounding each one's best node may still give a policy."""
    best = nodes.where(best_of_each(nodes.case, nodes.bound))
    too_many = f"branching stopped after {_MAX_NODES:,} subproblems"
    found.failure[best.case] = OUT_OF_TIME if is_late() else too_many
    rounded = table[best.case].held_whole(best.values)
    found.take(best.case, solve_locally(rounded, best.values, solver))


def _halved(table: CaseTable, pairs: _Nodes, integers: Array) -> CaseTable:
    """Give each pair of equal nodes the two sides of its most fractional integer."""
    below = np.arange(0, len(pairs.case), 2)
    variable = integers[fractions(pairs.values[below][:, integers]).argmax(axis=1)]
    whole = np.floor(pairs.values[below, variable])
    lower, upper = pairs.lower.copy(), pairs.upper.copy()
    upper[below, variable], lower[below + 1, variable] = whole, whole + 1
    return CaseTable(table.algebra, table.c[pairs.case], lower, upper)


def best_by_contest(objective: Array, contests: Array) -> Array:
    """For each case, the best objective among it and its rivals."""
    best = np.full(contests.max(initial=0) + 1, -np.inf)
    np.maximum.at(best, contests, objective)
    return np.asarray(best[contests])


def contends(objective: Array, best: Array) -> Array:
    """Whether each objective is near enough to the best one that it might still win."""
    return np.asarray(objective >= best - _CLOSE_CALL * np.abs(best))
