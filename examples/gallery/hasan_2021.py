"""Hasan, Roy, Daryanto and Wee (2021), Sustainable Production and Consumption 25, Table 3.

A green investment cuts emissions and draws demand. The inputs are from a replication of the
paper, and the printed answers from the paper itself.
"""

from tradelot import formulations as f


class GreenInvestment(f.Formulation):
    """The cycle and a green investment, under a price on carbon above a cap."""

    carbon_price: f.Amount = f.described("C", "price of a unit of carbon", 15)
    cap: f.Amount = f.described("U", "the allowance", 0, unit="carbon a cycle")
    margin: f.Positive = f.described("", "on a unit", 10)
    order_cost: f.Positive = f.described("", "cost of an order", 100)
    holding_cost: f.Amount = f.described("", "cost of a unit-year", 0.7)

    def formulate(self, model):
        investment = f.add_decision(model, self, "investment", 0, 10)
        reduction = 5 * investment - investment**2 / 2
        stock = f.add_inventory(model, self, 36 + 10 * reduction)
        emitted = 48.27 / model.cycle + 0.2 * stock.held() - reduction
        costs = {
            "ordering": self.order_cost,
            "holding": self.holding_cost * stock.held(),
            "carbon": self.carbon_price * (emitted - self.cap),
            "technology": investment,
        }
        f.add_profit(model, {"sales": self.margin * stock.sold()}, costs)
