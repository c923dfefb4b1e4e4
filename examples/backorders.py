"""The EOQ with backorders. Snyder and Shen's example orders 310.81 units, at 66.92 a year."""

import tradelot
from tradelot import formulations as f


class Backorders(f.Formulation):
    """Steady demand, and customers who all wait for the next delivery."""

    demand: f.UnitsAYear = f.described("λ", "demand")
    order_cost: f.Positive = f.described("K", "cost of an order")
    holding_cost: f.Positive = f.described("h", "money a unit-year in stock")
    backorder_cost: f.Positive = f.described("p", "money a unit-year of waiting")

    def formulate(self, model):
        stock = f.add_inventory(model, self, self.demand, backlog=1)
        costs = {
            "ordering": self.order_cost,
            "holding": self.holding_cost * stock.held(),
            "waiting": self.backorder_cost * stock.waited,
        }
        f.add_profit(model, {}, costs)


if __name__ == "__main__":
    item = Backorders(demand=1300, order_cost=8, holding_cost=0.225, backorder_cost=5)
    result = tradelot.solve(item)
    print(f"Order {result.quantity:.4f} units, at a yearly cost of {-result.profit:.5f}")
