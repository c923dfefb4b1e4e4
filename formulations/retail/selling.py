"""The prices that a shop can charge, and the demand at each."""

import math

import pyomo.environ as pyo

from ..inputs.display import in_words, unit_price
from ..inputs.errors import InputError
from ..pieces.decisions import add_derived, add_price, define, markup_price
from ..pieces.expressions import Expression, Model, is_zero, least, most
from .buying import tier_costs
from .item import RetailInputs

_FAR_FROM_TODAY = 0.25  # sales histories seldom hold prices further apart than this


def todays_price(item: RetailInputs) -> Expression:
    """`reference_price`, or else the fixed `price`."""
    return item.price if item.reference_price is None else item.reference_price


def settled_price(item: RetailInputs) -> Expression | None:
    """The price where it is no decision: a fixed one, or today's if nothing may move it."""
    if item.price is not None:
        return item.price
    # A batch asks this often, and pydantic is slow to read a private attribute.
    is_pinned = item.price_step is not None and item._is_pinned_to_today
    stays = item.elasticity is None or is_zero(item.max_price_change) or is_pinned
    return item.reference_price if stays or is_zero(item.reference_price) else None


def is_sold(item: RetailInputs) -> bool:
    """False for an item with a price of 0, which is used and not sold."""
    return not is_zero(settled_price(item))


def demand_at(item: RetailInputs, price: Expression) -> Expression:
    """Units a year at this price."""
    if item.elasticity is None or not is_sold(item):
        return item.demand
    ratio = price / todays_price(item)
    if item.demand_curve == "linear":
        return item.demand * (1 - item.elasticity * (ratio - 1))
    return item.demand * ratio**-item.elasticity


def default_price_limits(item: RetailInputs) -> dict[str, Expression]:
    """From the lowest cost of a unit, up to ten times its cost or today's price."""
    return {
        "price_min": least(*tier_costs(item)),
        "price_max": 10 * most(item.per_unit(item.unit_cost), todays_price(item)),
    }


def price_limits(item: RetailInputs) -> tuple[Expression | None, Expression | None]:
    """The lowest and the highest price that the inputs allow; None leaves it to the default."""
    if (price := settled_price(item)) is not None:
        return price, price
    if item.max_price_change is None:
        return item.price_min, item.price_max
    low, high = _near_today(item)
    return (
        low if item.price_min is None else most(low, item.price_min),
        high if item.price_max is None else least(high, item.price_max),
    )


def price_range(item: RetailInputs) -> tuple[Expression, Expression]:
    """The prices that are searched."""
    low, high = price_limits(item)
    defaults = default_price_limits(item)
    return (
        defaults["price_min"] if low is None else low,
        defaults["price_max"] if high is None else high,
    )


def _near_today(item: RetailInputs) -> tuple[Expression, Expression]:
    """The lowest and the highest price that `max_price_change` allows."""
    change: Expression = item.max_price_change
    today = todays_price(item)
    return today * most(1 - change, 0.001), today * (1 + change)  # a price must stay above zero


def add_price_and_demand(model: Model, item: RetailInputs) -> tuple[Expression, Expression]:
    """Add the price, in whole steps if it has any, and return it with the demand at it."""
    if (settled := settled_price(item)) is not None:
        price = add_price(model, item, settled)
        return price, demand_at(item, price)
    cheapest = item.default_limits()["price_min"]
    if item.demand_curve == "linear":
        price, demand = _add_linear_demand(model, item, cheapest)
    else:
        price = add_price(model, item, markup_price(cheapest, item.elasticity))
        demand = demand_at(item, price)
    if item.price_step is not None:
        steps = add_derived(model, "price_steps", "above price_ending", pyo.NonNegativeIntegers)
        ending = 0 if item.price_ending is None else item.price_ending
        define(model, steps, (price - ending) / item.price_step)
    return price, demand


