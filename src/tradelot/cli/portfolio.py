"""`tradelot portfolio`."""

from typing import Annotated

import typer

from . import options
from .console import output as standard_output
from .console import print_json, progress_bar, warn
from .delivery import open_catalogue, save, show


def portfolio(
    table: options.TableArgument,
    budget: Annotated[
        str | None,
        typer.Option(metavar="MONEY", help="Limit on unit cost paid × quantity, summed."),
    ] = None,
    space: Annotated[
        str | None,
        typer.Option(metavar="AMOUNT", help="Limit on space_per_unit × quantity, summed."),
    ] = None,
    output: options.Output = None,
    as_json: options.AsJson = False,
    model: options.Model = "retail",
    defaults: options.Set = None,
    constraints: options.Constraints = None,
    workers: options.WorkerCount = None,
    scheduler: options.Scheduler = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
) -> None:
    """Plan a table's items under one budget and one warehouse."""
    from tradelot.api.plan import describe, plan_catalogue, portfolio_columns, to_json
    from tradelot.files.tables import check_destination
    from tradelot.runners.batch.workers import Workers
    from tradelot.runners.portfolio.planning import read_resources

    if output:
        check_destination(output, table)
    resources = read_resources(budget, space, None)
    reading = {"decimal": decimal, "encoding": encoding, "sheet": sheet}
    extra = portfolio_columns(resources)
    catalogue = open_catalogue(table, model, options.pairs(defaults, "--set"), extra, **reading)
    with progress_bar("Pricing items") as report:
        pool = Workers(catalogue.table.size, workers, scheduler, lambda done, _: report(done, None))
        outcome = plan_catalogue(catalogue, resources, pool, tuple(constraints or ()))

    rows, has_plan = list(catalogue.rows(outcome.rows)), outcome.profit is not None
    if as_json:
        print_json(to_json(outcome, catalogue.columns, rows))
    else:
        standard_output().print(*describe(outcome), sep="\n", soft_wrap=True)
    if has_plan and output:
        save(output, catalogue.columns, lambda: rows)
    elif has_plan and not as_json:
        show(rows, catalogue.labels, ["profit_given_up"])
    for warning in outcome.warnings:
        warn(warning)
    raise typer.Exit(0 if has_plan else 1)
