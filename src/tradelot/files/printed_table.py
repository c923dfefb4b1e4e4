"""Reading a paper's printed table: a row for each example, with its inputs and `printed_NAME`s."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

from tradelot.formulations import Formulation
from tradelot.formulations.inputs.errors import InputError, closest, unknown_name
from tradelot.formulations.pieces.expressions import Model
from tradelot.runners.audit.comparison import Heading
from tradelot.runners.audit.printed import ROUNDING, Figure, Precision, PrintedRow
from tradelot.runners.batch.job import Item
from tradelot.runners.decisions import fixing_all, read_decision
from tradelot.runners.engine.lock import ENGINE_LOCK
from tradelot.runners.results.goal import Goal

from .catalogue import Catalogue
from .tables import Table, open_table
from .tables.account import Account
from .tables.cells import bare, says_none
from .tables.numerals import Numeral, parse_numeral
from .tables.values import as_text, is_number

_PRINTED = re.compile(r"\s*printed[\s_-]+(\S.*?)\s*", re.IGNORECASE)
_DIGITS_AND_UNIT = re.compile(r"(.*[\d.,])\s*(%|[^\W\d]+)")
_OBJECTIVES = ("profit", "cost", "objective")
_USUAL_FIGURES = (*_OBJECTIVES, "price", "cycle", "cycle_days", "quantity", "stock_out")
_MORE_DIGITS = 2  # that our numbers show beyond the printed ones, so that a near miss can be seen


@dataclass(frozen=True)
class PrintedTable:
    """The rows of a table, ready to be judged.

    Attributes:
        heading: The model, the table's name and its tolerances.
        rows: Its examples, in order.
        accounts: What was read from each file, and what was not used.
        warnings: Doubts about how the table was read.
    """

    heading: Heading
    rows: list[PrintedRow]
    accounts: list[Account]
    warnings: list[str]


def read_printed(
    source: Any,
    model: type[Formulation],
    defaults: Mapping[str, object],
    constraints: tuple[str, ...],
    tolerance: float,
    **reading: Any,
) -> PrintedTable:
    """Read a file or a DataFrame. Any bad row raises InputError, before anything is solved.

    `defaults` fill empty input cells, or fix a decision in every row. `tolerance` is in units of
    each figure's last digit. `reading` goes to `open_table`.
    """
    known = [f"printed_{name}" for name in (*_USUAL_FIGURES, *model.details, *model.model_fields)]
    table = open_table(source, model, known=known, **reading)
    inputs = {name: value for name, value in defaults.items() if name in model.model_fields}
    fixed = {name: value for name, value in defaults.items() if name not in inputs}
    reader = _FigureReader(table, tolerance, reading.get("decimal"))
    items = list(Catalogue(table, model, inputs).items(with_rows=True))
    if not items:
        raise InputError(f"{table.name} has no rows: add one for each printed example")
    labels = [name for name in table.passed_through if name not in reader.headers]
    varied = [name for name in table.inputs if len({str(i.inputs.get(name)) for i in items}) > 1]
    rows = []
    for item in items:
        try:
            stated, cells = item.validated(), item.row or {}
            with ENGINE_LOCK:
                built = stated.build()
            printed = reader.figures(cells, stated, built)
            rules = (*constraints, *item.constraints, *fixing_all(stated, fixed))
        except InputError as error:
            raise InputError(f"{table.name}, {item.blame(error)}") from None
        label = _label(item, stated, labels, {name: table.column_for(name) for name in varied})
        place = as_text(cells.get("table")) or Path(table.name).name
        others = {name: cell for name, cell in cells.items() if name not in reader.headers}
        rows.append(PrintedRow(place, label, stated, printed, rules, others))
    for header in (*reader.headers, *{"table"}.intersection(labels)):
        table.accounts[0].use(header, header)
    shown = _decimals_shown(rows, Goal.of_unsolved(rows[0].inputs).name)
    heading = Heading(model.name, Path(table.name).name, Precision(reader.units), shown)
    return PrintedTable(
        heading, rows, table.accounts, list(_warnings(table, model, reader, labels))
    )


class _FigureReader:
    """Turns the cells of the `printed_NAME` columns into figures, with their digits as typed."""

    def __init__(self, table: Table, tolerance: float, decimal: str | None) -> None:
        matches = map(_PRINTED.fullmatch, table.passed_through)
        self.headers = {match[0]: match[1].replace(" ", "_") for match in matches if match}
        if not self.headers:
            raise InputError(
                f"{table.name} has no printed figures: add a column for each, such as "
                "printed_quantity, and printed_profit or printed_cost"
            )
        self.units: dict[str, float] = {}  # each figure's tolerance, in units of its last digit
        self._tolerance = tolerance
        cells = [row.cells[header] for row in table.rows() for header in self.headers]
        self.has_bare_numbers = any(map(is_number, cells))
        # The inputs may all be whole numbers, so the figures' own decimal mark comes first.
        numerals = (_split(cell)[0] for cell in cells if isinstance(cell, str))
        marks = {numeral.mark for numeral in numerals if numeral and numeral.mark}
        self._decimal = decimal or (marks.pop() if len(marks) == 1 else table.decimal)

    def figures(
        self, cells: Mapping[str, object], inputs: Formulation, model: Model
    ) -> dict[str, Figure]:
        """One row's figures, by the names that they have in its model."""
        parts = model.component_data_objects((pyo.Var, pyo.Expression))
        known = {part.name: part for part in parts if not part.name.startswith("breakdown[")}
        figures: dict[str, Figure] = {}
        for header, spelt in self.headers.items():
            if says_none(cell := cells[header]):
                continue
            name = _figure_name(header, spelt, [*dict.fromkeys([*_OBJECTIVES, *known])])
            if name in figures:
                raise InputError(f"two columns print {name}: remove or rename {header!r}")
            is_whole = name in known and known[name].ctype is pyo.Var and known[name].is_integer()
            self.units[name] = min(self._tolerance, ROUNDING) if is_whole else self._tolerance
            numeral, unit = _split(as_text(cell))
            digits = numeral.read("." if is_number(cell) else self._decimal) if numeral else None
            if digits is None:
                raise InputError(
                    f"{header}: {as_text(cell)!r:.60} is no number with the decimal mark "
                    f"{self._decimal!r}: type the digits as printed, or leave the cell empty"
                )
            scale = read_decision(inputs, name, f"1{unit}") if unit else 1
            figures[name] = Precision(self.units).figure(name, digits, unit, scale)
        if not figures:
            raise InputError("it prints no figure: fill in a printed_ cell, or delete the row")
        return figures


