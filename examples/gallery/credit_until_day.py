"""Two-level credit in which customers pay on day N of the cycle, or at once after it.

The inputs are synthetic, and the table holds the answer of a separate optimiser.
"""

from tradelot import formulations as f


class CreditUntilDay(f.Formulation):
    """Steady demand, and a retailer who passes on some of the supplier's credit."""

    demand: f.UnitsAYear = f.described("D", "demand", 2500)
    order_cost: f.Positive = f.described("A", "cost of an order", 150)
    holding_cost: f.Amount = f.described("h", "cost of a unit-year", 15)
    charged: f.Amount = f.described("c Ic", "interest on a unit-year that is financed", 7.5)
    earned: f.Amount = f.described("p Ie", "interest on a unit-year that is banked", 6)
    credit_period: f.CreditPeriod = f.described("M", "the supplier's credit", 0.1)
    customer_credit: f.CreditPeriod = f.described("N", "the customers' credit", 0.06)

    def formulate(self, model):
        stock = f.add_inventory(model, self, self.demand)
        credit = f.add_credit(
            model, stock, self.credit_period, customers_until=self.customer_credit
        )
        costs = {
            "ordering": self.order_cost,
            "holding": self.holding_cost * stock.held(),
            "interest_cost": self.charged * credit.financed,
        }
        f.add_cost(model, costs, less={"interest_income": self.earned * credit.banked})
