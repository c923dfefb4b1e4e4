"""The items' table as one stock for each SKU, however many places its rows stand for."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from tradelot.files.shop_file import NAME_HEADERS
from tradelot.files.supplier_terms import SupplierTerms
from tradelot.files.tables import Table
from tradelot.files.tables.guessing import guess_columns
from tradelot.files.tables.headers import key
from tradelot.files.tables.join_keys import key_text, require_whole_code
from tradelot.formulations import Retail
from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.retail.common_sense import why_not_ordered
from tradelot.runners.batch.job import Item


@dataclass(frozen=True)
class StockItem:
    """One SKU.

    Attributes:
        sku: Its code.
        name: Its name, or "" if the table has none.
        supplier: Who sells it, as its row has it.
        place: The place, among the table's rows, of the row whose terms hold.
        line: That row's inputs, or the fault that keeps the item from being planned.
        on_hand: Free stock in all places, or None if no row gives any.
        on_order: What its rows have on order, with no date.
        demand: The yearly demand that its rows give, for an item with no history.
    """

    sku: str
    name: str
    supplier: str
    place: int
    line: Item
    on_hand: float | None = None
    on_order: float = 0.0
    demand: float | None = None


def stock_items(table: Table, terms: SupplierTerms) -> list[StockItem]:
    """An item for each SKU of the table, in its order. A row with no SKU is an item with a fault.

    Raises:
        InputError: The table has no column for the SKU.
    """
    if (column := table.column_for("sku")) is None:
        guesses = (
            g.header for g in guess_columns(table.passed_through, "items") if g.name == "sku"
        )
        flag = f'--column "sku={next(guesses, "HEADER")}"'
        raise InputError(f"{table.name} has no column for sku: name its header with {flag}")
    table.use(column, "sku")
    named = next((h for h in table.passed_through if key(h) in NAME_HEADERS and h != column), "")
    if named:
        table.use(named, "the item's name")
    rows, places = list(table.rows()), defaultdict[str | int, list[int]](list)
    for at, row in enumerate(rows):
        places[key_text(row.cells[column]) or at].append(at)

    items = []
    for code, repeated in places.items():
        sku = code if isinstance(code, str) else ""
        # An export that repeats a whole row does not mean twice the stock.
        own = list({tuple(rows[at].cells.values()): at for at in reversed(repeated)}.values())[::-1]
        place = min(own, key=lambda at: (_is_unusable(terms.items[at]), at))
        suppliers = [key_text(rows[at].inputs.get("supplier")) for at in own]
        line, amounts = terms.items[place], {}
        try:
            require_whole_code((sku,), "sku")
            for fault in filter(None, (rows[at].fault for at in own)):
                raise InputError(fault)
            amounts = _added_up(sku, [terms.items[at] for at in own], suppliers)
        except InputError as error:
            line = line if why_not_ordered(line.inputs) else line._replace(fault=str(error))
        name = key_text(rows[place].cells.get(named))
        items.append(StockItem(sku, name, suppliers[own.index(place)], place, line, **amounts))
    return items


def _is_unusable(line: Item) -> bool:
    return bool(line.fault or why_not_ordered(line.inputs))


def _added_up(sku: str, lines: Sequence[Item], suppliers: Sequence[str]) -> dict[str, float]:
    """The stock and the demand of one item's rows."""
    if not sku:
        raise InputError("sku is empty: name the item, or delete the row")
    if len({name.casefold() for name in suppliers if name}) > 1:
        names = ", ".join(dict.fromkeys(filter(None, suppliers)))
        raise InputError(
            f"its rows name several suppliers ({names}): keep only the one that you buy from"
        )

    def given(name: str) -> list[float]:
        values = (Retail.read(name, line.inputs.get(name)) for line in lines)
        return [value for value in values if value is not None]

    # A usable line has had its `reserved` taken off already, and a row with a fault has not.
    amounts = {"on_order": sum(given("on_order"), 0.0)}
    if on_hand := given("on_hand"):
        amounts["on_hand"] = sum(on_hand) - sum(given("reserved"))
    if demands := given("demand"):  # the same figure on every row is the whole item's, repeated
        amounts["demand"] = demands[0] if len(set(demands)) == 1 else sum(demands)
    return amounts
