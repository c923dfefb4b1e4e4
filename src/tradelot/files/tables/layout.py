"""Which column of a table gives which input."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice
from typing import NamedTuple

from tradelot.formulations import find_model, installed_models
from tradelot.formulations.inputs.errors import InputError, closest

from .account import FileKind
from .cells import Unusable, as_passed_through, as_shown, says_none
from .column_map import header_texts
from .currencies import is_money
from .guessing import MISSPELT
from .headers import (
    SPECIAL,
    InputColumn,
    ModelClass,
    count_known,
    inputs_of,
    key,
    match_input,
    with_units,
)
from .numerals import CURRENCY
from .row_filter import Sieve
from .source import Record, Source, data_records, is_rule
from .validity import VALIDITY
from .values import Cell, as_text
from .vocabulary import LABELS, NO_INPUTS, Vocabulary

_MOST_JUDGED = 200  # different cells that are checked for a misspelt model, which is slow


class Slot(NamedTuple):
    """The column in which an input stands. If it `keeps_header`, the output does not rename it."""

    place: int
    column: InputColumn
    keeps_header: bool = False


class TableLayout:
    """What each column of one file is for.

    Attributes:
        header: The headers as text. A row of units below them has been merged in.
        mapped: The place of each column that `--column` names, by the name that it was given.
        special: The places of the known columns that are no inputs, such as `model` and `sku`.
        inputs_for: Gives a model's slots, by the names of its inputs.
        sieve: The `--where` conditions whose headers this file has.
        kind: The file's part in the run.
        notes: Warnings about the columns.
    """

    def __init__(
        self, source: Source, vocabulary: Vocabulary, sieve: Sieve, kind: FileKind
    ) -> None:
        self.sieve, self.kind = sieve, kind
        self.source, self.default, self._models = source, vocabulary.default, vocabulary.models
        self.header = header_texts(source.header)
        self._typed = list(self.header)
        self.mapped = vocabulary.columns.places(source)
        self._below = source.records
        self._take_units_row()
        self._take_fits_note()
        if kind == "suppliers":
            self._take_minimum_in_money()
        self.notes: list[str] = []
        self._unread = set(self.mapped.values())
        self._leave_own_columns()
        self.special = self._find_special()
        self._unread.update(place for name, place in self.special.items() if name in SPECIAL)
        self._clashes: dict[ModelClass, InputError] = {}
        self.inputs_for = cache(self._find_inputs)
        read = {slot.place for model in self._models for slot in self.inputs_for(model).values()}
        self._read = [
            *read,
            *(place for name, place in self.special.items() if name not in LABELS),
        ]

    def _take_units_row(self) -> None:
        """Move a row of units that stands right below the header into the header."""
        source, below = self.source, self._below
        opening = enumerate(islice(below(), 3), 1) if source.has_notes else ()
        count, cells = next(((n, c) for n, (_, c) in opening if not is_rule(c)), (0, ()))
        spelt = {place: name for name, place in self.mapped.items()}
        names = [
            spelt.get(place, typed).partition(" (")[0] if place in spelt else typed
            for place, typed in enumerate(self.header)
        ]
        if not (count and (joined := with_units(names, cells, self.default))):
            return
        self._below = lambda: islice(below(), count, None)
        self.header = [self.header[p] if p in spelt else name for p, name in enumerate(joined)]
        for place, name in spelt.items():
            if name == names[place] and count_known([joined[place]], self.default):
                self.mapped[joined[place]] = self.mapped.pop(name)

    def _map_unless_given(self, name: str, place: int) -> None:
        """Read a column as `name`, unless the user's map or another column has a claim."""
        is_given = key(name) in map(key, [*self.header, *self.mapped])
        if name in inputs_of(self.default) and not (is_given or place in self.mapped.values()):
            self.mapped[name] = place

    def _take_fits_note(self) -> None:
        """The `note` in a table that `tradelot fit` wrote travels with its item."""
        if {"note", "elasticity_error"}.issubset(self.header):
            self._map_unless_given("sales_note", self.header.index("note"))

    def _take_minimum_in_money(self) -> None:
        """A supplier's `Min Order` is `min_order_value` if its header or its cells show money."""
        for place, header in enumerate(self.header):
            if key(CURRENCY.sub("", header)) not in ("minorder", "minimumorder"):
                continue
            rows = self.sieve.kept(data_records(self.source, self._below(), [place], []))
            cells = (as_shown(row[place]) for _, row in rows if place < len(row))
            amounts = [text for text in cells if re.search(r"[1-9]", text)]
            if is_money(header) or (amounts and all(map(is_money, amounts))):
                self._map_unless_given("min_order_value", place)

    def _leave_own_columns(self) -> None:
        """Pass a `Model` or `Variant` column through if it holds names of products, not ours."""
        variants = (inputs_of(model).get("variant") for model in self._models)
        choices = {
            "model": {model.name for model in self._models},
            "variant": {word for column in variants if column for word in column.choices},
        }
        if (own := inputs_of(self.default).get("variant")) and not own.choices:
            del choices["variant"]  # any value may be meant for it
        if "model" in map(key, self.header):
            choices["model"].update(installed_models())
        for place, typed in enumerate(self.header):
            words = choices.get(key(typed))
            if words and place not in self._unread and not self._holds(place, words):
                self._unread.add(place)
                if typed in choices:
                    self.notes.append(
                        f"{self.source.name}: column {typed!r} is passed through as your own, "
                        f"since it holds none of {', '.join(sorted(words))}"
                    )

    def _holds(self, place: int, words: set[str]) -> bool:
        """Whether a column holds one of `words`, or mostly misspellings of them."""
        keys, verdicts, lead = {key(word) for word in words}, dict[str, bool](), 0
        for _, cells in self._below():
            cell = cells[place] if place < len(cells) else None
            if isinstance(cell, type) or (text := as_text(as_passed_through(cell))) in words:
                return True
            if ".py:" in text:  # meant as a model, and refused as one
                return True
            if says_none(text) or text == self.header[place]:
                continue
            if text not in verdicts and len(verdicts) < _MOST_JUDGED:
                verdicts[text] = closest(key(text), keys, cutoff=MISSPELT) is not None
            lead += 1 if verdicts.get(text) else -1
        return lead >= 0

    def _find_special(self) -> dict[str, int]:
        """The places of the known columns that are no inputs. `--column` wins over a header."""
        named = {
            name: p
            for name in NO_INPUTS
            for spelt, p in self.mapped.items()
            if key(spelt) == key(name)
        }
        found: dict[str, int] = {}
        by_key = {key(name): name for name in NO_INPUTS if name not in named}
        for place, typed in enumerate(self.header):
            name = by_key.get(key(typed))
            if name in VALIDITY and typed.strip() != name:
                continue  # it would change the answers for a table that is already in use
            if name and place not in self._unread:
                if name in found and name in SPECIAL:
                    raise self._clash(name, found[name], place)
                found.setdefault(name, place)
        return found | named

    def _find_inputs(self, model: ModelClass) -> dict[str, Slot]:
        """The slots of one model's inputs, in the order of the columns.

        If two columns give one input, the error is kept until a row really uses this model.
        """
        rivals: dict[str, list[Slot]] = {}
        for place, header in enumerate(self.header):
            column = None if place in self._unread else match_input(header, model)
            if column and (
                self._typed[place].strip() == column.name or not column.needs_exact_name
            ):
                keeps_header = column.only_adds_fields and header != column.name
                rivals.setdefault(column.name, []).append(Slot(place, column, keeps_header))
        named = {
            column.name: Slot(place, column, True)
            for spelt, place in self.mapped.items()
            if (column := match_input(spelt, model))
        }
        slots = {}
        for name, found in rivals.items():
            # A yearly demand beats a monthly one beside it.
            found = [slot for slot in found if not slot.column.unit.startswith("/")] or found
            slots[name] = min(found, key=lambda slot: slot.keeps_header)
            if found[1:] and not (name in named or found[0].column.only_adds_fields):
                self._clashes[model] = self._clash(name, found[0].place, found[1].place)
        return dict(sorted((slots | named).items(), key=lambda pair: pair[1].place))

    def _clash(self, name: str, first: int, second: int) -> InputError:
        return InputError(
            f"{self.source.name}: columns {first + 1} ({self.header[first]!r}) and {second + 1} "
            f"({self.header[second]!r}) both give {name}: remove or rename one"
        )

    def slots_of(self, models: Sequence[ModelClass]) -> dict[str, Slot]:
        """The inputs of these models together. Where they differ, the first one's reading wins."""
        slots: dict[str, Slot] = {}
        for model in reversed(models):
            slots |= self.inputs_for(model)
            if model in self._clashes:
                raise self._clashes[model]
        return dict(sorted(slots.items(), key=lambda pair: pair[1].place))

    def records(self, footer: list[Record]) -> Iterator[Record]:
        """The rows below the header. `footer` receives the totals and notes at the foot."""
        return data_records(self.source, self._below(), self._read, footer)

    def model_of(self, cells: Sequence[Cell]) -> ModelClass:
        """The model that a row names, or the default. An unknown name raises InputError."""
        place = self.special.get("model", len(cells))
        if place >= len(cells) or says_none(name := cells[place]):
            return self.default
        if isinstance(name, Unusable):
            raise InputError(name.why)
        known = (model for model in self._models if name is model or key(name) == key(model.name))
        return next(known, None) or find_model(as_text(name))
