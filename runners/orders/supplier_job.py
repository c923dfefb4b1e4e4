"""From suppliers to their plans, with an honest status for each."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tradelot.formulations import Retail
from tradelot.formulations.inputs.display import days, in_words, money
from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.inputs.units import DAYS_A_YEAR

from ..batch.collector import collecting_seldom
from ..batch.compiled_shapes import Extend, instance_for
from ..batch.job import Fields, Item, Job, row_fields
from ..engine.presolve.cases import Instance
from ..engine.search.multistart import Solution
from ..engine.search.solved import Solved
from ..results.result import HAS_POLICY
from ..results.status import to_result
from .alone import add_gains
from .cycle_search import CycleSearch
from .heuristics import HeldCycle
from .lines import Lines, price_line, rows_of, together
from .problem import JointReplenishment
from .proven_bound import proven_bound
from .purchase_order import next_order
from .suppliers import Supplier, as_line

OPTIMAL_GAP = 0.01  # of the yearly order and line costs
_SIZE_LIMITS = (
    "min_order",
    "max_order",
    "pack_size",
    "shelf_life",
    "cycle",
    "cycle_min",
    "cycle_max",
)
_UPPER_LIMITS = ("max_order", "shelf_life", "cycle_max")
Place = tuple[int, int]  # of a supplier in a call, and of an item among that supplier's


class Planned(NamedTuple):
    """A supplier's own fields, and a row for each of its items."""

    supplier: Fields
    rows: list[Fields]


