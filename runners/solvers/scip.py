"""SCIP, a global solver, through PySCIPOpt."""

from collections.abc import Mapping
from typing import Any

from tradelot.formulations.inputs.errors import InputError

from ..engine.clock import seconds_left
from ..engine.search.solve_subproblem import Outcome, Subproblem
from .extras import require
from .rewriting import read_back, write_out

# SCIP gives up on a case by its work and not by the clock, so that a busy machine gives the same
# answer.
_MAX_NODES = 100_000


class ScipModel:
    """A SCIP model that maximises a nonlinear objective."""

    def __init__(self, options: Mapping[str, object]) -> None:
        self.library = require("pyscipopt", "SCIP", "scip")
        self.scip = self.library.Model()
        self.scip.hideOutput()
        for name, value in options.items():
            try:
                self.scip.setParam(name, value)
            except (KeyError, ValueError, TypeError, LookupError):
                raise InputError(
                    f"SCIP refused the option {name}={value}: write one like limits/time=10"
                ) from None

    def variable(self, low: float | None, high: float | None, _start: float = 0) -> Any:
        """Add a continuous variable. None is no bound, and SCIP has no use for a start."""
        return self.scip.addVar(lb=low, ub=high)

    def require(self, low: float | None, activity: Any, high: float | None) -> None:
        """Add the constraint `low <= activity <= high`."""
        if isinstance(activity, float):
            activity = self.variable(activity, activity)
        if low is not None or high is not None:
            self.scip.addCons(self.library.ExprCons(activity + 0, low, high))

    def maximize(self, objective: Any, at_least: float | None = None) -> str:
        """Solve, among the points that reach `at_least`, and return SCIP's status."""
        reached = self.variable(at_least, None)
        self.require(0, objective - reached, None)
        self.scip.setObjective(reached, "maximize")
        self.scip.optimize()
        status = str(self.scip.getStatus())
        if status == "userinterrupt":
            raise KeyboardInterrupt
        return status


class Scip:
    """Closes each case to a small gap; the runner's polish then settles the last digits."""

    def __init__(self, options: Mapping[str, object]) -> None:
        renamed = {"limits/nodes" if key == "max_iter" else key: v for key, v in options.items()}
        self._options = {
            "limits/gap": 1e-4,
            "limits/absgap": 1e-6,
            "limits/nodes": _MAX_NODES,
            **renamed,
        }
        ScipModel(self._options)  # so that a missing library or a bad option shows at once

    def minimize(self, problem: Subproblem) -> Outcome:
        """Solve the subproblem globally. Its start only sets the scales."""
        model = ScipModel(self._options)
        model.scip.setParam("limits/time", min(model.scip.getParam("limits/time"), seconds_left()))
        x, objective, rows = write_out(problem, model.variable, model.library)
        for row in rows:
            model.require(*row)
        status = model.maximize(objective)
        if status not in ("optimal", "gaplimit"):
            return Outcome("infeasible" if status == "infeasible" else "failed", message=status)
        return Outcome("converged", read_back(problem, x, [model.scip.getVal(t.shape) for t in x]))
