"""A policy in a buyer's words, from whichever of the usual values a model has."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from tradelot.formulations import Formulation, Retail
from tradelot.formulations.inputs.display import days, in_words, money, unit_price
from tradelot.formulations.pieces.profit import is_cost_only
from tradelot.formulations.pieces.tiers import JUST_SHORT

Values = Mapping[str, Any]


def advise(
    values: Values, inputs: Formulation | None, decisions: Sequence[str] = (), lean: int = 0
) -> list[str]:
    """`lean` is -1 or 1 where a constraint holds the order down or up, for rounding it."""
    own = (f"Set {name.replace('_', ' ')} to {in_words(values[name])}." for name in decisions)
    parts = _selling(values), _ordering(values, inputs, lean), _paying(values, inputs), own
    return [line for part in (*parts, _timing(values), _earning(values)) for line in part]


def gain_in_words(comparison: Values, inputs: Retail, is_cost: bool) -> list[str]:
    if (gain := comparison.get("gain")) is None:
        return []
    current, from_price = comparison["current_profit"], comparison["gain_from_price"]
    better, worse = ("less", "more") if is_cost else ("more", "less")
    line = f"That is {money(abs(gain))} a year {better if gain >= 0 else worse} than today's "
    line += money(-current if is_cost else current)
    if from_price and (today := inputs.reference_price):
        line += f" at a price of {shelf_price(today)}"
        if from_order := comparison["gain_from_order"]:
            line += f": {money(from_price)} from the price, and {money(from_order)} from the order"
    elif not gain:
        unknown = "To see the gain over today's order, give current_quantity."
        return ["There is no gain over today." if inputs.current_quantity else unknown]
    lines = [f"{line}."]
    if from_price and (worst := comparison["gain_at_worst"]) is not None:
        lines.append(f"If the elasticity is off, the price brings {money(worst)} at worst.")
    return lines


def shelf_price(price: float) -> str:
    return f"{price:,.2f}" if math.isclose(price, round(price, 2)) else unit_price(price)


def whole_units(quantity: float, inputs: Formulation | None, lean: int = 0) -> float:
    """The nearest whole order on the same terms; the order as it is if there is none."""
    starts = [*_breaks(inputs), getattr(inputs, "min_order", None) or 0]
    brackets = getattr(inputs, "freight", None) or ((math.inf, 0),)

    def terms(units: float) -> tuple[object, ...]:
        lows = [0, *(top for top, _ in brackets)]
        fees = [fee for low, (top, fee) in zip(lows, brackets, strict=False) if low <= units <= top]
        is_allowed = units <= (getattr(inputs, "max_order", None) or math.inf)
        return min(fees, default=None), is_allowed, *(units >= start for start in starts)

    sides = math.floor(quantity), math.ceil(quantity)
    nearest = sorted(sides, key=lambda units: (-lean * units, abs(units - quantity)))
    return next((n for n in nearest if n >= 1 and terms(n) == terms(quantity)), quantity)


def _breaks(inputs: Formulation | None) -> list[float]:
    tiers = (getattr(inputs, name, None) or () for name in ("price_breaks", "credit_tiers"))
    threshold = getattr(inputs, "credit_threshold", None)
    return [*(start for tier in tiers for start, _ in tier), *([threshold] if threshold else [])]


def _selling(values: Values) -> Iterator[str]:
    if values.get("price"):
        yield f"Sell at {shelf_price(values['price'])}."


def _ordering(values: Values, inputs: Formulation | None, lean: int) -> Iterator[str]:
    if (quantity := values.get("quantity")) is None:
        return
    units = quantity if "packs" in values else whole_units(quantity, inputs, lean)
    order = f"Order {_counted(units, 'unit')}"
    if "packs" in values:
        order += f" ({_counted(values['packs'], 'pack')})"
    if (cycle := values.get("cycle_days")) is not None:
        is_moved = abs(units - quantity) > 0.01 * quantity and not getattr(inputs, "cycle", None)
        order += f" every {days(cycle * units / quantity if is_moved else cycle)} days"
    yield f"{order}."
    for start in _breaks(inputs):
        if 0 < start - quantity <= 2 * JUST_SHORT * start:
            yield f"Stay just short of the break at {in_words(start)}: its terms are worse."
            break
    if "shipments" in values:
        yield f"Make {_counted(values['shipments'], 'shipment')} from each production run."


def _paying(values: Values, inputs: Formulation | None) -> Iterator[str]:
    charges = []
    if "unit_cost_paid" in values:
        charges.append(f"{in_words(values['unit_cost_paid'])} a unit")
    if "freight_paid" in values and getattr(inputs, "freight", None):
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


def _earning(values: Values) -> Iterator[str]:
    if "vendor_profit" in values and "buyer_profit" in values:
        vendor, buyer = money(values["vendor_profit"]), money(values["buyer_profit"])
        yield f"The vendor earns {vendor} a year, and the buyer {buyer}."
    profit = values["profit"]
    yield (
        f"Cost: {money(-profit)} a year."
        if is_cost_only(values)
        else f"Profit: {money(profit)} a year."
    )


def _counted(count: float, noun: str) -> str:
    return f"{in_words(count)} {noun}{'' if count == 1 else 's'}"
