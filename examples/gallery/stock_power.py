"""Demand as a power of the stock on display, where stock may be left at reorder.

The inputs are synthetic, and the table holds the answer of a separate optimiser.
"""

from tradelot import formulations as f


class DisplayedStock(f.Formulation):
    """The stock follows I' = -alpha I^beta."""

    scale: f.Positive = f.described("α", "demand with one unit in stock", 18.25, unit="units")
    elasticity: f.Fraction = f.described("β", "of demand to stock", 0.4)
    margin: f.Positive = f.described("p - c", "on a unit", 10)
    order_cost: f.Positive = f.described("K", "cost of an order", 100)
    holding_cost: f.Positive = f.described("h", "cost of a unit-year", 5)

    def formulate(self, model):
        stock = f.add_inventory(model, self, f.StockPower(self.scale, self.elasticity))
        costs = {"ordering": self.order_cost, "holding": self.holding_cost * stock.held()}
        f.add_profit(model, {"sales": self.margin * stock.sold()}, costs)
