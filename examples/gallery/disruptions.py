"""The EOQ with supply disruptions: Snyder and Shen's Fundamentals of Supply Chain Theory,
example 9.1, by way of stockpyl.

The supplier is up and down for exponential times. If it is down when the stock runs out, sales are
lost until it recovers, so the mean time between orders is longer than `cycle`.
"""

import pyomo.environ as pyo

from tradelot import formulations as f


class Disruptions(f.Formulation):
    """The expected cost a year, by the renewal-reward theorem."""

    demand: f.UnitsAYear = f.described("D", "demand", 1300)
    order_cost: f.Positive = f.described("K", "cost of an order", 8)
    holding_cost: f.Positive = f.described("h", "cost of a unit-year", 0.225)
    lost_sale_cost: f.Amount = f.described("p", "cost of a lost sale", 5)
    failure_rate: f.Positive = f.described("λ", "of the supplier", 1.5, unit="a year")
    recovery_rate: f.Positive = f.described("μ", "of the supplier", 14, unit="a year")

    def formulate(self, model):
        stock = f.add_inventory(model, self, self.demand)
        both = self.failure_rate + self.recovery_rate
        is_down = self.failure_rate / both * (1 - pyo.exp(-both * model.cycle))
        dry = is_down / self.recovery_rate  # the mean time without stock
        costs = {
            "ordering": self.order_cost,
            "holding": self.holding_cost * stock.held(),
            "shortage": self.lost_sale_cost * self.demand * dry,
        }
        stocked = model.cycle / (model.cycle + dry)
        f.add_cost(model, {name: cost * stocked for name, cost in costs.items()})
