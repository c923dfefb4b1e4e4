"""`tradelot fit` and `tradelot.fit`, from a file to advice."""

import io
import re

import pandas as pd
import pytest
from figures import BAD_MATH, assert_tidy, parts, words
from histories import history
from support import ROOT

import tradelot
from tradelot.files.sales.reading import read_sales
from tradelot.history.estimates import estimate
from tradelot.history.ledger import History
from tradelot.plots.demand import demand_curves

HEADERS = {"units": "Qty Sold", "price": "Net Price"}


@pytest.fixture
def sales(tmp_path):
    table = history(1, 14, lift=0.5)[0]
    table.assign(unit_cost=table.groupby("sku").price.transform("median") * 0.6).to_csv(
        tmp_path / "sales.csv", index=False
    )
    return tmp_path / "sales.csv"


def test_its_output_feeds_batch_and_prices_stay_within_the_history(cli, sales, tmp_path):
    run = cli("fit", sales, "--control", "promo", "-o", tmp_path / "items.xlsx")
    assert run.code == 0 and "14 items, by week: 0 with a note" in run.err
    run = cli("batch", tmp_path / "items.xlsx", "--set=order_cost=20", "--set=holding_rate=20%")
    assert run.code == 0 and "warning" not in run.err
    advised = pd.read_csv(io.StringIO(run.out), index_col="sku").price
    seen = pd.read_csv(sales).groupby("sku").price
    assert advised.between(seen.min(), seen.max()).all()


def test_the_account_is_short_on_the_terminal_and_whole_in_the_workbook(cli, sales, tmp_path):
    run = cli("fit", sales, "--where", "week!=52", "-o", tmp_path / "items.xlsx")
    assert '714 rows read. Left out 14 rows by --where "week!=52". Not used: promo' in " ".join(
        run.err.split()
    )
    *_, account = pd.read_excel(
        tmp_path / "items.xlsx", None, header=None, engine="openpyxl"
    ).values()
    assert account.isin(["Column promo", "Column units"]).sum(axis=None) == 2


def test_a_history_with_no_price_gives_demand_alone():
    found = tradelot.fit(pd.DataFrame({"sku": "A", "month": range(12), "units": 10}))
    assert found.demand[0] == 120 and "price" not in found
    assert found[["reference_price", "elasticity"]].isna().all(axis=None)


def test_the_command_python_and_workers_agree(cli, sales):
    steps = []
    found = tradelot.fit(
        pd.read_csv(sales), "promo", workers=2, progress=lambda *a: steps.append(a)
    )
    printed = pd.read_csv(io.StringIO(cli("fit", sales, "--control=promo").out), na_filter=False)
    pd.testing.assert_frame_equal(found, printed)
    assert steps == sorted(steps) and steps[-1] == (14, 14)


def test_the_sample_history_gives_back_what_it_was_made_from():
    found = tradelot.fit(ROOT / "data" / "sales.csv", ["promotion"], columns=HEADERS)
    espresso = found.set_index("sku").loc["CF-101"]
    assert espresso.demand == pytest.approx(46 * 365 / 7, rel=0.05)
    assert abs(espresso.elasticity - 2.3) < 1.645 * espresso.elasticity_error
    assert list(found.sku[found.note.str.contains("seasonal")]) == ["LE-604", "PA-403"]
    assert list(found.sku[found.stopped_selling.notna()]) == ["CO-605"] and not espresso.note


def test_dates_that_could_be_swapped_are_asked_about(cli, tmp_path):
    rows = "".join(f"007;01/{month:02}/2025;10;2,50\n" for month in range(1, 13))
    (path := tmp_path / "sales.csv").write_text(f"sku;date;units;price\n{rows}")
    run = cli("fit", path)
    assert run.code == 2 and "--dates" in run.err
    assert "\n007,120,2.5," in cli("fit", path, "--dates", "dmy").out
    assert "\n007,3650,2.5," in cli("fit", path, "--dates", "mdy").out


@pytest.mark.parametrize("flag", ["-o", "--plot"])
def test_the_history_is_never_written_over(flag, cli, sales):
    run = cli("fit", sales, flag, sales)
    assert run.code == 2 and "it is the input" in run.err


def test_a_joined_table_gives_costs_and_is_not_written_over(cli, tmp_path):
    sales, costs = tmp_path / "sales.csv", tmp_path / "costs.csv"
    sales.write_text("sku,month,Qty,price\nA,1,10,2\nA,2,10,2\n")
    costs.write_text("sku,unit_cost\nA,1.25\n")
    command = ("fit", sales, "--column", "units=Qty", "--join", costs)
    assert cli(*command).out.strip().endswith(",1.25")
    assert "it is the input" in cli(*command, "-o", costs).err


def test_an_image_has_twelve_items_and_a_pdf_has_pages(cli, sales, tmp_path):
    assert "with the 12 items" in cli("fit", sales, "--plot", tmp_path / "a.svg").err
    assert cli("fit", sales, "--plot", tmp_path / "a.pdf").code == 0
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "a.pdf").read_bytes())) == 2


@pytest.mark.parametrize("count", [1, 5])
def test_the_picture_shows_the_sales_and_the_curve(count):
    table = history(1, count)[0]
    table["sku"] = table.sku.replace({"S00000": BAD_MATH, "S00001": "W" * 200})
    table.loc[table.sku == "S00004", "price"] = 0
    past = History(read_sales(table))
    estimates = estimate(past)
    picture, row = demand_curves(past, estimates, range(count)), estimates.rows[0]
    assert_tidy(picture)
    assert f"elasticity {row['elasticity']:.2f}" in words(picture)
    first = picture.axes[0]
    points = parts(first, "sales")[0].get_offsets().data
    assert points == pytest.approx(table[["price", "units"]].head(52).to_numpy())
    prices, units = parts(first, "curve")[0].get_data()
    weekly = row["demand"] * 7 / 365
    assert units == pytest.approx(weekly * (prices / row["reference_price"]) ** -row["elasticity"])
    titles = [axes._left_title.get_window_extent() for axes in picture.axes]
    assert all(
        title.x1 <= picture.bbox.x1 and title.count_overlaps(titles) == 1 for title in titles
    )
