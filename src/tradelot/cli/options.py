"""Options that several commands share, each declared once, alone or in a group."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from tradelot.runners.batch.job import Job


def option(flag: str, metavar: str | None, help: str, **more: Any) -> Any:
    return typer.Option(*flag.split(), metavar=metavar, help=help, **more)


Text = str | None
Texts = list[str] | None
ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A TOML or JSON file, or a model's name.")
]
TableArgument = Annotated[
    Path, typer.Argument(metavar="TABLE", help="A CSV, TSV, Excel or Parquet file, an item a row.")
]
Set = Annotated[Texts, option("--set", "NAME=VALUE", "Set an input. NAME= removes it.")]
Constraints = Annotated[Texts, option("--constraint", "TEXT", 'Add one, as "quantity <= 800".')]
AsJson = Annotated[bool, option("--json", None, "Print JSON, at full precision.")]
ModelName = Annotated[str, option("--model", "MODEL", "For rows without a model cell.")]
_FORMATS = ".csv, .tsv, .xlsx, .parquet, .jsonl, .md or .tex"
Output = Annotated[Path | None, option("-o --output", "FILE", _FORMATS)]
NoScreen = Annotated[bool, option("--no-screen", None, "Run Ipopt on every case.")]


@dataclass
class Reading:
    decimal: Annotated[Text, option("--decimal", "MARK", "The decimal mark: . or ,")] = None
    encoding: Annotated[Text, option("--encoding", "NAME", "The encoding, as cp1252.")] = None
    sheet: Annotated[Text, option("--sheet", "NAME", "The Excel sheet.")] = None


@dataclass
class Solving:
    constraints: Constraints = None
    solver: Annotated[Text, option("--solver", "NAME", "See `tradelot solvers`.")] = None
    given: Annotated[Texts, option("--solver-option", "KEY=VALUE", "A solver option.")] = None

    @property
    def solver_options(self) -> dict[str, object]:
        given = pairs(self.given, "--solver-option")
        return {key: _typed(value) for key, value in given.items() if value is not None}

    def job(self, stated: tuple[str, ...] = (), *, screen: bool) -> "Job":
        from tradelot.runners.batch.job import Job

        return Job((*stated, *(self.constraints or ())), self.solver, self.solver_options, screen)


@dataclass
class Running:
    workers: Annotated[int | None, option("--workers", "N", "Local processes.", min=1)] = None
    scheduler: Annotated[Text, option("--scheduler", "ADDRESS", "Use this Dask cluster.")] = None


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter as the command's own options."""
    own = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {p.name: p.annotation for p in own if is_dataclass(p.annotation)}
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @wraps(command)
    def run(**given: object) -> None:
        built = {name: groups[name](*map(given.pop, fields[name])) for name in groups}
        command(**given, **built)

    flat = [p for p in own if p.name not in groups]
    flat += [p for group in fields.values() for p in group.values()]
    vars(run)["__signature__"] = inspect.Signature(flat)
    run.__annotations__ = {p.name: p.annotation for p in flat}
    return run


def pairs(texts: list[str] | None, option: str) -> dict[str, str | None]:
    """NAME=VALUE texts as a dict, with None for an empty value."""
    found = {}
    for text in texts or ():
        name, equals, value = text.partition("=")
        if not equals or not name.strip():
            raise typer.BadParameter(f"{text!r} has no NAME=: write NAME=VALUE", param_hint=option)
        found[name.strip()] = value.strip() or None
    return found


def _typed(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)
