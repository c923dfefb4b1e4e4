"""Why a line of an order has its quantity, in one line of a buyer's words."""

from datetime import date, timedelta

from tradelot.formulations.inputs.display import in_words, unit_price
from tradelot.formulations.purchase_order import tier_at

from ..orders.placing import Need, OrderedLine
from .can_order import Cover


def units(amount: float) -> str:
    """An expected amount, to a tenth below ten and whole above."""
    return f"{amount:,.0f}" if abs(amount) >= 10 else in_words(round(amount, 1) + 0.0)


def day_in_words(day: date) -> str:
    """A date that reads the same in every country, as 5 Jan 2026."""
    return f"{day.day} {day:%b %Y}"


def why_this_quantity(line: OrderedLine, cover: Cover, today: date) -> str:
    """What the line covers, and what moved it away from that need."""
    need = cover.need
    if need.urgent <= 0:
        if _reaches_a_break(line, need):
            return f"It could wait, but pays at {unit_price(line.value / line.quantity)} a unit."
        return "It could wait, but is the cheapest way to the supplier's minimum or better freight."
    until = day_in_words(today + timedelta(cover.until))
    words = f"Expected sales of {units(cover.demand)} from its delivery until {until}"
    if cover.safety_stock >= 0.05:
        words += f", plus {units(cover.safety_stock)} of safety stock"
    if (other := cover.demand + cover.safety_stock - need.wanted) >= 1:
        words += f", less {units(other)} that will still be in stock"
    elif other <= -1:
        words += f", plus {units(-other)} to make up for a shortfall"
    return f"{words}{_departure(line, need)}."


def _departure(line: OrderedLine, need: Need) -> str:
    if line.quantity >= need.wanted + need.pack:
        if line.quantity <= need.smallest:
            return f"; raised to its minimum order of {in_words(need.smallest)}"
        if _reaches_a_break(line, need):
            return "; raised to get a lower price or longer credit"
        return "; raised to reach the supplier's minimum or better freight"
    if line.quantity <= need.wanted - need.pack or line.quantity < need.urgent:
        if need.item.shelf_life is not None and line.quantity + need.pack > need.largest:
            return "; cut to what sells within its shelf life"
        if line.quantity <= need.wanted - need.pack:
            return "; cut to keep a limit on its size or on the order's load"
    return f"; in packs of {in_words(need.pack)}" if need.pack != 1 else ""


def _reaches_a_break(line: OrderedLine, need: Need) -> bool:
    return tier_at(need.item, line.quantity) != tier_at(need.item, max(need.wanted, need.smallest))
