"""`tradelot init`, on exports under other headers."""

import tomllib

import pytest
from shops import day_after, weekly

import tradelot

ITEMS = """Item No.;Description;Vendor Name;Last Direct Cost;Qty on Hand;Lead Time;"Shelf
place"
007;Mug;Dale;4,00;100;7;A1
"""


@pytest.fixture
def folder(tmp_path):
    sales = weekly(**{"007": 70}).assign(UnitPrice=9, Promotion=0)
    headers = {"sku": "StockCode", "date": "InvoiceDate", "units": "Quantity"}
    sales.rename(columns=headers).to_csv(tmp_path / "export 1.csv.gz", index=False)
    (tmp_path / "stock.csv").write_text(ITEMS)
    coming = f"Item No.,Outstanding Quantity,Expected Receipt Date\n007,50,{day_after(31):%F}\n"
    (tmp_path / "purchase lines.csv").write_text(coming)
    (tmp_path / "notes.txt").write_text("Call Dale about the mugs.")
    return tmp_path


def test_its_shop_file_plans_as_it_is(cli, folder):
    run = cli("init", folder, "--set", "order_cost=11", "--set", "holding_rate=25%")
    assert run.code == 0 and "'Lead Time' in stock.csv is read as lead_time (days)" in run.out
    first = tradelot.plan(folder / "shop.toml", day_after(30)).orders.iloc[0]
    assert (first.sku, first.unit_cost, (first.arrives - day_after(30)).days) == ("007", 4, 15)


def test_it_marks_doubts_and_names_what_it_left_and_makes_up_no_cost(cli, folder):
    assert (
        "Still to fill in, with your own figures: order_cost, holding_rate"
        in cli("init", folder).out
    )
    text = (folder / "shop.toml").read_text("utf-8")
    shop = tomllib.loads(text)
    assert (shop["set"], shop["controls"]) == ({"service_level": "95%"}, ["Promotion"])
    assert '"lead_time (days)" = "Lead Time"  # CHECK' in text and text.count("# FILL IN") == 2
    assert "Not used: notes.txt" in text and "Shelf place" in text


def test_stock_by_warehouse_in_a_file_of_its_own_is_joined_and_added_up(cli, folder):
    (folder / "stock.csv").write_text("Item No.,Warehouse,Qty on Hand\n007,N,20\n007,S,80\n")
    items = "Item No.,Vendor Name,Last Direct Cost,Lead Time in days\n007,Dale,4,7\n"
    (folder / "items.csv").write_text(items)
    coming = f"sku,quantity,due\n007,50,{day_after(31):%F}\n"
    (folder / "purchase lines.csv").write_text(coming)
    run = cli("init", folder, "--set", "order_cost=11", "--set", "holding_rate=25%")
    assert f"the sales end on {day_after(29):%F}" in run.out
    first = tradelot.plan(folder / "shop.toml", day_after(30)).orders.iloc[0]
    assert (first.arrives - day_after(30)).days == 15


def test_it_never_writes_over_a_shop_file(cli, folder):
    (folder / "shop.toml").write_text("mine")
    assert (cli("init", folder).code, (folder / "shop.toml").read_text()) == (2, "mine")


def test_without_items_it_says_what_it_found_and_writes_nothing(cli, folder):
    (folder / "stock.csv").unlink()
    run = cli("init", folder)
    assert (
        run.code == 2 and "looks like the items" in run.err and "export 1.csv.gz: sales" in run.err
    )
    assert not (folder / "shop.toml").exists()


def test_it_finds_each_file_of_the_sample_shop(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("example", "shop")
    shipped = tomllib.loads((tmp_path / "shop.toml").read_text())
    (tmp_path / "shop.toml").unlink()
    assert cli("init", ".").code == 0
    drafted = tomllib.loads((tmp_path / "shop.toml").read_text())
    for key in ("sales", "items", "suppliers", "join", "open_orders", "controls", "columns"):
        assert drafted[key] == shipped[key]
