"""The sample catalogue with both limits at 60% of free use, and ten times as many items."""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import ROOT, TRADELOT, finish, run_command, target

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
