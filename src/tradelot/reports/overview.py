"""A run as a buyer reads it: a line of advice for each item, totals, and what needs attention."""

import math
from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import Any, cast

from tradelot.files.tables.values import as_text, is_number, plain
from tradelot.formulations import Formulation
from tradelot.formulations.retail.common_sense import (
    NO_LONGER_SELLS,
    NOT_ORDERED,
    UNUSUAL,
    concern_in,
)
from tradelot.runners.results.advice import whole_units
from tradelot.runners.results.result import HAS_POLICY

from .listing import Column, Listing, counted, shown, total
from .run import Fields, Run

Line = dict[str, Any]  # an item's advice, by the keys of COLUMNS
NO_ADVICE, DISCONTINUED = "No advice", "Discontinued"
# What can be wrong with an item, the gravest first.
CONCERNS = (
    NO_ADVICE,
    UNUSUAL,
    "May not be the best",
    "Loses money",
    NO_LONGER_SELLS,
    "Price could earn less",
    "At a search limit",
    "Warning",
    "Check its sales",
)
_COLUMNS = (
    Column("today", "Price today", "price"),
    Column("price", "Advised price", "price"),
    Column("change", "Price change", "change"),
    Column("current_quantity", "Order today", "count"),
    Column("units", "Advised order", "count"),
    Column("packs", "Packs", "count"),
    Column("cycle_days", "Every (days)", "days"),
    Column("reorder_point", "Reorder at stock", "count"),
    Column("due", "Next order in (days)", "count"),
    Column("next_quantity", "Units in next order", "count"),
    Column("profit", "Profit a year", "money", is_summed=True),
    Column("cost", "Cost a year", "money", is_summed=True),
    Column("gain", "Gain a year", "gain", is_summed=True),
    Column("gain_from_price", "Gain from price", "gain", is_summed=True),
    Column("gain_from_order", "Gain from order", "gain", is_summed=True),
    Column("gain_at_worst", "From price, at worst", "gain", is_summed=True),
    Column("profit_given_up", "Given up to limits", "money", is_summed=True),
    Column("concern", "Check"),
)
COLUMNS = {column.key: column for column in _COLUMNS}
_AS_THEY_ARE = (
    *("current_quantity", "packs", "cycle_days", "next_quantity", "profit_given_up"),
    *("gain", "gain_from_price", "gain_from_order", "gain_at_worst"),
)
# Supplier orders measure these against a buyer who pays a whole order's cost for every line.
# Nobody buys so, and so they stay in the result table, out of the buyer's sight.
_AGAINST_ORDERING_ALONE = ("gain", "gain_from_order")
HALF_A_CENT = 0.005  # less than this shows as 0.00
A_WEEK = 7  # days


