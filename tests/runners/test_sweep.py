import pytest
import small_models
from small_models import Credited, Daily, Horizon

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


def test_each_step_moves_each_input_whose_default_is_a_whole_number_too():
    table = tradelot.sweep(Credited(), sensitivity="20%,10%").set_index("input")
    assert list(table.index.unique()) == ["base", "order_cost", "holding_cost", "credit"]
    assert list(table.change["order_cost"]) == [-0.2, -0.1, 0.1, 0.2]
    costs = [200 * (1 + change) ** 0.5 - 30 for change in table.change["order_cost"]]
    assert list(-table.profit["order_cost"]) == approx(costs)
    assert len(tradelot.sweep(Credited(), sensitivity=[-0.1, "+10%"])) == 7


def test_a_paper_gets_symbols_percentages_and_costs(cli, tmp_path):
    model = f"{small_models.__file__}:Credited"
    run = cli("sweep", model, "--sensitivity", "10%,21%", "-o", tmp_path / "t.tex")
    lines = (tmp_path / "t.tex").read_text().splitlines()
    assert lines[3].startswith(r"input & change & value & $T$ (days) & $Q$ & CO2 emitted & cost &")
    (row,) = [line for line in lines if line.startswith(r"$K$ & $+$21\%")]
    cells = row.split(" & ")
    assert (cells[2], cells[4], cells[6], cells[7]) == ("60.5", "550.00", "190.00", r"$+$11.76\%")
    assert {line.split()[0] for line in lines[6:-2]} == {"$K$", "$h_{1}$", r"$\alpha$"}
    assert "Not moved: sites (a count), waste (zero)" in run.err


def test_a_decision_can_be_varied():
    table = tradelot.sweep(Credited(), quantity="250..1000/2")
    assert list(-table.profit) == approx([220, 220])
    assert list(tradelot.sweep(Daily(), stock_out=["2w", 20]).in_stock_days) == approx([14, 20])


def test_a_horizon_keeps_its_orders_when_demand_moves():
    table = tradelot.sweep(Horizon(), sensitivity="50%")
    assert list(table.profit_if_kept < table.profit - 1e-6) == [False, True, True]
