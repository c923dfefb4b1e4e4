"""The share of items that intervals certify without SCIP, and their time against SCIP."""

import random
import sys
import warnings
from importlib import import_module
from typing import Any
from unittest.mock import patch

import numpy as np
from harness import finish, target, timed
from support import MODELS, random_inputs, reference_rows

import tradelot
from tradelot.runners.engine.proof.search import Searched
from tradelot.runners.results import certificate

RANDOM = 300


def certified(items: list[object]) -> tuple[float, float]:
    """The share, and the seconds an item for the whole batch: solve, compile and prove."""
    rows = [item.given() for item in items]
    seconds, results = timed(
        lambda: tradelot.solve_batch(rows, type(items[0]), certify=True, workers=1)
    )
    return results.certified.mean(), seconds / len(items)


def by_scip(items: list[object]) -> float:
    """Seconds an item if the interval search leaves every case open."""

    def no_bounds(incumbents: list[Any], _: float) -> Searched:
        bounds = [np.full(len(one.solved.cases), np.inf) for one in incumbents]
        return Searched(bounds, np.zeros(len(bounds)), [{} for _ in bounds])

    with patch.object(certificate, "search", no_bounds):
        sys.modules["pyscipopt"] = scip
        seconds = certified(items)[1]
        sys.modules["pyscipopt"] = None
    return seconds


warnings.simplefilter("ignore")  # some rows fix a price beside an elasticity
scip = import_module("pyscipopt")
sys.modules["pyscipopt"] = None  # as if it were not installed
for model in MODELS:
    known = [inputs for _, inputs, _ in reference_rows(model)]
    drawn = [random_inputs(model, random.Random(seed)) for seed in range(RANDOM)]
    (share, first), (drawn_share, drawn_time) = certified(known), certified(drawn)
    # Both find the models compiled. Our run is so short that it is timed on both sides of SCIP's.
    before, theirs = [certified(known)[1] for _ in range(3)], by_scip(known)
    ours = np.mean([*before, *(certified(known)[1] for _ in range(3))])
    times = {"first run": first, "again": ours, "SCIP": theirs, "random": drawn_time}
    print(f"{model}, ms an item:", ", ".join(f"{run} {times[run] * 1e3:.1f}" for run in times))
    target(f"  share of {len(known)} reference rows", share, least=0.99)
    target(f"  share of {RANDOM} random items", drawn_share, least=0.99)
    target("  against SCIP", theirs / ours, least=20)
for table in ("retail-shop", "retail-cycle"):
    known = [inputs for _, inputs, _ in reference_rows(table)]
    share, ours = certified(known)
    print(f"{table}: {share:.1%} of {len(known)} rows, {ours * 1e3:.0f} ms an item")
finish()
