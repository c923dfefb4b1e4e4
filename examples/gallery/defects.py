"""A lot with defective units, which leave when it has been screened.

The inputs are synthetic, and the table holds the answer of the closed form.
"""

from tradelot import formulations as f


class ScreenedLot(f.Formulation):
    """Steady demand, which is met from the good units."""

    demand: f.UnitsAYear = f.described("D", "demand", 50_000)
    defective_share: f.Fraction = f.described("p", "of each lot", 0.02)
    screening_rate: f.UnitsAYear = f.described("x", "units screened", 175_200)
    order_cost: f.Positive = f.described("K", "cost of an order", 100)
    holding_cost: f.Positive = f.described("h", "cost of a unit-year", 5)

    def formulate(self, model):
        defects = f.Defects(self.defective_share, self.screening_rate)
        stock = f.add_inventory(model, self, self.demand, defects=defects)
        costs = {"ordering": self.order_cost, "holding": self.holding_cost * stock.held()}
        f.add_cost(model, costs)
