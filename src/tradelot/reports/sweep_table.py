"""A sweep as a paper prints it: the declared symbols, changes in percent, and a cost as a cost."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from tradelot.files.tables.latex import NumberText, Symbol
from tradelot.formulations.inputs.display import in_words
from tradelot.runners.sweep import Sweep

Cells = dict[str, Any]


def paper_table(
    grid: Sweep, rows: Sequence[Mapping[str, Any]], *, with_symbols: bool
) -> tuple[list[str], list[Cells]]:
    """The headers, and the rows by header.

    For a paper, `with_symbols` puts each input's symbol in place of its name, and adds the model's
    own fields. A row's status or proof is shown only if some row's falls short.
    """
    symbols = _symbols(grid) if with_symbols else {}
    goal = grid.goal
    headers: dict[str, str] = {name: symbols.get(name, name) for name in grid.labels}
    if any(row["status"] != "optimal" for row in rows):
        headers["status"] = "status"
    if "cycle" in symbols:
        symbols["cycle_days"] = Symbol(f"{symbols['cycle']} (days)")
    for name in ("price", "cycle_days", "quantity", *(grid.own_columns() if with_symbols else ())):
        if any(row.get(name) for row in rows):  # a column of zeros only takes up the page's width
            headers.setdefault(name, symbols.get(name, name.replace("_", " ")))
    headers["profit"] = goal.name
    if grid.changes:
        headers["profit_change"] = f"{goal.name} change"
        headers["profit_if_kept"] = "if kept"
    if any(row.get("certified") is False for row in rows):
        headers["certified"] = "certified"
    cells = (_as_printed(grid, row, symbols) for row in rows)
    by_header = [{header: row.get(name) for name, header in headers.items()} for row in cells]
    return list(headers.values()), by_header


def _symbols(grid: Sweep) -> dict[str, str]:
    """Each name's symbol, unless two would share one. A model's own beat the usual ones."""
    base = grid.base
    declared = {name: info.symbol for name, info in base.describe().items() if info.symbol}
    own = {name: symbol for name, symbol in declared.items() if base._declares(name)}
    usual = {"quantity": "Q"} | {name: declared[name] for name in declared if name not in own}
    symbols = {name: symbol for name, symbol in usual.items() if symbol not in own.values()} | own
    uses = Counter(symbols.values())
    return {name: Symbol(symbol) for name, symbol in symbols.items() if uses[symbol] == 1}


def _as_printed(grid: Sweep, row: Mapping[str, Any], symbols: Mapping[str, str]) -> Cells:
    cells = dict(row)
    for name in ("profit", "profit_if_kept", "profit_change"):
        if name in cells:
            cells[name] *= grid.goal.sign
    if not grid.changes:
        return cells
    if not row["change"]:  # the base row
        return cells | dict.fromkeys(("change", "profit_change", "profit_if_kept"))
    cells["input"] = symbols.get(row["input"], row["input"])
    cells["change"] = NumberText(f"{100 * row['change']:+.6g}%")
    cells["value"] = _value(grid, row["input"], row["value"])
    if "profit_change" in cells:
        percent = round(100 * cells["profit_change"], 2)
        cells["profit_change"] = NumberText(f"{percent:+.2f}%" if percent else "0.00%")
    return cells


def _value(grid: Sweep, name: str, value: float) -> NumberText:
    """A moved input with its own digits. A duration that was given in days is shown in days."""
    base, days = getattr(grid.base, name), grid.base._days()
    is_in_days = round(base, 4) != base and round(base * days, 6).is_integer()
    if is_in_days and grid.base.describe()[name].unit == "duration":
        return NumberText(f"{in_words(value * days)} days")
    return NumberText(in_words(value))
