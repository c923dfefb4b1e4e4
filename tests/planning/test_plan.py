"""The weekly plan. Most sales here are exact, so that each order can be worked out by hand."""

import math
import random
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from shops import day_after, history, items_for, weekly, write_shop

import tradelot

approx = pytest.approx
TODAY = day_after(30)
ITEM = {"sku": "A", "supplier": "Dale", "unit_cost": 4, "on_hand": 100, "lead_time": "7d"}
# With 10 a day and holding of 1 a unit-year, an order that costs this lasts exactly 28 days.
FOUR_WEEKS = {"order_cost": 3650 * (28 / 365) ** 2 / 2 * (1 + 1e-6)}
WEEK = np.arange(156)


@pytest.fixture
def plan(tmp_path):
    def run(*items, sales=None, today=TODAY, **more):
        rows = [ITEM | item for item in items or [{}]]
        sales = weekly(**{row["sku"]: 70 for row in rows}) if sales is None else sales
        more["terms"] = FOUR_WEEKS | more.get("terms", {})
        return tradelot.plan(write_shop(tmp_path, sales, rows, **more), today, 1)

    return run


def days(dates, today=TODAY):
    return list((dates - today).dt.days)


def row_of(result, sku="A"):
    return result.items.set_index("sku").loc[sku]


def test_each_order_arrives_as_the_stock_ends_and_is_paid_on_its_terms(plan):
    result = plan({"payment_terms": "net 30"})
    orders = result.orders
    assert list(orders.columns) == [
        *("supplier", "date", "arrives", "pay_on", "sku", "quantity", "packs", "unit_cost", "value")
    ]
    assert (days(orders.date), days(orders.arrives)) == ([3, 31, 59, 87], [10, 38, 66, 94])
    assert (list(orders.quantity), list(orders.value)) == ([280] * 4, [1120] * 4)
    assert days(result.payments.date) == days(orders.pay_on) == [40, 68, 96, 124]
    assert list(result.payments.amount) == [1120] * 4
    item = row_of(result)
    assert (item.status, item.forecast, item.safety_stock) == (
        "order_now",
        approx(910),
        approx(0, abs=1e-6),
    )
    assert item.runs_out_on == TODAY + timedelta(10)


def test_an_early_discount_a_deposit_and_freight_are_in_the_bills(plan):
    terms = {"payment_terms": "2/10 net 30", "deposit": "25%", "deposit_period": "5d"}
    result = plan(terms | {"freight": "inf:9"}, keys='horizon = "7d"')
    (value,), (arrives,) = result.orders.value, days(result.orders.arrives)
    assert days(result.payments.date) == [arrives - 5, arrives + 10]
    assert list(result.payments.amount) == approx([0.98 * value / 4, 0.98 * value * 3 / 4 + 9])


@pytest.mark.parametrize(("due", "first_order"), [(2, 86), (180, 0)])
def test_an_open_order_counts_from_its_date(plan, due, first_order):
    coming = [{"sku": "A", "quantity": 900, "due": TODAY + timedelta(due)}]
    result = plan({"on_hand": 30, "on_order": 900}, open_orders=coming)
    assert days(result.orders.date)[0] == first_order
    assert (row_of(result).status == "runs_out") == (due > 3)


def test_only_the_gap_before_a_large_open_order_is_bought(plan):
    coming = [{"sku": "A", "quantity": 2000, "due": TODAY + timedelta(15)}]
    assert list(plan(open_orders=coming).orders.quantity) == [50]


def test_lost_sales_are_not_made_up_for_but_what_is_owed_is(plan):
    result = plan({"on_hand": 0}, {"sku": "B", "supplier": "Fox", "on_hand": 10, "reserved": 60})
    assert list(result.orders.quantity[:2]) == [280, 330]
    assert "no delivery can come before 7 Aug 2023" in row_of(result).message


def test_it_buys_ahead_of_a_season_and_not_beyond_its_end(plan):
    summer = np.where((WEEK % 52 >= 24) & (WEEK % 52 < 34), 300, 0)
    today, sales = day_after(124), weekly(124, A=summer[:124], B=70)
    result = plan(
        {"on_hand": 0, "lead_time": "14d"}, sales=sales, today=today, keys='horizon = "182d"'
    )
    orders = result.orders
    assert orders.arrives.min() <= day_after(128) and orders.arrives.max() < day_after(139)
    assert orders.quantity.sum() == approx(3000, rel=0.2)


