"""Any solver that Pyomo knows, as one of ours."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from io import StringIO
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from tradelot.formulations.inputs.errors import InputError, closest
from tradelot.formulations.pieces.expressions import Model

from ..engine.search.solve_subproblem import Outcome, Subproblem
from .extras import require
from .rewriting import read_back, write_out

_CONDITION = pyo.TerminationCondition
_CONVERGED = (_CONDITION.optimal, _CONDITION.locallyOptimal, _CONDITION.globallyOptimal)
_ADVICE = "use ipopt, sqp, slsqp or scip; `tradelot solvers` lists what works here"


class PyomoSolver:
    def __init__(self, solver: Any, options: Mapping[str, object], name: str = "") -> None:
        self._solver, self._options = solver, dict(options)
        self._try_out(name or type(solver).__name__)

    @classmethod
    def named(cls, name: str, options: Mapping[str, object]) -> "PyomoSolver":
        if name not in pyo.SolverFactory and name.isidentifier():
            with suppress(ImportError):  # a plugin such as pyomo-pounce registers on import
                import_module(f"pyomo_{name}")
        with LoggingIntercept(StringIO(), "pyomo"):
            try:
                solver = pyo.SolverFactory(name)
                is_there = solver.available(exception_flag=False)
            except Exception:  # each plugin has its own way to say that it is missing
                is_there = False
        if is_there:
            return cls(solver, options, name)
        match = closest(name, ("ipopt", "sqp", "slsqp", "scip", "pounce"), 0.75)
        hint = f" (did you mean {match}?)" if match and match != name else ""
        if name == "pounce":
            require("pyomo_pounce", "the solver pounce", "pounce")
        raise InputError(f"the solver {name!r} is unknown or not installed{hint}: {_ADVICE}")

    def _try_out(self, name: str) -> None:
        """Pyomo's `available` can be wrong, and does not tell linear solvers from others."""
        model = pyo.ConcreteModel()
        model.x = pyo.Var(bounds=(0.1, 5), initialize=2)
        model.cost = pyo.Objective(expr=pyo.exp(model.x) - 3 * model.x**0.5)
        try:
            outcome = self._run(model, {})
        except Exception as error:  # as above
            outcome = Outcome("failed", message=str(error).strip().partition("\n")[0][:120])
        if outcome.stop != "converged":
            raise InputError(
                f"the solver {name!r} cannot solve a small nonlinear problem ({outcome.message}). "
                f"It is a linear solver, or a part of it is missing: {_ADVICE}"
            )

    def _run(self, model: Model, options: Mapping[str, object]) -> Outcome:
        with LoggingIntercept(StringIO(), "pyomo", logging.WARNING):
            extra = {"options": dict(options)} if options else {}
            results = self._solver.solve(model, load_solutions=False, **extra)
            condition = results.solver.termination_condition
            if condition not in _CONVERGED:
                stop = "infeasible" if condition == _CONDITION.infeasible else "failed"
                return Outcome(stop, message=str(condition))  # type: ignore[arg-type]
            if len(results.solution):
                model.solutions.load_from(results)
            elif hasattr(self._solver, "load_vars"):
                self._solver.load_vars()
        return Outcome("converged")

    def minimize(self, problem: Subproblem) -> Outcome:
        model = pyo.ConcreteModel()
        model.x, model.rows = pyo.VarList(), pyo.ConstraintList()

        def variable(low: float | None, high: float | None, start: float) -> Any:
            new = model.x.add()
            new.bounds = low, high
            new.set_value(start, skip_validation=True)
            return new

        x, objective, rows = write_out(problem, variable, pyo)
        for low, activity, high in rows:
            if not isinstance(activity, float) and (low is not None or high is not None):
                model.rows.add(activity == low if low == high else (low, activity, high))
        model.loss = pyo.Objective(expr=-objective)
        outcome = self._run(model, self._options)
        if outcome.stop != "converged":
            return outcome
        return Outcome("converged", read_back(problem, x, [term.shape.value for term in x]))
