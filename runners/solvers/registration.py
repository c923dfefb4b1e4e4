"""Makes `SolverFactory("tradelot.ipopt")` work after `import tradelot`, in either import order.

Pyomo has no entry points for solvers, and importing it here would slow every command down.
"""

import sys
from importlib import import_module
from typing import Any

_PYOMO = "pyomo.environ"


def _new_solver(**options: Any) -> Any:
    return import_module("tradelot.runners.solvers.plugin").IpoptPlugin(**options)


def _register() -> None:
    factory = import_module("pyomo.opt").SolverFactory
    factory.register("tradelot.ipopt", doc="Ipopt, from CasADi's wheel")(_new_solver)


class _WhenPyomoLoads:
    """An import hook that loads nothing itself, and only notices when Pyomo is imported."""

    def find_spec(self, name: str, *_: object, **__: object) -> None:
        if name == _PYOMO:
            _register()


def register_plugin_with_pyomo() -> None:
    """Register `tradelot.ipopt` now if Pyomo is loaded, and otherwise as soon as it is."""
    if _PYOMO in sys.modules:
        _register()
    else:
        sys.meta_path.insert(0, _WhenPyomoLoads())