@dataclass
class SupplierJob:
    """Plans a list of suppliers. One call for many is quicker than a call for each.

    An item with no policy of its own is reported in its row, and its supplier's other items are
    planned. A supplier with no plan costs only itself.

    Attributes:
        extend: Edits each item's model, given the model and its inputs.
        compare: Whether to add the gains over today's policy, and over ordering items alone.
        certify: Whether the bound rests on proofs, and not on local solves.
        next_orders: Whether to work out each supplier's next order from the stock on hand.
        gap: The share of the yearly order and line costs at which a search may stop early.
    """

    extend: Extend | None = None
    compare: bool = False
    certify: bool = False
    next_orders: bool = True
    gap: float = 0.0

    @collecting_seldom()
    def __call__(self, suppliers: list[Supplier]) -> list[Planned]:
        try:
            return self._plan(suppliers)
        except Exception as error:  # from the user's own code, perhaps; it costs one supplier
            if len(suppliers) > 1:
                return [planned for supplier in suppliers for planned in self([supplier])]
            status = "invalid" if isinstance(error, InputError) else "failed"
            return [no_plan(suppliers[0], status, f"{type(error).__name__}: {error}")]

    def _plan(self, suppliers: list[Supplier]) -> list[Planned]:
        items = {
            (number, at): item
            for number, supplier in enumerate(suppliers)
            for at, item in enumerate(supplier.items)
        }
        instances = dict(self._instances(items))
        lines = Lines(list(instances.values()))
        unconstrained = lines.solve(lines.unconstrained(np.arange(len(lines.cases))))
        places = list(instances)
        has_policy = {places[line] for line in lines.line[np.isfinite(unconstrained.objective)]}
        doubtful = {
            place: item
            for place, item in items.items()
            if place not in has_policy or self._may_lack_whole_packs(item)
        }
        left_out = self._rows_without_policy(doubtful, has_policy)

        line_of = {place: line for line, place in enumerate(places)}
        kept: list[list[int]] = []
        searches = {}
        for number, supplier in enumerate(suppliers):
            kept.append([at for at in range(len(supplier.items)) if (number, at) not in left_out])
            if kept[number]:
                own_lines = [line_of[number, at] for at in kept[number]]
                cases = np.flatnonzero(np.isin(lines.line, own_lines))
                optima = rows_of(unconstrained, cases)
                problem = JointReplenishment(supplier.only(kept[number]), lines, cases, optima)
                searches[number] = CycleSearch(problem, self.gap)
        lines.run(together(search.run() for search in searches.values()))

        plans = []
        for number, supplier in enumerate(suppliers):
            rows = [left_out.get((number, at), {}) for at in range(len(supplier.items))]
            if number in searches:
                plans.append(_among_all_items(self._result(searches[number]), kept[number], rows))
            else:
                none = no_plan(supplier, rows[0]["status"], "None of its items has a policy.")
                plans.append(none._replace(rows=rows))
        return plans

    def _instance(self, item: Item) -> Instance:
        line = as_line(item).validated()
        return instance_for(
            line, item.constraints, extend=self.extend, edit=price_line, row=item.row
        )

    def _instances(self, items: dict[Place, Item]) -> Iterator[tuple[Place, Instance]]:
        """The pricing problem of each item that has one. A batch words the others' faults."""
        for place, item in items.items():
            with suppress(Exception):
                yield place, self._instance(item)

    def _may_lack_whole_packs(self, item: Item) -> bool:
        """A line ignores packs, but no whole number of them may fit below an upper limit."""
        if not item.inputs.get("pack_size") or item.inputs.get("cycle"):
            return False
        has_own_rules = item.constraints or self.extend or item.model is not Retail
        return bool(has_own_rules) or any(item.inputs.get(name) for name in _UPPER_LIMITS)

    def _rows_without_policy(
        self, doubtful: dict[Place, Item], has_policy: set[Place]
    ) -> dict[Place, Fields]:
        """Solve these items as a batch does, which says why an item has no policy."""
        rows = dict(zip(doubtful, Job(extend=self.extend)(list(doubtful.values())), strict=True))
        for place, item in doubtful.items():
            if rows[place]["status"] in HAS_POLICY and place not in has_policy:
                self._instance(item)  # raises, if the model cannot be a line
                raise ArithmeticError(item.blame("it has a policy alone, but none in an order"))
        return {place: row for place, row in rows.items() if row["status"] not in HAS_POLICY}

    def _result(self, search: CycleSearch) -> Planned:
        """A supplier's plan, for those of its items that have a policy."""
        supplier, best = search.problem.supplier, search.best
        if best.plan is None:
            return _without_plan(search)
        # A proof searches again, which may improve the plan.
        bound = proven_bound(search) if self.certify else search.bound
        shortfall = max(bound - best.profit - best.rounding, 0.0)
        gap = shortfall / (best.costs or abs(best.profit) or 1.0)
        doubts = _failures(search, is_closed=gap <= max(OPTIMAL_GAP, self.gap))
        if bound == math.inf:
            doubts.append("This is the best plan found, and there is no bound.")
        elif gap > max(OPTIMAL_GAP, self.gap):
            more = money(shortfall)
            doubts.append(f"This is the best plan found; another may earn up to {more} more.")

        rows = list(_item_rows(search.problem, best.plan))
        is_limited = any(row["status"] == "at_limit" for row in rows)
        fields: Fields = {
            "supplier": supplier.name,
            "status": "incomplete" if doubts else "at_limit" if is_limited else "optimal",
            "cycle": best.plan.cycle,
            "cycle_days": DAYS_A_YEAR * best.plan.cycle,
            "freight_paid": best.freight,
            "profit": best.profit,
            "order_costs": best.costs,
            "bound": bound if bound < math.inf else None,
            "gap": gap if bound < math.inf else None,
            "next_order": None,
        }
        notes = [*doubts, *_remarks_on_cycle(supplier, best.plan.cycle)]
        if self.next_orders:
            notes += self._add_next_order(supplier, fields, rows)
        if self.compare:
            add_gains(supplier, fields, rows, self.extend)
        return Planned(fields | {"message": " ".join(notes)}, rows)

    def _add_next_order(self, supplier: Supplier, fields: Fields, rows: list[Fields]) -> list[str]:
        """Put the next order in the supplier's fields and the items' rows. Returns its warnings."""
        order, warnings = next_order(supplier, rows, fields, self.extend)
        fields["next_order"] = order
        if order:
            for row, item in zip(rows, supplier.items, strict=True):
                if item.inputs.get("on_hand") is not None:
                    row |= {"next_quantity": 0.0, "next_value": 0.0}
            for line in order["lines"]:
                rows[line["at"]] |= {"next_quantity": line["quantity"], "next_value": line["value"]}
        return warnings


