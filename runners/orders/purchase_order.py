"""The next order to send to a supplier, in whole packs, from the stock on hand."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from tradelot.formulations import Retail
from tradelot.formulations.inputs.display import in_words, money
from tradelot.formulations.inputs.units import DAYS_A_YEAR
from tradelot.formulations.retail.selling import demand_at

from ..batch.job import Fields
from .suppliers import Supplier

_DUST = 1e-9


@dataclass
class _Line:
    """An item's place in the order. Times are years from today."""

    at: int
    item: Retail
    planned: Fields
    packs: int = 0

    def __post_init__(self) -> None:
        item = self.item
        self.rate = float(demand_at(item, self.planned["price"]))
        self.size = item.pack_size or 1.0
        position = (item.on_hand or 0) + (item.on_order or 0)
        self.due = (position - self.planned.get("reorder_point", 0.0)) / self.rate
        # The plan counts on the terms of its average order, so stay within that order's tiers.
        average = self.planned["quantity"] * (1 + _DUST)
        starts = [start for start, _ in (*item.price_breaks, *item.credit_tiers)]
        least = max([item.min_order or 0, self.size, *(s for s in starts if s <= average)])
        dearer = [s for s, cost in item.price_breaks if s > average and cost > self._cost(average)]
        most = min([item.max_order or math.inf, *(start * (1 - 2 * _DUST) for start in dearer)])
        self.most = math.inf if most == math.inf else math.floor(most / self.size + _DUST)
        self.least = int(min(math.ceil(least / self.size - _DUST), self.most))

    @property
    def quantity(self) -> float:
        return self.packs * self.size

    @property
    def value(self) -> float:
        return self.quantity * self._cost(self.quantity)

    @property
    def covered(self) -> float:
        """When the item next falls to its reorder point."""
        return float(self.due + self.quantity / self.rate)

    def _cost(self, quantity: float) -> float:
        """Of a unit, as billed."""
        tiers = [
            (0.0, self.item.unit_cost),
            *(p for p in self.item.price_breaks if p[0] <= quantity),
        ]
        if getattr(self.item, "discount_kind", "") != "incremental" or not quantity:
            return tiers[-1][1]
        ends = [*(start for start, _ in tiers[1:]), quantity]
        return (
            sum((end - start) * cost for (start, cost), end in zip(tiers, ends, strict=True))
            / quantity
        )

    def order(self, packs: float) -> None:
        self.packs = int(min(max(math.ceil(packs - _DUST), self.least), self.most))


def next_order(
    supplier: Supplier, rows: Sequence[Fields], plan: Fields
) -> tuple[Fields | None, list[str]]:
    """The order, and any warnings. It goes out when the first item reaches its reorder point."""
    items = [item.validated() for item in supplier.items]
    lines = [
        _Line(at, item, row)
        for at, (item, row) in enumerate(zip(items, rows, strict=True))
        if isinstance(item, Retail) and item.on_hand is not None
    ]
    if not lines:
        return None, []
    warnings = []
    if unknown := len(items) - len(lines):
        warnings.append(f"The next order leaves out {unknown} of its items: add their on_hand.")
    day = max(min(line.due for line in lines), 0.0)
    for line in lines:
        if line.due < day + plan["cycle"] * (1 - _DUST):  # it cannot wait for the order after
            line.order((line.planned["quantity"] + line.rate * (day - line.due)) / line.size)
    order = _Order(supplier, lines)
    order.cut_to(supplier.brackets()[-1].high)
    order.fill_to(supplier.min_order_value, order.value, math.inf)
    order.earn_freight(plan["freight_paid"], day)
    if order.value() < supplier.min_order_value * (1 - _DUST) or order.freight() is None:
        return None, [
            *warnings,
            f"No next order in whole packs is worth {money(supplier.min_order_value)} within "
            f"max_order and a load of {in_words(supplier.brackets()[-1].high)}: ease one of them.",
        ]
    ordered = [
        {
            "at": line.at,
            "quantity": line.quantity,
            "packs": line.packs if line.item.pack_size else None,
            "unit_cost": line.value / line.quantity,
            "value": line.value,
        }
        for line in lines
        if line.packs
    ]
    extra = sum(line.value * (line.item.freight_rate or 0) for line in lines)
    totals = {"value": order.value(), "freight": (order.freight() or 0.0) + extra}
    return {"in_days": DAYS_A_YEAR * day, **totals, "lines": ordered}, warnings


@dataclass
class _Order:
    supplier: Supplier
    lines: list[_Line]

    def value(self) -> float:
        return math.fsum(line.value for line in self.lines)

    def load(self) -> float:
        by_unit = (self.supplier.per_unit(line.at) * line.quantity for line in self.lines)
        return self.supplier.per_value * self.value() + math.fsum(by_unit)

    def freight(self) -> float | None:
        return self.supplier.charge(self.load(), self.load())

    def cut_to(self, most: float) -> None:
        """Take packs off the lines that cover the longest time."""
        while (load := self.load()) > most * (1 + 1e-12):
            spare = [line for line in self.lines if line.packs > line.least]
            if not (spare := spare or [line for line in self.lines if line.packs][1:]):
                return
            line = max(spare, key=lambda line: line.covered)
            fewer = line.packs - max(1, int(line.packs * (1 - most / load) / 2))
            line.packs = max(fewer, line.least) if line.packs > line.least else 0

    def fill_to(self, least: float, measure: Callable[[], float], horizon: float) -> None:
        """Add packs to the lines that run out first, while those run out before `horizon`."""
        full: set[int] = set()
        while (now := measure()) < least * (1 - 1e-12):
            room = [
                line
                for line in self.lines
                if line.packs < line.most and line.at not in full and line.covered < horizon
            ]
            if not room:
                return
            line = min(room, key=lambda line: line.covered)
            before, share = line.packs, 1 - now / least
            line.order(before + max(1, int(before * min(share, 0.5) / 2)))
            if self.freight() is None or (measure() == now and before):
                line.packs = before
                full.add(line.at)

    def earn_freight(self, planned: float, day: float) -> None:
        """Top the order up to the freight that the plan counts on, if no line gets out of hand."""
        before, load = [line.packs for line in self.lines], self.load()
        cheaper = [s.low for s in self.supplier.spans() if s.charge <= planned and s.low > load]
        if (dearer := self.freight()) is None or dearer <= planned or not cheaper:
            return
        longest = max(line.planned["cycle"] for line in self.lines if line.packs)
        self.fill_to(min(cheaper), self.load, day + 1.5 * longest)
        if (self.freight() or 0.0) >= dearer:
            for line, packs in zip(self.lines, before, strict=True):
                line.packs = packs
