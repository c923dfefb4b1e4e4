"""Ten times the tiers, in all three of retail's schedules at once."""

from functools import partial

from harness import finish, target, timed

import tradelot


def with_tiers(count: int) -> object:
    steps = [(step + 1) / count for step in range(count)]
    return tradelot.example("retail").replace(
        freight=[(6000 * step, 60 + 240 * step) for step in steps],
        price_breaks=[(5700 * step + 7, 4 - 0.3 * step) for step in steps],
        credit_tiers=[(5300 * step + 13, f"{30 + 60 * step}d") for step in steps],
    )


tradelot.solve(with_tiers(2))  # so that neither side pays for loading
for few in (5, 20):
    (small, a), (large, b) = (
        timed(partial(tradelot.solve, with_tiers(n))) for n in (few, 10 * few)
    )
    print(f"{len(a.cases)} cases in {small:.2f} s, {len(b.cases)} cases in {large:.2f} s")
    target(f"{10 * few} tiers / {few} tiers", large / small, most=15)
finish()
