"""Jaggi, Goel and Kausar's Table 1, which needs no slip."""

from collections.abc import Iterator

from .comparison import Attempt, Source, as_stated
from .printed import Cells, Precision, Row, varied_example

_MODEL = "two-stage-credit"
_PRECISION = Precision(dict.fromkeys(("price", "cycle_days", "quantity", "profit"), 0.5))


def _read(cells: Cells) -> Row:
    changes = {name: cells[name] for name in ("customer_credit_period", "credit_period")}
    return Row(cells["table"], *varied_example(_MODEL, changes), _PRECISION.figures(cells))


def _attempts(row: Row) -> Iterator[Attempt]:
    yield as_stated(row.inputs)


TABLE = Source(
    model=_MODEL,
    file=_MODEL,
    title="Jaggi, Goel and Kausar, Table 1",
    precision=_PRECISION,
    shown=("price", "cycle_days", "profit"),
    read=_read,
    attempts=_attempts,
)
