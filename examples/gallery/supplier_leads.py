"""A Stackelberg game: the supplier sets the wholesale price, and the retailer then its own policy.

The retailer's first-order conditions become the supplier's constraints, and Pyomo derives them.
They only make the retailer's policy stationary, so check it: solve the retailer's own problem at
the wholesale price that comes out.

The inputs are synthetic, and the table holds the answer of a separate optimiser.
"""

import pyomo.environ as pyo
from pyomo.core.expr.calculus.derivatives import differentiate

from tradelot import formulations as f


class SupplierLeads(f.Formulation):
    """`profit` is the supplier's. `price` and `cycle` are the retailer's best reply."""

    details = ("retailer_profit",)

    demand_scale: f.Positive = f.described("a", "demand at a price of 1", 4e5, unit="units")
    elasticity: f.Elasticity = f.described("e", "of demand", 2.5)
    unit_cost: f.Positive = f.described("c", "the supplier's cost of a unit", 3)
    setup_cost: f.Amount = f.described("S", "the supplier's cost of an order", 300)
    collected: f.Fraction = f.described("", "of the bill, after the cost of credit", 0.986)
    order_cost: f.Positive = f.described("A", "the retailer's cost of an order", 40)
    holding_rate: f.Rate = f.described("I", "on the wholesale price", 0.12)
    interest_charged: f.Rate = f.described("Ic", "on the wholesale price", 0.16)
    interest_earned: f.Rate = f.described("Ie", "on the retail price", 0.1)
    credit_period: f.CreditPeriod = f.described("M", "the supplier's credit", 0.1)

    def formulate(self, model):
        wholesale = f.add_decision(model, self, "wholesale", self.unit_cost, 4 * self.unit_cost)
        price = f.add_price(model, self, start=3 * self.unit_cost)
        stock = f.add_inventory(model, self, self.demand_scale * price**-self.elasticity)
        credit = f.add_credit(model, stock, self.credit_period)
        carried = self.holding_rate * stock.held() + self.interest_charged * credit.financed
        takings = price * (stock.sold() + self.interest_earned * credit.banked)
        outlay = wholesale * (stock.sold() + carried) + self.order_cost
        add_best_reply(model, (takings - outlay) / model.cycle)
        margin = (self.collected * wholesale - self.unit_cost) * stock.sold()
        f.add_profit(model, {"margin": margin}, {"setups": self.setup_cost})


def add_best_reply(model, profit):
    """Require that the retailer's profit is stationary in the price and the cycle, and no loss."""
    choices = [model.price, model.cycle, model.credit_used]
    by_price, by_cycle, by_used = differentiate(profit, wrt_list=choices, mode="reverse_symbolic")
    # If stock is sold out before payment is due, the credit that is used grows with the cycle.
    by_cycle += model.credit_case[0].binary_indicator_var * by_used
    model.retailer_profit = pyo.Expression(expr=profit)
    model.best_price = pyo.Constraint(expr=by_price * model.price == 0)
    model.best_cycle = pyo.Constraint(expr=by_cycle * model.cycle == 0)
    model.retailer_takes_part = pyo.Constraint(expr=profit >= 0)
