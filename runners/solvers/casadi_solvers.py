"""The solvers inside CasADi's wheel: Ipopt, and an active-set SQP method."""

import re
import sys
from collections.abc import Mapping
from contextlib import redirect_stdout
from functools import cache
from io import StringIO
from typing import Any

import casadi as ca
import numpy as np

from tradelot.formulations.inputs.errors import InputError

from ..engine.nlp import QUIET, SQP_OPTIONS
from ..engine.solve_subproblem import Outcome, Stop, Subproblem

_IPOPT_DEFAULTS = {
    "print_level": 0,
    "sb": "yes",
    "bound_relax_factor": 0,  # or Ipopt oversteps a break: 1000.000009 for 1000
}
_FOR_CASES: Mapping[str, Mapping[str, Any]] = {
    # The cases are scaled and start near a peak, which a large barrier would push them off.
    "ipopt": {"mu_init": 1e-5, "bound_push": 1e-5, "bound_frac": 1e-5, "max_iter": 500},
    "sqpmethod": {"max_iter": 500, "tol_pr": 1e-9, "tol_du": 1e-7},
}
STOPS: Mapping[str, Stop] = {
    "Solve_Succeeded": "converged",
    "Solved_To_Acceptable_Level": "converged",
    "Feasible_Point_Found": "converged",  # a square problem has nothing to optimise
    "Search_Direction_Becomes_Too_Small": "stalled",
    "Infeasible_Problem_Detected": "infeasible",
}


def compile_solver(method: str, problem: Mapping[str, Any], options: Mapping[str, object]) -> Any:
    """`casadi.nlpsol`, with our defaults under the user's options."""
    if method == "ipopt":
        settings = QUIET | {"calc_lam_p": False, "ipopt": _IPOPT_DEFAULTS | dict(options)}
    else:
        settings = SQP_OPTIONS | dict(options)
    try:
        with redirect_stdout(StringIO()) as printed:
            return ca.nlpsol("solver", method, dict(problem), settings)
    except RuntimeError as error:
        if not options:
            raise
        lines = f"{printed.getvalue()}\n{error}".splitlines()
        naming = [line for line in lines if any(str(name) in line for name in options)]
        reason = re.sub(r".*\.cpp:\d+: ", "", naming[0] if naming else lines[-1]).strip()
        raise InputError(
            f"{method} refused its options ({reason}): "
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

    def __init__(self, method: str, options: Mapping[str, object]) -> None:
        self._method, self._options = method, {**_FOR_CASES[method], **options}
        self._key = (method, repr(sorted(self._options.items())))
        self._has_own_options = bool(options)
        if options:  # so that a bad one shows at once, and not at the first case that needs it
            x = ca.SX.sym("x")
            compile_solver(method, {"x": x, "f": x * x}, self._options)

    @property
    def for_warm_starts(self) -> "CasadiSolver":
        """For a start that should be the optimum already. The user's options are left alone."""
        if self._method != "ipopt" or self._has_own_options:
            return self
        return _warm_ipopt()

    def minimize(self, problem: Subproblem) -> Outcome:
        compiled = problem._nlp.solvers
        if self._key not in compiled:
            compiled[self._key] = compile_solver(self._method, problem._nlp.problem, self._options)
        solver, parameters = compiled[self._key], np.append(problem._data, problem._size)
        bounds = problem.lower, problem.upper, problem.constraint_lower, problem.constraint_upper
        with redirect_stdout(sys.stderr):  # a log that was asked for must not spoil the results
            end = solver.call([problem.start, parameters, *bounds, 0, 0])[0]
        status = last_status(solver)
        return Outcome(STOPS.get(status, "failed"), end.nonzeros(), status)


@cache
def _warm_ipopt() -> CasadiSolver:
    # bound_mult_init_method=mu-based would save an iteration, but can crash Ipopt 3.14.
    return ipopt({"mu_init": 1e-9, "bound_push": 1e-8, "bound_frac": 1e-8})


def ipopt(options: Mapping[str, object] | None = None) -> CasadiSolver:
    return CasadiSolver("ipopt", options or {})


def sqp(options: Mapping[str, object]) -> CasadiSolver:
    return CasadiSolver("sqpmethod", options)
