"""Periods, gaps and returns."""

import numpy as np
import pandas as pd
import pytest
from histories import history

from tradelot import InputError

A_YEAR_OF_WEEKS = 365 / 7


def steady(dates, units=10):
    return pd.DataFrame({"date": dates, "units": units, "price": 2.0})


@pytest.mark.parametrize(
    ("spacing", "a_year"),
    [
        ("D", 365),
        ("B", 5 * A_YEAR_OF_WEEKS),
        ("W-SUN", A_YEAR_OF_WEEKS),
        ("2W", A_YEAR_OF_WEEKS / 2),
        ("4W", A_YEAR_OF_WEEKS / 4),
        ("MS", 12),
        ("ME", 12),
        ("BME", 12),
        ("WOM-1MON", 12),
        ("QS", 4),
    ],
)
def test_dates_show_how_long_a_period_is(spacing, a_year, fitted):
    row = fitted(steady(pd.date_range("2024-01-03", periods=30, freq=spacing))).loc["A"]
    assert (row.demand, row.periods) == (pytest.approx(10 * a_year, rel=1e-3), 30)


@pytest.mark.parametrize(("every", "periods"), [("day", 66), ("week", 10), ("month", 4)])
def test_adding_up_keeps_demand_though_the_first_and_last_period_are_cut(every, periods, fitted):
    row = fitted(steady(pd.date_range("2025-01-30", periods=66)), every).loc["A"]
    assert (row.demand, row.periods) == (3650, periods)


def test_one_stray_sunday_does_not_open_the_shop_on_sundays(fitted):
    days = pd.date_range("2025-01-06", periods=210)
    row = fitted(steady(days[(days.day_of_week < 6) | (days == "2025-02-02")])).loc["A"]
    assert row.demand == pytest.approx(60 * A_YEAR_OF_WEEKS, rel=0.01)


def test_a_weekday_pattern_is_neither_price_nor_spread(fitted):
    days = np.arange(140)
    price = np.where((days % 7 == 5) & (days % 3 > 0) | (days % 11 == 0), 1.6, 2.0)
    units = 10 * np.where(days % 7 == 5, 8, 1) * (price / 2) ** -2
    row = fitted({"day": days, "price": price, "units": units}).loc["A"]
    assert (row.elasticity, row.demand) == pytest.approx((2, 20 * 365), rel=1e-3)
    assert row.demand_sd < 1


def test_split_rows_returns_and_any_order_give_the_same_answer(fitted):
    sales = history(1, 3)[0]
    part = sales.units // 3
    rows = [sales.assign(units=units) for units in (part, sales.units - part + 2, -2)]
    pd.testing.assert_frame_equal(
        fitted(pd.concat(rows).sample(frac=1, random_state=0)).sort_index(), fitted(sales)
    )


def test_a_periods_price_is_the_average_paid(fitted):
    assert fitted({"week": 1, "units": [30, 10], "price": [2.0, 4.0]}).reference_price["A"] == 2.5


def test_a_late_return_cancels_its_sale(fitted):
    row = fitted({"month": range(12), "units": [5, 105, -100, *[5] * 9], "price": 2.0}).loc["A"]
    assert row.demand == pytest.approx(60) and row.demand_sd == pytest.approx(0, abs=1e-6)


def test_an_item_with_only_returns_is_named(fitted):
    found = fitted({"sku": ["A", "B"], "week": 1, "units": [3, -1], "price": 2.0})
    assert list(found.index) == ["A"] and "only returns for B" in found.attrs["warnings"][0]


def test_a_steady_sellers_gaps_are_missing_records(fitted):
    sales = history(2, 20)[0]
    whole, found = fitted(sales), fitted(sales.sample(frac=0.8, random_state=0))
    moved = (found.reference_price / whole.reference_price) ** -whole.elasticity
    assert (found.demand / whole.demand / moved).mean() == pytest.approx(1, abs=0.02)
    assert "missing records" in found.attrs["treatment"]


@pytest.mark.parametrize("lot", [1, 50])
def test_a_slow_sellers_gaps_are_periods_with_no_sale(lot, fitted):
    sales = history(2, 30, weekly=0.4)[0].assign(price=2.0, units=lambda rows: lot * rows.units)
    found = fitted(sales[sales.units > 0])
    assert found.demand.sum() == pytest.approx(sales.units.sum(), rel=0.07)
    assert "as no sale" in found.attrs["treatment"]


def test_a_gap_is_no_zero_where_zeros_are_listed_or_all_items_lack_it(fitted):
    listed = {"week": [1, 2, 3, 4, 9, 10, 11, 12], "units": [1, 0] * 4, "price": 2.0}
    assert fitted(listed).demand["A"] == pytest.approx(A_YEAR_OF_WEEKS / 2, rel=1e-4)
    sales = history(2, 5)[0]
    found = fitted(sales[~sales.week.between(10, 35)])
    assert (
        set(found.periods) == {26} and "no item has a row in 26 weeks" in found.attrs["warnings"][0]
    )


def test_guessed_prices_widen_the_error(fitted):
    sales, truth = history(2, 150, weekly=0.7, spell=8, weeks=104)
    found = fitted(sales[sales.units > 0])
    assert (
        (found.elasticity - truth.elasticity).abs() < 1.645 * found.elasticity_error
    ).mean() > 0.84
    assert found.basis.str.contains("guessed").mean() > 0.8


@pytest.mark.parametrize(
    ("sales", "every", "words"),
    [
        (steady(pd.date_range("2025-01-01", periods=5, freq="MS")), "week", "row for each month"),
        (steady(pd.date_range("2025-01-01", periods=5)), "weak", "did you mean week"),
        (steady(pd.to_datetime(["2025-01-01"])), None, "add --every"),
        (steady(pd.to_datetime(["2025-01-01", "1925-01-02", "2025-01-03"])), None, "row 3"),
        (steady(pd.date_range("2025-01-01", periods=5), -1), None, "no sales"),
        (
            steady(pd.date_range("2025", periods=30)).assign(x=list(map(str, range(30)))),
            None,
            "30 diff",
        ),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_the_cure(sales, every, words, fitted):
    with pytest.raises(InputError, match=words):
        fitted(sales, every)
