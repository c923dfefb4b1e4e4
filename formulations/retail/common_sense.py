"""Checks of advice against common sense, before it goes out.

A model is right for its inputs, and a slip in an export makes the inputs wrong: money read as
units, days read as years, last season's demand. No list of slips is complete, so these checks
look at what all of them lead to. They only add warnings, and never change an order, except that
an item which is discontinued or no longer sells gets none.

`why_not_ordered`, `order_doubts` and `demand_doubts` take plain numbers, so that any planner can
call them.
"""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Final

from ..inputs.display import in_words
from ..inputs.errors import InputError
from ..inputs.units import is_bare_years, read_flag
from .item import RetailInputs

NOT_ORDERED: Final = "not_ordered"  # the status of such an item; it is no fault
UNUSUAL, NO_LONGER_SELLS = "Unusual order or demand", "No longer sells"
# A lot is at most a few times the need through packs, breaks and top-ups that pay for themselves.
FAR_ABOVE_NEED = 4
# A trend or a new price seldom doubles or halves a year's sales; a wrong unit or period does.
FAR_FROM_SALES = 2
# Counts this small vary twofold by chance, and an order this small risks little.
FEW_UNITS = 10
# An order that lasts a year exactly, as under `cycle_max=1`, is not over a year.
_A_YEAR = 1.001
_A_MONTH = 1 / 12  # years; an order for this long is ordinary, however cheap ordering is
_ORDER_DOUBT = re.compile(r"An order of [\d.,]+ (?:covers|meets|is far)")
_DEMAND_DOUBT = "Demand is taken as"

_REASONS_NOT_TO_ORDER = {
    "discontinued": "It is discontinued, so it is not ordered.",
    "stopped_selling": "It no longer sells, so it is not ordered.",
}
# Times that are nearly always counted in days. A shelf life of 2 may well be years.
SHORT_TIMES = (
    *("lead_time", "credit_period", "early_period"),
    *("customer_credit_period", "deposit_period", "fresh_period"),
)


def why_not_ordered(inputs: Mapping[str, object]) -> str:
    """Why an item gets no order at all, with any note on its sales; "" if it may get one.

    `inputs` need not be valid or complete, since such an item often lacks a demand or a cost.

    Examples:
        >>> why_not_ordered({"discontinued": "Yes"})
        'It is discontinued, so it is not ordered.'
    """
    for name, reason in _REASONS_NOT_TO_ORDER.items():
        with suppress(ValueError):  # an unreadable flag is refused with the other inputs
            if inputs.get(name) is not None and read_flag(inputs[name]):
                return f"{reason} {inputs.get('sales_note') or ''}".strip()
    return ""


def order_doubts(quantity: float, demand: float, need: float | None = None) -> list[str]:
    """Warn of an order that covers more than a year, or is far above the item's need.

    Args:
        quantity: Units in the order.
        demand: Units a year that the item is expected to sell.
        need: Units that would do if there were no packs, minimums or breaks, if that is known.

    Returns:
        One warning, or none.

    Examples:
        >>> order_doubts(500, demand=120)[0].partition(":")[0]
        'An order of 500 covers 4.2 years of demand'
    """
    order = f"An order of {_units(quantity)}"
    if quantity > max(_A_YEAR * demand, 1):  # nobody can order less than one
        lasting = f"covers {_years(quantity / demand)} of" if demand > 0 else "meets no"
        return [f"{order} {lasting} demand: check the demand, the minimums and the holding cost."]
    if need is not None and quantity > max(FAR_ABOVE_NEED * need, need + FEW_UNITS):
        return [f"{order} is far above the need of {_units(need)}: check packs and minimums."]
    return []


def usual_order(item: RetailInputs, demand: float, shared_cost: float = 0.0) -> float:
    """A generous `need` for `order_doubts`: the largest of the EOQ, a month's demand and a pack.

    Args:
        item: The item.
        demand: Units a year at the advised price.
        shared_cost: What an order costs beyond the item's own `order_cost` and freight.

    Returns:
        Units. With no cost of holding there is no EOQ, and this is infinite.
    """
    rate = item.holding_rate + item.interest_charged + item.decay_rate
    holding = item.holding_cost + rate * item.per_unit(item.unit_cost)
    ordering = item.order_cost + shared_cost + max((fee for _, fee in item.freight), default=0)
    economic = math.sqrt(2 * ordering * demand / holding) if holding else math.inf
    return max(economic, _A_MONTH * demand, item.pack_size or 0)


def demand_doubts(demand: float, sold: float | None) -> list[str]:
    """Warn of a demand that is far from what was sold. Both are units a year.

    Examples:
        >>> demand_doubts(7417, sold=569)
        ['Demand is taken as 7,417 a year, but sales ran at 569: check which holds now.']
    """
    if sold is None or abs(demand - sold) <= FEW_UNITS:
        return []
    if max(demand, sold) <= FAR_FROM_SALES * min(demand, sold):
        return []
    return [
        f"{_DEMAND_DOUBT} {_units(demand)} a year, but sales ran at {_units(sold)}: "
        "check which holds now."
    ]


def has_order_doubt(message: str) -> bool:
    """Whether a result's message holds a warning of `order_doubts`."""
    return _ORDER_DOUBT.search(message) is not None


def concern_in(message: str) -> str:
    """The heading for what these checks said in a result's message; "" if they said nothing.

    A result row keeps its warnings only as text, also when it is read back from a checkpoint.
    An item that is discontinued is no concern, since the buyer has said so.
    """
    if _REASONS_NOT_TO_ORDER["stopped_selling"] in message:
        return NO_LONGER_SELLS
    return UNUSUAL if has_order_doubt(message) or _DEMAND_DOUBT in message else ""


def refuse_if_not_ordered(item: RetailInputs) -> None:
    """Raise InputError if one item is solved on its own, though it is not to be ordered."""
    for name, reason in _REASONS_NOT_TO_ORDER.items():
        if getattr(item, name):
            raise InputError(f"{name}: {reason} Remove {name} to see the policy it would have.")


def input_doubts(item: RetailInputs) -> list[str]:
    """Warnings on times with no unit and on the demand, and then the note on the item's sales."""
    bare = [
        f"{name} is {years:g} years: write {years:g}d if you mean days, or {years:g}y if not."
        for name in SHORT_TIMES
        if is_bare_years(years := getattr(item, name))
    ]
    note = [item.sales_note] if item.sales_note else []
    return [*bare, *demand_doubts(item.demand, item.observed_demand), *note]


def policy_doubts(item: RetailInputs, values: Mapping[str, float]) -> list[str]:
    """Warnings on the order of a steady policy, unless the user fixed its cycle with a unit."""
    if item.cycle is not None and not is_bare_years(item.cycle):
        return []
    quantity = values["quantity"]
    demand = quantity / values["cycle"]
    # A large order that the model chose, for a break or for credit, is known to pay.
    is_forced = quantity < (item.min_order or 0) + (item.pack_size or 1)
    return order_doubts(quantity, demand, usual_order(item, demand) if is_forced else None)


def _units(count: float) -> str:
    return f"{count:,.0f}" if count >= FEW_UNITS else in_words(round(count, 1))


def _years(years: float) -> str:
    return f"{years:,.1f} years" if years >= 1.05 else "over a year"
