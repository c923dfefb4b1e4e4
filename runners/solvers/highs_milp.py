"""HiGHS on a small Pyomo MILP, of which a plan solves hundreds.

The model goes over as a matrix in standard form. Pyomo's own interface to HiGHS passes it row by
row and captures the log, which takes longer than the solve.
"""

import os

import highspy
import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

from tradelot.formulations.pieces.expressions import Model

_OPTIONS: dict[str, object] = {
    "output_flag": False,
    # Objectives are money, and may pass through zero. A tenth of a cent changes no decision.
    "mip_abs_gap": 0.001,
    "mip_rel_gap": 0.0,
    # The default of 1e-6 would let a binary of nearly 0 carry a pack under a limit of a million.
    "mip_feasibility_tolerance": 1e-9,
    # A limit on nodes, and not on time, gives the same answer on every machine.
    "mip_max_nodes": 2000,
    # Further threads would only spin on so small a model, and workers have the other cores.
    "threads": 1,
    # These cost more than a small model's whole search. Older versions lack some, and ignore them.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
}

# HiGHS keeps threads between solves. A forked worker would have none, and wait for them for ever.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=lambda: highspy.Highs.resetGlobalScheduler(True))


def solve_milp(model: Model) -> bool:
    """Minimise the model, load the best solution into it, and return whether that is optimal.

    Raises:
        ArithmeticError: HiGHS found no feasible solution.
    """
    form = LinearStandardFormCompiler().write(model)  # minimise c x, subject to A x <= rhs
    highs = highspy.Highs()
    for name, value in _OPTIONS.items():
        highs.setOptionValue(name, value)

    problem, matrix = highspy.HighsLp(), form.A.tocsc()
    problem.num_row_, problem.num_col_ = matrix.shape
    problem.col_cost_ = form.c.toarray()[0]
    problem.col_lower_ = [-np.inf if one.lb is None else one.lb for one in form.columns]
    problem.col_upper_ = [np.inf if one.ub is None else one.ub for one in form.columns]
    kinds = highspy.HighsVarType
    problem.integrality_ = [
        kinds.kInteger if one.is_integer() else kinds.kContinuous for one in form.columns
    ]
    problem.row_lower_, problem.row_upper_ = np.full(len(form.rhs), -np.inf), form.rhs
    columns = problem.a_matrix_
    columns.start_, columns.index_, columns.value_ = matrix.indptr, matrix.indices, matrix.data
    if highs.passModel(problem) == highspy.HighsStatus.kError:
        raise ArithmeticError(
            "HiGHS refused the order's numbers, of which one may be far too large"
        )

    if highs.run() == highspy.HighsStatus.kError:  # an earlier solve had set up more threads
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()
    status = highs.getModelStatus()
    if highs.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        raise ArithmeticError(f"HiGHS found no order ({highs.modelStatusToString(status)})")
    for variable, value in zip(form.columns, highs.getSolution().col_value, strict=True):
        variable.set_value(value, skip_validation=True)
    return bool(status == highspy.HighsModelStatus.kOptimal)
