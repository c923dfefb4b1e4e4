"""Supplier orders for people: a table of the suppliers, and an order that each could be sent."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from tradelot.files.tables.lookup import supplier_key
from tradelot.files.tables.values import as_text

from .listing import Column, Listing, shown, total
from .overview import NO_ADVICE, Overview
from .run import Fields

_FARTHEST = 36_500  # days; further off, a date could pass the year 9999
_SUPPLIERS = (
    Column("supplier", "Supplier"),
    Column("date", "Next order", "date"),
    Column("value", "Value", "money", is_summed=True),
    Column("freight", "Freight", "money", is_summed=True),
    Column("cycle_days", "Every (days)", "days"),
    Column("items", "Items", "count", is_summed=True),
    Column("message", "Check"),
)
_LINES = (
    Column("quantity", "Units", "count"),
    Column("packs", "Packs", "count"),
    Column("unit_cost", "Unit cost", "cost"),
    Column("value", "Amount", "money"),
)
_REGULAR = (Column("units", "Average units", "count"), Column("cycle_days", "Every (days)", "days"))


@dataclass(frozen=True)
class Order:
    """An order as it is sent, with nothing that the supplier should not see, such as a profit.

    Attributes:
        supplier: Who gets it.
        title: What kind of order it is.
        when: Its date or its rhythm, in words.
        lines: What is ordered.
        sums: The amounts below the lines, each with its name. The last is the total.
    """

    supplier: str
    title: str
    when: str
    lines: Listing
    sums: list[tuple[str, float]]


def by_supplier(overview: Overview, today: date) -> tuple[Listing, list[Order | None]]:
    """The suppliers, those with no plan first and then by their next order, and each one's order.

    A supplier with no plan has None. One whose stock is unknown has its regular order.
    """
    items = defaultdict(list)
    for line in overview.items:
        if line["has_policy"] or line["concern"] == NO_ADVICE:
            items[supplier_key(line.get("supplier"))].append(line)
    labels = [c for c in overview.names if c.heading.lower() != "supplier"]
    labels = labels or [Column("place", "Item")]
    rows, orders = [], list[Order | None]()
    for supplier in sorted(overview.run.suppliers, key=_urgency):
        name, cycle = as_text(supplier["supplier"]), supplier.get("cycle_days")
        row = {key: supplier.get(key) for key in ("cycle_days", "message")}
        own = items[supplier_key(name)]
        row |= {"supplier": name, "items": len(own)}
        if cycle is None:
            row["message"] = f"No plan: {supplier.get('message') or supplier['status']}"
            orders.append(None)
        elif order := supplier.get("next_order"):
            wait = int(min(order["in_days"], _FARTHEST))
            row |= {"due": wait, "date": today + timedelta(wait), "freight": order["freight"]}
            lines = [_priced(overview, line) for line in order["lines"]]
            row["value"], sums = total(lines, "value"), order_sums(lines, order["freight"])
            listing = Listing.of([*labels, *_LINES], lines)
            orders.append(Order(name, "Purchase order", f"Date: {row['date']}", listing, sums))
        else:
            when = f"Every {shown('days', cycle)} days"
            listing = Listing.of([*labels, *_REGULAR], [line for line in own if line["has_policy"]])
            orders.append(Order(name, "Regular order", when, listing, []))
            row["freight"] = supplier.get("freight_paid")
        rows.append(row)
    listing = Listing.of(_SUPPLIERS, rows)
    return listing.without_totals() if overview.run.mixed_currencies else listing, orders


def order_sums(lines: Sequence[Fields], freight: float) -> list[tuple[str, float]]:
    """The amounts below an order's lines: the goods, the freight and their total."""
    goods = total(lines, "value")
    return [("Goods", goods), ("Freight", freight), ("Total", goods + freight)]


def _priced(overview: Overview, line: Fields) -> Fields:
    """An order's line, rounded to the cent so that the amounts on paper add up to their total."""
    return {**overview.lines[line["at"]], "packs": None, **line, "value": round(line["value"], 2)}


def _urgency(supplier: Fields) -> tuple[bool, float]:
    """Sorts the suppliers with no plan first, and the others by the day of their next order."""
    order = supplier.get("next_order")
    return supplier.get("cycle_days") is not None, order["in_days"] if order else float("inf")
