"""One supplier's dated orders, by a can-order policy on a forecast.

In a can-order policy (Balintfy 1964; Silver, Pyke and Thomas, Inventory and Production Management
in Supply Chains), an order goes out when stock is low, and every item that could not wait for the
following order joins it. Here its three levels move with the forecast. With T the supplier's cycle
and k an item's multiple, both from the steady plan, and L the item's lead time:

- The order goes out on the last day on which waiting would not be too risky. See `_is_due`.
- An item joins it if its stock would not cover the demand and the safety stock of L + T.
- It is then brought up to the demand and the safety stock of L + k T.

Safety stock is z standard deviations of the forecast's error, from the review at which the order
is decided to the end of the time that it covers. z is the normal quantile of the service level;
the deviations have been calibrated so that this level holds.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from tradelot.formulations import Retail
from tradelot.formulations.inputs.units import DAYS_A_YEAR

from ..orders.own_limits import OwnLimits
from ..orders.placing import Need, PlacedOrder, place_order
from ..orders.suppliers import Supplier
from .demand import DailyDemand, Numbers
from .projection import Projection, StockNow

# Items that share an order do not all run low together. If each could trigger it, nearly all would
# be refilled early, and service would be far above what was asked. So their risks are added up, and
# may reach this share of what the order's lines are allowed. The rest is for demand that jumps
# between two reviews, which no trigger can foresee.
_POOLED_SHARE = 0.4
# Pooling never leaves one item with more than this many times its own allowed risk.
_MOST_OWN_RISK = 5
# Nor with more than an even chance: then its expected stock would run out.
_EVEN_CHANCE = 0.5
_ROUNDING = 1e-7  # units


@dataclass(frozen=True)
class SteadyLine:
    """What the steady plan has settled for an item.

    Attributes:
        item: Its inputs.
        every: It joins every so many of its supplier's orders.
        quantity: Its average order.
        price: Its selling price, or 0 if it has none.
        service_level: The chance of no stock-out between two of its deliveries.
    """

    item: Retail
    every: int
    quantity: float
    price: float
    service_level: float


class Rhythm(NamedTuple):
    """The times of a supplier's plan, in whole days.

    Attributes:
        cycle: The usual time between its orders.
        review: The time between two plans.
        horizon: Orders are listed for the days before this one.
        fixed: If it takes orders only so many days apart, that number; otherwise 0.
        earliest: The first day on which it takes one.
    """

    cycle: int
    review: int
    horizon: int
    fixed: int = 0
    earliest: int = 0


class Cover(NamedTuple):
    """What a line of an order is meant to do.

    Attributes:
        need: The item's need, from which its quantity was chosen.
        until: The day on which its next delivery is expected.
        demand: The expected demand from this delivery until then.
        safety_stock: What should still be left then.
    """

    need: Need
    until: int
    demand: float
    safety_stock: float


class DatedOrder(NamedTuple):
    """An order, the day on which it goes out, and the cover of each item on it, by its place."""

    day: int
    order: PlacedOrder
    covers: dict[int, Cover]


@dataclass
class OrderSchedule:
    """A supplier's orders. Arrays have an entry for each item.

    Attributes:
        orders: In the order of their days.
        safety_stock: That of an order that goes out today.
        service_level: What that safety stock gives. A shelf life can hold it below what was asked.
        left_out: The items that were left off an order, though they would run out before the next.
    """

    safety_stock: Numbers
    service_level: Numbers
    orders: list[DatedOrder] = field(default_factory=list)
    left_out: set[int] = field(default_factory=set)


def whole_days(years: float | None) -> int:
    """A lead time in days. A delivery during a day serves only the next in full."""
    return math.ceil((years or 0) * DAYS_A_YEAR - 1e-6)


class CanOrderPolicy:
    """Plans one supplier's orders.

    Args:
        supplier: The terms of an order.
        lines: Its items, with what the steady plan has settled.
        demand: What leaves their stock.
        stocks: Their stock today.
        rhythm: The supplier's times.
        limits: The items' own models, which check each quantity.
    """

    def __init__(
        self,
        supplier: Supplier,
        lines: Sequence[SteadyLine],
        demand: DailyDemand,
        stocks: Sequence[StockNow],
        rhythm: Rhythm,
        limits: OwnLimits,
    ) -> None:
        self._supplier, self._lines, self._demand = supplier, lines, demand
        self._rhythm, self._limits = rhythm, limits
        items = [line.item for line in lines]
        is_backordered = [item.backorder_cost is not None for item in items]
        self.projection = Projection(demand, stocks, is_backordered)
        self._open_days = sorted({day for stock in stocks for day, _ in stock.open_orders})
        self._lead = np.array([whole_days(item.lead_time) for item in items])
        self._every = np.array([line.every for line in lines])
        self._interval = np.minimum(self._every * rhythm.cycle, max(DAYS_A_YEAR, rhythm.cycle))
        self._interval = self._interval.astype(int)
        self._life = np.array([int((item.shelf_life or 0) * DAYS_A_YEAR + 1e-6) for item in items])
        self._asked_z: Numbers = ndtri([line.service_level for line in lines])
        # Sales come in whole units, so 2 in stock serve a demand that a normal curve puts at 2.4.
        self._half_unit = np.array([min(item.pack_size or 1, 1) / 2 for item in items])
        self._resting_until = np.zeros(len(lines))

    def schedule(self) -> OrderSchedule:
        """Step through the horizon, and place an order on each day on which one is due."""
        rhythm, z = self._rhythm, self._z(0)
        safety_stock = z * self._deviation(0, self._lead + self._interval)
        schedule, day = OrderSchedule(safety_stock, ndtr(z)), rhythm.earliest
        while day < rhythm.horizon:
            if not rhythm.fixed:
                wait = 1
            else:  # which day a longer cycle starts on is open until its first order
                wait = rhythm.fixed if schedule.orders else min(rhythm.fixed, rhythm.review)
            if self._is_due(day, wait) and self._place(day, schedule):
                wait = rhythm.fixed or 1
            day += wait
        return schedule

    def _deviation(self, day: int, end: np.ndarray) -> Numbers:
        """That of demand until `end`, as seen from the review that decides an order on `day`."""
        return self._demand.deviation(day - day % self._rhythm.review, end)

    def _z(self, day: int) -> Numbers:
        """Each item's safety factor. Safety stock must sell within the shelf life too."""
        if not self._life.any():
            return self._asked_z
        refilled = day + self._lead + self._interval
        room = self._demand.mean(refilled, day + self._lead + self._life).clip(0)
        fits = (room + _ROUNDING) / np.maximum(self._deviation(day, refilled), _ROUNDING**2)
        return np.minimum(self._asked_z, np.where(self._life > 0, fits, np.inf))

    def _is_due(self, day: int, wait: int) -> bool:
        """Whether the items could not wait for an order that goes out `wait` days later.

        An item's risk is its chance of running out before that order arrives, as a multiple of the
        chance that its service level allows. For a single item the order is due above 1.
        """
        arrival, late_arrival = day + self._lead, day + wait + self._lead
        deviation = self._deviation(day, late_arrival)
        spare = self.projection.balance(arrival, late_arrival - 1) + _ROUNDING
        spare += np.minimum(self._half_unit, deviation)
        chance = ndtr(-spare / np.maximum(deviation, _ROUNDING**2)) * (day >= self._resting_until)
        risk = chance / ndtr(-self._z(day))
        lines_on_an_order = (1 / self._every).sum()
        return bool(
            risk.sum() > max(_POOLED_SHARE * lines_on_an_order, 1)
            or risk.max() > _MOST_OWN_RISK
            or chance.max() > _EVEN_CHANCE
        )

    def _shortfall(self, day: int, days: np.ndarray | int, z: Numbers) -> Numbers:
        """What an order on `day` must bring, so that each item lasts so many days from its arrival.

        Stock is lowest at the end of that time, or just before an open order comes in.
        """
        arrival = day + self._lead
        shortfall: Numbers = np.full(len(arrival), -math.inf)
        for low_point in (*(d for d in self._open_days if d > arrival.min()), math.inf):
            end = np.where(
                low_point > arrival, np.minimum(low_point, arrival + days), arrival + days
            )
            end = end.astype(int)
            safety_stock = (z * self._deviation(day, end) - self._half_unit).clip(0)
            shortfall = np.maximum(
                shortfall, safety_stock - self.projection.balance(arrival, end - 1)
            )
        return shortfall - _ROUNDING

    def _covers(self, day: int) -> list[Cover]:
        """What each item needs from an order on this day."""
        z, arrival = self._z(day), day + self._lead
        until = arrival + self._interval
        # An item with k > 1 passes up to k orders by, and is at risk each time. Those risks
        # together must stay within its allowance, so each gets a k-th of it (Bonferroni's
        # inequality).
        joining_z = np.where(z < self._asked_z, z, -ndtri(ndtr(-z) / self._every))
        urgent = self._shortfall(day, self._rhythm.cycle, joining_z)
        wanted = self._shortfall(day, self._interval, z)
        a_year = self._demand.mean(arrival, arrival + int(DAYS_A_YEAR))
        wanted = np.maximum(np.minimum(wanted, a_year), urgent)
        stock = self.projection.balance(arrival, arrival) + self._demand.mean(arrival, arrival + 1)
        demand, safety_stock = self._demand.mean(arrival, until), z * self._deviation(day, until)
        return [
            Cover(
                Need(
                    at,
                    line.item,
                    urgent=float(urgent[at]),
                    wanted=float(wanted[at]),
                    interval=int(self._interval[at]) / DAYS_A_YEAR,
                    usual_quantity=line.quantity,
                    stock=max(float(stock[at]), 0.0),
                    demand=partial(_demand_after, self._demand, at, int(arrival[at])),
                    shortage_cost=max(line.price, line.item.unit_cost),
                ),
                int(until[at]),
                float(demand[at]),
                float(safety_stock[at]),
            )
            for at, line in enumerate(self._lines)
        ]

    def _place(self, day: int, schedule: OrderSchedule) -> bool:
        """Add this day's order to the schedule, and return whether there is one."""
        covers = self._covers(day)
        needs = [cover.need for cover in covers]
        cycle = self._rhythm.cycle / DAYS_A_YEAR
        order = place_order(self._supplier, needs, cycle, self._limits)
        ordered = {line.at: covers[line.at] for line in order.lines}
        runs_out = self._shortfall(day, self._rhythm.cycle, np.zeros(len(needs))) > 0
        for at in (need.at for need in needs if need.urgent > 0 and need.at not in ordered):
            # Or it would call for an order again on every day until the next review.
            self._resting_until[at] = day + self._rhythm.review - day % self._rhythm.review
            if runs_out[at]:
                schedule.left_out.add(at)
        if ordered:
            arrivals = [(line.at, day + self._lead[line.at], line.quantity) for line in order.lines]
            self.projection.receive(arrivals)
            schedule.orders.append(DatedOrder(day, order, ordered))
        return bool(ordered)


def _demand_after(demand: DailyDemand, at: int, day: int, years: float) -> float:
    return demand.over(at, day, years * DAYS_A_YEAR)
