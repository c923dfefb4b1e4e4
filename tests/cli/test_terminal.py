"""What a person sees: nothing runs off the screen, and no number is broken in two."""

import re
import sys

import pytest

SHOP = ["items.csv", "--join", "price-list.csv", "--set", "demand=1234567", "--compare"]
SHOP += ["--set", "reference_price=30", "--set", "holding_rate=20%", "--set", "order_cost=40"]


def numbers(text):
    return set(re.findall(r"\d[\d,]*\.\d+", text))


@pytest.mark.parametrize(
    "arguments",
    [
        ["solve", "retail", "--constraint", "price * quantity + 2 * holding <= 400000"],
        ["solve", "vendor-buyer", "--certify"],
        ["solve", "retail", "--set", "elasticty=2"],
        ["sweep", "ramp-demand", "--sensitivity", "20%"],
        ["batch", *SHOP],
        ["portfolio", *SHOP, "--budget", "3000000"],
        ["orders", *SHOP, "--suppliers", "suppliers.csv"],
        ["models", "retail"],
        ["reproduce", "two-stage-credit"],
        ["example", "retail"],
    ],
    ids=" ".join,
)
def test_output_fits_the_screen(arguments, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for stream in (sys.stdout, sys.stderr):
        monkeypatch.setattr(stream, "isatty", lambda: True)
    cli("example", "shop")
    shown = {}
    for width in (400, 80):
        monkeypatch.setenv("COLUMNS", str(width))
        run = cli(*arguments)
        shown[width] = re.sub(r"\x1b\[[\d;?]*[a-zA-Z]", "", run.out + run.err)
    assert 0 < max(map(len, shown[80].splitlines())) <= 80
    assert numbers(shown[80]) == numbers(shown[400])


def test_a_case_is_named_by_its_freight_cost_and_credit(cli):
    lines = [line.split() for line in cli("solve", "retail").out.splitlines()]
    at = lines.index(["Freight", "Cost", "Credit", "Price", "Days", "Units", "Profit"])
    assert lines[at + 2] == ["260", "3.82", "60", "7.1655", "67.4", "2,520", "40,921.01"]


def test_the_summary_counts_losses_and_warnings(cli, tmp_path):
    table = tmp_path / "items.csv"
    table.write_text("demand,price,unit_cost\n900,4,5\n800,0,5\n700,9,5\n")
    run = cli("batch", table, "--set", "order_cost=9", "--set", "holding_cost=1")
    assert "1 loses money, and 1 carries a warning" in run.err


def test_the_sample_shop_writes_over_nothing(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "items.csv").write_text("mine")
    assert cli("example", "shop").code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
