"""Shinn: decaying stock, trade credit, and a freight charge that steps with the order."""

from typing import Literal

from .formulation import Formulation
from .inputs.declaration import described
from .inputs.units import (
    Amount,
    CreditPeriod,
    DecayRate,
    Elasticity,
    FreightSchedule,
    Positive,
    Rate,
)
from .pieces.credit import add_credit
from .pieces.decisions import add_price, eoq_cycle, markup_price
from .pieces.expressions import Model
from .pieces.inventory import add_inventory
from .pieces.profit import add_profit
from .pieces.stock import Stock
from .pieces.tiers import add_freight


class FreightDiscount(Formulation):
    """Decaying stock, with freight charged by the size of the order (Shinn).

    profit = [P S - C Q - order_cost - F - H A(0) - C R A(M) + C I W] / T, with D = K P^-beta.

    Attributes:
        demand_scale: K, demand at a price of 1. Required.
        elasticity: β, the percentage of demand lost for each 1% on the price. Required.
        unit_cost: C, purchase cost of a unit. Required.
        order_cost: S, fixed cost of an order, without freight. Required.
        holding_cost: H, holding cost, without interest. Required.
        decay_rate: λ, how fast stock spoils.
        interest_earned: I, the rate earned on cost of sales until payment is due.
        interest_charged: R, the rate paid on stock after payment is due.
        credit_period: tc, the supplier's credit period.
        freight: Pairs of a largest quantity and its charge for an order. The last pair caps the
            order unless its quantity is `inf`. Required.
        variant: `exact`, or `published` for the paper's Taylor form, (12) and (13).

    Raises:
        InputError: An input is missing, unknown or unreadable, or two contradict each other.

    Examples:
        >>> import tradelot
        >>> result = tradelot.solve(tradelot.example("freight-discount"))
        >>> round(result.price, 4), result.quantity, round(result.profit, 2)
        (4.9661, 1000.0, 8821.13)
    """

    demand_scale: Positive = described("K", "demand at a price of 1", unit="units a year")
    elasticity: Elasticity = described("β", "% of demand lost per 1% on the price")
    unit_cost: Positive = described("C", "purchase cost of a unit")
    order_cost: Amount = described("S", "fixed cost of an order, without freight")
    holding_cost: Amount = described(
        "H", "holding cost, without interest", unit="money a unit-year"
    )
    decay_rate: DecayRate = described("λ", "how fast stock spoils", 0.0)
    interest_earned: Rate = described("I", "earned on cost of sales until payment is due", 0.0)
    interest_charged: Rate = described("R", "paid on stock after payment is due", 0.0)
    credit_period: CreditPeriod = described("tc", "the supplier's credit period", 0.0)
    freight: FreightSchedule = described(
        "Nj:Fj", "up to this quantity : charge per order; the last pair caps the order unless inf"
    )
    variant: Literal["exact", "published"] = described(
        "", "published is the paper's Taylor form, (12) and (13)", "exact"
    )

    def formulate(self, model: Model) -> None:
        cost, due, decay = self.unit_cost, self.credit_period, self.decay_rate
        guess = markup_price(cost, self.elasticity)
        price = add_price(model, self, guess)
        purchases = cost * self.demand_scale * guess**-self.elasticity
        start = eoq_cycle(self.order_cost, purchases, decay)

        demand = self.demand_scale * price**-self.elasticity
        stock = add_inventory(model, self, demand, decay=decay, start=start)
        freight = add_freight(model, self.freight)
        credit = add_credit(model, stock, due)

        bought, held, financed = stock.ordered, stock.held(), credit.financed
        if self.variant == "published":  # second order in decay; the order itself stays exact
            unspoilt = Stock(model.cycle, demand)
            held, financed = unspoilt.held(), unspoilt.held(model.credit_used)
            bought = unspoilt.sold() + decay * held
        add_profit(
            model,
            income={
                "revenue": price * stock.sold(),
                "interest_income": cost * self.interest_earned * credit.banked,
            },
            costs={
                "purchases": cost * bought,
                "ordering": self.order_cost,
                "freight_cost": freight,
                "holding": self.holding_cost * held,
                "interest_cost": cost * self.interest_charged * financed,
            },
        )
