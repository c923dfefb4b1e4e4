"""A catalogue under shared limits."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import compress, repeat

from tradelot.files.catalogue import Catalogue
from tradelot.files.runs import asked_columns, catalogue_of, offer_keys, require_one_currency
from tradelot.files.tables import open_table
from tradelot.formulations.retail.common_sense import why_not_ordered
from tradelot.runners.batch.comparing import ComparingJob
from tradelot.runners.batch.compiled_shapes import Extend
from tradelot.runners.batch.job import Job
from tradelot.runners.batch.offers import Offers
from tradelot.runners.batch.workers import Progress, Workers
from tradelot.runners.decomposition.outcome import PlanOutcome
from tradelot.runners.decomposition.pricing import Pricer, price_in
from tradelot.runners.engine.read.text_constraints import as_texts
from tradelot.runners.portfolio import planning
from tradelot.runners.portfolio.planning import Resources

from .bounded_plan import Plan
from .frames import Items, ModelChoice, Source, as_source, warned, with_results


def solve_portfolio(
    items: Items,
    model: ModelChoice = "retail",
    *,
    budget: float | None = None,
    space: float | None = None,
    resources: Resources | None = None,
    defaults: Mapping[str, object] | None = None,
    compare: bool = False,
    best_of: str | None = None,
    constraints: str | Iterable[str] | None = None,
    extend: Extend | None = None,
    certify: bool = False,
    workers: int | None = None,
    client: object = None,
    progress: Progress | None = None,
    columns: Mapping[str, str] | None = None,
    join: Sequence[Source] = (),
    where: str | Iterable[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Plan:
    """The best total profit, with one policy for each item, within shared limits.

    `resources` adds your own: `{"orders": (lambda model: 1 / model.cycle, 500)}`.
    """
    source, default = as_source(items, model)
    shared = planning.read_resources(budget, space, resources)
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
    catalogue = catalogue_of(table, default, defaults, portfolio_columns(shared, compare, best_of))
    keys = offer_keys(catalogue, best_of) if best_of else None
    job = Job(as_texts(constraints), extend=extend, certify=certify)
    with Workers(table.size, workers, client, progress) as pool:
        outcome = plan_catalogue(warned(catalogue), shared, job, pool, compare, keys)
    return Plan(outcome, with_results(source, catalogue, outcome.rows))


def portfolio_columns(resources: Resources, compare: bool, best_of: str | None) -> list[str]:
    uses = (f"{name}_use" for name in resources)
    return ["profit_given_up", *uses, *asked_columns(compare, best_of)]


def plan_catalogue(
    catalogue: Catalogue,
    resources: Resources,
    job: Job,
    workers: Workers,
    compare: bool,
    keys: Sequence[str | None] | None,
) -> PlanOutcome:
    """`keys` tell which rows are rival offers."""
    items = list(catalogue.items(with_rows=True))
    is_ordered = [not why_not_ordered(item.inputs) for item in items]
    planning.check_items(list(compress(items, is_ordered)), resources, catalogue.table.name)
    require_one_currency(catalogue.table, repeat("all"), "one plan would add up")
    job.check(items, catalogue.models)
    plain = replace(job, certify=False)
    if keys:
        rows = list(workers.results(plain, items))
    else:
        rows = [{} if is_ordered[at] else plain([item])[0] for at, item in enumerate(items)]
    offers = Offers(keys, rows) if keys else None
    places = [
        at for at in range(len(items)) if is_ordered[at] and (not offers or offers.is_planned(at))
    ]
    planned = [items[at] for at in places]

    edit = partial(price_in, uses=[use for use, _ in resources.values()])
    pricer = Pricer(edit, job.constraints, job.extend)
    outcome = planning.make_plan(planned, resources, pricer, workers, job.certify)
    found: Iterable[dict[str, object]] = outcome.rows
    if compare:
        found = workers.results(ComparingJob(plain).with_gains, zip(planned, found, strict=True))
    if offers:
        rows = [offers.left_out(at, row) for at, row in enumerate(rows)]
    for at, row in zip(places, found, strict=True):
        rows[at] = row | {"chosen": offers.is_chosen(at)} if offers else row
    return replace(outcome, rows=rows)
