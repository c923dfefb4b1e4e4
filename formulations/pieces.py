"""The parts that formulations are made of: decisions, derived variables and profit terms."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import NPV_MaxExpression, NPV_MinExpression, NPV_SumExpression
from pyomo.core.expr.numvalue import is_constant, is_potentially_variable

from .errors import InputError
from .stock import Stock
from .units import DAYS_A_YEAR

if TYPE_CHECKING:
    from .base import Formulation


def most(*terms: Any) -> Any:
    """`max` of numbers or inputs, also while the inputs are Params."""
    return max(terms) if _are_numbers(terms) else NPV_MaxExpression(terms)


def least(*terms: Any) -> Any:
    """`min` of numbers or inputs, also while the inputs are Params."""
    return min(terms) if _are_numbers(terms) else NPV_MinExpression(terms)


def _are_numbers(terms: tuple[Any, ...]) -> bool:
    return all(isinstance(term, int | float) for term in terms)


def markup_price(cost: Any, elasticity: Any) -> Any:
    """The best price for isoelastic demand if only purchases cost money: a first guess."""
    return cost * (1 + 1 / most(elasticity - 1, 0.1))


def eoq_cycle(order_cost: Any, purchases: Any, decay: Any = 0) -> Any:
    """The classic EOQ cycle at a typical carrying rate: a first guess."""
    return (2 * order_cost / (most(purchases, 1e-12) * (0.2 + decay))) ** 0.5


def add_price(model: Any, inputs: "Formulation", start: Any = 0) -> Any:
    """Add `model.price`, fixed or within its search limits."""
    return _add_ranged(model, inputs, "price", start, "selling price, money per unit")


def add_cycle(model: Any, inputs: "Formulation", start: Any = 0.2) -> Any:
    """Add `model.cycle` and `model.cycle_days`, fixed or within the search limits."""
    cycle = _add_ranged(model, inputs, "cycle", start, "time between orders, years")
    model.cycle_days = pyo.Expression(expr=DAYS_A_YEAR * cycle, doc="time between orders, days")
    return cycle


def _add_ranged(model: Any, inputs: "Formulation", name: str, start: Any, doc: str) -> Any:
    defaults, bounds = inputs.default_limits(), []
    for side, limit in (("lower", f"{name}_min"), ("upper", f"{name}_max")):
        bound = getattr(inputs, limit if getattr(inputs, name) is None else name)
        if bound is None:
            if limit not in defaults:
                raise InputError(f"{limit} is missing: add it, or fix {name}")
            bound = defaults[limit]
            model.about.default_limits[name, side] = (limit, bound)
        bounds.append(bound)
    model.add_component(name, pyo.Var(bounds=tuple(bounds), doc=doc))
    model.about.starts[name] = start
    return model.component(name)


def add_derived(model: Any, name: str, doc: str, within: Any = pyo.Reals) -> Any:
    """Add a variable that `define` sets, for the whole model or case by case."""
    model.add_component(name, pyo.Var(within=within, doc=doc))
    model.about.settings[name] = []
    return model.component(name)


def define(block: Any, variable: Any, value: Any) -> None:
    """Set a derived variable in `block`: the model, or one of its Disjuncts."""
    if block is variable.model() or is_potentially_variable(value) or is_constant(value):
        setting = pyo.Constraint(expr=variable == value)
    else:  # a range with equal ends, since gdp.hull fails on an equality with a mutable Param
        setting = pyo.Constraint(expr=(value, variable, NPV_SumExpression((value, 0))))
    block.add_component(f"sets_{variable.local_name}", setting)
    variable.model().about.settings[variable.name].append(value)


def add_quantity(model: Any, stock: Stock) -> Any:
    """Add `model.quantity`, the order that lasts one cycle."""
    model.about.stock = stock
    define(model, add_derived(model, "quantity", "units per order"), stock.level())
    return model.quantity


def add_profit(model: Any, income: Mapping[str, Any], costs: Mapping[str, Any]) -> None:
    """Maximise yearly profit, from named amounts per cycle.

    Each amount becomes an Expression of that name, per year. `model.breakdown` holds them
    with their signs, and `model.profit` is its sum.
    """
    signed = {}
    for sign, amounts in ((1, income), (-1, costs)):
        for name, amount in amounts.items():
            model.add_component(name, pyo.Expression(expr=amount / model.cycle, doc="money a year"))
            signed[name] = sign * model.component(name)
    model.breakdown = pyo.Expression(list(signed), initialize=signed, doc="money a year, signed")
    model.profit = pyo.Expression(expr=sum(model.breakdown.values()), doc="money a year")
    model.objective = pyo.Objective(expr=model.profit, sense=pyo.maximize)
