"""The solvers inside CasADi: Ipopt, its own active-set SQP method, Uno and Fatrop.

All are reached through `casadi.nlpsol`, with exact first and second derivatives. Each is a
subclass of CasadiSolver that says how to pass its options and how to read its verdict.
"""

import sys
from collections.abc import Mapping, Sequence
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from typing import Any, ClassVar

import casadi as ca
import numpy as np

from tradelot.formulations.inputs.errors import InputError

from ..engine.presolve.nlp import QUIET, SQP_OPTIONS, Nlp
from ..engine.read.symbolic import Array
from ..engine.search.as_written import PlainNlp
from ..engine.search.solve_subproblem import Outcome, Stop, Subproblem
from .bad_options import SolverOptions, refuse_bad_options
from .extras import NotInstalledError
from .ipopt_options import FOR_CONFIRMING, FOR_PLAIN, FOR_SCALED, REFUSED, STOPS, ipopt_settings

_STACK = 32  # cases that Ipopt confirms in one call; more save little
_HUGE = 1e10  # beside a scaled objective, which is near 1


class CasadiSolver:
    """A solver that is compiled once for each shape of case, and then only gets new numbers.

    Args:
        options: The solver's own options, which win over our defaults.

    Raises:
        InputError: If this build of CasADi lacks the solver, or an option cannot work.
    """

    plugin: ClassVar[str]  # CasADi's name for the solver
    _defaults: ClassVar[SolverOptions] = {}
    _stops: ClassVar[Mapping[str, Stop]] = STOPS  # CasADi's SQP method borrows Ipopt's words

    def __init__(self, options: SolverOptions | None = None) -> None:
        self._options = dict(options or {})
        self._key = (self.plugin, repr(sorted(self._options.items())))
        with redirect_stderr(StringIO()):
            is_there = ca.has_nlpsol(self.plugin)
        if not is_there:
            raise NotInstalledError(
                f"the solver {self.plugin} is not in this build of CasADi ({ca.__version__}): "
                'use another solver, or CasADi\'s own wheel, from pip install "casadi>=3.8"'
            )
        refuse_bad_options(self.plugin, self._options, self._can_start)

    def minimize(self, problem: Subproblem) -> Outcome:
        """Solve one case from its start."""
        return self._run(problem._nlp, "scaled", self._defaults, *nlpsol_inputs(problem))

    @classmethod
    def compiled(cls, problem: Mapping[str, Any], options: SolverOptions) -> Any:
        """Return `casadi.nlpsol` for a problem, with the solver's options."""
        with redirect_stdout(StringIO()):
            return ca.nlpsol("solver", cls.plugin, dict(problem), cls._settings(options))

    @classmethod
    def status(cls, solver: Any) -> str:
        """Return why a compiled solver last stopped, in the solver's own words."""
        return str(solver.stats()["return_status"])

    @classmethod
    def _settings(cls, options: SolverOptions) -> dict[str, object]:
        """Return the options of `casadi.nlpsol` that carry these options of the solver."""
        raise NotImplementedError

    def _can_start(self, options: SolverOptions) -> bool:
        x = ca.SX.sym("x", 2)
        try:
            with redirect_stdout(StringIO()), redirect_stderr(StringIO()):
                solver = self.compiled({"x": x, "f": ca.sumsqr(x), "g": x[0]}, options)
                solver(lbg=1, ubg=1)  # a missing library shows only now
        except (RuntimeError, NotImplementedError):
            return False
        return not self._has_refused(solver)

    def _has_refused(self, solver: Any) -> bool:
        return self.status(solver) == REFUSED

    def _run(
        self, nlp: Nlp | PlainNlp, purpose: str, defaults: SolverOptions, *numbers: Array
    ) -> Outcome:
        """Solve with `casadi.nlpsol`'s inputs, in its order. Those left out are zero.

        `purpose` names the `defaults`, to find the solver that was compiled with them.
        """
        if (key := (purpose, self._key)) not in nlp.solvers:
            nlp.solvers[key] = self.compiled(nlp.problem, {**defaults, **self._options}).buffer()
        return self._call(nlp.solvers[key], *numbers)

    def _call(self, compiled: tuple[Any, Any], *numbers: Array) -> Outcome:
        """Run a solver's buffer, which spares CasADi's slow conversion of the arguments."""
        buffer, run = compiled
        inputs = [np.ascontiguousarray(part, dtype=float) for part in numbers]
        for at, part in enumerate(inputs):
            if part.size:
                buffer.set_arg(at, part.data)
        end = np.full(len(numbers[0]), np.nan)
        buffer.set_res(0, end.data)
        with redirect_stdout(sys.stderr):  # a log that was asked for must not spoil the results
            run()
        status = self.status(buffer)
        return Outcome(self._stops.get(status, "failed"), end, status)


