"""The EOQ with backorders: Snyder and Shen's Fundamentals of Supply Chain Theory, by way of
stockpyl.
"""

from tradelot import formulations as f


class Backorders(f.Formulation):
    """Steady demand, and customers who all wait for the next delivery."""

    demand: f.UnitsAYear = f.described("λ", "demand", 1300)
    order_cost: f.Positive = f.described("K", "cost of an order", 8)
    holding_cost: f.Positive = f.described("h", "cost of a unit-year in stock", 0.225)
    backorder_cost: f.Positive = f.described("p", "cost of a unit-year of waiting", 5)

    def formulate(self, model):
        stock = f.add_inventory(model, self, self.demand, backlog=1)
        costs = {
            "ordering": self.order_cost,
            "holding": self.holding_cost * stock.held(),
            "waiting": self.backorder_cost * stock.waited,
        }
        f.add_cost(model, costs)
