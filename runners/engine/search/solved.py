"""An instance with each case's solution, checked against the constraints as written."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..presolve.cases import Case, CaseTable, Instance
from ..read.symbolic import Array, evaluate
from .final_check import checked_objective
from .multistart import Solution, ranked
from .solve_subproblem import BROKEN


@dataclass
class Solved:
    """An instance, its cases, and what was found for each."""

    instance: Instance
    cases: list[Case]
    solutions: list[Solution]
    is_proved: bool = False  # that no case has a better policy

    def ranking(self) -> list[int]:
        """The cases' places, best first."""
        return ranked(self.solutions)

    def best(self) -> tuple[Case, Solution] | None:
        """The best case and its solution; None if no case has a policy."""
        for at in self.ranking()[:1]:
            if self.solutions[at].values is not None:
                return self.cases[at], self.solutions[at]
        return None

    def check(self) -> None:
        """Hold each answer to the model's constraints as written, apart from any reduction."""
        places = [at for at, solution in enumerate(self.solutions) if solution.values is not None]
        if not places:
            return
        table = CaseTable.of([self.instance], [[self.cases[at] for at in places]])
        values = np.array([self.solutions[at].values for at in places])
        for at, objective in zip(places, checked_objective(table, values), strict=True):
            if objective == -np.inf:
                self.solutions[at] = Solution(failure=BROKEN)


def values_at(instance: Instance, points: Sequence[Any] | Array) -> list[Array]:
    """The objective, the activities and their sizes, at each set of variable values."""
    x = np.array(points, dtype=float)
    return evaluate(instance.program.algebra.values_at, x, instance.c.repeat(len(x), axis=0))
