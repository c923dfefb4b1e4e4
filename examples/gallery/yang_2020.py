"""Yang, Chi, Zhou, Fan and Piramuthu (2020), Decision Support Systems,
doi 10.1016/j.dss.2020.113308.

The rate of decay is a decision. Better storage slows decay and draws more demand, but makes stock
dearer to hold.
"""

from tradelot import formulations as f


class ChosenDecay(f.Formulation):
    """The cycle, and the rate of decay."""

    decay_rate: f.DecayRate | None = f.described("θ", "fixes the rate of decay", None)
    order_cost: f.Positive = f.described("K", "cost of an order", 50)
    waste_cost: f.Amount = f.described("", "cost of a spoiled unit", 10)

    def formulate(self, model):
        decay = f.add_decision(model, self, "decay_rate", 0, 1)
        stock = f.add_inventory(model, self, 100 - 25 * decay, decay=decay)
        costs = {
            "ordering": self.order_cost,
            "holding": (8 + 13 * (1 - decay) ** 2) * stock.held(),
            "waste": self.waste_cost * stock.spoiled,
        }
        f.add_cost(model, costs)
