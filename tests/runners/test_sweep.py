import pytest

import tradelot
from tradelot import InputError
from tradelot.formulations import Retail

approx = pytest.approx
ITEM = tradelot.example("retail").replace(payment_terms="2/10 net 30")


def test_a_grid_matches_single_solves_in_order():
    frame = tradelot.sweep(ITEM, credit_period=["30d", "90d"], decay_rate=[0, 0.5])
    points = [(period, decay) for period in ("30d", "90d") for decay in (0, 0.5)]
    assert list(zip(frame.credit_period, frame.decay_rate, strict=True)) == points
    singles = [
        tradelot.solve(ITEM.replace(credit_period=p, decay_rate=d)).profit for p, d in points
    ]
    assert list(frame.profit) == approx(singles, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "text", "cells"),
    [
        ("credit_period", "10d..50d/3", ["10d", "30d", "50d"]),
        ("credit_period", "0..73d/3", [0, 0.1, 0.2]),
        ("holding_rate", "10%..20%/2", ["10%", "20%"]),
        ("decay_rate", "0.1..0.3/3", [0.1, 0.2, 0.3]),
        ("order_cost", "40, 50", [40, 50]),
        ("payment_terms", "net 30,1/10 net 45", ["net 30", "1/10 net 45"]),
    ],
)
def test_lists_and_ranges(name, text, cells):
    frame = tradelot.sweep(ITEM, **{name: text})
    assert (list(frame[name]), set(frame.status)) == (cells, {"optimal"})


def test_sensitivity_moves_one_input_at_a_time():
    frame = tradelot.sweep(ITEM, sensitivity="20%").set_index(["input", "change"])
    base, lower = (
        tradelot.solve(ITEM.replace(**change)) for change in ({}, {"early_discount": 0.016})
    )
    assert frame.profit["base", 0] == approx(base.profit)
    assert frame.profit["early_discount", -0.2] == approx(lower.profit)
    assert frame.profit_change["early_discount", -0.2] == approx(lower.profit / base.profit - 1)
    assert frame.value["demand", 0.2] == 14_400
    assert "holding_cost" not in frame.index.get_level_values("input")


def test_a_contradictory_point_costs_only_itself():
    frame = tradelot.sweep(tradelot.example("two-stage-credit"), credit_period=["5d", "30d"])
    assert list(frame.status) == ["invalid", "optimal"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "give one"),
        ({"demand": [1], "sensitivity": 0.2}, "give one"),
        ({"sensitivity": 20}, "write 20%"),
        ({"credit_period": [30, 60]}, "30d"),
        ({"demnd": [1]}, "did you mean demand"),
        ({"demand": []}, "no values"),
        ({"demand": "1..5"}, "START..STOP/COUNT"),
        ({"demand": "1..5/1001", "order_cost": "1..5/1000"}, "1,001,000 points"),
        ({"demand": range(10**12)}, "points"),
    ],
)
def test_bad_sweeps_are_refused_at_once(options, words):
    with pytest.raises(InputError, match=words):
        tradelot.sweep(ITEM, **options)


def test_price_breaks_move_with_the_list_cost():
    item = Retail(demand=1200, price=10, unit_cost=5, order_cost=50, price_breaks="100:4")
    table = tradelot.sweep(item.replace(holding_cost=1), sensitivity="10%").set_index("input")
    changes = table.profit["unit_cost"] - table.profit["base"]
    assert list(changes) == pytest.approx([480, -480])


def test_a_wrong_guess_costs_the_advised_policy_what_it_should():
    item = Retail(demand=1200, reference_price=10, elasticity=3, unit_cost=5, order_cost=50)
    table = tradelot.sweep(item.replace(holding_cost=1), sensitivity="20%").set_index("input")
    price, order = table.price["base"], table.quantity["base"]
    demands = [1200 * (price / 10) ** -elasticity for elasticity in (2.4, 3.6)]
    kept = [(price - 5 - 50 / order) * demand - order / 2 for demand in demands]
    assert list(table.profit_if_kept["elasticity"]) == pytest.approx(kept)
    assert (table.profit_if_kept <= table.profit * (1 + 1e-12)).all()