def nlpsol_inputs(problem: Subproblem) -> tuple[Array, ...]:
    """Return a case's start, its parameters, and the ranges of its variables and its rows."""
    parameters = np.append(problem._data, problem._size)
    ranges = problem.lower, problem.upper, problem.constraint_lower, problem.constraint_upper
    return problem.start, parameters, *ranges


class Ipopt(CasadiSolver):
    """Ipopt, the default. It can also confirm the screen's optima, and solve a model as written."""

    plugin = "ipopt"
    _defaults = FOR_SCALED

    def confirm_optima(
        self, nlp: Nlp, points: Array, data: Array, sizes: Array, pulls: Array
    ) -> Array:
        """Return which of many points, with their multipliers, pass Ipopt's test of an optimum.

        Setting Ipopt up costs far more than that test. So the cases go to it in stacks, each as
        one problem in independent blocks, with no iterations allowed. The test is on the largest
        residual, so a stack passes only if every block does. If it fails, each is tried alone.

        Args:
            nlp: The compiled problem that all the cases share.
            points: A row of scaled variables for each case.
            data: A row of its numbers.
            sizes: What its objective is divided by.
            pulls: A row of its multipliers: those of the bounds, then those of the constraints.
        """
        passed, n = np.zeros(len(points), dtype=bool), nlp.n
        if self._options:  # the user's options are meant for real solves
            return passed
        low, high = data[:, nlp.low], data[:, nlp.high]
        pulls = np.where(np.isfinite(pulls), pulls / sizes[:, None], 0)
        ranges = low[:, :n], high[:, :n], low[:, n:], high[:, n:]
        inputs = points, np.column_stack([data, sizes]), *ranges, pulls[:, :n], pulls[:, n:]
        if "stack" not in nlp.solvers:
            nlp.solvers["stack"] = self.compiled(_stacked(nlp.problem), FOR_CONFIRMING).buffer()

        def passes(rows: Array) -> bool:
            filled = np.resize(rows, _STACK)  # a short stack repeats its rows
            outcome = self._call(nlp.solvers["stack"], *(part[filled].ravel() for part in inputs))
            return outcome.stop == "converged"

        for first in range(0, len(points), _STACK):
            rows = np.arange(first, min(first + _STACK, len(points)))
            passed[rows] = passes(rows) or [passes(row) for row in rows[:, None]]
        return passed

    def minimize_plain(
        self, nlp: PlainNlp, start: Array, known: Array, ranges: Sequence[Array]
    ) -> Outcome:
        """Solve a case in the model's own variables, with the parameters `known`."""
        return self._run(nlp, "plain", FOR_PLAIN, start, known, *ranges)

    @classmethod
    def status(cls, solver: Any) -> str:
        """Return Ipopt's status. Ipopt catches Ctrl-C, so that is raised again here."""
        if (status := super().status(solver)) == "NonIpopt_Exception_Thrown":
            raise KeyboardInterrupt
        return status

    @classmethod
    def _settings(cls, options: SolverOptions) -> dict[str, object]:
        return {**QUIET, "calc_lam_p": False, "ipopt": ipopt_settings(options)}


def _stacked(problem: Mapping[str, Any]) -> dict[str, Any]:
    """Return one problem of independent copies of this one, with their objectives summed."""
    one = ca.Function("one", [problem["x"], problem["p"]], [problem["f"], problem["g"]])
    x, p = (ca.MX.sym(name, problem[name].numel() * _STACK) for name in "xp")
    losses, rows = one.map(_STACK)(ca.reshape(x, -1, _STACK), ca.reshape(p, -1, _STACK))
    return {"x": x, "p": p, "f": ca.sum2(losses), "g": ca.densify(ca.vec(rows))}


