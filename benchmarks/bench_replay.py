"""The weekly plan against a weeks-of-cover rule, by `backtest`, with 95% service asked for.

    python benchmarks/bench_replay.py [SALES ...]

With no file it runs on synthetic histories. A file needs the columns sku, date, units and price.
The rest is assumed: an item costs half its price, a line 5 and an order 20, 20 items share a
supplier, and holding costs 25% a year. Reviews are weekly with a lead time of 14 days, or both are
28 days for monthly sales. The last half of the history is replayed, and at most 52 reviews.
"""

import statistics
import sys
import tempfile
import warnings
from pathlib import Path

import pandas as pd
from harness import finish, target
from shops import KINDS, history, items_for, write_shop

import tradelot

# Where demand never changes, an average is the best forecast, and the rule has the advantage of a
# cover that is tuned with hindsight. There the plan can only come close.
SYNTHETIC_COST = 1.05


def replayed(sales):
    dates = sales.date.drop_duplicates().sort_values()
    is_monthly = dates.diff().dt.days.min() >= 28
    review, lead = (28, 28) if is_monthly else (7, 14)
    weeks = min((dates.max() - dates.min()).days // 14, 52 * review // 7)
    items, suppliers = items_for(sales)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        given = {"keys": f'review = "{review}d"', "terms": {"lead_time": f"{lead}d"}}
        shop = write_shop(Path(folder), sales, items, suppliers=suppliers, **given)
        return tradelot.backtest(shop, weeks)


if __name__ == "__main__":
    read = {"parse_dates": ["date"], "dtype": {"sku": str}}
    files = {Path(name).name: pd.read_csv(name, **read) for name in sys.argv[1:]}
    ratios = []
    for name, sales in (files or {kind: history(kind, 40, 130) for kind in KINDS}).items():
        result = replayed(sales)
        plan, rule = result.plan, result.rule
        ratios.append(plan["cost"] / rule["cost"])
        print(f"{name}: fill {plan['fill']:.1%}, and the rule's {rule['fill']:.1%}")
        is_dearer = result.items.rule_cost < result.items.plan_cost
        print(f"{name}: the rule costs less for {is_dearer.mean():.0%} of the items")
        target(f"{name}: service", plan["service"], least=0.9)
        target(f"{name}: service", plan["service"], most=0.99)
        target(f"{name}: cost over the rule's", ratios[-1], most=1 if files else SYNTHETIC_COST)
    print(f"geometric mean of the cost ratios: {statistics.geometric_mean(ratios):.3f}")
    finish()
