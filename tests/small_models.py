"""Small synthetic models of a user's own, each with a closed form, for the tests of wording."""

import pyomo.environ as pyo

from tradelot import formulations as f


class Small(f.Formulation):
    """The best order is 2.449 units, at a cost of 244.95. Two or three units cost 250."""

    def formulate(self, model):
        stock = f.add_inventory(model, self, demand=10)
        f.add_profit(model, {}, {"ordering": 30, "holding": 100 * stock.held()})


class Credited(f.Formulation):
    """A cost of 200, less a credit. Its defaults are written as whole numbers."""

    order_cost: f.Positive = f.described("K", "an order", 50)
    holding_cost: f.Positive = f.described("h1", "a unit-year", 0.4)
    credit: f.Amount = f.described("α", "a year", 30)
    sites: f.Count = f.described("n", "sites", 1)
    waste: f.Amount = f.described("w", "a year", 0)
    details = ("CO2_emitted",)

    def formulate(self, model):
        stock = f.add_inventory(model, self, demand=1000)
        model.CO2_emitted = pyo.Expression(expr=7 / model.cycle)
        costs = {"ordering": self.order_cost, "holding": self.holding_cost * stock.held()}
        f.add_profit(model, {}, costs | {"offset": (self.waste - self.credit) * model.cycle})


class Daily(f.Formulation):
    """Time is in days. The best cycle is 40 days, with stock for 30, at a cost of 30 a day."""

    time_unit = "day"
    order_cost: f.Positive = f.described("K", "an order", 600)
    holding_rate: f.Rate = f.described("i", "of the unit cost, 10", 0.01)
    notice: f.Duration = f.described("L", "it changes nothing", "2w")

    def formulate(self, model):
        stock = f.add_inventory(model, self, demand=10, backlog=1)
        holding = 10 * self.holding_rate * stock.held()
        costs = {"ordering": self.order_cost, "holding": holding, "waiting": 0.3 * stock.waited}
        f.add_cost(model, costs)


class Horizon(f.Formulation):
    """Discounted cycles with backorders, in a horizon of three years."""

    demand: f.UnitsAYear = f.described("D", "demand", 101)

    def formulate(self, model):
        stock = f.add_inventory(model, self, self.demand, backlog=1)
        costs = {"ordering": 8, "holding": stock.held(), "waiting": 3 * stock.waited}
        f.add_cost(model, costs, horizon=3, discount_rate=0.1)
