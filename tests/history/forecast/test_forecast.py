"""The forecast, on synthetic sales whose true demand is known."""

import numpy as np
import pandas as pd
import pytest
from shops import FIRST_MONDAY, day_after, history, weekly

import tradelot
from tradelot.files.sales.reading import read_sales
from tradelot.history.forecast.catalogue import forecast_panel
from tradelot.history.panel import as_panel

approx = pytest.approx
WEEK = np.arange(156)


def coming(sales, sku="A", **options):
    frame = tradelot.forecast(sales, **options)
    return frame[frame.sku == sku].reset_index(drop=True)


def test_steady_sales_go_on_with_no_spread():
    frame = coming(weekly(A=70))
    assert list(frame.columns) == ["sku", "date", "units", "low", "high"]
    assert list(frame.date) == [day_after(30 + ahead) for ahead in range(13)]
    assert frame[["units", "low", "high"]].to_numpy() == approx(70)


def test_it_follows_a_new_level():
    rng = np.random.default_rng(0)
    sales = weekly(48, A=rng.poisson(np.where(WEEK[:48] < 30, 50, 150)))
    assert coming(sales).units.mean() == approx(150, rel=0.1)


@pytest.mark.parametrize("weeks", [70, 122])
def test_an_items_own_season_comes_back_though_the_others_have_none(weeks):
    rng = np.random.default_rng(1)
    truth = 20 + 200 * np.exp(-(((WEEK % 52 - 27) / 6) ** 2))
    others = {f"B{at}": rng.poisson(50, weeks) for at in range(6)}
    sales = weekly(weeks, A=rng.poisson(truth[:weeks]), **others)
    frame = tradelot.forecast(sales, horizon="26w")
    ours, ahead = frame[frame.sku == "A"].units.to_numpy(), truth[weeks : weeks + 26]
    assert np.abs(ours - ahead).sum() / ahead.sum() < 0.2
    assert frame[frame.sku != "A"].groupby("date").units.mean().to_numpy() == approx(50, rel=0.1)


def test_a_new_item_takes_the_catalogues_season():
    rng, truth = np.random.default_rng(2), 40 + 120 * np.exp(-(((WEEK % 52 - 48) / 4) ** 2))
    sales = weekly(144, **{sku: rng.poisson(truth[:144]) for sku in "ABCDEF"})
    sales = sales[(sales.sku != "A") | (sales.date >= day_after(130))]
    assert coming(sales).units.max() == approx(160, rel=0.25)


def test_promotions_and_old_prices_are_taken_out():
    rng = np.random.default_rng(3)
    is_promoted = rng.random(50) < 0.2
    is_promoted[-2:] = True
    prices = np.where(rng.random(50) < 0.2, 4.0, 5.0)
    units = rng.poisson(100 * 3.0**is_promoted * (prices / 5) ** -2.5)
    sales = weekly(50, A=units).assign(price=prices, offer=is_promoted.astype(int))
    assert coming(sales, controls=["offer"]).units.mean() == approx(100, rel=0.06)
    in_words = sales.assign(offer=np.where(is_promoted, "leaflet", "shelf"))
    assert coming(in_words, controls=["offer"]).units.mean() == approx(100, rel=0.06)
    assert coming(sales).units.mean() > 130


def test_stock_outs_and_a_one_off_order_are_not_demand():
    units = np.random.default_rng(4).poisson(20, 40)
    out_now = weekly(40, A=units * (WEEK[:40] < 34)).assign(in_stock=(WEEK[:40] < 34).astype(int))
    out_before = weekly(40, A=units * ((WEEK[:40] < 28) | (WEEK[:40] > 35)))
    one_off = weekly(40, A=units + 900 * (WEEK[:40] == 37))
    for sales in (out_now, out_before, one_off):
        assert coming(sales).units.mean() == approx(20, rel=0.15)


