"""The supplier's credit: does the stock outlast it?"""

import pyomo.environ as pyo

from ..inputs.units import DAYS_A_YEAR
from .choices import Option, add_choice
from .decisions import add_derived
from .expressions import Expression, Model


def add_credit_cases(model: Model, due: Expression) -> Expression:
    """Split on whether stock outlasts the credit. Returns min(cycle, due), as a variable."""
    model.pay_after_days = pyo.Expression(expr=DAYS_A_YEAR * due, doc="days after delivery")
    cycle = model.cycle
    used = add_derived(model, "credit_used", "years for which stock is held on credit")
    sold_out = Option("sold out before payment is due", when=[cycle <= due], sets=[(used, cycle)])
    stock_left = Option("stock left when payment is due", when=[cycle >= due], sets=[(used, due)])
    add_choice(model, "credit_case", [sold_out, stock_left])
    return used
