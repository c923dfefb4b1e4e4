"""Whole values for a case's integer variables, by branch and bound."""

import heapq
import math
from collections.abc import Sequence
from itertools import count

import numpy as np

from .cases import Case, Instance
from .multistart import COARSE, Solution, solve_relaxations
from .solve_subproblem import Solver
from .symbolic import Array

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
    """Best bound first. A screen (no solver) prunes against the incumbent of a case's contest.

    Cases with the same number in `contests` are rivals; by default all are.
    """
    integers = instance.program.integers if integers is None else integers
    contests = contests or [0] * len(cases)
    found, incumbents = [Solution() for _ in cases], dict.fromkeys(contests, -math.inf)
    waiting: list[list[tuple[float, int, list[Case]]]] = [[] for _ in cases]
    solved, order = [0] * len(cases), count()
    nodes = list(enumerate(cases))
    while nodes:
        relaxations = solve_relaxations(instance, [node for _, node in nodes], solver, grid)
        for (at, node), relaxed in zip(nodes, relaxations, strict=True):
            solved[at] += 1
            found[at].failure = found[at].failure or relaxed.failure
            if halves := split_on_integer(integers, node, relaxed.values):
                found[at].relaxed = relaxed.values if solved[at] == 1 else found[at].relaxed
                heapq.heappush(waiting[at], (-relaxed.objective, next(order), halves))
            else:
                found[at].take(relaxed)
                incumbents[contests[at]] = max(incumbents[contests[at]], relaxed.objective)
        promising = [
            at
            for at, heap in enumerate(waiting)
            if heap and -heap[0][0] > found[at].objective + 1e-12 * abs(heap[0][0])
        ]
        if solver is None:
            promising.sort(key=lambda at: waiting[at][0], reverse=True)
            tops = {contests[at]: at for at in promising}.items()
            promising = [at for key, at in tops if contends(-waiting[at][0][0], incumbents[key])]
        nodes = [(at, half) for at in promising for half in heapq.heappop(waiting[at])[2]]
        for at in promising:
            if solved[at] > _MAX_NODES:
                found[at].failure = f"branching stopped after {_MAX_NODES:,} subproblems"
                waiting[at].clear()
                nodes = [node for node in nodes if node[0] != at]
    return found


def contends(objective: float, best: float) -> bool:
    return objective >= best - _CLOSE_CALL * abs(best)


def split_on_integer(integers: Array, case: Case, values: Array | None) -> list[Case]:
    """The two sides of the most fractional integer variable; none if all are whole."""
    if values is None or not integers.size:
        return []
    errors = np.abs(values[integers] - np.round(values[integers]))
    errors[errors <= 1e-13 * np.maximum(1, np.abs(values[integers]))] = 0
    if not errors.any():
        return []
    variable = integers[errors.argmax()]
    below = math.floor(values[variable])
    return [case.narrowed(variable, high=below), case.narrowed(variable, low=below + 1)]
