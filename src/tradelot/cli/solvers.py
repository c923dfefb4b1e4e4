"""Which solvers work on this machine, found by solving a tiny problem with each."""

import math
from collections.abc import Iterator

from tradelot.formulations import Retail
from tradelot.formulations.inputs.errors import InputError
from tradelot.runners.solve import solve

_EXTRA = 'in the tradelot folder, pip install ".[{}]"'
# Name -> what it is, and how to get it.
_KNOWN = {
    "ipopt": ("the default: Ipopt, from CasADi's wheel", "pip install casadi"),
    "sqp": ("CasADi's SQP method", "pip install casadi"),
    "slsqp": ("SciPy's SLSQP", _EXTRA.format("slsqp")),
    "scip": ("SCIP, a global solver; --certify uses it", _EXTRA.format("scip")),
    "pounce": ("POUNCE, through Pyomo", _EXTRA.format("pounce")),
    "pyomo:ipopt": ("an ipopt executable, through Pyomo", "conda install -c conda-forge ipopt"),
    "pyomo:cyipopt": (
        "cyipopt, through Pyomo",
        "conda install -c conda-forge cyipopt pynumero_libraries",
    ),
}


def survey_solvers() -> Iterator[tuple[str, bool, str]]:
    """Each solver's name, whether it found the classic EOQ, and a remark."""
    item = Retail(demand=100, order_cost=2, holding_cost=1, unit_cost=1, price=2)
    for name, (what, how_to_get) in _KNOWN.items():
        try:
            result = solve(item, solver=name)
        except InputError:
            yield name, False, f"{what}. To get it: {how_to_get}"
            continue
        works = result.status == "optimal" and math.isclose(result.quantity, 20, rel_tol=1e-4)
        yield name, works, what if works else f"{what}. {' '.join(result.warnings)}"
