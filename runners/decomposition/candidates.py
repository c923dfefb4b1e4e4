"""The policies that the items have proposed so far, and the way to ask them for more."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..batch.job import Item
from .pricing import Amounts, Answer, Policy, Question

Rations = dict[int, tuple[Amounts, Amounts]]  # item -> least and most use of each resource
Ask = Callable[[list[Question]], list[Answer]]


class Basis(NamedTuple):
    """The questions to the items on which a bound rests. With a `weight` of 0, no plan fits."""

    prices: Amounts
    rations: Rations
    weight: float = 1.0


def total_use(plan: Iterable[Policy]) -> Amounts:
    return tuple(map(math.fsum, zip(*(policy.use for policy in plan), strict=True)))


def total_profit(plan: Iterable[Policy]) -> float:
    return math.fsum(policy.profit for policy in plan)


class Pool:
    def __init__(self, items: Sequence[Item], resources: int, ask: Ask) -> None:
        self.items, self._ask = items, ask
        self.no_prices = (0.0,) * resources
        self.no_ration = (-math.inf,) * resources, (math.inf,) * resources
        self._known: list[dict[Amounts, Policy]] = [{} for _ in items]
        self.solves = 0
        self.failures: list[str] = []

    def __len__(self) -> int:
        return sum(map(len, self._known))

    def candidates(self, rations: Rations | None = None) -> list[list[Policy]]:
        known = [list(own.values()) for own in self._known]
        for at, (low, high) in (rations or {}).items():
            use = np.array([policy.use for policy in known[at]])
            inside = (use + 1e-9 * abs(use) >= low) & (use - 1e-9 * abs(use) <= high)
            known[at] = [p for p, is_in in zip(known[at], inside.all(axis=1), strict=True) if is_in]
        return known

    def best_at(self, prices: Amounts, rations: Rations, weight: float = 1.0) -> list[Policy]:
        """Each item's best policy at these prices. An item with none is left out."""
        self._answers(
            {
                at: Question(item, prices, *rations.get(at, self.no_ration), weight)
                for at, item in enumerate(self.items)
            }
        )
        return [
            max(own, key=lambda policy: weight * policy.profit - np.dot(prices, policy.use))
            for own in self.candidates(rations)
            if own
        ]

    def proven_total(self, basis: Basis, tolerance: float) -> float:
        """A proven bound on the sum of the items' objectives, each to within `tolerance`."""
        questions = [
            Question(
                item, basis.prices, *basis.rations.get(at, self.no_ration), basis.weight, tolerance
            )
            for at, item in enumerate(self.items)
        ]
        bounds = [answer.bound for answer in self._ask(questions)]
        return -math.inf if -math.inf in bounds else math.fsum(bounds)

    def best_within(self, caps: Mapping[int, Iterable[float]]) -> dict[int, Policy]:
        """Each item's best policy within its caps, which are shaved so that rounding stays in."""
        shaved = {at: tuple(cap - 1e-12 * abs(cap) for cap in own) for at, own in caps.items()}
        return self._answers(
            {
                at: Question(self.items[at], self.no_prices, self.no_ration[0], cap)
                for at, cap in shaved.items()
            },
            proves=False,
        )

    def _answers(self, questions: dict[int, Question], *, proves: bool = True) -> dict[int, Policy]:
        """A failure matters only where a bound or a status rests on the answer."""
        best: dict[int, Policy] = {}
        for at, answer in zip(questions, self._ask(list(questions.values())), strict=True):
            for policy in answer.policies:
                known = self._known[at].get(policy.use)
                if known is None or policy.profit > known.profit:
                    self._known[at][policy.use] = policy
                best.setdefault(at, policy)
            self.failures += [answer.failure] if answer.failure and proves else []
        self.solves += len(questions)
        return best
