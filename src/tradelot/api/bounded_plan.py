"""What a portfolio and supplier orders return: a plan for many items, and a bound on any plan."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from tradelot.files.tables.values import as_json
from tradelot.formulations.inputs.display import in_words, money
from tradelot.runners.decomposition.outcome import PlanOutcome
from tradelot.runners.results.result import HAS_POLICY, NoPolicyError


class BoundedPlan:
    """One policy for each item, or why there is none. Reading a profit that is not there raises."""

    def __init__(self, outcome: PlanOutcome, items: pd.DataFrame) -> None:
        self._outcome, self.items = outcome, items
        self.status, self.warnings = outcome.status, outcome.warnings
        self.has_policy = outcome.status in HAS_POLICY

    @property
    def profit(self) -> float:
        return self._figure(self._outcome.profit)

    @property
    def bound(self) -> float:
        """No plan earns more. `to_dict()["bound_note"]` says what that rests on."""
        return self._figure(self._outcome.bound)

    @property
    def gap(self) -> float:
        return self._figure(self._outcome.gap)

    def _figure(self, number: float | None) -> float:
        if number is None:
            lacking = "no bound" if self.has_policy else "no plan"
            raise NoPolicyError(
                f"{lacking}: the status is {self.status}. {' '.join(self.warnings)}"
            )
        return number

    def _bound_note(self) -> str:
        if self._outcome.is_proved:
            return "The bound is Lagrangian, and rests on a proven bound for each item."
        return (
            "The bound is Lagrangian: it rests on each item's own optimum, as local solves find it."
        )

    def _own_fields(self) -> dict[str, object]:
        raise NotImplementedError

    def _lines(self) -> list[str]:
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. A missing number is None."""
        return {
            **{name: getattr(self._outcome, name) for name in ("status", "profit", "bound", "gap")},
            "bound_note": self._bound_note(),
            **self._own_fields(),
            "warnings": self.warnings,
            "items": as_json(self.items.astype(object).to_dict("records")),
        }

    def summary(self) -> str:
        return "\n".join([*self._lines(), *(f"Warning: {warning}" for warning in self.warnings)])

    __str__ = __repr__ = summary


class Plan(BoundedPlan):
    """A portfolio's plan. `gap` is (bound - profit) / profit."""

    def __init__(self, outcome: PlanOutcome, items: pd.DataFrame) -> None:
        super().__init__(outcome, items)
        self.resources = outcome.resources

    def _own_fields(self) -> dict[str, object]:
        return {"resources": {name: asdict(use) for name, use in self.resources.items()}}

    def _lines(self) -> list[str]:
        planned = [row for row in self._outcome.rows if row.get("chosen", True)]
        lines = [f"portfolio of {len(planned):,} items: {self.status}"]
        if not self.has_policy:
            return [*lines, "There is no plan."]
        given_up = sum(row["profit_given_up"] for row in planned)
        lines.append(
            f"Profit: {money(self.profit)} a year, {money(given_up)} less than with no limits."
        )
        if self._outcome.bound is not None:
            lines.append(f"Bound: {money(self.bound)} (gap {self.gap:.4%}). {self._bound_note()}")
        for name, resource in self.resources.items():
            lines.append(
                f"{name}: {in_words(resource.use or 0)} used of {in_words(resource.limit)}; "
                f"shadow price {resource.shadow_price:.4g} a year for one more."
            )
        return lines