def test_what_is_dead_discontinued_or_unknown_is_not_ordered_and_a_new_item_is(plan):
    sales = weekly(60, A=70, dead=30 * (WEEK[:60] < 20), gone=70)
    rows = [{"sku": "dead"}, {"sku": "gone", "discontinued": "yes"}, {"sku": "unknown"}]
    rows += [{"sku": "new", "demand": 3650}, {"on_hand": 9000}]
    result = plan(*({"on_hand": 0} | row for row in rows), sales=sales, today=day_after(60))
    assert list(result.items.status) == [*["not_ordered"] * 3, "runs_out", "overstocked"]
    assert set(result.orders.sku) == {"new"} and row_of(result, "new").forecast == approx(910)


def test_the_buyers_own_figures_win_for_their_weeks(plan):
    own = pd.DataFrame({"sku": "A", "date": [day_after(34), day_after(35)], "units": 700})
    result = plan(forecast=own)
    assert row_of(result).forecast == approx(910 + 2 * 630)
    assert 100 + result.orders.quantity[result.orders.arrives < day_after(36)].sum() >= 280 + 1400


def test_rows_of_one_item_in_several_places_are_one_stock(plan):
    result = plan({"on_hand": 20, "Warehouse": "North"}, {"on_hand": 80, "Warehouse": "South"})
    assert (len(result.items), days(result.orders.date)[0]) == (1, 3)


def test_sales_from_today_on_are_not_read(plan):
    later = weekly(60, A=np.where(WEEK[:60] < 30, 70, 5000))
    assert plan(sales=later).to_dict()["orders"] == plan().to_dict()["orders"]


def test_a_perishable_is_ordered_more_often_and_keeps_its_safety_stock(plan):
    sales = weekly(A=np.random.default_rng(0).poisson(70, 30))
    result = plan({"shelf_life": "20d"}, sales=sales)
    item = row_of(result)
    assert item.message == "" and item.safety_stock > 1.645 * (10 * 21) ** 0.5 * 0.6
    assert result.orders.quantity.max() <= item.forecast * 20 / 91


def test_an_item_that_cannot_be_ordered_runs_out_and_its_limit_is_named(plan):
    result = plan({"shelf_life": "5d", "pack_size": 100})
    assert (len(result.orders), row_of(result).status) == (0, "runs_out")
    assert "100 units would not sell within its shelf_life" in row_of(result).message


@pytest.mark.parametrize(("weeks", "status"), [(3, "runs_out"), (9, "not_ordered")])
def test_a_steady_seller_that_falls_silent_is_named(plan, weeks, status):
    sales = weekly(A=70 * (WEEK[:30] < 30 - weeks), B=500)
    item = row_of(plan({"on_hand": 0}, {"sku": "B"}, sales=sales))
    assert item.status == status and f"nothing for {7 * weeks} days" in item.message


def test_an_order_that_is_long_overdue_is_not_counted(plan):
    result = plan(open_orders=[{"sku": "A", "quantity": 900, "due": TODAY - timedelta(400)}])
    assert days(result.orders.date)[0] == 3 and "is not counted" in row_of(result).message


def test_a_repeated_row_is_not_more_stock(plan):
    assert days(plan({}, {}).orders.date)[0] == 3


def test_own_figures_on_the_first_of_months_are_whole_months(plan):
    own = pd.DataFrame({"sku": "A", "date": ["2023-08-01", "2023-10-01"], "units": 620})
    assert row_of(plan(forecast=own)).forecast == approx(910 + 31 * 10 + 29 * 10)


def test_a_fixed_cycle_is_kept_beside_packs(plan):
    result = plan(
        {"pack_size": 12}, suppliers=[{"supplier": "Dale", "order_cost": 20, "cycle": "7d"}]
    )
    assert days(result.orders.date) == list(range(0, 91, 7))
    assert set(result.orders.quantity[1:]) <= {60, 72}


def test_prices_stay_unless_the_shop_lets_them_move(plan):
    item = {"price": 5, "elasticity": 2}
    assert row_of(plan(item)).price == 5
    moved = row_of(plan(item, terms={"max_price_change": "10%"}))
    assert (moved.price, moved.forecast) == (approx(5.5), approx(910 / 1.1**2))


