"""One self-contained HTML page about a batch, a portfolio or supplier orders."""

import base64
import hashlib
import os
from collections.abc import Sequence
from datetime import date
from itertools import accumulate, groupby
from operator import itemgetter
from pathlib import Path

from .listing import Column, Listing, shown, total
from .overview import COLUMNS, Overview
from .purchase_orders import by_supplier
from .run import Fields, Run
from .templating import write_html

_A_WEEK = 7  # days
_MOST_OF_IT, _FEW = 0.8, 10
_COLUMN = {column.key: column for column in COLUMNS} | {
    "name": Column("name", "Item"),
    "value": Column("value", "Value", "money"),
}


def write_page(path: str | os.PathLike[str], run: Run) -> None:
    """Write the page. If that fails, any earlier file at `path` is left as it was."""
    write_html(path, "catalogue_page.html.jinja", lambda: _context(Overview(run)))


def _context(overview: Overview) -> dict[str, object]:
    items, today = overview.items, date.today()
    repriced = [line for line in items if line.get("change")]
    due = [line for line in items if line.get("due", _A_WEEK) < _A_WEEK]
    due.sort(key=itemgetter("due"))
    attention = overview.attention().rows
    concerns = {kind: list(lines) for kind, lines in groupby(attention, itemgetter("concern"))}
    views = {"repriced": repriced, "due": due, "attention": attention, **concerns}
    suppliers, orders = by_supplier(overview, today)
    script = Path(__file__).with_suffix(".js.jinja").read_text(encoding="utf-8")
    return {
        "overview": overview,
        "run": overview.run,
        "today": today,
        "total": total,
        "leaders": _leaders(overview),
        "repriced": _listing(repriced, "today", "price", "change", "gain_from_price"),
        "due": _listing(due, "due", "units", "packs", "value"),
        "orders_due": [row for row in suppliers.rows if row.get("due", _A_WEEK) < _A_WEEK],
        "concerns": concerns.items(),
        "suppliers": suppliers,
        "orders": orders,
        "table": _table(overview, views),
        "script": script,
        # The page's policy lets this script run, and no other.
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    }


def _listing(lines: Sequence[Fields], *keys: str) -> Listing:
    return Listing.of([_COLUMN[key] for key in ("name", *keys)], lines)


def _leaders(overview: Overview) -> dict[str, object] | None:
    """The few items with most of the gain, or else of the profit or the cost."""
    key = "gain" if overview.has_gain else "profit" if overview.has("profit") else "cost"
    lines = [line for line in overview.items if (line.get(key) or 0) >= 0.005]
    if not lines:
        return None
    whole, running = total(lines, key), list(accumulate(line[key] for line in lines))
    count = next(at for at, so_far in enumerate(running, 1) if so_far >= _MOST_OF_IT * whole)
    share = running[count - 1] / whole
    has_losses = total(overview.items, key) < 0.995 * whole
    return {
        "column": _COLUMN[key],
        "lines": lines[:_FEW],
        "count": count,
        "share": share,
        "has_losses": has_losses,
    }


def _table(overview: Overview, views: dict[str, Sequence[Fields]]) -> dict[str, object]:
    """Every item, for the script to search and sort. The script reads numbers from their text."""
    listing = overview.advice()
    columns = [c for c in listing.columns if c not in (*overview.names, _COLUMN["concern"])]
    columns.insert(0, _COLUMN["name"])
    places = {id(line): at for at, line in enumerate(listing.rows)}
    return {
        "headings": [column.heading for column in columns],
        "numeric": [column.kind != "text" for column in columns],
        "rows": [[shown(c.kind, line.get(c.key)) for c in columns] for line in listing.rows],
        "checks": [(line["concern"], line["message"]) for line in listing.rows],
        "views": {name: [places[id(line)] for line in lines] for name, lines in views.items()},
    }
