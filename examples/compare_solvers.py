"""One item under each solver that is installed."""

import time

import tradelot

item = tradelot.example("two-stage-credit")
for solver in ("ipopt", "sqp", "slsqp", "pounce", "scip"):
    began = time.perf_counter()
    try:
        result = tradelot.solve(item, solver=solver)
    except tradelot.InputError as missing:
        print(f"{solver:7} {missing}")
    else:
        print(
            f"{solver:7} {result.status} {result.profit:.6f} in {time.perf_counter() - began:.2f} s"
        )
