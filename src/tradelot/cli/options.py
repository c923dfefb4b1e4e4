"""Arguments and options that several commands share."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

ScenarioArgument = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO", help="A TOML or JSON file, or a model's name for its example."
    ),
]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Set an input. NAME= removes it."),
]
Constraints = Annotated[
    list[str] | None,
    typer.Option("--constraint", metavar="TEXT", help='Add a constraint: "quantity <= 800".'),
]
SolverName = Annotated[
    str | None,
    typer.Option(
        "--solver", metavar="NAME", help="ipopt (default), sqp, slsqp, scip, or a Pyomo solver."
    ),
]
SolverOptions = Annotated[
    list[str] | None,
    typer.Option("--solver-option", metavar="KEY=VALUE", help="Pass an option to the solver."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, at full precision.")]
TableArgument = Annotated[
    Path, typer.Argument(metavar="TABLE", help="A CSV, TSV, Excel or Parquet file, an item a row.")
]
Model = Annotated[
    str, typer.Option("--model", metavar="MODEL", help="For rows without a model cell.")
]
Output = Annotated[
    Path | None,
    typer.Option(
        "-o", "--output", metavar="FILE", help=".csv, .tsv, .xlsx, .parquet, .jsonl, .md or .tex"
    ),
]
NoScreen = Annotated[bool, typer.Option("--no-screen", help="Run Ipopt on every case.")]
WorkerCount = Annotated[
    int | None,
    typer.Option("--workers", metavar="N", min=1, help="Local processes; else one for each core."),
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
]
Decimal = Annotated[
    str | None, typer.Option("--decimal", metavar="MARK", help="The table's decimal mark: . or ,")
]
Encoding = Annotated[
    str | None, typer.Option("--encoding", metavar="NAME", help="The table's encoding, as cp1252.")
]
Sheet = Annotated[str | None, typer.Option("--sheet", metavar="NAME", help="The Excel sheet.")]


def pairs(texts: list[str] | None, option: str) -> dict[str, str | None]:
    """NAME=VALUE texts as a dict, with None for an empty value."""
    found = {}
    for text in texts or ():
        name, equals, value = text.partition("=")
        if not equals or not name.strip():
            raise typer.BadParameter(f"{text!r} has no NAME=: write NAME=VALUE", param_hint=option)
        found[name.strip()] = value.strip() or None
    return found


def solver_options(texts: list[str] | None) -> dict[str, Any]:
    given = pairs(texts, "--solver-option")
    return {key: _typed(value) for key, value in given.items() if value is not None}


def _typed(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)
