"""Equal cycles in a finite horizon, with decay, backlog and discounted cash flows.

The inputs are synthetic, and the table holds the answer of a separate optimiser.
"""

import pyomo.environ as pyo

from tradelot import formulations as f


class FiniteHorizon(f.Formulation):
    """Each cycle's backorders are bought at its end."""

    horizon: f.Duration = f.described("H", "the planning horizon", 10)
    discount_rate: f.Rate = f.described("R", "net of inflation", 0.12)
    demand: f.UnitsAYear = f.described("D", "demand", 600)
    decay_rate: f.DecayRate = f.described("θ", "how fast stock spoils", 0.2)
    order_cost: f.Positive = f.described("A", "cost of an order", 250)
    unit_cost: f.Positive = f.described("c", "cost of a unit", 5)
    holding_cost: f.Amount = f.described("h", "cost of a unit-year in stock", 1.75)
    backorder_cost: f.Amount = f.described("b", "cost of a unit-year of waiting", 3)

    def formulate(self, model):
        def worth(t):
            return pyo.exp(-self.discount_rate * t)

        stock = f.add_inventory(model, self, self.demand, decay=self.decay_rate, backlog=1)
        bought = stock.level(0) + stock.backordered * worth(model.cycle)
        costs = {
            "ordering": self.order_cost,
            "purchases": self.unit_cost * bought,
            "holding": self.holding_cost * stock.held(weight=worth),
            "waiting": self.backorder_cost * stock.waiting(weight=worth),
        }
        f.add_cost(model, costs, horizon=self.horizon, discount_rate=self.discount_rate)
