"""Sana (2011), Decision Support Systems 50.

A supplier, a maker and a retailer. A random share of the raw lot is defective, and so is a random
share of what is made from it. They choose the raw lot and the rate of production, for the highest
expected profit a unit of time: the whole chain's, or the maker's alone.
"""

from typing import Literal

from tradelot import formulations as f

RAW_DEFECTS, MADE_DEFECTS = (0.03, 0.2), (0.04, 0.2)  # each is uniform on its range
SALES = 300  # the retailer's rate


def profit_rates(raw, rate, alpha, beta):
    """Each party's profit a unit of time, for given defective shares."""
    used = (1 - alpha) * raw
    sold = (1 - beta) * used
    busy, length = used / rate, sold / SALES
    raw_stock = used**2 / (2 * rate) + alpha * raw**2 / 180_000
    supplier = 60 * used + (20 * alpha - 25.5) * raw - 400 - 3 * raw_stock - 300 * (length - busy)
    making = (62.5 + 4000 / rate + 0.01 * rate) * used
    good_stock = (1 - 400 / ((1 - beta) * rate)) * sold**2 / 400
    bad_stock = beta * rate * busy * (busy / 2 + rate / 175_000)
    maker = 100 * sold + 60 * beta * used - 500 - making - 200 * (length - busy)
    maker -= 2 * good_stock + 4 * bad_stock
    retailer = 20 * sold - 400 - 187.5 * length**2
    return {"supplier": supplier / length, "maker": maker / length, "retailer": retailer / length}


def expected(function, limits):
    low, high = limits
    return f.integral(function, low, high, nodes=8) / (high - low)


class ThreeLayerChain(f.Formulation):
    """`quantity` is the raw lot, and `cycle` the mean time that its good products last."""

    planner: Literal["chain", "maker"] = f.described("", "whose profit counts", "chain")

    def formulate(self, model):
        cycle = f.add_cycle(model, self, start=1.5)
        mean_yield = (1 - sum(RAW_DEFECTS) / 2) * (1 - sum(MADE_DEFECTS) / 2)
        raw = f.add_quantity(model, f.Stock(cycle, SALES / mean_yield))
        rate = f.add_decision(model, self, "production_rate", 400 / 0.88, 2000)

        def mean_rate(party):
            def given(alpha):
                return expected(lambda b: profit_rates(raw, rate, alpha, b)[party], MADE_DEFECTS)

            return expected(given, RAW_DEFECTS)

        parties = ["maker"] if self.planner == "maker" else ["supplier", "maker", "retailer"]
        f.add_profit(model, {party: mean_rate(party) * cycle for party in parties}, {})
