"""The buyer's rule of thumb, which a back-test sets beside the plan: weeks of cover.

It is an (R, s, S) policy on a moving average. Every R days, an item whose stock and open orders are
below s = average x (lead time + R + cover) is ordered up to s plus an economic order quantity.

It is made as good as such a rule gets, so that beating it means something. Its order quantity takes
price breaks where they pay, it keeps to packs and minimums, it tops up to cheaper freight, and its
cover and its R are chosen with hindsight.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from tradelot.formulations.inputs.units import DAYS_A_YEAR
from tradelot.formulations.purchase_order import PACK_ROUNDING, tier_at

from ..orders.suppliers import Supplier
from .demand import Numbers
from .replay import Replayed, Scene, replay

# The rule orders at every review, or at every second or fourth.
_REVIEWS_APART = (1, 2, 4)
# Weeks of cover that are tried, before the range in which the fill is reached is bisected. Below
# zero, the rule lets stock run out before a delivery comes.
_COVERS = (-2, -1, 0, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24, 36, 52)
_BISECTIONS = 4
# A fill this near to another counts as the same: one unit of value in two thousand.
SAME_FILL = 0.0005
# The rule enlarges an order up to this many times to get cheaper freight, as a buyer would.
_FREIGHT_REACH = 2
# The opening stock covers the lead time, the review and this many days, and part of an order.
_OPENING_DAYS = 14


class RuleRun(NamedTuple):
    """The rule with these weeks of cover and these days between its orders, and what it did."""

    cover: float
    every: int
    replayed: Replayed


@dataclass(frozen=True)
class CoverRule:
    """The rule for one scene. `average` is days x items: the mean daily sales before each day."""

    scene: Scene
    average: Numbers

    @cached_property
    def opening_stock(self) -> Numbers:
        """A stock for both ways to start from, as if the rule had been running.

        Each item is at a seeded random point of its cycle, so that they do not all fall due at
        once.
        """
        days = self.scene.lead + self.scene.review + _OPENING_DAYS
        phases = np.random.default_rng(1).random(len(days))
        stock: Numbers = np.ceil(self.average[0] * days + self._economic[0] * phases)
        return stock

    def run(self, cover: float, every: int) -> RuleRun:
        """Replay the rule with so many weeks of cover, ordering every so many days."""
        decide = partial(self._decide, cover, every)
        return RuleRun(cover, every, replay(self.scene, self.opening_stock, decide))

    def tuned(self, fill: float) -> RuleRun:
        """The cheapest rule that reaches this fill, or else the best fill that any reaches.

        In the second case it is the least cover that gets there, since more would only pile up
        stock.
        """
        ladders = [self._ladder(every, fill) for every in self._intervals]
        fill = min(fill, max(run.replayed.fill for ladder in ladders for run in ladder)) - SAME_FILL
        reaching = [self._least_cover(ladder, fill) for ladder in ladders]
        return min(filter(None, reaching), key=lambda run: run.replayed.cost)

    def with_cover(self, cover: float) -> RuleRun:
        """The rule with a given cover, and the days between orders at which it costs least."""
        runs = (self.run(cover, every) for every in self._intervals)
        return min(runs, key=lambda run: run.replayed.cost)

    @property
    def _intervals(self) -> list[int]:
        return [reviews * self.scene.review for reviews in _REVIEWS_APART]

    def _ladder(self, every: int, fill: float) -> list[RuleRun]:
        """Runs with rising cover, up to the first that reaches the fill."""
        runs = []
        for cover in _COVERS:
            runs.append(self.run(cover, every))
            if runs[-1].replayed.fill >= fill - SAME_FILL:
                break
        return runs

    def _least_cover(self, ladder: list[RuleRun], fill: float) -> RuleRun | None:
        at = next((at for at, run in enumerate(ladder) if run.replayed.fill >= fill), None)
        if at is None:
            return None
        enough, too_little = ladder[at], ladder[max(at - 1, 0)].cover
        for _ in range(_BISECTIONS if at else 0):
            middle = self.run((too_little + enough.cover) / 2, enough.every)
            if middle.replayed.fill >= fill:
                enough = middle
            else:
                too_little = middle.cover
        return enough

    @cached_property
    def _economic(self) -> Numbers:
        """Days x items: the economic order quantity, or a price break if that costs less a year."""
        scene, yearly = self.scene, DAYS_A_YEAR * self.average
        fixed = np.array([item.order_cost for item in scene.items])
        for (
            supplier,
            places,
        ) in scene.suppliers:  # where lines cost nothing, the order's cost counts
            fixed[places] = np.where(
                fixed[places] > 0, fixed[places], supplier.order_cost / len(places)
            )
        lots: Numbers = np.sqrt(2 * fixed * yearly / scene.holding)
        for at, item in enumerate(scene.items):
            if item.price_breaks:
                starts = np.array([0.0, *(start for start, _ in item.price_breaks)])
                tiers = [tier_at(item, start) for start in starts]
                sizes = np.maximum(lots[:, at], np.maximum(starts, 1)[:, None])
                bills = np.array([tier.bill(size) for tier, size in zip(tiers, sizes, strict=True)])
                costs = yearly[:, at] * (bills + fixed[at]) / sizes + scene.holding[at] * sizes / 2
                lots[:, at] = np.take_along_axis(sizes, costs.argmin(axis=0)[None], 0)[0]
        return lots

    @cached_property
    def _sizes(self) -> Numbers:
        """For each item: its pack, its smallest and largest order, and its shelf life in days."""
        rows = [
            (
                i.pack_size or 1,
                i.min_order or 0,
                i.max_order or np.inf,
                (i.shelf_life or 0) * DAYS_A_YEAR,
            )
            for i in self.scene.items
        ]
        return np.array(rows, float).T

    def _decide(
        self, cover: float, every: int, day: int, stock: Numbers, arrivals: Numbers
    ) -> Iterator[tuple[int, Numbers]]:
        if day % every:
            return
        position = stock + arrivals[day:].sum(axis=0)
        reorder_point = self.average[day] * (self.scene.lead + every + 7 * cover)
        units = np.where(
            position < reorder_point, reorder_point + self._economic[day] - position, 0
        )
        units = self._in_packs(units, day)
        for supplier, places in self.scene.suppliers:
            if (supplier.min_order_value or supplier.freight) and units[places].any():
                units[places] *= self._top_up(supplier, places, units)
        yield day, self._in_packs(units, day)

    def _top_up(self, supplier: Supplier, places: list[int], units: Numbers) -> float:
        """The factor that brings an order to the minimum, and then to nearby cheaper freight."""
        items, own = self.scene.items, units[places]
        value = sum(tier_at(items[at], units[at]).bill(units[at]) for at in places if units[at])
        factor = max(supplier.min_order_value / value, 1.0)
        by_unit = sum(supplier.per_unit(line) * amount for line, amount in enumerate(own))
        load = factor * (supplier.per_value * value + by_unit)
        charge = supplier.charge(load, load) or 0.0
        cheaper = [span.low for span in supplier.spans() if span.charge < charge]
        in_reach = [low for low in cheaper if load < low <= _FREIGHT_REACH * load]
        return float(factor * (min(in_reach) / load if in_reach else 1.0))

    def _in_packs(self, units: Numbers, day: int) -> Numbers:
        """Rounded up to packs and minimums, and down to the largest order and the shelf life."""
        pack, smallest, largest, life = self._sizes
        largest = np.where(life > 0, np.minimum(largest, life * self.average[day]), largest)
        fewest = np.ceil(np.maximum(smallest, pack) / pack * (1 - PACK_ROUNDING))
        packs = np.minimum(np.ceil(units / pack * (1 - PACK_ROUNDING)), np.floor(largest / pack))
        return np.where(units > 0, np.maximum(packs, fewest) * pack, 0.0)
