"""Items a second: the batch command, against Pyomo's gdpopt and a hand-written CasADi loop."""

import logging
import math
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import casadi as ca
import pandas as pd
import pyomo.environ as pyo
from harness import TRADELOT, finish, jittered_rows, run_command, target, timed

from tradelot.formulations import FreightDiscount, Retail

ITEMS, SAMPLE = 2000, 50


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


logging.disable(logging.WARNING)
with tempfile.TemporaryDirectory() as folder:
    table, output = Path(folder, "items.csv"), Path(folder, "results.csv")
    for model in (FreightDiscount, Retail):
        rows = jittered_rows(model.name, ITEMS)
        pd.DataFrame(rows).to_csv(table, index=False)
        command = (*TRADELOT, "batch", table, "--model", model.name, "-o", output, "--workers")
        one, two = (run_command(*command, workers)[0] / ITEMS for workers in (1, 2))
        gdpopt = timed(partial(with_gdpopt, model, rows[:SAMPLE]))[0] / SAMPLE
        times = f"one worker {one * 1e3:.1f}, two {two * 1e3:.1f}, gdpopt {gdpopt * 1e3:.0f}"
        print(f"{model.name}, ms an item: {times}")
        target(f"{model.name} against gdpopt", gdpopt / one, least=30)
        target(f"{model.name} two workers against one", one / two, least=1.6)
        if model is FreightDiscount:
            seconds, profits = timed(partial(by_hand, rows[: 4 * SAMPLE]))
            ours = pd.read_csv(output).profit[: len(profits)]
            print(f"by hand: {seconds / len(profits) * 1e3:.1f} ms an item")
            target("share on which it agrees", (abs(profits / ours - 1) < 1e-6).mean(), least=0.95)
            target(f"{model.name} against the loop", seconds / len(profits) / one, least=3)
finish()
