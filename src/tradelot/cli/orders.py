"""The command `tradelot orders`."""

from collections.abc import Sequence
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import options
from .console import print_json, print_table, say, warn
from .delivery import Tally, check_destinations, deliver, introduce, show, workers_for
from .options import option

if TYPE_CHECKING:
    from tradelot.runners.batch.job import Fields

_WARNINGS_SHOWN = 20
_SHOWN = ("price", "every", "quantity", "next_quantity", "gain_from_price")


def orders(
    table: options.TableArgument,
    advising: options.Advising,
    reading: options.Reading,
    running: options.Running,
    suppliers: Annotated[
        Path | None, option("--suppliers", "FILE", "The terms of an order, a supplier a row.")
    ] = None,
    as_json: options.AsJson = False,
    constraints: options.Constraints = None,
    certify: options.CertifyPlan = False,
) -> None:
    """Plan one order for each supplier."""
    from tradelot.api.orders import WORTH_A_POOL, OrderBook
    from tradelot.runners.orders.supplier_job import SupplierJob

    check_destinations(advising, filter(None, [table, suppliers]))
    model, defaults = advising.model_and_defaults()
    asked = tuple(constraints or ()), advising.compare, advising.best_of
    book = OrderBook(table, suppliers, model, defaults, *asked, reading.arguments())
    catalogue = book.catalogue
    check_destinations(advising, catalogue.table.joined_paths)
    introduce(catalogue)
    with workers_for(book.size, running, "Planning suppliers", worth_a_pool=WORTH_A_POOL) as pool:
        plan = book.plan(SupplierJob(None, advising.compare, certify), pool)

    results = plan._outcome.rows
    about = (), plan.warnings, plan._suppliers, book.terms.items
    deliver(advising, catalogue, lambda: results, *about, method=plan._how_it_was_found())
    if as_json:
        print_json(plan.to_dict())
    else:
        say(*plan._lines())
    if not as_json and plan.has_policy and plan._suppliers:
        _show_suppliers(plan._suppliers)
        if not advising.output:
            labels = [*catalogue.labels[:1], catalogue.table.column_for("supplier") or "supplier"]
            show(
                catalogue.rows(results),
                labels,
                [name for name in _SHOWN if name in catalogue.results],
            )
        say("", *plan._method_lines())
    warn(*plan.warnings[:_WARNINGS_SHOWN])
    if more := len(plan.warnings[_WARNINGS_SHOWN:]):
        warn(f"and {more:,} more, which --json and --report give")
    # Its gain is over a buyer who pays for a whole order with each line, as nobody does.
    tally = Tally(str(table), tells_gain=False)
    tally.add(*results)
    raise typer.Exit(tally.close())


def _show_suppliers(suppliers: Sequence["Fields"]) -> None:
    """Print a row for each supplier, with the next order first. Empty columns are left out."""
    from tradelot.formulations.inputs.display import days, money, or_blank

    suppliers = sorted(suppliers, key=lambda one: (one["next_order"] or {}).get("in_days", inf))
    next_orders = [one["next_order"] or {} for one in suppliers]
    columns = {
        "Supplier": [one["supplier"] for one in suppliers],
        "Status": [one["status"] for one in suppliers],
        "Every, days": [or_blank(days, one["cycle_days"]) for one in suppliers],
        "Freight": [or_blank(money, one["freight_paid"]) for one in suppliers],
        "Next in days": [
            or_blank(lambda n: f"{n // 1:,.0f}", o.get("in_days")) for o in next_orders
        ],
        "Its value": [or_blank(money, order.get("value")) for order in next_orders],
    }
    columns = {header: cells for header, cells in columns.items() if any(cells)}
    print_table(list(columns), zip(*columns.values(), strict=True), right=range(2, len(columns)))
