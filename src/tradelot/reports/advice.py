"""A policy in a buyer's words, from whichever of the usual values a model has."""

from collections.abc import Mapping
from typing import Any

from tradelot.formulations.inputs.display import days, in_words, money, unit_price


def advise(values: Mapping[str, Any], inputs: Any) -> list[str]:
    lines = []
    if "price" in values:
        lines.append(f"Sell at {unit_price(values['price'])}.")
    if "quantity" in values:
        order = f"Order {_counted(values['quantity'], 'unit')}"
        if "packs" in values:
            order += f" ({_counted(values['packs'], 'pack')})"
        if "cycle_days" in values:
            order += f" every {days(values['cycle_days'])} days"
        lines.append(f"{order}.")
    charges = []
    if "unit_cost_paid" in values:
        charges.append(f"{in_words(values['unit_cost_paid'])} a unit")
    if "freight_paid" in values and getattr(inputs, "freight", None):
        charges.append(f"{in_words(values['freight_paid'])} an order for freight")
    if charges:
        lines.append(f"Pay {', and '.join(charges)}.")
    if (day := values.get("pay_after_days")) is not None:
        payment = f"Pay on day {days(day)}" if day else "Pay on delivery"
        if getattr(inputs, "early_discount", None):
            choice = "take" if values.get("takes_early_discount") else "leave"
            payment += f", and {choice} the early discount"
        lines.append(f"{payment}.")
    if "shipments" in values:
        lines.append(f"Make {_counted(values['shipments'], 'shipment')} from each production run.")
    if "vendor_profit" in values and "buyer_profit" in values:
        vendor, buyer = money(values["vendor_profit"]), money(values["buyer_profit"])
        lines.append(f"The vendor earns {vendor} a year, and the buyer {buyer}.")
    return lines


def _counted(count: float, noun: str) -> str:
    return f"{in_words(count)} {noun}{'' if count == 1 else 's'}"
