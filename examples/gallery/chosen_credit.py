"""The customers' credit as a decision: it draws demand, and brings defaults. Stock expires.

The inputs are synthetic, and the table holds the answer of a separate optimiser.
"""

import pyomo.environ as pyo

from tradelot import formulations as f


class ChosenCredit(f.Formulation):
    """Demand is K exp(a N), and a sale brings p exp(-b N)."""

    demand: f.UnitsAYear = f.described("K", "demand with no credit", 1000)
    attraction: f.Amount = f.described("a", "how fast credit draws demand", 2, unit="a year")
    default_risk: f.Amount = f.described("b", "how fast credit loses revenue", 0.6, unit="a year")
    list_price: f.Positive = f.described("p", "of a unit", 15)
    life: f.Duration = f.described("m", "decay is 1 / (1 + m - t)", 1)
    unit_cost: f.Positive = f.described("c", "cost of a unit", 8)
    order_cost: f.Positive = f.described("A", "cost of an order", 100)
    holding_cost: f.Amount = f.described("h", "cost of a unit-year", 1)
    credit_period: f.CreditPeriod = f.described("M", "the supplier's credit", 0.16)
    charged: f.Amount = f.described("c Ic", "interest on a unit-year that is financed", 0.64)
    earned: f.Amount = f.described("p Ie", "interest on a unit-year that is banked", 0.75)

    def formulate(self, model):
        delay = f.add_decision(model, self, "customer_credit", 0, 1)
        demand = self.demand * pyo.exp(self.attraction * delay)
        stock = f.add_inventory(model, self, demand, decay=f.Expiry(self.life))
        credit = f.add_credit(model, stock, self.credit_period, customers=delay)
        revenue = self.list_price * pyo.exp(-self.default_risk * delay) * stock.sold()
        costs = {
            "ordering": self.order_cost,
            "purchases": self.unit_cost * stock.ordered,
            "holding": self.holding_cost * stock.held(),
            "interest_cost": self.charged * credit.financed,
        }
        income = {"revenue": revenue, "interest_income": self.earned * credit.banked}
        f.add_profit(model, income, costs)
