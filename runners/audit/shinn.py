"""Shinn's Tables 1 and 2.

We get their figures by charging each order the freight of a lower bracket than it falls in.
"""

import math
from collections.abc import Iterator

from tradelot.formulations.pieces.expressions import Model

from ..solve import solve
from .comparison import Attempt, PaperTable, as_stated
from .printed import Cells, Precision, PrintedRow, varied_example

_MODEL = "freight-discount"
# Profit is flat near its peak, so the printed policies lie further off than their profits do.
_PRECISION = Precision({"price": 1, "cycle": 3, "profit": 1})
# Table 1 gives the best policy within each credit case; these are their places in `credit_case`.
_CREDIT_CASES = {"1 (case 1)": 1, "1 (case 2)": 0}


def _read(cells: Cells) -> PrintedRow:
    changes = {name: cells[name] for name in ("decay_rate", "credit_period")}
    return PrintedRow(cells["table"], *varied_example(_MODEL, changes), _PRECISION.figures(cells))


def _papers_model(row: PrintedRow, **changes: object) -> Model:
    """Build the published variant, held to the one credit case that the row is printed for."""
    model = row.inputs.replace(variant="published", **changes).build()
    if row.table in _CREDIT_CASES:
        model.credit_case[_CREDIT_CASES[row.table]].indicator_var.fix(True)
    return model


def _attempts(row: PrintedRow) -> Iterator[Attempt]:
    """Try the model as stated, and then each bracket's charge as the freight of any order."""
    yield as_stated(_papers_model(row))
    for top, charge in row.inputs.given()["freight"]:
        result = solve(_papers_model(row, freight=[(math.inf, charge)]))
        if result.has_policy and result.quantity <= top:
            continue  # this order is entitled to its charge
        note = (
            f"Wrong freight bracket: the printed policy is the best at a flat charge of "
            f"{charge:g}, but its order is above {top:,g} units, where that charge ends."
        )
        yield Attempt("explained", note, result)


TABLES = PaperTable(
    model=_MODEL,
    file=_MODEL,
    title="Shinn, Tables 1 and 2",
    precision=_PRECISION,
    shown={"price": 4, "cycle": 4, "profit": 2},
    read=_read,
    attempts=_attempts,
)
