"""The weekly plan's workbook: the orders for programs, and then sheets for the buyer."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from tradelot.files.destination import written_whole
from tradelot.files.tables.workbook_writing import workbook_of
from tradelot.planning.findings import ORDER_FIELDS, Findings

from .listing import Column, Listing, counted
from .sheet import Sheet
from .week import (
    BILLS_NOTE,
    CODE_AND_NAME,
    METHOD,
    OUTLOOK_NOTE,
    RUNNING_OUT_NOTE,
    WARNINGS_ON_TOP,
    Week,
    shop_accounts,
)
from .workbook import ACCOUNT_TAB, add_account, add_order, tab_names

# A table of all orders must say which of them are to be sent, or the outlook would go out too.
ORDER_COLUMNS = (*ORDER_FIELDS, "is_due", "name", "why")
_FIRST_TAB = "To send"


def write_plan_workbook(path: Path, findings: Findings) -> None:
    """Write the workbook, whole or not at all. It opens on the orders to send."""
    week = Week(findings, CODE_AND_NAME)
    sheets, orders = _sheets(week), week.purchase_orders()
    taken = ("tradelot", _FIRST_TAB, *sheets, ACCOUNT_TAB)
    tabs = tab_names((order.supplier for order in orders), taken)
    with (
        written_whole(path, (".xlsx",)) as file,
        workbook_of(file, ORDER_COLUMNS, lambda: findings.orders) as book,
    ):
        first = Sheet(book.create_sheet(_FIRST_TAB), links=tabs)
        first.select()
        first.write(
            week.title, _opening(week), week.orders(week.due) if orders else Listing([], [])
        )
        for tab, (title, texts, listing) in sheets.items():
            Sheet(book.create_sheet(tab)).write(title, texts, listing)
        for order, tab in zip(orders, tabs, strict=True):
            add_order(book, order, tab)
        add_account(book, shop_accounts(findings.accounts), METHOD)
        book.active = 1


def _opening(week: Week) -> list[str]:
    """What to send, and which other sheets ask for something to be done."""
    counts = {
        "Runs out": (len(week.running_out.rows), "item"),
        "Attention": (len(week.attention.rows) + len(week.findings.warnings), "remark"),
        "Prices": (len(week.repriced.rows), "change"),
    }
    others = [f"{tab} ({counted(count, noun)})" for tab, (count, noun) in counts.items() if count]
    links = " Each supplier's name leads to its order." if week.due else ""
    see_also = [f"See also the sheets: {', '.join(others)}."] if others else []
    warnings = [f"Warning: {text}" for text in week.findings.warnings[:WARNINGS_ON_TOP]]
    return [week.subtitle, week.headline + links, *see_also, *warnings]


def _sheets(week: Week) -> dict[str, tuple[str, Sequence[str], Listing]]:
    """The title, the texts and the table of each sheet that has something to show, by its tab."""
    items, warnings = week.all_items(), week.findings.warnings
    sheets: dict[str, tuple[str, Sequence[str], Listing]] = {
        "Lines": (f"The orders to send {week.period}, line by line", [], week.lines(week.due)),
        "Runs out": ("What runs out before a delivery can come", [], week.running_out),
        "Bills": ("Bills by week", [BILLS_NOTE], week.bills()),
        "Payments": ("Bills by day and supplier", [BILLS_NOTE], week.payments()),
        "Attention": ("What needs a look", warnings, week.attention),
        "Prices": ("New selling prices, which the orders count on", [], week.repriced),
        "Outlook": ("Outlook", [f"{week.outlook} {OUTLOOK_NOTE}"], week.lines(week.later)),
        "Items": (
            "All items",
            [RUNNING_OUT_NOTE],
            replace(items, columns=[*items.columns, Column("why", "Why")]),
        ),
    }
    return {
        tab: (title, texts, listing)
        for tab, (title, texts, listing) in sheets.items()
        if listing.rows or (tab == "Attention" and warnings)
    }
