"""The variables of a model: its decisions, and those that follow from them."""

from typing import TYPE_CHECKING

import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import NPV_SumExpression
from pyomo.core.expr.numvalue import is_constant, is_potentially_variable

from ..inputs.errors import InputError
from ..inputs.units import DAYS_A_YEAR
from .expressions import Block, Expression, Model, Variable, is_same, is_zero, least, most
from .misuse import attach, check_amounts

if TYPE_CHECKING:
    from ..formulation import Formulation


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
    if not hasattr(inputs, "default_limits"):
        raise InputError(f"the piece that adds {name} needs the inputs: pass model, and then self")
    check_amounts(f"the first guess at {name}", start=start)
    defaults, bounds = inputs.default_limits(), []
    sides = ("lower", f"{name}_min"), ("upper", f"{name}_max")
    for (side, limit), bound in zip(sides, inputs._given_limits(name), strict=True):
        if bound is None:
            if limit not in defaults:
                raise InputError(f"{limit} is missing: add it, or fix {name}")
            bound = defaults[limit]
            model.about.default_limits[name, side] = (limit, bound)
        bounds.append(bound)
    model.about.starts[name] = start
    return attach(model, name, pyo.Var(bounds=tuple(bounds), doc=doc))


def shorten_default_cycle(
    model: Model, reach: float, rate: Expression, power: Expression = 1, *, after: Expression = 0
) -> None:
    """End the default search at rate * (cycle - after)**power = reach, if inputs settle that."""
    name, usual = model.about.default_limits.get(("cycle", "upper"), ("", None))
    if name and not is_zero(rate) and not any(map(is_potentially_variable, (rate, power, after))):
        limit = least(usual, after + (reach / most(rate, 1e-9)) ** (1 / most(power, 0.1)))
        if is_same(model.cycle.upper, usual):  # or else the author has set a limit since
            model.cycle.setub(limit)
            model.about.default_limits["cycle", "upper"] = (name, limit)


def add_decision(
    model: Model,
    inputs: "Formulation",
    name: str,
    low: Expression,
    high: Expression,
    *,
    start: Expression | None = None,
    integer: bool = False,
) -> Variable:
    """Add `model.<name>`, from `low` to `high`. An input of that name fixes it; results show it."""
    guess = {} if start is None else {"start": start}
    check_amounts(f"add_decision({name!r})", low=low, high=high, **guess)
    if any(map(is_potentially_variable, (low, high))):
        raise InputError(
            f"the limits of {name} depend on another decision: give fixed ones, "
            "and add a Constraint"
        )
    domain = pyo.Integers if integer else pyo.Reals
    decision = attach(model, name, pyo.Var(within=domain, bounds=(low, high)))
    model.about.starts[name] = guess.get("start", (low + high) / 2)
    if name in type(inputs).model_fields and (fixed := getattr(inputs, name)) is not None:
        attach(model, f"{name}_is_fixed", pyo.Constraint(expr=decision == fixed))
        model.about.starts[name] = fixed
    model.about.decisions.append(name)
    return decision


def add_derived(model: Model, name: str, doc: str, within: object = pyo.Reals) -> Variable:
    """Add a variable that `define` sets, for the whole model or case by case."""
    variable = attach(model, name, pyo.Var(within=within, doc=doc))
    model.about.settings[name] = []
    return variable


def define(block: Block, variable: Variable, value: Expression) -> None:
    """Set a derived variable in `block`: the model, or one of its Disjuncts."""
    if variable.name not in variable.model().about.settings:
        raise InputError(f"a case sets {variable.name}: make that variable with add_derived")
    if block is variable.model() or is_potentially_variable(value) or is_constant(value):
        setting = pyo.Constraint(expr=variable == value)
    else:  # a range with equal ends, since gdp.hull fails on an equality with a mutable Param
        setting = pyo.Constraint(expr=(value, variable, NPV_SumExpression((value, 0))))
    block.add_component(f"sets_{variable.local_name}", setting)
    variable.model().about.settings[variable.name].append(value)
