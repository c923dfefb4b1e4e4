"""Jaggi, Goel and Kausar's Table 1, which their model gives as it is printed."""

from collections.abc import Iterator

from .comparison import Attempt, PaperTable, as_stated
from .printed import Cells, Precision, PrintedRow, varied_example

_MODEL = "two-stage-credit"
_PRECISION = Precision(dict.fromkeys(("price", "cycle_days", "quantity", "profit"), 0.5))


def _read(cells: Cells) -> PrintedRow:
    changes = {name: cells[name] for name in ("customer_credit_period", "credit_period")}
    return PrintedRow(cells["table"], *varied_example(_MODEL, changes), _PRECISION.figures(cells))


def _attempts(row: PrintedRow) -> Iterator[Attempt]:
    yield as_stated(row.inputs)


TABLE = PaperTable(
    model=_MODEL,
    file=_MODEL,
    title="Jaggi, Goel and Kausar, Table 1",
    precision=_PRECISION,
    shown={"price": 4, "cycle_days": 2, "profit": 2},
    read=_read,
    attempts=_attempts,
)
