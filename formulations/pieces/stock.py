"""The simplest stock, on a cycle of the caller's own: linear demand and constant decay."""

from dataclasses import dataclass

from .decisions import add_derived, define, shorten_default_cycle
from .expressions import Expression, Model, Variable
from .metadata import is_no_later
from .misuse import check_amounts
from .quadrature import DECAY_REACH
from .rates import Line
from .stretch import Drain, Stretch


@dataclass(frozen=True)
class Stock:
    """Stock with linear demand and constant decay, which lasts exactly until `cycle`.

    It adds nothing to a model, so it suits a second party's stock, or a paper's own cases. For
    anything more, use `add_inventory`.

    Args:
        cycle: When the stock runs out.
        demand: The rate of demand at time 0.
        trend: Its growth, so that demand is `demand + trend * t`.
        decay: The constant rate of decay.
        nodes: Quadrature nodes. Ten give nine digits while decay times cycle is at most 10.

    Examples:
        >>> stock = Stock(cycle=0.5, demand=100)
        >>> round(stock.level(), 9), round(stock.held(), 9)
        (50.0, 12.5)
    """

    cycle: Expression
    demand: Expression = 0
    trend: Expression = 0
    decay: Expression = 0
    nodes: int = 10

    def level(self, time: Expression = 0) -> Expression:
        """The stock at a time.

        Args:
            time: The time since the delivery.

        Returns:
            Units in stock; at time 0, the order quantity.
        """
        return self._between(time, self.cycle).far_level

    def held(self, after: Expression = 0) -> Expression:
        """The integral of the level, on which holding costs and interest are paid.

        Args:
            after: The time from which it counts.

        Returns:
            Unit-years in stock; 0 if the stock is gone by then.
        """
        return self._between(self._in_stock(after), self.cycle).held()

    def sold(self, until: Expression = None) -> Expression:
        """The integral of demand.

        Args:
            until: The time up to which it counts; by default the whole cycle.

        Returns:
            Units sold.
        """
        return self._between(0, self.cycle if until is None else until).demanded()

    def banked(self, until: Expression, due: Expression) -> Expression:
        """How long the money from sales earns interest before the supplier is paid.

        Args:
            until: The time of the last sale that counts, as `add_credit_cases` returns it.
            due: When the supplier is paid.

        Returns:
            Unit-years between each of those sales and `due`.
        """
        return self._between(0, self._in_stock(until)).demanded_before(due)

    def _between(self, start: Expression, end: Expression) -> Stretch:
        """The part of the stock from `start` that would run out at `end`."""
        parts = {"demand": self.demand, "trend": self.trend, "decay": self.decay}
        check_amounts("Stock, unlike add_inventory,", **parts, cycle=end, time=start)
        demand = Line(self.demand, self.trend)
        return Stretch(start, end, demand, Drain(self.decay), nodes=self.nodes)

    def _in_stock(self, time: Expression) -> Expression:
        """min(time, cycle). It adds no case: A(u) and W level off where the two meet."""
        check_amounts("Stock", time=time)
        if is_no_later(time, self.cycle):
            return time
        return (time + self.cycle - abs(time - self.cycle)) / 2


def add_quantity(model: Model, stock: Stock) -> Variable:
    """Add `model.quantity`, the order that a `Stock` needs, and let pictures draw that stock.

    Args:
        model: The model that `formulate` was given.
        stock: The stock, whose level at time 0 is the order.

    Returns:
        The quantity, as a variable.

    Raises:
        InputError: The model already has a quantity.

    Examples:
        >>> import tradelot
        >>> from tradelot import formulations as f
        >>> class Classic(f.Formulation):
        ...     def formulate(self, model):
        ...         stock = f.Stock(f.add_cycle(model, self), demand=100)
        ...         f.add_quantity(model, stock)
        ...         f.add_profit(model, {}, {"ordering": 8, "holding": stock.held()})
        >>> round(tradelot.solve(Classic()).quantity, 6)
        40.0
    """
    quantity = add_derived(model, "quantity", "units per order")
    model.about.stock = stock
    define(model, quantity, stock.level())
    if model.inputs.component("decay_rate") is None:  # that input sets the limit itself
        shorten_default_cycle(model, DECAY_REACH, getattr(stock, "decay", 0))
    return quantity
