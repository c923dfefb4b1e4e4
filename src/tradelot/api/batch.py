"""Batches, sweeps and portfolios from Python: tables in, DataFrames out."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from tradelot.files.catalogue import Catalogue
from tradelot.files.tables import open_table
from tradelot.formulations import MODELS, Formulation, find_model
from tradelot.formulations.inputs.errors import InputError
from tradelot.runners.batch.compiled_shapes import Extend
from tradelot.runners.batch.job import Fields, Item, Job
from tradelot.runners.batch.workers import Progress, Workers
from tradelot.runners.engine.text_constraints import as_texts
from tradelot.runners.portfolio.planning import Resources, read_resources
from tradelot.runners.solvers.lookup import SolverChoice
from tradelot.runners.sweep import Sweep

from .plan import Plan, plan_catalogue, portfolio_columns

Items = pd.DataFrame | str | os.PathLike[str] | Sequence[Mapping[str, Any] | Formulation]


def solve_batch(
    items: Items,
    model: str | type[Formulation] = "retail",
    *,
    defaults: Mapping[str, Any] | None = None,
    constraints: str | Iterable[str] | None = None,
    extend: Extend | None = None,
    solver: SolverChoice | None = None,
    solver_options: Mapping[str, object] | None = None,
    screen: bool = True,
    workers: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Solve each row of a DataFrame or file. A bad row gets the status `invalid`.

    `defaults` fill empty cells. `extend(model, inputs)` edits each row's Pyomo model. `client`
    is a Dask client or a scheduler's address, and `progress(done, total)` follows the run.
    """
    source, default = _as_source(items, model)
    table = open_table(source, default, decimal=decimal, encoding=encoding, sheet=sheet)
    catalogue = _warned(Catalogue(table, default, defaults))
    job = Job(as_texts(constraints), solver, dict(solver_options or {}), screen, extend)
    job.check(catalogue.items(), catalogue.models)
    tasks = catalogue.items(with_rows=extend is not None)
    results = _run(job, tasks, Workers(table.size, workers, client, progress))
    return _joined(source, catalogue, results)


def sweep(
    item: Formulation,
    /,
    *,
    sensitivity: float | str | None = None,
    constraints: str | Iterable[str] | None = None,
    extend: Extend | None = None,
    solver: SolverChoice | None = None,
    solver_options: Mapping[str, object] | None = None,
    screen: bool = True,
    workers: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
    **vary: Any,
) -> pd.DataFrame:
    """Solve one item over a grid of inputs, each a list or "START..STOP/COUNT".

    Or, with `sensitivity="20%"`, move each numeric input down and up by that share in turn.
    """
    if not isinstance(item, Formulation):
        raise InputError("a sweep starts from inputs: pass Retail(...), or tradelot.example(name)")
    grid = Sweep.of(item, vary, sensitivity)
    job = Job(as_texts(constraints), solver, dict(solver_options or {}), screen, extend)
    job.check(grid.items(), [type(item)])
    results = _run(job, grid.items(), Workers(grid.size, workers, client, progress))
    return sweep_frame(grid, grid.rows(results))


def solve_portfolio(
    items: Items,
    model: str | type[Formulation] = "retail",
    *,
    budget: float | None = None,
    space: float | None = None,
    resources: Resources | None = None,
    defaults: Mapping[str, Any] | None = None,
    constraints: str | Iterable[str] | None = None,
    extend: Extend | None = None,
    workers: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Plan:
    """The best total profit, with one policy for each item, within shared limits.

    `resources` adds your own: `{"orders": (lambda model: 1 / model.cycle, 500)}`.
    """
    source, default = _as_source(items, model)
    shared = read_resources(budget, space, resources)
    table = open_table(source, default, decimal=decimal, encoding=encoding, sheet=sheet)
    catalogue = _warned(Catalogue(table, default, defaults, portfolio_columns(shared)))
    with Workers(table.size, workers, client, progress) as pool:
        outcome = plan_catalogue(catalogue, shared, pool, as_texts(constraints), extend)
    return Plan(outcome, _joined(source, catalogue, outcome.rows))


def sweep_frame(grid: Sweep, rows: Iterable[Fields]) -> pd.DataFrame:
    frame = pd.DataFrame(list(rows), columns=grid.columns)
    frame.attrs["varied"] = [] if grid.share else list(grid.axes)
    return frame


def _run(job: Job, items: Iterable[Item], workers: Workers) -> list[Fields]:
    with workers:
        return [row for chunk in workers.map(job, items) for row in chunk]


def _as_source(items: Any, model: str | type[Formulation]) -> tuple[Any, type[Formulation]]:
    default = find_model(model)
    if isinstance(items, pd.DataFrame | str | os.PathLike):
        return items, default
    records = list(items) if isinstance(items, Iterable) else [None]
    for at, record in enumerate(records):
        if isinstance(record, Formulation):
            default = default if record.name in MODELS else type(record)
            records[at] = {"model": record.name, **record.given()}
        elif not isinstance(record, Mapping):
            raise InputError("items: pass a DataFrame, a file's path, or a list of dicts or inputs")
    return pd.DataFrame(records, dtype=object), default


def _warned(catalogue: Catalogue) -> Catalogue:
    for warning in catalogue.table.warnings:
        warnings.warn(warning, stacklevel=3)
    return catalogue


def _joined(source: Any, catalogue: Catalogue, results: Iterable[Fields]) -> pd.DataFrame:
    frame = pd.DataFrame(list(catalogue.rows(results)), columns=catalogue.columns)
    if isinstance(source, pd.DataFrame):
        frame.index = source.index
        for name in source.columns.unique().intersection(catalogue.table.columns):
            own, place = source[name], catalogue.renamed.get(name, name)
            if place not in catalogue.results and isinstance(own, pd.Series):
                frame[place] = own.array  # the user's own column, with its dtype
    return frame
