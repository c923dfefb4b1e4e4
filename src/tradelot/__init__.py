"""The best selling price and order size under trade credit."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .runners.solvers.registration import register_plugin_with_pyomo

if TYPE_CHECKING:
    from .api.batch import solve_batch, sweep
    from .api.bounded_plan import Plan
    from .api.fit import fit
    from .api.forecast import forecast
    from .api.orders import OrderPlan, solve_orders
    from .api.portfolio import solve_portfolio
    from .api.reproduce import reproduce
    from .api.weekly import Backtest, WeeklyPlan, backtest, plan
    from .files.scenario import example
    from .formulations.inputs.errors import InputError
    from .reports.item_page import write_report
    from .runners.engine.search.solve_subproblem import Outcome, Solver, Subproblem
    from .runners.results.result import NoPolicyError, Result
    from .runners.solve import solve

__version__ = "0.3.0"
__all__ = [
    "Backtest",
    "InputError",
    "NoPolicyError",
    "OrderPlan",
    "Outcome",
    "Plan",
    "Result",
    "Solver",
    "Subproblem",
    "WeeklyPlan",
    "backtest",
    "example",
    "fit",
    "forecast",
    "plan",
    "reproduce",
    "solve",
    "solve_batch",
    "solve_orders",
    "solve_portfolio",
    "sweep",
    "write_report",
]

# Each name is imported on first use, so that `tradelot --help` does not wait for Pyomo.
_HOMES = {
    "Backtest": ".api.weekly",
    "InputError": ".formulations.inputs.errors",
    "NoPolicyError": ".runners.results.result",
    "OrderPlan": ".api.orders",
    "Outcome": ".runners.engine.search.solve_subproblem",
    "Plan": ".api.bounded_plan",
    "Result": ".runners.results.result",
    "Solver": ".runners.engine.search.solve_subproblem",
    "Subproblem": ".runners.engine.search.solve_subproblem",
    "WeeklyPlan": ".api.weekly",
    "backtest": ".api.weekly",
    "example": ".files.scenario",
    "fit": ".api.fit",
    "forecast": ".api.forecast",
    "plan": ".api.weekly",
    "reproduce": ".api.reproduce",
    "solve": ".runners.solve",
    "solve_batch": ".api.batch",
    "solve_orders": ".api.orders",
    "solve_portfolio": ".api.portfolio",
    "sweep": ".api.batch",
    "write_report": ".reports.item_page",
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
