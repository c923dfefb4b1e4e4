"""Columns that may hold words or numbers: the controls, and `in_stock`."""

import re

import numpy as np
import pandas as pd

from tradelot.formulations.inputs.errors import InputError

from ..tables.cells import Formatted, Unusable, parse_text, says_none
from ..tables.decimal_mark import Evidence
from ..tables.join_keys import key_text
from ..tables.values import Cell, as_text, is_number
from .columns import Labels, Numbers, refuse_unreadable
from .layouts import SalesRecords

_YES_NO = {
    **dict.fromkeys(("yes", "y", "true", "t", "x", "ja", "oui", "wahr"), 1.0),
    **dict.fromkeys(("no", "n", "false", "f", "nein", "non", "falsch"), 0.0),
}
_IN_STOCK = {
    **_YES_NO,
    **dict.fromkeys(("", "in", "in stock", "instock", "available"), 1.0),
    **dict.fromkeys(("out", "out of stock", "outofstock", "oos", "sold out", "unavailable"), 0.0),
}
# Among more different cells than this, of which this share are numbers, a word is a typing error.
_MOST_WORDS, _NEARLY_ALL = 20, 0.9


def out_of_stock(column: Labels, records: SalesRecords) -> np.ndarray:
    """Whether each row of `in_stock` says no, or gives a stock of 0 or less."""
    is_out = []
    for cell, row in zip(column.values, column.first_rows, strict=True):
        text = as_text(cell).lower()
        if text in _IN_STOCK:
            is_out.append(not _IN_STOCK[text])
        elif re.fullmatch(r"[-+]?\d[\d., ]*%?", text):
            is_out.append(text.startswith("-") or not re.search("[1-9]", text))
        else:
            raise InputError(
                f"{records.place(row)}: in_stock {text!r:.60} is not understood: write yes or no, "
                "or the units in stock"
            )
    return np.array(is_out, bool)[column.codes]


def control_cell(cell: Cell) -> Cell:
    """A control's cell as a number if it is one, and otherwise as tidy text."""
    if isinstance(cell, Formatted):
        return cell.number
    return cell if is_number(cell) or isinstance(cell, Unusable) else key_text(cell)


def read_control(
    name: str, column: Labels, records: SalesRecords, mark: str, warnings: list[str]
) -> np.ndarray | pd.Categorical:
    """Numbers if all its cells are, 1 and 0 for yes and no, and otherwise categories.

    `mark` is the table's decimal mark, or "" if its other columns do not show one.
    """
    cells, codes = column.values, column.codes
    for cell, row in zip(cells, column.first_rows, strict=True):
        if isinstance(cell, Unusable):
            raise InputError(f"{records.place(row)}: {name}: {cell.why}")
    words = [as_text(cell).lower() for cell in cells]
    if all(word in _YES_NO or word in ("", "0", "1") for word in words):
        ticks = [_YES_NO.get(word, float(word == "1")) if word else np.nan for word in words]
        # A column of ticks has no word for no.
        return np.nan_to_num(ticks, nan=np.nan if 0 in ticks else 0)[codes]
    is_numeric = list(map(_is_numeric, cells))
    if not all(is_numeric):
        if len(cells) > _MOST_WORDS and sum(is_numeric) > _NEARLY_ALL * len(cells):
            at = is_numeric.index(False)
            raise InputError(
                f"{records.place(column.first_rows[at])}: {name} {cells[at]!r:.60} is no number, "
                "as the column's other cells are: retype it, or empty the cell"
            )
        return column.categories()
    evidence = Evidence(records.source)
    numbers = Numbers(name, evidence)
    numbers.add([cell if cell != "" else None for cell in cells], np.array(column.first_rows))
    mark = mark or evidence.settle(warnings)
    values = numbers.read(mark)[codes]
    refuse_unreadable(records, f"={name}", pd.Series(values), mark)
    return values


def _is_numeric(cell: Cell) -> bool:
    if not isinstance(cell, str) or says_none(cell):
        return True
    typed = parse_text(cell, False)
    return bool(typed.numerals) and typed.parts[1:] in ((), ("%",))