def test_a_bad_item_or_supplier_costs_only_itself(plan):
    rows = [{}, {"sku": "B", "unit_cost": "dear"}, {"sku": "C", "supplier": "Nobody"}]
    rows += [{"sku": "D", "on_hand": None}, {"sku": "E", "supplier": "Fox", "max_order": 10}]
    suppliers = [{"supplier": name, "order_cost": 9} for name in ("Dale", "Fox")]
    result = plan(*rows, suppliers=[suppliers[0], suppliers[1] | {"min_order_value": 500}])
    assert list(result.items.status) == ["order_now", *["invalid"] * 3, "infeasible"]
    assert set(result.orders.sku) == {"A"}
    assert "items.csv, row 5: on_hand is empty" in row_of(result, "D").message


@pytest.mark.parametrize("seed", range(5))
def test_every_order_keeps_every_limit(plan, seed):
    rng, sales = random.Random(seed), history("steady", 4, 30, seed)
    rows = {
        sku: {
            "sku": sku,
            "on_hand": rng.choice([0, 100, 900]),
            "pack_size": rng.choice([1, 7, 12]),
            "min_order": rng.choice([None, 20]),
            "max_order": rng.choice([None, 300]),
            "shelf_life": rng.choice([None, None, "30d"]),
            "price_breaks": rng.choice([None, "200:3.8"]),
        }
        for sku in sales.sku.unique()
    }
    supplier = {"supplier": "Dale", "order_cost": 30, "freight": "900:25 | 4000:0"}
    more = {
        "suppliers": [supplier | {"min_order_value": 400}],
        "keys": 'constraints = "quantity <= 410"',
    }
    result = plan(*rows.values(), sales=sales, **more)
    assert result.orders.groupby("date").value.sum().between(400, 4000).all()
    assert set(result.orders.sku) >= {sku for sku, row in rows.items() if not row["on_hand"]}
    for line in result.orders.itertuples():
        row = rows[line.sku]
        fresh = row_of(result, line.sku).forecast * 30 / 91 if row["shelf_life"] else math.inf
        assert line.quantity == line.packs * row["pack_size"]
        assert (row["min_order"] or 0) <= line.quantity <= min(row["max_order"] or 410, fresh)
        assert line.unit_cost == (3.8 if row["price_breaks"] and line.quantity >= 200 else 4)


def test_workers_give_the_same_plan(tmp_path):
    sales = history("steady", 6, 30)
    items, suppliers = items_for(sales, 2)
    shop = write_shop(tmp_path, sales, items.assign(on_hand=50), suppliers=suppliers)
    assert tradelot.plan(shop, TODAY, 2).to_dict() == tradelot.plan(shop, TODAY, 1).to_dict()


def test_stale_sales_and_items_that_do_not_match_are_named(plan):
    with pytest.warns(UserWarning) as caught:
        plan({"sku": "007"}, sales=weekly(**{"7": 70}), today=day_after(40))
    said = " ".join(str(warning.message) for warning in caught)
    assert "ends 70 days before" in said and "zeros and case count" in said


@pytest.mark.parametrize(
    ("keys", "terms", "words"),
    [
        ('horizn = "9w"', {}, "horizn: .*did you mean horizon"),
        ("review = 7", {}, 'review: 7 has no unit: write it as "7d"'),
        ('review = "14d"\nhorizon = "7d"', {}, "horizon is shorter than review"),
        ('open_orders = "none.csv"', {}, "open_orders: .*none.csv is not there"),
        ('today = "soon"', {}, "today: 'soon' is no date"),
        ("review = 7d", {}, "not valid TOML"),
        ("", {"review": "7d"}, r"review stands under \[set\]"),
        ("", {"holding_rat": "9%"}, r"\[set\]: .*did you mean holding_rate"),
        ("", {"holding_rate": None}, r"no column for holding_rate.*\[set\]"),
        ('constraints = ["quantty <= 9"]', {}, "constraints: .*did you mean quantity"),
        ('[columns]\nunits = "Qty"', {}, r'units = "Qty" under \[columns\]'),
    ],
)
def test_a_mistake_in_the_shop_file_is_named_with_its_key(plan, keys, terms, words):
    with pytest.raises(tradelot.InputError, match=words):
        plan(keys=keys, terms=terms)
