"""A model with Weibull decay, growing demand and a partial backlog: one solve, and a sweep."""

import json
import sys
import time
from unittest.mock import patch

import pyomo.environ as pyo

import tradelot
from tradelot import formulations as f

ROUNDS = 3
SWEEP = {"scale": [0.3, 0.6], "shape": [1.2, 1.5, 2], "impatience": [2, 4], "unit_cost": [5, 6]}


class Perishable(f.Formulation):
    scale: f.Positive = 0.6
    shape: f.Positive = 1.5
    growth: f.Amount = 0.4
    impatience: f.Amount = 4.0
    unit_cost: f.Positive = 5.0
    credit_period: f.CreditPeriod = 0.12
    customer_credit: f.CreditPeriod = 0.04

    def formulate(self, model: pyo.ConcreteModel) -> None:
        price = f.add_price(model, self)
        stock = f.add_inventory(
            model,
            self,
            lambda t: 4e5 * price**-2.5 * pyo.exp(self.growth * t),
            decay=f.Weibull(self.scale, self.shape),
            backlog=lambda wait: 1 / (1 + self.impatience * wait),
        )
        credit = f.add_credit(model, stock, self.credit_period, customers=self.customer_credit)
        income = {"revenue": price * stock.sold(), "interest_income": price * 0.04 * credit.banked}
        costs = {
            "purchases": self.unit_cost * stock.ordered,
            "ordering": 120,
            "holding": 1.2 * stock.held(),
            "waiting": 3 * stock.waited,
            "lost": 2 * stock.lost,
            "interest_cost": self.unit_cost * 0.12 * credit.financed,
        }
        f.add_profit(model, income, costs)


def first_solve() -> None:
    """Print the CPU seconds and the profit of this process's first solve of the model."""
    tradelot.solve(tradelot.example("ramp-demand"))  # so that imports are not counted
    began = time.process_time()
    profit = tradelot.solve(Perishable()).profit
    print(json.dumps([time.process_time() - began, profit]))


def main() -> None:
    from harness import finish, in_turns, target

    from tradelot.runners.engine.presolve.nlp import Nlp
    from tradelot.runners.engine.read.program import Program

    ours, theirs = in_turns(lambda one: json.loads(one.python(__file__, "--once").stdout), ROUNDS)
    now, before = (sum(cpu for cpu, _ in runs) / ROUNDS for runs in (ours, theirs))
    (_, profit), (_, old_profit) = ours[0], theirs[0]
    print(f"one solve: {now:.2f} s of CPU, and {before:.2f} s in the last release")
    target("  speed against it", before / now, least=3)
    target("  relative difference in profit", abs(profit / old_profit - 1), most=1e-6)

    with (
        patch.object(Program, "__init__", autospec=True, side_effect=Program.__init__) as read,
        patch.object(Nlp, "__init__", autospec=True, side_effect=Nlp.__init__) as compiled,
    ):
        began = time.process_time()
        table = tradelot.sweep(Perishable(), workers=1, **SWEEP)
        print(f"a sweep of {len(table)} points: {time.process_time() - began:.2f} s of CPU")
        models, problems = read.call_count, compiled.call_count
        cases = len(tradelot.solve(Perishable()).cases)
    target("  points left in doubt", (~table.status.isin(["optimal", "at_limit"])).sum(), most=0)
    target("  times that the model is read", models, most=1)
    target("  problems compiled for each case", problems / cases, most=1)
    finish()


if __name__ == "__main__":
    first_solve() if "--once" in sys.argv else main()
