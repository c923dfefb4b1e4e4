"""One plan of a shop: forecast the items, plan each supplier, and gather what comes back."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache
from typing import cast

import numpy as np

from tradelot.formulations import Retail
from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.inputs.units import DAYS_A_YEAR
from tradelot.formulations.retail.common_sense import NOT_ORDERED, why_not_ordered
from tradelot.history.estimates import estimate
from tradelot.history.ledger import History
from tradelot.runners.batch.job import Fields, Item
from tradelot.runners.batch.workers import Workers
from tradelot.runners.orders.placing import holding_cost
from tradelot.runners.replenishment.can_order import whole_days
from tradelot.runners.replenishment.explaining import units
from tradelot.runners.replenishment.job import (
    DueOrder,
    ItemOutcome,
    ReplenishmentJob,
    SupplierTask,
)
from tradelot.runners.replenishment.projection import StockNow
from tradelot.runners.replenishment.steady import RATE_DAYS

from .arrivals import LONGEST_LEAD, lead_days
from .exports import Exports
from .outlook import Outlook, outlook_of
from .stock import StockItem

SUPPLIERS_AT_ONCE = 10  # few enough for a progress bar that moves, and to share the steady solves
# Inputs that the plan works out itself, from the forecast and the dated stock.
_SUPERSEDED = (
    *("demand_sd", "on_hand", "on_order", "review_period", "current_quantity"),
    *("observed_demand", "elasticity_error", "price", "reference_price"),
)


@dataclass(frozen=True)
class Draft:
    """A plan before it is put into tables. Lists follow the order of `items`.

    Attributes:
        today: Day 0.
        items: The items.
        outlook: Their demand.
        stocks: Their stock and open orders.
        inputs: Each item's checked inputs, or None if it is invalid or discontinued.
        prices: Its price today: that of its row, or else the last at which it sold, or 0.
        outcomes: What planning found. `fault` may also be "not_ordered".
        orders: Each supplier's name with one of its orders. A line's `at` is a place in `items`.
        warnings: What concerns more than one item.
    """

    today: date
    items: Sequence[StockItem]
    outlook: Outlook
    stocks: Sequence[StockNow]
    inputs: list[Retail | None]
    prices: list[float]
    outcomes: list[ItemOutcome]
    orders: list[tuple[str, DueOrder]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def draft_plan(
    exports: Exports,
    items: Sequence[StockItem],
    stocks: Sequence[StockNow],
    today: date,
    horizon: int,
    workers: Workers,
) -> Draft:
    """Plan these items from the sales before `today`. The back-test calls this too.

    Args:
        exports: The shop.
        items: All of its items, or some.
        stocks: The stock of each.
        today: The day of the plan.
        horizon: Orders are planned for this many days.
        workers: They plan the suppliers, and report the progress.
    """
    # Every order is judged against the year after its delivery.
    days = horizon + max(map(lead_days, items), default=0) + int(DAYS_A_YEAR) + 1
    outlook = outlook_of(exports, items, today, days)
    prices = [_todays_price(item, outlook, at) for at, item in enumerate(items)]
    lines, inputs, outcomes = _prepared(exports, items, outlook, prices, today)
    draft = Draft(today, items, outlook, stocks, inputs, prices, outcomes, [], [*outlook.warnings])

    calibration = cache(outlook.forecast.spread.calibration)
    factors = [calibration(one.service_level or 0.5) if one else 1.0 for one in inputs]
    demand = outlook.demand
    demand = replace(demand, dispersion=demand.dispersion * np.square(factors)[:, None])
    by_row = {items[at].place: at for at in lines}
    groups = [
        (supplier, [by_row[row] for row in rows])
        for supplier, rows in exports.terms.suppliers(list(by_row))
    ]
    tasks = (
        SupplierTask(
            replace(supplier, items=[lines[at] for at in places]),
            demand.of(places),
            [stocks[at] for at in places],
        )
        for supplier, places in groups
    )
    job = ReplenishmentJob(today, exports.shop.review, horizon)
    planned = workers.results(job, tasks, SUPPLIERS_AT_ONCE)
    for (supplier, places), outcome in zip(groups, planned, strict=True):
        for at, own in zip(places, outcome.items, strict=True):
            outcomes[at] = own
        for order in outcome.orders:
            renumbered = [line._replace(at=places[line.at]) for line in order.lines]
            draft.orders.append((supplier.name, order._replace(lines=renumbered)))
        draft.warnings.extend(outcome.warnings)
    return draft


def _prepared(
    exports: Exports,
    items: Sequence[StockItem],
    outlook: Outlook,
    prices: Sequence[float],
    today: date,
) -> tuple[dict[int, Item], list[Retail | None], list[ItemOutcome]]:
    """The lines that can be planned, by their places; their inputs; and why the others cannot."""

    @cache
    def fitted() -> dict[str, Fields]:
        rows = estimate(History(exports.sales, until=today), workers=1).rows
        return {row["sku"]: row for row in rows}

    lines: dict[int, Item] = {}
    inputs: list[Retail | None] = [None] * len(items)
    outcomes = [ItemOutcome() for _ in items]
    for at, (item, price) in enumerate(zip(items, prices, strict=True)):
        if reason := why_not_ordered(item.line.inputs):
            outcomes[at] = ItemOutcome(NOT_ORDERED, messages=[reason])
            continue
        try:
            line = _as_planned(item, price)
            if line.inputs.get("max_price_change") and line.inputs.get("elasticity") is None:
                line = _with_fit(line, fitted().get(item.sku, {}))
            inputs[at] = _checked(line, item)
            lines[at] = line
        except InputError as error:
            problem = f"{exports.shop.items.name}, {item.line.blame(error)}"
            outcomes[at] = ItemOutcome("invalid", messages=[problem])
        if reason := _why_no_demand(item, outlook, at):  # then a lacking input does no harm
            outcomes[at] = ItemOutcome(NOT_ORDERED, messages=[reason])
            lines.pop(at, None)
    return lines, inputs, outcomes


def _why_no_demand(item: StockItem, outlook: Outlook, at: int) -> str:
    if item.line.fault or outlook.demand.units[at].any():
        return ""
    if outlook.is_dead[at]:
        panel = outlook.panel
        a_year_ago = max(panel.units.shape[1] - round(DAYS_A_YEAR / panel.days), 0)
        months = slice(a_year_ago, a_year_ago + round(RATE_DAYS / panel.days))
        then = float(np.nansum(panel.units[outlook.rows[at] or 0, months])) if a_year_ago else 0
        earlier = f" Last year it sold {units(then)} in the three months ahead." if then else ""
        return f"It no longer sells, so it is not ordered unless your own forecast has it.{earlier}"
    if outlook.rows[at] is None:
        return "It has no sales, so it is not ordered. If it is new, give its yearly demand."
    return "No sales are expected, so it is not ordered."


def _todays_price(item: StockItem, outlook: Outlook, at: int) -> float:
    with suppress(InputError):  # the table has given the row its fault
        for name in ("reference_price", "price"):
            if (price := Retail.read(name, item.line.inputs.get(name))) is not None:
                return float(price)
    row = outlook.rows[at]
    return 0.0 if row is None else float(np.nan_to_num(outlook.panel.reference_prices[row]))


def _as_planned(item: StockItem, price: float) -> Item:
    """The line at today's price, with stand-ins for what the forecast will give."""
    if item.line.fault:
        raise InputError(item.line.fault)
    given = item.line.inputs
    inputs = {name: value for name, value in given.items() if name not in _SUPERSEDED}
    inputs |= {"demand": 1.0, "demand_sd": 0.0}
    if price and Retail.read("max_price_change", given.get("max_price_change")):
        inputs["reference_price"] = price
    else:
        inputs |= {"price": price, "elasticity": None, "max_price_change": None}
    if given.get("backorder_cost"):  # its customers wait, so the model has no service level
        inputs["service_level"] = None
    return item.line._replace(inputs=inputs)


def _with_fit(line: Item, fit: Fields) -> Item:
    """The line with its fitted elasticity, and prices within those at which it was seen to sell."""
    if not fit.get("elasticity"):
        return line
    today = line.inputs["reference_price"]
    seen = {"price_min": min(fit["price_min"], today), "price_max": max(fit["price_max"], today)}
    given = {name: value for name, value in line.inputs.items() if value is not None}
    return line._replace(inputs={**seen, "elasticity": fit["elasticity"], **given})


def _checked(line: Item, item: StockItem) -> Retail:
    """The line's inputs, if it has all that a dated order needs."""
    if line.inputs.get("lead_time") is None:
        raise InputError('lead_time is empty: write the time until a delivery, such as "14d"')
    if item.on_hand is None:
        raise InputError("on_hand is empty: write the units in stock, or 0")
    inputs = cast(Retail, line.validated())
    if whole_days(inputs.lead_time) > LONGEST_LEAD:
        raise InputError("lead_time is over a year, which is beyond a forecast: check its unit")
    if not holding_cost(inputs, inputs.unit_cost):
        raise InputError(
            'holding_rate is empty or 0, so any stock would be free: give one, as "25%"'
        )
    return inputs
