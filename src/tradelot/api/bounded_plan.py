"""What a portfolio and supplier orders return: a plan for many items, and a bound on any plan."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from tradelot.files.tables.values import as_json
from tradelot.formulations.inputs.display import in_words, money
from tradelot.formulations.retail.common_sense import NOT_ORDERED
from tradelot.runners.decomposition.outcome import PlanOutcome, ResourceUse
from tradelot.runners.results.result import HAS_POLICY, NoPolicyError


class BoundedPlan:
    """One policy for each item, or why there is none.

    Attributes:
        status: How the search ended, as for a single result.
        has_policy: Whether there is a plan. If not, reading `profit` raises.
        items: The input table with each item's result, in the input's order.
        warnings: Those of the whole plan. An item's own are in its `message`.
    """

    def __init__(self, outcome: PlanOutcome, items: pd.DataFrame) -> None:
        self._outcome, self.items = outcome, items
        self.status, self.warnings = outcome.status, outcome.warnings
        self.has_policy = outcome.status in HAS_POLICY

    @property
    def profit(self) -> float:
        """The plan's profit a year.

        Raises:
            NoPolicyError: There is no plan.
        """
        return self._figure(self._outcome.profit)

    @property
    def bound(self) -> float:
        """No plan earns more than this. `to_dict()["bound_note"]` says what that rests on.

        Raises:
            NoPolicyError: There is no plan, or no bound was found.
        """
        return self._figure(self._outcome.bound)

    @property
    def gap(self) -> float:
        """How far `profit` may be from the best, as a share. Each kind of plan says of what.

        Raises:
            NoPolicyError: There is no plan, or no bound was found.
        """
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
        """What this kind of plan adds to `to_dict`."""
        raise NotImplementedError

    def _heading(self) -> str:
        """What was planned, and the status."""
        raise NotImplementedError

    def _figures(self) -> list[str]:
        """What a plan earns and uses, for the buyer."""
        raise NotImplementedError

    def _method_lines(self) -> list[str]:
        """The bound and other yardsticks, in the solver's words. They are shown last."""
        raise NotImplementedError

    def _how_it_was_found(self) -> list[str]:
        """The status and the bound, for the end of a page or a workbook."""
        heading = self._heading()
        return [f"{heading[0].upper()}{heading[1:]}.", *self._method_lines()]

    def _lines(self) -> list[str]:
        """What the terminal says first."""
        return [self._heading(), *(self._figures() if self.has_policy else ["There is no plan."])]

    def to_dict(self) -> dict[str, Any]:
        """The plan in plain values, as `--json` prints it. A missing number is None."""
        return {
            **{name: getattr(self._outcome, name) for name in ("status", "profit", "bound", "gap")},
            "bound_note": self._bound_note(),
            **self._own_fields(),
            "warnings": self.warnings,
            "items": as_json(self.items.astype(object).to_dict("records")),
        }

    def summary(self) -> str:
        """The plan in a few lines of text, with its warnings. `print(plan)` shows the same."""
        return "\n".join(
            [
                *self._lines(),
                *self._method_lines(),
                *(f"Warning: {warning}" for warning in self.warnings),
            ]
        )

    __str__ = __repr__ = summary


class Plan(BoundedPlan):
    """A plan under shared limits, as `solve_portfolio` returns it.

    It has `status`, `has_policy`, `items`, `warnings`, `profit`, `bound` and `gap`, which is
    (bound - profit) / profit.

    Attributes:
        resources: For each limit by name, its `limit`, its `use`, and its `shadow_price`: the
            profit a year from one unit more. If the items cannot fit, `least` is what would do.

    Examples:
        >>> import tradelot
        >>> tea = {"demand": 1300, "price": 2, "unit_cost": 1, "order_cost": 8, "holding_cost": 0.2}
        >>> plan = tradelot.solve_portfolio([tea, tea], budget=400)
        >>> plan.status, round(plan.resources["budget"].use)
        ('optimal', 400)
    """

    def __init__(self, outcome: PlanOutcome, items: pd.DataFrame) -> None:
        super().__init__(outcome, items)
        self.resources = outcome.resources

    def _own_fields(self) -> dict[str, object]:
        return {"resources": {name: asdict(use) for name, use in self.resources.items()}}

    def _heading(self) -> str:
        planned = sum(
            row.get("chosen", True) and row["status"] != NOT_ORDERED for row in self._outcome.rows
        )
        return f"portfolio of {planned:,} items: {self.status}"

    def _figures(self) -> list[str]:
        given_up = sum(row.get("profit_given_up", 0) for row in self._outcome.rows)
        lines = [
            f"Profit: {money(self.profit)} a year, {money(given_up)} less than with no limits."
        ]
        for name, resource in self.resources.items():
            lines.append(
                f"{_use(name, resource)}; "
                f"shadow price {resource.shadow_price:.4g} a year for one more."
            )
        return lines

    def _limit_lines(self) -> list[str]:
        """For the page and the workbook: how much of each limit is used, and what it costs."""
        lines = []
        for name, resource in self.resources.items():
            price = resource.shadow_price
            worth = f" Raising it by 1 would earn about {price:.3g} a year." if price else ""
            lines.append(f"{_use(name.capitalize(), resource)}.{worth}")
        return lines

    def _method_lines(self) -> list[str]:
        if self._outcome.bound is None or not self.has_policy:
            return []
        return [f"Bound: {money(self.bound)} (gap {self.gap:.4%}). {self._bound_note()}"]


def _use(name: str, resource: ResourceUse) -> str:
    return f"{name}: {in_words(resource.use or 0)} used of {in_words(resource.limit)}"
