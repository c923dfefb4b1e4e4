"""The master problem, in Pyomo for HiGHS: choose among each item's candidate policies."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo

from .pricing import Amounts, Policy

# HiGHS's tolerances are absolute, so profit and each limit are scaled to these sizes.
_PROFIT, _LIMIT = 1e5, 1e4
_OVERRUN = 1e4 * _PROFIT / _LIMIT  # a limit may be overrun, at a ruinous cost


class Mix(NamedTuple):
    """Each item's weighted policies, the resources' prices, and the value net of any overrun."""

    shares: list[list[tuple[float, Policy]]]
    prices: Amounts
    value: float
    overruns: bool


class Master:
    def __init__(self, limits: Amounts, profit_size: float, use_sizes: Amounts) -> None:
        self._limits, self._per_profit = limits, _PROFIT / profit_size
        self._per_use = [_LIMIT / size for size in use_sizes]

    def mix(self, candidates: Sequence[Sequence[Policy]]) -> Mix:
        """The linear relaxation, in which an item may blend its policies."""
        model = self._model(candidates, pyo.NonNegativeReals)
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        if not _solve(model, {}):
            raise ArithmeticError("HiGHS could not solve the portfolio's master problem")
        prices = tuple(
            abs(model.dual[model.limit[at]]) * per_use / self._per_profit
            for at, per_use in enumerate(self._per_use)
        )
        base = sum(policies[-1].profit for policies in candidates)
        value = base + pyo.value(model.profit) / self._per_profit
        overruns = any(overrun.value > 1e-6 for overrun in model.overrun.values())
        return Mix(_shares(model, candidates, 1e-12), prices, value, overruns)

    def choose(self, candidates: Sequence[Sequence[Policy]], gap: float) -> list[Policy] | None:
        """One policy for each item, within HiGHS's tolerance of the limits; None if none fit."""
        model = self._model(candidates, pyo.Binary)
        model.overrun.fix(0)
        options = {
            "mip_rel_gap": 0,
            "mip_abs_gap": gap * _PROFIT,
            "mip_max_nodes": 2000,  # not a time limit, so that the plan is the same on any machine
            "mip_feasibility_tolerance": 1e-9,
        }
        if not _solve(model, options):
            return None
        return [shares[0][1] for shares in _shares(model, candidates, 0.5)]

    def _model(self, candidates: Sequence[Sequence[Policy]], domain: Any) -> Any:
        model = pyo.ConcreteModel()
        pairs = {(i, k): policy for i, own in enumerate(candidates) for k, policy in enumerate(own)}
        resources = range(len(self._limits))
        model.take = pyo.Var(list(pairs), within=domain)
        model.overrun = pyo.Var(resources, within=pyo.NonNegativeReals)
        model.one_policy = pyo.Constraint(
            range(len(candidates)),
            rule=lambda m, i: sum(m.take[i, k] for k in range(len(candidates[i]))) == 1,
        )

        def within_limit(m: Any, r: int) -> Any:
            scale = self._per_use[r]
            used = sum(scale * policy.use[r] * m.take[pair] for pair, policy in pairs.items())
            return used - m.overrun[r] <= scale * self._limits[r]

        model.limit = pyo.Constraint(resources, rule=within_limit)
        # Each item's profit counts from that of its last candidate, which keeps the digits.
        gained = sum(
            self._per_profit * (policy.profit - candidates[pair[0]][-1].profit) * model.take[pair]
            for pair, policy in pairs.items()
        )
        penalty = _OVERRUN * sum(model.overrun.values())
        model.profit = pyo.Objective(expr=gained - penalty, sense=pyo.maximize)
        return model


def _solve(model: Any, options: dict[str, Any]) -> bool:
    results = pyo.SolverFactory("highs").solve(model, options=options, load_solutions=False)
    is_final = results.solver.termination_condition == pyo.TerminationCondition.optimal
    if not len(results.solution) or not (is_final or options):
        return False
    results.solver.status = pyo.SolverStatus.ok  # a plan from the node limit is still a plan
    model.solutions.load_from(results)
    return True


def _shares(
    model: Any, candidates: Sequence[Sequence[Policy]], least: float
) -> list[list[tuple[float, Policy]]]:
    return [
        [
            (share, policy)
            for k, policy in enumerate(own)
            if (share := model.take[i, k].value) > least
        ]
        for i, own in enumerate(candidates)
    ]