class Overview:
    """A run's rows as lines of advice.

    Attributes:
        run: The run.
        names: The columns that name an item.
        warnings: Those of the whole run.
        lines: A line for each of the run's rows, in their order.
        items: The lines without the offers that lost, by gain or else by profit or cost.
    """

    def __init__(self, run: Run) -> None:
        self.run = run
        labels = list(run.labels)
        self.names = [Column(f"label {at}", _heading(label)) for at, label in enumerate(labels)]
        self.lines = [_line(row, at, labels, run) for at, row in enumerate(run.rows())]
        if not self.names or not all(line["is_named"] for line in self.lines):
            self.names.insert(0, Column("place", "Item"))
        self.items = [line for line in self.lines if line["is_chosen"]]
        # Those that only name flagged items are for the terminal: `attention` lists the items.
        self.warnings = [w for w in run.warnings if not w.startswith((UNUSUAL, NO_LONGER_SELLS))]
        weight = _gain if self.has("gain") else _size
        self.items.sort(key=lambda line: (not line["has_policy"], -weight(line)))

    @property
    def title(self) -> str:
        """What the run tells the buyer."""
        if self.run.suppliers:
            return "Orders by supplier"
        is_repriced = any(line.get("change") for line in self.items)
        return "What to order, and what to charge" if is_repriced else "What to order"

    def has(self, key: str) -> bool:
        """Whether any item has a value under this key."""
        return any(line.get(key) is not None for line in self.items)

    def advice(self) -> Listing:
        """Every item, under the columns that some item fills."""
        columns = dict(COLUMNS)
        if self.run.suppliers:  # items share a cycle, so their orders vary about an average
            columns["units"] = Column("units", "Average order", "count")
        if not any(line.get("gain_from_price") for line in self.items):
            columns = {key: one for key, one in columns.items() if not key.startswith("gain_")}
        supplier = [] if "supplier" in self.run.labels else [Column("supplier", "Supplier")]
        listing = Listing.of([*self.names, *supplier, *columns.values()], self.items)
        return listing.without_totals() if self.run.mixed_currencies else listing

    def attention(self) -> Listing:
        """The items that the buyer should look at, the gravest first, with the reasons."""
        flagged = [line for line in self.items if line["concern"] in CONCERNS]
        flagged.sort(key=lambda line: (CONCERNS.index(line["concern"]), _at_stake(line)))
        return Listing.of([*self.names, COLUMNS["concern"], Column("message", "Why")], flagged)

    def figures(self) -> Iterator[tuple[str, str]]:
        """The run's headline amounts, each with what it is."""
        if self.run.mixed_currencies:
            return
        suppliers = self.run.suppliers
        if orders := [one["next_order"] for one in suppliers if one.get("next_order")]:
            due = [line for one in orders if one["in_days"] < A_WEEK for line in one["lines"]]
            value = sum(round(line["value"], 2) for line in due)
            yield shown("money", value) if due else "Nothing", "to order this week"
        if self.has("gain"):
            yield shown("gain", total(self.items, "gain")), "gain a year over today"
        elif from_price := total(self.items, "gain_from_price"):
            yield shown("gain", from_price), "a year from the new prices"
        if any(supplier.get("profit") is not None for supplier in suppliers):
            profit = total(suppliers, "profit")
            what, amount = ("profit", profit) if self.has("profit") else ("cost", -profit)
            less = ", less what is not sold" if self.has("profit") and self.has("cost") else ""
            yield shown("money", amount), f"{what} a year, with orders and freight{less}"
            return
        if self.has("profit"):
            yield shown("money", total(self.items, "profit")), "profit a year"
        if self.has("cost"):
            which = " of items not sold" if self.has("profit") else ""
            yield shown("money", total(self.items, "cost")), f"cost a year{which}"

    def count(self) -> str:
        """How many items there are, and how many the totals leave out."""
        words = f"From {self.run.source}: {counted(len(self.items), 'item')}"
        if lacking := sum(line["concern"] == NO_ADVICE for line in self.items):
            words += f", of which {lacking:,} with no advice"
        if unordered := sum(not line["has_policy"] for line in self.items) - lacking:
            words += f"; {unordered:,} not ordered"
        if rivals := len(self.lines) - len(self.items):
            words += f"; {counted(rivals, 'rival offer')} left out"
        if self.run.mixed_currencies:
            words += f". Amounts are in {self.run.mixed_currencies}, so they are not added up"
        return f"{words}."


def _gain(line: Fields) -> float:
    return float(line.get("gain") or 0)


def _size(line: Fields) -> float:
    return abs(float(line.get("profit") or line.get("cost") or 0))


def _at_stake(line: Fields) -> float:
    """The item's loss, or what its price could lose, as a negative amount."""
    return float(min(line.get("profit") or 0, line.get("gain_at_worst") or 0, 0))


def _heading(label: str) -> str:
    """A column name such as `item_no` as a heading. One with capitals is kept as it is."""
    if label == "sku":
        return "SKU"
    return label.replace("_", " ").capitalize() if label.islower() else label


