"""Padding an item's tiers saves builds, and changes nothing that a user sees."""

import random

import pytest
from support import random_inputs

import tradelot
from tradelot.runners.batch.compiled_shapes import instance_for
from tradelot.runners.solve import read_model

RETAIL = tradelot.example("retail")


def listed(instance):
    at = instance.program.names.index("quantity")
    return [
        (instance.words(case), max(case.lower[at], 0), case.upper[at]) for case in instance.cases()
    ]


@pytest.mark.parametrize("seed", range(25))
def test_the_cases_are_those_of_the_items_own_model(seed):
    item = random_inputs("retail", random.Random(seed))
    assert listed(instance_for(item)) == listed(read_model(item.build()))


@pytest.mark.parametrize("freight", [None, "inf:20", "500:20", "500:20 | inf:0"])
@pytest.mark.parametrize("kind", ["all-units", "incremental"])
def test_each_kind_of_schedule_keeps_its_words_and_profit(freight, kind):
    item = RETAIL.replace(freight=freight, credit_tiers=None, discount_kind=kind)
    alone, (row,) = tradelot.solve(item), tradelot.solve_batch([item]).itertuples()
    assert (row.case, row.profit) == (alone.case, pytest.approx(alone.profit, rel=1e-12))


def test_items_with_other_counts_of_tiers_share_a_program():
    changes = [
        {"freight": None, "price_breaks": None, "credit_tiers": None},
        {"freight": "9:5 | inf:0", "price_breaks": "5:3.9 | 8:3.8 | 9:3.7", "min_order": 3},
    ]
    first, second = (instance_for(RETAIL.replace(**change)) for change in changes)
    assert first.program is second.program


def test_a_constraint_cannot_see_the_padding():
    rows = tradelot.solve_batch(
        [RETAIL.replace(min_order=2000), RETAIL], constraints="quantity >= 2 * min_order"
    )
    assert list(rows.status) == ["optimal", "invalid"]
    assert rows.quantity[0] >= 4000
