"""The result workbook: the data for programs, and then sheets for people."""

import os
import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from tradelot.files.destination import check_destination, written_whole
from tradelot.files.tables.workbook_writing import workbook_of

from .overview import Overview
from .purchase_orders import Order, by_supplier
from .run import Run
from .sheet import Sheet

_LONGEST_NAME = 31
_TAKEN = ("tradelot", "advice", "attention", "suppliers", "history")  # Excel keeps the last


def write_workbook(path: str | os.PathLike[str], run: Run) -> None:
    """Write it whole or not at all. It opens on the advice."""
    path = Path(path)
    check_destination(path, None, (".xlsx",))
    with written_whole(path) as file, workbook_of(file, run.columns, run.rows) as book:
        overview = Overview(run)
        _advice(Sheet(book.create_sheet("Advice")), overview)
        if (attention := overview.attention()).rows or run.warnings:
            sheet = Sheet(book.create_sheet("Attention"))
            sheet.write("What needs attention", run.warnings, attention)
        if run.suppliers:
            suppliers, orders = by_supplier(overview, date.today())
            tabs = _tab_names(orders)
            sheet = Sheet(book.create_sheet("Suppliers"), links=tabs)
            sheet.write("Orders by supplier", (), suppliers)
            for order, tab in zip(orders, tabs, strict=True):
                if order:
                    sheet = Sheet(book.create_sheet(tab), is_letter=True)
                    to = [f"To: {order.supplier}", order.when]
                    sheet.write(order.title, to, order.lines, order.sums)
        book.active = 1


def _advice(sheet: Sheet, overview: Overview) -> None:
    figures = "; ".join(f"{amount} {what}" for amount, what in overview.figures())
    headline = f"{overview.count()} {figures}{'.' if figures else ''}"
    sheet.select()
    sheet.write(
        overview.run.title,
        [headline, *overview.run.summary],
        overview.advice(),
        frozen=min(len(overview.names), 2),
    )


def _tab_names(orders: Sequence[Order | None]) -> list[str]:
    """Each supplier's name, cut to what Excel allows and unlike any other; "" for no order."""
    taken, names = set(_TAKEN), []
    for order in orders:
        allowed = re.sub(
            r"[\\/*?:\[\]'\x00-\x1f\ud800-\U0010ffff]", " ", order.supplier if order else ""
        )
        base = " ".join(allowed.split()) or "Supplier"
        name, copy = base[:_LONGEST_NAME].strip(), 1
        while name.casefold() in taken:
            copy += 1
            name = f"{base[: _LONGEST_NAME - 7]} ({copy})"
        taken.add(name.casefold())
        names.append(name if order else "")
    return names
