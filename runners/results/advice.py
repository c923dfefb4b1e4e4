"""A policy in a buyer's words, from whichever of the usual values a model has."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from tradelot.formulations import Formulation, Retail
from tradelot.formulations.inputs.display import days, in_words, money, unit_price

from .goal import Goal
from .neighbours import SAME

Values = Mapping[str, Any]

_UNSEEN = 0.005  # of money: half a cent does not show in a figure
# The fields that the sentences on ordering, paying, timing and earning speak of.
_SPOKEN = (
    *("price", "cycle", "cycle_days", "quantity", "packs", "shipments", "orders", "stock_left"),
    *("unit_cost_paid", "freight_paid", "pay_after_days", "takes_early_discount"),
    *("in_stock_days", "backorders", "lost_sales", "reorder_point", "safety_stock"),
    *("order_in_days", "vendor_profit", "buyer_profit", "profit"),
)


def advise(
    values: Values,
    exact: Values,
    inputs: Formulation | None,
    goal: Goal,
    decisions: Sequence[str],
    details: Sequence[str],
) -> list[str]:
    """The sentences for one policy.

    Args:
        values: The policy to word, whose order may have been rounded.
        exact: The optimum before any rounding.
        inputs: The formulation, if there is one.
        goal: What to call the objective.
        decisions: The names of the model's own decisions.
        details: The names of its other fields.
    """
    return [
        *_selling(values),
        *_ordering(values, exact, inputs, decisions),
        *_paying(values, inputs),
        *_timing(values),
        *_others(values, decisions, details),
        *_earning(values, goal),
    ]


def exact_optimum(exact: Values, rounded: Values, goal: Goal) -> list[str]:
    """A sentence on the optimum, if rounding its order has changed the profit visibly."""
    lost = abs(exact["profit"] - rounded["profit"])
    if money(exact["profit"]) == money(rounded["profit"]):
        return []
    if lost < _UNSEEN and abs(exact["profit"]) >= 1:  # only the rounding of the cents differs
        return []
    cycle = f" every {days(exact['cycle_days'])} days" if exact.get("cycle_days") else ""
    order = f"{_counted(exact['quantity'], 'unit')}{cycle}"
    earned = goal.amount(goal.sign * exact["profit"])
    return [f"The exact optimum, with split units, is {order}: its {goal.name} is {earned}."]


def gain_in_words(comparison: Values, inputs: Retail, goal: Goal, lost: float) -> list[str]:
    """Sentences on the gain over today, less the profit that was `lost` by rounding the order."""
    if (gain := comparison.get("gain")) is None:
        return []
    current, from_price = comparison["current_profit"], comparison["gain_from_price"]
    # Today's order may be a split one, or the rounded one itself: then nothing is to be gained.
    gain = gain and gain - lost
    gain = 0 if lost and not from_price and gain < _UNSEEN else gain
    line = f"That is {goal.worse_by(-gain)} than today's {money(goal.sign * current)}"
    if from_price and (today := inputs.reference_price):
        line += f" at a price of {shelf_price(today)}"
        if from_order := comparison["gain_from_order"]:
            line += f": {money(from_price)} from the price"
            line += f", and {money(from_order - lost)} from the order"
    elif not gain:
        unknown = "To see the gain over today's order, give current_quantity."
        return ["There is no gain over today." if inputs.current_quantity else unknown]
    lines = [f"{line}."]
    if from_price and (worst := comparison["gain_at_worst"]) is not None:
        lines.append(f"If the elasticity is off, the price brings {money(worst)} at worst.")
    return lines


def shelf_price(price: float) -> str:
    """A price to the cent if it is whole cents, and otherwise with more digits."""
    return f"{price:,.2f}" if math.isclose(price, round(price, 2)) else unit_price(price)


def whole_units(quantity: float, inputs: Formulation | None) -> float:
    """The nearest whole order on the same terms, or the order as it is if there is none.

    This goes by the inputs alone, for tables of many items. One result has its model at hand, and
    is rounded by `neighbours.in_whole_units`.
    """
    starts = [*_breaks(inputs), getattr(inputs, "min_order", None) or 0]
    brackets = getattr(inputs, "freight", None) or ((math.inf, 0),)

    def terms(units: float) -> tuple[object, ...]:
        lows = [0, *(top for top, _ in brackets)]
        fees = [fee for low, (top, fee) in zip(lows, brackets, strict=False) if low <= units <= top]
        is_allowed = units <= (getattr(inputs, "max_order", None) or math.inf)
        return min(fees, default=None), is_allowed, *(units >= start for start in starts)

    sides = math.floor(quantity), math.ceil(quantity)
    nearest = sorted(sides, key=lambda units: abs(units - quantity))
    return next((n for n in nearest if n >= 1 and terms(n) == terms(quantity)), quantity)


def _breaks(inputs: Formulation | None) -> list[float]:
    """The quantities from which an order gets another unit cost or other credit."""
    tiers = (getattr(inputs, name, None) or () for name in ("price_breaks", "credit_tiers"))
    threshold = getattr(inputs, "credit_threshold", None)
    return [*(start for tier in tiers for start, _ in tier), *([threshold] if threshold else [])]


def _selling(values: Values) -> Iterator[str]:
    if values.get("price"):
        yield f"Sell at {shelf_price(values['price'])}."


def _ordering(
    values: Values, exact: Values, inputs: Formulation | None, decisions: Sequence[str]
) -> Iterator[str]:
    cycle = values.get("cycle_days")
    every = "" if cycle is None else f" every {days(cycle)} days"
    if (quantity := values.get("quantity")) is not None:
        packs = f" ({_counted(values['packs'], 'pack')})" if "packs" in values else ""
        yield f"Order {_counted(quantity, 'unit')}{packs}{every}."
        for start in _breaks(inputs):
            if 0 < start - exact["quantity"] <= SAME * start:
                yield f"Stay just short of the break at {in_words(start)}: its terms are worse."
                break
    elif every:
        yield f"Order{every}."
    if "orders" in decisions:
        yield f"Place {_counted(values['orders'], 'order')} over the horizon."
    if "stock_left" in decisions:
        yield f"Have {_counted(values['stock_left'], 'unit')} left when the next order arrives."
    if "shipments" in values:
        yield f"Make {_counted(values['shipments'], 'shipment')} from each production run."


def _paying(values: Values, inputs: Formulation | None) -> Iterator[str]:
    charges = []
    if "unit_cost_paid" in values:
        charges.append(f"{in_words(values['unit_cost_paid'])} a unit")
    if "freight_paid" in values and (values["freight_paid"] or getattr(inputs, "freight", None)):
        charges.append(f"{in_words(values['freight_paid'])} an order for freight")
    if charges:
        yield f"Pay {', and '.join(charges)}."
    if (day := values.get("pay_after_days")) is not None:
        payment = f"Pay on day {days(day)}" if day else "Pay on delivery"
        if getattr(inputs, "early_discount", None):
            choice = "take" if values.get("takes_early_discount") else "leave"
            payment += f", and {choice} the early discount"
        yield f"{payment}."


def _timing(values: Values) -> Iterator[str]:
    waiting, lost = (round(values.get(name) or 0) for name in ("backorders", "lost_sales"))
    if waiting or lost:
        line = f"Run out after {days(values['in_stock_days'])} days, and serve "
        line += f"{_counted(waiting, 'unit')} late"
        yield f"{line}; {_counted(lost, 'sale')} a cycle will be lost." if lost else f"{line}."
    if (point := values.get("reorder_point")) is not None:
        line = f"Reorder when stock on hand and on order falls to {math.ceil(point - 1e-9):,}"
        safety = math.ceil((values.get("safety_stock") or 0) - 1e-9)
        yield f"{line}, of which {in_words(safety)} is safety stock." if safety else f"{line}."
    if (wait := values.get("order_in_days")) is not None:
        due = f"in {_counted(wait // 1, 'day')}" if wait >= 1 else "today"
        yield f"The next order is due {due}."


def _others(values: Values, decisions: Sequence[str], details: Sequence[str]) -> Iterator[str]:
    """The model's own decisions and details, of which we know only the names."""
    for name in dict.fromkeys([*decisions, *details]):
        if name in _SPOKEN or (value := values.get(name)) is None:
            continue
        words = name.replace("_", " ")
        shown = ("yes" if value else "no") if isinstance(value, bool) else in_words(value)
        yield f"Set {words} to {shown}." if name in decisions else f"{_opening(words)}: {shown}."


def _earning(values: Values, goal: Goal) -> Iterator[str]:
    vendor, buyer = values.get("vendor_profit"), values.get("buyer_profit")
    if vendor is not None and buyer is not None:
        yield f"The vendor earns {goal.amount(vendor)}, and the buyer {money(buyer)}."
    elif (earned := buyer if vendor is None else vendor) is not None:
        yield f"The {'buyer' if vendor is None else 'vendor'} earns {goal.amount(earned)}."
    yield f"{_opening(goal.name)}: {goal.amount(goal.sign * values['profit'])}."


def _opening(words: str) -> str:
    """With a capital, and with any other capitals kept, as in "CO2 emitted"."""
    return words[:1].upper() + words[1:]


def _counted(count: float, noun: str) -> str:
    return f"{in_words(count)} {noun}{'' if count == 1 else 's'}"
