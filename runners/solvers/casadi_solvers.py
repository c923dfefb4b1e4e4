"""The solvers inside CasADi's wheel: Ipopt, and an active-set SQP method."""

import os
import sys
from collections.abc import Mapping, Sequence
from contextlib import redirect_stderr, redirect_stdout, suppress
from io import StringIO
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

from tradelot.formulations.inputs.errors import InputError

from ..engine.presolve.nlp import QUIET, SQP_OPTIONS, Nlp
from ..engine.read.symbolic import Array
from ..engine.search.as_written import PlainNlp
from ..engine.search.solve_subproblem import Outcome, Stop, Subproblem

_IPOPT_DEFAULTS = {
    "print_level": 0,
    "sb": "yes",
    "bound_relax_factor": 0,  # or Ipopt oversteps a break: 1000.000009 for 1000
    "option_file_name": "",  # or it obeys any ipopt.opt in the working folder
    "mumps_pivot_order": 0,  # AMD, so that METIS is never called: its licence is not free
}
_DEFAULTS_FOR: Mapping[str, dict[str, Any]] = {
    # The cases are scaled and start near a peak, which a large barrier would push them off.
    "ipopt": {"mu_init": 1e-5, "bound_push": 1e-5, "bound_frac": 1e-5, "max_iter": 500},
    # From an optimum and its multipliers, Ipopt need only find that its own test is met.
    "warm": {
        "warm_start_init_point": "yes",
        "nlp_scaling_method": "none",
        "mu_init": 1e-9,
        "max_iter": 500,
        **{
            f"warm_start_{name}": 1e-12
            for name in (
                *("bound_push", "bound_frac", "mult_bound_push"),
                *("slack_bound_push", "slack_bound_frac"),
            )
        },
    },
    "plain": {"constr_viol_tol": 1e-9, "acceptable_constr_viol_tol": 1e-9, "max_iter": 1000},
    "sqpmethod": {"max_iter": 500, "tol_pr": 1e-9, "tol_du": 1e-7},
}
REFUSED = "Invalid_Option"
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
        own = {name: _as_ipopt_takes(name, value) for name, value in options.items()}
        settings = QUIET | {"calc_lam_p": False, "ipopt": _left_by_file(_IPOPT_DEFAULTS | own)}
    else:
        settings = SQP_OPTIONS | dict(options)
    with redirect_stdout(StringIO()):
        return ca.nlpsol("solver", method, dict(problem), settings)


def _left_by_file(options: dict[str, object]) -> dict[str, object]:
    """Those that a named options file does not set, since Ipopt would keep ours over the file's."""
    path = Path(str(options["option_file_name"]))
    lines = path.read_text(errors="replace").splitlines() if path.is_file() else []
    named = {word for line in lines for word in line.split()[:1]}
    return {name: value for name, value in options.items() if name not in named}


def _as_ipopt_takes(name: str, value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str) and "file" not in name.split("_")[-2:]:
        with suppress(ValueError):
            return float(value)
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def check_options(method: str, options: Mapping[str, object]) -> None:
    """Refuse by name any option that the solver does not know, or that cannot work here."""
    if not _can_start(method, options):
        alone = [name for name in options if not _can_start(method, {name: options[name]})]
        named = ", ".join(f"{name}={options[name]}" for name in alone or options)
        raise InputError(
            f"{method} cannot work with the option {named}: check the name and value in its "
            "manual, and that any library or file that it names is there"
        )


def _can_start(method: str, options: Mapping[str, object]) -> bool:
    if (file := options.get("option_file_name")) and not Path(str(file)).is_file():
        return False
    x = ca.SX.sym("x", 2)
    try:
        with redirect_stdout(StringIO()), redirect_stderr(StringIO()):
            solver = compile_solver(method, {"x": x, "f": ca.sumsqr(x), "g": x[0]}, options)
            solver(lbg=1, ubg=1)  # a missing library shows only now
    except (RuntimeError, NotImplementedError):
        return False
    return last_status(solver) != REFUSED


def last_status(solver: Any) -> str:
    """Why the solver last stopped. Ipopt catches Ctrl-C, so that is raised again here."""
    status = str(solver.stats()["return_status"])
    if status == "NonIpopt_Exception_Thrown":
        raise KeyboardInterrupt
    return status


class CasadiSolver:
    """Compiles once for each shape of case, and then only changes numbers."""

    def __init__(self, method: str, options: Mapping[str, object]) -> None:
        self._method, self._options = method, dict(options)
        self._key = (method, repr(sorted(self._options.items())))
        if options:  # so that a bad one shows at once, and not at the first case that needs it
            check_options(method, options)

    def minimize(self, problem: Subproblem) -> Outcome:
        ranges = problem.lower, problem.upper, problem.constraint_lower, problem.constraint_upper
        known, pulls = np.append(problem._data, problem._size), problem._multipliers
        if pulls is None or self._method != "ipopt" or self._options:
            return self._run(problem._nlp, self._method, problem.start, known, *ranges)
        pulls, n = np.where(np.isfinite(pulls), pulls / problem._size, 0), len(problem.start)
        return self._run(problem._nlp, "warm", problem.start, known, *ranges, pulls[:n], pulls[n:])

    def _run(self, nlp: Nlp | PlainNlp, purpose: str, *numbers: Array) -> Outcome:
        """The numbers are `casadi.nlpsol`'s inputs, in its order. Those left out are zero."""
        if (key := (purpose, self._key)) not in nlp.solvers:
            options = {**_DEFAULTS_FOR[purpose], **self._options}
            nlp.solvers[key] = compile_solver(self._method, nlp.problem, options).buffer()
        (buffer, run), end = nlp.solvers[key], np.full(len(numbers[0]), np.nan)
        inputs = [np.ascontiguousarray(part, dtype=float) for part in numbers]
        for at, part in enumerate(inputs):
            if part.size:
                buffer.set_arg(at, part.data)
        buffer.set_res(0, end.data)
        with redirect_stdout(sys.stderr):  # a log that was asked for must not spoil the results
            run()
        status = last_status(buffer)
        return Outcome(STOPS.get(status, "failed"), end, status)


class Ipopt(CasadiSolver):
    def minimize_plain(
        self, nlp: PlainNlp, start: Array, known: Array, ranges: Sequence[Array]
    ) -> Outcome:
        return self._run(nlp, "plain", start, known, *ranges)


def ipopt(options: Mapping[str, object] | None = None) -> CasadiSolver:
    return Ipopt("ipopt", options or {})


def sqp(options: Mapping[str, object]) -> CasadiSolver:
    return CasadiSolver("sqpmethod", options)