def _item_rows(problem: JointReplenishment, plan: HeldCycle) -> Iterator[Fields]:
    """Each item's row, once its policy has been checked against its model as written."""
    lines = problem.lines
    for at, case in enumerate(plan.options.case.tolist()):
        instance = lines.instances[lines.line[case]]
        solution = Solution(0.0, plan.optima.values[at, : len(instance.program.variables)])
        solved = Solved(instance, [lines.cases[case]], [solution])
        solved.check()
        if solved.best() is None:
            item = problem.supplier.items[at]
            raise ArithmeticError(item.blame("its policy in the plan breaks a constraint"))
        yield row_fields(to_result(solved, "ipopt")) | {"every": int(plan.multiple[at])}


def _among_all_items(planned: Planned, kept: list[int], rows: list[Fields]) -> Planned:
    """Put the plan of the items at the places `kept` among the rows of those left out."""
    fields = planned.supplier
    for at, row in zip(kept, planned.rows, strict=True):
        rows[at] = row
    for line in (fields.get("next_order") or {}).get("lines", ()):
        line["at"] = kept[line["at"]]
    if left_out := len(rows) - len(kept):
        note = f"{left_out} of its items had no policy: see their messages."
        fields["message"] = f"{note} {fields['message']}".strip()
    return Planned(fields, rows)


def _failures(search: CycleSearch, is_closed: bool) -> list[str]:
    """A failure in pricing only loosens the bound, so it does not matter once the gap is closed."""
    problem = search.problem
    failures = [f"{search.failure}."] if search.failure else []
    if problem.unconstrained.failed.any() or (problem.failures and not is_closed):
        failures.append("The solver failed on some of its items, so a better plan may exist.")
    return failures


def _remarks_on_cycle(supplier: Supplier, cycle: float) -> Iterator[str]:
    apart = days(DAYS_A_YEAR * cycle)
    if cycle > supplier.cycles.longest:
        yield (
            f"Each item's smallest order outlasts its cycle of "
            f"{days(DAYS_A_YEAR * supplier.cycles.longest)} days, so orders are {apart} days apart."
        )
    elif cycle > 1 and supplier.min_order_value:
        yield f"Orders are {apart} days apart: check min_order_value."


def no_plan(supplier: Supplier, status: str, reason: str) -> Planned:
    """The fields and rows of a supplier that has no plan, for this reason."""
    row = {"status": status, "message": f"Supplier {supplier.name} has no plan. {reason}"}
    rows = [row | {"model": item.model.name if item.model else None} for item in supplier.items]
    return Planned({"supplier": supplier.name, "status": status, "message": reason}, rows)


def _without_plan(search: CycleSearch) -> Planned:
    """A supplier is infeasible only if the search has shown that no plan exists."""
    supplier, failures = search.problem.supplier, _failures(search, search.bound == -math.inf)
    if not failures and search.bound == -math.inf:
        return no_plan(supplier, "infeasible", _why_infeasible(supplier))
    advice = "No plan was found, though one may exist: widen the items' order limits."
    return no_plan(supplier, "failed", " ".join([*failures, advice]))


def _why_infeasible(supplier: Supplier) -> str:
    limits = []
    if supplier.cycles.shortest == supplier.cycles.longest:
        limits.append(f"its cycle ({days(DAYS_A_YEAR * supplier.cycles.longest)} days)")
    if supplier.min_order_value:
        limits.append(f"min_order_value ({money(supplier.min_order_value)})")
    if (cap := supplier.brackets()[-1].high) < math.inf:
        limits.append(f"the last freight bracket (up to {in_words(cap)})")
    own = [name for name in _SIZE_LIMITS if any(item.inputs.get(name) for item in supplier.items)]
    limits.append(f"the items' {', '.join(own) or 'limits on the cycle'}")
    return f"No shared cycle meets {' and '.join(limits)}: ease one of them."
