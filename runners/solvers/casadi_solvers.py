"""The solvers inside CasADi's wheel: Ipopt, and an active-set SQP method."""

from collections.abc import Mapping
from typing import Any

import casadi as ca
import numpy as np

from tradelot.formulations.errors import InputError

from ..engine.local import Outcome, Stop, Subproblem
from ..engine.nlp import QUIET, SQP_OPTIONS

_IPOPT_DEFAULTS = {
    "print_level": 0,
    "sb": "yes",
    "bound_relax_factor": 0,  # or Ipopt oversteps a break: 1000.000009 for 1000
}
# The cases are scaled and start near a peak, which a large barrier would push them away from.
_IPOPT_FOR_CASES = {"mu_init": 1e-5, "bound_push": 1e-5, "bound_frac": 1e-5, "max_iter": 500}
IPOPT_STOPS: Mapping[str, Stop] = {
    "Solve_Succeeded": "converged",
    "Solved_To_Acceptable_Level": "converged",
    "Feasible_Point_Found": "converged",  # a square problem has nothing to optimise
    "Infeasible_Problem_Detected": "infeasible",
}


def compile_solver(method: str, problem: Mapping[str, Any], options: Mapping[str, Any]) -> Any:
    """`casadi.nlpsol`, with our defaults under the user's options."""
    if method == "ipopt":
        settings = QUIET | {"calc_lam_p": False, "ipopt": _IPOPT_DEFAULTS | dict(options)}
    else:
        settings = SQP_OPTIONS | dict(options)
    try:
        return ca.nlpsol("solver", method, dict(problem), settings)
    except RuntimeError as error:
        if not options:
            raise
        lines = [line.split(": ", 1)[-1] for line in str(error).splitlines() if ": " in line]
        raise InputError(
            f"{method} refused its options ({lines[-1] if lines else error}): "
            "check their names and values in the solver's manual"
        ) from None


def last_status(solver: Any) -> str:
    """Why the solver last stopped. Ipopt catches Ctrl-C, so that is raised again here."""
    status = str(solver.stats()["return_status"])
    if status == "NonIpopt_Exception_Thrown":
        raise KeyboardInterrupt
    return status


class CasadiSolver:
    """Compiles once for each shape of case, and then only changes numbers."""

    method: str
    defaults: Mapping[str, Any]

    def __init__(self, options: Mapping[str, Any]) -> None:
        self.options = {**self.defaults, **options}
        self._key = (self.method, repr(sorted(self.options.items())))

    def run(self, problem: Subproblem) -> tuple[Any, str]:
        compiled = problem._nlp.solvers
        if self._key not in compiled:
            compiled[self._key] = compile_solver(self.method, problem._nlp.problem, self.options)
        arguments = (
            problem.start,
            np.append(problem._data, problem._size),
            *(problem.lower, problem.upper, problem.constraint_lower, problem.constraint_upper),
        )
        end = compiled[self._key].call([*arguments, 0, 0])[0]
        return end.full()[:, 0], last_status(compiled[self._key])


class Ipopt(CasadiSolver):
    method, defaults = "ipopt", _IPOPT_FOR_CASES

    def minimize(self, problem: Subproblem) -> Outcome:
        x, status = self.run(problem)
        return Outcome(IPOPT_STOPS.get(status, "failed"), x, status)


class Sqp(CasadiSolver):
    method, defaults = "sqpmethod", {"max_iter": 300, "tol_pr": 1e-9, "tol_du": 1e-8}

    def minimize(self, problem: Subproblem) -> Outcome:
        x, status = self.run(problem)
        return Outcome("converged" if status == "Solve_Succeeded" else "failed", x, status)
