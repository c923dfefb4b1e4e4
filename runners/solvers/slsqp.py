"""SciPy's SLSQP: sequential least-squares quadratic programming, a quasi-Newton SQP method."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..engine.search.solve_subproblem import Outcome, Stop, Subproblem
from .bad_options import SolverOptions, refuse_bad_options

# SLSQP's exit modes. In mode 8 its line search found no descent, as it may at an optimum.
_STOPS: Mapping[int, Stop] = {0: "converged", 8: "stalled"}


class Slsqp:
    """SciPy's SLSQP, with exact first derivatives.

    Args:
        options: `max_iter` and `ftol`, or any other that SciPy has for the method.

    Raises:
        InputError: If an option cannot work.
    """

    def __init__(self, options: SolverOptions) -> None:
        from scipy import optimize  # which is slow to import, and seldom needed

        self._optimize, self._options = optimize, dict(options)
        refuse_bad_options("slsqp", options, self._can_start)

    def minimize(self, problem: Subproblem) -> Outcome:
        """Solve one case from its start."""
        low, high = problem.constraint_lower, problem.constraint_upper
        rows = [
            self._optimize.NonlinearConstraint(
                lambda x, row=row: problem.constraints(x)[row],
                low[row],
                high[row],
                jac=lambda x, row=row: problem.jacobian(x)[row],
            )
            for row in np.flatnonzero(np.isfinite(low) | np.isfinite(high))
        ]
        end = self._run(
            self._options,
            fun=problem.objective,
            x0=problem.start,
            jac=problem.gradient,
            bounds=self._optimize.Bounds(problem.lower, problem.upper),
            constraints=rows,
        )
        return Outcome(_STOPS.get(end.status, "failed"), end.x, str(end.message))

    def _can_start(self, options: SolverOptions) -> bool:
        try:
            self._run(options, fun=lambda x: x @ x, x0=np.ones(2))
        except (self._optimize.OptimizeWarning, TypeError, ValueError):
            return False
        return True

    def _run(self, options: SolverOptions, **problem: Any) -> Any:
        renamed = {"maxiter" if key == "max_iter" else key: value for key, value in options.items()}
        with warnings.catch_warnings(action="ignore"):
            warnings.filterwarnings("error", "Unknown solver options")
            return self._optimize.minimize(
                **problem, method="SLSQP", options={"maxiter": 300, "ftol": 1e-11, **renamed}
            )
