"""The local solvers, by name."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from pyomo.opt import OptSolver, SolverFactory

from tradelot.formulations.inputs.errors import InputError

from ..engine.search.solve_subproblem import Solver
from .casadi_solvers import Fatrop, Ipopt, Sqp, Uno
from .cyipopt_solver import Cyipopt
from .pyomo_solver import PyomoSolver
from .scip import Scip
from .slsqp import Slsqp

SolverChoice: TypeAlias = str | Solver | OptSolver
BUILT_IN: Mapping[str, Callable[[Mapping[str, object]], Solver]] = {
    "ipopt": Ipopt,
    "cyipopt": Cyipopt,
    "sqp": Sqp,
    "uno": Uno,
    "fatrop": Fatrop,
    "slsqp": Slsqp,
    "scip": Scip,
}


def find_solver(solver: SolverChoice, options: Mapping[str, object] | None = None) -> Solver:
    """Return the Solver that a user's `solver=` stands for, ready to use.

    Args:
        solver: One of our names, a name that Pyomo knows, `pyomo:NAME` to take Pyomo's where
            both have it, a Pyomo solver object, or any object with `minimize(problem)`.
        options: That solver's own options.

    Raises:
        InputError: If the solver is unknown, missing or linear, or an option cannot work.

    Examples:
        >>> type(find_solver("sqp", {"max_iter": 50})).__name__
        'Sqp'
    """
    options = dict(options or {})
    if isinstance(solver, str):
        if solver.lower() in BUILT_IN:
            return BUILT_IN[solver.lower()](options)
        return PyomoSolver.named(solver.removeprefix("pyomo:"), options, BUILT_IN)
    if hasattr(solver, "minimize"):
        if options:
            raise InputError("solver_options cannot reach a solver object: set them on the object")
        own: Solver = solver
        return own
    if hasattr(solver, "solve"):
        return PyomoSolver(solver, options)
    raise InputError(
        f"solver: {solver!r} is no solver: pass a name, a Pyomo solver, "
        "or an object with minimize(problem)"
    )


def solver_name(solver: SolverChoice) -> str:
    """Return what a result calls this solver."""
    name = solver if isinstance(solver, str) else getattr(solver, "name", None)
    return name if isinstance(name, str) else type(solver).__name__


def pyomo_plugin(solver: SolverChoice | None) -> Any:
    """Return what Pyomo has registered under a solver's name, to send to a worker, or None."""
    if not isinstance(solver, str) or solver.lower() in BUILT_IN:
        return None
    name = solver.removeprefix("pyomo:")
    return SolverFactory.get_class(name) if name in SolverFactory else None


def adopt_pyomo_plugin(solver: str, plugin: Any) -> None:
    """Register a plugin on a worker, which has not run the script that registered it."""
    if (name := solver.removeprefix("pyomo:")) not in SolverFactory:
        SolverFactory.register(name)(plugin)
