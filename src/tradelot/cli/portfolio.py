"""The command `tradelot portfolio`."""

from typing import Annotated

import typer

from . import options
from .console import print_json, say, warn
from .delivery import POLICY, Tally, deliver, open_catalogue, show, workers_for
from .options import Text, option


def portfolio(
    table: options.TableArgument,
    advising: options.Advising,
    reading: options.Reading,
    running: options.Running,
    budget: Annotated[
        Text, option("--budget", "MONEY", "Limit on unit cost paid × quantity, summed.")
    ] = None,
    space: Annotated[
        Text, option("--space", "AMOUNT", "Limit on space_per_unit × quantity, summed.")
    ] = None,
    as_json: options.AsJson = False,
    constraints: options.Constraints = None,
    certify: options.CertifyPlan = False,
) -> None:
    """Plan a table's items under one budget and one warehouse."""
    from tradelot.api.bounded_plan import Plan
    from tradelot.api.frames import with_results
    from tradelot.api.portfolio import plan_catalogue, portfolio_columns
    from tradelot.runners.batch.job import Job
    from tradelot.runners.portfolio.resources import read_resources

    resources = read_resources(budget, space, None)
    extra = portfolio_columns(resources, advising.compare, advising.best_of)
    catalogue, keys = open_catalogue(table, advising, reading, extra)
    job = Job(tuple(constraints or ()), certify=certify)
    with workers_for(catalogue.table.size, running, "Pricing items") as pool:
        outcome = plan_catalogue(catalogue, resources, job, pool, advising.compare, keys)

    plan = Plan(outcome, with_results(None, catalogue, outcome.rows))
    if plan.has_policy:
        about = plan._limit_lines(), plan.warnings
        deliver(advising, catalogue, lambda: outcome.rows, *about, method=plan._how_it_was_found())
    if as_json:
        print_json(plan.to_dict())
    else:
        say(*plan._lines(), *plan._method_lines())
    if plan.has_policy and not (as_json or advising.output):
        fields = [*POLICY, "profit_given_up", *(["gain"] if advising.compare else [])]
        show(catalogue.rows(outcome.rows), catalogue.labels, fields)
    warn(*plan.warnings)
    tally = Tally(str(table))
    tally.add(*outcome.rows)
    raise typer.Exit(tally.close() if plan.has_policy else 1)
