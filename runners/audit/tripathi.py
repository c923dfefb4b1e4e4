"""Tripathi, Misra and Tayal's Table 1, and the four worked examples of their section 4."""

from collections.abc import Iterator
from typing import Any

from tradelot.formulations import RampDemand

from ..results.result import Result
from ..solve import solve
from .comparison import Attempt, PaperTable, as_stated
from .printed import Cells, Precision, PrintedRow, varied_example

_MODEL = "ramp-demand"
# Q was worked out from the rounded T, and a few prices and profits stray in their last digit.
# No model has a figure that answers to p0.
_TABLE_PRECISION = Precision({"p0": None, "price": 10, "cycle": 1, "quantity": 20, "profit": 5})
_EXAMPLE_PRECISION = Precision({"cycle": 0.5, "profit": 0.5})
# Where the inputs of Table 1 differ from the bundled example.
_TABLE_INPUTS = {"price": None, "unit_cost": 4.5, "order_cost": 200, "holding_cost": 0.5}
_MISPRINTED_PRICES = {("m=1020d", "9.0890411"): "10.0890411"}
_EARLIER_PRICE = 10  # that of the two examples before figures 2 and 3


def _read_table(cells: Cells) -> PrintedRow:
    label, inputs = varied_example(_MODEL, {"credit_period": cells["credit_period"]})
    printed = _TABLE_PRECISION.figures(cells)
    return PrintedRow(cells["table"], label, inputs.replace(**_TABLE_INPUTS), printed)


def _read_example(cells: Cells) -> PrintedRow:
    others = ("table", "example", *_EXAMPLE_PRECISION.units)
    given: dict[str, Any] = {name: cells[name] or None for name in cells if name not in others}
    printed = _EXAMPLE_PRECISION.figures(cells)
    return PrintedRow(cells["table"], cells["example"], RampDemand(**given), printed)


def _as_published(row: PrintedRow) -> RampDemand:
    return RampDemand(**row.inputs.given(), variant="published")


def _particular_case_a(inputs: RampDemand, price: float) -> Result:
    """Solve the paper's particular case (A), which is its equations (14), (19) and (20).

    That is the best cycle for its profit (4) if the unit cost is c = p (1 + Id m). Equation (4)
    holds for a cycle within the credit period m, and here it is used for a longer one too.
    """
    cost = price * (1 + inputs.interest_earned * inputs.credit_period)
    model = inputs.replace(price=price, unit_cost=cost).build()
    sold_out = model.credit_case[0]
    sold_out.indicator_var.fix(True)
    sold_out.applies.deactivate()
    return solve(model)


def _table_attempts(row: PrintedRow) -> Iterator[Attempt]:
    """Try the model as stated, and then particular case (A) at a price of c + 2m."""
    stated = _as_published(row)
    yield as_stated(stated)

    note = (
        "A price that was never optimised: it is c + 2m, and the rest follows from particular "
        "case (A), whose condition c = p(1 + Id m) does not hold. The p0 column is not checked."
    )
    errata, price = {}, row.printed["price"].text
    if meant := _MISPRINTED_PRICES.get((row.label, price)):
        errata["price"] = _TABLE_PRECISION.figure("price", meant)
        note += f" The price {price} is a misprint of {meant}."
    result = _particular_case_a(stated, stated.unit_cost + 2 * stated.credit_period)
    yield Attempt("explained", note, result, errata=errata)


def _example_attempts(row: PrintedRow) -> Iterator[Attempt]:
    """Try the model as stated, a changed sign, demand at another price, and three slips at once."""
    stated = _as_published(row)
    first = as_stated(stated)
    yield first

    # At the printed T: with the wrong sign profit is off its peak, so the rounding of T shows.
    result = solve(stated.replace(cycle=row.printed["cycle"].value))
    if first.result.has_policy and result.has_policy:
        flipped = result.profit - 2 * result.breakdown["interest_cost"]
        note = "A sign: the cycle is the best one, but (7) adds the interest payable to its profit."
        yield Attempt("explained", note, result, {"cycle": first.result.cycle, "profit": flipped})

    price = stated.given()["price"]
    scale = stated.demand_scale * (price / _EARLIER_PRICE) ** stated.elasticity
    stale = stated.replace(demand_scale=scale)
    slip = f"demand is taken at the earlier examples' p = {_EARLIER_PRICE}, not at {price:g}"
    yield Attempt("explained", f"The wrong price: {slip}.", solve(stale))

    holding = 10 * stated.holding_cost
    note = (
        f"No one slip gives the printed cycle, but three together do: {slip}; h is {holding:g}, "
        f"not {stated.holding_cost:g}; and (14) is used though c = p(1 + Id m) does not hold."
    )
    result = _particular_case_a(stale.replace(holding_cost=holding), price)
    yield Attempt("unexplained", note, result)


TABLE = PaperTable(
    model=_MODEL,
    file=_MODEL,
    title="Tripathi, Misra and Tayal, Table 1",
    precision=_TABLE_PRECISION,
    shown={"price": 4, "cycle": 4, "profit": 2},
    read=_read_table,
    attempts=_table_attempts,
)
WORKED_EXAMPLES = PaperTable(
    model=_MODEL,
    file=f"{_MODEL}-examples",
    title="Tripathi, Misra and Tayal, the worked examples of section 4",
    precision=_EXAMPLE_PRECISION,
    shown={"cycle": 4, "profit": 2},
    read=_read_example,
    attempts=_example_attempts,
)
