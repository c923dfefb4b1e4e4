"""The screen against Ipopt on every case: all reference rows, and 1,000 random items."""

import random
import warnings

from harness import finish, target
from support import MODELS, random_inputs, reference_rows

import tradelot

if __name__ == "__main__":
    warnings.simplefilter("ignore")  # some rows fix a price beside an elasticity
    items = [inputs for model in MODELS for _, inputs, _ in reference_rows(model)]
    items += [random_inputs(model, random.Random(seed)) for model in MODELS for seed in range(200)]
    screened, full = (tradelot.solve_batch(items, screen=screen) for screen in (True, False))
    print(f"{len(items)} items: {screened.status.value_counts().to_dict()}")
    unsure = sum(f.status.isin(["failed", "incomplete", "invalid"]).sum() for f in (screened, full))
    target("rows failed, incomplete or invalid", unsure, most=0)
    target("statuses that differ", (screened.status != full.status).sum(), most=0)
    target("largest difference in profit", abs(screened.profit / full.profit - 1).max(), most=1e-6)
    finish()
