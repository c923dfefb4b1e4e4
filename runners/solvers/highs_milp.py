"""HiGHS on a small Pyomo MILP, of which a plan solves hundreds."""

from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

from tradelot.formulations.pieces.expressions import Model

_OPTIONS = {
    # Objectives are money, and may pass through zero. A tenth of a cent changes no decision.
    "mip_abs_gap": 0.001,
    "mip_rel_gap": 0.0,
    # The default of 1e-6 would let a binary of nearly 0 carry a pack under a limit of a million.
    "mip_feasibility_tolerance": 1e-9,
    # A limit on nodes, and not on time, gives the same answer on every machine.
    "mip_max_nodes": 2000,
}


def solve_milp(model: Model) -> bool:
    """Solve the model, load the best solution into it, and return whether that is optimal.

    Raises:
        ArithmeticError: HiGHS found no feasible solution.
    """
    results = SolverFactory("highs").solve(
        model,
        solver_options=_OPTIONS,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    if results.solution_status not in (SolutionStatus.optimal, SolutionStatus.feasible):
        raise ArithmeticError(f"HiGHS found no order ({results.termination_condition.name})")
    results.solution_loader.load_vars()
    return bool(results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied)