def test_a_dead_item_has_no_demand_but_one_out_of_season_has():
    easter = np.where((WEEK % 52 >= 10) & (WEEK % 52 < 15), 100, 0)
    sales = weekly(104, A=50, dead=30 * (WEEK[:104] < 60), eggs=easter[:104])
    totals = tradelot.forecast(sales, horizon="26w").groupby("sku").units.sum()
    assert (totals["dead"], totals["eggs"]) == (0, approx(500, rel=0.2))


def test_days_keep_their_weekday_pattern_and_add_up_to_the_weeks():
    sales = history("daily", 6, 40)
    by_day = tradelot.forecast(sales, horizon="4w")
    weekdays = by_day.groupby(by_day.date.dt.day_of_week).units.sum()
    assert (weekdays[0], weekdays[6] / weekdays[1]) == (0, approx(1.9 / 0.8, rel=0.2))
    by_week = tradelot.forecast(sales, horizon="4w", every="week")
    assert (len(by_week), by_week.units.sum()) == (6 * 4, approx(by_day.units.sum(), rel=0.02))


def test_months_and_numbered_weeks_keep_their_own_calendar():
    months = pd.date_range("2024-01-01", periods=11, freq="MS")
    frame = coming(pd.DataFrame({"sku": "A", "date": months, "units": 9}))
    assert list(frame.date.dt.strftime("%F")) == ["2024-12-01", "2025-01-01", "2025-02-01"]
    numbered = coming(pd.DataFrame({"sku": "A", "week": range(1, 9), "units": 9}), horizon="2w")
    assert (list(numbered.week), list(numbered.units)) == ([9, 10], approx([9, 9]))


@pytest.mark.parametrize("periods", [2, 3, 5, 9])
@pytest.mark.parametrize("step", ["D", "7D", "MS"])
def test_a_short_history_gives_its_average(periods, step):
    dates = pd.date_range(FIRST_MONDAY, periods=periods, freq=step)
    frame = coming(pd.DataFrame({"sku": "A", "date": dates, "units": 12}))
    assert frame.units.to_numpy() == approx(12)
    assert (frame.low <= frame.units).all() and (frame.units <= frame.high).all()


@pytest.mark.parametrize("kind", ["steady", "seasonal", "lumpy", "slow", "daily"])
def test_the_interval_holds_about_nine_in_ten(kind):
    """It holds more where units are few and whole, and in the calm part of a season."""
    sales = history(kind, 40, 131, seed=5)
    frame = tradelot.forecast(sales[sales.date < day_after(117)])
    sold = frame.merge(sales, "left", ["sku", "date"], suffixes=("", "_sold")).units_sold.fillna(0)
    most = 0.95 if kind == "steady" else 0.99
    assert 0.85 <= sold.between(frame.low, frame.high).mean() <= most


def test_the_spread_of_poisson_sales_is_a_little_above_poissons():
    rng = np.random.default_rng(6)
    sales = weekly(50, **{f"I{at}": rng.poisson(30, 50) for at in range(60)})
    spread = forecast_panel(as_panel(read_sales(sales)), 7).spread
    assert 0.95 < np.median(spread.dispersion[:, 0]) < 1.3
    assert spread.calibration(0.95) == approx(1, abs=0.12)


def test_calibration_widens_the_spread_of_lumpy_sales():
    spread = forecast_panel(as_panel(read_sales(history("lumpy", 60, 50))), 7).spread
    assert spread.calibration(0.99) > spread.calibration(0.9)
    assert spread.calibration(0.99) > 1.1


def test_the_command_writes_the_table_and_the_plot(cli, tmp_path):
    weekly(A=70, **{"$x$ <b>": 7}).to_csv(sales := tmp_path / "sales.csv", index=False)
    table, plot = tmp_path / "coming.csv", tmp_path / "coming.svg"
    assert cli("forecast", sales, "--horizon", "2w", "-o", table, "--plot", plot).code == 0
    assert table.read_text("utf-8-sig").splitlines()[1] == f"A,{day_after(30):%F},70,70,70"
    assert 'id="forecast"' in plot.read_text("utf-8")
    refused = cli("forecast", sales, "--horizon", "91")
    assert refused.code == 2 and 'horizon: 91 has no unit: write it as "91d"' in refused.err
