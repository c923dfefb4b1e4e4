"""When goods come: each item's lead time, and its open orders as days from today."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date

from tradelot.files.open_orders import OpenLine
from tradelot.files.tables.join_keys import listed
from tradelot.formulations import Retail
from tradelot.formulations.inputs.display import in_words
from tradelot.formulations.inputs.errors import InputError
from tradelot.runners.replenishment.can_order import whole_days
from tradelot.runners.replenishment.projection import StockNow

from .exports import Exports
from .stock import StockItem

# An order may come this many days after it goes out. A longer lead time is a slip of the unit.
LONGEST_LEAD = 365
# An open order that is overdue by more days than this was most likely never closed in the ERP.
_LONGEST_OVERDUE = 60


def lead_days(item: StockItem) -> int:
    """An item's lead time, or 0 if it has none that can be used."""
    try:
        return min(
            whole_days(Retail.read("lead_time", item.line.inputs.get("lead_time"))), LONGEST_LEAD
        )
    except InputError:
        return 0


def stocks_today(
    exports: Exports, today: date
) -> tuple[list[StockNow], list[list[str]], list[str]]:
    """Each item's stock with its open orders, remarks on each item, and warnings.

    The file of open orders wins over an item's `on_order`. An order with no date is expected after
    one lead time, which is the latest that it can come if it was sent by today.
    """
    by_sku = defaultdict(list)
    for line in exports.open_orders:
        by_sku[line.sku].append(line)
    stocks, remarks = [], []
    for item in exports.items:
        lines, lead = by_sku.pop(item.sku, []), lead_days(item)
        dated = [(lead if n.due is None else (n.due - today).days, n) for n in lines]
        coming = [(day, n.quantity) for day, n in dated if day >= -_LONGEST_OVERDUE]
        own = [_overdue(n, -day) for day, n in dated if day < 0]
        if not lines and item.on_order:
            coming = [(lead, item.on_order)]
        elif item.on_order > sum(n.quantity for n in lines):
            own.append(
                f"Its on_order is {in_words(item.on_order)}, but only its open orders count."
            )
        stocks.append(StockNow(item.on_hand or 0.0, tuple((max(d, 0), n) for d, n in coming)))
        remarks.append(own)
    return stocks, remarks, list(_unmatched(exports, by_sku))


def _overdue(line: OpenLine, days: int) -> str:
    late = f"An open order of {in_words(line.quantity)} is {days:,} days overdue"
    if days > _LONGEST_OVERDUE:
        return f"{late}, and is not counted: give it a new date, or cancel it."
    return f"{late}, and is counted as coming today: check that it still will."


def _unmatched(exports: Exports, by_sku: Mapping[str, object]) -> Iterator[str]:
    if by_sku and exports.shop.open_orders:
        yield (
            f"{exports.shop.open_orders.name} has orders for items that {exports.shop.items.name} "
            f"lacks, which are not counted: {listed([(sku,) for sku in by_sku], len(by_sku))}"
        )
