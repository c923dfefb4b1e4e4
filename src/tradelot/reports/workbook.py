"""The result workbook: the data for programs, and then sheets for people."""

import os
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from tradelot.files.destination import written_whole
from tradelot.files.tables import Account
from tradelot.files.tables.workbook_writing import workbook_of

from .listing import account_listing
from .overview import Overview
from .purchase_orders import Order, by_supplier
from .run import Run
from .sheet import Sheet

ACCOUNT_TAB = "What was read"
_OWN_TABS = ("tradelot", "Advice", "Attention", "Suppliers", ACCOUNT_TAB)
_LONGEST_TAB = 31  # Excel's limit, in UTF-16 code units
_EXCELS_OWN_TAB = "History"
# What Excel forbids in a tab's name, in either width, and what XML cannot hold.
_NOT_IN_A_TAB = re.compile(
    r"[\\/*?:\[\]'\uff3c\uff0f\uff0a\uff1f\uff1a\uff3b\uff3d\x00-\x1f\ud800-\udfff\ufffe\uffff]"
)


def write_workbook(path: str | os.PathLike[str], run: Run) -> None:
    """Write the workbook, whole or not at all. It opens on the advice."""
    path = Path(path)
    with written_whole(path, (".xlsx",)) as file, workbook_of(file, run.columns, run.rows) as book:
        overview = Overview(run)
        _add_advice(book, overview)
        if (attention := overview.attention()).rows or overview.warnings:
            sheet = Sheet(book.create_sheet("Attention"))
            sheet.write("What needs attention", overview.warnings, attention)
        if run.suppliers:
            suppliers, orders = by_supplier(overview, date.today())
            tabs = tab_names((order.supplier if order else None for order in orders), _OWN_TABS)
            sheet = Sheet(book.create_sheet("Suppliers"), links=tabs)
            sheet.write("Orders by supplier", (), suppliers)
            for order, tab in zip(orders, tabs, strict=True):
                if order:
                    add_order(book, order, tab)
        add_account(book, run.accounts, run.method)
        book.active = 1


def _add_advice(book: Any, overview: Overview) -> None:
    figures = "; ".join(f"{amount} {what}" for amount, what in overview.figures())
    headline = f"{overview.count()} {figures}{'.' if figures else ''}"
    sheet = Sheet(book.create_sheet("Advice"))
    sheet.select()
    sheet.write(
        overview.title,
        [headline, *overview.run.summary],
        overview.advice(),
        frozen=min(len(overview.names), 2),
    )


def add_order(book: Any, order: Order, tab: str) -> None:
    """Add a sheet with one order, to print or send."""
    sheet = Sheet(book.create_sheet(tab), is_letter=True)
    sheet.write(order.title, [f"To: {order.supplier}", order.when], order.lines, order.sums)


def add_account(book: Any, accounts: Sequence[Account], method: Sequence[str] = ()) -> None:
    """Add the last sheet: the solver's words, and what was read from each file and what was not."""
    if accounts or method:
        title = "What was read, and how this was worked out" if method else ACCOUNT_TAB
        Sheet(book.create_sheet(ACCOUNT_TAB)).write(title, method, account_listing(accounts))


def tab_names(names: Iterable[str | None], taken: Collection[str]) -> list[str]:
    """Each name as Excel allows it on a tab, and unlike any other or any that is `taken`.

    None gets "", for a row that has no tab.

    Examples:
        >>> tab_names(["A/S Nord", None, "advice"], taken=["Advice"])
        ['A S Nord', '', 'advice (2)']
    """
    used, tabs = {_tab_key(name) for name in (*taken, _EXCELS_OWN_TAB)}, []
    for name in names:
        if name is None:
            tabs.append("")
            continue
        base = " ".join(_NOT_IN_A_TAB.sub(" ", name).split()) or "Supplier"
        tab, copy = _cut(base, _LONGEST_TAB), 1
        while _tab_key(tab) in used:
            copy += 1
            ending = f" ({copy})"
            tab = _cut(base, _LONGEST_TAB - len(ending)) + ending
        used.add(_tab_key(tab))
        tabs.append(tab)
    return tabs


def _tab_key(name: str) -> str:
    """Names that differ only in the case or the width of their letters may clash."""
    return unicodedata.normalize("NFKC", name).casefold()


def _cut(name: str, units: int) -> str:
    """The first UTF-16 code units of a name. A rare kanji or an emoji takes two, or is left out."""
    return name.encode("utf-16-le")[: 2 * units].decode("utf-16-le", errors="ignore").strip()
