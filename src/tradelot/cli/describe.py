"""`tradelot models` and `example`."""

from typing import Annotated

import typer

from .console import print_table, terminal


def models(model: Annotated[str | None, typer.Argument(metavar="[MODEL]")] = None) -> None:
    """List the models, or one model's inputs."""
    from tradelot.formulations import MODELS, find_model

    def purpose(name: str) -> str:
        return (MODELS[name].__doc__ or "").partition("\n")[0]

    if model is None:
        print_table(["Model", "What it covers"], [(name, purpose(name)) for name in MODELS])
        return
    formulation = find_model(model)
    terminal().print(f"{formulation.name}: {purpose(formulation.name)}")
    rows = []
    for name, info in formulation.describe().items():
        default = "none" if info.default in (None, ()) else str(info.default).removesuffix(".0")
        rows.append(
            (name, info.symbol, info.unit, "required" if info.required else default, info.meaning)
        )
    print_table(["Input", "Symbol", "Unit", "Default", "Meaning"], rows)


def example(
    model: Annotated[str, typer.Argument(metavar="MODEL")],
    as_csv: Annotated[bool, typer.Option("--csv", help="A table, for batch.")] = False,
) -> None:
    """Print a commented starter file."""
    from tradelot.files.scenario import starter_file, starter_table

    print(starter_table(model) if as_csv else starter_file(model), end="")
