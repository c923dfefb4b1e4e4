"""Decay as a decision: Yang, Chi, Zhou, Fan and Piramuthu (2020), doi 10.1016/j.dss.2020.113308.

Their example has a decay rate of 0.753, a cycle of 0.257, and a yearly cost of 376.4.
"""

import tradelot
from tradelot import formulations as f


class ChosenDecay(f.Formulation):
    """Better storage slows decay and draws more demand, but makes stock dearer to hold."""

    decay_rate: f.DecayRate | None = f.described("θ", "fixes the rate of decay", None)
    order_cost: f.Positive = f.described("K", "cost of an order", 50.0)
    waste_cost: f.Amount = f.described("", "cost of a spoiled unit", 10.0)

    def formulate(self, model):
        decay = f.add_decision(model, self, "decay_rate", 0, 1)
        stock = f.add_inventory(model, self, 100 - 25 * decay, decay=decay)
        costs = {
            "ordering": self.order_cost,
            "holding": (8 + 13 * (1 - decay) ** 2) * stock.held(),
            "waste": self.waste_cost * stock.spoiled,
        }
        f.add_profit(model, {}, costs)


if __name__ == "__main__":
    result = tradelot.solve(ChosenDecay())
    print(f"Decay {result.decay_rate:.3f}, cycle {result.cycle:.3f}, cost {-result.profit:.1f}")
