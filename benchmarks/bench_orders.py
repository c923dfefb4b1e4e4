"""Supplier orders: against the last release, for one large supplier, and against a heuristic."""

import json
import random
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import CURRENT, Version, finish, in_turns, target
from make_catalogue import FAMILIES, TERMS, item

import tradelot

PAIRS = 3  # the ratio from one pair of runs can be off by a quarter

# The command line, which then prints its peak memory in megabytes as a last line.
MEASURED = """
import atexit, resource, runpy, sys
per_megabyte = 1e6 if sys.platform == "darwin" else 1e3
atexit.register(lambda: print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / per_megabyte))
runpy.run_module("tradelot", run_name="__main__")
"""


def catalogue(suppliers: int, each: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Items like the sample catalogue's. Order terms are sized so that they often bind."""
    rng, items, terms = random.Random(suppliers), [], []
    for number in range(suppliers):
        own = [item(rng, rng.choice(list(FAMILIES)), len(items) + at, "") for at in range(each)]
        monthly = sum(float(row["unit_cost"]) * float(row["demand"]) for row in own) / 12  # type: ignore[arg-type]
        size, fee = round(monthly * rng.uniform(0.4, 1.6), -2), rng.choice((60, 120, 250))
        freights = (
            "",
            f"{size}:{fee} | inf:0",
            f"{size}:{fee} | {2 * size}:{2 * fee} | inf:{3 * fee}",
        )
        terms.append(
            {
                "supplier": f"S{number}",
                "order_cost": rng.choice((80, 150, 400)),
                "freight": rng.choice(freights),
                "min_order_value": rng.choice((None, None, 0.8 * size)),
                "payment_terms": rng.choice(TERMS),
            }
        )
        shared = {"supplier": f"S{number}", "payment_terms": terms[-1]["payment_terms"]}
        items += [
            row | shared | {"order_cost": rng.choice((5, 10, 25)), "freight": ""} for row in own
        ]
    return pd.DataFrame(items), pd.DataFrame(terms)


def against_silver(count: int) -> list[float]:
    """Our yearly cost over the heuristic's, on instances with no prices, freight or credit."""
    from stockpyl.eoq import joint_replenishment_problem_silver_heuristic as silver

    rng, items, suppliers, theirs = random.Random(0), [], [], []
    for number in range(count):
        size, shared = rng.choice((2, 3, 5, 8, 12, 20, 30)), rng.uniform(5, 600)
        line, holding, demand = (
            [low * (high / low) ** rng.random() for _ in range(size)]
            for low, high in ((1, 200), (0.2, 20), (100, 20_000))
        )
        theirs.append(silver(shared, line, holding, demand)[-1])
        suppliers.append({"supplier": number, "order_cost": shared})
        items += [
            {"supplier": number, "order_cost": k, "holding_cost": h, "demand": d}
            for k, h, d in zip(line, holding, demand, strict=True)
        ]
    plan = tradelot.solve_orders(items, suppliers, defaults={"price": 1, "unit_cost": 1})
    return list(-plan.suppliers.profit / theirs)


def run(version: Version, suppliers: int, each: int) -> tuple[float, float, pd.DataFrame]:
    """The CPU seconds, the megabytes and the suppliers' plans of `orders` on one worker."""
    with tempfile.TemporaryDirectory() as folder:
        table, terms = Path(folder, "items.csv"), Path(folder, "terms.csv")
        for frame, path in zip(catalogue(suppliers, each), (table, terms), strict=True):
            frame.to_csv(path, index=False)
        command = ("orders", table, "--suppliers", terms, "--json", "--workers", 1)
        done = version.python("-c", MEASURED, *command)
    printed, megabytes = done.stdout.strip().rsplit("\n", 1)
    plans = pd.DataFrame(json.loads(printed)["suppliers"])
    print(f"{suppliers} x {each} items, {version.commit or 'current'}: {done.cpu:.1f} s of CPU")
    target("largest gap", plans.gap.max(), most=0.01)
    return done.cpu, float(megabytes), plans


if __name__ == "__main__":
    ours, theirs = in_turns(lambda version: run(version, 100, 20), PAIRS)
    seconds, before = (np.mean([cpu for cpu, _, _ in runs]) for runs in (ours, theirs))
    (_, _, plans), (_, _, old) = ours[0], theirs[0]
    target("speed against the last release", before / seconds, least=2.5)
    gain = (plans.profit - old.profit) / old.order_costs
    print(f"profit against the last release: {gain.mean():+.3%} of the order costs on average")
    target("its plan's lead over ours, at worst", -gain.min(), most=0.004)
    beyond = (old.profit - plans.bound) / old.order_costs
    target("its plan's lead over our bound, at worst", beyond.max(), most=1e-6)
    target("time for ten times the suppliers", seconds / run(CURRENT, 10, 20)[0], most=12)

    small, (large, megabytes, _) = run(CURRENT, 1, 200)[0], run(CURRENT, 1, 2000)
    target("time for ten times the items", large / small, most=12)
    target("megabytes for 2,000 items", megabytes, most=1000)

    ratios = against_silver(200)
    print(f"against Silver's heuristic: {1 - sum(ratios) / len(ratios):.3%} cheaper on average")
    target("our cost / Silver's, at worst", max(ratios), most=1 + 1e-9)
    finish()
