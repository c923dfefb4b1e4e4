"""The audit against the papers' closed forms, and against changed figures."""

import json
import math
from collections import Counter
from dataclasses import replace

import pytest

import tradelot
from tradelot.runners.audit import comparison, printed
from tradelot.runners.audit.comparison import judge
from tradelot.runners.audit.papers import SOURCES
from tradelot.runners.audit.printed import Precision, read_cells

SOURCE = {source.file: source for source in SOURCES}


@pytest.fixture(scope="module")
def whole_audit():
    calls = []
    return tradelot.reproduce(progress=lambda *call: calls.append(call)), calls


@pytest.fixture
def rows(whole_audit):
    return whole_audit[0]


def find(rows, model, label, table=None):
    (row,) = [
        row
        for row in rows
        if (row["model"], row["row"]) == (model, label) and table in (None, row["table"])
    ]
    return row


def test_verdicts(rows):
    assert Counter((row["model"], row["verdict"]) for row in rows) == {
        ("two-stage-credit", "reproduced"): 9,
        ("freight-discount", "explained"): 31,
        ("freight-discount", "unexplained"): 1,
        ("vendor-buyer", "explained"): 16,
        ("ramp-demand", "reproduced"): 1,
        ("ramp-demand", "explained"): 73,
        ("ramp-demand", "unexplained"): 1,
    }
    unexplained = [(row["table"], row["row"]) for row in rows if row["verdict"] == "unexplained"]
    assert unexplained == [("1 (case 1)", "λ=0.01 tc=0.3"), ("section 4", "figure 2")]


def test_rows_are_plain_json_with_named_figures(rows):
    assert json.loads(json.dumps(rows, allow_nan=False)) == rows
    assert len({(row["model"], row["table"], row["row"]) for row in rows}) == 132
    for row in rows:
        assert " ".join(row) == "model table row printed recomputed optimum verdict note"
        assert row["recomputed"].keys() == row["printed"].keys()
        assert row["optimum"]["status"] in ("optimal", "at_limit")
        assert "solver failed" not in row["note"]


def test_progress_counts_every_row(whole_audit):
    assert whole_audit[1] == [(done, 132) for done in range(133)]


@pytest.mark.parametrize(
    ("model", "label", "table", "status", "profit"),
    [
        ("freight-discount", "λ=0.01 tc=0.3", "1 (case 1)", "optimal", 8821.13),
        ("freight-discount", "λ=0.01 tc=0.3", "2", "optimal", 8821.13),
        ("vendor-buyer", "Qd=25000", "1", "optimal", 49716.88),
        ("ramp-demand", "first example", "section 4", "optimal", 688.59),
    ],
)
def test_optimum_is_exact_for_the_stated_inputs(rows, model, label, table, status, profit):
    optimum = find(rows, model, label, table)["optimum"]
    assert (optimum["status"], round(optimum["profit"], 2)) == (status, profit)


def test_freight_rows_are_the_papers_13_and_15_at_a_low_charge(rows):
    row = find(rows, "freight-discount", "λ=0.10 tc=0.4")
    price, cycle, profit = row["recomputed"].values()
    demand, fixed, carrying = 250_000 * price**-2.5, 50 + 10, 0.1 + 3 * 0.1 + 3 * 0.1
    assert cycle == pytest.approx(math.sqrt(2 * fixed / (demand * carrying)))
    margin = price - 3 * (1 - 0.1 * 0.4)
    assert profit == pytest.approx(demand * margin - fixed / cycle - demand * cycle * carrying / 2)
    assert demand * cycle > 500
    assert "flat charge of 10," in row["note"]


def test_no_printed_freight_profit_of_table_2_can_be_attained(rows):
    table = [row for row in rows if (row["model"], row["table"]) == ("freight-discount", "2")]
    assert len(table) == 30
    assert all(row["printed"]["profit"] > row["optimum"]["profit"] + 10 for row in table)


@pytest.mark.parametrize(
    ("label", "n", "t", "utilization"),
    [("Qd=50000", 5, 16, 0.7), ("Qd=75000", 5, 22, 0.9), ("Qd=100000", 3, 24, 0.9)],
)
def test_vendor_profit_is_the_papers_tvp2_in_days(rows, label, n, t, utilization):
    row = find(rows, "vendor-buyer", label)
    sales = (25 - 5 - 25 * 0.02 * 30) * (1000 + 50 * t + 25 * t + 2.5 * t**2)
    stock = ((n - 1) * (1 - utilization) + utilization) * (500 * t + 25 * t**2 + 500 * t)
    expected = sales - 1500 / (n * t) - 5 * 0.03 * stock
    assert row["recomputed"]["vendor_profit"] == pytest.approx(expected)
    assert ("utilization 0.9" in row["note"]) == (utilization == 0.9)


