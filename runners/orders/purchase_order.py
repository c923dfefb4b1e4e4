"""The next order to send to a supplier, from the stock on hand and a demand that stays as it is.

The order goes out when the first item reaches its reorder point. This module works out what each
item needs on that day; `placing.py` turns those needs into whole packs.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from tradelot.formulations import Retail
from tradelot.formulations.inputs.display import days, in_words, money
from tradelot.formulations.inputs.units import DAYS_A_YEAR
from tradelot.formulations.retail.selling import demand_at

from ..batch.compiled_shapes import Extend
from ..batch.job import Fields, Item
from .own_limits import OwnLimits
from .placing import Need, PlacedOrder, place_order
from .suppliers import Supplier

# An item that falls due just as the following order goes out, to within this share, can wait.
_SAME_DAY = 1e-9
# The steady plan has already chosen to serve all demand, so an urgent unit is left out only where
# a limit forbids it. This many times its cost is beyond anything that leaving it out could save.
_SHORTAGE_MULTIPLE = 1000
_ITEMS_NAMED = 3


@dataclass(frozen=True)
class _SteadyStock:
    """An item's stock as it runs down. `planned` is its row in the supplier's plan."""

    at: int
    item: Retail
    planned: Fields
    name: str

    @property
    def rate(self) -> float:
        return float(demand_at(self.item, self.planned["price"]))

    @property
    def position(self) -> float:
        return (self.item.on_hand or 0) + (self.item.on_order or 0)

    @property
    def due(self) -> float:
        """Years until it reaches its reorder point; negative if it is already below."""
        return float((self.position - self.planned.get("reorder_point", 0.0)) / self.rate)

    def need(self, day: float, cycle: float) -> Need:
        """What it needs from an order that goes out `day` years from now."""
        rate, quantity = self.rate, self.planned["quantity"]
        wanted = quantity + rate * (day - self.due)
        urgent = rate * (day + cycle * (1 - _SAME_DAY) - self.due)
        return Need(
            self.at,
            self.item,
            urgent=wanted if urgent > 0 and self.planned["every"] == 1 else min(urgent, wanted),
            wanted=wanted,
            interval=self.planned["cycle"],
            usual_quantity=quantity,
            stock=max(self.position - rate * (day + (self.item.lead_time or 0)), 0.0),
            demand=lambda years: rate * years,
            shortage_cost=_SHORTAGE_MULTIPLE * self.item.unit_cost,
        )


def next_order(
    supplier: Supplier, rows: Sequence[Fields], plan: Fields, extend: Extend | None = None
) -> tuple[Fields | None, list[str]]:
    """The next order's fields, or None if there is none, and any warnings.

    Args:
        supplier: The supplier, with its items.
        rows: Each item's row in the steady plan.
        plan: The supplier's own fields in that plan.
        extend: The user's function that adds to each item's model.
    """
    stocks = [
        _SteadyStock(at, item, row, _name(line))
        for at, (line, row) in enumerate(zip(supplier.items, rows, strict=True))
        if line.inputs.get("on_hand") is not None and isinstance(item := line.validated(), Retail)
    ]
    if not stocks:
        return None, []
    warnings = []
    if unknown := len(rows) - len(stocks):
        warnings.append(f"The next order leaves out {unknown} of its items: add their on_hand.")
    day = max(min(stock.due for stock in stocks), 0.0)
    needs = [stock.need(day, plan["cycle"]) for stock in stocks]
    limits = OwnLimits(supplier.items, [row["price"] for row in rows], extend)
    try:
        order = place_order(supplier, needs, plan["cycle"], limits)
    except ArithmeticError as error:
        return None, [*warnings, f"There is no next order: {error}."]
    warnings += [*order.doubts, *limits.failures.values(), *_shortages(stocks, day)]
    if not order.lines:
        return None, [*warnings, _why_none(supplier)]
    ordered = {line.at for line in order.lines}
    left_out = [
        s.name for s, n in zip(stocks, needs, strict=True) if n.urgent > 0 and n.at not in ordered
    ]
    if left_out:
        warnings.append(
            f"The next order leaves out {_listed(left_out)}, though due: no whole number of packs "
            "keeps the limits of the item and of the order. Ease one of them."
        )
    return _fields(order, day, {stock.at: stock.item for stock in stocks}), warnings


def _name(item: Item) -> str:
    """An item's SKU, or else its row."""
    codes = (cell for header, cell in (item.row or {}).items() if header.casefold() == "sku")
    return str(next(codes, None) or f"the item in row {item.number}")


def _fields(order: PlacedOrder, day: float, items: dict[int, Retail]) -> Fields:
    lines = [
        {
            "at": line.at,
            "quantity": line.quantity,
            "packs": line.packs if items[line.at].pack_size else None,
            "unit_cost": line.value / line.quantity,
            "value": line.value,
        }
        for line in order.lines
    ]
    totals = {"value": order.value, "freight": order.freight}
    return {"in_days": DAYS_A_YEAR * day, **totals, "lines": lines}


def _shortages(stocks: Sequence[_SteadyStock], day: float) -> Iterator[str]:
    """Warn of items that run out a day or more before the order can arrive."""
    out, waiting = [], []
    for stock in stocks:
        if stock.item.backorder_cost is None:  # otherwise the plan means it to run out
            arrival = day + (stock.item.lead_time or 0)
            gap = DAYS_A_YEAR * (arrival - max(stock.position, 0) / stock.rate)
            lasts = max(stock.item.on_hand or 0, 0) / stock.rate
            if gap >= 1:
                out.append(f"{stock.name} is out for {days(gap)} days")
            elif stock.item.on_order and lasts < (stock.item.lead_time or 0):
                waiting.append(f"{stock.name} in {days(DAYS_A_YEAR * lasts)} days")
    if out:
        yield f"Before the next order comes, {_listed(out)}."
    if waiting:
        yield (
            f"What is on order must arrive before the stock runs out: {_listed(waiting)}. If it is "
            "due later, order now; `tradelot plan` counts open orders by their dates."
        )


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _ITEMS_NAMED
    return ", ".join(names[:_ITEMS_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def _why_none(supplier: Supplier) -> str:
    terms = ["the items' packs, order sizes, shelf lives and constraints"]
    if supplier.min_order_value:
        terms.append(f"a value of {money(supplier.min_order_value)}")
    if supplier.freight:
        terms.append(f"a load of up to {in_words(supplier.brackets()[-1].high)}")
    return f"No next order in whole packs meets {' and '.join(terms)}: ease one of them."
