"""`tradelot solvers`."""

import math

from .console import print_table

_EXTRA = 'in the tradelot folder, pip install ".[{}]"'
# Name -> what it is, and how to get it.
_KNOWN = {
    "ipopt": ("the default: Ipopt, through CasADi", "pip install casadi"),
    "cyipopt": ("Ipopt, through cyipopt", "conda install -c conda-forge cyipopt"),
    "sqp": ("CasADi's SQP method", "pip install casadi"),
    "uno": ("Uno, a filter SQP method, through CasADi", 'pip install "casadi>=3.8"'),
    "fatrop": ("Fatrop, an interior-point method, through CasADi", "pip install casadi"),
    "slsqp": ("SciPy's SLSQP", "pip install scipy"),
    "scip": ("SCIP, a global solver; it also backs up --certify", _EXTRA.format("scip")),
    "pounce": ("POUNCE, through Pyomo", _EXTRA.format("pounce")),
    "pyomo:ipopt": ("an ipopt executable, through Pyomo", "conda install -c conda-forge ipopt"),
}


def solvers() -> None:
    """Show which solvers work here, by solving a tiny problem with each."""
    print_table(["Solver", "Works", "Remark"], [(name, *_tried(name)) for name in _KNOWN])


def _tried(name: str) -> tuple[str, str]:
    """Solve an economic order quantity of 20, and return "yes" or "no" with a remark."""
    from tradelot import InputError, formulations, solve
    from tradelot.runners.solvers.extras import NotInstalledError

    what, how_to_get = _KNOWN[name]
    item = formulations.Retail(demand=100, order_cost=2, holding_cost=1, unit_cost=1, price=2)
    try:
        result = solve(item, solver=name)
    except NotInstalledError:
        return "no", f"{what}. To get it: {how_to_get}"
    except InputError as error:
        return "no", str(error)
    works = result.status == "optimal" and math.isclose(result.quantity, 20, rel_tol=1e-4)
    return ("yes", what) if works else ("no", f"{what}. {' '.join(result.warnings)}")