class Sqp(CasadiSolver):
    """CasADi's own sequential quadratic programming, with an active-set QP solver."""

    plugin = "sqpmethod"
    _defaults: ClassVar[SolverOptions] = {"max_iter": 500, "tol_pr": 1e-9, "tol_du": 1e-7}

    @classmethod
    def _settings(cls, options: SolverOptions) -> dict[str, object]:
        return {**SQP_OPTIONS, **options}


class Uno(CasadiSolver):
    """Uno, by Vanaret and Leyffer. By default it is a trust-region filter SQP method."""

    plugin = "uno"
    _defaults: ClassVar[SolverOptions] = {"max_iter": 500}
    _stops: ClassVar[Mapping[str, Stop]] = {
        "Converged with feasible KKT point": "converged",
        "Converged with feasible FJ point": "stalled",
        "Terminated with feasible small step": "stalled",
        "Converged with infeasible stationary point": "infeasible",
    }
    # CasADi drops an option of Uno's in silence if its name or its type is wrong. So we take
    # only those that we know, and give each its type.
    _TYPES: ClassVar[Mapping[str, type]] = {
        "max_iter": int,
        "max_iterations": int,
        "time_limit": float,
        "primal_tolerance": float,
        "dual_tolerance": float,
        "preset": str,
        "hessian_model": str,
        "globalization_mechanism": str,
        "globalization_strategy": str,
        "inequality_handling_method": str,
    }

    @classmethod
    def _settings(cls, options: SolverOptions) -> dict[str, object]:
        own: dict[str, object] = {"logger": "SILENT"}
        for name, value in options.items():
            try:
                own["max_iterations" if name == "max_iter" else name] = cls._TYPES[name](value)
            except (KeyError, TypeError, ValueError):
                raise InputError(
                    f"uno cannot work with the option {name}={value}: check the value, and that "
                    f"the name is one of {', '.join(cls._TYPES)}"
                ) from None
        return {**QUIET, "calc_lam_p": False, "uno": own}

    def _has_refused(self, solver: Any) -> bool:
        """Uno reports a value that it does not know as an error of evaluation."""
        return bool(solver.stats()["unified_return_status"] == "SOLVER_RET_NAN")


class Fatrop(CasadiSolver):
    """Fatrop, an interior-point method that follows Ipopt's, with dense linear algebra."""

    plugin = "fatrop"
    _defaults: ClassVar[SolverOptions] = {"mu_init": 1e-5, "max_iter": 500}
    # Fatrop does not say why it failed, so it never calls a case infeasible.
    _stops: ClassVar[Mapping[str, Stop]] = {"success": "converged"}

    @classmethod
    def compiled(cls, problem: Mapping[str, Any], options: SolverOptions) -> Any:
        """Compile the problem so that it never gives a NaN, on which Fatrop would loop for ever."""
        return super().compiled(_kept_finite(problem), options)

    @classmethod
    def _settings(cls, options: SolverOptions) -> dict[str, object]:
        return {**QUIET, "calc_lam_p": False, "fatrop": {"print_level": 0, **options}}

    @classmethod
    def status(cls, solver: Any) -> str:
        """Return "success", or else Fatrop's return code."""
        stats = solver.stats()
        return "success" if stats["success"] else f"return code {stats['return_status']}"


def _kept_finite(problem: Mapping[str, Any]) -> dict[str, Any]:
    """Return the problem with a high, flat objective wherever it or a derivative is not finite.

    Both the variables and the values are masked, since automatic differentiation may run either
    way, and only the mask that it meets last keeps a NaN out.
    """
    x, values = problem["x"], ca.vertcat(problem["f"], problem["g"])
    curvature, slope = ca.hessian(ca.sum1(values), x)
    is_finite = ca.norm_1(ca.vertcat(x, values, slope, ca.vec(curvature))) < _HUGE**3
    masked = ca.substitute(values, x, ca.if_else(is_finite, x, 0))
    loss, rows = ca.if_else(is_finite, masked[0], _HUGE), ca.if_else(is_finite, masked[1:, 0], 0)
    return {**problem, "f": loss, "g": ca.densify(rows)}


def ipopt(options: SolverOptions | None = None) -> Ipopt:
    """Return the default solver, with Ipopt's own `options` if any are given."""
    return Ipopt(options)
