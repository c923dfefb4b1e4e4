"""`tradelot fit`: how often its 90% intervals hold the truth, and how its time and memory grow."""

import sys
import tempfile
import warnings
from pathlib import Path

from harness import TRADELOT, finish, target, watch_command

from histories import KINDS, history  # isort: skip (the harness puts tests/ on the path)

import tradelot

ITEMS, WEEKS = 10_000, 100


def coverage(catalogues, items):
    for kind, shape in KINDS.items():
        hits = []
        for seed in range(catalogues):
            sales, truth = history(seed, items, **shape)
            found = tradelot.fit(sales, ["promo"] if "promo" in sales else []).set_index("sku")
            hits += list(abs(found.elasticity - truth.elasticity) <= 1.645 * found.elasticity_error)
        share = sum(hits) / len(hits)
        target(
            f"{kind}, {items:,} items: {share:.1%} covered, off 90% by", abs(share - 0.9), most=0.06
        )


def size(folder):
    seconds = {}
    for items in (ITEMS // 4, ITEMS):
        path = folder / "sales.csv"
        history(0, items, weeks=WEEKS, **KINDS["promoted"])[0].to_csv(path, index=False)
        command = (*TRADELOT, "fit", path, "--control", "promo", "-o", folder / "items.csv")
        seconds[items], peak = watch_command(*command)
        print(f"{items * WEEKS:,} rows, {items:,} items: {seconds[items]:.1f} s, {peak:.0f} MB")
    target("time for 4 times the rows", seconds[ITEMS] / seconds[ITEMS // 4], most=4.8)
    target("peak memory, MB", peak, most=1000)


if __name__ == "__main__":
    # The short histories are short on purpose.
    warnings.filterwarnings("ignore", ".*(say little of the elasticity|under a quarter of sales)")
    if "--size" not in sys.argv:
        coverage(5, 200)
    if "--large" in sys.argv:  # the pooling's own uncertainty no longer widens the intervals
        coverage(1, ITEMS)
    with tempfile.TemporaryDirectory() as scratch:
        size(Path(scratch))
    finish()
