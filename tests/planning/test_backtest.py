"""The back-test, against a day-by-day simulation that is written out here."""

import numpy as np
import pandas as pd
import pytest
from shops import day_after, history, items_for, weekly, write_shop

import tradelot
from tradelot.api.weekly import open_shop
from tradelot.files.shop_file import read_shop_file
from tradelot.planning.backtesting import backtest_shop
from tradelot.runners.batch.workers import Workers

approx = pytest.approx
WEEKS, BEFORE = 6, 20


def shop_for(folder, sales, **more):
    items, suppliers = items_for(sales)
    return write_shop(folder, sales, items, suppliers=suppliers, **more)


def compared(shop, cover=None):
    exports, _ = open_shop(read_shop_file(shop), None)
    return backtest_shop(exports, WEEKS, cover, Workers(1, 1))


@pytest.fixture(scope="module")
def sales():
    return history("daily", 4, BEFORE + WEEKS)


@pytest.fixture(scope="module")
def comparison(sales, tmp_path_factory):
    return compared(shop_for(tmp_path_factory.mktemp("shop"), sales))


def test_no_later_sale_leaks_in(sales, comparison, tmp_path):
    is_late = sales.date >= day_after(BEFORE + 3)
    changed = sales.assign(units=np.where(is_late, 5 * sales.units, sales.units))
    ours, theirs = comparison.plan.ordered, compared(shop_for(tmp_path, changed)).plan.ordered
    assert ours[:28].any() and (ours[:28] == theirs[:28]).all()
    assert theirs[28:].sum() > ours[28:].sum()


def test_its_orders_are_those_of_plan_and_its_figures_those_of_a_simulation(
    sales, comparison, tmp_path
):
    """The opening stock alone is taken from the back-test."""
    items, suppliers = items_for(sales)
    daily = sales.pivot_table("units", "date", "sku", "sum").asfreq("D").fillna(0)
    cost = dict(zip(items.sku, items.unit_cost, strict=True))
    opening = comparison.plan.stock[0] + daily.loc[day_after(BEFORE)].to_numpy()
    stock, coming, short = dict(zip(cost, opening, strict=True)), [], set()
    cycles = failed = served = held = 0
    for day, demand in daily[day_after(BEFORE) :].iterrows():
        if day.day_of_week == 0:
            open_orders = pd.DataFrame(
                [c for c in coming if c[2] >= day], columns=["sku", "quantity", "due"]
            )
            tables = {"suppliers": suppliers, "open_orders": open_orders, "keys": 'horizon = "7d"'}
            shop = write_shop(tmp_path, sales, items.assign(on_hand=list(stock.values())), **tables)
            orders = tradelot.plan(shop, day, 1).orders
            coming += zip(orders.sku, orders.quantity, orders.arrives, strict=True)
        for sku, units, _ in (line for line in coming if line[2] == day):
            stock[sku], cycles, failed = stock[sku] + units, cycles + 1, failed + (sku in short)
            short.discard(sku)
        for sku, wanted in demand.items():
            short |= {sku} if wanted > stock[sku] else set()
            served += cost[sku] * min(wanted, stock[sku])
            stock[sku] = max(stock[sku] - wanted, 0)
            held += cost[sku] * stock[sku]
    wanted = sum(cost[sku] * units for sku, units in daily[day_after(BEFORE) :].sum().items())
    spent = 0.25 * held / 365 + 5 * len(coming) + 20 * len({line[2] for line in coming})
    assert comparison.plan.figures() == approx(
        {
            "service": 1 - (failed + len(short)) / (cycles + len(short)),
            "fill": served / wanted,
            "weeks_of_stock": held / wanted / 7,
            "cost": spent * 365 / (7 * WEEKS),
        }
    )


def test_the_tuned_rule_reaches_the_plans_fill_and_the_items_add_up(comparison):
    result = tradelot.Backtest(comparison)
    assert result.rule["fill"] >= result.plan["fill"] - 0.001
    assert result.items.plan_cost.sum() == approx(result.plan["cost"])
    assert result.rule["cost"] == approx(
        sum(result.rule[k] for k in ("holding", "ordering", "freight", "purchases"))
    )


def test_it_says_so_when_the_rule_wins(tmp_path):
    """After a wild half year sales are calm, and the plan still holds stock for wild ones."""
    wild = np.random.default_rng(0).choice([5, 60, 145], BEFORE)
    sales = weekly(BEFORE + WEEKS, A=[*wild[:-8], *[70] * (8 + WEEKS)]).assign(price=200)
    result = tradelot.backtest(
        shop_for(tmp_path, sales, terms={"service_level": "99.9%"}), WEEKS, workers=1
    )
    assert (result.winner, result.verdict[:13]) == ("rule", "The rule wins")
    assert result.plan["cost"] > result.rule["cost"] and "stock-outs" in result.limits[0]


def test_the_buyers_own_cover_is_used_as_it_is(tmp_path):
    shop = shop_for(tmp_path, weekly(BEFORE + WEEKS, A=70).assign(price=8))
    rules = [tradelot.backtest(shop, WEEKS, cover=cover, workers=1).rule for cover in ("1w", "8w")]
    assert [rule["cover"] for rule in rules] == [1, 8]
    assert rules[1]["weeks_of_stock"] > rules[0]["weeks_of_stock"]
    with pytest.raises(tradelot.InputError, match="write 4w"):
        tradelot.backtest(shop, cover="4")
    with pytest.raises(tradelot.InputError, match="replay at most 22"):
        tradelot.backtest(shop, workers=1)


def test_a_rule_that_needs_months_of_cover_is_shown_beside_one_with_four_weeks(tmp_path):
    """Sales are five times as high before each Christmas, which a moving average sees too late."""
    year = [70] * 47 + [350] * 5
    shop = shop_for(tmp_path, weekly(104, A=2 * year, B=2 * year).assign(price=8))
    tuned, four_weeks = compared(shop), compared(shop, cover=4)
    assert tuned.rule.cover > 6 and four_weeks.usual_rule is None
    assert tuned.usual_rule.replayed.cost == approx(four_weeks.rule.replayed.cost)
    assert f"with 4 weeks serves {four_weeks.rule.replayed.fill:.1%}" in tuned.verdict
