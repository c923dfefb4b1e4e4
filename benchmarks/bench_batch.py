"""Milliseconds an item: the batch command, against Pyomo's gdpopt, the first release and a
hand-written CasADi loop. Our times are those of the whole command, start-up included.
Arguments pick the catalogues and their size, as in `retail varied 6000`.
"""

import logging
import math
import random
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import casadi as ca
import make_catalogue
import pandas as pd
import pyomo.environ as pyo
from harness import CURRENT, FIRST_RELEASE, finish, jittered_rows, target, timed
from support import random_inputs

from tradelot.formulations import FreightDiscount, Retail

NAMES = [word for word in sys.argv[1:] if not word.isdigit()]
ITEMS = next((int(word) for word in sys.argv[1:] if word.isdigit()), 2000)
SAMPLE, ROUNDS = 50, 4


def with_gdpopt(model: Any, rows: list[dict[str, Any]]) -> None:
    for row in rows:
        # Ipopt cannot keep packs whole, so gdpopt gets the easier problem without them.
        built = model(**{name: cell for name, cell in row.items() if name != "pack_size"}).build()
        pyo.SolverFactory("gdpopt.enumerate").solve(
            built, nlp_solver="tradelot.ipopt", mip_solver="tradelot.ipopt"
        )


def compile_by_hand(sold_out: bool) -> Any:
    logs, p = ca.SX.sym("x", 2), ca.SX.sym("p", 11)
    k, beta, cost, order, hold, decay, earned, charged, due, fee, size = ca.vertsplit(p)
    price, cycle = ca.exp(logs[0]), ca.exp(logs[1])
    demand, used = k * price**-beta, cycle if sold_out else due

    def held(span: Any) -> Any:
        return demand * sum(decay**n * span ** (n + 2) / math.factorial(n + 2) for n in range(14))

    quantity = demand * cycle + decay * held(cycle)
    interest = earned * demand * used * (due - used / 2) - charged * held(cycle - used)
    margin = price * demand * cycle - cost * (quantity - interest) - hold * held(cycle)
    problem = {"x": logs, "p": p, "f": (order + fee - margin) / cycle / size, "g": ca.log(quantity)}
    quiet = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", "bound_relax_factor": 0}}
    return ca.nlpsol("by_hand", "ipopt", problem, quiet)


def by_hand(rows: list[dict[str, Any]]) -> list[float]:
    solvers, profits = {side: compile_by_hand(side) for side in (True, False)}, []
    for item in (FreightDiscount(**row) for row in rows):
        numbers = [getattr(item, name) for name in list(item.describe())[:9]]
        cost, due = item.unit_cost, max(item.credit_period, 1e-4)
        guess = cost * item.elasticity / (item.elasticity - 1)
        demand, best = item.demand_scale * guess**-item.elasticity, -math.inf
        for (low, _), (high, fee) in zip([(1e-9, 0), *item.freight], item.freight, strict=False):
            for sold_out, solver in solvers.items():
                cycles = (1e-4, due) if sold_out else (due, 10 / max(1, item.decay_rate))
                if sold_out and item.credit_period == 0:
                    continue
                start = min(max(min(high, 2 * low + demand / 10) / demand, cycles[0]), cycles[1])
                end = solver(
                    x0=[math.log(guess), math.log(start)],
                    p=[*numbers, fee, cost * demand],
                    lbx=[math.log(cost), math.log(cycles[0])],
                    ubx=[math.log(10 * cost), math.log(cycles[1])],
                    lbg=math.log(low),
                    ubg=math.log(high),
                )
                if solver.stats()["success"]:
                    best = max(best, -float(end["f"]) * cost * demand)
        profits.append(best)
    return profits


def varied_rows() -> list[dict[str, Any]]:
    """Like the sample catalogue: no two items have the same tiers."""
    rng, families = random.Random(1), list(make_catalogue.FAMILIES)
    rows = (make_catalogue.item(rng, rng.choice(families), at, "") for at in range(ITEMS))
    return [
        {name: row[name] or None for name in row if name in Retail.model_fields} for row in rows
    ]


def extreme_rows() -> list[dict[str, Any]]:
    """Random in every input, with over a thousand shapes; a fifth end on a limit or infeasible."""
    return [
        {
            name: make_catalogue.schedule(list(cell)) if isinstance(cell, tuple) else cell
            for name, cell in random_inputs("retail", random.Random(seed)).given().items()
        }
        for seed in range(ITEMS)
    ]


def batch(version: Any, model: Any, table: Path, output: str, workers: int) -> float:
    """Seconds an item. The results go beside the table."""
    options = ("--model", model.name, "-o", table.with_name(output), "--workers", workers)
    return version.tradelot("batch", table, *options, allowed=(0, 1)).wall / ITEMS


def seconds_each(work: Any, model: Any, rows: list[dict[str, Any]]) -> float:
    return timed(partial(work, model, rows))[0] / len(rows)


def means(runs: dict[str, Callable[[], float]], count: int) -> dict[str, float]:
    """The runs take turns, so that a slow minute of the machine falls on all alike."""
    rounds = [{name: run() for name, run in runs.items()} for _ in range(count)]
    return pd.DataFrame(rounds).mean().to_dict()


logging.disable(logging.WARNING)
with tempfile.TemporaryDirectory() as folder:
    table = Path(folder, "items.csv")
    for name, model, rows in (
        ("freight-discount", FreightDiscount, jittered_rows("freight-discount", ITEMS)),
        ("retail", Retail, jittered_rows("retail", ITEMS)),
        ("varied", Retail, varied_rows()),
        ("extreme", Retail, extreme_rows()),
    ):
        if NAMES and name not in NAMES:
            continue
        pd.DataFrame(rows).to_csv(table, index=False)
        runs = {
            "one worker": partial(batch, CURRENT, model, table, "one.csv", 1),
            "two": partial(batch, CURRENT, model, table, "two.csv", 2),
            "first release": partial(batch, FIRST_RELEASE, model, table, "first.csv", 1),
        }
        if name != "extreme":  # gdpopt fails on some of those
            runs["gdpopt"] = partial(seconds_each, with_gdpopt, model, rows[:: ITEMS // SAMPLE])
        times = means(runs, 1 if name == "extreme" else ROUNDS)
        one = times["one worker"]
        ours, shared, theirs = (
            pd.read_csv(table.with_name(f"{stem}.csv")) for stem in ("one", "two", "first")
        )
        print(f"{name}, ms an item:", ", ".join(f"{run} {times[run] * 1e3:.2f}" for run in runs))
        target("  against the first release", times["first release"] / one, least=2.5)
        target("  two workers against one", one / times["two"], least=1.2)
        target("  cells that differ on two workers", ours.compare(shared).size, most=0)
        if name == "extreme":  # the first release billed an order on a dearer break too low
            continue
        target("  difference in profit", abs(ours.profit / theirs.profit - 1).max(), most=1e-6)
        target("  against gdpopt", times["gdpopt"] / one, least=100)
        if model is FreightDiscount:
            seconds, profits = timed(partial(by_hand, rows[: 4 * SAMPLE]))
            agree = abs(profits / ours.profit[: len(profits)] - 1) < 1e-6
            target("  share on which the loop agrees", agree.mean(), least=0.95)
            target("  against the loop", seconds / len(profits) / one, least=10)
finish()
