"""Solving the thousands of small subproblems behind one picture, in a bounded time.

Each is a case with some decisions held. The screen solves nearly all of them at once. The engine
has two slow remedies for the rest: Ipopt where the screen fails, and bisection where no sample is
feasible. One solve needs them a few times, but a picture could need them at every point, so here
each has a budget.
"""

from collections.abc import Sequence
from itertools import compress

import casadi as ca
import numpy as np

from ..engine.presolve.cases import Case, CaseTable, Instance, fractions
from ..engine.read.symbolic import Array
from ..engine.search.branch_and_bound import solve_cases
from ..engine.search.multistart import COARSE, Solution, solve_locally, subproblems_of
from ..engine.search.solved import Solved
from ..engine.search.starts import Samples
from ..solvers.casadi_solvers import ipopt

_SECOND_OPINIONS = 100  # from Ipopt; further failures stay as gaps
_PROOFS = 40  # by bisection, that a subproblem is infeasible; each takes up to a quarter second
# With more operations than this in the constraints, one such proof takes a second, and none is
# tried. The bundled examples have about 100, and a model of two decaying stores has over 400.
_HEAVY = 300


class PointSolver:
    """Solves held cases of one instance.

    Attributes:
        is_heavy: Whether the constraints are slow to evaluate.
        has_guessed: Whether some subproblem was taken as infeasible without a proof.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._opinions_left = _SECOND_OPINIONS
        self.is_heavy: bool = ca.n_nodes(instance.program.activities) > _HEAVY
        self._proofs_left = 0 if self.is_heavy else _PROOFS
        self.has_guessed = False

    def solve(self, cases: list[Case], points: Sequence[int], integers: Array) -> list[Solution]:
        """A solution for each case. Those of one point are rivals, and `integers` stay whole."""
        found = self._without_a_sample(cases, integers) if cases else {}
        rest = [at for at in range(len(cases)) if at not in found]
        held, contests = [cases[at] for at in rest], [points[at] for at in rest]
        screened = solve_cases(self._instance, held, None, contests=contests, integers=integers)
        for at, solution in zip(rest, screened, strict=True):
            found[at] = solution
            if solution.failure and self._opinions_left:
                (found[at],) = solve_cases(self._instance, [cases[at]], ipopt(), integers=integers)
                self._opinions_left -= 1
        solutions = [found[at] for at in range(len(cases))]
        Solved(self._instance, cases, solutions).check()
        return solutions

    def _without_a_sample(self, cases: list[Case], integers: Array) -> dict[int, Solution]:
        """Settle the cases that have no feasible sample, as happens on coupled equations.

        Newton's method looks for a point, from the sample that is nearest to feasible. Where it
        finds none, the case is left to the engine's bisection while the budget lasts, and is then
        taken as infeasible.
        """
        table = CaseTable.of([self._instance], [cases])
        nearest: dict[int, Array] = {}
        for problems, members, rows in subproblems_of(table):
            if problems.nlp.n:
                samples = Samples(problems, members, COARSE, is_batch=True)
                lacking = np.flatnonzero(~np.isfinite(samples.score).any(axis=1))
                closest = np.nan_to_num(samples.violation[lacking], nan=np.inf).argmin(axis=1)
                starts = problems.variables(members[lacking], samples.y[lacking, closest])
                nearest.update(zip(rows[lacking].tolist(), starts, strict=True))
        if not nearest:
            return {}
        table = table[np.array(list(nearest))]
        optima = solve_locally(table, np.array(list(nearest.values())), None)
        is_open = fractions(optima.values[:, integers]).any(axis=1)  # it needs branching
        is_empty = optima.objective == -np.inf
        if is_empty.sum() <= self._proofs_left:
            self._proofs_left -= int(is_empty.sum())
            is_open |= is_empty
        else:
            self.has_guessed = True
        answers = compress(zip(nearest, optima.solutions(), strict=True), np.ravel(~is_open))
        return {at: Solution(one.objective, one.values) for at, one in answers}
