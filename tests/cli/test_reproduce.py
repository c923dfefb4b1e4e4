import csv

import pytest

import tradelot


def test_json_is_what_python_returns(cli):
    run = cli("reproduce", "two-stage-credit", "--json")
    assert (run.code, run.err) == (0, "")
    assert run.json == tradelot.reproduce("two-stage-credit")
    assert [row["verdict"] for row in run.json] == ["reproduced"] * 9


def test_printed_and_optimum_stand_side_by_side(cli):
    run = cli("reproduce", "vendor-buyer")
    lines = [" ".join(line.split()) for line in run.out.splitlines()]
    assert run.code == 0
    assert lines[:2] == [
        "vendor-buyer: Sanas, Kawale and Aziz, Tables 1 to 5",
        "16 rows: 16 explained.",
    ]
    assert lines[2].startswith("Tolerances, in units of the last printed digit")
    assert "1 Qd=25000 5 16 295310 5 584.75 49716.88 explained 1" in lines
    assert any(line.startswith("1. Days read as years") for line in lines)


def test_printed_digits_and_the_optimums_warning_are_kept(cli):
    run = cli("reproduce", "two-stage-credit")
    assert "5.050 54.35 13818" in run.out
    assert run.out.count("a local optimum only") == 1


@pytest.mark.parametrize(
    ("model", "message"),
    [("retail", "retail has no paper"), ("vendor-byer", "did you mean vendor-buyer?")],
)
def test_a_model_without_a_paper_exits_2(cli, model, message):
    run = cli("reproduce", model, "--json")
    assert (run.code, run.out) == (2, "")
    assert message in run.err


MODEL = """
from tradelot import formulations as f

class Eoq(f.Formulation):
    order_cost: f.Positive = f.described("K", "an order", 50)

    def formulate(self, model):
        stock = f.add_inventory(model, self, 1200)
        f.add_profit(model, {}, {"ordering": self.order_cost, "holding": stock.held()})
"""


@pytest.fixture
def paper(tmp_path, monkeypatch):
    """A synthetic paper, with its table as a German spreadsheet saves it."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "paper.py").write_text(MODEL)
    (tmp_path / "table.csv").write_text(
        "example;order_cost;Printed Quantity;printed_cost\n"
        "<b>one;50;346,41;346,410\ntwo;600;1.000;1.220,00\n"
    )
    return "reproduce", "paper.py:Eoq", "--printed", "table.csv"


def test_a_printed_table_is_judged_and_written_out(cli, paper, tmp_path):
    run = cli(*paper, "-o", "out.csv", "--report", "page.html")
    lines = [" ".join(line.split()) for line in run.out.splitlines()]
    assert (run.code, lines[1]) == (0, "2 rows: 1 reproduced, 1 not_optimal.")
    assert "two 1000 1220.00 1220.00000 1200.0000 1200.00000 not_optimal 2" in lines
    assert "not used: example" in run.err
    first, second = csv.DictReader((tmp_path / "out.csv").open())
    assert (first["printed_cost"], first["optimum_certified"]) == ("346.410", "true")
    assert (second["verdict"], float(second["recomputed_cost"])) == ("not_optimal", 1220)
    page = (tmp_path / "page.html").read_text()
    assert "&lt;b&gt;one: reproduced" in page and "better by 20.00" in page


def test_a_solver_failure_exits_1(cli, paper):
    run = cli(*paper, "--json", "--no-certify", "--solver-option", "max_iter=0")
    assert (run.code, {row["verdict"] for row in run.json}) == (1, {"undecided"})


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["paper.py:Eoq"], "--printed"),
        (["--printed", "table.csv"], "FILE.py:CLASS"),
        (["two-stage-credit", "--set", "unit_cost=4"], "--printed"),
        (["paper.py", "--printed", "table.csv", "-o", "table.csv"], "it is the input"),
        (["paper.py", "--printed", "table.csv", "--set", "order_cots=4"], "mean order_cost"),
        (["paper.py", "--printed", "table.csv", "--tolerance", "0"], "such as 0.5"),
    ],
)
def test_bad_usage_exits_2(cli, paper, arguments, words):
    run = cli("reproduce", *arguments)
    assert (run.code, run.out, words in run.err) == (2, "", True)
