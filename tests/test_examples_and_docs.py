"""The examples, and the code and commands in the README and the manual."""

import re
import runpy
import shlex
from math import sqrt
from pathlib import Path

import pytest
from support import ROOT

import tradelot

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: title=\"(.+?)\")?\n(.*?)^```", re.MULTILINE | re.DOTALL)


def run_example(name, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
    return capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("goyal", "Order 146.1 units"),
        ("shelf_limit", "Order 800 units"),
        ("supplier_choice", "the wholesaler"),
        ("compare_solvers", "slsqp   optimal 13818.0255"),
        ("portfolio", "shadow price 0.3479"),
    ],
)
def test_examples_run(name, words, capsys):
    assert words in run_example(name, capsys)


@pytest.mark.parametrize("delay", [0.05, 0.5])
def test_goyal_matches_its_closed_form(delay):
    goyal = runpy.run_path(str(ROOT / "examples" / "goyal.py"))["Goyal"]
    d, p, s, h, charged, earned = 1000, 20, 50, 2, 0.15, 0.1
    costs = {"demand": d, "unit_cost": p, "order_cost": s, "holding_cost": h}
    item = goyal(**costs, interest_charged=charged, interest_earned=earned, credit_period=delay)
    cycle = sqrt(2 * s / (d * (h + p * earned)))
    if cycle > delay:
        cycle = sqrt((2 * s + d * p * delay**2 * (charged - earned)) / (d * (h + p * charged)))
    assert tradelot.solve(item).cycle == pytest.approx(cycle, rel=1e-8)


def squeezed(text):
    return [" ".join(line.split()) for line in text.splitlines() if line.strip("─ ")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_code_runs_and_prints_what_it_shows(page, cli, capsys, tmp_path, monkeypatch):
    """A block with a title is a file. An output block is part of the output of the block before."""
    monkeypatch.chdir(tmp_path)
    names, printed = {"__name__": "page"}, ""
    for language, title, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            Path(title).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, names)
            printed = capsys.readouterr().out
        elif language == "sh":
            printed = ""
            for line in re.findall(r"^tradelot .*", code.replace("\\\n", ""), re.MULTILINE):
                command, _, redirect = line.partition(" > ")
                run = cli(*shlex.split(command, comments=True)[1:])
                assert run.code == 0, f"{line}: {run.err}"
                printed += run.out + run.err
                if redirect:
                    Path(redirect.split()[0]).write_text(run.out, encoding="utf-8")
        elif language == "output":
            assert set(squeezed(code)) <= set(squeezed(printed))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
