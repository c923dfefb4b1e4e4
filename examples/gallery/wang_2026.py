"""Wang, Xie, Yang and Wei (2026), Expert Systems with Applications 306, 130956.

Fresh goods decay, and demand falls with the price and with their age. Time is in days.
"""

import pyomo.environ as pyo

from tradelot import formulations as f


class FadingFreshness(f.Formulation):
    """Demand is (a - b p) exp(-fading t)."""

    time_unit = "day"

    demand_limit: f.UnitsAYear = f.described("a", "demand at a price of 0", 120)
    price_effect: f.Positive = f.described("b", "demand lost to the price", 10, unit="number")
    fading: f.Rate = f.described("", "how fast demand falls with age", 0.05)
    decay_rate: f.DecayRate = f.described("θ", "how fast stock spoils", 0.05)
    unit_cost: f.Positive = f.described("c", "cost of a unit", 6)
    order_cost: f.Positive = f.described("K", "cost of an order", 100)
    holding_cost: f.Amount = f.described("h", "cost of a unit-day", 0.02)

    def formulate(self, model):
        price = f.add_price(model, self)
        fresh = self.demand_limit - self.price_effect * price
        stock = f.add_inventory(
            model, self, lambda t: fresh * pyo.exp(-self.fading * t), decay=self.decay_rate, start=4
        )
        costs = {
            "ordering": self.order_cost,
            "purchases": self.unit_cost * stock.ordered,
            "holding": self.holding_cost * stock.held(),
        }
        f.add_profit(model, {"revenue": price * stock.sold()}, costs)
