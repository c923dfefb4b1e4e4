"""A replay of past sales through any way of ordering, as a simulation with lost sales.

Each day runs in this order: the orders of a review are decided, deliveries come in, and then the
day's demand is served as far as the stock goes. What is not served is lost.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tradelot.formulations import Retail
from tradelot.formulations.inputs.units import DAYS_A_YEAR
from tradelot.formulations.purchase_order import tier_at

from ..orders.placing import holding_cost
from ..orders.suppliers import Supplier
from .can_order import whole_days
from .demand import Numbers

# Given the day, the stock, and days x items of deliveries, it gives the day and the units of each
# order that goes out before the next review.
Decide = Callable[[int, Numbers, Numbers], Iterable[tuple[int, Numbers]]]
_ROUNDING = 1e-9  # units


@dataclass(frozen=True)
class Scene:
    """What both ways of ordering meet.

    Attributes:
        items: Each item's inputs.
        suppliers: Each supplier, with the places of its items, in the order of its own.
        demand: Days x items.
        review: Days between two decisions.
    """

    items: Sequence[Retail]
    suppliers: Sequence[tuple[Supplier, list[int]]]
    demand: Numbers
    review: int

    @cached_property
    def lead(self) -> NDArray[np.int64]:
        """Each item's lead time in days."""
        return np.array([whole_days(item.lead_time) for item in self.items])

    @cached_property
    def unit_cost(self) -> Numbers:
        """The lowest cost at which each item can be bought. Stock and sales are valued at it."""
        return np.array([_lowest_cost(item) for item in self.items])

    @cached_property
    def holding(self) -> Numbers:
        """The yearly cost of holding a unit of each item."""
        return np.array(list(map(holding_cost, self.items, self.unit_cost)))


@dataclass(frozen=True)
class Replayed:
    """What happened under one way of ordering.

    Attributes:
        scene: What it met.
        stock: Days x items: the stock at the end of each day.
        lost: Days x items: the demand that was not served.
        ordered: Days x items: the units ordered on each day.
        cycles: For each item, its deliveries, and one more if it ended the replay out of stock.
        failures: For each item, those of its cycles in which it ran out.
    """

    scene: Scene
    stock: Numbers
    lost: Numbers
    ordered: Numbers
    cycles: Numbers
    failures: Numbers

    @cached_property
    def costs(self) -> dict[str, Numbers]:
        """Each item's yearly costs. An order's own cost and freight are shared out by value."""
        scene, count = self.scene, len(self.scene.items)
        ordering, freight, purchases = np.zeros((3, count))
        for supplier, places in scene.suppliers:
            for units in self.ordered[self.ordered[:, places].any(axis=1)]:
                lines = [(own, at) for own, at in enumerate(places) if units[at]]
                on_it = [at for _, at in lines]
                values = np.array(
                    [tier_at(scene.items[at], units[at]).bill(units[at]) for at in on_it]
                )
                load = supplier.per_value * values.sum()
                load += sum(supplier.per_unit(own) * units[at] for own, at in lines)
                charge = supplier.charge(load, load)
                shares = values / values.sum()
                ordering[on_it] += shares * supplier.order_cost
                ordering[on_it] += [scene.items[at].order_cost for at in on_it]
                freight[on_it] += shares * (
                    supplier.brackets()[-1].charge if charge is None else charge
                )
                freight[on_it] += values * [scene.items[at].freight_rate or 0 for at in on_it]
                purchases[on_it] += (values - units[on_it] * scene.unit_cost[on_it]).clip(0)
        a_year = DAYS_A_YEAR / len(self.stock)
        paid = {"ordering": ordering, "freight": freight, "purchases": purchases}
        holding = scene.holding * self.stock.mean(axis=0)
        return {"holding": holding} | {name: a_year * amounts for name, amounts in paid.items()}

    @property
    def fill(self) -> float:
        """The share of all demand that was served, by its value at cost."""
        wanted = self.scene.demand.sum(axis=0) @ self.scene.unit_cost
        return 1 - float(self.lost.sum(axis=0) @ self.scene.unit_cost / wanted) if wanted else 1.0

    @property
    def cost(self) -> float:
        """The yearly cost of all items."""
        return float(sum(amounts.sum() for amounts in self.costs.values()))

    def figures(self, at: int | None = None) -> dict[str, float | None]:
        """`service`, `fill`, `weeks_of_stock` and `cost`, of one item or of all.

        A figure is None where it has no base: no delivery and no stock-out, or no demand.
        """
        own = np.s_[:] if at is None else np.s_[at : at + 1]
        wanted, lost, held = (
            float(amounts[:, own].sum(axis=0) @ self.scene.unit_cost[own])
            for amounts in (self.scene.demand, self.lost, self.stock)
        )
        cycles = float(self.cycles[own].sum())
        return {
            "service": 1 - float(self.failures[own].sum()) / cycles if cycles else None,
            "fill": 1 - lost / wanted if wanted else None,
            "weeks_of_stock": held / wanted / 7 if wanted else None,
            "cost": float(sum(amounts[own].sum() for amounts in self.costs.values())),
        }


def replay(scene: Scene, opening_stock: Numbers, decide: Decide) -> Replayed:
    """Run one way of ordering through the scene's demand, from this stock and no open orders."""
    days, count = scene.demand.shape
    items, on_hand = np.arange(count), opening_stock
    ordered, stock, lost = np.zeros((3, days, count))
    arrivals = np.zeros((days + int(scene.lead.max()), count))
    cycles, failures = np.zeros((2, count))
    has_run_out = np.zeros(count, bool)
    for day in range(days):
        if day % scene.review == 0:
            for when, units in decide(day, on_hand, arrivals):
                if when < days:
                    ordered[when] += units
                    arrivals[when + scene.lead, items] += units
        has_come = arrivals[day] > 0
        cycles += has_come
        failures += has_come & has_run_out
        on_hand = on_hand + arrivals[day]
        lost[day] = (scene.demand[day] - on_hand).clip(0)
        on_hand = stock[day] = (on_hand - scene.demand[day]).clip(0)
        has_run_out = (has_run_out & ~has_come) | (lost[day] > _ROUNDING)
    return Replayed(scene, stock, lost, ordered, cycles + has_run_out, failures + has_run_out)


def _lowest_cost(item: Retail) -> float:
    return min([item.unit_cost, *(cost for _, cost in item.price_breaks)])
