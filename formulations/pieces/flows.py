"""The amounts in one cycle (sold, held, spoiled, backordered), summed over its stretches."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import pyomo.environ as pyo

from ..inputs.errors import InputError
from .chain import Chain
from .expressions import Expression, is_zero, times
from .misuse import checked_function, is_amount
from .quadrature import Function
from .stores import Stores


class Inventory:
    """The stock that `add_inventory` returns.

    Each amount is a Pyomo expression for one cycle, and time counts from the delivery, or from the
    start of production. Unit-years are unit-days if the model's `time_unit` is a day, and so on.

    Attributes:
        ordered: The whole lot, with any backorders and defective units. It is `model.quantity`.
        stock_out: When the stock ends. Without `backlog`, that is the end of the cycle.
    """

    def __init__(self, stores: Stores) -> None:
        self._stores, self._laws = stores, stores.laws
        self.timeline = stores.timeline
        self.stock_out: Expression = self.timeline.marks["stock"]
        self.ordered: Expression = self.timeline.model.quantity

    def sold(self, weight: Function | None = None) -> Expression:
        """The units sold.

        Backorders count when they are served: at time 0, or as production makes them.

        Args:
            weight: What a sale at time t counts for, such as `lambda t: exp(-0.1 * t)`.

        Returns:
            Units, or their weighted sum.
        """
        weight = self._watched(weight)
        sold = sum(part.demanded(weight) for part in self._stores.sales)
        if not is_zero(display := self._laws.display):
            sold = sold + display * sum(part.held(weight) for part in self._stock())
        if is_zero(served := self._served_at_once):
            return sold
        return sold + served * (weight(0) if weight else 1)

    def held(
        self, after: Expression = 0, weight: Function | None = None, *, store: str | None = None
    ) -> Expression:
        """The integral of the stock, on which holding costs and interest are paid.

        Args:
            after: The time from which it counts. A new time adds cases.
            weight: What a unit in stock at time t counts for, such as a holding cost that grows.
            store: `"own"` or `"rented"`, in a model with an `own_store`. By default both count.

        Returns:
            Unit-years in stock, or their weighted sum; 0 if the stock is gone by `after`.

        Raises:
            InputError: The model has no such store.
        """
        if not is_amount(after) and callable(after):
            raise InputError("held takes a time, and got a function: write held(weight=...)")
        weight, chain = self._watched(weight), self._stock(store)
        parts = list(chain) if is_zero(after) else chain.after(self.timeline.find(after))
        return sum(part.held(weight) for part in parts)

    def banked(self, due: Expression) -> Expression:
        """How long the money from cash sales lies in the bank before a given day.

        Args:
            due: That day, from the delivery. A new time adds cases.

        Returns:
            Unit-years between each sale made before `due` and `due`.
        """
        if is_zero(due):
            return 0
        instant = self.timeline.find(due)
        banked = sum(part.demanded_before(due) for part in self._stores.sales.until(instant))
        if not is_zero(display := self._laws.display):
            drawn = sum(part.held_before(due) for part in self._stock().until(instant))
            banked = banked + display * drawn
        return banked + times(self._served_at_once, due)

    def level(self, time: Expression = 0) -> Expression:
        """The net stock at a time.

        Args:
            time: A time in the cycle. A new time adds cases.

        Returns:
            Units in all stores; while there are backorders, minus those.
        """
        stores = self._stores
        if is_zero(time):
            if self._laws.production_rate is not None:
                return -self.backordered
            return sum(holding.peak for holding in stores.holdings.values())
        instant = self.timeline.find(time, in_shortage=True)
        level = self._stock().fall_after(instant) + stores.holdings["own"].falling.last_level
        if (screened := stores.schedule.screened) is not None:
            level = level + self.defective * self.timeline.precedes(instant, screened)
        if self._laws.backlog is None:
            return level
        waiting = stores.clearing.fall_after(instant) + stores.shortage_until(instant).backordered()
        return level - waiting

    def waiting(self, weight: Function | None = None) -> Expression:
        """The integral of the backlog: `waited`, with a weight.

        Args:
            weight: What a unit on backorder at time t counts for. The time is from the delivery,
                as in `held`, and is not the customer's own wait.

        Returns:
            Unit-years of waiting, or their weighted sum; 0 without `backlog`.
        """
        if self._laws.backlog is None:
            return 0
        weight = self._watched(weight)
        while_clearing = sum(part.held(weight) for part in self._stores.clearing)
        return self._stores.shortage.waiting(weight) + while_clearing

    @cached_property
    def waited(self) -> Expression:
        """Unit-years of waiting."""
        return self.waiting()

    @cached_property
    def backordered(self) -> Expression:
        """Units that customers wait for."""
        return 0 if self._laws.backlog is None else self._stores.shortage.backordered()

    @cached_property
    def lost(self) -> Expression:
        """Units that customers would not wait for."""
        return 0 if self._laws.backlog is None else self._stores.shortage.lost()

    @cached_property
    def defective(self) -> Expression:
        """Units that screening takes out."""
        return 0 if self._laws.defects is None else self._laws.defects.share * self.ordered

    @cached_property
    def spoiled(self) -> Expression:
        """Units lost to decay."""
        if not self._laws.has_steady_decay:
            return self.ordered - self.sold() - self.defective
        return sum(times(part.drain.decay, part.held()) for part in self._stock())

    @property
    def _served_at_once(self) -> Expression:
        return self.backordered if self._laws.production_rate is None else 0

    def _stock(self, store: str | None = None) -> Chain:
        """All stretches of one store, or of all."""
        holdings = self._stores.holdings
        if store is None:
            return sum((holding.whole for holding in holdings.values()), Chain())
        if self._laws.own_store is None:
            raise InputError(
                f"held(store={store!r}) needs two stores: give add_inventory "
                "own_store=f.Store(capacity)"
            )
        if store not in list(holdings):
            raise InputError(f'there is no store {store!r}: write "own" or "rented"')
        return holdings[store].whole

    def _watched(self, weight: Function | None) -> Function | None:
        """The user's weight, checked, and with its roughness counted in the integration error."""
        if weight is None:
            return None
        checked = checked_function("weight", weight)
        watch(self._stores, lambda stores: sum(part.demanded(checked) for part in stores.sales))
        return checked


def watch(stores: Stores, amount: Callable[[Stores], Expression]) -> None:
    """Add to `model.integration_error` how far more nodes would move this amount."""
    laws, model = stores.laws, stores.timeline.model
    finer = replace(laws, nodes=laws.nodes + 10, graded_nodes=laws.graded_nodes * 3 // 2 + 1)
    ours, better = amount(stores), amount(Stores(finer, stores.schedule))
    if model.component("integration_error") is None:
        model.integration_error = pyo.Expression(expr=0, doc="relative, and an estimate")
    model.integration_error.expr += abs(ours - better) / (abs(better) + 1e-30)
