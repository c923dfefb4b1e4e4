"""An item's best known policy, and the target that a proof must bring every bound down to."""

import math

import numpy as np

from ..read.symbolic import Array, evaluate
from ..search.multistart import Solution, best_objective
from ..search.screening import solve_near
from ..search.solve_subproblem import Solver
from ..search.solved import Solved, values_at
from .families import entry_ranges, one_case

GAP = 1e-4
_MARGIN = 0.99  # of the gap, so that rounding cannot put a bound beyond it
_NOISE = 1e-7  # relative: an improvement this small is the same optimum, found again
_UNPOLISHED = "it could not polish a better point that the proof found"
NEGLIGIBLE = 1e-200  # what enclosures add for underflow, with room to spare


class Incumbent:
    """`tolerance` is an absolute gap that replaces the relative `GAP`."""

    def __init__(self, solved: Solved, solver: Solver, tolerance: float | None = None) -> None:
        self.solved, self._solver, self._tolerance = solved, solver, tolerance
        self._failures = self._rest = 0

    @property
    def objective(self) -> float:
        return best_objective(self.solved.solutions)

    @property
    def target(self) -> float:
        if (objective := self.objective) == -math.inf:
            return objective
        gap = GAP * abs(objective) if self._tolerance is None else self._tolerance
        return objective + max(_MARGIN * gap, NEGLIGIBLE)

    def follow(self, at: int, entries: Array, *, is_feasible: bool) -> None:
        """Polish a point of case `at`, given as its free variables and rows, and offer it.

        Each time that the solver improves nothing, it sits out twice as many points as before.
        """
        is_resting, self._rest = self._rest > 0, self._rest - 1
        if is_resting and not is_feasible:
            return
        values = self._completed(at, entries)
        if not is_resting and not self.polish(at, values):
            self._rest, self._failures = 2**self._failures, self._failures + 1
        if is_feasible:  # the solver may fail, or stray, at a kink or on a narrow peak
            objective = values_at(self.solved.instance, [values])[0]
            if self._offer(at, Solution(float(objective[0, 0]), values)):
                solution = self.solved.solutions[at]
                solution.failure = solution.failure or _UNPOLISHED

    def polish(self, at: int, values: Array) -> bool:
        """Start the solver from these values of all variables. True if that found a better one."""
        solved = self.solved
        has_improved = self._offer(
            at, solve_near(solved.instance, solved.cases[at], values, self._solver)
        )
        if has_improved and solved.solutions[at].failure == _UNPOLISHED:
            solved.solutions[at].failure = ""
        return has_improved

    def _offer(self, at: int, solution: Solution) -> bool:
        trial = Solved(self.solved.instance, [self.solved.cases[at]], [solution])
        trial.check()
        known, offered = self.objective, trial.solutions[0].objective
        is_better = offered > self.target or offered - known > _NOISE * abs(known)
        if is_better:
            self.solved.solutions[at].take(solution)
        return is_better

    def _completed(self, at: int, entries: Array) -> Array:
        """The values of all variables."""
        presolved, table = one_case(self.solved, at)
        kept = np.clip(0.0, *entry_ranges(presolved, table)[1:3])
        kept[0, : len(entries)] = entries
        (values,) = evaluate(presolved.complete, kept, table.c, table.lower)[0]
        values = np.clip(values, table.lower[0, : len(values)], table.upper[0, : len(values)])
        return np.asarray(np.where(table.algebra.is_integer, np.round(values), values))
