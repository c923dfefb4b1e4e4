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
