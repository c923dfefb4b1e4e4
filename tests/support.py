"""Helpers that several test files share."""

import csv
import math
from pathlib import Path

from tradelot.formulations import MODELS

ROOT = Path(__file__).parent.parent


def reference_rows(table):
    """Each reference scenario's name, inputs and expected policy."""
    model = table if table in MODELS else "retail"
    with (ROOT / "tests" / "reference" / f"{table}.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            name = row.pop("item")
            expected = {key[9:]: float(row.pop(key)) for key in list(row) if "expected_" in key}
            yield name, MODELS[model](**{key: cell or None for key, cell in row.items()}), expected


def random_inputs(model, rng):
    """A synthetic scenario, from a range wide enough to lose money and to sit on limits."""

    def spread(low, high):
        return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.4g}")

    def maybe(value, chance=0.5, otherwise=None):
        return value if rng.random() < chance else otherwise

    def steps(term):
        sizes = sorted({round(lot * spread(0.2, 6)) + 1 for _ in range(rng.randint(1, 4))})
        return [(size, term()) for size in sizes]

    cost, demand, elasticity = spread(0.02, 3000), spread(30, 3e6), spread(0.8, 8)
    order_cost, credit = spread(2, 2000), maybe(spread(0.01, 1), 0.85, 0)
    decay = maybe(spread(0.003, 30), 0.7, 0)
    lot = math.sqrt(2 * order_cost * demand / (cost * (0.2 + decay)))
    price = float(f"{cost * spread(1.02, 3):.4g}")
    inputs = {
        "unit_cost": cost,
        "order_cost": order_cost,
        "credit_period": credit,
        "interest_earned": maybe(spread(0.01, 0.2), 0.9, 0),
        "interest_charged": maybe(spread(0.02, 0.3), 0.9, 0),
        "price": maybe(price, 0.15),
        "cycle": maybe(spread(0.01, 0.3), 0.05),
    }
    rate = spread(0.02, 0.5)
    curve = {"demand_scale": demand * price**elasticity, "elasticity": elasticity}
    freight = steps(lambda: order_cost * spread(0.1, 5)) + maybe([(math.inf, 0)], 0.4, [])
    if model == "retail":
        inputs |= {"demand": demand, "reference_price": price, "elasticity": elasticity}
        inputs |= maybe({"early_discount": spread(0.003, 0.03), "early_period": "10d"}, 0.4, {})
        inputs |= {
            "holding_rate": rate,
            "decay_rate": decay,
            "demand_curve": maybe("linear", 0.3),
            "interest_on": maybe("cost", 0.3),
            "freight": maybe(freight),
            "price_breaks": maybe(steps(lambda: cost * spread(0.85, 1.02))),
            "credit_tiers": maybe(steps(lambda: spread(0.02, 0.5)), 0.3),
            "pack_size": maybe(round(lot * spread(0.01, 1.5)) + 1, 0.35),
            "min_order": maybe(round(lot * spread(0.3, 3)), 0.2),
        }
    elif model == "freight-discount":
        inputs |= curve | {"holding_cost": rate * cost, "decay_rate": decay, "freight": freight}
    elif model == "ramp-demand":
        inputs |= curve | {"holding_cost": rate * cost}
    elif model == "two-stage-credit":
        inputs |= curve | {"holding_rate": rate, "credit_demand": demand * spread(0.05, 30)}
        inputs["customer_credit_period"] = credit * rng.choice([0, 1, rng.random(), rng.random()])
    else:
        inputs |= {
            "demand": demand,
            "demand_trend": maybe(demand * spread(0.01, 5), 0.7, 0),
            "decay_rate": decay,
            "utilization": rng.uniform(0.1, 1),
            "production_cost": cost * rng.uniform(0.2, 0.9),
            "price": price,
            "setup_cost": order_cost * spread(0.3, 300),
            "vendor_holding_rate": spread(0.01, 0.3),
            "holding_rate": rate,
            "vendor_interest": spread(0.01, 0.2),
            "credit_threshold": round(lot * spread(0.2, 6)),
        }
    return MODELS[model](**inputs)
