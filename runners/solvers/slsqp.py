"""SciPy's SLSQP."""

import warnings
from collections.abc import Mapping

import numpy as np

from tradelot.formulations.inputs.errors import InputError

from ..engine.search.solve_subproblem import Outcome, Stop, Subproblem
from .extras import require

_STOPS: Mapping[int, Stop] = {0: "converged", 8: "stalled"}


class Slsqp:
    def __init__(self, options: Mapping[str, object]) -> None:
        self._optimize = require("scipy.optimize", "the solver slsqp", "slsqp")
        renamed = {"maxiter" if key == "max_iter" else key: value for key, value in options.items()}
        self._options = {"maxiter": 300, "ftol": 1e-11, **renamed}

    def minimize(self, problem: Subproblem) -> Outcome:
        optimize = self._optimize
        low, high = problem.constraint_lower, problem.constraint_upper
        rows = [
            optimize.NonlinearConstraint(
                lambda x, row=row: problem.constraints(x)[row],
                low[row],
                high[row],
                jac=lambda x, row=row: problem.jacobian(x)[row],
            )
            for row in np.flatnonzero(np.isfinite(low) | np.isfinite(high))
        ]
        with warnings.catch_warnings(action="ignore"):
            warnings.filterwarnings("error", "Unknown solver options")
            try:
                end = optimize.minimize(
                    problem.objective,
                    problem.start,
                    jac=problem.gradient,
                    method="SLSQP",
                    bounds=optimize.Bounds(problem.lower, problem.upper),
                    constraints=rows,
                    options=self._options,
                )
            except optimize.OptimizeWarning as refusal:
                raise InputError(f"slsqp: {refusal}: it takes maxiter and ftol") from None
        return Outcome(_STOPS.get(end.status, "failed"), end.x, str(end.message))
