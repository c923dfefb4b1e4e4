"""A weekly plan as a buyer reads it. The terminal, the page and the workbook show these tables."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from tradelot.files.shop_file import in_shop_terms
from tradelot.files.tables import Account
from tradelot.formulations.retail.common_sense import NOT_ORDERED
from tradelot.planning.findings import FAULTS, Findings
from tradelot.runners.replenishment.explaining import day_in_words

from .listing import Column, Listing, counted, shown, total
from .purchase_orders import Order, order_sums
from .run import Fields

ONE_NAME = (Column("item", "Item"),)
CODE_AND_NAME = (Column("sku", "Item"), Column("name", "Name"))
# A warning, such as that the sales are stale, can undo all orders, so the first stand beside them.
WARNINGS_ON_TOP = 3
BILLS_NOTE = "Freight is included. Bills for orders that were sent before today are not."
OUTLOOK_NOTE = "Do not send these yet: each new plan moves them, as sales come in."
RUNNING_OUT_NOTE = (
    "“Would run out” counts the stock and the open orders, but no order of this plan."
)
METHOD = (
    "Each item's sales are forecast from its own history and the season. Its safety stock comes "
    "from how far such forecasts have missed in the past, and from the service level.",
    "A steady model of each supplier settles how often to order, and when to pay. The forecast "
    "then settles the day and the size of each order, by a can-order policy: when stock runs low, "
    "every item that could not wait for the following order joins this one.",
    "Each order is a mixed-integer programme in whole packs, which weighs price breaks, minimums "
    "and freight. The plan as a whole is not proved to be the best possible. To see how it would "
    "have done on your own past sales, run: tradelot backtest",
)

_NOT_PLANNED, _TO_CHECK, _OVERSTOCKED = "Not planned", "To check", "Too much stock"
_LEFT_OVER, _GONE, _NOTED = "Not ordered, with stock left", "Not ordered", "Notes on past sales"
_CONCERNS = (_NOT_PLANNED, _TO_CHECK, _OVERSTOCKED, _LEFT_OVER, _GONE, _NOTED)  # the gravest first
_STATUS_IN_WORDS = {
    **dict.fromkeys(FAULTS, _NOT_PLANNED),
    "runs_out": "Runs out",
    "order_now": "Order now",
    "order_later": "Order later",
    "overstocked": _OVERSTOCKED,
    "enough": "Enough stock",
    NOT_ORDERED: _GONE,
}
_STATES = [*_STATUS_IN_WORDS.values(), _LEFT_OVER]
_DATE_OR_NUMBER = re.compile(r"\d+ [A-Z][a-z]{2} \d{4}|\d[\d,.]*")
_NAMED_IN_A_GROUP = 5
_WORDS_OF_A_KIND = 4  # Notes on sales list any number of rows, so only their openings are compared.

_SUPPLIER = Column("supplier", "Supplier")
_ARRIVES = Column("arrives", "Arrives", "date")
_ORDERS = (
    _SUPPLIER,
    Column("date", "Send on", "date"),
    _ARRIVES,
    Column("size", "Lines", "count", is_summed=True),
    Column("freight", "Freight", "money", is_summed=True),
    Column("total", "Total", "money", is_summed=True),
)
_AMOUNTS = (
    Column("quantity", "Units", "count"),
    Column("packs", "Packs", "count"),
    Column("unit_cost", "Unit cost", "cost"),
)
_STOCK = (Column("on_hand", "In stock", "count"), Column("on_order", "On order", "count"))
_PRICES = (Column("price_today", "Price today", "price"), Column("price", "New price", "price"))
_BILLS = (
    Column("due", "For orders to send now", "money", is_summed=True),
    Column("later", "For later orders", "money", is_summed=True),
    Column("amount", "Total", "money", is_summed=True),
)


class Remark(NamedTuple):
    """Items with the same concern, whose messages differ at most in their numbers and dates."""

    items: list[Fields]

    @property
    def names(self) -> str:
        """The first few items, and the count of the others."""
        if len(self.items) == 1:
            return str(self.items[0]["item"])
        codes = ", ".join(item["sku"] or "(no SKU)" for item in self.items[:_NAMED_IN_A_GROUP])
        others = len(self.items) - _NAMED_IN_A_GROUP
        return f"{codes} and {others:,} more" if others > 0 else codes

    @property
    def words(self) -> str:
        """The message of all the items, or else that of the first as an example."""
        first = self.items[0]
        is_shared = all(item["remark"] == first["remark"] for item in self.items)
        return str(first["remark"]) if is_shared else f"For {first['sku']}: {first['remark']}"


class Week:
    """The tables of a plan.

    Args:
        findings: The plan.
        names: The columns that name an item: `ONE_NAME`, or `CODE_AND_NAME`.

    Attributes:
        items: The plan's items in their own order, with the further fields that tables show.
            `chart` is an item's place in this list, and stands on its order lines too.
        due: A row for each order to send before the next review, with its `lines`.
        later: The same for the outlook.
    """

    def __init__(self, findings: Findings, names: Sequence[Column] = ONE_NAME) -> None:
        self.findings, self._names = findings, names
        first_lines = {line["sku"]: line for line in reversed(findings.orders)}
        self.items = [
            self._item(at, item, first_lines.get(item["sku"], {}))
            for at, item in enumerate(findings.items)
        ]
        by_sku = {item["sku"]: item for item in self.items}
        orders = [
            _order([_line(line, by_sku[line["sku"]]) for line in lines])
            for _, lines in groupby(findings.orders, itemgetter("date", "supplier"))
        ]
        self.due = [order for order in orders if order["is_due"]]
        self.later = [order for order in orders if not order["is_due"]]

    @property
    def title(self) -> str:
        """The plan's name, with its day."""
        return f"Purchase plan of {day_in_words(self.findings.today)}"

    @property
    def subtitle(self) -> str:
        """The plan's size, and when to make the next."""
        day = day_in_words(self.findings.next_review)
        return f"{counted(len(self.items), 'item')}. Plan again on {day}."

    @property
    def period(self) -> str:
        """The time until the next review, in words that follow "to send"."""
        usual = {1: "today", 7: "this week"}
        before = f"before {day_in_words(self.findings.next_review)}"
        return usual.get(self.findings.shop.review, before)

    @property
    def headline(self) -> str:
        """What to send, in a sentence. With nothing to send, it says when the next order is."""
        faulty = sum(item["status"] in FAULTS for item in self.findings.items)
        unplanned = f" {counted(faulty, 'item')} could not be planned." if faulty else ""
        if self.due:
            value = shown("money", total(self.due, "total"))
            return f"Send {counted(len(self.due), 'order')} {self.period}, for {value}.{unplanned}"
        following = ""
        if self.later:
            day = day_in_words(self.later[0]["date"])
            following = f" The next order is expected on {day}, to {self.later[0]['supplier']}."
        return f"Nothing to send {self.period}.{unplanned}{following}"

    @property
    def outlook(self) -> str:
        """The later orders, in a sentence."""
        until = day_in_words(self.findings.today + timedelta(self.findings.shop.horizon - 1))
        if not self.later:
            return f"No further order is expected until {until}."
        value = shown("money", total(self.later, "total"))
        return f"Expect {counted(len(self.later), 'further order')} until {until}, for {value}."

    def orders(self, orders: Sequence[Fields]) -> Listing:
        """A row for each of these orders, which are `due` or `later`."""
        has_freight = any(order["freight"] for order in orders)
        return Listing([c for c in _ORDERS if has_freight or c.key != "freight"], orders)

    def lines(self, orders: Sequence[Fields]) -> Listing:
        """A row for each line of these orders, with the reason for its quantity."""
        columns = (
            *_ORDERS[:2],
            *self._names,
            *_AMOUNTS,
            Column("value", "Amount", "money", is_summed=True),
            _ARRIVES,
            Column("pay_on", "Pay on", "date"),
            Column("message", "Why this quantity"),
        )
        return Listing.of(columns, [line for order in orders for line in order["lines"]])

    def purchase_orders(self) -> list[Order]:
        """Each order that is due, as its supplier gets it."""
        delivery, amount = (
            Column("arrives", "Deliver by", "date"),
            Column("value", "Amount", "money"),
        )
        return [
            Order(
                order["supplier"],
                "Purchase order",
                f"Date: {order['date']}",
                Listing.of([*self._names, delivery, *_AMOUNTS, amount], order["lines"]),
                order_sums(order["lines"], order["freight"]),
            )
            for order in self.due
        ]

    @cached_property
    def running_out(self) -> Listing:
        """The items that run out before any delivery can come, the soonest first."""
        items = [item for item in self.items if item["status"] == "runs_out"]
        items.sort(key=lambda item: (item["runs_out_on"], -item["forecast_value"]))
        dates = Column("runs_out_on", "Runs out", "date"), Column("refilled", "Back in", "date")
        return Listing.of([*self._names, _SUPPLIER, _STOCK[0], *dates], items)

    @cached_property
    def repriced(self) -> Listing:
        """The items whose orders count on a new selling price."""
        items = [item for item in self.items if item["is_repriced"]]
        return Listing([*self._names, *_PRICES], items)

    def bills(self) -> Listing:
        """What falls due in each week that has a bill. Weeks start on Monday."""
        weeks = defaultdict[date, list[Fields]](list)
        for payment in self.findings.payments:
            weeks[payment["date"] - timedelta(payment["date"].weekday())].append(payment)
        rows = [{"week": monday, **_split(own)} for monday, own in weeks.items()]
        return Listing.of([Column("week", "Week of", "date"), *_BILLS], rows)

    def payments(self) -> Listing:
        """What falls due on each day, to each supplier."""
        rows = [{**payment, **_split([payment])} for payment in self.findings.payments]
        return Listing.of([_SUPPLIER, Column("date", "Pay on", "date"), *_BILLS], rows)

    @cached_property
    def attention(self) -> Listing:
        """The items that need a look, the gravest first."""
        items = [item for item in self.items if item["concern"]]
        items.sort(key=lambda item: _CONCERNS.index(item["concern"]))
        words = Column("concern", "Concern"), Column("message", "What to look at")
        return Listing.of([*self._names, _SUPPLIER, *words], items)

    def remarks(self) -> dict[str, list[Remark]]:
        """For each concern, the items of `attention` in groups, the largest first."""
        groups = defaultdict[str, dict[str, Remark]](dict)
        for item in self.attention.rows:
            words = _DATE_OR_NUMBER.sub("", item["remark"]).split()
            kind = words[:_WORDS_OF_A_KIND] if item["concern"] == _NOTED else words
            groups[item["concern"]].setdefault(" ".join(kind), Remark([])).items.append(item)
        return {
            concern: sorted(own.values(), key=lambda remark: -len(remark.items))
            for concern, own in groups.items()
        }

    def all_items(self) -> Listing:
        """Every item, by status and then with the largest forecast at cost first."""
        columns = (
            *self._names,
            _SUPPLIER,
            Column("state", "Status"),
            *_STOCK,
            Column("expected", f"Forecast, {counted(self.findings.shop.horizon, 'day')}", "count"),
            Column("safety", "Safety stock", "count"),
            Column("runs_out_on", "Would run out", "date"),
            Column("next_date", "Next order", "date"),
            Column("units", "Units", "count"),
        )
        rows = sorted(self.items, key=lambda i: (_STATES.index(i["state"]), -i["forecast_value"]))
        return Listing.of(columns, rows)

    def _item(self, at: int, item: Fields, next_line: Fields) -> Fields:
        is_left_over = (
            item["status"] == NOT_ORDERED and (item["on_hand"] or 0) + item["on_order"] > 0
        )
        state = _LEFT_OVER if is_left_over else _STATUS_IN_WORDS[item["status"]]
        concern, remark = self._concern(item, state)
        prices = [item[column.key] for column in _PRICES]
        return {
            **item,
            "chart": at,
            "item": item_label(item["sku"], item["name"]),
            "state": state,
            "concern": concern,
            "remark": remark,
            "refilled": self._first_delivery(at, item["runs_out_on"]),
            "expected": _rounded(item["forecast"]),
            "safety": _rounded(item["safety_stock"]),
            "forecast_value": item["forecast"] * (item["unit_cost"] or 0),
            "next_date": next_line.get("date"),
            "units": next_line.get("quantity"),
            "is_repriced": all(prices) and len({shown("price", price) for price in prices}) > 1,
        }

    def _concern(self, item: Fields, state: str) -> tuple[str, str]:
        """Why an item needs a look, if it does, and the part of its message that says so."""
        message = item["message"]
        if item["status"] == "runs_out":
            # The first sentence says that it runs out, and those items have their own table.
            message = message.partition(". ")[2]
        notes = [] if item["history"] is None else self.findings.panel.notes[item["history"]]
        remark = message
        for note in notes:
            remark = remark.replace(in_shop_terms(note), "").strip()
        if state in _CONCERNS:
            return state, remark
        return (_TO_CHECK, remark) if remark else (_NOTED if message else "", message)

    def _first_delivery(self, at: int, since: date | None) -> date | None:
        if since is None:
            return None
        days = np.flatnonzero(self.findings.deliveries[at, (since - self.findings.today).days :])
        return since + timedelta(int(days[0])) if len(days) else None


