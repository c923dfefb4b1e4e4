"""Sales as they happened: what sets a price, what a silent period means, and what gets a note."""

import numpy as np
import pandas as pd
import pytest

A_YEAR = 365 / 7
MONDAYS = pd.date_range("2025-01-06", periods=52, freq="7D")
DAYS = pd.date_range("2025-01-06", periods=364)


def weekly(units=20, price=8.0, sku="A", dates=MONDAYS):
    return pd.DataFrame({"sku": sku, "date": dates, "units": units, "price": price})


def counts(mean, size=52, seed=0):
    return np.random.default_rng(seed).poisson(mean, size)


def with_lines(sales, *lines):
    """`sales`, and further lines of (week, units, price) for the item A."""
    return pd.concat([sales, *(weekly(u, p, dates=MONDAYS[[at]]) for at, u, p in lines)])


def invoice_lines(seed, a_day, elasticity=0.0, bulk_share=0.2):
    """Lines of 6 or 12 at the list price, and of 48 or 96 at 15% less. Offers last two weeks."""
    rng = np.random.default_rng(seed)
    listed = np.where((np.arange(364) // 14 % 4 == 1) & bool(elasticity), 2.4, 3.0)
    at = np.repeat(np.arange(364), rng.poisson(a_day * (listed / 3) ** -elasticity))
    is_bulk = rng.random(len(at)) < bulk_share
    units = rng.choice([6, 12], len(at)) * np.where(is_bulk, 8, 1)
    return weekly(units, (listed[at] * np.where(is_bulk, 0.85, 1)).round(2), dates=DAYS[at])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("a_day", "bulk_share"), [(0.15, 0.3), (2, 0.2), (2, 0.01)])
def test_a_bulk_price_gives_no_elasticity(a_day, bulk_share, seed, fitted):
    lines = invoice_lines(seed, a_day, bulk_share=bulk_share)
    row = fitted(lines).loc["A"]
    assert np.isnan(row.elasticity) and "quantity of the line" in row.note
    assert row.price_min == row.price_max == row.reference_price == 3
    days = (lines.date.max() - lines.date.min()).days + 1
    assert row.demand == pytest.approx(lines.units.sum() * 365 / days, rel=0.03)


def test_a_change_of_the_list_price_still_shows_beside_bulk_prices(fitted):
    row = fitted(invoice_lines(0, 8, elasticity=2.5)).loc["A"]
    assert abs(row.elasticity - 2.5) < 2 * row.elasticity_error < 1
    assert (row.price_min, row.price_max) == (2.4, 3)


@pytest.mark.parametrize("dates", [MONDAYS, DAYS[:52]])
def test_a_few_extra_rows_do_not_make_offers_bulk_prices(dates, fitted):
    prices = np.where(np.arange(52) % 4 == 1, 6.0, 8.0)
    totals = weekly(20 * (prices / 8) ** -3, prices, dates=dates)
    extra = weekly(1, dates=dates[[0, 8, 16]])
    assert fitted(pd.concat([totals, extra])).elasticity["A"] == pytest.approx(3, abs=0.1)


def test_shops_with_their_own_prices_are_not_taken_for_bulk_prices(fitted):
    prices = np.random.default_rng(0).choice([2.0, 2.0, 1.4], (4, 52))
    shops = [weekly(50 * (p / 2) ** -3, p).assign(row_location=n) for n, p in enumerate(prices)]
    assert fitted(pd.concat(shops)).elasticity["A"] == pytest.approx(3, abs=0.6)


@pytest.mark.parametrize(
    ("line", "change"),
    [((6, 0), 6), ((4, -8), -4), ((-4, -8), -4), ((-4, 8), -4), ((-4, 0), 0), ((500, 0), 0)],
    ids=["free", "refund", "both signs", "return", "write-off", "found stock"],
)
def test_a_line_that_is_no_paid_sale_does_not_set_the_price(line, change, fitted):
    row = fitted(with_lines(weekly(), *((at, *line) for at in range(0, 52, 4)))).loc["A"]
    assert row.price_min == row.price_max == 8 and row.basis == "the price hardly moved"
    assert row.demand == pytest.approx((20 + change / 4) * A_YEAR, rel=1e-5)


@pytest.mark.parametrize("price", [0, np.nan])
def test_a_write_off_erases_no_sales(price, fitted):
    row = fitted(with_lines(weekly(4), (51, -300, price))).loc["A"]
    assert row.demand == pytest.approx(4 * A_YEAR, rel=1e-5)
    assert row.note == "Left out as a write-off or stock correction: -300 in row 54."


def test_a_return_of_a_sale_before_the_history_takes_nothing_off_later_sales(fitted):
    row = fitted(with_lines(weekly(), (0, -200, 8))).loc["A"]
    assert row.demand == pytest.approx(20 * 51 / 52 * A_YEAR, rel=1e-5)


def test_a_one_off_order_is_named_and_left_out(fitted):
    row = fitted(with_lines(weekly(), (12, 900, 8))).loc["A"]
    assert row.demand == pytest.approx(20 * A_YEAR, rel=1e-5) and "900 in row 54" in row.note
    assert fitted(with_lines(weekly(), (12, 900, 8), (13, -900, 8))).note["A"].count("one-off") == 0


def test_a_peak_with_a_cause_is_no_one_off(fitted):
    peak = np.arange(52) == 30
    offer = weekly(np.where(peak, 900, 20), np.where(peak, 5, 8))
    rush = pd.concat(weekly(np.where(peak, 900, 20), sku=sku) for sku in "AB")
    yearly = {"week": range(104), "units": np.where(np.tile(peak, 2), 900, 20), "price": 8}
    for sales in (offer, rush, yearly):
        assert fitted(sales).observed_demand["A"] == pytest.approx(1920 / 52 * A_YEAR, rel=1e-5)


def test_an_item_that_came_and_went_sold_only_that(fitted):
    eggs = weekly(counts(20, 28), sku="eggs", dates=DAYS[70:98])
    found = fitted(pd.concat([weekly(counts(20, 364), dates=DAYS), eggs]))
    assert found.demand["eggs"] == pytest.approx(eggs.units.sum(), rel=0.03)
    assert found.stopped_selling.dropna().to_dict() == {"eggs": True}
    assert "since 2025-04-13" in found.note["eggs"] and not found.note["A"]


def test_slow_and_steady_sellers_are_seldom_given_a_false_note(fitted):
    means = np.geomspace(0.1, 50, 150)
    sales = pd.concat(weekly(counts(m, seed=at), sku=f"S{at}") for at, m in enumerate(means))
    found = fitted(sales[sales.units > 0])
    assert found.note.str.contains("still sold|out of stock|one-off|seasonal").mean() < 0.03
    assert not any("partial" in warning for warning in found.attrs["warnings"])


@pytest.mark.parametrize("sizes", [(6, 12), (24,), (5, 7, 9, 11, 14)])
def test_weeks_without_an_order_sold_nothing(sizes, fitted):
    rng = np.random.default_rng(0)
    wine = weekly(rng.choice(sizes, 52), sku="wine")[np.arange(52) % 10 < 7]
    found = fitted(pd.concat([weekly(), wine]))
    assert found.demand["wine"] == pytest.approx(wine.units.sum() / 52 * A_YEAR, rel=1e-5)


def test_a_few_rows_of_zero_do_not_make_the_other_gaps_missing(fitted):
    lamp = weekly([2, 0, *[2] * 9], sku="lamp", dates=MONDAYS[::5])
    assert fitted(pd.concat([weekly(), lamp])).demand["lamp"] == pytest.approx(20, rel=0.01)


def test_a_gap_that_one_shops_items_share_is_a_missing_record(fitted):
    shut = [weekly(counts(60, seed=n), sku=f"S{n}").drop(range(20, 26)) for n in range(3)]
    found = fitted(pd.concat([weekly(), *shut]))
    assert list(found.periods) == [52, 46, 46, 46] and not found.note.any()


def test_an_off_season_is_neither_a_missing_record_nor_a_stock_out(fitted):
    weeks = np.arange(156)
    row = fitted({"week": weeks[weeks % 52 // 10 != 2], "units": 50, "price": 2.0}).loc["A"]
    assert row.demand == pytest.approx(50 * 42 / 52 * A_YEAR, rel=1e-5) and not row.note


@pytest.mark.parametrize("has_rows", [True, False])
def test_days_on_which_the_shop_was_shut_sold_nothing(has_rows, fitted):
    is_open = (DAYS.day_of_week < 6) & ~DAYS.isin(DAYS[200:214])
    sales = weekly(200 * is_open + np.arange(364) % 2 * is_open, dates=DAYS)[is_open | has_rows]
    found = fitted(pd.concat(sales.assign(sku=sku) for sku in "ABCD"))
    assert found.demand["A"] == pytest.approx(sales.units.sum() * 365 / 364, rel=1e-3)
    assert found.demand_sd["A"] < 20 and not found.note.any() and not found.attrs["warnings"]


@pytest.mark.parametrize("has_rows", [True, False])
def test_a_run_of_zeros_in_a_steady_seller_is_named(has_rows, fitted):
    is_out = np.arange(52) // 8 == 2
    sales = weekly(np.where(is_out, 0, counts(20)))
    row = fitted(pd.concat([sales[has_rows | ~is_out], weekly(sku="B")])).loc["A"]
    assert "No sale for 8 weeks from 2025-04-28" in row.note
    assert row.demand == pytest.approx(sales.units.mean() * A_YEAR, rel=1e-5)
    row = fitted(sales.assign(row_is_out=is_out)).loc["A"]
    assert row.demand == pytest.approx(sales.units[~is_out].mean() * A_YEAR, rel=1e-5)
    assert not row.note


def test_an_item_that_was_never_in_stock_has_no_demand(fitted):
    found = fitted(
        pd.concat([weekly(0).assign(row_is_out=1), weekly(sku="B").assign(row_is_out=0)])
    )
    assert np.isnan(found.demand["A"]) and "type one in" in found.note["A"]


@pytest.mark.parametrize("last", [20, 150])
def test_a_partial_last_month_is_left_out(last, fitted):
    found = fitted({"month": range(6), "units": [300, 310, 295, 305, 300, last], "price": 8.0})
    assert found.demand["A"] == 3624 and "partial month" in found.attrs["warnings"][0]


def test_months_still_to_come_are_left_out(fitted):
    units = [300, 310, 295, 305, 300, 40, 0, 0, 0, 0, 0, 0]
    found = fitted(
        pd.concat(pd.DataFrame({"sku": s, "month": range(12), "units": units}) for s in "ABCD")
    )
    assert found.demand["A"] == 3624 and "not yet recorded" in found.attrs["warnings"][0]


def test_a_quiet_month_that_comes_each_year_is_whole(fitted):
    found = fitted({"month": range(24), "units": ([300] * 11 + [100]) * 2, "price": 8.0})
    assert found.demand["A"] == 3400 and not found.attrs["warnings"]


@pytest.mark.parametrize("years", [1, 3])
def test_a_season_gets_a_note(years, fitted):
    weeks = np.arange(52 * years)
    units = counts(np.where(weeks % 52 // 13 == 1, 300, 30), len(weeks))
    note = fitted({"week": weeks, "units": units, "price": 8.0}).note["A"]
    assert f"seasonal: the quarter from week {52 * years - 39}" in note


def test_a_note_that_most_items_share_is_said_once(fitted):
    summer = np.where(np.arange(52) // 13 == 1, 300, 30)
    found = fitted(pd.concat(weekly(summer, sku=f"S{at}") for at in range(12)))
    [warning] = found.attrs["warnings"]
    assert not found.note.any() and "in 12 of 12 items, sales have a season" in warning


def test_a_short_busy_season_has_stopped_and_a_slow_seller_is_only_doubted(fitted):
    eggs = pd.DataFrame({"sku": "eggs", "month": [20, 21], "units": [300, 270]})
    part = pd.DataFrame({"sku": "part", "month": range(0, 20, 2), "units": 1})
    found = fitted(
        pd.concat([pd.DataFrame({"sku": "A", "month": range(32), "units": 9}), eggs, part])
    )
    assert found.stopped_selling.dropna().to_dict() == {"eggs": True}
    assert "still sold" in found.note["part"]
