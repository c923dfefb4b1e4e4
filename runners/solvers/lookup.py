"""The local solvers, by name."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

from pyomo.opt import OptSolver

from tradelot.formulations.inputs.errors import InputError

from ..engine.search.solve_subproblem import Solver
from .casadi_solvers import ipopt, sqp
from .pyomo_solver import PyomoSolver
from .scip import Scip
from .slsqp import Slsqp

SolverChoice: TypeAlias = str | Solver | OptSolver
BUILT_IN: Mapping[str, Callable[[Mapping[str, object]], Solver]] = {
    "ipopt": ipopt,
    "sqp": sqp,
    "slsqp": Slsqp,
    "scip": Scip,
}


def find_solver(solver: SolverChoice, options: Mapping[str, object] | None = None) -> Solver:
    """From one of our names, a Pyomo name or solver, `pyomo:NAME`, or a Solver of the user's."""
    options = dict(options or {})
    if isinstance(solver, str):
        if solver.lower() in BUILT_IN:
            return BUILT_IN[solver.lower()](options)
        return PyomoSolver.named(solver.removeprefix("pyomo:"), options)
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
    name = solver if isinstance(solver, str) else getattr(solver, "name", None)
    return name if isinstance(name, str) else type(solver).__name__
