"""When to order: safety stock, the reorder point, and the days until stock falls to it.

This is the reorder-point, order-quantity policy (s, Q) with normal demand and a cycle service
level; with a review period R it is (R, s, nQ). See Silver, Pyke and Thomas, *Inventory and
Production Management in Supply Chains*. With the lead time L and the yearly demand D:

    safety_stock  = z(service_level) demand_sd sqrt(L + R)
    reorder_point = D (L + R) + safety_stock

A review that finds stock just above the point orders nothing, so that stock must last until the
next review and then through the lead time. That is the worst case, so the promised service is a
lower bound.
"""

from collections.abc import Collection

import pyomo.environ as pyo

from ..inputs.errors import InputError
from ..inputs.units import DAYS_A_YEAR
from ..pieces.expressions import Expression, Model, normal_quantile
from .item import RetailInputs


def reorder_fields(names: Collection[str]) -> tuple[str, ...]:
    """The result fields that the inputs with these names bring."""
    if "lead_time" not in names:
        return ()
    return ("safety_stock", "reorder_point", *(["order_in_days"] if "on_hand" in names else []))


def exposed_time(item: RetailInputs) -> Expression:
    """The longest wait for a delivery, from a look at the stock that finds no need to order."""
    return _or_zero(item.lead_time) + _or_zero(item.review_period)


def _stock_position(item: RetailInputs) -> Expression:
    """Units on hand and on order, less those that are promised to customers."""
    return _or_zero(item.on_hand) + _or_zero(item.on_order) - _or_zero(item.reserved)


def _or_zero(given: Expression | None) -> Expression:
    return 0 if given is None else given  # `or` would ask a Param for a value that it lacks


def add_review_limit(model: Model, item: RetailInputs) -> None:
    """An order can only go out at a review, so it must last until the next one."""
    if item.review_period is not None:
        model.lasts_until_review = pyo.Constraint(expr=model.cycle >= item.review_period)


def add_reorder_point(
    model: Model, item: RetailInputs, demand: Expression, covered: Expression
) -> None:
    """Add `safety_stock` and `reorder_point`, and `order_in_days` if the stock is known.

    `demand` is that at the chosen price, and its spread scales with it. Safety stock guards
    against that spread over the time `covered`.
    """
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
        wait = DAYS_A_YEAR * (spare + abs(spare)) / 2 / demand  # 0 if nothing is spare
        model.order_in_days = pyo.Expression(expr=wait, doc="days until the next order")


def check_service(item: RetailInputs) -> None:
    """Raise InputError for a service level that is out of range, or lacks what it needs."""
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
