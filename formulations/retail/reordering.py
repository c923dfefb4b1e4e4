"""When to order: safety stock, the reorder point, and the days until stock falls to it."""

from collections.abc import Collection

import pyomo.environ as pyo

from ..inputs.errors import InputError
from ..inputs.units import DAYS_A_YEAR
from ..pieces.expressions import Expression, Model, normal_quantile
from .item import RetailInputs


def reorder_fields(names: Collection[str]) -> tuple[str, ...]:
    if "lead_time" not in names:
        return ()
    return ("safety_stock", "reorder_point", *(["order_in_days"] if "on_hand" in names else []))


def exposed_time(item: RetailInputs) -> Expression:
    """The longest wait for a delivery, from a look at the stock that finds no need to order."""
    return item.lead_time if item.review_period is None else item.lead_time + item.review_period


def _stock_position(item: RetailInputs) -> Expression:
    """Units on hand and on order, less those that are promised to customers."""
    coming, promised = (0 if units is None else units for units in (item.on_order, item.reserved))
    return item.on_hand + coming - promised


def add_review_limit(model: Model, item: RetailInputs) -> None:
    """An order can only go out at a review, so it must last until the next one."""
    if item.review_period is not None:
        model.lasts_until_review = pyo.Constraint(expr=model.cycle >= item.review_period)


def add_reorder_point(
    model: Model, item: RetailInputs, demand: Expression, covered: Expression
) -> None:
    """Safety stock guards against the spread of demand over the time `covered`."""
    safety = 0
    if item.service_level is not None:
        spread = item.demand_sd * pyo.sqrt(covered) / item.demand
        safety = normal_quantile(item.service_level) * spread * demand
    model.safety_stock = pyo.Expression(expr=safety, doc="units")
    point = demand * exposed_time(item) + model.safety_stock
    if item.backorder_cost is not None:  # the order is meant to arrive after the stock-out
        point = point - demand * (model.cycle - model.stock_out)
    model.reorder_point = pyo.Expression(expr=point, doc="units on hand and on order")
    if item.on_hand is not None:
        spare = _stock_position(item) - point
        wait = DAYS_A_YEAR * (spare + abs(spare)) / 2 / demand
        model.order_in_days = pyo.Expression(expr=wait, doc="days until the next order")


def check_service(item: RetailInputs) -> None:
    if item.service_level is None:
        return
    if lacking := [name for name in ("lead_time", "demand_sd") if getattr(item, name) is None]:
        raise InputError(
            f"service_level needs {' and '.join(lacking)} to size the safety stock: "
            f"add {'them' if lacking[1:] else 'it'}, or remove service_level"
        )
    if not 0.5 <= item.service_level < 1:
        raise InputError(
            f"service_level: {100 * item.service_level:g}% is out of range: "
            "write at least 50% and less than 100%, as 95%"
        )
