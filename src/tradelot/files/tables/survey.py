"""One pass over a table, for what no single row can tell."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress

from tradelot.formulations.inputs.errors import InputError

from .cells import Formatted, parse_text
from .currencies import currency_in
from .decimal_mark import Evidence
from .headers import InputColumn, ModelClass, count_known
from .join_keys import rounded_code
from .layout import Slot, TableLayout
from .numerals import CURRENCY
from .row_filter import Sieve
from .source import Record, label_of
from .values import Cell, is_blank, is_number


class Survey:
    """What one pass over a table finds.

    Args:
        layout: The table.
        left_out: The numbers of rows that are known to be no items.
        fixed: The inputs of a joined table, whose rows have no model of their own.
        sieve: The `--where` conditions to apply, if any.

    Attributes:
        size: The number of rows.
        models: The models that they use.
        unfilled: The places of columns with neither a header nor a value.
        currencies: The currencies that the inputs' cells show.
        footer: The numbers and labels of the totals and notes below the last item.
        longest_row: The most cells that a row may have, if those beyond the header are empty.
    """

    def __init__(
        self,
        layout: TableLayout,
        left_out: Collection[int] = (),
        fixed: dict[str, Slot] | None = None,
        sieve: Sieve | None = None,
    ) -> None:
        self._sieve = sieve or Sieve(layout.source)
        self._layout, self.source, self.header = layout, layout.source, layout.header
        self._left_out, self._fixed = left_out, fixed
        # Inputs that only add fields have no say in how the others are read.
        self._evidence, self._side_evidence = Evidence(self.source), Evidence(self.source)
        self.models: list[ModelClass] = [] if "model" in layout.special else [layout.default]
        self.unfilled = {place for place, header in enumerate(self.header) if is_blank(header)}
        self.size = 0
        self._lengths: Counter[int] = Counter()
        self._first_short = 0
        self.currencies: dict[str, None] = {}  # in the order in which they occur
        self._rounded_code = ""
        self._largest_percent: dict[str, float] = {}
        footer: list[Record] = []
        for number, cells in self.records(footer):
            self._add(number, cells)
        self.footer = [(number, label_of(cells)) for number, cells in footer]
        width = len(self.header)
        # An export may end every row with a separator that its header lacks. But if only some
        # rows are longer than the header, their cells have shifted.
        self.longest_row = width if width in self._lengths else max(width, self._usual_length())

    def records(self, footer: list[Record]) -> Iterator[Record]:
        """The rows in use. `footer` receives the totals and notes at the foot."""
        records = self._layout.records(footer)
        return self._sieve.kept(record for record in records if record[0] not in self._left_out)

    def decimal_marks(self, warnings: list[str]) -> tuple[str, str]:
        """The table's decimal mark, and that of its side inputs.

        They differ only if the other inputs show no mark. The second is "" if it cannot be told.
        """
        mark = self._evidence.settle(warnings)
        if self._evidence:
            return mark, mark
        with suppress(InputError):
            return mark, self._side_evidence.settle(warnings)
        return mark, ""

    def _usual_length(self) -> int:
        return max(sorted(self._lengths), key=self._lengths.__getitem__, default=0)

    def _add(self, number: int, cells: Sequence[Cell]) -> None:
        self.size += 1
        length = len(cells)
        self._lengths[length] += 1
        if self.unfilled:
            self.unfilled = {p for p in self.unfilled if p >= length or is_blank(cells[p])}
        self._refuse_second_header(number, cells)
        sku = self._layout.special.get("sku", length)
        if sku < length and not self._rounded_code and (why := rounded_code(str(cells[sku]))):
            self._rounded_code = f"{self.source.row_word} {number}: {why}"
        try:
            model = (
                self._layout.default if self._fixed is not None else self._layout.model_of(cells)
            )
        except InputError:
            return  # the row's own fault
        if model not in self.models:
            self.models.append(model)
        if not all(map(is_blank, cells[len(self.header) :])):
            return  # its cells stand under the wrong headers
        for place, column, _ in (
            self._layout.inputs_for(model) if self._fixed is None else self._fixed
        ).values():
            if place >= length:
                self._first_short = self._first_short or number
            elif not column.is_text:
                self._add_cell(number, column, cells[place])

    def _refuse_second_header(self, number: int, cells: Sequence[Cell]) -> None:
        """Stop at a row of other input names, since the rows below it would be misread."""
        source = self.source
        has_numbers = any(is_number(c) or (isinstance(c, str) and c[:1].isdigit()) for c in cells)
        if source.has_notes and not has_numbers and self._names_inputs(cells):
            raise InputError(
                f"{source.name}, {source.row_word} {number} is a second header, unlike the first: "
                "give each table a file of its own, or put all rows under one header"
            )

    def _names_inputs(self, cells: Sequence[Cell]) -> bool:
        mapped = {self.header[place] for place in self._layout.mapped.values()}
        own = sum(isinstance(cell, str) and cell in mapped for cell in cells)
        return own + count_known(cells, self._layout.default) > 1

    def _add_cell(self, number: int, column: InputColumn, value: Cell) -> None:
        """Note what one cell shows of the decimal mark, the currency and percentages."""
        if isinstance(value, str) and value:
            evidence = self._side_evidence if column.only_adds_fields else self._evidence
            if not column.unit and evidence.add_plain(number, column.name, value):
                return
            typed = parse_text(value, column.kind == "schedule")
            if not typed.numerals:
                return
            evidence.add(number, column.name, value, typed)
            if not (value[0].isdigit() and value[-1].isdigit()):
                self._add_currencies(column, value)
            if column.unit == "%" and len(typed.parts) == 1:
                value = min(float(digits) for digits in typed.numerals[0] if digits)
        elif isinstance(value, Formatted):
            self._add_currencies(column, value.shown)
        if column.unit == "%" and is_number(value):
            largest = self._largest_percent
            largest[column.name] = max(value, largest.get(column.name, 0))

    def _add_currencies(self, column: InputColumn, text: str) -> None:
        if column.kind == "schedule" or not column.counts_units:
            self.currencies |= dict.fromkeys(map(currency_in, CURRENCY.findall(text)))

    def warnings(self) -> Iterator[str]:
        """Warnings about the table as a whole."""
        name, row = self.source.name, self.source.row_word
        if not (self.size or self.source.keeps_empty_rows or self._sieve.conditions):
            yield f"{name} has a header, but no rows"
        if self._first_short:
            yield (
                f"{name}, {row} {self._first_short} has fewer cells than the header: "
                "the inputs that it lacks count as not given"
            )
        if self._rounded_code:
            yield f"{name}, {self._rounded_code}"
        for column, largest in self._largest_percent.items():
            if 0 < largest < 1:
                yield (
                    f"{name}: the header of {column} says %, so {largest:g} is read as "
                    f"{largest:g}%: if it means {largest * 100:g}%, take the % out of the header"
                )
