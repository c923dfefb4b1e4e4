"""From items and limits to a plan, with an honest status."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.inputs.units import read_amount
from tradelot.formulations.pieces.expressions import Expression, Model

from ..batch.job import Item
from ..batch.workers import Workers
from ..decomposition.candidates import Pool, total_profit, total_use
from ..decomposition.master import MasterError
from ..decomposition.outcome import PlanOutcome, ResourceUse
from ..decomposition.pricing import Answer, Policy, Pricer, Question, budget_use, space_use
from ..results.result import Status
from .branch_and_price import Search, fits

PROVEN_GAP = 1e-3
_ROWS_NAMED = 20

Resources = Mapping[str, tuple[Callable[[Model], Expression], float]]


def read_resources(budget: object, space: object, own: Resources | None) -> Resources:
    built_in = {"budget": (budget_use, budget), "space": (space_use, space)}
    resources: dict[str, Any] = {
        name: pair for name, pair in built_in.items() if pair[1] is not None
    }
    for name, pair in (own or {}).items():
        if name in resources or not (
            isinstance(pair, tuple) and len(pair) == 2 and callable(pair[0])
        ):
            raise InputError(f"resources: give {name!r} once, as (function of a model, limit)")
        resources[name] = pair
    if not resources:
        raise InputError("a portfolio needs a limit: give a budget, a space, or both")
    for name, (use, limit) in resources.items():
        try:
            resources[name] = use, read_amount(limit)
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None
    return resources


def check_items(items: Sequence[Item], resources: Resources, source: str) -> None:
    """A plan that leaves an item out is wrong, so any bad row stops it."""
    faults = []
    needs_space = any(use is space_use for use, _ in resources.values())
    for item in items:
        try:
            if getattr(item.validated(), "space_per_unit", None) is None and needs_space:
                raise InputError("space_per_unit is missing: add it, as 0 if the item takes none")
        except InputError as error:
            faults.append(f"{source}, {item.blame(error)}")
    if len(faults) > _ROWS_NAMED:
        faults[_ROWS_NAMED:] = [f"and {len(faults) - _ROWS_NAMED:,} more rows"]
    if faults or not items:
        raise InputError("\n".join(faults) or f"{source} has no items: add some rows")


def make_plan(
    items: Sequence[Item], resources: Resources, pricer: Pricer, workers: Workers, certify: bool
) -> PlanOutcome:
    def ask(questions: list[Question]) -> list[Answer]:
        return list(workers.results(pricer, questions))

    limits = {name: limit for name, (_, limit) in resources.items()}
    pool = Pool(items, len(limits), ask)
    free = pool.best_at(pool.no_prices, {})
    if len(free) < len(items):
        lacking = [item for item, own in zip(items, pool.candidates(), strict=True) if not own]
        reasons = [item.blame("it has no policy even on its own") for item in lacking[:_ROWS_NAMED]]
        return _no_plan(pool, limits, reasons, {})

    search, short = Search(pool, tuple(limits.values()), free), {}
    try:
        short = {} if search.plan else _run(search, limits)
    except MasterError as error:
        pool.failures.append(f"{error}.")
    if search.plan:
        if certify:
            search.prove()
        return replace(_with_plan(pool, limits, search, search.plan, free), is_proved=certify)
    if not short and search.bound > -math.inf:
        pool.failures.append("No plan was found, though one may exist: raise a limit a little.")
    reasons = [
        f"The smallest orders do not fit: {name} is {limits[name]:,.12g}, "
        f"and the least that would do is {_rounded_up(use)}."
        for name, use in short.items()
    ]
    return _no_plan(pool, limits, reasons or ["No plan meets all the limits at once."], short)


def _run(search: Search, limits: dict[str, float]) -> dict[str, float]:
    """Search for a plan. If there is none, return the least of each resource that would do."""
    least = {name: search.least_use(at) for at, name in enumerate(limits)}
    if short := {name: use for name, use in least.items() if not fits(use, limits[name])}:
        return short
    search.run()
    if search.plan or search.bound > -math.inf:
        return {}
    return {name: use for at, name in enumerate(limits) if (use := search.least_beside_others(at))}


def _rounded_up(amount: float) -> str:
    """So that typing the figure back in does give a plan."""
    digits = max(2, 5 - math.floor(math.log10(amount)))
    shown = round(amount, digits)
    shown += 0 if fits(amount, shown) else 10**-digits
    return f"{shown:,.{digits}f}".rstrip("0").rstrip(".")


def _no_plan(
    pool: Pool, limits: dict[str, float], reasons: list[str], least: dict[str, float]
) -> PlanOutcome:
    status: Status = "failed" if pool.failures else "infeasible"
    uses = {name: ResourceUse(limit, least=least.get(name)) for name, limit in limits.items()}
    rows = [{"model": item.validated().name, "status": status} for item in pool.items]
    return PlanOutcome(
        status, uses, rows, list(dict.fromkeys(pool.failures))[:_ROWS_NAMED] or reasons
    )


def _with_plan(
    pool: Pool, limits: dict[str, float], search: Search, plan: list[Policy], free: list[Policy]
) -> PlanOutcome:
    profit = total_profit(plan)
    bound = max(search.bound, profit)
    gap = (bound - profit) / (abs(profit) or 1.0)
    warnings = list(dict.fromkeys(pool.failures))[:_ROWS_NAMED]
    if bound == math.inf:
        warnings.append("This is the best plan found; no bound could be proved.")
    elif gap > PROVEN_GAP:
        warnings.append(f"This is the best plan found; a better one may earn up to {gap:.2%} more.")
    status: Status = "incomplete" if warnings else "optimal"
    if limited := sum(policy.fields["status"] == "at_limit" for policy in plan):
        status = "at_limit" if status == "optimal" else status
        warnings.append(
            f"{limited} of the items sit on a default search limit: see their messages."
        )
    if losing := sum(policy.profit < 0 and bool(policy.fields.get("price")) for policy in plan):
        warnings.append(f"{losing} of the items lose money in this plan.")
    rows = [
        policy.fields
        | {"profit_given_up": max(alone.profit - policy.profit, 0.0)}
        | {f"{name}_use": use for name, use in zip(limits, policy.use, strict=True)}
        for policy, alone in zip(plan, free, strict=True)
    ]
    uses = {
        name: ResourceUse(limit, min(use, limit), price)
        for (name, limit), use, price in zip(
            limits.items(), total_use(plan), search.prices, strict=True
        )
    }
    figures = (profit, bound, gap) if bound < math.inf else (profit, None, None)
    return PlanOutcome(status, uses, rows, warnings, *figures)
