"""Incremental quantity discounts: a lower cost holds only for the units beyond its break.

The first example is from Rossi's inventoryanalytics. The second is from Snyder and Shen's
Fundamentals of Supply Chain Theory, by way of stockpyl.
"""

from tradelot import formulations as f


class IncrementalDiscounts(f.Formulation):
    """Steady demand, with holding charged on the mean cost of a unit."""

    demand: f.UnitsAYear = f.described("D", "demand", 1300)
    order_cost: f.Positive = f.described("K", "cost of an order", 8)
    holding_rate: f.Rate = f.described("i", "holding cost as a share of value", "30%")
    unit_cost: f.Positive = f.described("c0", "cost of the first units", 0.75)
    price_breaks: f.CostSchedule = f.described("", "quantity : cost", "400:0.72 | 800:0.68")

    def formulate(self, model):
        stock = f.add_inventory(model, self, self.demand)
        bill = f.add_derived(model, "bill", "money an order")
        options, paid, last, last_cost = [], 0, 0, 0
        for start, cost in [(0, self.unit_cost), *self.price_breaks]:
            paid, last, last_cost = paid + last_cost * (start - last), start, cost
            total = paid + cost * (stock.ordered - start)
            options.append(f.Option("the last unit costs {}", [cost], sets=[(bill, total)]))
        f.add_tiers(model, "tier", [start for start, _ in self.price_breaks], options)
        holding = self.holding_rate * bill / stock.ordered * stock.held()
        f.add_cost(model, {"ordering": self.order_cost, "purchases": bill, "holding": holding})
