"""The cleaned history as arrays, and that no later sale leaks into an earlier one."""

import subprocess
import sys
from dataclasses import fields
from datetime import date

import numpy as np
import pandas as pd
import pytest

from tradelot import InputError
from tradelot.files.sales.reading import read_sales
from tradelot.history.panel import Panel, as_panel

NAN = np.nan


def sold(dates, units=10, sku="A", **more):
    return pd.DataFrame({"sku": sku, "date": dates, "units": units, "price": 2.0, **more})


def test_zeros_and_unknowns():
    weeks = pd.date_range("2025-01-06", periods=6, freq="7D")
    steady = sold(weeks, [5, 6, 0, 7, 5, 6], in_stock=["y", "y", "no", "y", "y", "y"])
    panel = as_panel(read_sales(pd.concat([steady, sold(weeks[[1, 3]], [2, 1], "B")])))
    assert (panel.skus, panel.noun, str(panel.edges[-1])) == (["A", "B"], "week", "2025-02-17")
    np.testing.assert_equal(panel.units, [[5, 6, NAN, 7, 5, 6], [NAN, 2, 0, 1, 0, 0]])
    np.testing.assert_equal(panel.prices[1], [NAN, 2, NAN, 2, NAN, NAN])
    assert panel.controls.shape == (2, 6, 0) and list(panel.reference_prices) == [2, 2]


@pytest.mark.parametrize("spacing", ["MS", "ME", "BME", "QS", "QE"])
def test_months_and_quarters_are_the_calendars(spacing):
    panel = as_panel(read_sales(sold(pd.date_range("2024-01-01", periods=9, freq=spacing))))
    expected = pd.date_range("2024-01-01", periods=10, freq="QS" if "Q" in spacing else "MS")
    assert list(pd.to_datetime(panel.edges)) == list(expected)


def test_a_week_is_whole_without_its_closing_day_and_not_without_an_open_one():
    days = pd.date_range("2025-01-08", "2025-03-01")
    sales = read_sales(sold(days[days.day_of_week < 6]))
    np.testing.assert_equal(as_panel(sales, every="week").units, [[NAN, *[60] * 7]])
    np.testing.assert_equal(as_panel(sales, date(2025, 2, 28), "week").units[0, -2:], [60, NAN])
    assert as_panel(sales).units[0, 4] == 0


def test_a_week_with_a_day_out_of_stock_is_scaled_up():
    is_in = ~np.isin(np.arange(21), [1, 7, 8, 9, 10])
    sales = read_sales(sold(pd.date_range("2025-01-06", periods=21), 10 * is_in, in_stock=is_in))
    np.testing.assert_equal(as_panel(sales, every="week").units, [[70, NAN, 70]])


def test_one_offs_and_likely_stock_outs_are_marked_and_kept():
    weeks = pd.date_range("2025-01-06", periods=40, freq="7D")
    steady = sold(weeks, np.where(np.arange(40) // 5 == 4, 0, 20))
    panel = as_panel(read_sales(pd.concat([steady, sold(weeks[[3]], 900)])))
    assert (panel.units[0, 3], panel.one_offs.sum(), panel.one_offs[0, 3]) == (920, 900, 900)
    assert list(np.flatnonzero(panel.suspect)) == [20, 21, 22, 23, 24]
    assert len(panel.notes[0]) == 2


def test_a_month_that_is_not_over_is_not_looked_at():
    sales = read_sales(sold(pd.date_range("2025-01-01", periods=6, freq="MS")))
    assert str(as_panel(sales, date(2025, 4, 30)).edges[-1]) == "2025-04-01"
    with pytest.raises(InputError, match="no sales before 2025-01-01"):
        as_panel(sales, date(2025, 1, 1))


@pytest.mark.parametrize("seed", range(12))
def test_later_rows_change_nothing(seed):
    rng, step = np.random.default_rng(seed), [1, 7][seed % 2]
    days = pd.date_range("2025-01-06", periods=60, freq=f"{step}D")
    table = pd.DataFrame(
        {
            "sku": rng.choice(list("ABCD"), 300, p=[0.7, 0.2, 0.08, 0.02]),
            "date": np.sort(rng.choice(days, 300)),
            "units": rng.choice([-40, -1, 0, 1, 6, 6, 12, 900], 300),
            "price": rng.choice([NAN, 0, 2, 2, 2, 1.7], 300),
            "offer": rng.choice([NAN, 3, 1], 300),
        }
    )
    until, every = days[35], [None, "week", "month"][seed % 3]
    whole, early = (
        as_panel(read_sales(rows, controls=["offer"]), until.date(), every)
        for rows in (table, table[table.date < until])
    )
    for field in fields(Panel):
        np.testing.assert_equal(getattr(whole, field.name), getattr(early, field.name))
    assert not (whole.units < 0).any() and np.isfinite(whole.controls).all()


def test_it_does_not_load_statsmodels():
    code = "import sys, tradelot.history.panel; sys.exit('statsmodels' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
