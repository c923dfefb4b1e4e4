"""The proof: interval branch and bound over all cases of many items at once.

To show that max f(x) subject to lower <= g(x) <= upper is at most a target, the variables' ranges
are covered with boxes. A box is dropped once its enclosure of f is below the target, or one of g
misses its range. Any other box is shrunk and split (Hansen and Walster, "Global Optimization Using
Interval Analysis"; Neumaier, "Complete search in continuous global optimization and constraint
satisfaction", 2004). The target follows the best policy known, which the search can improve.

Each item's search takes the same steps whichever items share its arrays.
"""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..clock import time_allowed
from ..read.symbolic import Array
from .boxes import Boxes, Leads, advance
from .families import Family, families_of
from .incumbent import Incumbent

MAX_BOXES = 300_000  # for each item
_LEAST_CHARGE = 100  # boxes, for a round: this ends a dive towards one point
_WIDEST = 512  # boxes of one case in one round; those with lower bounds wait
_AT_ONCE = 2**16  # boxes, times the size of one's linear program
_CROWDED = 300_000  # with more boxes waiting than this, items take turns
_FIRST_BOUND = 0.25  # seconds that any time limit allows, for the first round


class Region(NamedTuple):
    """Ranges for a case's free variables that hold all its boxes that are still open."""

    low: Array
    high: Array


class Searched(NamedTuple):
    """For each item: a bound on each case, the seconds taken, and each open case's region."""

    bounds: list[Array]
    seconds: Array
    regions: list[dict[int, Region]]


@np.errstate(all="ignore")
def search(incumbents: Sequence[Incumbent], time_limit: float) -> Searched:
    """Bound every case of each item, in at most `time_limit` seconds an item."""
    run = _BoxSearch(incumbents, time_limit)
    while run.take_turn():
        pass
    return Searched(run.bounds(), run.seconds, run.regions)


