import json
import subprocess
import sys

import pytest
import small_models
from support import MODELS

import tradelot


def test_the_terminal_shows_the_policy_for_a_person(cli):
    run = cli("solve", "freight-discount")
    assert (run.code, run.err) == (0, "")
    for text in (
        "4.9661",
        "1,000 units every 80.2 days",
        "8,821.13",
        "interest income",
        "of 20 cases",
    ):
        assert text in run.out


def test_an_ipopt_opt_in_the_working_folder_is_not_obeyed(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ipopt.opt").write_text("max_iter 0\n")
    assert cli("solve", "ramp-demand", "--json").json["status"] == "optimal"
    named = cli("solve", "ramp-demand", "--json", "--solver-option", "option_file_name=ipopt.opt")
    assert named.json["status"] == "failed"


def test_json_has_the_documented_fields(cli):
    fields = cli("solve", "vendor-buyer", "--json", "--certify", "--constraint", "cycle <= 1").json
    assert set(fields) == {
        *(
            "model",
            "status",
            "price",
            "cycle",
            "cycle_days",
            "quantity",
            "profit",
            "case",
            "solver",
        ),
        *(
            "breakdown",
            "cases",
            "warnings",
            "constraints",
            "runner_up",
            "certified",
            "bound",
            "gap",
        ),
        *("shipments", "vendor_profit", "buyer_profit"),
    }
    assert (fields["cycle_days"], fields["certified"]) == (365, True)


@pytest.mark.parametrize("model", MODELS)
def test_a_starter_file_is_the_example_and_names_every_input(cli, model, tmp_path):
    starter, listing = cli("example", model).out, cli("models", model).out
    (tmp_path / "item.toml").write_text(starter, encoding="utf-8-sig", newline="\r\n")
    from_file = cli("solve", tmp_path / "item.toml", "--json").json
    assert from_file == cli("solve", model, "--json").json
    assert all(f"{name} =" in starter and name in listing for name in MODELS[model].model_fields)


def test_a_file_inherits_nothing_and_can_hold_constraints(cli, tmp_path):
    item = {"model": "retail", "demand": 1300, "order_cost": 8, "holding_cost": 0.225, "price": 2}
    (tmp_path / "item.json").write_text(json.dumps(item | {"constraints": ["quantity <= 300"]}))
    assert "item.json: unit_cost is missing" in cli("solve", tmp_path / "item.json").err
    fields = cli("solve", tmp_path / "item.json", "--set", "unit_cost=1", "--json").json
    assert (fields["quantity"], fields["freight_paid"], fields["packs"]) == (300, 0, None)


def test_set_with_no_value_removes_an_input(cli):
    without = tradelot.solve(tradelot.example("retail").replace(pack_size=None))
    assert cli("solve", "retail", "--set", "pack_size=", "--json").json["profit"] == without.profit


@pytest.mark.parametrize(
    "extra", [["--constraint", "quantity >= 1e6"], ["--solver-option", "max_iter=1"]]
)
def test_no_policy_is_exit_1(cli, extra):
    run = cli("solve", "retail", "--json", *extra)
    assert (run.code, run.json["profit"], run.err.startswith("warning")) == (1, None, True)


def test_a_solvers_log_stays_out_of_the_json(cli):
    run = cli("solve", "ramp-demand", "--json", "--solver-option", "print_level=5")
    assert (run.json["status"], "Ipopt" in run.err) == ("optimal", True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "retial"], "did you mean retail"),
        (["solve", "missing.toml"], "missing.toml"),
        (["solve", "retail", "--set", "credit_period=30"], "write 30d or 30y"),
        (["solve", "retail", "--set", "payment_terms=net 45"], "disagree"),
        (["solve", "retail", "--set", "demand"], "NAME=VALUE"),
        (["solve", "retail", "--set", "quantty=5"], "did you mean quantity"),
        (["solve", "retail", "--set", "quantity=5d"], "no duration"),
        (["solve", "retail", "--over", "price,cycle"], "--plot"),
        (["solve", "retail", "--set", "[bold]x=1"], "[bold]x"),
        (["solve", "retail", "--solver", "highs"], "linear"),
        (["solve", "retail", "--solver-option", "tol=-1"], "tol"),
        (["solve", "retail", "--solver-option", "linear_solver=ma57"], "linear_solver=ma57"),
        (["solve", "retail", "--certify", "--time-limit", "-1"], "time_limit"),
        (["solve", "retail", "--report", "nowhere/page.html"], "no folder"),
        (["solve", "items.csv"], "tradelot batch"),
        (["models", "ramp"], "ramp-demand"),
        (["sweep", "retail", "--vary", "demand=1,2", "--vary", "demand=3"], "twice"),
        (["sweep", "retail", "--vary", "demand=1,2", "--plot", "a.doc"], ".png"),
    ],
)
def test_bad_input_is_exit_2_with_a_cure(cli, arguments, words):
    run = cli(*arguments)
    assert (run.code, run.out) == (2, "")
    assert words in run.err


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.toml", 'model = "retail"\ncredit_period = 30d\n', "line 2"),
        ("a.toml", "demand = 1", "model is missing"),
        ("a.toml", 'model = "retail"\nconstraints = [3]', "constraints"),
        ("a.json", '{"model": "retail", "demand": 1, "demand": 2}', "demand is given twice"),
        ("a.json", "[]", "one object"),
    ],
)
def test_a_broken_file_is_named(cli, tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    run = cli("solve", tmp_path / name)
    assert (run.code, name in run.err, words in run.err) == (2, True, True)


def test_solvers_are_tried(cli):
    works = dict(line.split()[:2] for line in cli("solvers").out.splitlines()[3:])
    assert {works[name] for name in ("ipopt", "sqp", "slsqp", "scip", "pounce")} == {"yes"}


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"pyomo", "casadi", "pandas", "matplotlib", "pydantic"}),
        (["--version"], {"pyomo"}),
        (["solve", "ramp-demand"], {"pandas", "matplotlib", "pyscipopt"}),
    ],
)
def test_commands_import_only_what_they_need(arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "tradelot", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in imported
    assert not imported & unwanted


@pytest.mark.parametrize(
    ("settings", "field", "value"),
    [
        (["quantity=500"], "cycle_days", 50),
        (["stock_out=3w", "cycle_days=35"], "backorders", 140),
        (["in_stock_days=30 days"], "quantity", 400),
    ],
)
def test_set_fixes_any_decision(cli, settings, field, value):
    flags = [word for setting in settings for word in ("--set", setting)]
    run = cli("solve", f"{small_models.__file__}:Daily", "--json", *flags)
    assert run.json[field] == pytest.approx(value)


def test_a_present_value_is_never_an_amount_a_year(cli, tmp_path):
    page, picture = tmp_path / "page.html", tmp_path / "surface.svg"
    files = "--report", page, "--plot", picture, "--over", "stock_out,orders"
    run = cli("solve", f"{small_models.__file__}:Horizon", "--constraint", "orders <= 5", *files)
    for text in (run.out, page.read_text().partition("<h2>Inputs")[0], picture.read_text()):
        assert "in present value" in text.lower() and "a year" not in text.lower()
    assert "credit" not in run.out
