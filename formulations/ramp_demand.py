"""Tripathi, Misra and Tayal: demand that grows from zero through each cycle."""

from typing import Literal

from .formulation import Formulation
from .inputs.declaration import described
from .inputs.units import Amount, CreditPeriod, Elasticity, Positive, Rate
from .pieces.credit import add_credit_cases
from .pieces.decisions import add_cycle, add_price, markup_price
from .pieces.expressions import Model
from .pieces.profit import add_profit
from .pieces.stock import Stock, add_quantity


class RampDemand(Formulation):
    """Demand that grows in step with time through each cycle (Tripathi, Misra and Tayal).

    profit = [(P - c) Q - s - h A(0) - c Ic A(M) + P Id W] / T, with D(t) = alpha P^-beta t.

    Attributes:
        demand_scale: alpha, growth of demand at a price of 1. Required.
        elasticity: β, the percentage of demand lost for each 1% on the price. Required.
        unit_cost: c, purchase cost of a unit. Required.
        order_cost: s, fixed cost of an order. Required.
        holding_cost: h, holding cost, without interest. Required.
        interest_earned: Id, the rate earned on revenue until payment is due.
        interest_charged: Ic, the rate paid on stock after payment is due.
        credit_period: m, the supplier's credit period.
        variant: `exact`, or `published` for the paper's (4) and (7), with interest payable
            subtracted.

    Raises:
        InputError: An input is missing, unknown or unreadable, or two contradict each other.

    Examples:
        >>> import tradelot
        >>> result = tradelot.solve(tradelot.example("ramp-demand").replace(variant="published"))
        >>> round(result.cycle, 5), round(result.profit, 4)
        (1.76226, 926.6859)
    """

    demand_scale: Positive = described(
        "α", "growth of demand at a price of 1", unit="units a year²"
    )
    elasticity: Elasticity = described("β", "% of demand lost per 1% on the price")
    unit_cost: Positive = described("c", "purchase cost of a unit")
    order_cost: Amount = described("s", "fixed cost of an order")
    holding_cost: Amount = described(
        "h", "holding cost, without interest", unit="money a unit-year"
    )
    interest_earned: Rate = described("Id", "earned on revenue until payment is due", 0.0)
    interest_charged: Rate = described("Ic", "paid on stock after payment is due", 0.0)
    credit_period: CreditPeriod = described("m", "the supplier's credit period", 0.0)
    variant: Literal["exact", "published"] = described(
        "", "published is the paper's (4) and (7), with interest payable subtracted", "exact"
    )

    def formulate(self, model: Model) -> None:
        cost, due = self.unit_cost, self.credit_period
        price = add_price(model, self, markup_price(cost, self.elasticity))
        cycle = add_cycle(model, self, 1.0)

        stock = Stock(cycle, trend=self.demand_scale * price**-self.elasticity)
        add_quantity(model, stock)
        used = add_credit_cases(model, due)

        banked = stock.banked(used, due)
        if self.variant == "published":  # weights a sale at time t by t, not by the time left
            banked = -stock.banked(used, 0) + (due - used) * stock.sold(used)
        add_profit(
            model,
            income={
                "revenue": price * stock.sold(),
                "interest_income": price * self.interest_earned * banked,
            },
            costs={
                "purchases": cost * stock.sold(),
                "ordering": self.order_cost,
                "holding": self.holding_cost * stock.held(),
                "interest_cost": cost * self.interest_charged * stock.held(used),
            },
        )