def shop_accounts(accounts: Iterable[Account]) -> list[Account]:
    """The accounts, with rows left out by the shop file's `where`, and not by a flag."""
    return [
        replace(one, left_out=[r._replace(reason=in_shop_terms(r.reason)) for r in one.left_out])
        for one in accounts
    ]


def item_label(sku: str, name: str) -> str:
    """An item's code and name in one cell."""
    return " · ".join(filter(None, (sku, name))) or "(no SKU)"


def _line(line: Fields, item: Fields) -> Fields:
    """An order's line, rounded to the cent so that the amounts on paper add up to their total."""
    own = {"item": item["item"], "chart": item["chart"], "message": line["why"]}
    return {**line, **own, "value": round(line["value"], 2)}


def _order(lines: list[Fields]) -> Fields:
    """One order, from its lines. It has arrived when its last line has."""
    shared = {key: lines[0][key] for key in ("supplier", "date", "is_due", "freight")}
    return shared | {
        "arrives": max(line["arrives"] for line in lines),
        "size": len(lines),
        "total": total(lines, "value") + shared["freight"],
        "lines": lines,
    }


def _split(payments: Sequence[Fields]) -> Fields:
    """The sum of these payments, and its parts for the due and the later orders. 0 is blank."""
    amount, due = (round(total(payments, key), 2) for key in ("amount", "due"))
    return {"amount": amount, "due": due or None, "later": round(amount - due, 2) or None}


def _rounded(units: float | None) -> float | None:
    """Expected units, to a tenth below ten and whole above."""
    return None if units is None else round(units, 1 if units < 10 else 0)
