"""A finished plan: its orders, what it says of each item, and its bills, by their dates."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from tradelot.files.shop_file import ShopFile, in_shop_terms
from tradelot.files.tables.account import Account
from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.inputs.units import DAYS_A_YEAR
from tradelot.formulations.purchase_order import smallest_order
from tradelot.formulations.retail.common_sense import FEW_UNITS
from tradelot.history.panel import Panel
from tradelot.runners.batch.job import Fields
from tradelot.runners.batch.workers import Workers
from tradelot.runners.replenishment.demand import Numbers
from tradelot.runners.replenishment.explaining import day_in_words, units
from tradelot.runners.replenishment.projection import Projection

from .arrivals import lead_days, stocks_today
from .exports import Exports
from .planner import Draft, draft_plan

ORDER_FIELDS = (
    *("supplier", "date", "arrives", "pay_on", "sku"),
    *("quantity", "packs", "unit_cost", "value"),
)
ITEM_FIELDS = ("sku", "status", "price", "forecast", "safety_stock", "runs_out_on", "message")
PAYMENT_FIELDS = ("date", "supplier", "amount")
FAULTS = ("invalid", "infeasible", "failed")
# Stock is far too much if it outlasts both half a year and three of the item's regular orders, on
# top of its lead time and its safety stock, and by a clear margin.
_OVERSTOCK_DAYS, _OVERSTOCK_ORDERS, _OVERSTOCK_MARGIN = 182, 3, 0.25


@dataclass(frozen=True)
class Findings:
    """All that the tables, the page and the workbook of a plan are made from.

    Attributes:
        shop: The shop file, with the days of `review` and `horizon`.
        today: The day of the plan.
        orders: A row for each line, by date and supplier. Beside `ORDER_FIELDS` it has `name`,
            `is_due` (it goes out before the next review), `why`, and `freight`, which is the whole
            order's and stands on each of its lines.
        items: A row for each item, in the order of its table. Beside `ITEM_FIELDS` it has `name`,
            `price_today`, `supplier`, `on_hand`, `on_order`, `unit_cost`, `lead_days`, `why` (for
            its next order, or why it has none) and `history` (its row in `panel`, or None).
        payments: A row for each day and supplier, by date. Beside `PAYMENT_FIELDS` it has `due`,
            the part of `amount` that is for orders before the next review.
        panel: The sales before today.
        demand: Items x the days of the chart: the expected demand.
        stock: The same for the stock at the end of each day, with all planned orders.
        deliveries: The same for what arrives, open orders included.
        accounts: What was read from each file.
        warnings: What concerns more than one item.
    """

    shop: ShopFile
    today: date
    orders: list[Fields]
    items: list[Fields]
    payments: list[Fields]
    panel: Panel
    demand: Numbers
    stock: Numbers
    deliveries: Numbers
    accounts: list[Account]
    warnings: list[str]

    @property
    def next_review(self) -> date:
        return self.today + timedelta(self.shop.review)


def plan_shop(exports: Exports, today: date, workers: Workers) -> Findings:
    """Plan all of a shop's items, from its stock and its open orders.

    Raises:
        InputError: The shop has no stock figures, or no dated sales before today.
    """
    shop = exports.shop
    if not exports.has_stock:
        raise InputError(
            f"{shop.path}: items: {shop.items.name} has no column for on_hand, the units in stock: "
            "name its header with --column"
        )
    stocks, remarks, unmatched = stocks_today(exports, today)
    draft = draft_plan(exports, exports.items, stocks, today, shop.horizon, workers)
    orders = _order_rows(draft, shop.review)

    usage = draft.outlook.demand.times(np.array([one.usage_factor for one in draft.outcomes]))
    projection = Projection(usage, stocks)
    short_days, position = projection.first_short_day(), projection.supply
    factors = np.array([one.demand_factor for one in draft.outcomes])[:, None]
    demand = draft.outlook.demand.units * factors
    first_lines = {line["sku"]: line for line in reversed(orders)}
    items = []
    for at, item in enumerate(draft.items):
        sight = _Sight(draft, at, demand[at], short_days[at], float(position[at]))
        items.append(sight.row(shop, first_lines.get(item.sku), remarks[at]))

    lines = [line for _, order in draft.orders for line in order.lines]
    projection.receive([(line.at, line.arrives, line.quantity) for line in lines])
    shown = np.s_[:, : shop.horizon + max(map(lead_days, draft.items), default=0)]
    charts = demand[shown], projection.stock[shown], projection.deliveries[shown]
    warnings = dict.fromkeys(map(in_shop_terms, [*exports.warnings, *draft.warnings, *unmatched]))
    tables = orders, items, _payment_rows(draft, shop.review)
    return Findings(
        shop, today, *tables, draft.outlook.panel, *charts, exports.accounts, [*warnings]
    )


def _order_rows(draft: Draft, review: int) -> list[Fields]:
    return [
        {
            "supplier": supplier,
            "date": draft.today + timedelta(order.day),
            "arrives": draft.today + timedelta(line.arrives),
            "pay_on": draft.today + timedelta(line.pay_on),
            "sku": draft.items[line.at].sku,
            "quantity": line.quantity,
            "packs": line.packs,
            "unit_cost": round(line.value / line.quantity, 10),
            "value": round(line.value, 8),
            "name": draft.items[line.at].name,
            "is_due": order.day < review,
            "why": line.why,
            "freight": order.freight,
        }
        for supplier, order in sorted(draft.orders, key=lambda one: (one[1].day, one[0].casefold()))
        for line in order.lines
    ]


def _payment_rows(draft: Draft, review: int) -> list[Fields]:
    """Freight is paid with the order's first bill that is no deposit."""
    bills = defaultdict[tuple[int, str], list[tuple[float, bool]]](list)
    for supplier, order in draft.orders:
        freight = (min(line.pay_on for line in order.lines), order.freight)
        for day, amount in (freight, *(bill for line in order.lines for bill in line.bills)):
            bills[day, supplier].append((amount, order.day < review))
    return [
        {
            "date": draft.today + timedelta(day),
            "supplier": supplier,
            "amount": round(math.fsum(amount for amount, _ in own), 8),
            "due": round(math.fsum(amount for amount, is_due in own if is_due), 8),
        }
        for (day, supplier), own in sorted(bills.items())
    ]