def _split(text: str) -> tuple[Numeral | None, str]:
    """A cell's number, and the unit that follows it, as in `28.26 days`."""
    text = bare(text)
    if (numeral := parse_numeral(text)) or not (match := _DIGITS_AND_UNIT.fullmatch(text)):
        return numeral, ""
    return parse_numeral(match[1]), match[2]


def _figure_name(header: str, spelt: str, known: list[str]) -> str:
    """The model's name for a column. Case matters only where it tells two names apart."""
    matches = [name for name in known if name.lower() == spelt.lower()]
    if spelt not in known and len(matches) != 1:
        raise InputError(f"column {header!r}: {unknown_name('figure', spelt, known)}")
    return spelt if spelt in known else matches[0]


def _label(
    item: Item, inputs: Formulation, labels: list[str], varied: Mapping[str, str | None]
) -> str:
    """The row's own name if it has one, or else the inputs that vary, in the paper's symbols."""
    cells, described = item.row or {}, inputs.describe()
    own = (as_text(cells[name]) for name in labels if name != "table")
    if text := next(filter(None, own), ""):
        return text
    typed = {name: as_text(cells.get(column or name)) for name, column in varied.items()}
    pairs = (f"{described[name].symbol or name}={text}" for name, text in typed.items() if text)
    return " ".join(pairs) or f"row {item.number}"


def _decimals_shown(rows: list[PrintedRow], objective: str) -> dict[str, int]:
    """Each printed figure with the decimals for our own numbers. The objective comes last."""
    shown: dict[str, int] = {}
    for row in rows:
        for name, figure in row.printed.items():
            shown[name] = max(shown.get(name, 0), figure.decimals + _MORE_DIGITS)
    if shown.keys().isdisjoint(_OBJECTIVES):  # what the policy earns is wanted all the more
        shown[objective] = _MORE_DIGITS
    return dict(sorted(shown.items(), key=lambda pair: pair[0] in _OBJECTIVES))


def _warnings(
    table: Table, model: type[Formulation], reader: _FigureReader, labels: list[str]
) -> Iterator[str]:
    """The table's own doubts, but for hints that a `printed_` column might be an input."""
    columns = [f"column {header!r}" for header in reader.headers]
    yield from (text for text in table.warnings if not any(name in text for name in columns))
    # An input that goes unread takes its default, and every verdict is then about another item.
    unread = {name: info for name, info in model.describe().items() if name not in table.inputs}
    by_symbol = {info.symbol: name for name, info in unread.items() if model._declares(name)}
    for label in labels:
        if any(f"column {label!r}" in text for text in table.warnings):
            continue
        if name := by_symbol.get(label) or closest(label, by_symbol.values()):
            yield f"{table.name}: column {label!r} is not read: if it is {name}, rename it so"
        elif name := closest(label, [*_USUAL_FIGURES, *reader.units], cutoff=0.9):
            yield f"{table.name}: column {label!r} is not checked: rename it printed_{name}"
    if reader.has_bare_numbers:
        yield (
            f"{table.name}: figures that are stored as numbers have lost any zeros at the end of "
            "their decimals, so their tolerance may be wider than printed: store them as text"
        )
