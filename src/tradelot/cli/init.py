"""`tradelot init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from . import options
from .console import say


def init(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="It holds your exports.")
    ] = Path(),
    given: options.Set = None,
) -> None:
    """Look at a folder of exports, and write a shop.toml there for `plan`."""
    from tradelot.files.order_tables import table_model
    from tradelot.files.shop_draft import draft_shop_file
    from tradelot.formulations import Retail
    from tradelot.formulations.inputs.errors import InputError, unknown_name

    path = folder / "shop.toml"
    if not folder.is_dir():
        raise InputError(f"{folder} is no folder: name the one that holds your exports")
    if path.exists() or path.is_symlink():
        raise InputError(f"{path} is there already, and is kept: edit it, or move it away")
    inputs = {name: value for name, value in options.pairs(given, "--set").items() if value}
    model = table_model(Retail)
    for name, value in inputs.items():
        if name not in model.model_fields:
            raise InputError(f"--set: {unknown_name('input', name, model.model_fields)}")
        model.read(name, value)

    draft = draft_shop_file(folder, inputs)
    with path.open("x", encoding="utf-8") as file:
        file.write(draft.text)
    say(f"Wrote {path}, with:", *(f"  {name} as the {kind}" for name, kind in draft.files.items()))
    if draft.doubts:
        say("", "Check these guesses:", *(f"  {doubt}" for doubt in draft.doubts))
    command = f"tradelot plan {shlex.quote(str(path))}"
    if draft.lacking:
        say("", f"Still to fill in, with your own figures: {', '.join(draft.lacking)}.")
    if draft.lacking.keys() & {"on_hand", "unit_cost"}:  # no one figure would do for all items
        say(f"Name their columns in {path}, or export them. Then run: {command}")
    elif draft.lacking:
        flags = " ".join(f"--set {name}={example}" for name, example in draft.lacking.items())
        say("Write them under [set], or try them first:", f"  {command} {flags}")
    else:
        say("", f"Next: {command}")
