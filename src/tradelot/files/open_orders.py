"""The lines of purchase orders that are placed and not yet delivered."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from tradelot.formulations.inputs.errors import InputError, unknown_name
from tradelot.formulations.inputs.units import read_units

from .tables.account import Account
from .tables.cells import parse_text, read_input
from .tables.column_map import ColumnMap, flag_for, header_texts
from .tables.decimal_mark import Evidence, check_decimal
from .tables.formats import open_joined
from .tables.guessing import guess_columns
from .tables.headers import InputColumn, key, spaced_words
from .tables.hints import column_warnings
from .tables.join_keys import Given, key_text, require_whole_code
from .tables.opening import GivenColumns, GivenWhere, across_files
from .tables.source import TOTAL, Record, Source, data_records
from .tables.validity import read_days
from .tables.values import Cell, is_blank

NAMES = ("sku", "quantity", "due")
# Read only through the column map: beside it, `quantity` may or may not be the whole order.
_RECEIVED = "received"
_ORDER_WORDS = {"order", "po", "document", "reference", "id", "number", "no", "name"}
_QUANTITY = InputColumn("quantity", "units", counts_units=True)


class OpenLine(NamedTuple):
    """Units of one item that are still to come. `due` is None if the file gives no day."""

    sku: str
    quantity: float
    due: date | None
    row: int


class OpenOrders(NamedTuple):
    """A file of open orders, with the account of what was read and the warnings about it."""

    lines: list[OpenLine]
    account: Account
    warnings: list[str]


class _Names:
    """The headers of a file of open orders: our names, or the user's own for them."""

    def __init__(self, mapping: ColumnMap) -> None:
        self._mapping = mapping.known_to(_check_name)
        self._known = set(map(key, [*NAMES, *self._mapping.headers]))

    def count(self, cells: Sequence[Cell]) -> int:
        return len(self._known.intersection(map(key, header_texts(cells))))

    def cure(self, cells: Sequence[Cell]) -> str:
        guesses = guess_columns(header_texts(cells), "open orders")
        flags = " ".join(flag_for(g.name, g.header) for g in guesses if key(g.header) != g.name)
        cure = "open orders have the columns sku, quantity and due"
        return f"{cure}; name yours as in {flags or '--column NAME=HEADER'}"

    def places(self, source: Source) -> dict[str, int]:
        header = header_texts(source.header)
        found = {key(name): place for name, place in self._mapping.places(source).items()}
        for name in NAMES:
            own = [p for p, text in enumerate(header) if key(text) == name]
            if name not in found and own[1:]:
                raise InputError(f"{source.name} has two columns for {name}: remove or rename one")
            if own:
                found.setdefault(name, own[0])
        if lacking := [name for name in ("sku", "quantity") if name not in found]:
            raise InputError(
                f"{source.name} has no column for {', '.join(lacking)}: {self.cure(header)}"
            )
        return found


def _check_name(name: str) -> None:
    if key(name) not in (*NAMES, _RECEIVED):
        raise InputError(f"--column NAME=HEADER: {unknown_name('name', name, NAMES)}")


