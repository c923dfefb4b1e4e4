"""A model in a file of the user's, from every command."""

import io
import math

import pandas as pd
import pytest

CODE = '''
from tradelot import formulations as f


class Fresh(f.Formulation):
    """Care slows holding costs down, at a price."""

    demand: f.Positive = f.described("D", "units a year")
    unit_cost: f.Positive = f.described("c", "cost of a unit")
    order_cost: f.Amount = f.described("K", "cost of an order")

    def formulate(self, model):
        care = f.add_decision(model, self, "care", 0, 5)
        stock = f.add_inventory(model, self, demand=self.demand)
        holding = (1 + (care - 2) ** 2) * stock.held()
        f.add_profit(model, {}, {"ordering": self.order_cost, "holding": holding})
'''
GIVEN = ["--set", "unit_cost=5", "--set", "order_cost=50"]
COST = math.sqrt(2 * 50 * 1200)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(CODE)
    (tmp_path / "items.csv").write_text("sku,demand\n" + "A,1200\nB,1200\nC,1200\nD,1200\n")
    return tmp_path


def test_solve_shows_its_decision_and_speaks_of_cost(cli):
    run = cli("solve", "mine.py:Fresh", "--set", "demand=1200", *GIVEN)
    assert "Set care to 2." in run.out and "Cost: 346.41 a year." in run.out
    assert (run.code, run.err) == (0, "")


def test_a_batch_on_workers_and_a_sweep_have_its_column(cli):
    batch = cli("batch", "items.csv", "--model", "mine.py:Fresh", *GIVEN, "--workers", 2)
    sweep = cli("sweep", "mine.py", "--set", "demand=1", *GIVEN, "--vary", "demand=1200")
    for run in (batch, sweep):
        row = pd.read_csv(io.StringIO(run.out)).iloc[-1]
        assert (row.care, -row.profit) == pytest.approx((2, COST), rel=1e-5)


def test_plans_take_it(cli):
    common = ["items.csv", "--model", "mine.py:Fresh", *GIVEN, "--json"]
    assert cli("portfolio", *common, "--budget", 1e9).json["profit"] == pytest.approx(-4 * COST)
    orders = cli("orders", *common, "--set", "supplier=A").json
    assert (orders["profit"], orders["items"][0]["care"]) == pytest.approx((-2 * COST, 2), rel=1e-5)


def test_it_can_be_described_and_given_a_scenario_file(cli, folder):
    assert "cost of an order" in cli("models", "mine.py:Fresh").out
    (folder / "item.toml").write_text(cli("example", "mine.py").out + "demand = 1200\n")
    assert cli("solve", "item.toml", "--model", "mine.py:Fresh", *GIVEN).code == 0


def test_neither_a_scenario_nor_a_cell_loads_code(cli, folder):
    (folder / "mine.py").write_text("open('ran', 'w').close()")
    (folder / "item.toml").write_text('model = "mine.py:Fresh"')
    (folder / "items.csv").write_text("model,demand,price\nmine.py:Fresh,5,9\nretail,5,9\n")
    assert cli("solve", "item.toml").code == 2
    cli("batch", "items.csv", *GIVEN)
    assert not (folder / "ran").exists()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("class Fresh", "class Frsh", "did you mean"),
        ("import formulations as f", "import nothing", "mine.py, line 2: ImportError"),
        ("(model, self, demand", "(model self, demand", "line 14"),
        ("stock.held()", "stok.held()", "mine.py, line 15: NameError"),
    ],
)
def test_a_fault_in_the_file_is_named(cli, folder, old, new, words):
    (folder / "mine.py").write_text(CODE.replace(old, new))
    run = cli("solve", "mine.py:Fresh", "--set", "demand=1200", *GIVEN)
    assert run.code == 2 and words in run.err
