"""The production lot with backorders, from the R package Inventorymodel."""

from tradelot import formulations as f


class ProductionBackorders(f.Formulation):
    """Steady demand, a finite rate of production, and customers who all wait."""

    demand: f.UnitsAYear = f.described("D", "demand", 500)
    production_rate: f.UnitsAYear = f.described("r", "output while the line runs", 600)
    setup_cost: f.Positive = f.described("K", "cost of a run", 600)
    holding_cost: f.Positive = f.described("h", "cost of a unit-year in stock", 9.6)
    backorder_cost: f.Positive = f.described("b", "cost of a unit-year of waiting", 100)

    def formulate(self, model):
        rate = self.production_rate
        stock = f.add_inventory(model, self, self.demand, production_rate=rate, backlog=1)
        costs = {
            "setups": self.setup_cost,
            "holding": self.holding_cost * stock.held(),
            "waiting": self.backorder_cost * stock.waited,
        }
        f.add_cost(model, costs)