@dataclass(frozen=True)
class _Sight:
    """One item as it stands before this plan's orders.

    Attributes:
        draft: The plan.
        at: The item's place in it.
        demand: Its expected demand on each day.
        short_day: The first day on which its stock and open orders fall short, if one is in sight.
        position: Its stock and all of its open orders.
    """

    draft: Draft
    at: int
    demand: Numbers
    short_day: int | None
    position: float

    def row(self, shop: ShopFile, next_line: Fields | None, remarks: Sequence[str]) -> Fields:
        item, outcome = self.draft.items[self.at], self.draft.outcomes[self.at]
        inputs, history = self.draft.inputs[self.at], self.draft.outlook.rows[self.at]
        status, finding = self._status(next_line, shop.horizon)
        notes = [] if history is None else self.draft.outlook.forecast.notes_on(history)
        is_known = item.on_hand is not None and self.short_day is not None
        messages = dict.fromkeys(filter(None, [finding, *outcome.messages, *remarks, *notes]))
        return {
            "sku": item.sku,
            "status": status,
            "price": outcome.price or self.draft.prices[self.at] or None,
            "forecast": float(self.demand[: shop.horizon].sum()),
            "safety_stock": None if outcome.fault in FAULTS else outcome.safety_stock,
            "runs_out_on": self._date(self.short_day or 0) if is_known else None,
            "message": in_shop_terms(" ".join(messages)),
            "name": item.name,
            "price_today": self.draft.prices[self.at] or None,
            "supplier": item.supplier,
            "on_hand": item.on_hand,
            "on_order": self.position - (item.on_hand or 0),
            "unit_cost": inputs.unit_cost if inputs else None,
            "lead_days": lead_days(item),
            "why": next_line["why"] if next_line else self._why_no_order(shop),
            "history": history,
        }

    def _date(self, day: int) -> date:
        return self.draft.today + timedelta(day)

    def _status(self, next_line: Fields | None, horizon: int) -> tuple[str, str]:
        """The most pressing thing that holds for the item, and any words on it."""
        outcome, lead = self.draft.outcomes[self.at], lead_days(self.draft.items[self.at])
        if outcome.fault:
            return outcome.fault, ""
        if self.short_day is not None and self.short_day < lead:
            coming = [
                day for day, _ in self.draft.stocks[self.at].open_orders if day > self.short_day
            ]
            refilled = min([lead, *coming])
            return "runs_out", (
                f"It runs out on {day_in_words(self._date(self.short_day))}, and no delivery can "
                f"come before {day_in_words(self._date(refilled))}."
            )
        if self.short_day is not None and self.short_day < horizon and outcome.is_left_out:
            return "runs_out", f"It runs out on {day_in_words(self._date(self.short_day))}."
        if next_line:
            return "order_now" if next_line["is_due"] else "order_later", ""
        days = lead + max(_OVERSTOCK_DAYS, _OVERSTOCK_ORDERS * outcome.interval)
        days = min(days, int(DAYS_A_YEAR))
        inputs = self.draft.inputs[self.at]
        smallest = smallest_order(inputs) if inputs else 0
        enough = float(self.demand[:days].sum()) + outcome.safety_stock
        if self.position > enough + max(smallest, FEW_UNITS, _OVERSTOCK_MARGIN * enough):
            return "overstocked", (
                f"It has {units(self.position)} in stock and on order, where {units(enough)} would "
                f"last until {day_in_words(self._date(days))}."
            )
        return "enough", ""

    def _why_no_order(self, shop: ShopFile) -> str:
        if self.draft.outcomes[self.at].fault:
            return "It is not ordered."
        expected = units(float(self.demand[: shop.horizon].sum()))
        return (
            f"No order: {units(self.position)} are in stock or on order, against expected sales of "
            f"{expected} until {day_in_words(self._date(shop.horizon))}."
        )
