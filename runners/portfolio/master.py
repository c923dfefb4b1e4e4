"""The master problem, in Pyomo for HiGHS: choose among each item's candidate policies."""

from collections.abc import Sequence
from typing import NamedTuple

import pyomo.environ as pyo

from tradelot.formulations.pieces.expressions import Expression, Model

from .pricing import Amounts, Policy

# HiGHS's tolerances are absolute, so profit and each limit are scaled to these sizes.
_PROFIT, _LIMIT = 1e5, 1e4
_WIDEST_SPREAD = 1e4  # of profits, in units of their size; beyond it HiGHS loses its digits

Candidates = Sequence[Sequence[Policy]]


class MasterError(ArithmeticError):
    """HiGHS gave no answer."""


class Mix(NamedTuple):
    """Each item's weighted policies, the resources' prices, and the total profit.

    If no blend fits, this is the one that overruns least, and the prices are those of overrunning.
    """

    shares: list[list[tuple[float, Policy]]]
    prices: Amounts
    profit: float
    overruns: bool


class Master:
    def __init__(
        self, candidates: Candidates, limits: Amounts, profit_size: float, use_sizes: Amounts
    ) -> None:
        self._candidates, self._limits = candidates, limits
        profits = [[policy.profit for policy in own] for own in candidates]
        spread = max(max(own) - min(own) for own in profits)
        self._per_profit = _PROFIT / max(profit_size, spread / _WIDEST_SPREAD)
        self._per_use = [_LIMIT / size for size in use_sizes]

    def mix(self) -> Mix:
        """The linear relaxation, in which an item may blend its policies."""
        model = self._model(pyo.NonNegativeReals)
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        if overruns := not _solve(model, {}):
            model.overrun.unfix()
            model.objective.expr = -sum(model.overrun.values())
            if not _solve(model, {}) or pyo.value(model.objective) == 0:
                raise MasterError("HiGHS could not solve the master problem")
        prices = tuple(
            abs(model.dual[model.limit[at]]) * per_use / (1 if overruns else self._per_profit)
            for at, per_use in enumerate(self._per_use)
        )
        shares = self._shares(model, 1e-13)
        profit = sum(
            sum(share * policy.profit for share, policy in own) / sum(share for share, _ in own)
            for own in shares
        )
        return Mix(shares, prices, profit, overruns)

    def choose(self, gap: float) -> list[Policy] | None:
        """One policy for each item, within `gap` (money) of the best; None if none was found."""
        model = self._model(pyo.Binary)
        options: dict[str, object] = {
            "mip_rel_gap": 0,
            "mip_abs_gap": gap * self._per_profit,
            "mip_max_nodes": 2000,  # not a time limit, so that the plan is the same on any machine
            "mip_feasibility_tolerance": 1e-9,
        }
        return [own[0][1] for own in self._shares(model, 0.5)] if _solve(model, options) else None

    def _model(self, domain: object) -> Model:
        model, candidates = pyo.ConcreteModel(), self._candidates
        pairs = {(i, k): policy for i, own in enumerate(candidates) for k, policy in enumerate(own)}
        resources = range(len(self._limits))
        model.take = pyo.Var(list(pairs), within=domain)
        model.overrun = pyo.Var(resources, within=pyo.NonNegativeReals)
        model.overrun.fix(0)
        model.one_policy = pyo.Constraint(
            range(len(candidates)),
            rule=lambda m, i: sum(m.take[i, k] for k in range(len(candidates[i]))) == 1,
        )

        def within_limit(m: Model, r: int) -> Expression:
            scale = self._per_use[r]
            used = sum(scale * policy.use[r] * m.take[pair] for pair, policy in pairs.items())
            return used - m.overrun[r] <= scale * self._limits[r]

        model.limit = pyo.Constraint(resources, rule=within_limit)
        # Each item's profit counts from that of its last candidate, which keeps the digits.
        objective = sum(
            self._per_profit * (policy.profit - candidates[pair[0]][-1].profit) * model.take[pair]
            for pair, policy in pairs.items()
        )
        model.objective = pyo.Objective(expr=objective, sense=pyo.maximize)
        return model

    def _shares(self, model: Model, least: float) -> list[list[tuple[float, Policy]]]:
        return [
            [(share, p) for k, p in enumerate(own) if (share := model.take[i, k].value) > least]
            for i, own in enumerate(self._candidates)
        ]


def _solve(model: Model, options: dict[str, object]) -> bool:
    results = pyo.SolverFactory("highs").solve(model, options=options, load_solutions=False)
    is_final = results.solver.termination_condition == pyo.TerminationCondition.optimal
    if not len(results.solution) or not (is_final or options):
        return False
    results.solver.status = pyo.SolverStatus.ok  # a plan from the node limit is still a plan
    model.solutions.load_from(results)
    return True
