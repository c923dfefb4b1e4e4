"""The wider cycle: shortages, production, freshness, display, customer credit and deposits."""

import pytest
from simulation import retail_earns
from support import reference_rows

import tradelot
from tradelot import InputError
from tradelot.formulations import Retail
from tradelot.formulations.pieces.building import build_template, split

approx = pytest.approx
EOQ = Retail(demand=1300, order_cost=8, holding_cost=0.225, unit_cost=1, price=1)
ROWS = {name: (inputs, expected) for name, inputs, expected in reference_rows("retail-cycle")}


@pytest.mark.parametrize("name", ROWS)
def test_a_reference_row_reaches_its_profit_and_earns_it(name):
    item, expected = ROWS[name]
    result = tradelot.solve(item)
    assert result.status == "optimal"
    policy = result.price, result.cycle, result.in_stock_days / 365, result.quantity
    assert retail_earns(item, *policy) == approx((result.quantity, result.profit), rel=1e-7)
    assert result.profit == approx(expected["profit"], rel=1e-6)
    assert result.in_stock_days == approx(expected["in_stock_days"], rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "quantity", "cost"),
    [
        ({"backorder_cost": 5}, 310.8126, 66.92136),
        ({"backorder_cost": 5, "impatience": 1e-12}, 310.8126, 66.92136),
        ({"production_rate": 1700}, 626.8085, 33.18398),
        ({"production_rate": 1700, "decay_rate": 1e-9}, 626.8085, 33.18398),
    ],
)
def test_snyder_and_shens_examples(changes, quantity, cost):
    result = tradelot.solve(EOQ.replace(**changes))
    assert (result.quantity, -result.profit) == approx((quantity, cost), rel=1e-6)


def test_snyder_and_shens_incremental_discount():
    costs = {"order_cost": 150, "holding_rate": 0.25, "unit_cost": 100, "price": 0}
    item = Retail(**costs, demand=2400, price_breaks="300:90 | 600:80", discount_kind="incremental")
    result = tradelot.solve(item)
    assert (result.quantity, -result.profit) == approx((1481.891, 222_762.81), rel=1e-6)
    assert result.unit_cost_paid == approx(80 + 9000 / result.quantity)


def test_backorders_are_reported_and_lower_the_reorder_point():
    result = tradelot.solve(EOQ.replace(backorder_cost=5, lead_time="10d"))
    short = 310.8126 * 0.225 / 5.225
    assert (result.backorders, result.lost_sales) == approx((short, 0), rel=1e-5)
    assert result.reorder_point == approx(1300 * 10 / 365 - short, rel=1e-5)


def test_zeros_and_defaults_leave_the_plain_model():
    zeros = ["impatience", "fresh_period", "display_effect", "customer_credit_period", "deposit"]
    item = tradelot.example("retail")
    plain, zeroed = map(tradelot.solve, (item, item.replace(**dict.fromkeys(zeros, 0))))
    assert (zeroed.profit, list(zeroed.cases.case)) == (plain.profit, list(plain.cases.case))
    assert (zeroed.in_stock_days, zeroed.backorders) == (plain.cycle_days, 0)
    assert "in_stock_days" not in tradelot.solve_batch([item])


def test_items_with_the_same_assumptions_share_a_template():
    wider = {"backorder_cost": 3, "impatience": 2, "fresh_period": 0.1, "display_effect": 0.1}
    wider |= {"customer_credit_period": 0.1, "deposit": 0.2, "shelf_life": 0.3, "decay_rate": 0.4}
    first, second = (EOQ.replace(**{k: v * by for k, v in wider.items()}) for by in (1, 1.5))
    assert split(first)[0] == split(second)[0]
    assert build_template(first) is not None


def test_production_caps_demand_at_a_free_price():
    item = EOQ.replace(price=None, reference_price=3, elasticity=3, production_rate=2000)
    result = tradelot.solve(item.replace(cycle=0.5))
    assert 1300 * (result.price / 3) ** -3 == approx(2000)


def test_lost_sales_of_an_item_that_is_not_sold_are_doubted():
    result = tradelot.solve(EOQ.replace(price=0, backorder_cost=5, impatience=1))
    assert any("lost_sale_cost above unit_cost" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"production_rate": 2000, "backorder_cost": 1}, "production_rate beside backorder_cost"),
        ({"production_rate": 2000, "fresh_period": "3d"}, "production_rate beside fresh_period"),
        ({"production_rate": 2000, "shelf_life": "3d"}, "production_rate beside shelf_life"),
        ({"production_rate": 1000}, "production_rate.*below demand"),
        ({"impatience": 2}, "impatience needs backorder_cost"),
        ({"lost_sale_cost": 2}, "lost_sale_cost needs backorder_cost"),
        (
            {"backorder_cost": 1, "service_level": 0.9, "lead_time": 0.1, "demand_sd": 9},
            "service_level beside backorder_cost",
        ),
        ({"shelf_life": 21}, "21d"),
        ({"deposit": 30}, "30%"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(changes, words):
    with pytest.raises(InputError, match=words):
        EOQ.replace(**changes)
