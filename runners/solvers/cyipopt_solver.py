"""Ipopt through cyipopt, which links to an Ipopt of the user's choice.

Pyomo's own interface to cyipopt needs the compiled PyNumero library. This one needs nothing
more: the values and exact derivatives come from the case's CasADi expressions.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import casadi as ca
import numpy as np
from pyomo.common.tee import capture_output

from ..engine.presolve.nlp import Nlp
from ..engine.read.symbolic import Array, evaluate, function
from ..engine.search.as_written import PlainNlp
from ..engine.search.solve_subproblem import Outcome, Subproblem
from .bad_options import SolverOptions, refuse_bad_options
from .casadi_solvers import nlpsol_inputs
from .extras import require
from .ipopt_options import FOR_PLAIN, FOR_SCALED, REFUSED, STOPS, ipopt_settings

# Ipopt's ApplicationReturnStatus, for the codes that we act on.
_STATUSES = {
    0: "Solve_Succeeded",
    1: "Solved_To_Acceptable_Level",
    2: "Infeasible_Problem_Detected",
    3: "Search_Direction_Becomes_Too_Small",
    6: "Feasible_Point_Found",
    -12: REFUSED,
}


class Cyipopt:
    """Ipopt through cyipopt, with the same defaults as through CasADi.

    Args:
        options: Ipopt's options.

    Raises:
        InputError: If cyipopt does not load, or an option cannot work.
    """

    def __init__(self, options: SolverOptions) -> None:
        self._library = require("cyipopt", "the solver cyipopt", "cyipopt")
        self._options = dict(options)
        self._retyped: dict[str, float] = {}
        if options:
            with capture_output(capture_fd=True):  # Ipopt's complaints would spoil the results
                refuse_bad_options("cyipopt", options, self._can_start)

    def minimize(self, problem: Subproblem) -> Outcome:
        """Solve one case from its start."""
        options = {**FOR_SCALED, **self._options}
        return self._run(_derivatives(problem._nlp), options, *nlpsol_inputs(problem))

    def minimize_plain(
        self, nlp: PlainNlp, start: Array, known: Array, ranges: Sequence[Array]
    ) -> Outcome:
        """Solve a case in the model's own variables, with the parameters `known`."""
        return self._run(_derivatives(nlp), {**FOR_PLAIN, **self._options}, start, known, *ranges)

    def _can_start(self, options: SolverOptions) -> bool:
        x, p = ca.SX.sym("x", 2), ca.SX.sym("p")
        tiny = _Derivatives.of({"x": x, "p": p, "f": ca.sumsqr(x), "g": x[0] - p})
        one, two = np.ones(1), np.ones(2)
        try:
            return (
                self._run(tiny, options, two, one, -9 * two, 9 * two, one, one).message != REFUSED
            )
        except (TypeError, OverflowError):
            return False

    def _run(
        self,
        derivatives: "_Derivatives",
        options: SolverOptions,
        start: Array,
        known: Array,
        *ranges: Array,
    ) -> Outcome:
        callbacks = _Callbacks(derivatives, known)
        solver = self._library.Problem(len(start), len(ranges[-1]), callbacks, *ranges)
        for name, value in ipopt_settings(options).items():
            self._set_option(solver, name, value)
        end, report = solver.solve(start)
        status = _STATUSES.get(report["status"]) or report["status_msg"].decode()
        return Outcome(STOPS.get(status, "failed"), end, status)

    def _set_option(self, solver: Any, name: str, value: object) -> None:
        """Set an option, or raise TypeError.

        cyipopt refuses 10 for a real option and 10.0 for a count, and Ipopt then prints a page of
        help. So the form that it took in the first, silenced trial is remembered.
        """
        try:
            solver.add_option(name, self._retyped.get(name, value))
        except TypeError:
            if not isinstance(value, int | float) or not float(value).is_integer():
                raise
            self._retyped[name] = float(value) if isinstance(value, int) else int(value)
            solver.add_option(name, self._retyped[name])


class _Derivatives(NamedTuple):
    """A problem's compiled functions. The matrices are dense, as cyipopt assumes by default."""

    first: ca.Function  # (x, p) -> objective, gradient, rows, and their Jacobian row by row
    second: ca.Function  # (x, p, multipliers, factor) -> the Lagrangian's Hessian, lower triangle

    @classmethod
    def of(cls, problem: Mapping[str, Any]) -> Self:
        x, p, loss, rows = (problem[part] for part in "xpfg")
        multipliers, factor = ca.SX.sym("multipliers", rows.numel()), ca.SX.sym("factor")
        hessian = ca.densify(ca.hessian(factor * loss + ca.dot(multipliers, rows), x)[0])
        lower = ca.vcat([hessian[row, : row + 1].T for row in range(x.numel())])
        first = [loss, ca.gradient(loss, x), rows, ca.vec(ca.jacobian(rows, x).T)]
        return cls(function([x, p], first), function([x, p, multipliers, factor], [lower]))


def _derivatives(nlp: Nlp | PlainNlp) -> _Derivatives:
    if "cyipopt" not in nlp.solvers:
        nlp.solvers["cyipopt"] = _Derivatives.of(nlp.problem)
    compiled: _Derivatives = nlp.solvers["cyipopt"]
    return compiled


class _Callbacks:
    """The methods that cyipopt calls, under the names that it expects."""

    def __init__(self, derivatives: _Derivatives, known: Array) -> None:
        self._derivatives, self._known = derivatives, known

    def objective(self, x: Array) -> float:
        return float(self._first(x)[0][0])

    def gradient(self, x: Array) -> Array:
        return self._first(x)[1]

    def constraints(self, x: Array) -> Array:
        return self._first(x)[2]

    def jacobian(self, x: Array) -> Array:
        return self._first(x)[3]

    def hessian(self, x: Array, multipliers: Array, factor: float) -> Array:
        return _at(self._derivatives.second, x, self._known, multipliers, np.array([factor]))[0]

    def _first(self, x: Array) -> list[Array]:
        return _at(self._derivatives.first, x, self._known)


def _at(compiled: ca.Function, *inputs: Array) -> list[Array]:
    return [rows[0] for rows in evaluate(compiled, *(part[None] for part in inputs))]
