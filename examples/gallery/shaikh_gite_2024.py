"""Shaikh and Gite (2024), American Journal of Operations Research 14, as quoted in its author's
replication.

Nothing decays at first, and then decay speeds up with time. All shortages are backlogged. The
inputs are hexagonal fuzzy numbers, so the cost is a weighted mean over six sets of them.
"""

from tradelot import formulations as f

WEIGHTS = (1, 3, 2, 2, 3, 1)
SCALES, ELASTICITIES = (1200, 1300, 1400, 1600, 1700, 1800), (2.1, 2.2, 2.3, 2.5, 2.6, 2.7)
DEMANDS = [scale * 4**-elasticity for scale, elasticity in zip(SCALES, ELASTICITIES, strict=True)]
ORDER_COSTS = (50, 100, 150, 250, 300, 350)
UNIT_COSTS = (1.5, 2, 2.5, 3.5, 4, 4.5)
HOLDING_COSTS = (0.05, 0.1, 0.15, 0.25, 0.3, 0.35)
WASTE_COSTS = (2, 3, 4, 6, 7, 8)
WAITING_COSTS = (4, 5, 6, 8, 9, 10)


def mean(values):
    return sum(w * value for w, value in zip(WEIGHTS, values, strict=True)) / sum(WEIGHTS)


def unit_rate(costs):
    """Every amount of stock is in proportion to demand, so each set's cost counts by its demand."""
    return mean(c * demand for c, demand in zip(costs, DEMANDS, strict=True)) / mean(DEMANDS)


class FuzzyDecay(f.Formulation):
    """Decay at the rate a t^3 after a fresh period, with t from the delivery."""

    fresh_period: f.CreditPeriod = f.described("td", "before decay starts", 0.45)
    decay_scale: f.Amount = f.described("a", "of the rate of decay", 0.08, unit="number")

    def formulate(self, model):
        stock = f.add_inventory(
            model,
            self,
            mean(DEMANDS),
            decay=lambda t: self.decay_scale * t**3,
            fresh_period=self.fresh_period,
            backlog=1,
        )
        costs = {
            "ordering": mean(ORDER_COSTS),
            "purchases": unit_rate(UNIT_COSTS) * stock.ordered,
            "holding": unit_rate(HOLDING_COSTS) * stock.held(),
            "waste": unit_rate(WASTE_COSTS) * stock.spoiled,
            "waiting": unit_rate(WAITING_COSTS) * stock.waited,
        }
        f.add_cost(model, costs)
