"""The production lot size. Snyder and Shen's example makes 626.81 units, and costs 33.18 a year."""

import tradelot
from tradelot import formulations as f


class Production(f.Formulation):
    """Steady demand, and a lot that is made at a finite rate."""

    demand: f.UnitsAYear = f.described("λ", "demand")
    production_rate: f.UnitsAYear = f.described("μ", "output while the line runs")
    setup_cost: f.Positive = f.described("K", "cost of a run")
    holding_cost: f.Positive = f.described("h", "money a unit-year in stock")

    def formulate(self, model):
        stock = f.add_inventory(model, self, self.demand, production_rate=self.production_rate)
        costs = {"setups": self.setup_cost, "holding": self.holding_cost * stock.held()}
        f.add_profit(model, {}, costs)


if __name__ == "__main__":
    item = Production(demand=1300, production_rate=1700, setup_cost=8, holding_cost=0.225)
    result = tradelot.solve(item)
    print(f"Make {result.quantity:.4f} units, at a yearly cost of {-result.profit:.5f}")
