"""The time and memory of a weekly plan, against the last release's `fit` and `orders`."""

import tempfile
from pathlib import Path

import numpy as np
from harness import CURRENT, LAST_RELEASE, TRADELOT, finish, target, watch_command
from shops import TERMS, day_after, history, items_for, write_shop

WEEKS = 104


def shop_of(folder, count):
    """Seasonal items, 20 to a supplier with a minimum and free freight. A quarter have breaks."""
    folder.mkdir()
    sales, rng = history("seasonal", count, WEEKS), np.random.default_rng(0)
    items, suppliers = items_for(sales)
    breaks = [f"400:{0.96 * cost:.4f}" * (at % 4 == 0) for at, cost in enumerate(items.unit_cost)]
    items = items.assign(pack_size=rng.choice([1, 6, 12], count), price_breaks=breaks)
    items["on_hand"] = (sales.groupby("sku").units.mean() * rng.uniform(2, 9, count)).round().values
    suppliers = suppliers.assign(min_order_value=500, freight="3000:40 | inf:0")
    return write_shop(
        folder, sales, items, suppliers=suppliers, keys=f"today = {day_after(WEEKS):%F}"
    )


with tempfile.TemporaryDirectory() as name:
    small, large = (shop_of(Path(name, str(count)), count) for count in (200, 2000))
    one_worker = ("--workers", 1, "-o", Path(name, "orders.csv"))
    plan_small, plan_large = (
        CURRENT.tradelot("plan", shop, *one_worker).cpu for shop in (small, large)
    )
    folder, terms = large.parent, [f"--set={name}={value}" for name, value in TERMS.items()]
    fit = LAST_RELEASE.tradelot("fit", "sales.csv", "--workers", 1, "-o", "demand.csv", cwd=folder)
    tables = ("items.csv", "--join", "demand.csv", "--suppliers", "suppliers.csv")
    orders = LAST_RELEASE.tradelot("orders", *tables, *terms, *one_worker, cwd=folder)
    print(f"CPU s, 2,000 items: plan {plan_large:.1f}, fit {fit.cpu:.1f}, orders {orders.cpu:.1f}")
    target("plan over the release's fit and orders", plan_large / (fit.cpu + orders.cpu), most=1)
    target("plan, 2,000 items over 200", plan_large / plan_small, most=12)
    seconds, memory = watch_command(*TRADELOT, "plan", large, "--workers", 2, "--json")
    print(f"plan of 2,000 items on two workers: {seconds:.1f} s")
    target("its peak memory in MB", memory, most=1000)
    backtest = CURRENT.tradelot("backtest", small, "--workers", 2, "--json")
    print(
        f"back-test of 200 items over 26 weeks: {backtest.wall:.0f} s, {backtest.cpu:.0f} s of CPU"
    )
    target("its CPU time over that of one plan", backtest.cpu / plan_small, most=26)
finish()
