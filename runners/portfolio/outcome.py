"""From items and limits to a plan, with an honest status."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from tradelot.formulations.errors import InputError
from tradelot.formulations.units import in_words, read_amount

from ..batch import Fields, Item
from ..result import Status
from ..workers import Workers
from .pricing import Answer, Policy, Pricer, Question, budget_use, space_use
from .search import Search, total_profit, total_use

PROVEN_GAP = 1e-3
_ROWS_NAMED = 20

Resources = Mapping[str, tuple[Callable[[Any], Any], float]]


@dataclass(frozen=True)
class ResourceUse:
    """`least` is set if the items cannot fit: the smallest limit that would do."""

    limit: float
    use: float | None = None
    shadow_price: float | None = None
    least: float | None = None


@dataclass(frozen=True)
class Outcome:
    status: Status
    resources: dict[str, ResourceUse]
    rows: list[Fields]
    warnings: list[str] = field(default_factory=list)
    profit: float | None = None
    bound: float | None = None
    gap: float | None = None


def read_resources(budget: Any, space: Any, own: Resources | None) -> Resources:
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
    items: Sequence[Item], resources: Resources, pricer: Pricer, workers: Workers
) -> Outcome:
    def ask(questions: list[Question]) -> list[Answer]:
        return [answer for chunk in workers.map(pricer, questions) for answer in chunk]

    limits = {name: limit for name, (_, limit) in resources.items()}
    search = Search(items, tuple(limits.values()), ask)
    free = [policy for policy in search.free if policy]
    if len(free) < len(items):
        lacking = [item for item, policy in zip(items, search.free, strict=True) if not policy]
        reasons = [item.blame("it has no policy even on its own") for item in lacking[:_ROWS_NAMED]]
        return _no_plan(items, limits, search, reasons, {})
    if search.fits(free):
        search.plan, search.bound = free, total_profit(free)
        return _with_plan(limits, search, free, free)

    least = {name: search.least_use(at) for at, name in enumerate(limits)}
    short = {name: use for name, use in least.items() if use > limits[name] * (1 + 1e-15)}
    if not short:
        search.run(free)
    if search.plan:
        return _with_plan(limits, search, search.plan, free)
    if not short and not search.is_infeasible:
        search.failures.append("no plan was found, though one may exist: raise a limit a little")
    elif not short:
        short = {
            name: use for at, name in enumerate(limits) if (use := search.least_beside_others(at))
        }
    reasons = [
        f"The smallest orders do not fit: {name} is {in_words(limits[name])}, "
        f"and the least that would do is {_rounded_up(use)}."
        for name, use in short.items()
    ]
    return _no_plan(
        items, limits, search, reasons or ["No plan meets all the limits at once."], short
    )


def _rounded_up(amount: float) -> str:
    """So that typing the figure back in does give a plan."""
    digits = max(2, 5 - math.floor(math.log10(amount)))
    return f"{math.ceil(round(amount * 10**digits, 6)) / 10**digits:,.{digits}f}".rstrip(
        "0"
    ).rstrip(".")


def _failures(search: Search) -> list[str]:
    return list(dict.fromkeys(search.failures))[:_ROWS_NAMED]


def _no_plan(
    items: Sequence[Item],
    limits: dict[str, float],
    search: Search,
    reasons: list[str],
    least: dict[str, float],
) -> Outcome:
    status: Status = "failed" if search.failures else "infeasible"
    uses = {name: ResourceUse(limit, least=least.get(name)) for name, limit in limits.items()}
    rows = [{"model": item.validated().name, "status": status} for item in items]
    return Outcome(status, uses, rows, _failures(search) or reasons)


def _with_plan(
    limits: dict[str, float], search: Search, plan: list[Policy], free: list[Policy]
) -> Outcome:
    profit = total_profit(plan)
    bound = max(search.bound, profit)
    gap = (bound - profit) / (abs(profit) or 1.0)
    warnings = _failures(search)
    if gap > PROVEN_GAP:
        warnings.append(f"This is the best plan found; a better one may earn up to {gap:.2%} more.")
    status: Status = "incomplete" if warnings else "optimal"
    if limited := sum(policy.fields["status"] == "at_limit" for policy in plan):
        status = "at_limit" if status == "optimal" else status
        warnings.append(
            f"{limited} of the items sit on a default search limit: see their messages."
        )
    if losing := sum(policy.profit < 0 for policy in plan):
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
    return Outcome(status, uses, rows, warnings, profit, bound, gap)
