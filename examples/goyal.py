"""A formulation of your own: Goyal's (1985) EOQ under permissible delay in payments."""

from typing import Any

import tradelot
from tradelot import formulations as f


class Goyal(f.Formulation):
    """Steady demand, no pricing, and a supplier who waits for payment."""

    demand: f.Positive = f.described("D", "units a year")
    unit_cost: f.Positive = f.described("p", "purchase cost of a unit")
    order_cost: f.Positive = f.described("S", "cost of an order")
    holding_cost: f.Amount = f.described("h", "money a unit-year, without interest")
    interest_charged: f.Rate = f.described("Ic", "paid on stock after payment is due")
    interest_earned: f.Rate = f.described("Id", "earned on sales until payment is due")
    credit_period: f.CreditPeriod = f.described("t", "the permissible delay")

    def formulate(self, model: Any) -> None:
        stock = f.Stock(f.add_cycle(model, self), self.demand)
        f.add_quantity(model, stock)
        used = f.add_credit_cases(model, self.credit_period)
        banked = stock.banked(used, self.credit_period)
        f.add_profit(
            model,
            income={"interest_income": self.unit_cost * self.interest_earned * banked},
            costs={
                "ordering": self.order_cost,
                "holding": self.holding_cost * stock.held(),
                "interest_cost": self.unit_cost * self.interest_charged * stock.held(used),
            },
        )


if __name__ == "__main__":
    costs = {"demand": 1000, "unit_cost": 20, "order_cost": 50, "holding_cost": 2}
    item = Goyal(**costs, interest_charged="15%", interest_earned="10%", credit_period="30d")
    result = tradelot.solve(item)  # there is no revenue, so profit is minus the yearly cost
    print(f"Order {result.quantity:.1f} units, at a yearly cost of {-result.profit:.2f}")