def test_ramp_rows_are_the_papers_14_19_and_20(rows):
    table = [row for row in rows if (row["model"], row["table"]) == ("ramp-demand", "1")]
    assert len(table) == 71
    for row in table:
        price = 4.5 + 2 * int(row["row"][2:-1]) / 365
        a, g = 1e5 / price**2, 1 + 0.06 * price
        cycle = (600 / (a * g)) ** (1 / 3)
        profit = -((9 * a * 200**2 * g) ** (1 / 3)) / 2
        expected = {"price": price, "cycle": cycle, "quantity": a * cycle**2 / 2, "profit": profit}
        assert {name: row["recomputed"][name] for name in expected} == pytest.approx(expected)
        assert row["recomputed"]["p0"] is None
        assert row["optimum"]["status"] == "at_limit"
    assert [row["row"] for row in table if "misprint" in row["note"]] == ["m=1020d"]


def test_worked_examples_name_their_slips(rows):
    second, two, three = (
        find(rows, "ramp-demand", label) for label in ("second example", "figure 2", "figure 3")
    )
    assert second["note"].startswith("A sign")
    assert three["note"].startswith("The wrong price")
    assert three["recomputed"]["cycle"] == pytest.approx(4.8 ** (1 / 3))  # (16) with a = 100
    assert "three together" in two["note"]
    assert two["recomputed"]["cycle"] < 1


# One row for each way to a verdict, by its place in the file.
SAMPLES = {
    "two-stage-credit": [4],
    "freight-discount": [1, 20],
    "vendor-buyer": [0, 3, 12],
    "ramp-demand": [0, 63],
    "ramp-demand-examples": [0, 1, 3],
}


@pytest.mark.parametrize(
    ("file", "at", "name"),
    [
        (file, at, name)
        for file, places in SAMPLES.items()
        for at in places
        for name, figure in SOURCE[file].precision.figures(read_cells(file)[at]).items()
        if figure.tolerance is not None
    ],
)
def test_a_changed_figure_changes_the_verdict(file, at, name):
    source, cells = SOURCE[file], read_cells(file)[at]
    figure = source.precision.figure(name, cells[name])
    decimals = len(figure.text.partition(".")[2])
    changed = f"{figure.value + 4 * figure.tolerance:.{decimals}f}"
    assert judge(source, {**cells, name: changed}).verdict == "unexplained"


def test_the_true_optimum_in_print_would_be_reproduced():
    cells = read_cells("freight-discount")[1] | {"price": "4.97", "cycle": "0.2196"}
    assert judge(SOURCE["freight-discount"], cells | {"profit": "8821.2"}).verdict == "reproduced"


def test_the_verdict_follows_the_bundled_file(monkeypatch):
    read = printed.read_text
    monkeypatch.setattr(printed, "read_text", lambda path: read(path).replace("13919", "13920"))
    rows = tradelot.reproduce("two-stage-credit")
    (changed,) = [row for row in rows if row["verdict"] != "reproduced"]
    assert (changed["row"], changed["verdict"]) == ("N=10d M=45d", "unexplained")
    assert "differs in profit," in changed["note"]


def test_a_solver_failure_shows(monkeypatch):
    solve = comparison.solve
    monkeypatch.setattr(
        comparison, "solve", lambda problem: replace(solve(problem), status="failed")
    )
    row = judge(SOURCE["two-stage-credit"], read_cells("two-stage-credit")[0]).to_dict()
    assert row["verdict"] == "unexplained"
    assert "solver failed" in row["note"]
    assert set(row["recomputed"].values()) == {None}
    assert (row["optimum"]["status"], row["optimum"]["profit"]) == ("failed", None)


@pytest.mark.parametrize(
    ("text", "significant", "tolerance"),
    [
        ("5.050", None, 0.0005),
        ("-473.772", None, 0.0005),
        ("850", None, 0.5),
        ("7393.0", 5, 0.05),
        ("139400", 5, 5),
        ("2462600", 5, 50),
        ("543745", 5, 0.5),
    ],
)
def test_tolerance_follows_the_printed_digits(text, significant, tolerance):
    figure = Precision({"x": 0.5}, significant).figure("x", text)
    assert figure.tolerance == pytest.approx(tolerance)
    assert figure.agrees_with(float(text) - tolerance)
    assert not figure.agrees_with(float(text) + 1.01 * tolerance)


@pytest.mark.parametrize(
    ("model", "message"), [("retail", "no paper"), ("ramp-demnd", "did you mean ramp-demand")]
)
def test_a_model_without_a_paper_is_refused(model, message):
    with pytest.raises(tradelot.InputError, match=message):
        tradelot.reproduce(model)
