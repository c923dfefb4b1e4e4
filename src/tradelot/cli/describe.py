"""`tradelot models` and `example`."""

from pathlib import Path
from typing import Annotated

import typer

from .console import note, print_table, say


def models(model: Annotated[str | None, typer.Argument(metavar="[MODEL]")] = None) -> None:
    """List the models, or one model's inputs."""
    from tradelot.files.own_models import load_model
    from tradelot.formulations import MODELS, installed_models

    def purpose(name: str) -> str:
        return (load_model(name).__doc__ or "").strip().partition("\n")[0]

    if model is None:
        names = dict.fromkeys([*MODELS, *sorted(installed_models())])
        print_table(["Model", "What it covers"], [(name, purpose(name)) for name in names])
        return
    formulation = load_model(model)
    say(f"{formulation.name}: {purpose(model)}")
    inputs = formulation.describe()
    required = [name for name, info in inputs.items() if info.required]
    topics = {**formulation._topics, "Required": required, "Other inputs": list(inputs)}
    rows: list[tuple[str, str, str]] = []
    for topic, members in topics.items():
        if left := [(name, inputs.pop(name)) for name in members if name in inputs]:
            rows += [("", "", ""), (topic.upper(), "", "")][not rows :]
        for name, info in left:
            default = "" if info.default in (None, ()) else f" Default: {info.default}."
            about = f"{info.meaning} ({info.unit}).{default.replace('.0.', '.')}"
            rows.append((name, info.symbol, about))
    print_table(["Input", "Symbol", "Meaning"], rows)


def example(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A model, or shop.")],
    as_csv: Annotated[bool, typer.Option("--csv", help="A table, for batch.")] = False,
) -> None:
    """Print a commented starter file, or write a sample shop's tables."""
    from tradelot.files.sample_shop import write_sample_shop
    from tradelot.files.scenario import starter_file, starter_table

    if model == "shop":
        note(f"Wrote {', '.join(write_sample_shop(Path()))}")
        note("Next: tradelot plan shop.toml")
    else:
        print(starter_table(model) if as_csv else starter_file(model), end="")
