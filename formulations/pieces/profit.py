"""The objective, from named amounts per cycle."""

from collections.abc import Mapping

import pyomo.environ as pyo

from ..inputs.errors import InputError
from .expressions import Expression, Model
from .misuse import attach, check_amounts


def is_cost_only(values: Mapping[str, float]) -> bool:
    """Whether a policy with these values sells nothing, so that minus its profit is a cost."""
    terms = {name: value for name, value in values.items() if name.startswith("breakdown[")}
    earns = any((value or 0) > 0 and "interest" not in name for name, value in terms.items())
    return bool(terms) and not earns and not values.get("price")


def add_profit(
    model: Model, income: Mapping[str, Expression], costs: Mapping[str, Expression]
) -> None:
    """Maximise yearly profit, from named amounts per cycle.

    Each amount becomes an Expression of that name, per year. `model.breakdown` holds them
    with their signs, and `model.profit` is its sum.
    """
    if model.component("breakdown") is not None:
        raise InputError("the model already has its profit, from add_profit: call that only once")
    signed = {}
    for sign, amounts in ((1, income), (-1, costs)):
        if not isinstance(amounts, Mapping):
            raise InputError('add_profit needs amounts by name, as {"ordering": self.order_cost}')
        check_amounts("add_profit", **amounts)
        for name, amount in amounts.items():
            attach(model, name, pyo.Expression(expr=amount / model.cycle, doc="money a year"))
            signed[name] = sign * model.component(name)
    model.breakdown = pyo.Expression(list(signed), initialize=signed, doc="money a year, signed")
    model.profit = pyo.Expression(expr=sum(model.breakdown.values()), doc="money a year")
    model.objective = pyo.Objective(expr=model.profit, sense=pyo.maximize)
