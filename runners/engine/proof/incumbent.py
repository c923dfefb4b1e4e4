"""An item's best known policy, and the target that a proof must bring every bound down to."""

import math
import sys

import numpy as np

from ..intervals.enclosures import NEGLIGIBLE
from ..presolve.cases import CaseTable
from ..read.symbolic import Array, evaluate
from ..search.final_check import checked_objective, objective_floor
from ..search.multistart import Solution, best_objective
from ..search.screening import solve_near
from ..search.solve_subproblem import Solver
from ..search.solved import Solved
from .families import entry_ranges, one_case

GAP = 1e-4
# The search may use this share of the gap. The rest is for rounding in the policy's own objective.
_MARGIN = 0.99
_SAME_OPTIMUM = 1e-7  # relative: an improvement this small is the same optimum, found again
_ROUNDING_AT_ZERO = 1e-12  # allowed in an objective of exactly 0, which has no size to go by
_UNPOLISHED = "it could not polish a better point that the proof found"


class Incumbent:
    """The best policy of a `Solved`, which the proof may replace by a better one.

    Args:
        solved: The item. Better policies are written into it.
        solver: What polishes the points that the proof finds.
        tolerance: An absolute gap, in place of the relative `GAP`.
    """

    def __init__(self, solved: Solved, solver: Solver, tolerance: float | None = None) -> None:
        self.solved, self._solver, self._tolerance = solved, solver, tolerance
        self._failures = self._rest = 0

    @property
    def objective(self) -> float:
        """The best policy's objective, as it is reported; -inf while there is no policy."""
        return best_objective(self.solved.solutions)

    @property
    def target(self) -> float:
        """A bound at or below this closes the gap. It is never +inf, so no infinite bound does."""
        if (objective := self.objective) == -math.inf:
            return objective
        return min(objective + max(_MARGIN * self._gap, NEGLIGIBLE), sys.float_info.max)

    @property
    def _gap(self) -> float:
        return GAP * abs(self.objective) if self._tolerance is None else self._tolerance

    def is_sure(self) -> bool:
        """Whether the best policy really earns its objective, which is then no rounding noise."""
        if (best := self.solved.best()) is None:
            return True
        solution = best[1]
        allowed = (1 - _MARGIN) * self._gap or _ROUNDING_AT_ZERO
        return self._floor(solution) >= solution.objective - allowed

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
        # The solver may fail, or stray, at a kink or on a narrow peak.
        if is_feasible and self._offer(at, values):
            solution = self.solved.solutions[at]
            solution.failure = solution.failure or _UNPOLISHED

    def polish(self, at: int, values: Array) -> bool:
        """Start the solver from these values of all variables. True if that found a better one."""
        solved = self.solved
        reached = solve_near(solved.instance, solved.cases[at], values, self._solver).values
        has_improved = reached is not None and self._offer(at, reached)
        if has_improved and solved.solutions[at].failure == _UNPOLISHED:
            solved.solutions[at].failure = ""
        return has_improved

    def _offer(self, at: int, values: Array) -> bool:
        """Take the point if it is a policy, and beats the incumbent even after any rounding."""
        case = CaseTable.of([self.solved.instance], [[self.solved.cases[at]]])
        solution = Solution(float(checked_objective(case, values[None])[0]), values)
        is_better = self._is_beaten_by(solution.objective) and self._is_beaten_by(
            self._floor(solution)
        )
        if is_better:
            self.solved.solutions[at].take(solution)
        return is_better

    def _is_beaten_by(self, objective: float) -> bool:
        known = self.objective
        return objective > self.target or objective - known > _SAME_OPTIMUM * abs(known)

    def _floor(self, solution: Solution) -> float:
        instance = self.solved.instance
        values = instance.program.algebra.made_whole(np.array([solution.values]))
        return float(objective_floor(instance.program.algebra, values, instance.c)[0])

    def _completed(self, at: int, entries: Array) -> Array:
        """The values of all variables."""
        presolved, table = one_case(self.solved, at)
        ranges = entry_ranges(presolved, table)
        kept = np.clip(0.0, ranges.low, ranges.high)
        kept[0, : len(entries)] = entries
        (values,) = evaluate(presolved.complete, kept, table.c, table.lower)[0]
        values = np.clip(values, table.lower[0, : len(values)], table.upper[0, : len(values)])
        return table.algebra.made_whole(values)
