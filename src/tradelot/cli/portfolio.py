"""`tradelot portfolio`."""

from typing import Annotated

import typer

from . import options
from .console import print_json, terminal, warn
from .delivery import open_catalogue, save, show, workers_for
from .options import Text, option


def portfolio(
    table: options.TableArgument,
    running: options.Running,
    reading: options.Reading,
    budget: Annotated[Text, option("--budget", "MONEY", "For cost paid × quantity.")] = None,
    space: Annotated[Text, option("--space", "AMOUNT", "For space_per_unit × quantity.")] = None,
    output: options.Output = None,
    as_json: options.AsJson = False,
    model: options.ModelName = "retail",
    defaults: options.Set = None,
    constraints: options.Constraints = None,
) -> None:
    """Plan a table's items under one budget and one warehouse."""
    from pandas import DataFrame

    from tradelot.api.plan import Plan, describe, plan_catalogue, portfolio_columns
    from tradelot.files.tables import check_destination
    from tradelot.runners.portfolio.planning import read_resources

    if output:
        check_destination(output, table)
    resources = read_resources(budget, space, None)
    catalogue = open_catalogue(table, model, defaults, reading, portfolio_columns(resources))
    with workers_for(catalogue.table.size, running, "Pricing items") as pool:
        outcome = plan_catalogue(catalogue, resources, pool, tuple(constraints or ()))

    rows, has_plan = list(catalogue.rows(outcome.rows)), outcome.profit is not None
    if as_json:
        print_json(Plan(outcome, DataFrame(rows, None, catalogue.columns, object)).to_dict())
    else:
        terminal().print(*describe(outcome), sep="\n", soft_wrap=True)
    if has_plan and output:
        save(output, catalogue.columns, lambda: rows)
    elif has_plan and not as_json:
        show(rows, catalogue.labels, ["profit_given_up"])
    warn(*outcome.warnings)
    raise typer.Exit(0 if has_plan else 1)
