"""A portfolio's column pool: the policies found so far, and the pricing that finds more."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..batch.job import Item
from ..decomposition.pricing import Amounts, Answer, Policy, Question

# The branching decisions of a node: for some items, the least and the most use of each resource.
UseRanges = dict[int, tuple[Amounts, Amounts]]
Ask = Callable[[list[Question]], list[Answer]]

_ON_RANGE = 1e-9  # a use this close to the end of a range, relatively, is inside it
_SHAVED = 1e-12  # the share taken off a cap, so that rounding cannot carry a use beyond it


class PricingRound(NamedTuple):
    """The pricing problems on which a bound rests. With a `weight` of 0, no plan fits."""

    prices: Amounts
    ranges: UseRanges
    weight: float = 1.0


def total_use(plan: Iterable[Policy]) -> Amounts:
    return tuple(map(math.fsum, zip(*(policy.use for policy in plan), strict=True)))


def total_profit(plan: Iterable[Policy]) -> float:
    return math.fsum(policy.profit for policy in plan)


def priced_profit(policy: Policy, prices: Amounts, weight: float = 1.0) -> float:
    """A policy's objective in its item's pricing problem."""
    return weight * policy.profit - float(np.dot(prices, policy.use))


class ColumnPool:
    """Each item's known policies. `ask` solves pricing problems, on whatever workers there are.

    Attributes:
        solves: How many pricing problems have been solved.
        failures: The solver's failures on which a bound or a status rests.
    """

    def __init__(self, items: Sequence[Item], resources: int, ask: Ask) -> None:
        self.items, self._ask = items, ask
        self.no_prices = (0.0,) * resources
        self.any_use = (-math.inf,) * resources, (math.inf,) * resources
        self._known: list[dict[Amounts, Policy]] = [{} for _ in items]  # the best for each use
        self.solves = 0
        self.failures: list[str] = []

    def __len__(self) -> int:
        return sum(map(len, self._known))

    def columns(self, ranges: UseRanges | None = None) -> list[list[Policy]]:
        """Each item's known policies, or those of them that lie within its range."""
        known = [list(own.values()) for own in self._known]
        for at, (low, high) in (ranges or {}).items():
            use = np.array([policy.use for policy in known[at]])
            inside = (use + _ON_RANGE * abs(use) >= low) & (use - _ON_RANGE * abs(use) <= high)
            known[at] = [p for p, is_in in zip(known[at], inside.all(axis=1), strict=True) if is_in]
        return known

    def price(self, pricing: PricingRound) -> list[Policy]:
        """Each item's best policy in this round. An item with none is left out."""
        answers = self.solve(list(enumerate(self._questions(pricing))))
        self.failures += [answer.failure for answer in answers if answer.failure]
        return [
            max(own, key=lambda policy: priced_profit(policy, pricing.prices, pricing.weight))
            for own in self.columns(pricing.ranges)
            if own
        ]

    def proven_total(self, pricing: PricingRound, tolerance: float) -> float:
        """A proven bound on the sum of the round's optima, each to within `tolerance`."""
        questions = [one._replace(tolerance=tolerance) for one in self._questions(pricing)]
        bounds = [answer.bound for answer in self._ask(questions)]
        return -math.inf if -math.inf in bounds else math.fsum(bounds)

    def best_within(self, caps: Mapping[int, Iterable[float]]) -> dict[int, Policy]:
        """The most profitable policy of each of these items that uses no more than its caps."""
        questions = []
        for at, own in caps.items():
            shaved = tuple(cap - _SHAVED * abs(cap) for cap in own)
            questions.append(
                (at, Question(self.items[at], self.no_prices, self.any_use[0], shaved))
            )
        answers = zip(caps, self.solve(questions), strict=True)
        return {at: answer.policies[0] for at, answer in answers if answer.policies}

    def solve(self, questions: Sequence[tuple[int, Question]]) -> list[Answer]:
        """Answer questions, each with its item's place, and add their policies to the pool."""
        answers = self._ask([question for _, question in questions])
        self.solves += len(questions)
        for (at, _), answer in zip(questions, answers, strict=True):
            for policy in answer.policies:
                known = self._known[at].get(policy.use)
                if known is None or policy.profit > known.profit:
                    self._known[at][policy.use] = policy
        return answers

    def _questions(self, pricing: PricingRound) -> list[Question]:
        return [
            Question(item, pricing.prices, *pricing.ranges.get(at, self.any_use), pricing.weight)
            for at, item in enumerate(self.items)
        ]


def with_amount(amounts: Amounts, resource: int, amount: float) -> Amounts:
    """The same amounts, but for one resource's."""
    return (*amounts[:resource], float(amount), *amounts[resource + 1 :])
