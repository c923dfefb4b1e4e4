"""In a buyer's words: why a line has its quantity, why an item has none, and what is doubtful."""

from collections.abc import Iterator
from datetime import date, timedelta

from tradelot.formulations import Retail
from tradelot.formulations.inputs.display import in_words, money, unit_price
from tradelot.formulations.purchase_order import smallest_order, tier_at
from tradelot.formulations.retail.common_sense import FAR_ABOVE_NEED, FEW_UNITS, order_doubts

from ..orders.placing import Need, OrderedLine
from ..orders.suppliers import Supplier
from .can_order import Cover, OrderSchedule, SteadyLine

# A shelf life's effect on service is worth a word from this many points on.
_NOTABLE_LOSS = 0.02
# The steady rate is raised until the smallest order just sells in time. Within this share, it was.
_JUST_SELLS = 1e-3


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


def why_left_out(item: Retail, supplier: Supplier) -> str:
    """The limits that keep an item off every order, though it runs out."""
    smallest = smallest_order(item)
    size = in_words(smallest)
    if item.shelf_life and smallest >= item.demand * item.shelf_life * (1 - _JUST_SELLS):
        return f"It is not ordered, since {size} units would not sell within its shelf_life."
    limits = [f"its smallest order of {size}"] if smallest > 1 else []
    if supplier.min_order_value:
        limits.append(f"its supplier's min_order_value of {money(supplier.min_order_value)}")
    return (
        f"It is not ordered: with {' and '.join(limits) or 'its limits'}, an order would break a "
        "constraint, or cost more in stock than the sales that it saves."
    )


def doubts(at: int, line: SteadyLine, schedule: OrderSchedule, review: int) -> Iterator[str]:
    """What is doubtful in the inputs of the item at this place, or in its orders that are due."""
    item = line.item
    yield from item.cautions()
    if 0 < line.price < min([item.unit_cost, *(cost for _, cost in item.price_breaks)]):
        yield "It sells below its cost: if unit_cost is for a box, give cost_per."
    if item.max_price_change and item.elasticity is None:
        yield "Its price is kept, since its sales show no elasticity."
    if (level := schedule.service_level[at]) < line.service_level - _NOTABLE_LOSS:
        yield f"Its shelf life leaves safety stock for only about {level:.0%} service."
    for day, order, covers in schedule.orders:
        for ordered in (one for one in order.lines if one.at == at and day < review):
            need = covers[at].need
            regular = need.demand(need.interval)
            yield from order_doubts(ordered.quantity, need.demand(1.0), max(need.wanted, regular))
            if covers[at].safety_stock > FAR_ABOVE_NEED * regular + FEW_UNITS:
                yield (
                    "Its order is mostly safety stock, since its sales are erratic: if you need "
                    "not serve its largest orders from stock, lower its service_level."
                )
