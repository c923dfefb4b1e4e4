"""Hua, Cheng and Wang (2011), International Journal of Production Economics 132, Table 1.

The EOQ under cap-and-trade: orders and stock both emit carbon, and the difference from the cap is
bought or sold at the market's price.
"""

import pyomo.environ as pyo

from tradelot import formulations as f


class CapAndTrade(f.Formulation):
    """Steady demand, and a price on emissions."""

    details = ("emissions",)

    demand: f.UnitsAYear = f.described("D", "demand", 60_000)
    order_cost: f.Positive = f.described("K", "cost of an order", 200)
    holding_cost: f.Positive = f.described("h", "cost of a unit-year", 0.36)
    order_carbon: f.Amount = f.described("e", "emitted by an order", 450, unit="carbon")
    holding_carbon: f.Amount = f.described("g", "emitted by a unit-year", 1, unit="carbon")
    carbon_price: f.Amount = f.described("C", "price of a unit of carbon", 0.2)
    cap: f.Amount = f.described("α", "the allowance", 8000, unit="carbon a year")

    def formulate(self, model):
        stock = f.add_inventory(model, self, self.demand)
        emitted = self.order_carbon + self.holding_carbon * stock.held()
        model.emissions = pyo.Expression(expr=emitted / model.cycle)
        costs = {
            "ordering": self.order_cost,
            "holding": self.holding_cost * stock.held(),
            "carbon": self.carbon_price * (emitted - self.cap * model.cycle),
        }
        f.add_cost(model, costs)
