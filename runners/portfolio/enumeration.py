"""Column enumeration: list every policy that could be part of a better plan.

A plan earns at most the Lagrangian bound, less what each of its policies falls short of its
item's best at the bound's prices. So only policies whose shortfall (their reduced cost) is below
the gap matter. With whole packs there are few, and one integer program over them replaces
hundreds of nodes of branching.
"""

import math

from ..decomposition.pricing import Amounts, Question
from .columns import ColumnPool, priced_profit, with_amount

_MOST_ROUNDS = 5  # each finds about two more policies for an item
# The share of a policy's use by which the ranges on its two sides stay clear of it. It is well
# above the engine's tolerance, and well below a pack.
_CLEARANCE = 1e-6


def enumerate_columns(pool: ColumnPool, prices: Amounts, gap: float, resource: int) -> bool:
    """Add to the pool the best policy for each use of `resource` whose shortfall is below `gap`.

    Each such policy splits its range of use in two, and each side is priced in the next round.
    Returns whether the list is complete. It never is for an item that can order any amount.
    """
    best = [max(own, key=lambda policy: priced_profit(policy, prices)) for own in pool.columns()]
    ranges = [
        (at, *side)
        for at, policy in enumerate(best)
        for side in _sides(-math.inf, policy.use[resource], math.inf)
    ]
    is_complete, (no_low, no_high) = True, pool.any_use
    for _ in range(_MOST_ROUNDS):
        questions = []
        for at, low, high in ranges:
            ends = with_amount(no_low, resource, low), with_amount(no_high, resource, high)
            questions.append((at, Question(pool.items[at], prices, *ends)))
        priced, ranges = ranges, []
        for (at, low, high), answer in zip(priced, pool.solve(questions), strict=True):
            is_complete &= not answer.failure
            least = priced_profit(best[at], prices) - gap
            if answer.policies and priced_profit(answer.policies[0], prices) >= least:
                use = answer.policies[0].use[resource]
                if any(math.isclose(use, end, rel_tol=_CLEARANCE) for end in (low, high)):
                    is_complete = False  # it has a policy at every use
                else:
                    ranges += [(at, *side) for side in _sides(low, use, high)]
        if not ranges:
            return is_complete
    return False


def _sides(low: float, use: float, high: float) -> list[tuple[float, float]]:
    clearance = _CLEARANCE * abs(use)
    return [(low, use - clearance), (use + clearance, high)]
