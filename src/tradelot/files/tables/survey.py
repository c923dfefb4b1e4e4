"""One pass over a table, for what no single row can tell."""

from collections import Counter
from collections.abc import Iterator, Sequence

from tradelot.formulations import MODELS, find_model
from tradelot.formulations.inputs.errors import InputError

from .cells import Unusable, as_passed_through, parse_text
from .decimal_mark import Evidence
from .headers import SPECIAL, InputColumn, ModelClass, count_known, key, match_input
from .numerals import CURRENCY
from .source import Record, Source, data_records, take_units_row
from .values import Cell, as_text, is_blank, is_number


class Survey:
    """The models in use, the filled columns, the usual row length and the decimal mark."""

    def __init__(self, source: Source, default: ModelClass) -> None:
        take_units_row(source, default)
        self.source, self.default = source, default
        self.header = [as_text(as_passed_through(cell)) for cell in source.header]
        self.special = {key(h): place for place, h in enumerate(self.header) if key(h) in SPECIAL}
        self.inputs = {
            model: {
                place: column
                for place, header in enumerate(self.header)
                if place not in self.special.values() and (column := match_input(header, model))
            }
            for model in (default, *MODELS.values())
        }
        self.evidence = Evidence(source)
        self.models: list[ModelClass] = [] if "model" in self.special else [default]
        self.unfilled = {place for place, header in enumerate(self.header) if is_blank(header)}
        self.size = 0
        self._lengths: Counter[int] = Counter()
        self._first_short = 0
        self._currencies: dict[str, None] = {}
        self._largest_percent: dict[str, float] = {}
        self._footer: list[Record] = []
        for number, cells in self.records(self._footer):
            self._add(number, cells)
        width = len(self.header)
        # Rows may all end in a separator that the header lacks; one row that does has slipped.
        self.longest_row = width if width in self._lengths else max(width, self._usual_length())

    def records(self, footer: list[Record]) -> Iterator[Record]:
        places = {place for inputs in self.inputs.values() for place in inputs}
        return data_records(self.source, [*places, *self.special.values()], footer)

    def model_of(self, cells: Sequence[Cell]) -> ModelClass:
        place = self.special.get("model", len(cells))
        if place >= len(cells) or is_blank(name := cells[place]):
            return self.default
        if isinstance(name, Unusable):
            raise InputError(name.why)
        if name is self.default or key(name) == key(self.default.name):
            return self.default
        known = (model for model in MODELS.values() if key(name) == key(model.name))
        return next(known, None) or find_model(name if name in MODELS.values() else as_text(name))

    def _usual_length(self) -> int:
        return max(sorted(self._lengths), key=self._lengths.__getitem__, default=0)

    def _add(self, number: int, cells: Sequence[Cell]) -> None:
        self.size += 1
        length = len(cells)
        self._lengths[length] += 1
        if self.unfilled:
            self.unfilled = {p for p in self.unfilled if p >= length or is_blank(cells[p])}
        self._refuse_second_header(number, cells)
        try:
            model = self.model_of(cells)
        except InputError:
            return  # the row's own fault
        if model not in self.models:
            self.models.append(model)
        if not all(map(is_blank, cells[len(self.header) :])):
            return  # its cells stand under the wrong headers
        for place, column in self.inputs[model].items():
            if place >= length:
                self._first_short = self._first_short or number
            elif column.kind != "text":
                self._add_cell(number, column, cells[place])

    def _refuse_second_header(self, number: int, cells: Sequence[Cell]) -> None:
        """The rows below it would be read under the wrong names."""
        source = self.source
        has_numbers = any(is_number(c) or (isinstance(c, str) and c[:1].isdigit()) for c in cells)
        if source.has_notes and not has_numbers and count_known(cells, self.default) > 1:
            raise InputError(
                f"{source.name}, {source.row_word} {number} is a second header, unlike the first: "
                "give each table a file of its own, or put all rows under one header"
            )

    def _add_cell(self, number: int, column: InputColumn, value: Cell) -> None:
        if isinstance(value, str) and value:
            if not column.unit and self.evidence.add_plain(number, column.name, value):
                return
            typed = parse_text(value, column.kind == "schedule")
            if not typed.numerals:
                return
            self.evidence.add(number, column.name, value, typed)
            if not (value[0].isdigit() and value[-1].isdigit()):
                self._currencies |= dict.fromkeys(map(str.upper, CURRENCY.findall(value)))
            if column.unit == "%" and len(typed.parts) == 1:
                value = min(float(digits) for digits in typed.numerals[0] if digits)
        if column.unit == "%" and is_number(value):
            largest = self._largest_percent
            largest[column.name] = max(value, largest.get(column.name, 0))

    def warnings(self) -> Iterator[str]:
        name, row = self.source.name, self.source.row_word
        if not self.size and not self.source.keeps_empty_rows:
            yield f"{name} has a header, but no rows"
        if self._footer:
            number, cells = self._footer[0]
            text = next(cell for cell in cells if not is_blank(cell))
            more = f" and {len(self._footer) - 1} more" if self._footer[1:] else ""
            yield f"{name}: left out {row} {number} ({text!r:.40}){more}, as a total or a note"
        if self._first_short:
            yield (
                f"{name}, {row} {self._first_short} has fewer cells than the header: "
                "the inputs that it lacks count as not given"
            )
        codes = [currency for currency in self._currencies if currency.isalpha() and currency[2:]]
        signs = [currency for currency in self._currencies if len(currency) == 1]
        if codes[1:] or signs[1:]:
            yield f"{name} has amounts in {' and '.join(self._currencies)}: none is converted"
        for column, largest in self._largest_percent.items():
            if 0 < largest < 1:
                yield (
                    f"{name}: the header of {column} says %, so {largest:g} is read as "
                    f"{largest:g}%: if it means {largest * 100:g}%, take the % out of the header"
                )
