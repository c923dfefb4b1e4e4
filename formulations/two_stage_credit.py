"""Jaggi, Goel and Kausar: the retailer gets credit, and passes some of it on to customers."""

from dataclasses import dataclass
from typing import Literal

import pyomo.environ as pyo

from .formulation import Formulation
from .inputs.declaration import described
from .inputs.errors import InputError
from .inputs.units import DAYS_A_YEAR, Amount, CreditPeriod, Elasticity, Positive, Rate
from .pieces.credit import add_credit_cases
from .pieces.decisions import add_cycle, add_price, eoq_cycle, markup_price
from .pieces.expressions import Expression, Model, most
from .pieces.profit import add_profit
from .pieces.stock import Stock, add_quantity


@dataclass(frozen=True)
class _StockWithCreditSales(Stock):
    """Steady cash demand, plus credit demand that fades to nothing at `window`."""

    credit_demand: Expression = 0
    window: Expression = 0

    def level(self, time: Expression = 0) -> Expression:
        return super().level(time) + self.credit_demand * most(self.window - time, 0) ** 2 / 2


class TwoStageCredit(Formulation):
    """Supplier credit, and customer credit that draws extra demand (Jaggi, Goel and Kausar).

    Cash demand is k P^-e. Credit demand is alpha (N - t) for t up to N, and is paid for at N.
    Profit is the paper's (10) for T >= M and (12) for T <= M, with T >= N.

    Attributes:
        demand_scale: k, cash demand at a price of 1. Required.
        elasticity: e, the percentage of cash demand lost for each 1% on the price. Required.
        credit_demand: alpha, scale of credit demand.
        unit_cost: C, purchase cost of a unit. Required.
        order_cost: A, fixed cost of an order. Required.
        holding_rate: I, holding cost as a share of unit cost, without interest. Required.
        interest_earned: Ie, the rate earned on revenue until payment is due.
        interest_charged: Ip, the rate paid on stock after payment is due.
        credit_period: M, the supplier's credit period.
        customer_credit_period: N, the customers' credit period.
        variant: The paper's formulas are exact.

    Raises:
        InputError: An input is missing, unknown or unreadable, or two contradict each other.

    Examples:
        >>> import tradelot
        >>> result = tradelot.solve(tradelot.example("two-stage-credit"))
        >>> round(result.price, 3), round(result.cycle_days, 2), round(result.profit)
        (5.05, 54.35, 13818)
    """

    demand_scale: Positive = described("k", "cash demand at a price of 1", unit="units a year")
    elasticity: Elasticity = described("e", "% of cash demand lost per 1% on the price")
    credit_demand: Amount = described("α", "scale of credit demand", 0.0, unit="units a year²")
    unit_cost: Positive = described("C", "purchase cost of a unit")
    order_cost: Amount = described("A", "fixed cost of an order")
    holding_rate: Rate = described("I", "holding cost as a share of unit cost, without interest")
    interest_earned: Rate = described("Ie", "earned on revenue until payment is due", 0.0)
    interest_charged: Rate = described("Ip", "paid on stock after payment is due", 0.0)
    credit_period: CreditPeriod = described("M", "the supplier's credit period", 0.0)
    customer_credit_period: CreditPeriod = described("N", "the customers' credit period", 0.0)
    variant: Literal["exact"] = described("", "the paper's formulas are exact", "exact")

    def check(self) -> None:
        super().check()
        if self.customer_credit_period > self.credit_period * (1 + 1e-12):
            raise InputError(
                f"customer_credit_period ({self.customer_credit_period * DAYS_A_YEAR:g} days) is "
                f"longer than credit_period ({self.credit_period * DAYS_A_YEAR:g} days), which "
                "this model does not cover: shorten it, or lengthen credit_period"
            )

    def cautions(self) -> list[str]:
        if self.price is None and self.customer_credit_period > 0 and self.credit_demand > 0:
            return [
                *super().cautions(),
                "Credit demand ignores price in this model, so profit grows without bound as "
                "price rises. This policy is the best up to price_max, and a local optimum only.",
            ]
        return super().cautions()

    def formulate(self, model: Model) -> None:
        cost, due, window = self.unit_cost, self.credit_period, self.customer_credit_period
        guess = markup_price(cost, self.elasticity)
        price = add_price(model, self, guess)
        purchases = cost * self.demand_scale * guess**-self.elasticity
        cycle = add_cycle(model, self, eoq_cycle(self.order_cost, purchases))
        model.outlasts_customer_credit = pyo.Constraint(expr=cycle >= window)

        cash_demand = self.demand_scale * price**-self.elasticity
        stock = _StockWithCreditSales(
            cycle, cash_demand, credit_demand=self.credit_demand, window=window
        )
        add_quantity(model, stock)
        used = add_credit_cases(model, due)

        credit_sales = self.credit_demand * window**2 / 2
        sold = stock.sold() + credit_sales
        banked = stock.banked(used, due) + credit_sales * (due - window)
        add_profit(
            model,
            income={
                "revenue": price * sold,
                "interest_income": price * self.interest_earned * banked,
            },
            costs={
                "purchases": cost * sold,
                "ordering": self.order_cost,
                "holding": cost * self.holding_rate * (stock.held() + credit_sales * window / 3),
                "interest_cost": cost * self.interest_charged * stock.held(used),
            },
        )