def _add_linear_demand(
    model: Model, item: RetailInputs, cheapest: Expression
) -> tuple[Expression, Expression]:
    """Add a price on a linear demand curve, with demand as the free variable.

    Near the price at which nothing sells, demand computed from the price would be the small
    difference of two large numbers.
    """
    slope: Expression = item.elasticity
    today = todays_price(item)
    guess = (cheapest + today * (1 + 1 / slope)) / 2
    price = add_price(model, item, guess)
    model.demand_share = pyo.Var(bounds=(1e-9, 1 + slope), doc="of demand at reference_price")
    model.about.starts["demand_share"] = demand_at(item, guess) / item.demand
    on_curve = price == today * (1 + (1 - model.demand_share) / slope)
    model.price_follows_demand = pyo.Constraint(expr=on_curve)
    return price, item.demand * model.demand_share


def check_price(item: RetailInputs) -> None:
    """Raise InputError if there is no price, or none at which anything sells."""
    if item.price is None and item.reference_price is None:
        raise InputError(
            "reference_price is missing: add today's price, or fix price (at 0 if it is not sold)"
        )
    if item.price and item.reference_price == 0 and item.elasticity is not None:
        raise InputError("elasticity needs a reference_price above 0: add one, or remove it")
    if (price := settled_price(item)) is None:
        _check_free_price(item)
    try:
        demand = demand_at(item, price_range(item)[0])
    except OverflowError:
        raise InputError(f"elasticity ({item.elasticity:g}) is far too high: check it") from None
    if price is not None and demand <= 0:
        raise InputError(f"nothing sells at price {price:g}: lower it, or elasticity")


def _check_free_price(item: RetailInputs) -> None:
    """Raise InputError if the rules on a price that is to be chosen leave nothing to choose."""
    if item.elasticity == 0:
        raise InputError(
            "a free price needs an elasticity above 0: raise it, remove it to keep today's "
            "price, or fix price"
        )
    if item.price_ending and item.price_step is None:
        step = 10 ** math.floor(math.log10(item.price_ending) + 1)
        raise InputError(f"price_ending needs price_step: add the gap between prices, as {step:g}")
    if item.max_price_change is None:
        return
    low, high = _near_today(item)
    for name, is_apart in (
        ("price_min", (item.price_min or 0) > high),
        ("price_max", (item.price_max or math.inf) < low),
    ):
        if is_apart:
            raise InputError(
                f"{name} ({getattr(item, name):g}) rules out all that max_price_change allows "
                f"({low:g} to {high:g}): remove one of them"
            )


def price_cautions(item: RetailInputs) -> list[str]:
    """Warnings that the price is kept, that none makes a profit, or that none fits the steps."""
    if settled_price(item) is not None:
        is_kept = item.price is None and item.elasticity is None and item.max_price_change != 0
        note = "There is no elasticity, so today's price is kept: add one to have the price chosen."
        return [note] if is_kept and is_sold(item) else []
    warnings = []
    if item.demand_curve == "linear" and demand_at(item, item.default_limits()["price_min"]) <= 0:
        warnings.append("This item loses money at every price: none sells above its cost.")
    if step := item.price_step:
        (low, high), ending = price_range(item), item.price_ending or 0
        first = ending + step * max(math.ceil((low - ending) / step - 1e-9), 0 if ending else 1)
        if first > high * (1 + 1e-12):
            warnings.append(
                f"No price from {in_words(low)} to {in_words(high)} fits price_step and "
                f"price_ending; the next is {in_words(first)}. Widen the limits, or fix price."
            )
    return warnings


def price_remarks(item: RetailInputs, price: float) -> list[str]:
    """A warning if the chosen price is far from today's, on a side that has no limit."""
    if settled_price(item) is not None:
        return []
    change = price / todays_price(item) - 1
    side, limit = ("above", "price_max") if change > 0 else ("below", "price_min")
    if abs(change) <= _FAR_FROM_TODAY or price_limits(item)[change > 0] is not None:
        return []
    return [
        f"The price, {unit_price(price)}, is {abs(change):,.0%} {side} today's, where the "
        f"elasticity may not hold: set max_price_change, as 10%, or {limit}."
    ]
