"""Sicilia, González-De-la-Rosa, Febles-Acosta and Alcaide (2014), International Journal of
Production Economics 155.

Demand follows a power pattern, production runs at a multiple of the current demand, and all
shortages are backlogged. The rate of demand can be infinite at the start of the cycle, so this
model integrates the net stock itself, from the demand so far.
"""

from tradelot import formulations as f


class PowerDemand(f.Formulation):
    """Demand up to t is r T (t / T)^(1 / n)."""

    demand: f.UnitsAYear = f.described("r", "mean demand", 1200)
    pattern: f.Positive = f.described("n", "above 1, demand comes early", 3, unit="number")
    speed: f.Positive = f.described("α", "production over demand", 1.1, unit="number")
    setup_cost: f.Positive = f.described("A", "cost of a run", 100)
    holding_cost: f.Positive = f.described("h", "cost of a unit-year in stock", 4)
    backorder_cost: f.Positive = f.described("w", "cost of a unit-year of waiting", 5)

    def formulate(self, model):
        cycle, n, speed = f.add_cycle(model, self), self.pattern, self.speed
        lot = f.add_quantity(model, f.Stock(cycle, self.demand))
        # Of all that net stock rises during a run, this share only serves backorders.
        share = f.add_decision(model, self, "backlog_share", 1e-6, 1)
        owed = share * (1 - 1 / speed)

        def rising(t):
            return lot * ((speed - 1) * (t / cycle) ** (1 / n) - owed)

        def falling(t):
            return lot * (1 - (t / cycle) ** (1 / n) - owed)

        cleared, stopped, out = (cycle * x**n for x in (share / speed, 1 / speed, 1 - owed))
        held = f.integral(rising, cleared, stopped) + f.integral(falling, stopped, out)
        waited = -f.integral(rising, 0, cleared) - f.integral(falling, out, cycle)
        costs = {"holding": self.holding_cost * held, "waiting": self.backorder_cost * waited}
        f.add_cost(model, {"setups": self.setup_cost} | costs)
