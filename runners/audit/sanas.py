"""Sanas, Kawale and Aziz's Tables 1 to 5.

We get their figures by putting days into formulas that count time in years.
"""

from collections.abc import Iterator

from tradelot.formulations.inputs.units import DAYS_A_YEAR

from ..solve import solve
from .comparison import Attempt, PaperTable, as_stated
from .printed import Cells, Precision, PrintedRow, varied_example

_MODEL = "vendor-buyer"
_PRECISION = Precision(
    dict.fromkeys(
        ("shipments", "cycle_days", "quantity", "vendor_profit", "buyer_profit", "profit"), 0.5
    ),
    significant=5,
)
_BASE_SHIPMENTS = 5  # Tables 2 to 5 print no n; this is that of the row which they vary
_LAST_UTILIZATION = 0.9  # in Table 5


def _read(cells: Cells) -> PrintedRow:
    changes = {cells["parameter"]: cells["value"]}
    return PrintedRow(cells["table"], *varied_example(_MODEL, changes), _PRECISION.figures(cells))


def _attempts(row: PrintedRow) -> Iterator[Attempt]:
    """Try the model as stated, then with days read as years, then with another utilization too."""
    stated = row.inputs.replace(variant="published")
    yield as_stated(stated)

    days, shipments = row.printed["cycle_days"].value, row.printed.get("shipments")
    in_years = stated.replace(
        credit_period=f"{DAYS_A_YEAR * stated.given()['credit_period']}y",
        cycle=days,
        shipments=shipments.value if shipments else _BASE_SHIPMENTS,
    )
    note = "Days read as years: the printed policy is evaluated with M and T as that many years"
    note += "." if shipments else f", and n = {_BASE_SHIPMENTS}."
    yield Attempt("explained", note, solve(in_years), {"cycle_days": days})

    note += (
        f" The vendor's profit also takes utilization {_LAST_UTILIZATION:g}, the last value in "
        f"Table 5, for the stated {stated.given()['utilization']:g}."
    )
    result = solve(in_years.replace(utilization=_LAST_UTILIZATION))
    yield Attempt("explained", note, result, {"cycle_days": days})


TABLES = PaperTable(
    model=_MODEL,
    file=_MODEL,
    title="Sanas, Kawale and Aziz, Tables 1 to 5",
    precision=_PRECISION,
    shown={"shipments": 0, "cycle_days": 2, "profit": 2},
    read=_read,
    attempts=_attempts,
)