class _BoxSearch:
    """The boxes that wait, family by family, and what each item has spent."""

    def __init__(self, incumbents: Sequence[Incumbent], time_limit: float) -> None:
        self._clock = time.monotonic()
        self._incumbents, self._time_limit = incumbents, time_limit
        count = len(incumbents)
        self.seconds, self.boxes = np.zeros(count), np.zeros(count, dtype=int)
        self._targets = np.array([incumbent.target for incumbent in incumbents])
        self.regions: list[dict[int, Region]] = [{} for _ in incumbents]
        self._waiting: dict[Family, Boxes] = {}
        self._dropped: dict[Family, Array] = {}  # for each case, a bound on all that is not waiting
        for family in families_of([incumbent.solved for incumbent in incumbents]):
            roots, unbounded = family.roots, np.full(len(family.roots.item), np.inf)
            self._waiting[family] = Boxes(
                np.arange(len(unbounded)), roots.low, roots.high, unbounded
            )
            self._dropped[family] = -unbounded
        self._charge(np.arange(count))

    def bounds(self) -> list[Array]:
        """For each item, a bound on each case. It is -inf for a case with no policy."""
        bounds = [np.full(len(one.solved.cases), -np.inf) for one in self._incumbents]
        for family, dropped in self._dropped.items():
            for item, case, bound in zip(
                family.roots.item, family.roots.case, dropped, strict=True
            ):
                bounds[item][case] = bound
        return bounds

    def take_turn(self) -> bool:
        """One round for each item that is still searching. False when none is."""
        limits = np.maximum(self._time_limit, np.where(self.boxes, 0, _FIRST_BOUND))
        is_done = (self.boxes >= MAX_BOXES) | (self.seconds >= limits)
        counts = np.zeros(len(is_done), dtype=int)
        for family, boxes in list(self._waiting.items()):
            items = family.roots.item[boxes.root]
            # A box cannot lower its case's bound below that of one that could not be split.
            floor = np.maximum(self._targets[items], self._dropped[family][boxes.root])
            ends = is_done[items] | (boxes.bound <= floor)
            counts += np.bincount(items[~ends], minlength=len(counts))
            if ends.any():
                self._drop(family, boxes.where(ends))
                self._waiting[family] = boxes.where(~ends)
            if ends.all():
                del self._waiting[family]
        goes = counts > 0
        if counts.sum() > _CROWDED:
            goes[goes.argmax() + 1 :] = False

        before = self.boxes.copy()
        limits[~goes] = 0
        leads = [lead for family in self._waiting for lead in self._advance(family, limits)]
        self.boxes[goes] = np.maximum(self.boxes, before + _LEAST_CHARGE)[goes]
        self._follow(leads)
        return bool(goes.any())

    def _drop(self, family: Family, boxes: Boxes) -> None:
        """Stop searching these boxes. Their bounds stand, and one above its target stays open."""
        np.maximum.at(self._dropped[family], boxes.root, boxes.bound)
        roots, n = family.roots, family.nlp.n
        boxes = boxes.where(boxes.bound > self._targets[roots.item[boxes.root]])
        for root in np.unique(boxes.root).tolist():
            own, regions = boxes.where(boxes.root == root), self.regions[roots.item[root]]
            low, high = own.low[:, :n].min(axis=0), own.high[:, :n].max(axis=0)
            known = regions.get(case := int(roots.case[root]), Region(low, high))
            regions[case] = Region(np.minimum(low, known.low), np.maximum(high, known.high))

    def _charge(self, items: Array) -> None:
        """Share out the time since the last charge."""
        began, self._clock = self._clock, time.monotonic()
        np.add.at(self.seconds, items, (self._clock - began) / max(len(items), 1))

    def _advance(self, family: Family, limits: Array) -> list[tuple[Family, Leads]]:
        """Take one step on the family's best boxes, for the items that have time left."""
        boxes = self._waiting[family]
        chosen = (self.seconds < limits)[family.roots.item[boxes.root]] & _among_highest(boxes)
        if not chosen.any():
            return []
        waiting, boxes, leads = [boxes.where(~chosen)], boxes.where(chosen), []
        count = max(1, _AT_ONCE // (family.nlp.n + family.nlp.m + 1) ** 2)
        for first in range(0, len(boxes.root), count):
            some = boxes.where(slice(first, first + count))
            is_late = (self.seconds >= limits)[family.roots.item[some.root]]
            if is_late.any():
                waiting.append(some.where(is_late))
                some = some.where(~is_late)
            if (items := family.roots.item[some.root]).size:
                step = advance(family, some, self._targets[items])
                self._drop(family, some._replace(bound=step.dropped))
                np.add.at(self.boxes, items, 1)
                waiting.append(step.parts)
                leads.append((family, step.leads))
                self._charge(items)
        self._waiting[family] = Boxes.joined(waiting)
        return leads

    def _follow(self, found: list[tuple[Family, Leads]]) -> None:
        """Give each item its best lead of the round, and a feasible one before any other."""
        best: dict[int, tuple[tuple[bool, float, int], Array]] = {}
        for family, leads in found:
            for root, point, objective, is_feasible in zip(*leads, strict=True):
                item, rank = (
                    family.roots.item[root],
                    (is_feasible, objective, -family.roots.case[root]),
                )
                if item not in best or rank > best[item][0]:
                    best[item] = rank, point
        has_time = self.seconds < self._time_limit
        for item, ((is_feasible, _, case), point) in best.items():
            if has_time[item]:
                with time_allowed(self._time_limit - self.seconds[item]):
                    self._incumbents[item].follow(-case, point, is_feasible=is_feasible)
                self._targets[item] = self._incumbents[item].target
                self._charge(np.array([item]))


def _among_highest(boxes: Boxes) -> Array:
    """Which boxes are among the `_WIDEST` of their case with the highest bounds, newest first."""
    chosen = np.ones(len(boxes.root), dtype=bool)
    for root in np.flatnonzero(np.bincount(boxes.root) > _WIDEST):
        members = np.flatnonzero(boxes.root == root)
        chosen[members[np.argsort(boxes.bound[members], kind="stable")[:-_WIDEST]]] = False
    return chosen
