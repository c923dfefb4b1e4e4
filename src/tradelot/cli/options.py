"""Options that several commands share, each declared once, alone or in a group.

A group is a dataclass whose fields are options. A command takes it as one parameter, and
`with_groups` shows Typer the fields. Heavy modules are imported late, so that `--help` is quick.
"""

import inspect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from tradelot.files.scenario import Scenario
    from tradelot.formulations import Formulation
    from tradelot.runners.batch.job import Job


def option(flag: str, metavar: str | None, help: str, **more: Any) -> Any:
    """A Typer option. `flag` holds its spellings, separated by spaces."""
    return typer.Option(*flag.split(), metavar=metavar, help=help, **more)


Text = str | None
Texts = list[str] | None
ScenarioArgument = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO",
        help="A TOML or JSON file, a model's name for its example, or FILE.py:CLASS.",
    ),
]
TableArgument = Annotated[
    Path, typer.Argument(metavar="TABLE", help="A CSV, workbook or Parquet file, an item a row.")
]
Set = Annotated[Texts, option("--set", "NAME=VALUE", "Set an input. NAME= removes it.")]
Constraints = Annotated[Texts, option("--constraint", "TEXT", 'Add one, as "quantity <= 800".')]
AsJson = Annotated[bool, option("--json", None, "Print JSON, at full precision.")]
ModelName = Annotated[
    str, option("--model", "MODEL", "A name or FILE.py:CLASS, for rows without one.")
]
_FORMATS = ".csv, .tsv, .xlsx, .parquet, .jsonl, .md or .tex"
Output = Annotated[Path | None, option("-o --output", "FILE", _FORMATS)]
OwnModel = Annotated[Text, option("--model", "FILE.py:CLASS", "Your own model, for a scenario.")]
Compare = Annotated[bool, option("--compare", None, "Add the gain over today's price and order.")]
Report = Annotated[Path | None, option("--report", "FILE.html", "Write a page that opens offline.")]
Certify = Annotated[bool, option("--certify", None, "Prove each item's optimum, to 0.01%.")]
CertifyPlan = Annotated[bool, option("--certify", None, "Rest the bound on a proof for each item.")]
PAGES = (".html", ".htm")
NoScreen = Annotated[bool, option("--no-screen", None, "Run Ipopt on every case.")]


@dataclass
class Reading:
    """How the files of a run are read."""

    column: Annotated[
        Texts, option("--column", "INPUT=HEADER", "Read your own header as that input.")
    ] = None
    columns: Annotated[
        Path | None, option("--columns", "FILE.toml", "The same pairs, from a file.")
    ] = None
    join: Annotated[
        Texts, option("--join", "FILE[:HEADER]", "Add another table's inputs, by a shared column.")
    ] = None
    where: Annotated[
        Texts, option("--where", "HEADER=A,B", "Keep only these rows; HEADER!=A,B drops them.")
    ] = None
    decimal: Annotated[Text, option("--decimal", "MARK", "The decimal mark: . or ,")] = None
    encoding: Annotated[Text, option("--encoding", "NAME", "The encoding, as cp1252.")] = None
    sheet: Annotated[Text, option("--sheet", "NAME", "The workbook's sheet.")] = None

    def arguments(self) -> dict[str, Any]:
        """These options as keyword arguments for `open_table` and `read_sales`."""
        from tradelot.files.tables import read_columns

        columns = read_columns(self.columns) if self.columns else {}
        typed: dict[str, list[str]] = {}
        for text in self.column or ():
            for name, header in pairs([text], "--column").items():
                typed.setdefault(name, []).insert(0, header or "")  # the last one is tried first
        columns |= {name: given if given[1:] else given[0] for name, given in typed.items()}
        plain = {"decimal": self.decimal, "encoding": self.encoding, "sheet": self.sheet}
        # Checkpoints record these, and one that was written without `where` must still match.
        where = {"where": self.where} if self.where else {}
        return {**plain, "columns": columns, "join": self.join or [], **where}


@dataclass
class Advising:
    """What a command for many items assumes, compares and writes."""

    output: Output = None
    report: Report = None
    defaults: Set = None
    model: ModelName = "retail"
    compare: Compare = False
    best_of: Annotated[
        Text, option("--best-of", "HEADER", "Rows that share this column are rival offers.")
    ] = None

    def model_and_defaults(self) -> tuple[type["Formulation"], dict[str, str | None]]:
        """The default model, and the inputs from `--set`, which may name the model too."""
        from tradelot.files.own_models import load_model

        defaults = pairs(self.defaults, "--set")
        return load_model(defaults.pop("model", None) or self.model), defaults


@dataclass
class Solving:
    """How each item is solved and proved."""

    constraints: Constraints = None
    solver: Annotated[Text, option("--solver", "NAME", "See `tradelot solvers`.")] = None
    given: Annotated[Texts, option("--solver-option", "KEY=VALUE", "A solver option.")] = None

    certify: Certify = False
    time_limit: Annotated[
        float | None, option("--time-limit", "SECONDS", "For each item; 60 with --certify.")
    ] = None

    @property
    def solver_options(self) -> dict[str, object]:
        """The solver's options, with numbers and truth values as such."""
        given = pairs(self.given, "--solver-option")
        return {key: _typed(value) for key, value in given.items() if value is not None}

    def job(self, stated: tuple[str, ...] = (), *, screen: bool) -> "Job":
        """The job for these options. `stated` are a scenario's own constraints."""
        from tradelot.runners.batch.job import Job

        constraints, proof = (*stated, *(self.constraints or ())), (self.certify, self.time_limit)
        return Job(constraints, self.solver, self.solver_options, screen, None, *proof)


@dataclass
class Running:
    """Where the work runs."""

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


def scenario(source: str, changes: Texts, model: Text) -> "Scenario":
    """The scenario in a file or an example, with the changes from `--set` and `--model`."""
    from tradelot.files.scenario import read_scenario

    return read_scenario(source, pairs(changes, "--set") | ({"model": model} if model else {}))


def pairs(texts: list[str] | None, option: str) -> dict[str, str | None]:
    """NAME=VALUE texts as a dict, with None for an empty value."""
    found = {}
    for text in texts or ():
        name, equals, value = text.partition("=")
        if not equals or not name.strip():
            raise typer.BadParameter(f"{text!r} has no NAME=: write NAME=VALUE", param_hint=option)
        found[name.strip()] = value.strip() or None
    return found


def _typed(text: str) -> object:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)
