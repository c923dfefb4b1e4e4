"""Two warehouses with their own rates of decay, partial backlog and trade credit.

The inputs are synthetic, and the table holds the answer of a separate optimiser.
"""

from tradelot import formulations as f


class TwoWarehouses(f.Formulation):
    """What does not fit in the own store goes to a rented one, and is sold first."""

    demand: f.UnitsAYear = f.described("D", "demand", 1000)
    capacity: f.Units = f.described("W", "of the own store", 100)
    own_decay: f.DecayRate = f.described("α", "in the own store", 0.10)
    rented_decay: f.DecayRate = f.described("β", "in the rented store", 0.06)
    own_holding: f.Amount = f.described("H", "cost of a unit-year in the own store", 1)
    rented_holding: f.Amount = f.described("F", "cost of a unit-year in the rented store", 3)
    impatience: f.Amount = f.described("δ", "of waiting customers", 2, unit="a year")
    backorder_cost: f.Amount = f.described("b", "cost of a unit-year of waiting", 8)
    lost_sale_cost: f.Amount = f.described("l", "cost of a lost sale", 15)
    order_cost: f.Positive = f.described("A", "cost of an order", 250)
    unit_cost: f.Positive = f.described("c", "cost of a unit", 10)
    credit_period: f.CreditPeriod = f.described("M", "the supplier's credit", 0.1)
    charged: f.Amount = f.described("c Ic", "interest on a unit-year that is financed", 1.5)
    earned: f.Amount = f.described("p Ie", "interest on a unit-year that is banked", 1.8)

    def formulate(self, model):
        stock = f.add_inventory(
            model,
            self,
            self.demand,
            decay=self.rented_decay,
            own_store=f.Store(self.capacity, decay=self.own_decay),
            backlog=lambda wait: 1 / (1 + self.impatience * wait),
        )
        credit = f.add_credit(model, stock, self.credit_period)
        costs = {
            "ordering": self.order_cost,
            "purchases": self.unit_cost * stock.ordered,
            "holding": self.own_holding * stock.held(store="own"),
            "rent": self.rented_holding * stock.held(store="rented"),
            "shortage": self.backorder_cost * stock.waited + self.lost_sale_cost * stock.lost,
            "interest_cost": self.charged * credit.financed,
        }
        f.add_cost(model, costs, less={"interest_income": self.earned * credit.banked})
