"""The parts that formulations are made of: decisions, derived variables and profit terms."""

from typing import TYPE_CHECKING

import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import NPV_SumExpression
from pyomo.core.expr.numvalue import is_constant, is_potentially_variable

from ..inputs.errors import InputError
from ..inputs.units import DAYS_A_YEAR
from .expressions import Block, Expression, Model, Variable, most
from .inventory import Stock

if TYPE_CHECKING:
    from ..inputs.formulation import Formulation


def markup_price(cost: Expression, elasticity: Expression) -> Expression:
    """The best price for isoelastic demand if only purchases cost money: a first guess."""
    return cost * (1 + 1 / most(elasticity - 1, 0.1))


def eoq_cycle(order_cost: Expression, purchases: Expression, decay: Expression = 0) -> Expression:
    """The classic EOQ cycle at a typical carrying rate: a first guess."""
    return (2 * order_cost / (most(purchases, 1e-12) * (0.2 + decay))) ** 0.5


def add_price(model: Model, inputs: "Formulation", start: Expression = 0) -> Variable:
    """Add `model.price`, fixed or within its search limits."""
    return _add_ranged(model, inputs, "price", start, "selling price, money per unit")


def add_cycle(model: Model, inputs: "Formulation", start: Expression = 0.2) -> Variable:
    """Add `model.cycle` and `model.cycle_days`, fixed or within the search limits."""
    cycle = _add_ranged(model, inputs, "cycle", start, "time between orders, years")
    model.cycle_days = pyo.Expression(expr=DAYS_A_YEAR * cycle, doc="time between orders, days")
    return cycle


def _add_ranged(
    model: Model, inputs: "Formulation", name: str, start: Expression, doc: str
) -> Variable:
    defaults, bounds = inputs.default_limits(), []
    sides = ("lower", f"{name}_min"), ("upper", f"{name}_max")
    for (side, limit), bound in zip(sides, inputs._given_limits(name), strict=True):
        if bound is None:
            if limit not in defaults:
                raise InputError(f"{limit} is missing: add it, or fix {name}")
            bound = defaults[limit]
            model.about.default_limits[name, side] = (limit, bound)
        bounds.append(bound)
    model.add_component(name, pyo.Var(bounds=tuple(bounds), doc=doc))
    model.about.starts[name] = start
    return model.component(name)


def add_derived(model: Model, name: str, doc: str, within: object = pyo.Reals) -> Variable:
    """Add a variable that `define` sets, for the whole model or case by case."""
    model.add_component(name, pyo.Var(within=within, doc=doc))
    model.about.settings[name] = []
    return model.component(name)


def define(block: Block, variable: Variable, value: Expression) -> None:
    """Set a derived variable in `block`: the model, or one of its Disjuncts."""
    if block is variable.model() or is_potentially_variable(value) or is_constant(value):
        setting = pyo.Constraint(expr=variable == value)
    else:  # a range with equal ends, since gdp.hull fails on an equality with a mutable Param
        setting = pyo.Constraint(expr=(value, variable, NPV_SumExpression((value, 0))))
    block.add_component(f"sets_{variable.local_name}", setting)
    variable.model().about.settings[variable.name].append(value)


def add_quantity(model: Model, stock: Stock) -> Variable:
    """Add `model.quantity`, the order that lasts one cycle."""
    model.about.stock = stock
    define(model, add_derived(model, "quantity", "units per order"), stock.level())
    return model.quantity
