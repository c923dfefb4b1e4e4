"""The objective, from named amounts per cycle: a rate of profit or cost, or a present value.

With n equal cycles of length T in a horizon H, and continuous discounting at the rate R, an amount
that falls at the start of each cycle is worth (1 - exp(-R H)) / (1 - exp(-R T)) times itself.
"""

import math
from collections.abc import Mapping

import pyomo.environ as pyo
from pyomo.core.expr import DivisionExpression, ProductExpression, SumExpression
from pyomo.core.expr.numvalue import is_potentially_variable

from ..inputs.errors import InputError
from .decisions import move_default_cycle_max
from .expressions import Expression, Model, is_zero
from .misuse import attach, check_amounts, require
from .quadrature import even_rule, weighted_sum

Amounts = Mapping[str, Expression]

_ANNUITY_NODES = 20  # nine digits while the discount rate times the horizon is at most 50
_CLEAR_OF_LIMIT = 1 + 1e-6  # a policy within 1e-7 of a default limit counts as held by it


def add_profit(
    model: Model,
    income: Amounts,
    costs: Amounts,
    *,
    horizon: Expression | None = None,
    discount_rate: Expression | None = None,
) -> None:
    """Maximise profit a year, or its present value, from named amounts for one cycle.

    Each amount becomes an Expression of its name, on the objective's scale. `model.breakdown`
    holds them with their signs, and `model.profit` is its sum.

    Args:
        model: The model that `formulate` was given.
        income: What one cycle earns, by name.
        costs: What one cycle costs, by name.
        horizon: A length of time that holds a whole number of equal cycles. That number is the
            decision `orders`, which an input of that name fixes. The objective is then the present
            value of all the cycles.
        discount_rate: The continuous rate, net of any inflation. Value each amount at the start
            of its own cycle. Without a `horizon`, the cycles go on for ever.

    Raises:
        InputError: A name is taken, a value is no amount, or the model already has an objective.

    Examples:
        >>> import tradelot
        >>> from tradelot import formulations as f
        >>> class Shop(f.Formulation):
        ...     def formulate(self, model):
        ...         stock = f.add_inventory(model, self, 100)
        ...         costs = {"ordering": 8, "holding": stock.held()}
        ...         f.add_profit(model, {"margin": 3 * stock.sold()}, costs)
        >>> round(tradelot.solve(Shop()).profit, 6)
        260.0
    """
    _add_objective(model, "add_profit", income, costs, horizon, discount_rate)
    earns_only_interest = all(
        "interest" in name or _is_interest(model, amount) for name, amount in income.items()
    )
    model.about.states_a_cost = earns_only_interest and model.component("price") is None


def add_cost(
    model: Model,
    costs: Amounts,
    *,
    less: Amounts | None = None,
    horizon: Expression | None = None,
    discount_rate: Expression | None = None,
) -> None:
    """Minimise cost a year, or its present value, from named amounts for one cycle.

    Results then speak of a cost, which is the Expression `total_cost`. The field `profit` is
    minus that.

    Args:
        model: The model that `formulate` was given.
        costs: What one cycle costs, by name.
        less: Income that comes off the cost, such as interest earned, by name.
        horizon: A length of time that holds a whole number of equal cycles, as in `add_profit`.
        discount_rate: The continuous rate of discount, as in `add_profit`.

    Raises:
        InputError: A name is taken, a value is no amount, or the model already has an objective.

    Examples:
        >>> import tradelot
        >>> from tradelot import formulations as f
        >>> class TwoYears(f.Formulation):
        ...     def formulate(self, model):
        ...         stock = f.add_inventory(model, self, 100)
        ...         f.add_cost(model, {"ordering": 8, "holding": stock.held()}, horizon=2)
        >>> result = tradelot.solve(TwoYears())
        >>> result.orders, round(result.profit, 6)
        (5, -80.0)
    """
    _add_objective(model, "add_cost", {} if less is None else less, costs, horizon, discount_rate)
    model.about.states_a_cost = True


def is_cost_only(values: Mapping[str, float]) -> bool:
    """Whether a policy with these values is stated as a cost, or sells nothing."""
    cost, profit = values.get("total_cost"), values.get("profit")
    if cost is not None and profit is not None and math.isclose(cost, -profit):
        return True
    terms = {name: value for name, value in values.items() if name.startswith("breakdown[")}
    earns = any((value or 0) > 0 and "interest" not in name for name, value in terms.items())
    return bool(terms) and not earns and not values.get("price")


