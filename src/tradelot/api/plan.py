"""A portfolio's plan."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from tradelot.files.catalogue import Catalogue
from tradelot.files.tables.values import as_json
from tradelot.formulations.inputs.display import in_words, money
from tradelot.runners.batch.compiled_shapes import Extend
from tradelot.runners.batch.job import Job
from tradelot.runners.batch.workers import Workers
from tradelot.runners.portfolio.planning import (
    Outcome,
    Resources,
    check_items,
    make_plan,
)
from tradelot.runners.portfolio.pricing import Pricer
from tradelot.runners.results.result import HAS_POLICY, NoPolicyError

BOUND_NOTE = "The bound is Lagrangian: it rests on each item's own optimum, as Ipopt finds it."


def portfolio_columns(resources: Resources) -> list[str]:
    return ["profit_given_up", *(f"{name}_use" for name in resources)]


def plan_catalogue(
    catalogue: Catalogue,
    resources: Resources,
    workers: Workers,
    constraints: tuple[str, ...],
    extend: Extend | None = None,
) -> Outcome:
    items = list(catalogue.items(with_rows=True))
    check_items(items, resources, catalogue.table.name)
    Job(constraints, extend=extend).check(items, catalogue.models)
    pricer = Pricer({name: use for name, (use, _) in resources.items()}, constraints, extend)
    return make_plan(items, resources, pricer, workers)


class Plan:
    """One policy for each item, or why there is none. Reading a profit that is not there raises."""

    def __init__(self, outcome: Outcome, items: pd.DataFrame) -> None:
        self._outcome, self.items, self.resources = outcome, items, outcome.resources
        self.status, self.warnings = outcome.status, outcome.warnings
        self.has_policy = outcome.status in HAS_POLICY

    @property
    def profit(self) -> float:
        return self._figure(self._outcome.profit)

    @property
    def bound(self) -> float:
        """No plan earns more, provided that each item's own optimum was found."""
        return self._figure(self._outcome.bound)

    @property
    def gap(self) -> float:
        return self._figure(self._outcome.gap)

    def _figure(self, number: float | None) -> float:
        if number is None:
            raise NoPolicyError(f"no plan: the status is {self.status}. {' '.join(self.warnings)}")
        return number

    def to_dict(self) -> dict[str, Any]:
        """What `portfolio --json` prints. A missing number is None."""
        return {
            **{name: getattr(self._outcome, name) for name in ("status", "profit", "bound", "gap")},
            "bound_note": BOUND_NOTE,
            "resources": {name: asdict(use) for name, use in self.resources.items()},
            "warnings": self.warnings,
            "items": as_json(self.items.astype(object).to_dict("records")),
        }

    def summary(self) -> str:
        warnings = (f"Warning: {warning}" for warning in self.warnings)
        return "\n".join([*describe(self._outcome), *warnings])

    __str__ = __repr__ = summary


def describe(outcome: Outcome) -> list[str]:
    lines = [f"portfolio of {len(outcome.rows):,} items: {outcome.status}"]
    if outcome.profit is None or outcome.bound is None:
        return [*lines, "There is no plan."]
    given_up = sum(row["profit_given_up"] for row in outcome.rows)
    lines += [
        f"Profit: {money(outcome.profit)} a year, {money(given_up)} less than with no limits.",
        f"Bound: {money(outcome.bound)} (gap {outcome.gap:.4%}). {BOUND_NOTE}",
    ]
    for name, resource in outcome.resources.items():
        lines.append(
            f"{name}: {in_words(resource.use or 0)} used of {in_words(resource.limit)}; "
            f"shadow price {resource.shadow_price:.4g} a year for one more."
        )
    return lines
