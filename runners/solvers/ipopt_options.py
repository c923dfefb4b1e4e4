"""How we set Ipopt up and read its verdicts, whether it comes through CasADi or cyipopt.

Ipopt is a primal-dual interior-point method with a filter line search. See Wächter and Biegler,
Mathematical Programming 106 (2006), 25-57.
"""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from ..engine.search.solve_subproblem import Stop
from .bad_options import SolverOptions

_ALWAYS: SolverOptions = {
    "print_level": 0,
    "sb": "yes",  # no banner
    "bound_relax_factor": 0.0,  # or Ipopt oversteps a break: 1000.000009 for 1000
    "option_file_name": "",  # or it obeys any ipopt.opt in the working folder
    "mumps_pivot_order": 0,  # AMD, so that METIS is never called: its licence is not free
}
# The cases are scaled and start near a peak, which a large barrier would push them off.
FOR_SCALED: SolverOptions = {
    "mu_init": 1e-5,
    "bound_push": 1e-5,
    "bound_frac": 1e-5,
    "max_iter": 500,
}
# From an optimum and its multipliers, Ipopt need only find that its own test is met.
FOR_CONFIRMING: SolverOptions = {
    "warm_start_init_point": "yes",
    "nlp_scaling_method": "none",
    "mu_init": 1e-9,
    "max_iter": 0,
    "hessian_approximation": "limited-memory",  # none is needed, so none is compiled
    "s_max": 1e20,  # or large multipliers in one block of a stack would loosen the test for all
    "warm_start_bound_push": 1e-12,
    "warm_start_bound_frac": 1e-12,
    "warm_start_mult_bound_push": 1e-12,
    "warm_start_slack_bound_push": 1e-12,
    "warm_start_slack_bound_frac": 1e-12,
}
# No polish follows a solve of the model as written, so Ipopt itself must meet the constraints.
FOR_PLAIN: SolverOptions = {
    "constr_viol_tol": 1e-9,
    "acceptable_constr_viol_tol": 1e-9,
    "max_iter": 1000,
}

REFUSED = "Invalid_Option"
# Any other status of Ipopt's is a failure.
STOPS: Mapping[str, Stop] = {
    "Solve_Succeeded": "converged",
    "Solved_To_Acceptable_Level": "converged",
    "Feasible_Point_Found": "converged",  # a square problem has nothing to optimise
    "Search_Direction_Becomes_Too_Small": "stalled",
    "Infeasible_Problem_Detected": "infeasible",
}


def ipopt_settings(options: SolverOptions) -> dict[str, object]:
    """Return these options in the types that Ipopt takes, over those that we always set.

    Options that a named `option_file_name` sets are left out, since Ipopt would keep ours.
    """
    settings = {**_ALWAYS, **{name: _typed(name, value) for name, value in options.items()}}
    path = Path(str(settings["option_file_name"]))
    lines = path.read_text(errors="replace").splitlines() if path.is_file() else []
    in_file = {word for line in lines for word in line.split()[:1]}
    return {name: value for name, value in settings.items() if name not in in_file}


def _typed(name: str, value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    names_a_file = "file" in name.split("_")[-2:]
    if isinstance(value, str) and not names_a_file:
        with suppress(ValueError):
            return float(value)
    return os.fspath(value) if isinstance(value, os.PathLike) else value
