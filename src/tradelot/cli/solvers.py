"""`tradelot solvers`."""

import math

from .console import print_table

_EXTRA = 'in the tradelot folder, pip install ".[{}]"'
# Name -> what it is, and how to get it.
_KNOWN = {
    "ipopt": ("the default: Ipopt, from CasADi's wheel", "pip install casadi"),
    "sqp": ("CasADi's SQP method", "pip install casadi"),
    "slsqp": ("SciPy's SLSQP", "pip install scipy"),
    "scip": ("SCIP, a global solver; it also backs up --certify", _EXTRA.format("scip")),
    "pounce": ("POUNCE, through Pyomo", _EXTRA.format("pounce")),
    "pyomo:ipopt": ("an ipopt executable, through Pyomo", "conda install -c conda-forge ipopt"),
    "pyomo:cyipopt": (
        "cyipopt, through Pyomo",
        "conda install -c conda-forge cyipopt pynumero_libraries",
    ),
}


def solvers() -> None:
    """Show which solvers work here, by solving a tiny problem with each."""
    print_table(["Solver", "Works", "Remark"], [(name, *_tried(name)) for name in _KNOWN])


def _tried(name: str) -> tuple[str, str]:
    from tradelot import InputError, formulations, solve

    what, how_to_get = _KNOWN[name]
    item = formulations.Retail(demand=100, order_cost=2, holding_cost=1, unit_cost=1, price=2)
    try:
        result = solve(item, solver=name)
    except InputError:
        return "no", f"{what}. To get it: {how_to_get}"
    works = result.status == "optimal" and math.isclose(result.quantity, 20, rel_tol=1e-4)
    return ("yes", what) if works else ("no", f"{what}. {' '.join(result.warnings)}")
