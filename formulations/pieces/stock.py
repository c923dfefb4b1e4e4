"""The simplest stock, on a cycle of the caller's own: linear demand and constant decay."""

from dataclasses import dataclass

from .assumptions import Line
from .decisions import add_derived, define, shorten_default_cycle
from .expressions import Expression, Model, Variable
from .metadata import is_no_later
from .misuse import check_amounts
from .quadrature import DECAY_REACH
from .stretch import Stretch


@dataclass(frozen=True)
class Stock:
    """Demand runs at `demand + trend * t`, and the stock lasts exactly until `cycle`."""

    cycle: Expression
    demand: Expression = 0
    trend: Expression = 0
    decay: Expression = 0
    nodes: int = 10

    def level(self, time: Expression = 0) -> Expression:
        """Units in stock at `time` into the cycle; at 0, the order quantity Q."""
        return self._between(time, self.cycle).far_level

    def held(self, after: Expression = 0) -> Expression:
        """A(u): unit-years in stock after time u; none if the stock is gone by then."""
        return self._between(self._in_stock(after), self.cycle).held()

    def sold(self, until: Expression = None) -> Expression:
        """S: units sold in the cycle, or up to a time in it."""
        return self._between(0, self.cycle if until is None else until).demanded()

    def banked(self, until: Expression, due: Expression) -> Expression:
        """W: unit-years between each sale made before `until` and the day that payment is due."""
        return self._between(0, self._in_stock(until)).demanded_before(due)

    def _between(self, start: Expression, end: Expression) -> Stretch:
        parts = {"demand": self.demand, "trend": self.trend, "decay": self.decay}
        check_amounts("Stock, unlike add_inventory,", **parts, cycle=end, time=start)
        return Stretch(start, end, Line(self.demand, self.trend), self.decay, nodes=self.nodes)

    def _in_stock(self, time: Expression) -> Expression:
        """min(time, cycle). It adds no case: A(u) and W level off where the two meet."""
        check_amounts("Stock", time=time)
        if is_no_later(time, self.cycle):
            return time
        return (time + self.cycle - abs(time - self.cycle)) / 2


def add_quantity(model: Model, stock: Stock) -> Variable:
    """Add `model.quantity`, the order that lasts one cycle."""
    quantity = add_derived(model, "quantity", "units per order")
    model.about.stock = stock
    define(model, quantity, stock.level())
    if model.inputs.component("decay_rate") is None:  # that input sets the limit itself
        shorten_default_cycle(model, DECAY_REACH, getattr(stock, "decay", 0))
    return quantity
