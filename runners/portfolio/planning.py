"""From items and limits to a plan, with an honest status."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ..batch.job import Item
from ..batch.workers import Workers
from ..decomposition.master import MasterError
from ..decomposition.outcome import PlanOutcome, ResourceUse
from ..decomposition.pricing import Answer, Policy, Pricer, Question
from ..results.result import Status
from .branch_and_price import PortfolioSearch, fits
from .columns import ColumnPool, PricingRound, total_profit, total_use
from .resources import ROWS_NAMED, Resources

OPTIMAL_GAP = 1e-3  # of the profit


def make_plan(
    items: Sequence[Item], resources: Resources, pricer: Pricer, workers: Workers, certify: bool
) -> PlanOutcome:
    """Plan checked items. The pricing problems go to `workers`, and the master stays here."""

    def ask(questions: list[Question]) -> list[Answer]:
        return list(workers.results(pricer, questions))

    limits = {name: limit for name, (_, limit) in resources.items()}
    pool = ColumnPool(items, len(limits), ask)
    free = pool.price(PricingRound(pool.no_prices, {}))
    if len(free) < len(items):
        lacking = [item for item, own in zip(items, pool.columns(), strict=True) if not own]
        reasons = [item.blame("it has no policy even on its own") for item in lacking[:ROWS_NAMED]]
        return _no_plan(pool, limits, reasons, {})

    search, short = PortfolioSearch(pool, tuple(limits.values()), free), {}
    try:
        short = {} if search.plan else _run(search, limits, certify)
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


def _run(search: PortfolioSearch, limits: dict[str, float], certify: bool) -> dict[str, float]:
    """Search for a plan. If there is none, return the least of each resource that would do."""
    least = {name: search.least_use(at) for at, name in enumerate(limits)}
    if short := {name: use for name, use in least.items() if not fits(use, limits[name])}:
        return short
    search.run(will_prove=certify)
    if search.plan or search.bound > -math.inf:
        return {}
    return {name: use for at, name in enumerate(limits) if (use := search.least_beside_others(at))}


def _rounded_up(amount: float) -> str:
    """An amount in words, rounded up so that typing it back in does give a plan."""
    digits = max(2, 5 - math.floor(math.log10(amount)))
    shown = round(amount, digits)
    shown += 0 if fits(amount, shown) else 10**-digits
    return f"{shown:,.{digits}f}".rstrip("0").rstrip(".")


def _no_plan(
    pool: ColumnPool, limits: dict[str, float], reasons: list[str], least: dict[str, float]
) -> PlanOutcome:
    """After a solver's failure, the status is failed: a plan may exist after all."""
    status: Status = "failed" if pool.failures else "infeasible"
    uses = {name: ResourceUse(limit, least=least.get(name)) for name, limit in limits.items()}
    rows = [{"model": item.validated().name, "status": status} for item in pool.items]
    return PlanOutcome(
        status, uses, rows, list(dict.fromkeys(pool.failures))[:ROWS_NAMED] or reasons
    )


def _with_plan(
    pool: ColumnPool,
    limits: dict[str, float],
    search: PortfolioSearch,
    plan: list[Policy],
    free: list[Policy],
) -> PlanOutcome:
    """The plan's totals, warnings and rows. `free` is each item's best policy with no limits."""
    profit = total_profit(plan)
    bound = max(search.bound, profit)
    gap = (bound - profit) / (abs(profit) or 1.0)
    warnings = list(dict.fromkeys(pool.failures))[:ROWS_NAMED]
    if bound == math.inf:
        warnings.append("This is the best plan found; no bound could be proved.")
    elif gap > OPTIMAL_GAP:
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
