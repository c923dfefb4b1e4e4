"""The source as a stranger meets it: documented arguments, examples that run, and plain names."""

import ast
import doctest
import inspect
import re
from collections import defaultdict
from importlib import import_module

import pytest
from support import ROOT

import tradelot
from tradelot import formulations, plots
from tradelot.formulations import Formulation

FOLDERS = {"src/tradelot": "", "formulations": ".formulations", "runners": ".runners"}
SOURCES = {
    ".".join([f"tradelot{package}", *path.relative_to(ROOT / folder).with_suffix("").parts]): path
    for folder, package in FOLDERS.items()
    for path in sorted((ROOT / folder).rglob("*.py"))
}
WITH_EXAMPLES = [name for name, path in SOURCES.items() if ">>> " in path.read_text("utf-8")]
PUBLIC = {
    f"{module.__name__}.{name}": thing
    for module in (tradelot, formulations, plots)
    for name in module.__all__
    if (inspect.isfunction(thing := getattr(module, name)) or inspect.isclass(thing))
    and thing.__module__.startswith("tradelot")
}
# Users get these from a function, and never make one.
RESULTS = ("Backtest", "OrderPlan", "Plan", "Result", "Subproblem", "WeeklyPlan")


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_of_a_module_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(import_module(module.removesuffix(".__init__")))
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_explains_each_argument(name):
    thing = PUBLIC[name]
    text = inspect.getdoc(thing)
    assert text
    if inspect.isfunction(thing):
        assert "Examples:" in text
        assert "Returns:" in text or thing.__annotations__["return"] in (None, "None")
    elif issubclass(thing, Formulation):
        assert all(info.meaning for info in thing.describe().values())
        return
    elif thing.__name__ in RESULTS or issubclass(thing, Exception) or name == "tradelot.Solver":
        return
    text += inspect.getdoc(thing.__init__) if inspect.isclass(thing) else ""
    arguments = [one for one in inspect.signature(thing).parameters if not one.startswith("_")]
    assert [one for one in arguments if not re.search(rf"^ +\**{one}: ", text, re.MULTILINE)] == []


def test_each_module_says_what_it_is_for_and_each_class_name_has_one_meaning():
    homes, silent = defaultdict(list), []
    for name, path in SOURCES.items():
        tree = ast.parse(path.read_text("utf-8"))
        silent += [name] * (not ast.get_docstring(tree) and path.stem != "__main__")
        for node in (node for node in tree.body if isinstance(node, ast.ClassDef)):
            homes[node.name.lstrip("_")].append(name)
    assert silent == []
    assert {name: modules for name, modules in homes.items() if modules[1:]} == {}