def per_what(values: Mapping[str, float], inputs: object) -> str:
    """The words that follow an amount of this policy: "a year", "a day" or "in present value"."""
    if values.get("present_value") is not None and values["present_value"] == values.get("profit"):
        return "in present value"
    return f"a {getattr(inputs, 'time_unit', 'year')}"


def _add_objective(
    model: Model,
    piece: str,
    income: Amounts,
    costs: Amounts,
    horizon: Expression | None,
    discount_rate: Expression | None,
) -> None:
    if model.component("breakdown") is not None:
        raise InputError(
            "the model already has its objective, from add_cost or add_profit: call that only once"
        )
    is_rate = horizon is None and discount_rate is None
    divisor = model.cycle if is_rate else _present_value_divisor(model, horizon, discount_rate)
    unit = f"money a {model.about.time_unit}" if is_rate else "money, in present value"
    signed = {}
    for sign, amounts in ((1, income), (-1, costs)):
        if not isinstance(amounts, Mapping):
            raise InputError(f'{piece} needs amounts by name, as {{"ordering": self.order_cost}}')
        check_amounts(piece, **amounts)
        for name, amount in amounts.items():
            attach(model, name, pyo.Expression(expr=amount / divisor, doc=unit))
            signed[name] = sign * model.component(name)
    model.breakdown = pyo.Expression(list(signed), initialize=signed, doc=f"{unit}, signed")
    model.profit = pyo.Expression(expr=sum(model.breakdown.values()), doc=unit)
    model.objective = pyo.Objective(expr=model.profit, sense=pyo.maximize)
    if not is_rate:
        attach(model, "present_value", pyo.Expression(expr=model.profit, doc=unit))


def _present_value_divisor(
    model: Model, horizon: Expression | None, discount_rate: Expression | None
) -> Expression:
    """What an amount in each cycle is divided by, to give its present value over all cycles."""
    rate = 0 if discount_rate is None else discount_rate
    check_amounts("the objective", discount_rate=rate)
    if horizon is None:
        cure = "cycles without end need a discount_rate above 0: raise it, or give a horizon"
        require(model, "discount_rate_is_positive", rate >= 1e-12, cure)
        return rate * _annuity(rate, model.cycle)
    _add_orders(model, horizon)
    return _annuity(rate, model.cycle) / _annuity(rate, horizon)


def _annuity(rate: Expression, length: Expression) -> Expression:
    """(1 - exp(-rate length)) / rate, as an integral, which also holds at a rate of 0."""
    if is_zero(rate):
        return length
    return weighted_sum(even_rule(_ANNUITY_NODES), lambda time: pyo.exp(-rate * time), 0, length)


def _add_orders(model: Model, horizon: Expression) -> None:
    """Add the whole number of cycles in the horizon, from which the cycle then follows."""
    check_amounts("the objective", horizon=horizon)
    if is_potentially_variable(horizon) or (isinstance(horizon, int | float) and horizon <= 0):
        raise InputError("horizon must be an input or a number above 0, and no decision")
    most_orders = pyo.ceil(horizon / model.cycle.lower)
    orders = pyo.Var(within=pyo.Integers, bounds=(1, most_orders), doc="in the horizon")
    attach(model, "orders", orders)
    attach(model, "cycles_fill_horizon", pyo.Constraint(expr=model.cycle == horizon / orders))
    model.about.starts["orders"] = pyo.ceil(horizon / model.about.starts["cycle"])
    model.about.decisions.append("orders")
    if (fixed := model.inputs.component("orders")) is not None:
        attach(model, "orders_is_fixed", pyo.Constraint(expr=orders == fixed))
    # One order for a horizon of exactly the default cycle_max is not held back by that limit.
    move_default_cycle_max(model, lambda usual: usual * _CLEAR_OF_LIMIT)


def _is_interest(model: Model, amount: Expression) -> bool:
    """Whether each term of this amount is a multiple of the `banked` that `add_credit` gave."""
    if amount is model.about.banked:
        return True
    if isinstance(amount, SumExpression):
        return all(_is_interest(model, term) for term in amount.args)
    is_product = isinstance(amount, ProductExpression | DivisionExpression)
    return is_product and any(_is_interest(model, factor) for factor in amount.args)
