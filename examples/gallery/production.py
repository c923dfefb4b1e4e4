"""The production lot: Snyder and Shen's Fundamentals of Supply Chain Theory, by way of stockpyl."""

from tradelot import formulations as f


class Production(f.Formulation):
    """Steady demand, and a lot that is made at a finite rate."""

    demand: f.UnitsAYear = f.described("λ", "demand", 1300)
    production_rate: f.UnitsAYear = f.described("μ", "output while the line runs", 1700)
    setup_cost: f.Positive = f.described("K", "cost of a run", 8)
    holding_cost: f.Positive = f.described("h", "cost of a unit-year in stock", 0.225)

    def formulate(self, model):
        stock = f.add_inventory(model, self, self.demand, production_rate=self.production_rate)
        f.add_cost(model, {"setups": self.setup_cost, "holding": self.holding_cost * stock.held()})
