"""What programs may rely on. `released.json` lists the released surface, and only grows."""

import inspect
import json
import tomllib
from importlib import import_module

import pytest
import typer.main
from support import ROOT

import tradelot
from tradelot.cli import app

RELEASED = json.loads((ROOT / "tests" / "released.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(("path", "arguments"), RELEASED["names"].items())
def test_a_name_is_exported_and_takes_its_arguments(path, arguments):
    """`*name` is by keyword only, and `name=` has a default."""
    module, _, name = path.rpartition(".")
    assert name in import_module(module).__all__
    if not arguments:
        return
    now = inspect.signature(getattr(import_module(module), name)).parameters
    by_place = [word.strip("=") for word in arguments.split() if word[0] != "*"]
    assert list(now)[: len(by_place)] == by_place
    assert {word.strip("*=") for word in arguments.split()} <= set(now)
    named = {k: p for k, p in now.items() if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}
    needed = {k for k, p in named.items() if p.default is p.empty}
    assert needed <= {word.strip("*") for word in arguments.split()}


@pytest.mark.parametrize(("command", "flags"), RELEASED["flags"].items())
def test_a_command_keeps_its_flags(command, flags):
    options = typer.main.get_command(app).commands[command].params
    assert set(flags.split()) <= {flag for option in options for flag in option.opts}


@pytest.mark.parametrize("model", RELEASED["inputs"])
def test_a_model_keeps_its_inputs_and_result_fields(model):
    inputs = tradelot.example(model)
    assert set(RELEASED["inputs"][model].split()) <= set(inputs.describe())
    result = tradelot.solve(inputs)
    assert set(RELEASED["fields"][model].split()) <= set(result.to_dict())
    members = "advice breakdown cases certified has_policy inputs objective summary values"
    assert all(hasattr(result, name) for name in [*members.split(), *inputs.details])


def test_a_plan_keeps_its_fields():
    plan = tradelot.solve_portfolio(ROOT / "tests" / "cli" / "format-1" / "items.csv", budget=1000)
    fields = {"status", "profit", "bound", "gap", "resources", "warnings", "items"}
    assert fields <= set(plan.to_dict())
    assert all(hasattr(plan, name) for name in [*fields, "has_policy", "summary"])
    assert set(vars(plan.resources["budget"])) >= {"limit", "use", "shadow_price", "least"}


def test_the_conda_environment_has_each_dependency_with_its_lower_bound():
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    listed = (ROOT / "environment.yml").read_text().replace("matplotlib-base", "matplotlib").split()
    assert [need for need in needs if need not in listed] == []
