"""Projected stock: what is on hand, plus what comes, less the expected demand, day by day."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .demand import DailyDemand, Numbers, on_day


@dataclass(frozen=True)
class StockNow:
    """An item's stock today.

    Attributes:
        on_hand: Free stock. Below zero, that much is owed to customers.
        open_orders: The day and the units of each delivery that is still to come. Today is day 0.
    """

    on_hand: float = 0.0
    open_orders: tuple[tuple[int, float], ...] = ()


class Projection:
    """The stock of some items, if demand is as expected. A delivery comes at the start of its day.

    Demand that meets an empty shelf is lost, so a later delivery need not make up for it.

    Args:
        demand: The items' demand.
        stocks: Their stock today.
        is_backordered: For each item, whether its customers wait instead.

    Attributes:
        supply: Each item's stock today and all of its open orders.
        deliveries: Items x days: what arrives.
    """

    def __init__(
        self, demand: DailyDemand, stocks: Sequence[StockNow], is_backordered: ArrayLike = False
    ) -> None:
        self._demand = demand
        self._on_hand = np.array([stock.on_hand for stock in stocks])[:, None]
        self.supply = np.array([s.on_hand + sum(n for _, n in s.open_orders) for s in stocks])
        self._is_lost = ~np.asarray(is_backordered, bool).reshape(-1, 1)
        self.deliveries = np.zeros_like(demand.units)
        self.receive([(at, *order) for at, own in enumerate(stocks) for order in own.open_orders])

    def receive(self, deliveries: Sequence[tuple[int, int, float]]) -> None:
        """Add deliveries, each as an item's place, a day and units."""
        for at, day, units in deliveries:
            if day < self.deliveries.shape[1]:
                self.deliveries[at, day] += units
        supply = self._on_hand + np.cumsum(self.deliveries, axis=1)
        self._net = supply - self._demand.to_date[:, 1:]
        unserved = self._demand.to_date[:, 1:] - supply.clip(0)
        lost = np.maximum.accumulate(unserved.clip(0), axis=1) * self._is_lost
        self._lost_before = np.pad(lost, ((0, 0), (1, 0)))

    @property
    def stock(self) -> Numbers:
        """Items x days: what is left at the end of each day."""
        left: Numbers = (self._net + self._lost_before[:, 1:]).clip(0)
        return left

    def balance(self, since: ArrayLike, last_day: ArrayLike) -> Numbers:
        """Each item's stock at the end of `last_day`, where shortages from `since` on count.

        A delivery on the day `since` must bring this up to zero, if no later sale is to be lost.
        """
        return on_day(self._net, last_day) + on_day(self._lost_before, since)

    def first_short_day(self) -> list[int | None]:
        """For each item, the first day whose expected demand is not met in full, or None."""
        rounding = 1e-9 * (1 + self._demand.to_date[:, 1:])
        is_short = (self._net < -rounding) & (self._demand.units > 0)
        return [int(row.argmax()) if row.any() else None for row in is_short]