def read_open_orders(
    source: Given,
    *,
    columns: GivenColumns = None,
    where: GivenWhere = None,
    decimal: str | None = None,
    encoding: str | None = None,
    dates: str | None = None,
) -> OpenOrders:
    """Read a table with `sku`, `quantity` and, if the days are known, `due`.

    A column that `columns` names as `received` comes off `quantity`.

    Args:
        source: A file of any format that `open_table` reads, or a DataFrame.
        columns: The user's header for each name, or the map from `across_files`.
        where: Conditions such as "Status!=closed", or the filter from `across_files`.
        decimal: The decimal mark. By default it is judged from the numbers.
        encoding: The encoding of a text file that is not UTF-8. By default it is guessed.
        dates: "dmy", "mdy" or "ymd". By default the order is judged from the dates.

    Raises:
        InputError: For any row that cannot be read, since a lost line would be ordered again.
    """
    check_decimal(decimal)
    with across_files(columns, where, is_shared=False) as (mapping, row_filter):
        names = _Names(mapping)
        table = open_joined(source, names, encoding, "the open orders")
        places, sieve = names.places(table), row_filter.sieve(table)
    header, footer = header_texts(table.header), list[Record]()
    records = data_records(table, table.records(), [places["quantity"]], footer)
    padded: Iterator[Record] = (_padded(table, record) for record in records)
    if _ORDER_WORDS.intersection(spaced_words(header[0])):
        padded = _with_their_orders(padded, places)
    rows = list(sieve.kept(padded))
    read = sieve.places | {place: name for name, place in places.items()}
    account = Account.of(table, "open orders", header, read)
    warnings = [*table.warnings, *sieve.report(account)]

    items = [record for record in rows if _names_an_item(record[1][places["sku"]])]
    others = sorted({n for n, _ in (*rows, *footer)}.difference(n for n, _ in items))
    account.leave_out("as totals, notes or lines with no item", len(others), others)
    mark = decimal or _decimal_mark(table, items, places["quantity"], warnings)
    lines = _lines(table, items, places, mark, dates)
    delivered = [line.row for line in lines if not line.quantity]
    account.leave_out("with nothing still to come", len(delivered), delivered)
    account.rows = len(lines) - len(delivered)
    unused = {place: text for place, text in enumerate(header) if place not in read}
    warnings += column_warnings(table.name, "open orders", unused, places, items)
    return OpenOrders([line for line in lines if line.quantity], account, warnings)


def _names_an_item(cell: Cell) -> bool:
    code = key_text(cell)
    return bool(code) and not TOTAL.search(code)


def _padded(table: Source, record: Record) -> Record:
    number, cells = record
    width = len(table.header)
    if any(map(key_text, cells[width:])):
        raise InputError(
            f"{table.place(number)} has {len(cells)} cells under {width} headers: put quotes "
            f"around a cell that holds {table.separator!r}, or remove the rest"
        )
    return number, [*cells, *[None] * (width - len(cells))]


def _with_their_orders(records: Iterable[Record], places: dict[str, int]) -> Iterator[Record]:
    """Repeat an order's own cells, such as its status, on its further lines.

    Odoo and ERPNext fill them on the first line alone. A further line is told by its empty first
    cell, under a header such as `Order Reference` or `ID`.
    """
    own = (places["sku"], places["quantity"])
    order: Sequence[Cell] = ()
    for number, cells in records:
        if not is_blank(cells[0]):
            order = cells
        elif order and 0 not in own:
            pairs = enumerate(zip(cells, order, strict=False))
            yield number, [up if is_blank(c) and at not in own else c for at, (c, up) in pairs]
            continue
        yield number, cells


def _decimal_mark(table: Source, rows: Sequence[Record], place: int, warnings: list[str]) -> str:
    evidence = Evidence(table)
    for number, cells in rows:
        if isinstance(text := cells[place], str):
            typed = parse_text(text, False)._replace(is_phrase=False)
            evidence.add(number, _QUANTITY.name, text, typed)
    return evidence.settle(warnings)


def _lines(
    table: Source, rows: Sequence[Record], places: dict[str, int], mark: str, order: str | None
) -> list[OpenLine]:
    due = [cells[places["due"]] if "due" in places else None for _, cells in rows]
    days = read_days(due, lambda at: f"{table.place(rows[at][0])}: due", order)
    lines = []
    for (number, cells), day in zip(rows, days, strict=True):
        code = key_text(cells[places["sku"]])
        require_whole_code((code,), table.place(number))
        try:
            value = read_input(cells[places["quantity"]], _QUANTITY, mark)
            if value is None:
                raise ValueError("it is empty: write the units that are still to come, or 0")
            come = (
                read_input(cells[places[_RECEIVED]], _QUANTITY, mark) if _RECEIVED in places else 0
            )
            lines.append(
                OpenLine(code, max(read_units(value) - read_units(come or 0), 0), day, number)
            )
        except ValueError as error:
            raise InputError(f"{table.place(number)}: quantity: {error}") from None
    return lines
