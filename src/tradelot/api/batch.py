"""Batches and sweeps from Python: tables in, DataFrames out."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

import pandas as pd

from tradelot.files.runs import asked_columns, catalogue_of, offer_keys, solve_chunks, with_chosen
from tradelot.files.tables import open_table
from tradelot.formulations import Formulation
from tradelot.formulations.inputs.errors import InputError
from tradelot.runners.batch.compiled_shapes import Extend
from tradelot.runners.batch.job import Fields, Job
from tradelot.runners.batch.offers import Offers
from tradelot.runners.batch.workers import Progress, Workers
from tradelot.runners.engine.read.text_constraints import as_texts
from tradelot.runners.results.certificate import DEFAULT_TIME_LIMIT
from tradelot.runners.solvers.lookup import SolverChoice
from tradelot.runners.sweep import Sweep

from .frames import Items, ModelChoice, Source, as_source, warned, with_results


def solve_batch(
    items: Items,
    model: ModelChoice = "retail",
    *,
    defaults: Mapping[str, object] | None = None,
    compare: bool = False,
    best_of: str | None = None,
    constraints: str | Iterable[str] | None = None,
    extend: Extend | None = None,
    solver: SolverChoice | None = None,
    solver_options: Mapping[str, object] | None = None,
    screen: bool = True,
    certify: bool = False,
    time_limit: float = DEFAULT_TIME_LIMIT,
    workers: int | None = None,
    client: object = None,
    progress: Progress | None = None,
    columns: Mapping[str, str] | None = None,
    join: Sequence[Source] = (),
    where: str | Iterable[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Solve each row of a DataFrame or file. A bad row gets the status `invalid`.

    `defaults` fill empty cells. `extend(model, inputs)` edits each row's Pyomo model. `client`
    is a Dask client or a scheduler's address, and `progress(done, total)` follows the run.
    """
    source, default = as_source(items, model)
    table = open_table(
        source,
        default,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        columns=columns,
        join=join,
        where=where,
    )
    catalogue = catalogue_of(table, default, defaults, asked_columns(compare, best_of, certify))
    keys = offer_keys(catalogue, best_of) if best_of else None
    options = dict(solver_options or {})
    job = Job(as_texts(constraints), solver, options, screen, extend, certify, time_limit)
    job.check(warned(catalogue).items(), catalogue.models)
    tasks = catalogue.items(with_rows=extend is not None)
    with Workers(table.size, workers, client, progress) as pool:
        results = list(chain.from_iterable(solve_chunks(job, tasks, pool, compare)))
    offers = Offers(keys, results) if keys else None
    return with_results(source, catalogue, with_chosen(offers, results))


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
    certify: bool = False,
    time_limit: float = DEFAULT_TIME_LIMIT,
    workers: int | None = None,
    client: object = None,
    progress: Progress | None = None,
    **vary: Any,
) -> pd.DataFrame:
    """Solve one item over a grid of inputs, each a list or "START..STOP/COUNT".

    Or, with `sensitivity="20%"`, move each numeric input down and up by that share in turn.
    """
    if not isinstance(item, Formulation):
        raise InputError("a sweep starts from inputs: pass Retail(...), or tradelot.example(name)")
    grid, options = Sweep.of(item, vary, sensitivity), dict(solver_options or {})
    job = Job(as_texts(constraints), solver, options, screen, extend, certify, time_limit)
    with Workers(grid.size, workers, client, progress) as pool:
        return sweep_frame(grid, solve_sweep(grid, job, pool), certify)


def solve_sweep(grid: Sweep, job: Job, workers: Workers) -> list[Fields]:
    job.check(grid.items(), [type(grid.base)])
    return grid.rows(lambda items: chain.from_iterable(solve_chunks(job, items, workers)))


def sweep_frame(grid: Sweep, rows: list[Fields], certified: bool = False) -> pd.DataFrame:
    frame = pd.DataFrame(rows, columns=grid.columns(certified))
    frame.attrs["varied"] = [] if grid.share else list(grid.axes)
    return frame
