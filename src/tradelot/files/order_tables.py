"""Opens the items' and the suppliers' tables, whose columns may hold an order's terms too."""

from collections.abc import Collection, Mapping
from functools import cache
from typing import Any

from pydantic import create_model

from tradelot.formulations import Amount, Formulation, FreightSchedule, described
from tradelot.runners.batch.job import Fields
from tradelot.runners.orders.suppliers import Basis

from .tables import Table, across_files, open_table
from .tables.join_keys import Given


@cache
def table_model(model: type[Formulation], set_later: tuple[str, ...] = ()) -> type[Formulation]:
    """The model's inputs and the order's together, for reading tables. It is never solved."""
    own: dict[str, Any] = {
        "supplier": (str | None, described("", "who sells the item", None)),
        "weight": (Amount | None, described("", "of a unit, for freight", None, unit="a unit")),
        "line_cost": (Amount | None, described("", "fixed cost of an order's line", None)),
        "order_cost": (Amount | None, described("", "fixed cost of an order", None)),
        "freight": (FreightSchedule, described("", "up to this load : charge per order", ())),
        "free_freight_from": (Amount | None, described("", "order value that ships free", None)),
        "freight_basis": (Basis, described("", "what an order's load is measured in", "value")),
        "min_order_value": (Amount | None, described("", "least value of an order", None)),
    }

    class Reader(model):  # type: ignore[valid-type, misc]
        _exact_name_only = (*model._exact_name_only, "free_freight_from")

        @classmethod
        def missing(cls, names: Collection[str]) -> list[str]:
            return list(super().missing([*names, *set_later]))

    reader: type[Formulation] = create_model(model.__name__, __base__=Reader, **own)
    reader.name = model.name
    return reader


def open_tables(
    items: Given,
    suppliers: "Given | None",
    model: type[Formulation],
    reading: Mapping[str, Any],
    set_later: tuple[str, ...] = (),
) -> tuple[Table, Table | None]:
    """Open the items' table, and the suppliers' if there is one.

    Args:
        items: The items' file or DataFrame.
        suppliers: The suppliers' file or DataFrame, or None.
        model: The formulation that solves a line.
        reading: The arguments of `open_table`. Its `columns` and `where` serve whichever of the
            two tables has the header.
        set_later: Required inputs that the caller fills in afterwards, such as `demand`.

    Returns:
        The two tables. The first one's `accounts` and `currencies` cover both.
    """
    reader = table_model(model, set_later)
    if suppliers is None:
        return open_table(items, reader, **reading), None
    with across_files(reading.get("columns"), reading.get("where")) as (columns, where):
        shared = {**reading, "columns": columns, "where": where}
        own: Fields = {
            name: shared.get(name) for name in ("decimal", "encoding", "columns", "where")
        }
        listed = open_table(suppliers, reader, kind="suppliers", **own)
        table = open_table(items, reader, **shared)
    table.accounts += listed.accounts
    table.currencies += listed.currencies
    return table, listed
