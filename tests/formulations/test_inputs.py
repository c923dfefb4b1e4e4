import pickle
from math import inf, nan

import pytest

import tradelot
from tradelot import InputError
from tradelot import formulations as f

FREIGHT = tradelot.example("freight-discount")


@pytest.mark.parametrize(
    ("name", "given", "value"),
    [
        ("credit_period", "30d", 30 / 365),
        ("credit_period", " 30 Days ", 30 / 365),
        ("credit_period", "6w", 42 / 365),
        ("credit_period", "2 months", 1 / 6),
        ("credit_period", "0.3y", 0.3),
        ("credit_period", "30y", 30),
        ("credit_period", "1e-1", 0.1),
        ("cycle", 16, 16),
        ("interest_charged", "15 %", 0.15),
        ("interest_charged", "150%", 1.5),
        ("decay_rate", 50, 50),
        ("freight", "500:10 | inf:25", ((500, 10), (inf, 25))),
        ("freight", "[[500, 10], [inf, 0]]", ((500, 10), (inf, 0))),
        ("freight", [[500, "10"], ["inf", 0]], ((500, 10), (inf, 0))),
    ],
)
def test_ways_to_write_an_input(name, given, value):
    changed = FREIGHT.replace(**{name: given})
    again = pickle.loads(pickle.dumps(changed)).replace(order_cost=1)
    assert getattr(changed, name) == getattr(again, name) == value


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"unit_cost": -2}, "unit_cost: -2 is negative"),
        ({"unit_cost": 0}, "unit_cost.*above zero"),
        ({"unit_cost": nan}, "unit_cost.*finite"),
        ({"unit_cost": 10**400}, "unit_cost.*finite"),
        ({"unit_cost": True}, "unit_cost.*not a number"),
        ({"unit_cost": None}, "unit_cost is missing"),
        ({"unit_cots": 3}, "did you mean unit_cost"),
        ({"credit_period": 30}, "write 30d or 30y"),
        ({"credit_period": "3 moons"}, "credit_period.*not a duration"),
        ({"interest_charged": 15}, "interest_charged.*write 15% or 0.15"),
        ({"elasticity": -2.2}, "write 2.2"),
        ({"freight": "900:10 | 500:20"}, "freight.*sort"),
        ({"freight": "500:10 | 500:20"}, "freight.*once"),
        ({"freight": "500|10"}, "freight: not a schedule"),
        ({"freight": [500]}, "freight: not a schedule"),
        ({"freight": [[n + 1, 1] for n in range(201)]}, "201 tiers"),
        ({"variant": "taylor"}, "variant.*'exact' or 'published'"),
        ({"price": 5, "price_max": 4}, "price .5. is above price_max"),
        ({"price_min": 40}, "raise price_max"),
        ({"decay_rate": 100, "cycle": 10}, "shorten cycle"),
    ],
)
def test_bad_input_is_refused_with_its_name_and_cure(changes, words):
    with pytest.raises(InputError, match=words):
        FREIGHT.replace(**changes)


@pytest.mark.parametrize(
    ("model", "changes", "words"),
    [
        ("two-stage-credit", {"customer_credit_period": "40d"}, "customer_credit_period"),
        ("vendor-buyer", {"variant": "published", "decay_rate": 0}, "decay_rate"),
        ("vendor-buyer", {"shipments": 2.5}, "shipments.*whole"),
        ("vendor-buyer", {"price": None}, "price is missing"),
        ("vendor-buyer", {"utilization": "120%"}, "utilization"),
    ],
)
def test_each_model_refuses_what_it_does_not_cover(model, changes, words):
    with pytest.raises(InputError, match=words):
        tradelot.example(model).replace(**changes)


def test_inputs_are_frozen():
    with pytest.raises(ValueError, match="frozen"):
        FREIGHT.unit_cost = 1


def test_a_default_may_be_written_as_text():
    class Mine(f.Formulation):
        wait: f.Duration = f.described("L", "lead time", "73d")
        rate: f.Rate | None = f.described("i", "interest", "4%")

    assert (Mine().wait, Mine().rate, Mine().given()) == (0.2, 0.04, {})
