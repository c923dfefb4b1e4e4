"""The stock of a retail item: decay, shortages, production and display."""

from collections.abc import Collection

import pyomo.environ as pyo

from ..inputs.errors import InputError
from ..pieces.decisions import eoq_cycle
from ..pieces.expressions import Expression, Model, is_zero
from ..pieces.flows import Inventory
from ..pieces.inventory import add_inventory, shortage_fields
from ..pieces.quadrature import Function
from .item import WIDER_CYCLE, RetailInputs
from .selling import demand_at, is_sold, price_range

_CLASHES = {
    "production_rate": ("backorder_cost", "fresh_period", "shelf_life"),
    "service_level": ("backorder_cost",),
}


def cycle_fields(names: Collection[str]) -> tuple[str, ...]:
    """A table gets these columns only if it has an input that could make them differ."""
    is_wider = any(name in names for name in WIDER_CYCLE)
    return ("in_stock_days", "backorders", "lost_sales") if is_wider else ()


def add_stock(model: Model, item: RetailInputs, demand: Expression) -> Inventory:
    purchases = item.per_unit(item.unit_cost) * demand_at(item, model.about.starts["price"])
    stock = add_inventory(
        model,
        item,
        demand,
        decay=item.decay_rate,
        fresh_period=item.fresh_period,
        backlog=_backlog(item),
        display_effect=item.display_effect,
        production_rate=item.production_rate,
        start=eoq_cycle(item.order_cost, purchases, item.decay_rate),
    )
    if item.shelf_life is not None:
        model.sold_within_shelf_life = pyo.Constraint(expr=stock.stock_out <= item.shelf_life)
    model.about.stock_fields = shortage_fields(stock)
    return stock


def _backlog(item: RetailInputs) -> float | Function | None:
    if item.backorder_cost is None:
        return None
    impatience: Expression = item.impatience
    if impatience is None or is_zero(impatience):
        return 1
    return lambda wait: 1 / (1 + impatience * wait)


def shortage_costs(item: RetailInputs, stock: Inventory) -> dict[str, Expression]:
    if item.backorder_cost is None:
        return {}
    costs = {"waiting": item.backorder_cost * stock.waited}
    if item.lost_sale_cost is not None:
        costs["lost_goodwill"] = item.lost_sale_cost * stock.lost
    return costs


def check_stock(item: RetailInputs) -> None:
    for name, others in _CLASHES.items():
        if getattr(item, name) and (clashes := [other for other in others if getattr(item, other)]):
            raise InputError(
                f"{name} beside {' and '.join(clashes)} is not supported: remove one side"
            )
    for name in ("impatience", "lost_sale_cost"):
        if getattr(item, name) and item.backorder_cost is None:
            raise InputError(f"{name} needs backorder_cost, which allows shortages: add it")
    if item.production_rate:
        least = demand_at(item, price_range(item)[1])
        if least > item.production_rate * (1 + 1e-12):
            raise InputError(
                f"production_rate ({item.production_rate:g} a year) is below demand ({least:g}) "
                "at every allowed price: raise it"
            )


def stock_cautions(item: RetailInputs) -> list[str]:
    if (
        item.impatience
        and not is_sold(item)
        and (item.lost_sale_cost or 0) <= item.per_unit(item.unit_cost)
    ):
        return [
            "This item is not sold, so going without it looks like a saving: "
            "set lost_sale_cost above unit_cost, or remove impatience."
        ]
    return []
