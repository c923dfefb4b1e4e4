"""A file's rows as one record for each sale, however the export lays them out.

Some exports give an order's date and status only on its first line. Others have a row for each
item, and a column for each period.
"""

import re
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from tradelot.formulations.inputs.errors import InputError

from ..tables.column_map import header_texts
from ..tables.headers import spaced_words
from ..tables.row_filter import Sieve
from ..tables.source import Record, Source, data_records, is_empty
from ..tables.values import Cell, is_blank
from .names import PERIODS, period_columns

_ORDER = re.compile(
    r"(sales |pos )?(order|invoice|receipt|document|doc|voucher|ticket|transaction|beleg)"
    r"( ?(no|nr|number|id|ref|reference|name))?|id|number|reference"
)


class SalesRecords:
    """The records of a file that pass its `--where` conditions. They can be read many times.

    Args:
        source: The file.
        places: Where the wanted columns stand in it.
        sieve: The conditions.

    Attributes:
        places: Where the wanted columns stand in a record.
        period_places: The file's columns of periods, if it has one for each.
        order_places: The file's columns that number the orders.
        footer: The totals and notes at the foot.
        carried: The numbers of the rows that took their period from an earlier row.
        in_an_order: Those of them that an order's number ties to that row.
    """

    def __init__(self, source: Source, places: Mapping[str, int], sieve: Sieve) -> None:
        self.source, self._sieve = replace(source, ends_in_totals=False), sieve
        self._own = self.places = dict(places)
        self._dating = [places[name] for name in (*PERIODS, "year") if name in places]
        self.period_places: list[int] = []
        if "units" not in places and not self._dating and "sku" in places:
            period, self.period_places = period_columns(source.header)
            if period:
                self._own.pop("amount", None)  # it would be the sum over all periods
                self.places = {name: at for at, name in enumerate([*self._own, period, "units"])}
        self.footer: list[Record] = []
        self.carried, self.in_an_order = array("q"), array("q")
        self.order_places = self._order_columns()
        self._inherited = self._first_line_columns()

    def __iter__(self) -> Iterator[Record]:
        return self._by_period(self.rows()) if self.period_places else self.rows()

    def rows(self) -> Iterator[Record]:
        """The file's own rows, each with what the first line of its order holds for it."""
        records = self._fitted()
        return self._sieve.kept(self._completed(records) if self._dating else records)

    def place(self, number: int) -> str:
        """A row as a message names it."""
        return self.source.place(number)

    def _fitted(self) -> Iterator[Record]:
        """The rows, each with a cell for every header."""
        width, self.footer = len(self.source.header), []
        inputs = [place for name, place in self._own.items() if name != "sku"] + self.period_places
        for number, cells in data_records(self.source, self.source.records(), inputs, self.footer):
            if len(cells) < width:
                cells = [*cells, *[None] * (width - len(cells))]
            elif len(cells) > width and not is_empty(cells[width:]):
                raise InputError(
                    f"{self.place(number)} has {len(cells)} cells under {width} headers: put "
                    f"quotes around a cell that holds {self.source.separator!r}, or remove the rest"
                )
            yield number, cells

    def _order_columns(self) -> list[int]:
        """The columns that may number the orders. Shopify heads its own "Name", as in #1001."""
        _, first = next(self._fitted(), (0, [None] * len(self.source.header)))
        return [
            place
            for place, header in enumerate(header_texts(self.source.header))
            if place not in self._own.values()
            and (
                _ORDER.fullmatch(" ".join(spaced_words(header)))
                or re.fullmatch(r"#\w+", str(first[place]))
            )
        ]

    def _continues(self, cells: Sequence[Cell], head: Sequence[Cell]) -> bool:
        """Whether a line bears the order number of `head`, or has neither a number nor a date."""
        is_undated = is_blank(cells[self._dating[0]])
        return any(
            not is_blank(head[at])
            and (cells[at] == head[at] or (is_undated and is_blank(cells[at])))
            for at in self.order_places
        )

    def _first_line_columns(self) -> list[int]:
        """The columns of conditions and locations that no further line of an order fills in."""
        places = {*self._sieve.places, *(p for n, p in self._own.items() if n == "row_location")}
        head: Sequence[Cell] | None = None
        for _, cells in self._fitted() if self._dating and places else ():
            if head and (self._continues(cells, head) or is_blank(cells[self._dating[0]])):
                places = {place for place in places if is_blank(cells[place])}
            else:
                head = cells
            if not places:
                break
        return sorted(places)

    def _completed(self, records: Iterable[Record]) -> Iterator[Record]:
        self.carried, self.in_an_order = array("q"), array("q")
        head: Sequence[Cell] | None = None
        dated_at, may_inherit = self._dating[0], bool(self._inherited and self.order_places)
        for number, cells in records:
            is_undated = is_blank(cells[dated_at]) and is_empty([cells[p] for p in self._dating])
            if head is None or not (is_undated or (may_inherit and self._continues(cells, head))):
                head = None if is_undated else cells
                yield number, cells
                continue
            if is_undated and self._continues(cells, head):
                self.in_an_order.append(number)
            if is_undated:
                self.carried.append(number)
            filled = list(cells)
            for place in (*self._dating, *self._inherited):
                filled[place] = head[place] if is_blank(cells[place]) else cells[place]
            yield number, filled

    def _by_period(self, records: Iterable[Record]) -> Iterator[Record]:
        """A record for each filled cell under a period."""
        periods = [(place, self.source.header[place]) for place in self.period_places]
        for number, cells in records:
            own = [cells[place] for place in self._own.values()]
            for place, period in periods:
                if not is_blank(cells[place]):
                    yield number, [*own, period, cells[place]]
