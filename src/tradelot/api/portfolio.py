"""A catalogue under shared limits, from Python. The method is in `runners.portfolio`."""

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
from tradelot.runners.portfolio.planning import make_plan
from tradelot.runners.portfolio.resources import Resources, check_items, read_resources

from .bounded_plan import Plan
from .frames import Items, ModelChoice, TableSource, as_source, warned, with_results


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
    join: Sequence[TableSource] = (),
    where: str | Iterable[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Plan:
    """Choose one policy for each item, for the best total profit within shared limits.

    Args:
        items: A DataFrame, a file's path, or a list of dicts or of inputs such as `Retail(...)`.
        model: The model of the rows that name none: a name, "FILE.py:CLASS" or a class.
        budget: The limit on the sum of each item's unit cost paid times its order quantity.
        space: The limit on the sum of each item's `space_per_unit` times its order quantity.
        resources: Limits of your own. Each name maps to a function that gives an item's use from
            its Pyomo model, and to the limit: `{"orders": (lambda model: 1 / model.cycle, 500)}`.
        defaults: Inputs for each row that leaves their cell empty, as `--set` gives them.
        compare: Whether to add each item's gain over today's price and order size.
        best_of: A column, such as "sku". Rows that share its value are rival offers, of which the
            best is `chosen`.
        constraints: Texts such as "quantity <= 800", which hold for every item.
        extend: A function `extend(model, inputs)` that edits each item's Pyomo model in place.
        certify: Whether the plan's bound rests on a proof for each item, not on local solves.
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
        The plan. Its `items` have each policy, and its `bound` is the most that any plan could
        earn. If the limits cannot be met, its `status` says so.

    Raises:
        InputError: If no limit is given, a table or one of its rows cannot be read, or the costs
            are in several currencies.

    Examples:
        >>> items = [{"sku": "tea", "demand": 1000}, {"sku": "rice", "demand": 4000}]
        >>> shared = {"price": 9, "unit_cost": 5, "order_cost": 20, "holding_cost": 1}
        >>> plan = solve_portfolio(items, defaults=shared, budget=1500)
        >>> plan.items.quantity.round().tolist()
        [100.0, 200.0]
    """
    source, default = as_source(items, model)
    shared = read_resources(budget, space, resources)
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
    """The result columns that a portfolio has besides a batch's."""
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
    """Plan the items of an opened table. The outcome has a result for each of its rows.

    If `keys` mark rival offers, each is first solved alone, and only the best for each item enters
    the plan. An item that is not to be ordered stays out of it too.
    """
    items = list(catalogue.items(with_rows=True))
    is_ordered = [not why_not_ordered(item.inputs) for item in items]
    check_items(list(compress(items, is_ordered)), resources, catalogue.table.name)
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
    outcome = make_plan(planned, resources, pricer, workers, job.certify)
    found: Iterable[dict[str, object]] = outcome.rows
    if compare:
        found = workers.results(ComparingJob(plain).with_gains, zip(planned, found, strict=True))
    if offers:
        rows = [offers.left_out(at, row) for at, row in enumerate(rows)]
    for at, row in zip(places, found, strict=True):
        rows[at] = row | {"chosen": offers.is_chosen(at)} if offers else row
    return replace(outcome, rows=rows)