def _line(row: Fields, at: int, labels: list[str], run: Run) -> Line:
    """One result row as a line: its names, its policy if it has one, and its concern."""
    names = [as_text(plain(row.get(label))) for label in labels]
    row = _as_read(row)
    line: Line = {f"label {place}": name for place, name in enumerate(names)}
    line |= {"place": f"Item {at + 1}", "is_named": any(names), "is_chosen": True}
    line["name"] = " · ".join(filter(None, names)) or line["place"]
    message, note = as_text(plain(row.get("message"))), _note_on_sales(row)
    line["message"] = message if note in message else f"{message} {note}".strip()
    line["has_policy"] = row.get("status") in HAS_POLICY
    if run.suppliers or "chosen" in row:
        line["supplier"] = as_text(plain(row.get("supplier")))
    if row.get("status") == "not_chosen":
        return line | {"is_chosen": False}
    if row.get("status") == NOT_ORDERED:
        return line | {"concern": concern_in(message) or DISCONTINUED}
    if not line["has_policy"]:  # a fault in a rival offer still needs attention
        return line | {"concern": NO_ADVICE, "message": line["message"] or row.get("status")}
    line |= _policy(row, is_joint=bool(run.suppliers))
    line["is_chosen"] = plain(row.get("chosen")) is not False
    return line | {"concern": _concern(row, line, has_warning=message not in ("", note))}


def _note_on_sales(row: Fields) -> str:
    """The note of `tradelot fit`. A user's own `note` column has no column of errors beside it."""
    is_from_fit = "elasticity_error" in row
    return as_text(plain(row.get("sales_note") or (row.get("note") if is_from_fit else None)))


def _concern(row: Fields, line: Line, *, has_warning: bool) -> str:
    """The gravest thing that is wrong with an item that has a policy; "" if nothing is."""
    holds = {
        UNUSUAL: concern_in(line["message"]) == UNUSUAL,
        "May not be the best": row["status"] == "incomplete"
        or plain(row.get("certified")) is False,
        "Loses money": (line.get("profit") or 0) < 0,
        "Price could earn less": (line["gain_at_worst"] or 0) < -HALF_A_CENT,
        "At a search limit": row["status"] == "at_limit",
        "Warning": has_warning,
        "Check its sales": bool(line["message"]),
    }
    return next((concern for concern in CONCERNS if holds.get(concern)), "")


def _as_read(row: Fields) -> Fields:
    """With the inputs as the model read them in place of the cells as typed."""
    read = row.get("inputs")
    return {**row, **read, "price": row.get("price")} if isinstance(read, Mapping) else row


def _policy(row: Fields, *, is_joint: bool) -> Line:
    """A row's policy in whole units and days. `is_joint` says that it shares a supplier's order."""
    line: Line = {key: _number(row, key) for key in _AS_THEY_ARE}
    price, profit = _number(row, "price"), _number(row, "profit")
    if profit is not None:
        is_cost = price == 0 or (price is None and profit < 0)
        line |= {"cost": -profit} if is_cost else {"profit": profit}
    if price:
        today = _number(row, "reference_price") or None
        line |= {"price": price, "today": today}
        if today and shown("price", price) != shown("price", today):
            line["change"] = price / today - 1
    if (quantity := _number(row, "quantity")) is not None:
        is_packed = line["packs"] is not None and not is_joint
        line["units"] = units = quantity if is_packed else whole_units(quantity, _terms(row))
        is_moved = abs(units - quantity) > 0.01 * quantity  # enough to show in the days
        if line["cycle_days"] and not is_joint and is_moved:
            line["cycle_days"] *= units / quantity
        if (cost := _number(row, "unit_cost_paid")) is not None:
            line["value"] = units * cost
    if is_joint:  # the supplier's next order says when, and how many packs
        line |= dict.fromkeys(_AGAINST_ORDERING_ALONE)
        return line | {"packs": None, "next_quantity": line["next_quantity"] or None}
    if (point := _number(row, "reorder_point")) is not None:
        line["reorder_point"] = math.ceil(point - 1e-9)
    if (wait := _number(row, "order_in_days")) is not None:
        line["due"] = math.floor(wait)
    return line


def _terms(row: Fields) -> Formulation:
    """The inputs that rounding an order must respect."""
    sizes = {key: _number(row, key) for key in ("min_order", "max_order", "credit_threshold")}
    schedules = {key: row.get(key) for key in ("price_breaks", "credit_tiers", "freight")}
    read = {key: pairs for key, pairs in schedules.items() if isinstance(pairs, tuple | list)}
    return cast(Formulation, SimpleNamespace(**sizes, **read))


def _number(row: Fields, key: str) -> float | None:
    """The value under this key, if it is a finite number."""
    value = plain(row.get(key))
    return float(value) if is_number(value) and math.isfinite(value) else None
