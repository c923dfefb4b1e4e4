"""Outputs that another program holds open, as Excel does on Windows."""

import errno
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

from tradelot.files.destination import KeptElsewhereWarning, written_to, written_whole

ITEMS = "sku,demand,unit_cost,price,order_cost,holding_cost\nA,100,1,2,2,1\n"


@pytest.fixture
def hold(monkeypatch):
    """hold(path): from now on it can be neither opened to write nor replaced."""
    held, real_open, real_replace = set(), Path.open, Path.replace

    def refuse_if_held(path, *names):
        if path in held:
            raise PermissionError(errno.EACCES, "Access is denied", *map(str, names))

    def open_unless_held(path, mode="r", *more, **options):
        if mode not in ("r", "rb"):
            refuse_if_held(path, path)
        return real_open(path, mode, *more, **options)

    def replace_unless_held(path, target):
        refuse_if_held(target, path)
        return real_replace(path, target)

    monkeypatch.setattr(Path, "open", open_unless_held)
    monkeypatch.setattr(Path, "replace", replace_unless_held)
    return held.add


@pytest.fixture
def table(tmp_path):
    (tmp_path / "items.csv").write_text(ITEMS)
    return tmp_path / "items.csv"


def test_an_open_output_is_refused_before_any_solve(cli, hold, table, monkeypatch):
    output = table.with_name("advice.xlsx")
    output.write_text("old")
    hold(output)
    monkeypatch.setattr("tradelot.runners.batch.job.Job.__call__", pytest.fail)
    run = cli("batch", table, "-o", output)
    assert (run.code, "open in another program" in run.err) == (2, True)
    assert set(table.parent.iterdir()) == {output, table}


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_an_output_opened_during_the_run_loses_nothing(cli, hold, table, monkeypatch, suffix):
    from tradelot.runners.batch.job import Job

    output, page, solve = table.with_name(f"out{suffix}"), table.with_name("a.html"), Job.__call__
    output.write_text("old")
    monkeypatch.setattr(Job, "__call__", lambda *both: hold(output) or solve(*both))
    run = cli("batch", table, "-o", output, "--report", page)
    kept = output.with_stem("out (2)")
    assert (run.code, output.read_text(), page.exists()) == (2, "old", True)
    assert kept.name in run.err and ".part" not in run.err
    read = pd.read_csv if suffix == ".csv" else partial(pd.read_excel, engine="openpyxl")
    assert read(kept).quantity[0] == pytest.approx(20)


def test_the_other_name_is_never_that_of_an_existing_file(hold, tmp_path):
    output = tmp_path / "out.csv"
    for name in ("out.csv", "out (2).csv"):
        (tmp_path / name).write_text("old")
    hold(output)
    with pytest.warns(KeptElsewhereWarning), written_whole(output, [".csv"]) as file:
        file.write(b"new")
    contents = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert contents == {"out.csv": "old", "out (2).csv": "old", "out (3).csv": "new"}
    assert written_to(output) == tmp_path / "out (3).csv"


def test_an_error_names_the_output_and_not_its_scratch_file(tmp_path):
    with pytest.raises(FileNotFoundError) as raised, written_whole(tmp_path / "gone" / "out.csv"):
        pass
    assert raised.value.filename == str(tmp_path / "gone" / "out.csv")
