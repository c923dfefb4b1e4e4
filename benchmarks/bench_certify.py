"""The share of each model's reference rows that SCIP certifies, and how long it takes."""

import time
from statistics import mean, median

from harness import finish, target
from support import MODELS, reference_rows

import tradelot

for model in MODELS:
    times, certified = [], []
    for _, inputs, _ in reference_rows(model):
        began = time.perf_counter()
        certified.append(tradelot.solve(inputs, certify=True).certified)
        times.append(time.perf_counter() - began)
    print(f"{model}: {len(times)} rows, slowest {max(times):.1f} s")
    target(f"{model} certified", mean(certified), least=0.95)
    target(f"{model} median seconds", median(times), most=10)
finish()
