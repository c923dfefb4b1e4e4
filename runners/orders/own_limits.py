"""Order sizes that an item's own model forbids, found by lazy constraint generation.

An added constraint can be any nonlinear condition, so it cannot be copied into the purchase
order's MILP. Instead, each quantity that the MILP proposes is put to the item's own model. If the
model refuses it, the model also names the nearest sizes below and above that it allows. The gap
between them is cut out of the line's tiers, and the MILP is solved again.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from tradelot.formulations import Retail
from tradelot.formulations.pieces.expressions import Model
from tradelot.formulations.purchase_order import Tier, packs_for, packs_in

from ..batch.compiled_shapes import Extend
from ..batch.job import Item
from ..decomposition.pricing import Answer, Pricer, Question, price_in

# The solver lands on a limit to about 1e-10, relatively. This is a safe distance above that.
_ON_A_LIMIT = 1e-8
# These say when orders go out, or are kept by the MILP itself.
_NOT_ASKED = ("cycle", "review_period", "pack_size", "shelf_life")


def _price_quantity(model: Model) -> None:
    price_in(model, [lambda built: built.quantity])


class OwnLimits:
    """What the models of one supplier's items have said so far about order sizes.

    Attributes:
        failures: For the place of each item whose model could not be solved, the solver's words.
            Such an item is not ordered, since its order could not be checked.
    """

    def __init__(
        self, items: Sequence[Item], prices: Sequence[float], extend: Extend | None = None
    ) -> None:
        self._pricer = Pricer(_price_quantity, extend=extend)
        self._items = {
            at: item._replace(inputs={**item.inputs, **dict.fromkeys(_NOT_ASKED), "price": price})
            for at, (item, price) in enumerate(zip(items, prices, strict=True))
            if extend or _has_further_limits(item)
        }
        self._gaps: dict[int, list[tuple[float, float]]] = defaultdict(list)
        self._allowed: set[tuple[int, float]] = set()
        self.failures: dict[int, str] = {}

    def within(self, at: int, tiers: Sequence[Tier], pack: float) -> list[Tier]:
        """An item's tiers, without the sizes that its model is known to forbid."""
        for below, above in self._gaps[at]:
            lower = [t._replace(most=min(t.most, packs_in(below, pack))) for t in tiers]
            upper = []
            if above < math.inf:
                upper = [t._replace(fewest=max(t.fewest, packs_for(above, pack))) for t in tiers]
            tiers = [tier for tier in (*lower, *upper) if tier.fewest <= tier.most]
        return list(tiers)

    def allow(self, quantities: Mapping[int, float]) -> bool:
        """Whether every item's model allows its quantity. Each refusal narrows `within`."""
        new = [p for p in quantities.items() if p[0] in self._items and p not in self._allowed]
        is_allowed = True
        for (at, quantity), below in zip(new, self._nearest(new, upward=False), strict=True):
            if _size(below, 0.0) >= quantity * (1 - _ON_A_LIMIT):
                self._allowed.add((at, quantity))
                continue
            is_allowed = False
            (above,) = self._nearest([(at, quantity)], upward=True)
            if failure := not (below.policies or above.policies) and (
                below.failure or above.failure
            ):
                self.failures[at] = failure
            beyond = max(_size(above, math.inf), quantity * (1 + _ON_A_LIMIT))
            self._gaps[at].append((_size(below, 0.0), beyond))
        return is_allowed

    def _nearest(self, sizes: Sequence[tuple[int, float]], *, upward: bool) -> list[Answer]:
        """Minimise the quantity from each size upward, or maximise it up to that size."""
        questions = [
            Question(self._items[at], (1.0,), (size,), (math.inf,), weight=0.0)
            if upward
            else Question(self._items[at], (-1.0,), (-math.inf,), (size,), weight=0.0)
            for at, size in sizes
        ]
        return self._pricer(questions) if questions else []


def _size(answer: Answer, otherwise: float) -> float:
    return answer.policies[0].use[0] if answer.policies else otherwise


def _has_further_limits(item: Item) -> bool:
    """Whether the item's model may hold more than the limits that the MILP has itself."""
    limits_cycle = any(item.inputs.get(name) for name in ("cycle_min", "cycle_max"))
    return bool(item.constraints) or limits_cycle or item.model is not Retail
