"""The steps that batches, portfolios and orders share, between an opened table and its results."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress

from tradelot.formulations import MODELS, Formulation, Retail
from tradelot.formulations.inputs.errors import InputError, unknown_name
from tradelot.runners.batch.comparing import ComparingJob
from tradelot.runners.batch.job import Fields, Item, Job
from tradelot.runners.batch.offers import Offers
from tradelot.runners.batch.own_columns import about_own_model
from tradelot.runners.batch.workers import CHUNK, Workers
from tradelot.runners.results.result import GAIN_FIELDS, own_fields
from tradelot.runners.results.today import check_can_compare

from .catalogue import Catalogue
from .tables import Table
from .tables.currencies import clash
from .tables.join_keys import require_whole_code
from .tables.lookup import supplier_key
from .tables.values import as_text, plain

_SLOW_CHUNK = 25  # so that progress shows, and a checkpoint grows, every few seconds


def asked_columns(compare: bool, best_of: str | None, certify: bool = False) -> list[str]:
    """The result columns that `--compare`, `--certify` and `--best-of` add."""
    proof = ["certified", "bound", "gap"] if certify else []
    return [*(GAIN_FIELDS if compare else ()), *proof, *(["chosen"] if best_of else [])]


def catalogue_of(
    table: Table,
    model: type[Formulation],
    defaults: Mapping[str, object] | None,
    extra: Sequence[str],
) -> Catalogue:
    """The catalogue of a table, with the `extra` result columns.

    If `model` is a user's own, its decisions get columns too. They are known only once it is built,
    so the first row with valid inputs is built here.
    """
    reader = table.layout.default
    catalogue = Catalogue(table, reader, defaults, extra)
    if "gain" in extra and not any(issubclass(own, Retail) for own in catalogue.models):
        check_can_compare(catalogue.models[0])
    for item in catalogue.items() if model not in MODELS.values() else ():
        with suppress(InputError):
            inputs = model(**{k: v for k, v in item.inputs.items() if k in model.model_fields})
            catalogue = Catalogue(
                table, reader, defaults, [*own_fields(about_own_model(inputs)), *extra]
            )
            break
    table.warnings[:] = dict.fromkeys(table.warnings)
    return catalogue


def solve_chunks(
    job: Job, items: Iterable[Item], workers: Workers, compare: bool = False
) -> Iterator[list[Fields]]:
    """Solve the items in order, and yield their results a chunk at a time."""
    is_slow = job.extend or job.solver or not job.screen
    most = _SLOW_CHUNK if is_slow else CHUNK // 4 if job.certify or compare else CHUNK
    return workers.map(ComparingJob(job) if compare else job, items, most)


def require_one_currency(
    table: Table, groups: Iterable[object], why: str, suppliers: Table | None = None
) -> None:
    """Refuse to compare or add up rows whose costs are in different currencies.

    Args:
        table: The items.
        groups: For each row, the group within which amounts meet, or None if it is in none.
        why: What would be done with them, as in "--best-of compares".
        suppliers: A table that may give the currency of each supplier's items.
    """
    if not clash([*table.currencies, *(suppliers.currencies if suppliers else ())]):
        return
    listed = suppliers.rows() if suppliers else ()
    by_supplier = {supplier_key(row.inputs.get("supplier")): row.currency for row in listed}
    seen: dict[object, dict[str, None]] = {}
    for row, group in zip(table.rows(), groups, strict=False):
        currency = row.currency or by_supplier.get(supplier_key(row.inputs.get("supplier")), "")
        seen.setdefault(group, {})[currency] = None
        if group is not None and (currencies := clash(seen[group])):
            raise InputError(
                f"{table.place(row)}: {why} amounts in two currencies, {currencies}: convert "
                "them to one, or keep one with --where"
            )


def offer_keys(
    catalogue: Catalogue, header: str, suppliers: Table | None = None
) -> list[str | None]:
    """For each row, the item that it is an offer for: its cell under `header`, if it has one.

    Raises:
        InputError: If there is no such column, or offers cannot be told apart or compared.
            The table of `suppliers` may say that they are in different currencies.
    """
    table = catalogue.table
    if (column := table.column_for(header)) is None:
        raise InputError(
            f"--best-of: {table.name}: {unknown_name('column', header, table.columns)}"
        )
    keys, unequal = [], []
    demands: dict[str, object] = {}
    for row in table.rows():
        keys.append(key := as_text(plain(row.cells[column])).strip() or None)
        require_whole_code((key or "",), table.place(row))
        if key and demands.setdefault(key, row.inputs.get("demand")) != row.inputs.get("demand"):
            unequal.append(key)
    require_one_currency(table, keys, "--best-of would compare", suppliers)
    table.use(column, "the item that each row offers")
    if unequal:
        table.warnings.append(
            f"{table.name}: the offers for {len(set(unequal)):,} items, such as {unequal[0]!r}, "
            "differ in demand, which sways the choice: give each offer the item's whole demand"
        )
    return keys


def with_chosen(offers: Offers | None, results: Iterable[Fields]) -> Iterator[Fields]:
    """The results, each with `chosen` if they are rival offers."""
    for at, row in enumerate(results):
        yield row | {"chosen": offers.is_chosen(at)} if offers else row
