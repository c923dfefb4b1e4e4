"""A table of items, as rows that are ready for their formulations."""

import os
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from tradelot.formulations import Formulation
from tradelot.formulations.inputs.errors import InputError

from .cells import CellError, Unusable, as_passed_through, read_input
from .formats import open_source
from .headers import SPECIAL, InputColumn, ModelClass, doubt_about, key
from .survey import Survey
from .values import Cell, as_text, is_blank

if TYPE_CHECKING:
    import pandas as pd


class Row(NamedTuple):
    """One item. `cells` is for the output; `fault` says why this row alone is unusable."""

    number: int
    model: type[Formulation] | None
    cells: dict[str, Cell]
    inputs: dict[str, Cell]
    constraints: tuple[str, ...]
    fault: str


class Table:
    """An opened table. `rows()` reads it afresh each time."""

    def __init__(self, survey: Survey, decimal: str | None) -> None:
        self._survey = survey
        self.name: str = survey.source.name
        self.size: int = survey.size
        self.models: list[type[Formulation]] = survey.models
        models = self.models or [survey.default]
        self._inputs: dict[int, InputColumn] = {}
        for model in reversed(models):
            self._inputs |= survey.inputs[model]
        self._names = self._name_columns()
        self.columns: list[str] = list(self._names.values())
        passed = [p for p, n in self._names.items() if p not in self._inputs and n not in SPECIAL]
        self.passed_through: list[str] = [self._names[place] for place in passed]
        self.warnings: list[str] = [*survey.source.warnings, *survey.warnings()]
        self._decimal = decimal or survey.evidence.settle(self.warnings)
        for place in passed:
            if doubt := doubt_about(survey.header[place], models, self.columns):
                self.warnings.append(f"{self.name}: column {self._names[place]!r} {doubt}")

    def _name_columns(self) -> dict[int, str]:
        """A distinct name for each column that has a header or a value, by its place."""
        header = self._survey.header
        places: dict[str, int] = {}
        for place, typed in enumerate(header):
            if place in self._inputs or key(typed) in SPECIAL:
                name = self._inputs[place].name if place in self._inputs else key(typed)
                if (first := places.setdefault(name, place)) != place:
                    raise InputError(
                        f"{self.name}: columns {first + 1} ({header[first]!r}) and {place + 1} "
                        f"({typed!r}) both give {name}: remove or rename one"
                    )
        names = {place: name for name, place in places.items()}
        taken, typed_names = set(places), set(header)
        for place, typed in enumerate(header):
            if place not in names and place not in self._survey.unfilled:
                name = stem = f"column {place + 1}" if is_blank(typed) else typed
                copy = 1
                while name in taken or (name != typed and name in typed_names):
                    copy += 1
                    name = f"{stem} ({copy})"
                names[place] = name
                taken.add(name)
        return dict(sorted(names.items()))

    def rows(self) -> Iterator[Row]:
        return (self._row(number, cells) for number, cells in self._survey.records([]))

    def _row(self, number: int, raw: Sequence[Cell]) -> Row:
        survey, faults = self._survey, []
        model: ModelClass | None = None
        try:
            model = survey.model_of(raw)
        except InputError as error:
            faults.append(f"model: {error}")
        width = len(survey.header)
        if len(raw) > width and (len(raw) > survey.longest_row or any(map(str.strip, raw[width:]))):
            faults = [self._too_many(raw)]
        is_readable = not faults
        raw = [*raw, *[None] * (width - len(raw))]
        own = survey.inputs[model] if model else {}
        cells, inputs = {}, {}
        for place, name in self._names.items():
            if (column := own.get(place) or self._inputs.get(place)) is None:
                cells[name] = as_passed_through(raw[place])
                continue
            try:
                cells[name] = value = read_input(raw[place], column, self._decimal)
            except CellError as error:
                cells[name] = as_passed_through(raw[place])
                if is_readable:
                    faults.append(f"{name}: {error}")
                continue
            if value is not None and place in own:
                inputs[name] = value
            elif value is not None and model and is_readable:
                faults.append(f"{name} is no input of {model.name}: empty that cell")
        rules = raw[survey.special["constraints"]] if "constraints" in survey.special else None
        if isinstance(rules, Unusable):
            faults.append(f"constraints: {rules.why}")
        constraints = _constraints(as_passed_through(rules))
        if isinstance(rules, list | tuple):
            cells["constraints"] = "; ".join(constraints) or None
        return Row(number, model, cells, inputs, constraints, "; ".join(faults))

    def _too_many(self, raw: Sequence[str]) -> str:
        width, separator = len(self._survey.header), self._survey.source.separator or ""
        rest = separator.join(raw[width:])
        left_over = f" ({rest!r:.60} is left over)" if rest.strip(f"{separator} ") else ""
        return (
            f"{len(raw)} cells under {width} headers{left_over}: "
            f"put quotes around a cell that holds {separator!r}, or remove the extra cells"
        )


def _constraints(cell: Cell) -> tuple[str, ...]:
    if cell is None:
        return ()
    texts = map(as_text, cell if isinstance(cell, list | tuple) else [cell])
    return tuple(rule.strip() for text in texts for rule in re.split("[;|]", text) if rule.strip())


def open_table(
    source: "str | os.PathLike[str] | pd.DataFrame",
    model: type[Formulation],
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Open a CSV, TSV, Excel or Parquet file, or a DataFrame. A `model` column wins over `model`.

    A fault of the whole table raises InputError here; a fault of one row is in its `Row.fault`.
    """
    if decimal not in (None, ".", ","):
        raise InputError(
            f"--decimal {decimal} is no decimal mark: write --decimal . or --decimal ,"
        )
    return Table(Survey(open_source(source, model, encoding, sheet), model), decimal)
