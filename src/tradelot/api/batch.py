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
from tradelot.runners.solvers.lookup import SolverChoice
from tradelot.runners.sweep import Sweep

from .frames import Items, ModelChoice, TableSource, as_source, warned, with_results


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
    time_limit: float | None = None,
    workers: int | None = None,
    client: object = None,
    progress: Progress | None = None,
    columns: Mapping[str, str] | None = None,
    join: Sequence[TableSource] = (),
    where: str | Iterable[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Find the best policy for each row of a table, with each item on its own.

    Args:
        items: A DataFrame, a file's path, or a list of dicts or of inputs such as `Retail(...)`.
        model: The model of the rows that name none: a name, "FILE.py:CLASS" or a class.
        defaults: Inputs for each row that leaves their cell empty, as `--set` gives them. One
            that names a decision, such as `quantity`, fixes it in every row.
        compare: Whether to add each item's gain over today's price and order size.
        best_of: A column, such as "sku". Rows that share its value are rival offers, of which the
            best is `chosen`.
        constraints: Texts such as "quantity <= 800", which hold for every item.
        extend: A function `extend(model, inputs)` that edits each item's Pyomo model in place.
        solver: A name from `tradelot solvers`, or a solver object. The default is Ipopt.
        solver_options: Options for that solver.
        screen: Whether a fast search may rule out cases first. If false, or if a solver is named,
            the solver runs on every case.
        certify: Whether to prove each optimum, which adds `certified`, `bound` and `gap`.
        time_limit: The seconds for each item's search and proof. By default that is 60 with
            `certify`, and otherwise there is no limit.
        workers: The number of local processes. By default a large job uses every core.
        client: A Dask client, or a scheduler's address, to run on instead.
        progress: A function `progress(done, total)` that is called as the work goes on.
        columns: Your own header for each input, as in `{"unit_cost": "Net Price"}`.
        join: Further files or DataFrames, whose inputs are added by a shared column.
        where: Conditions such as "Status!=obsolete". A row that fails one is left out, in each
            table that has that header.
        decimal: The decimal mark, "." or ",". By default it is judged from the numbers.
        encoding: A text file's encoding, such as "cp1250". By default it is guessed.
        sheet: A workbook's sheet. By default, the one whose header names the most inputs.

    Returns:
        The table's columns and the results, with a row for each item and a DataFrame's own index. A
        row with bad input has the status `invalid`, and its `message` says why. `attrs["accounts"]`
        says which columns and rows of each table were used.

    Raises:
        InputError: If a whole table cannot be read, a required input is given nowhere, or an
            argument is not understood.

    Examples:
        >>> items = [{"sku": "tea", "demand": 1000}, {"sku": "rice", "demand": 4000}]
        >>> shared = {"price": 9, "unit_cost": 5, "order_cost": 20, "holding_cost": 1}
        >>> solve_batch(items, defaults=shared).quantity.round().tolist()
        [200.0, 400.0]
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
    sensitivity: float | str | Iterable[float | str] | None = None,
    constraints: str | Iterable[str] | None = None,
    extend: Extend | None = None,
    solver: SolverChoice | None = None,
    solver_options: Mapping[str, object] | None = None,
    screen: bool = True,
    certify: bool = False,
    time_limit: float | None = None,
    workers: int | None = None,
    client: object = None,
    progress: Progress | None = None,
    **vary: Any,
) -> pd.DataFrame:
    """Solve one item over a grid of inputs, or move each of its inputs in turn.

    Args:
        item: The inputs to start from, such as `Retail(...)`.
        sensitivity: A share such as "20%", or several, as "10%,20%" or a list. Each numeric input
            is moved down and up by each share, while the others stay.
        constraints: Texts such as "quantity <= 800", which hold for every item.
        extend: A function `extend(model, inputs)` that edits each item's Pyomo model in place.
        solver: A name from `tradelot solvers`, or a solver object. The default is Ipopt.
        solver_options: Options for that solver.
        screen: Whether a fast search may rule out cases first. If false, or if a solver is named,
            the solver runs on every case.
        certify: Whether to prove each optimum, which adds `certified`, `bound` and `gap`.
        time_limit: The seconds for each item's search and proof. By default that is 60 with
            `certify`, and otherwise there is no limit.
        workers: The number of local processes. By default a large job uses every core.
        client: A Dask client, or a scheduler's address, to run on instead.
        progress: A function `progress(done, total)` that is called as the work goes on.
        **vary: For each input to vary, a list of values or "START..STOP/COUNT". Every combination
            is solved. A decision, such as `quantity`, is fixed at each value.

    Returns:
        A row for each solve, with the inputs that were varied and the results.

    Raises:
        InputError: If `item` is no set of inputs, or a name or a range is not understood.

    Examples:
        >>> from tradelot.formulations import Retail
        >>> tea = Retail(demand=1000, price=9, unit_cost=5, order_cost=20, holding_cost=1)
        >>> sweep(tea, order_cost=[20, 80]).quantity.round().tolist()
        [200.0, 400.0]
    """
    if not isinstance(item, Formulation):
        raise InputError("a sweep starts from inputs: pass Retail(...), or tradelot.example(name)")
    grid, options = Sweep.of(item, vary, sensitivity), dict(solver_options or {})
    job = Job(as_texts(constraints), solver, options, screen, extend, certify, time_limit)
    with Workers(grid.size, workers, client, progress) as pool:
        return sweep_frame(grid, solve_sweep(grid, job, pool), certify)


def solve_sweep(grid: Sweep, job: Job, workers: Workers) -> list[Fields]:
    """The result rows of a sweep, in the order of its grid."""
    job.check(grid.items(), [type(grid.base)])
    return grid.rows(lambda items: chain.from_iterable(solve_chunks(job, items, workers)))


def sweep_frame(grid: Sweep, rows: list[Fields], certified: bool = False) -> pd.DataFrame:
    """A sweep's rows as a DataFrame, whose `attrs` tell a plot what was varied."""
    frame = pd.DataFrame(rows, columns=grid.columns(certified))
    frame.attrs |= grid.attrs()
    return frame
