"""A shop's exports, read once, so that a back-test can plan many weeks from one reading."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import Any

from tradelot.files.open_orders import OpenLine, read_open_orders
from tradelot.files.order_tables import open_tables
from tradelot.files.runs import catalogue_of, require_one_currency
from tradelot.files.sales.reading import Sales, read_sales
from tradelot.files.shop_file import (
    NEEDED_INPUTS,
    USUAL_SERVICE_LEVEL,
    ShopFile,
    in_shop_terms,
    lacking_inputs,
)
from tradelot.files.supplier_terms import SupplierTerms
from tradelot.files.tables import Table, across_files
from tradelot.files.tables.account import Account
from tradelot.formulations import Retail
from tradelot.formulations.inputs.errors import InputError
from tradelot.runners.batch.job import Item, Job

from .stock import StockItem, stock_items

# The inputs that the sales give, so that the items need no column for them.
_FROM_SALES = ("demand", "price")


@dataclass(frozen=True)
class Exports:
    """What the files of a shop hold.

    Attributes:
        shop: The shop file.
        sales: The history.
        own_forecast: The buyer's figures, if there are any.
        items: One for each SKU, in the order of the table.
        terms: The suppliers' terms.
        open_orders: The lines that are still to come.
        has_stock: Whether the items have a column, or a default, for `on_hand`.
        accounts: What was read from each file.
        warnings: What is doubtful in them.
    """

    shop: ShopFile
    sales: Sales
    own_forecast: Sales | None
    items: list[StockItem]
    terms: SupplierTerms
    open_orders: list[OpenLine]
    has_stock: bool
    accounts: list[Account]
    warnings: list[str]


@contextmanager
def speaking_of_keys() -> Iterator[None]:
    """Within this block, an InputError advises the shop file's keys, and not flags."""
    try:
        yield
    except InputError as error:
        raise InputError(in_shop_terms(str(error))) from None


def read_exports(shop: ShopFile, today: date) -> Exports:
    """Read every file that the shop file names. Price lists are those valid `today`.

    Raises:
        InputError: For a fault of a whole file. A fault of one item is in that item's line.
    """
    plain: dict[str, Any] = {"decimal": shop.decimal, "encoding": shop.encoding}
    with across_files(shop.columns, shop.where) as (columns, where):
        shared = {**plain, "columns": columns, "where": where}
        reading = {**shared, "join": shop.join, "today": today, "merges_places": True}
        table, listed = open_tables(shop.items, shop.suppliers, Retail, reading, _FROM_SALES)
        dated = {**shared, "dates": shop.dates}
        sales = read_sales(shop.sales, controls=shop.controls, **dated)
        own_forecast = read_sales(shop.forecast, **dated) if shop.forecast else None
        coming = read_open_orders(shop.open_orders, **dated) if shop.open_orders else None

    given = {*table.inputs, *shop.set, *(listed.inputs if listed else ())}
    with shop.blaming("items"):
        _require_columns(table, given)
    with shop.blaming("[set]"):
        defaults = {"service_level": USUAL_SERVICE_LEVEL, **shop.set}
        catalogue = catalogue_of(table, Retail, defaults, ())
    with shop.blaming("items"):
        terms = SupplierTerms(catalogue, listed, Retail, shop.constraints)
        items = stock_items(table, terms)
        require_one_currency(table, [""] * table.size, "a plan would add up", listed)
    with shop.blaming("constraints"):
        lines = (_with_stand_ins(item) for item in items)
        Job(shop.constraints).check(lines, [Retail])
    terms.suppliers([item.place for item in items])  # which compares each supplier's rows

    warnings = [*table.warnings, *(listed.warnings if listed else ()), *terms.warnings()]
    accounts = [*sales.accounts, *table.accounts]
    if "service_level" not in given:
        warnings.append(f"no service_level is set, so safety stock aims at {USUAL_SERVICE_LEVEL}")
    if coming:
        warnings += coming.warnings
        accounts.append(coming.account)
    if own_forecast:
        accounts += own_forecast.accounts
    open_orders = coming.lines if coming else []
    has_stock = "on_hand" in given
    return Exports(
        shop, sales, own_forecast, items, terms, open_orders, has_stock, accounts, warnings
    )


def _with_stand_ins(item: StockItem) -> Item:
    """The line with any figures for what the sales will give, so that its model can be built."""
    stand_ins = {"demand": 1, "demand_sd": 0, "price": 1}
    return item.line._replace(inputs={**item.line.inputs, **stand_ins})


def _require_columns(table: Table, given: set[str]) -> None:
    """Refuse, once and not for each item, a shop that lacks an input of every order."""
    # The back-test has a stock of its own, so `on_hand` is left for the plan to ask for.
    if lacking := lacking_inputs({*given, "on_hand"}):
        named = "; ".join(f"{name} ({NEEDED_INPUTS[name][0]})" for name in lacking)
        raise InputError(
            f"{table.name} has no column for {named}. Name its header with --column, or give it "
            "for all items with --set"
        )
