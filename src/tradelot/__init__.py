"""The best selling price and order size under trade credit."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._pyomo_hook import register_plugin_with_pyomo

if TYPE_CHECKING:
    from .formulations.errors import InputError
    from .many import solve_batch, solve_portfolio, sweep
    from .plan import Plan
    from .report import write_report
    from .runners.audit import reproduce
    from .runners.engine.local import Outcome, Solver, Subproblem
    from .runners.result import NoPolicyError, Result
    from .runners.solve import solve
    from .scenario import example

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "NoPolicyError",
    "Outcome",
    "Plan",
    "Result",
    "Solver",
    "Subproblem",
    "example",
    "reproduce",
    "solve",
    "solve_batch",
    "solve_portfolio",
    "sweep",
    "write_report",
]

# Each name is imported on first use, so that `tradelot --help` does not wait for Pyomo.
_HOMES = {
    "InputError": ".formulations.errors",
    "NoPolicyError": ".runners.result",
    "Outcome": ".runners.engine.local",
    "Plan": ".plan",
    "Result": ".runners.result",
    "Solver": ".runners.engine.local",
    "Subproblem": ".runners.engine.local",
    "example": ".scenario",
    "reproduce": ".runners.audit",
    "solve": ".runners.solve",
    "solve_batch": ".many",
    "solve_portfolio": ".many",
    "sweep": ".many",
    "write_report": ".report",
}


def __getattr__(name: str) -> Any:
    if name in ("formulations", "plots"):
        return import_module(f".{name}", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "formulations", "plots"]


register_plugin_with_pyomo()
