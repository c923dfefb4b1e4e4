"""The purchase order's MILP against enumeration of every order."""

import math
import random
from itertools import product

import pyomo.environ as pyo
import pytest

from tradelot.formulations import Retail
from tradelot.formulations.purchase_order import (
    CandidateLine,
    TimingSlope,
    best_alone,
    build_purchase_order,
    tiers_of,
)
from tradelot.runners.solvers.highs_milp import solve_milp

MOST_PACKS = 9


def random_line(rng):
    """An item, and the other figures of its line."""
    pack = rng.choice([0.5, 1, 6, 10])
    item = Retail(
        demand=100,
        price=9,
        order_cost=rng.choice([0, 2]),
        unit_cost=5,
        pack_size=pack,
        min_order=rng.choice([None, 2.5 * pack]),
        max_order=rng.choice([None, 7 * pack]),
        price_breaks=rng.choice([(), [(4 * pack, 4.8), (6.5 * pack, rng.choice([4.5, 5.2]))]]),
        discount_kind=rng.choice(["all-units", "incremental"]),
        credit_tiers=rng.choice([(), [(5 * pack, 0.3)]]),
        interest_charged=0.1,
    )
    need, surplus = rng.uniform(0, 5) * pack, rng.uniform(0.05, 0.6)
    timing = [
        TimingSlope(0, rng.choice([-9, 0.02])),
        TimingSlope(need, surplus),
        TimingSlope(need + pack, 2 * surplus),
    ]
    tiers = tiers_of(item, MOST_PACKS * pack)
    return item, CandidateLine(pack, tiers, 4.9, item.order_cost, timing, rng.uniform(0.5, 2))


def choices(item, line):
    """The value, the weight and the cost of each allowed size, from the item's own inputs."""
    yield 0, 0, 0
    for quantity in (packs * item.pack_size for packs in range(1, MOST_PACKS + 1)):
        if (item.min_order or 0) <= quantity <= (item.max_order or math.inf):
            steps = [
                (0, 5),
                *((start, cost) for start, cost in item.price_breaks if start <= quantity),
            ]
            ends = [*(start for start, _ in steps[1:]), quantity]
            value = sum(
                (end - start) * cost for (start, cost), end in zip(steps, ends, strict=True)
            )
            value = value if item.discount_kind == "incremental" else quantity * steps[-1][1]
            credit = sum(period for start, period in item.credit_tiers if start <= quantity)
            ends = [*(start for start, _ in line.timing[1:]), math.inf]
            pieces = zip(line.timing, ends, strict=True)
            timing = sum(
                slope * max(min(quantity, end) - start, 0) for (start, slope), end in pieces
            )
            cost = value * (1 - 0.1 * credit) - 4.9 * quantity + item.order_cost + timing
            yield value, quantity * line.unit_load, cost


@pytest.mark.parametrize("seed", range(40))
def test_no_order_costs_less(seed):
    rng = random.Random(seed)
    pairs = [random_line(rng) for _ in range(3)]
    minimum, by_value = rng.choice([0, 60, 300, 5000]), rng.random() < 0.5
    step = rng.uniform(30, 300) if by_value else rng.uniform(10, 60)
    charges = rng.choice([(0, 0), (25, 0), (5, 30)])
    brackets = [(0, step, charges[0]), (step, rng.choice([2 * step, math.inf]), charges[1])]

    least = 0
    for order in product(*(choices(*pair) for pair in pairs)):
        value, weight, cost = map(sum, zip(*order, strict=True))
        load = value if by_value else weight
        freight = min((c for low, high, c in brackets if low <= load <= high), default=math.inf)
        if value and value >= minimum:
            least = min(least, cost + freight)

    lines = [line for _, line in pairs]
    model = build_purchase_order(lines, brackets, minimum, is_load_value=by_value)
    assert solve_milp(model)
    assert pyo.value(model.cost) == pytest.approx(least, abs=0.002)


@pytest.mark.parametrize("seed", range(60))
def test_a_line_on_its_own_gets_its_cheapest_size(seed):
    item, line = random_line(random.Random(seed))
    _, weight, _ = min(choices(item, line), key=lambda choice: choice[2])
    packs, _ = best_alone(line) or (0, None)
    assert packs * line.pack == pytest.approx(weight / line.unit_load)
