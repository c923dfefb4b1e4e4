"""Trade credit: the money in the bank before the supplier is paid, and the money owed after.

The supplier is paid at M, and a sale at time t is paid for at c(t). Summed over all sales,

    banked   = (M - c(t))+
    financed = (c(t) - max(M, t))+, plus the stock held after M.

In Goyal's (1985) model c(t) = t. Two-level credit has two readings: c(t) = t + N, as in Teng and
Goyal (2007), and c(t) = max(t, N), as in Huang (2003).
"""

from dataclasses import dataclass
from typing import NamedTuple

import pyomo.environ as pyo

from ..inputs.errors import InputError
from .expressions import Expression, Model, is_zero
from .flows import Inventory
from .misuse import attach, check_amounts, check_share
from .timeline import Timeline

_WHO_WAITS_LONGER = (
    "customers get less credit than the buyer",
    "customers get more credit than the buyer",
)


@dataclass(frozen=True)
class Credit:
    """Unit-years in one cycle. Times a value per unit and a rate, each is an amount of interest.

    Attributes:
        banked: From a customer's payment until the supplier's, where that is later.
        financed: From the supplier's payment until the unit spoils or is paid for.
    """

    banked: Expression
    financed: Expression


class _Takings(NamedTuple):
    """Unit-years of one cycle's sales, under one way for customers to pay."""

    banked: Expression
    unpaid: Expression = 0  # from each sale until the customer pays
    overdue: Expression = 0  # the part of that which lies after the supplier is paid


def add_credit(
    model: Model,
    stock: Inventory,
    period: Expression,
    *,
    customers: Expression | None = None,
    customers_until: Expression | None = None,
    paid_at_once: Expression | None = None,
    deposit: Expression | None = None,
    deposit_period: Expression | None = None,
) -> Credit:
    """Add the cases of a supplier who is paid some time after delivery.

    Args:
        model: The model that `formulate` was given.
        stock: What `add_inventory` returned.
        period: The supplier's credit period M, from the delivery.
        customers: Each customer pays this long after the sale.
        customers_until: Customers pay on this day of the cycle, or at once if they buy after it.
        paid_at_once: The share of each sale that the customer pays on the spot. The rest is paid
            as `customers` or `customers_until` says. Papers call this partial credit.
        deposit: The share of the supplier's bill that gets no credit.
        deposit_period: How long before the delivery that share is paid.

    Returns:
        `banked` and `financed`, in unit-years for one cycle.

    Raises:
        InputError: Both kinds of customer credit are given, `paid_at_once` comes without either,
            or a share is not between 0 and 1.

    Examples:
        >>> import tradelot
        >>> from tradelot import formulations as f
        >>> class Goyal(f.Formulation):
        ...     def formulate(self, model):
        ...         stock = f.add_inventory(model, self, 100)
        ...         credit = f.add_credit(model, stock, 0.1)
        ...         costs = {"ordering": 8, "holding": stock.held(), "owed": credit.financed}
        ...         f.add_cost(model, costs, less={"earned": credit.banked})
        >>> tradelot.solve(Goyal()).case
        'stock left when payment is due'
    """
    if not isinstance(stock, Inventory):
        raise InputError(
            "add_credit needs the stock that add_inventory returns: with a Stock, "
            "use add_credit_cases"
        )
    _check_customer_terms(customers, customers_until, paid_at_once)
    share, lead = (0 if term is None else term for term in (deposit, deposit_period))
    check_amounts("add_credit", period=period, deposit=share, deposit_period=lead)
    check_share(share, "deposit is a share of the bill")
    _place_payment(stock.timeline, period)

    takings = cash = _Takings(stock.banked(period))
    if customers is not None and not is_zero(customers):
        takings = _paid_after_sale(stock, period, customers, cash.banked)
    elif customers_until is not None and not is_zero(customers_until):
        takings = _paid_on_day(stock, period, customers_until, cash.banked)
    if paid_at_once is not None:
        pairs = zip(cash, takings, strict=True)
        takings = _Takings(*(paid_at_once * now + (1 - paid_at_once) * late for now, late in pairs))

    banked, financed = takings.banked, stock.held(period) + takings.overdue
    if not is_zero(share):
        from_the_start = stock.held() + takings.unpaid + lead * stock.ordered
        banked, financed = (1 - share) * banked, (1 - share) * financed + share * from_the_start
    model.about.banked = banked
    return Credit(banked, financed)


