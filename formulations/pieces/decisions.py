"""The variables of a model: its decisions, and those that follow from them."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import NPV_SumExpression
from pyomo.core.expr.numvalue import is_constant, is_potentially_variable

from ..inputs.errors import InputError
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
    """Add `model.price`: fixed by the input `price`, or free from `price_min` to `price_max`.

    Args:
        model: The model that `formulate` was given.
        inputs: The formulation, which is `self` there.
        start: A first guess. It is moved into the limits, so the default is the lowest price.

    Returns:
        The price, as a variable.

    Raises:
        InputError: A limit is missing, and there is no input `unit_cost` to derive it from.

    Examples:
        >>> from tradelot import formulations as f
        >>> class Priced(f.Formulation):
        ...     unit_cost: f.Positive = 4
        ...
        ...     def formulate(self, model):
        ...         f.add_price(model, self)
        >>> Priced().build().price.bounds
        (4.0, 40.0)
    """
    return _add_ranged(model, inputs, "price", start, "selling price, money per unit")


def add_cycle(model: Model, inputs: "Formulation", start: Expression = 0.2) -> Variable:
    """Add `model.cycle` and `model.cycle_days`, for a model that does not call `add_inventory`.

    The input `cycle` fixes it. Otherwise it is free from `cycle_min` to `cycle_max`.

    Args:
        model: The model that `formulate` was given.
        inputs: The formulation, which is `self` there.
        start: A first guess.

    Returns:
        The time between orders, as a variable.

    Raises:
        InputError: The model already has a cycle.

    Examples:
        >>> import tradelot
        >>> from tradelot import formulations as f
        >>> class ByHand(f.Formulation):
        ...     def formulate(self, model):
        ...         cycle = f.add_cycle(model, self)
        ...         f.add_profit(model, {}, {"ordering": 8, "holding": 100 * cycle**2 / 2})
        >>> round(tradelot.solve(ByHand()).cycle, 6)
        0.4
    """
    cycle = _add_ranged(
        model, inputs, "cycle", start, f"time between orders, {model.about.time_unit}s"
    )
    model.cycle_days = pyo.Expression(
        expr=model.about.days * cycle, doc="time between orders, days"
    )
    return cycle


def _add_ranged(
    model: Model, inputs: "Formulation", name: str, start: Expression, doc: str
) -> Variable:
    """Add the price or the cycle, and note which of its bounds are only defaults."""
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
    """Lower the default `cycle_max` to where rate * (cycle - after)**power equals `reach`.

    Beyond that, nearly all stock would spoil and the integrals lose digits. A limit that the user
    gave stays, and so does the default if the rate depends on a decision.
    """
    if not is_zero(rate) and not any(map(is_potentially_variable, (rate, power, after))):
        longest = after + (reach / most(rate, 1e-9)) ** (1 / most(power, 0.1))
        move_default_cycle_max(model, lambda usual: least(usual, longest))


def move_default_cycle_max(model: Model, change: Callable[[Expression], Expression]) -> None:
    """Apply `change` to the cycle's upper bound, unless an input or the author has set that."""
    name, usual = model.about.default_limits.get(("cycle", "upper"), ("", None))
    if name and is_same(model.cycle.upper, usual):
        model.cycle.setub(limit := change(usual))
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
    """Add a decision of your own. Results show it, and an input of the same name fixes it.

    Args:
        model: The model that `formulate` was given.
        inputs: The formulation, which is `self` there.
        name: The variable is `model.<name>`.
        low: Its lower limit: a number, or an expression of inputs.
        high: Its upper limit, likewise.
        start: A first guess; by default the middle of the range.
        integer: Whether it must be a whole number.

    Returns:
        The decision, as a variable.

    Raises:
        InputError: The name is taken, or a limit depends on another decision.

    Examples:
        >>> import tradelot
        >>> from tradelot import formulations as f
        >>> class Advertised(f.Formulation):
        ...     def formulate(self, model):
        ...         f.add_cycle(model, self)
        ...         adverts = f.add_decision(model, self, "adverts", 1, 20, integer=True)
        ...         f.add_profit(model, {"sales": 10 * adverts**0.5}, {"fees": 2 * adverts})
        >>> tradelot.solve(Advertised(cycle=1)).adverts
        6
    """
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
    """Add a variable that is no decision: each `Option` of a choice gives it a value.

    Args:
        model: The model that `formulate` was given.
        name: The variable is `model.<name>`.
        doc: What it means, or its unit.
        within: Its Pyomo domain, such as `pyomo.environ.Binary`.

    Returns:
        The variable, to list in the `sets` of each option.

    Raises:
        InputError: The name is taken. Building also fails if no option sets the variable.

    Examples:
        >>> from tradelot import formulations as f
        >>> class Terms(f.Formulation):
        ...     def formulate(self, model):
        ...         due = f.add_derived(model, "due", "years")
        ...         cash = f.Option("cash", sets=[(due, 0)])
        ...         f.add_choice(model, "terms", [cash, f.Option("net", sets=[(due, 0.1)])])
        >>> round(Terms().build().due.ub, 6)
        0.1
    """
    variable = attach(model, name, pyo.Var(within=within, doc=doc))
    model.about.settings[name] = []
    return variable


def add_measure(
    model: Model, name: str, doc: str, value: Expression, bounds: tuple[Expression, Expression]
) -> Variable:
    """Add a variable that equals `value`, with bounds that limit the search.

    A Disjunct can then limit the value by a linear constraint, as gdp.bigm and gdp.hull need.
    """
    variable = attach(model, name, pyo.Var(bounds=bounds, doc=doc))
    variable.set_value(0, skip_validation=True)  # a template's bounds have no values to check
    attach(model, f"sets_{name}", pyo.Constraint(expr=variable == value))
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
