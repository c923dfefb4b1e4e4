import csv
import hashlib
import io
import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest
from support import ROOT

HEADER = (
    "sku,name,demand,reference_price,elasticity,unit_cost,order_cost,holding_rate,credit_period"
)
GOOD = "00123,=Café,12000,7.5,2.2,4.1,60,0.12,30d"
posix_only = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals and limits")


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "items.csv"
    path.write_text(f"{HEADER}\n{GOOD}\n", encoding="utf-8")
    return path


def test_a_german_spreadsheet_gives_the_same_numbers(cli, table, tmp_path):
    header = HEADER.replace(",", ";").replace("_", " ").title()
    german = tmp_path / "artikel.csv"
    german.write_text(
        f"Sortiment\n\n{header}\n00123;=Café;12.000;7,50 €;2,2;4,1;60;12%;30d\n", "cp1252"
    )
    clean, other = cli("batch", table), cli("batch", german)
    assert rows_of(other.out)[0]["profit"] == rows_of(clean.out)[0]["profit"]
    assert clean.out.splitlines()[1].startswith("00123,'=Café,")
    assert clean.err.endswith("1 row read. Passed through, not used: name\n1 row: 1 optimal\n")


def test_a_bad_row_costs_only_itself(cli, table):
    table.write_text("\n".join([HEADER, GOOD, GOOD.replace("30d", "30"), GOOD]), encoding="utf-8")
    run = cli("batch", table)
    rows = rows_of(run.out)
    assert (run.code, [row["status"] for row in rows]) == (1, ["optimal", "invalid", "optimal"])
    assert rows[1]["message"].startswith("row 3: credit_period:")
    assert "items.csv, row 3" in run.err
    assert "3 rows: 2 optimal, 1 invalid" in run.err


def test_a_misspelt_required_column_stops_the_run_with_the_right_name(cli, table):
    table.write_text(table.read_text("utf-8").replace("unit_cost", "unit_cots"), encoding="utf-8")
    run = cli("batch", table)
    assert (run.code, run.out, "unit_cots" in run.err) == (2, "", True)
    assert cli("batch", table, "--set", "unit_cost=4").code == 0


def test_set_fixes_a_decision_in_every_row(cli, tmp_path):
    table = tmp_path / "items.csv"
    table.write_text(
        "demand,unit_cost,price,order_cost,holding_cost\nlots,4,7,50,1\n1000,4,7,50,1\n"
    )
    bad, good = rows_of(cli("batch", table, "--set", "quantity=800").out)
    assert bad["status"] == "invalid" and float(good["quantity"]) == 800
    assert float(good["profit"]) == pytest.approx(3 * 1000 - 50 * 1000 / 800 - 800 / 2)
    assert "quantity" in cli("batch", table, "--set", "quantty=800").err


def test_the_input_is_never_overwritten(cli, table):
    before = table.read_bytes()
    assert cli("batch", table, "-o", table).code == 2
    assert cli("portfolio", table, "--budget", "1e9", "-o", table).code == 2
    assert table.read_bytes() == before


@pytest.mark.parametrize(
    ("suffix", "read"),
    [
        ("xlsx", pd.read_excel),
        ("parquet", pd.read_parquet),
        ("jsonl", lambda path: pd.read_json(path, lines=True, precise_float=True)),
    ],
)
def test_files_carry_full_precision(cli, table, suffix, read):
    output = table.with_name(f"out.{suffix}")
    assert cli("batch", table, "-o", output).code == 0
    assert read(output).profit[0] == float(rows_of(cli("batch", table).out)[0]["profit"])
    assert sorted(path.name for path in table.parent.iterdir()) == ["items.csv", output.name]


def test_a_sweep_writes_a_table_for_a_paper_and_a_picture(cli, tmp_path):
    outputs = ["-o", tmp_path / "table.tex", "--plot", tmp_path / "tornado.png"]
    assert cli("sweep", "ramp-demand", "--sensitivity", "20%", *outputs).code == 0
    assert r"$P$ & $-$20\%" in (tmp_path / "table.tex").read_text()
    assert (tmp_path / "tornado.png").read_bytes().startswith(b"\x89PNG")


def test_portfolio_json_and_exit_codes(cli, table):
    fields = cli("portfolio", table, "--budget", "2000", "--json").json
    (item,), budget = fields["items"], fields["resources"]["budget"]
    assert (item["sku"], item["quantity"]) == ("00123", pytest.approx(2000 / 4.1))
    assert (budget["use"] <= budget["limit"], budget["shadow_price"] > 0) == (True, True)
    tight = cli("portfolio", table, "--budget", "2000", "--set", "min_order=1000")
    assert (tight.code, "least that would do is 4,100" in tight.err) == (1, True)
    no_space = cli("portfolio", table, "--space", "10")
    assert (no_space.code, "row 2: space_per_unit" in no_space.err) == (2, True)


