"""The commands `plan` and `backtest`. The planning itself has its own tests."""

import csv
from datetime import date, timedelta
from pathlib import Path

import pytest
from plan_rows import large, small

ITEMS = """sku,supplier,unit_cost,cost_per,pack_size,on_hand,Shelf
007,Dale,36,12,12,75,A
008,Dale,3,,,5000,B
"""
SHOP = """sales = "sales.csv"
items = "items.csv"
today = 2026-03-30
horizon = "28d"
[set]
order_cost = 20
holding_rate = "25%"
lead_time = "7d"
service_level = "95%"
"""


@pytest.fixture(autouse=True)
def shop(tmp_path, monkeypatch):
    """Two items that sell 70 a week. The first is quoted by the dozen, and is running low."""
    monkeypatch.chdir(tmp_path)
    mondays = [date(2026, 3, 23) - timedelta(weeks=n) for n in range(10)]
    sales = [f"{sku},{monday},70,5" for sku in ("007", "008") for monday in mondays]
    Path("sales.csv").write_text("\n".join(["sku,date,units,price", *sales]))
    Path("items.csv").write_text(ITEMS)
    Path("shop.toml").write_text(SHOP)


@pytest.fixture
def shown(cli, monkeypatch):
    """Run `plan` as if it had found this."""

    def run(findings):
        monkeypatch.setattr("tradelot.planning.findings.plan_shop", lambda *_: findings)
        return cli("plan", "shop.toml")

    return run


def rows(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def test_every_output_has_the_same_order_at_the_quoted_value(cli):
    exports = "--export", "odoo=odoo.csv", "--export", "ERPNext=next.csv"
    run = cli("plan", "shop.toml", "--json", "-o", "all.csv", "--report", "plan.html", *exports)
    assert run.code == 0 and "not used: Shelf" in run.err
    first = run.json["orders"][0]
    assert first["sku"] == "007" and first["value"] == pytest.approx(36 * first["packs"])
    assert len(rows("all.csv")) == len(run.json["orders"])
    (odoo,), (erpnext,) = rows("odoo.csv"), rows("next.csv")
    assert odoo["Order Lines / Product"] == erpnext["Item Code (Items)"] == "007"
    for quantity, price in (
        (odoo["Order Lines / Quantity"], odoo["Order Lines / Unit Price"]),
        (erpnext["Quantity (Items)"], erpnext["Rate (Items)"]),
    ):
        assert (float(quantity), float(price)) == (12 * first["packs"], 3)
    assert f"{first['value']:,.2f}" in Path("plan.html").read_text(encoding="utf-8")


def test_a_bad_item_gives_exit_1_and_the_others_are_still_planned(cli):
    Path("items.csv").write_text(ITEMS.replace("008,Dale,3,", "008,Dale,cheap,"))
    run = cli("plan", "shop.toml", "-o", "plan.xlsx")
    assert run.code == 1 and "Send 1 order this week" in run.out and Path("plan.xlsx").exists()
    assert "Not planned (1)\n- 008. items.csv, " in run.out and "1 of 2 items" in run.err
    assert cli("backtest", "shop.toml", "--weeks", 1, "--workers", 1).code == 1


def test_the_terminal_says_what_to_do_first_and_groups_like_messages(shown):
    out = " ".join(shown(small()).out.split())
    parts = [
        "Send 2 orders this week, for 357.00.",
        "Iron & Co 009 · Nail 5,000 62.00",
        "Running out before a delivery can come: 1 item",
        "009 · Nail 5.00 5.50",
        "Not planned (1) - 010 · Rice. line 5: no cost",
        "Too much stock (2) - 011, 012. For 011: It has 900",
        "Not ordered, with stock left (1)",
        "Notes on past sales (1) - 013 · Cup. Left out as a write-off",
        "2026-04-13 62.00 400.00 462.00",
        "Expect 1 further order until 2 Jun 2026, for 400.00.",
    ]
    places = [out.index(part) for part in parts]
    assert places == sorted(places) and "To check" not in out


def test_the_terminal_stays_short_at_ten_thousand_items(shown):
    out = shown(large(10_000)).out
    assert "Send 100 orders this week, for 600,000.00." in out and len(out.splitlines()) < 60
    assert "and 2,490 more" in out and "S00003, S00007, S00011, S00015, S00019 and 2,495" in out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("plan -o items.csv", "it is the input"),
        ("plan --export odoo=sales.csv", "it is the input"),
        ("plan -o a.csv --export odoo=./a.csv", "cannot write a.csv twice"),
        ("plan --export odoo=a.pdf", "end it in one of .csv, .xlsx"),
        ("plan --export odo=a.csv", "did you mean odoo"),
        ("plan --export a.csv", "write odoo=FILE.csv"),
        ("plan --report no/a.html", "there is no folder"),
        ("plan --today Monday", "is no date"),
        ("plan --set holding_rate=", "give it for all items with [set]"),
        ("backtest --report a.txt", "its ending names no format"),
        ("backtest --cover 4", "write 4w for weeks"),
        ("backtest --weeks 0", "write 1 or more"),
    ],
)
def test_bad_input_is_refused_before_the_work(cli, arguments, words):
    run = cli(*arguments.split(), "shop.toml")
    assert (run.code, run.out) == (2, "") and words in run.err and "rows read" not in run.err
    assert Path("items.csv").read_text() == ITEMS


def test_a_back_test_prints_the_figures_of_its_json_with_the_rule_and_the_limits(cli):
    command = "backtest", "shop.toml", "--weeks", 2, "--cover", "4w", "--workers", 1
    found, run = cli(*command, "--json").json, cli(*command, "--report", "tried.html")
    out = " ".join(run.out.split())
    assert run.code == 0 and found["verdict"] in out and "plus 4 weeks of cover" in out
    for way in ("plan", "rule"):
        own = found[way]
        assert f"{own['fill']:.1%} {own['weeks_of_stock']:.1f} {own['cost']:,.2f}" in out
        assert all(f"{item[f'{way}_cost']:,.2f}" in out for item in found["items"])
    assert found["limits"][0] in out and Path("tried.html").exists()
