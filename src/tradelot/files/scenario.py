"""Scenario files, and the bundled examples."""

import json
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from textwrap import wrap
from typing import Any

from tradelot.data import read_text
from tradelot.formulations import MODELS, Formulation, find_model, installed_models
from tradelot.formulations.inputs.errors import InputError, closest
from tradelot.runners.decisions import fixing_all
from tradelot.runners.engine.read.text_constraints import as_texts

from .own_models import code_file, load_model
from .text_decoding import read_user_text


@dataclass(frozen=True)
class Scenario:
    """One item's inputs, and its text constraints, which include any decisions that it fixes."""

    inputs: Formulation
    constraints: tuple[str, ...]


def example(model: str) -> Formulation:
    """Return the inputs of a bundled model's example, ready to solve or to change.

    Each paper's model comes with that paper's numerical example. Retail's is synthetic.

    Args:
        model: "retail", "two-stage-credit", "freight-discount", "vendor-buyer" or "ramp-demand".

    Returns:
        The inputs. Use their `replace` to get a copy with other values.

    Raises:
        InputError: If the model is unknown, or is not a bundled one.

    Examples:
        >>> import tradelot
        >>> item = tradelot.example("freight-discount")
        >>> item.unit_cost, item.replace(unit_cost=3.5).unit_cost
        (3.0, 3.5)
    """
    if (name := find_model(model).name) not in MODELS:
        raise InputError(f"{name} has no bundled example: give its inputs")
    return read_scenario(name).inputs


def read_scenario(source: str, changes: Mapping[str, Any] | None = None) -> Scenario:
    """Read a TOML or JSON file, a model's example by its name, or FILE.py:CLASS with its defaults.

    A change to None removes that input. A name that is a decision and no input fixes the decision.
    `source` and `changes` come from the user's own command, and so may name a file of code.
    """
    fields: dict[str, Any]
    if source in MODELS:
        fields = tomllib.loads(read_text(f"examples/{source}.toml"))
    elif own := _own_model(source):
        fields = {"model": own}
    else:
        fields = _read_file(Path(source))
    fields |= changes or {}
    if changes and changes.get("model"):
        fields["model"] = load_model(changes["model"])
    try:
        if (name := fields.pop("model", None)) is None:
            raise InputError(f'model is missing: add model = "retail" (known: {", ".join(MODELS)})')
        constraints = as_texts(fields.pop("constraints", None))
        inputs, fixed = _inputs_and_decisions(find_model(name), fields)
        return Scenario(inputs, (*constraints, *fixed))
    except InputError as error:
        raise InputError(
            "\n".join(f"{source}: {line}" for line in str(error).splitlines())
        ) from None


def _inputs_and_decisions(
    model: type[Formulation], fields: Mapping[str, Any]
) -> tuple[Formulation, tuple[str, ...]]:
    """Split the fields into the model's inputs, and constraints that fix its other decisions."""
    others = {name: value for name, value in fields.items() if name not in model.model_fields}
    try:
        inputs = model(**{name: value for name, value in fields.items() if name not in others})
    except InputError:
        if any(closest(name, model.model_fields.keys() - fields.keys()) for name in others):
            model(**fields)  # a misspelt input is the likely cause, and this error names it
        raise
    return inputs, fixing_all(inputs, others)


def _own_model(source: str) -> type[Formulation] | None:
    """The model that `source` names in a file of code or in an installed package, if it does."""
    is_installed = source in installed_models()
    return load_model(source) if code_file(source) or is_installed else None


def _read_file(path: Path) -> dict[str, Any]:
    if not path.suffix and not path.exists():
        match = closest(str(path), MODELS)
        hint = f"did you mean {match}?" if match else f"the models are {', '.join(MODELS)}"
        raise InputError(f"{path} is neither a file nor a model: {hint}")
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".parquet"):
        raise InputError(f"{path} is a table, not a scenario: use `tradelot batch` for it")
    text = read_user_text(path)
    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
    try:
        fields = json.loads(text, object_pairs_hook=_no_repeats) if is_json else tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cure = (
            'mend that place; the form is {"model": "retail", "credit_period": "30d", ...}'
            if is_json
            else 'write one name = value a line, with quotes around text such as "30d" and "12%"'
        )
        raise InputError(
            f"{path} is not valid {'JSON' if is_json else 'TOML'}: {error}: {cure}"
        ) from None
    if not isinstance(fields, dict):
        raise InputError(f'{path} holds no scenario: write one object, {{"model": "retail", ...}}')
    return fields


def _no_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """Build a JSON object, and refuse a repeated name, of which JSON would keep only the last."""
    fields: dict[str, object] = {}
    for name, value in pairs:
        if name in fields:
            raise ValueError(f"{name} is given twice")
        fields[name] = value
    return fields


def starter_file(model: str) -> str:
    """The example as a TOML file, with each input explained and the unused ones commented out."""
    formulation = load_model(model)
    title, _, body = _example_text(formulation).partition("\n")
    given = {line.partition(" = ")[0]: line for line in body.splitlines()}
    lines = [
        *_comment(title[2:]),
        '# Durations are years, or text such as "30d". Rates are 0.15 or "15%".',
    ]
    lines.append(given["model"])
    for name, info in formulation.describe().items():
        default = "" if info.default in (None, ()) else json.dumps(info.default)
        unused = f"# {name} = {default}".rstrip()
        lines += ["", *_comment(f"{info.meaning} ({info.unit})"), given.get(name, unused)]
    return "\n".join([*lines, "", '# constraints = ["quantity <= 800"]', ""])


def starter_table(model: str) -> str:
    """CSV for `batch`: the synthetic catalogue for retail, and the example for another model."""
    formulation = load_model(model)
    if formulation.name == "retail":
        return read_text("catalogue.csv")
    fields = tomllib.loads(_example_text(formulation))
    fields |= dict.fromkeys(formulation.missing(fields), "")
    return f"item,{','.join(fields)}\nexample,{','.join(map(str, fields.values()))}\n"


def _example_text(model: type[Formulation]) -> str:
    if MODELS.get(model.name) is model:
        return read_text(f"examples/{model.name}.toml")
    return f'# Fill in the inputs. A model from a file also needs --model.\nmodel = "{model.name}"'


def _comment(text: str) -> list[str]:
    return wrap(text, 78, initial_indent="# ", subsequent_indent="# ")
