"""A formulation of your own: Goyal's (1985) EOQ under permissible delay in payments."""

import tradelot
from tradelot import formulations as f


class Goyal(f.Formulation):
    """Steady demand, no pricing, and a supplier who waits for payment."""

    demand: f.UnitsAYear = f.described("D", "units a year")
    unit_cost: f.Positive = f.described("p", "purchase cost of a unit")
    order_cost: f.Positive = f.described("S", "cost of an order")
    holding_cost: f.Amount = f.described("h", "money a unit-year, without interest")
    interest_charged: f.Rate = f.described("Ic", "paid on stock after payment is due")
    interest_earned: f.Rate = f.described("Id", "earned on sales until payment is due")
    credit_period: f.CreditPeriod = f.described("t", "the permissible delay")

    def formulate(self, model):
        stock = f.add_inventory(model, self, self.demand)
        credit = f.add_credit(model, stock, self.credit_period)
        f.add_profit(
            model,
            income={"interest_income": self.unit_cost * self.interest_earned * credit.banked},
            costs={
                "ordering": self.order_cost,
                "holding": self.holding_cost * stock.held(),
                "interest_cost": self.unit_cost * self.interest_charged * credit.financed,
            },
        )


if __name__ == "__main__":
    costs = {"demand": 1000, "unit_cost": 20, "order_cost": 50, "holding_cost": 2}
    item = Goyal(**costs, interest_charged="15%", interest_earned="10%", credit_period="30d")
    result = tradelot.solve(item)  # there is no revenue, so profit is minus the yearly cost
    print(f"Order {result.quantity:.1f} units, at a yearly cost of {-result.profit:.2f}")
