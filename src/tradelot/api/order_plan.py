"""What supplier orders return: the suppliers' own plans, added up."""

import math

import pandas as pd

from tradelot.files.tables.values import as_json
from tradelot.formulations.inputs.display import money
from tradelot.formulations.retail.common_sense import NOT_ORDERED
from tradelot.reports.listing import counted
from tradelot.runners.batch.job import Fields
from tradelot.runners.batch.offers import NOT_CHOSEN
from tradelot.runners.decomposition.outcome import PlanOutcome
from tradelot.runners.results.result import HAS_POLICY, Status

from .bounded_plan import BoundedPlan

_SUPPLIER_FIELDS = (
    *("supplier", "status", "cycle", "cycle_days", "freight_paid"),
    *("profit", "order_costs", "bound", "gap"),
)
_LEFT_OUT_ON_PURPOSE = (NOT_CHOSEN, NOT_ORDERED)


class OrderPlan(BoundedPlan):
    """One order for each supplier, as `solve_orders` returns it.

    It has `status`, `has_policy`, `items`, `warnings`, `profit`, `bound` and `gap`. Profit is
    mostly margin, which no plan changes, so `gap` is (bound - profit) over the yearly order and
    line costs. `items` also has `every`, `next_quantity` and `next_value`.

    Attributes:
        suppliers: A row for each supplier, with its `status`, `cycle`, `cycle_days`,
            `freight_paid`, `profit`, `order_costs`, `bound`, `gap`, `next_order` and `message`.
        saving: With `compare`, the profit a year over ordering each item alone; else None. Few
            buyers order so, so it is a yardstick, and not a gain over today.
    """

    def __init__(
        self,
        outcome: PlanOutcome,
        items: pd.DataFrame,
        suppliers: list[Fields],
        mixed_currencies: str = "",
    ) -> None:
        super().__init__(outcome, items)
        self._mixed_currencies = mixed_currencies
        compared = ["saving"] if "gain" in items else []
        names = [*_SUPPLIER_FIELDS, *compared, "next_order", "message"]
        self._suppliers = [{name: one.get(name) for name in names} for one in suppliers]
        self.suppliers = pd.DataFrame(self._suppliers, columns=names)
        savings = [one["saving"] for one in suppliers if "saving" in one]
        self.saving: float | None = math.fsum(savings) if savings else None
        self._planned = [row for row in outcome.rows if row["status"] in HAS_POLICY]
        self._sells = any(row.get("price") for row in self._planned)

    def _own_fields(self) -> dict[str, object]:
        saving = {"saving": self.saving} if "saving" in self.suppliers else {}
        return {**saving, "suppliers": as_json(self._suppliers)}

    def _heading(self) -> str:
        suppliers = counted(sum(one["status"] in HAS_POLICY for one in self._suppliers), "supplier")
        return f"orders of {counted(len(self._planned), 'item')} from {suppliers}: {self.status}"

    def _figures(self) -> list[str]:
        if not self._planned:
            return ["Nothing is to be ordered."]
        if self._mixed_currencies:
            return [f"Amounts are in {self._mixed_currencies}, so they are not added up."]
        if not self._sells:
            return [f"Cost: {money(-self.profit)} a year."]
        unsold = -math.fsum(row["profit"] for row in self._planned if not row.get("price"))
        after = f", after {money(unsold)} for items that are not sold" if unsold else ""
        lines = [f"Profit: {money(self.profit)} a year{after}."]
        if from_price := math.fsum(row.get("gain_from_price", 0) for row in self._planned):
            lines.append(f"The new prices bring about {money(from_price)} of that.")
        return lines

    def _method_lines(self) -> list[str]:
        if self._mixed_currencies or not self._planned:
            return []
        lines = []
        if self._outcome.bound is not None:
            bound = money(self.bound if self._sells else -self.bound)
            gap = f"gap {self.gap:.2%} of the order and line costs"
            lines.append(f"Bound: {bound} ({gap}). {self._bound_note()}")
        if self.saving is not None:
            lines += [
                f"Saving: {money(self.saving)} a year, against ordering each item alone.",
                "Few buyers order so: saving, gain and gain_from_order are yardsticks, and not "
                "money that you would see.",
            ]
        return lines


def added_up(
    suppliers: list[Fields], rows: list[Fields], warnings: list[str], is_proved: bool
) -> PlanOutcome:
    """The whole plan's status, profit and bound. Suppliers are independent, so these add up."""
    notes = [f"{one['supplier']}: {one['message']}" for one in suppliers if one["message"]]
    wanted = [row for row in rows if row["status"] not in _LEFT_OUT_ON_PURPOSE]
    if lacking := sum(row["status"] not in HAS_POLICY for row in wanted):
        notes.append(f"{lacking:,} of {len(rows):,} items are in no order: see their messages.")
    notes += warnings
    statuses = {one["status"] for one in (*suppliers, *wanted)}
    planned = [one for one in suppliers if one["status"] in HAS_POLICY]
    if not planned and (wanted or not rows):
        gravest: tuple[Status, ...] = ("failed", "infeasible")
        return PlanOutcome(next((s for s in gravest if s in statuses), "invalid"), {}, rows, notes)

    status: Status = "at_limit" if "at_limit" in statuses else "optimal"
    if not statuses <= {"optimal", "at_limit"}:
        status = "incomplete"
    profit, costs = (math.fsum(one[name] for one in planned) for name in ("profit", "order_costs"))
    if any(one["bound"] is None for one in planned):
        return PlanOutcome(status, {}, rows, notes, profit)
    bound = math.fsum(one["bound"] for one in planned)
    gap = math.fsum(one["gap"] * one["order_costs"] for one in planned) / (costs or 1.0)
    return PlanOutcome(status, {}, rows, notes, profit, bound, gap, is_proved)
