"""Supplier orders: time against a batch, the gap for one large supplier, and Silver's heuristic."""

import json
import random
import tempfile
from pathlib import Path
from statistics import mean

import pandas as pd
from harness import TRADELOT, finish, run_command, target
from make_catalogue import FAMILIES, TERMS, item

import tradelot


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


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        table, terms, output = (Path(folder, f"{name}.csv") for name in ("items", "terms", "out"))
        times = {}
        for shape in ((10, 20), (100, 20), (1, 200)):
            for frame, path in zip(catalogue(*shape), (table, terms), strict=True):
                frame.to_csv(path, index=False)
            alone = (*TRADELOT, "batch", table, "-o", output, "--workers", 1)
            batches = [run_command(*alone)[0] for _ in range(3)]
            command = ("orders", table, "--suppliers", terms, "--json", "--workers", 1)
            times[shape], printed = run_command(*TRADELOT, *command)
            # A batch is short, so it is timed on both sides, to meet the same machine.
            batch = mean([*batches, *(run_command(*alone)[0] for _ in range(3))])
            print(
                f"{shape[0]} x {shape[1]} items: batch {batch:.1f} s, orders {times[shape]:.1f} s"
            )
            target(
                "largest gap",
                max(one["gap"] for one in json.loads(printed)["suppliers"]),
                most=0.01,
            )
            if shape == (100, 20):
                target("orders / batch", times[shape] / batch, most=15)
        target("time for ten times the suppliers", times[100, 20] / times[10, 20], most=12)
    ratios = against_silver(200)
    print(f"against Silver's heuristic: {1 - sum(ratios) / len(ratios):.3%} cheaper on average")
    target("our cost / Silver's, at worst", max(ratios), most=1 + 1e-9)
    finish()
