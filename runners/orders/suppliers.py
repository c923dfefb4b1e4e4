"""A supplier's terms for a whole order, and the items that are bought on them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby
from typing import Literal, NamedTuple

from tradelot.formulations import Formulation, Retail
from tradelot.formulations.inputs.units import Pairs
from tradelot.formulations.pieces.expressions import Expression, Model

from ..batch.job import Item

Basis = Literal["value", "weight", "units"]
TOUCHING = 1e-12  # a load this close to a limit, relatively, is on it


class Bracket(NamedTuple):
    """No load from `low` to `high` pays more freight than `charge`."""

    low: float
    high: float
    charge: float


class Cycles(NamedTuple):
    """The values that a supplier's cycle may take, in years.

    They lie from `shortest` to `longest`. With a `step`, they are whole multiples of it.
    """

    shortest: float = 0.0
    longest: float = math.inf
    step: float = 0.0

    def within(self, shortest: float, longest: float) -> "Cycles | None":
        """Those in this range, with ends that are themselves allowed; None if there are none."""
        shortest, longest = max(shortest, self.shortest), min(longest, self.longest)
        if self.step:
            shortest = self.step * math.ceil(shortest / self.step * (1 - TOUCHING))
            longest = self.step * math.floor(longest / self.step * (1 + TOUCHING))
        if shortest > longest * (1 + TOUCHING):
            return None
        return Cycles(shortest, max(shortest, longest), self.step)

    def split(self, cut: float) -> list["Cycles"]:
        """Those up to `cut` and those from it, or only these if one side would have none."""
        if not self.shortest <= cut < self.longest or (cut == self.shortest and not self.step):
            return [self]
        below = self.within(self.shortest, cut) or self
        above = self.within(below.longest + self.step, self.longest)
        return [below, above] if above else [self]

    def nearest(self, cycle: float) -> float:
        """The allowed cycle that is nearest to this one. The ends must be allowed."""
        if self.step:
            cycle = self.step * max(round(cycle / self.step), 1)
        return min(max(cycle, self.shortest), self.longest)


@dataclass(frozen=True)
class Supplier:
    """A supplier's items, and the terms that hold for its order as a whole.

    Attributes:
        items: The inputs of each line. An item's `order_cost` is the cost of its line.
        weights: What a unit of each item weighs.
        order_cost: The fixed cost of an order.
        freight: Pairs of a load and the charge for an order up to that load.
        freight_basis: What a load is measured in.
        min_order_value: The least that any order may be worth.
        cycles: The times that may lie between two orders.
    """

    name: str
    items: Sequence[Item]
    weights: Sequence[float]
    order_cost: float = 0.0
    freight: Pairs = ()
    freight_basis: Basis = "value"
    min_order_value: float = 0.0
    cycles: Cycles = Cycles()  # noqa: RUF009

    def only(self, places: Sequence[int]) -> "Supplier":
        """The same supplier, with the items at these places alone."""
        items, weights = [self.items[at] for at in places], [self.weights[at] for at in places]
        return replace(self, items=items, weights=weights)

    @property
    def per_value(self) -> float:
        """A line's load is `per_value` times its value, plus `per_unit` times its quantity."""
        return float(self.freight_basis == "value")

    def per_unit(self, at: int) -> float:
        """What a unit of the item at this place adds to the load, apart from its value."""
        return {"value": 0.0, "units": 1.0, "weight": self.weights[at]}[self.freight_basis]

    def brackets(self) -> list[Bracket]:
        """The freight schedule as ranges of load. Without one, any load is free."""
        pairs = self.freight or ((math.inf, 0.0),)
        lows = [0.0, *(top for top, _ in pairs)]
        return [Bracket(low, *pair) for low, pair in zip(lows, pairs, strict=False)]

    def spans(self) -> list[Bracket]:
        """For each charge, the widest ranges of load that pay no more. Cheapest first.

        A plan's orders differ in size. It pays the charge of a span that holds all of them.
        """
        brackets, spans = self.brackets(), []
        for charge in sorted({bracket.charge for bracket in brackets}):
            for _, group in groupby(brackets, lambda bracket: bracket.charge <= charge):  # noqa: B023
                run = list(group)
                if max(bracket.charge for bracket in run) == charge:
                    spans.append(Bracket(run[0].low, run[-1].high, charge))
        return spans

    def charge(self, smallest: float, largest: float) -> float | None:
        """The dearest freight for any load between these two; None beyond the last bracket."""
        smallest, largest = smallest * (1 + 2 * TOUCHING), largest * (1 - 2 * TOUCHING)
        holding = (s.charge for s in self.spans() if s.low <= smallest and largest <= s.high)
        return next(holding, None)


@cache
def line_model(model: type[Formulation]) -> type[Formulation]:
    """The model of an item whose stock is reviewed once a cycle, so safety stock covers that."""
    if not issubclass(model, Retail):
        return model

    def covered_time(item: Retail, built: Model) -> Expression:
        return item.lead_time + built.cycle

    own = {"name": model.name, "_covered_time": covered_time, "__module__": __name__}
    return type(model.__name__, (model,), own)


def as_line(item: Item) -> Item:
    """The item as a line of a shared order.

    Items that share a cycle cannot all fill whole packs. So a line's quantity is its average
    order, which must be at least one pack.
    """
    inputs = item.validated()
    changes = {}
    if pack := getattr(inputs, "pack_size", None):
        least = getattr(inputs, "min_order", None) or 0
        changes = {"pack_size": None, "min_order": max(pack, least)}
    model = line_model(type(inputs)) if getattr(inputs, "service_level", None) else type(inputs)
    return item._replace(model=model, inputs={**item.inputs, **changes})
