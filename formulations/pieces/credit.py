"""Trade credit: the money in the bank before the supplier is paid, and the money owed after."""

from dataclasses import dataclass

import pyomo.environ as pyo

from ..inputs.errors import InputError
from ..inputs.units import DAYS_A_YEAR
from .expressions import Expression, Model, is_zero
from .flows import Inventory
from .misuse import attach, check_amounts, check_share
from .timeline import Timeline


@dataclass(frozen=True)
class Credit:
    """Unit-years in one cycle. Times a value per unit and a rate, each is an amount of interest."""

    banked: Expression  # from a customer's payment until the supplier's, where that is later
    financed: Expression  # from the supplier's payment until the unit spoils or is paid for


def add_credit(
    model: Model,
    stock: Inventory,
    period: Expression,
    *,
    customers: Expression | None = None,
    deposit: Expression | None = None,
    deposit_period: Expression | None = None,
) -> Credit:
    """Add the cases of a supplier who is paid `period` after delivery.

    Customers pay `customers` after each sale. The share `deposit` of the bill gets no credit, and
    is paid `deposit_period` before delivery.
    """
    if not isinstance(stock, Inventory):
        raise InputError(
            "add_credit needs the stock that add_inventory returns: with a Stock, "
            "use add_credit_cases"
        )
    delay, share, lead = (0 if x is None else x for x in (customers, deposit, deposit_period))
    check_amounts("add_credit", period=period, customers=delay, deposit=share, deposit_period=lead)
    check_share(share, "deposit is a share of the bill")
    _place_payment(stock.timeline, period)
    banked, late, unpaid = stock.banked(period), stock.held(period), 0
    if not is_zero(delay):
        until_due, unpaid = banked, delay * stock.sold()
        banked = stock.banked(_place_last_earning(stock.timeline, period, delay))
        # A sale is unpaid for `delay`, less the part of that which lies before payment is due.
        late = late + unpaid - (until_due - banked)
    if is_zero(share):
        return Credit(banked, late)
    from_the_start = stock.held() + unpaid + lead * stock.ordered
    return Credit((1 - share) * banked, (1 - share) * late + share * from_the_start)


def add_credit_cases(model: Model, due: Expression) -> Expression:
    """Split on whether stock outlasts the credit. Returns the lesser of the two, as a variable.

    The stock is that of `add_quantity`. Until that is called, it lasts for the whole cycle.
    """
    check_amounts("add_credit_cases", due=due)
    stock_out = getattr(model.about.stock, "cycle", model.cycle)
    return _place_payment(Timeline(model, {"stock": stock_out}), due)


def _place_payment(timeline: Timeline, due: Expression) -> Expression:
    days = pyo.Expression(expr=DAYS_A_YEAR * due, doc="days after delivery")
    attach(timeline.model, "pay_after_days", days)
    return timeline.place(due, "payment is due", "credit_case", "credit_used").by["stock"]


def _place_last_earning(timeline: Timeline, period: Expression, delay: Expression) -> Expression:
    """The time of the last sale that is paid for before the supplier is; 0 if there is none."""
    words = "customers get less credit than the buyer", "customers get more credit than the buyer"
    time = timeline.comes_first(delay, period, words) * (period - delay)
    timeline.place(time, "sales stop earning interest", "customer_credit_case", "earning_until")
    return time