@pytest.fixture
def long_run(tmp_path):
    table, output = tmp_path / "long.csv", tmp_path / "out.csv"
    lines = (f"{n},x,{1000 + n},7.5,2.2,4.1,60,0.12,30d" for n in range(600))
    table.write_text("\n".join([HEADER, *lines]))
    return ["batch", str(table), "-o", str(output)], output, tmp_path / "out.csv.checkpoint"


def start(arguments, **options):
    command = [sys.executable, "-m", "tradelot", *arguments]
    return subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True, **options
    )


def assert_resumes(cli, arguments, output, checkpoint):
    assert not output.exists()
    run = cli(*arguments, "--resume", "--workers", "1")
    assert (run.code, "Resuming after" in run.err, "after 0 " in run.err) == (0, True, False)
    assert not checkpoint.exists()
    assert output.read_text().splitlines() == cli(*arguments[:2], "--workers", "1").out.splitlines()


@posix_only
@pytest.mark.parametrize(("how", "workers"), [("ctrl-c", 1), ("ctrl-c", 2), ("kill", 2)])
def test_an_interrupted_run_resumes_to_the_same_file(cli, long_run, how, workers):
    arguments, output, checkpoint = long_run
    process = start(
        [*arguments, "--workers", str(workers)],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not checkpoint.exists() or checkpoint.read_bytes().count(b"\n") < 2:
        assert process.poll() is None
        time.sleep(0.01)
    children = psutil.Process(process.pid).children()
    if how == "kill":
        process.kill()
    else:
        os.killpg(process.pid, signal.SIGINT)
    _, errors = process.communicate(timeout=60)  # returns only once the workers are gone too
    assert (process.returncode, len(children)) == (-9 if how == "kill" else 130, workers // 2 * 2)
    assert "Traceback" not in errors
    with checkpoint.open("ab") as file:
        file.write(b'[{"model": "ret')
    assert_resumes(cli, arguments, output, checkpoint)


@posix_only
def test_a_full_disk_keeps_the_finished_rows_and_resume_checks_the_run(cli, long_run, tmp_path):
    import resource

    arguments, output, checkpoint = long_run
    process = start(
        arguments, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (40_000,) * 2)
    )
    _, errors = process.communicate(timeout=60)
    assert (process.returncode, "--resume" in errors, "Traceback" in errors) == (2, True, False)

    assert "--constraint changed" in cli(*arguments, "--resume", "--constraint", "price <= 9").err
    original = (tmp_path / "long.csv").read_text()
    (tmp_path / "long.csv").write_text(original.replace("1599", "1598"))
    assert "the input changed" in cli(*arguments, "--resume").err
    (tmp_path / "long.csv").write_text(original)
    assert_resumes(cli, arguments, output, checkpoint)


def test_a_checkpoint_of_format_1_resumes_and_a_later_format_is_refused(cli, tmp_path):
    shutil.copytree(ROOT / "tests" / "cli" / "format-1", tmp_path, dirs_exist_ok=True)
    arguments = ["batch", tmp_path / "items.csv", "-o", tmp_path / "out.csv", "--resume"]
    checkpoint = tmp_path / "out.csv.checkpoint"
    stored = checkpoint.read_text()
    checkpoint.write_text(stored.replace('"format_version": 1', '"format_version": 2'))
    assert "format version 2" in cli(*arguments).err
    checkpoint.write_text(stored)
    assert "Resuming after 1 finished" in cli(*arguments).err
    first, second = rows_of((tmp_path / "out.csv").read_text())
    assert float(first["profit"]) == json.loads(stored.splitlines()[1])[0]["profit"]
    assert second["status"] == "optimal"


@pytest.mark.parametrize(
    ("lines", "stray"),
    [
        (["---,---,---,---,---,---", "A,1000", "B,2000", "C,400"], 0),
        (["A,1000", "B,2000", "Subtotal,3000", "C,400"], 2),
    ],
)
def test_an_old_checkpoint_that_took_a_total_or_a_rule_for_an_item_shifts_no_row(
    cli, tmp_path, lines, stray
):
    folder, table = ROOT / "tests" / "cli" / "format-1", tmp_path / "items.csv"
    header, (row,) = map(json.loads, (folder / "out.csv.checkpoint").read_text().splitlines())
    cells = [line if line[0] == "-" else f"{line},5,3,20,0.2" for line in lines]
    table.write_text("\n".join(["sku,demand,price,unit_cost,order_cost,holding_rate", *cells]))
    header["run"]["the input"] = hashlib.sha256(table.read_bytes()).hexdigest()
    rows = [row] * 3 if stray else [{"status": "invalid", "message": "row 2: demand: no number"}]
    (tmp_path / "out.csv.checkpoint").write_text(f"{json.dumps(header)}\n{json.dumps(rows)}\n")
    assert cli("batch", table, "-o", tmp_path / "out.csv", "--resume").code == 0
    assert (tmp_path / "out.csv").read_text() == cli("batch", table).out.replace("\r", "")