def add_credit_cases(model: Model, due: Expression) -> Expression:
    """Add the two cases of credit for a `Stock`: it outlasts the credit, or is sold out before.

    Args:
        model: The model that `formulate` was given. Its stock is that of `add_quantity`; until
            that is called, the stock lasts for the whole cycle.
        due: When the supplier is paid, from the delivery.

    Returns:
        The lesser of `due` and the end of the stock, as the variable `credit_used`.

    Raises:
        InputError: The model has no cycle yet, or already has its credit.

    Examples:
        >>> import tradelot
        >>> from tradelot import formulations as f
        >>> class Goyal(f.Formulation):
        ...     def formulate(self, model):
        ...         stock = f.Stock(f.add_cycle(model, self), 100)
        ...         used = f.add_credit_cases(model, 0.5)
        ...         f.add_cost(model, {"ordering": 8, "holding": stock.held() + stock.held(used)})
        >>> tradelot.solve(Goyal()).case
        'sold out before payment is due'
    """
    check_amounts("add_credit_cases", due=due)
    stock_out = getattr(model.about.stock, "cycle", model.cycle)
    return _place_payment(Timeline(model, {"stock": stock_out}), due)


def _check_customer_terms(customers: object, customers_until: object, paid_at_once: object) -> None:
    terms = {
        "customers": customers,
        "customers_until": customers_until,
        "paid_at_once": paid_at_once,
    }
    given = {name: term for name, term in terms.items() if term is not None}
    check_amounts("add_credit", **given)
    check_share(paid_at_once, "paid_at_once is a share of each sale")
    if customers is not None and customers_until is not None:
        raise InputError(
            "customers beside customers_until is not supported, since each says when customers "
            "pay: remove one of them"
        )
    if list(given) == ["paid_at_once"]:
        raise InputError(
            "paid_at_once needs customers or customers_until, to say when the rest is paid. "
            "For a share that the supplier is paid at once, write deposit"
        )


def _place_payment(timeline: Timeline, due: Expression) -> Expression:
    days = pyo.Expression(expr=timeline.model.about.days * due, doc="days after delivery")
    attach(timeline.model, "pay_after_days", days)
    return timeline.place(due, "payment is due", "credit_case", "credit_used").by["stock"]


def _paid_after_sale(
    stock: Inventory, period: Expression, delay: Expression, until_due: Expression
) -> _Takings:
    """Each sale is paid for `delay` later. `until_due` is what cash sales would have banked."""
    # The last sale that is paid for before the supplier is; 0 if there is none.
    last = stock.timeline.comes_first(delay, period, _WHO_WAITS_LONGER) * (period - delay)
    stock.timeline.place(
        last, "sales stop earning interest", "customer_credit_case", "earning_until"
    )
    banked, unpaid = stock.banked(last), delay * stock.sold()
    return _Takings(banked, unpaid, overdue=unpaid - (until_due - banked))


def _paid_on_day(
    stock: Inventory, period: Expression, day: Expression, until_due: Expression
) -> _Takings:
    """Sales before `day` are paid for on it. `until_due` is what cash sales would have banked."""
    stock.timeline.place(day, "customers pay", "customer_credit_case", "on_credit_until")
    unpaid = stock.banked(day)
    is_in_time = stock.timeline.comes_first(day, period, _WHO_WAITS_LONGER)
    unpaid_until_due = is_in_time * unpaid + (1 - is_in_time) * until_due
    return _Takings(until_due - unpaid_until_due, unpaid, overdue=unpaid - unpaid_until_due)
