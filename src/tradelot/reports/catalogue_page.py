"""One self-contained HTML page about a batch, a portfolio or supplier orders.

It is written for the buyer: what to order comes first, then what to check, and the solver's words
come last.
"""

import os
from collections.abc import Sequence
from datetime import date
from itertools import accumulate, groupby
from operator import itemgetter

from .listing import Column, Listing, searchable, total
from .overview import A_WEEK, COLUMNS, HALF_A_CENT, Overview
from .purchase_orders import by_supplier
from .run import Fields, Run
from .templating import script, write_html

_MOST_OF_IT = 0.8  # the page counts the items that bring this share of the whole
_LEADERS_SHOWN = 10
_COLUMN = COLUMNS | {"name": Column("name", "Item"), "value": Column("value", "Value", "money")}


def write_page(path: str | os.PathLike[str], run: Run) -> None:
    """Write the page. If that fails, any earlier file at `path` is left as it was."""
    write_html(path, "catalogue_page.html.jinja", lambda: _context(Overview(run)))


def _context(overview: Overview) -> dict[str, object]:
    """The template's variables."""
    repriced = [line for line in overview.items if line.get("change")]
    repriced.sort(key=lambda line: -(line.get("gain_from_price") or 0))
    due = sorted(_this_week(overview.items), key=itemgetter("due"))
    attention = overview.attention().rows
    concerns = {kind: list(lines) for kind, lines in groupby(attention, itemgetter("concern"))}
    views: dict[str, Sequence[Fields]] = {
        "Price changes": repriced,
        "To order this week": due,
        "Needs attention": attention,
        **concerns,
    }
    suppliers, orders = by_supplier(overview, date.today())
    # The page has one column for an item's name, and shows its concern below that.
    advice = [
        c for c in overview.advice().columns if c not in (*overview.names, COLUMNS["concern"])
    ]
    return {
        "title": overview.title,
        "subtitle": overview.count(),
        "overview": overview,
        "run": overview.run,
        "leaders": _leaders(overview),
        "repriced": _listing(repriced, "today", "price", "change", "gain_from_price"),
        "due": _listing(due, "due", "units", "packs", "value"),
        "orders_due": _this_week(suppliers.rows),
        "concerns": concerns.items(),
        "suppliers": suppliers,
        "orders": orders,
        "order_links": [order and f"#order-{at}" for at, order in enumerate(orders, 1)],
        "table": searchable(Listing([_COLUMN["name"], *advice], overview.items), views),
        "script": script("lists.js.jinja"),
    }


def _this_week(rows: Sequence[Fields]) -> list[Fields]:
    return [row for row in rows if row.get("due", A_WEEK) < A_WEEK]


def _listing(lines: Sequence[Fields], *keys: str) -> Listing:
    return Listing.of([_COLUMN[key] for key in ("name", *keys)], lines)


def _leaders(overview: Overview) -> dict[str, object] | None:
    """The few items with most of the gain, or else of the profit or the cost."""
    key = next((key for key in ("gain", "profit") if overview.has(key)), "cost")
    lines = [line for line in overview.items if (line.get(key) or 0) >= HALF_A_CENT]
    if not lines or overview.run.mixed_currencies:
        return None
    whole, running = total(lines, key), list(accumulate(line[key] for line in lines))
    count = next(at for at, so_far in enumerate(running, 1) if so_far >= _MOST_OF_IT * whole)
    return {
        "column": _COLUMN[key],
        "lines": lines[:_LEADERS_SHOWN],
        "count": count,
        "share": running[count - 1] / whole,
        # Losses too small to change a whole percentage go unsaid.
        "has_losses": total(overview.items, key) < 0.995 * whole,
    }
