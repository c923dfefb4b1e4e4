"""A small shop against the last release; the sample catalogue, and ten times as many items."""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import LAST_RELEASE, ROOT, TRADELOT, finish, in_turns, run_command, target

PAIRS = 5  # our run is so short that one timing of it is mostly noise

# The 12 items of the last release's tutorial, with its budget.
with tempfile.TemporaryDirectory() as folder:
    shop = Path(folder)
    LAST_RELEASE.tradelot("example", "shop", cwd=shop)
    columns = ("--column", "units=Qty Sold", "--column", "price=Net Price")
    fit = ("fit", "sales.csv", *columns, "--control", "promotion", "-o", "demand.csv")
    LAST_RELEASE.tradelot(*fit, cwd=shop)
    command = ["portfolio", "items.csv", "--join", "demand.csv", "--join", "price-list.csv"]
    command += ["--set", "order_cost=30", "--set", "holding_rate=25%", "--budget", "15000"]
    ours, theirs = in_turns(lambda version: version.tradelot(*command, "--json", cwd=shop), PAIRS)
    now, before = (np.mean([run.cpu for run in runs]) for runs in (ours, theirs))
    print(f"12 items: {now:.1f} s of CPU, and {before:.1f} s in the last release")
    target("speed against the last release", before / now, least=8)
    profit, old_profit = (json.loads(run.stdout)["profit"] for run in (ours[0], theirs[0]))
    target("its profit over ours", old_profit / profit - 1, most=1e-8)

# Both limits are at 60% of what the items would use without them.
with tempfile.TemporaryDirectory() as folder:
    table, output, times = Path(folder, "items.csv"), Path(folder, "out.csv"), []
    sample = pd.read_csv(ROOT / "data" / "catalogue.csv")
    tenfold = pd.concat([sample] * 10)
    tenfold["demand"] = tenfold.demand * np.random.default_rng(0).uniform(0.8, 1.25, len(tenfold))
    for items in (sample, tenfold):
        items.to_csv(table, index=False)
        batch, _ = run_command(*TRADELOT, "batch", table, "-o", output)
        free = pd.read_csv(output)
        budget, space = (
            0.6 * free[per] @ free.quantity for per in ("unit_cost_paid", "space_per_unit")
        )
        limits = ("--budget", budget, "--space", space)
        seconds, plan = run_command(*TRADELOT, "portfolio", table, *limits, "--json")
        gap = json.loads(plan)["gap"]
        times.append(seconds)
        print(f"{len(items):,} items: batch {batch:.1f} s, portfolio {seconds:.1f} s")
        target("gap", gap, most=1e-3)
        target("portfolio / batch", seconds / batch, most=30)
    target("time for ten times the items", times[1] / times[0], most=15)
finish()
