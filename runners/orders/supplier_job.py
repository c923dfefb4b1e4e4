"""From suppliers to their plans, with an honest status for each."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tradelot.formulations.inputs.display import days, in_words, money
from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.inputs.units import DAYS_A_YEAR

from ..batch.compiled_shapes import Extend
from ..batch.job import Fields, Item, Job, row_fields
from ..decomposition.pricing import Pricer
from ..engine.presolve.cases import Instance
from ..engine.read.symbolic import Array
from ..engine.search.multistart import Solution
from ..engine.search.solved import Solved
from ..results.result import HAS_POLICY
from ..results.status import to_result
from .alone import add_gains
from .cycle_search import Search
from .lines import Lines, price_line
from .node_bound import Relaxation
from .proven_bound import proven_bound
from .purchase_order import next_order
from .suppliers import Supplier, as_line

OPTIMAL_GAP = 0.01  # of the yearly order and line costs


class Planned(NamedTuple):
    """A supplier's own fields, and a row for each of its items."""

    supplier: Fields
    rows: list[Fields]


@dataclass
class SupplierJob:
    """Plans suppliers. `gap` is the share of order and line costs at which a search may stop."""

    extend: Extend | None = None
    compare: bool = False
    certify: bool = False
    next_orders: bool = True
    gap: float = 0.0

    def __call__(self, suppliers: list[Supplier]) -> list[Planned]:
        try:
            return self._plan(suppliers)
        except Exception as error:  # from the user's own code, perhaps; it costs one supplier
            if len(suppliers) > 1:
                return [planned for supplier in suppliers for planned in self([supplier])]
            status = "invalid" if isinstance(error, InputError) else "failed"
            return [no_plan(suppliers[0], status, f"{type(error).__name__}: {error}")]

    def _plan(self, suppliers: list[Supplier]) -> list[Planned]:
        """An item that has no policy even on its own is reported, and the others are planned."""
        alone = iter(Job(extend=self.extend)([_alone(item) for s in suppliers for item in s.items]))
        rows = [[next(alone) for _ in supplier.items] for supplier in suppliers]
        places = [[at for at, row in enumerate(own) if row["status"] in HAS_POLICY] for own in rows]
        usable = [
            replace(s, items=[s.items[at] for at in own], weights=[s.weights[at] for at in own])
            for s, own in zip(suppliers, places, strict=True)
        ]
        pricer = Pricer(price_line, extend=self.extend)
        lines = Lines([pricer.instance(as_line(item)) for s in usable for item in s.items])
        searches, first = {}, 0
        for at, supplier in enumerate(usable):
            if supplier.items:
                costs = [
                    getattr(one.inputs, "order_cost", 0)
                    for one in lines.instances[first:][: len(supplier.items)]
                ]
                searches[at] = Search(
                    Relaxation(supplier, lines, first), lines, np.array(costs), self.gap
                )
                first += len(supplier.items)
        lines.run([search.run() for search in searches.values()])

        plans = []
        for at, (supplier, own, kept) in enumerate(zip(suppliers, rows, places, strict=True)):
            if at in searches:
                fields, planned = self._result(usable[at], searches[at], lines)
            else:
                fields, planned = no_plan(
                    supplier, own[0]["status"], "None of its items has a policy."
                )
            for place, row in zip(kept, planned, strict=False):
                own[place] = row
            for line in (fields.get("next_order") or {}).get("lines", ()):
                line["at"] = kept[line["at"]]
            if kept and len(kept) < len(own):
                left = f"{len(own) - len(kept)} of its items had no policy: see their messages."
                fields["message"] = f"{left} {fields['message']}".strip()
            plans.append(Planned(fields, own))
        return plans

    def _result(self, supplier: Supplier, search: Search, lines: Lines) -> Planned:
        incumbent, relaxation = search.incumbent, search.relaxation
        doubts = [f"{search.failure}."] if search.failure else []
        if relaxation.failures:
            doubts.append("The solver failed on some of its items, so a better plan may exist.")
        if (plan := incumbent.plan) is None:
            if not doubts and search.bound == -math.inf:
                return no_plan(supplier, "infeasible", _why_infeasible(supplier))
            doubts.append("No plan was found, though one may exist: widen the items' order limits.")
            return no_plan(supplier, "failed", " ".join(doubts))

        rows = []
        for at, case in enumerate(relaxation.cases[plan.case].tolist()):
            instance = lines.instances[lines.item[case]]
            row = _row(instance, lines, case, plan.answers.values[at], supplier.items[at])
            rows.append(row | {"every": int(plan.multiple[at])})
        bound = proven_bound(search, lines) if self.certify else search.bound
        if doubts and not self.certify:
            bound = math.inf if search.failure else bound
        slack = max(bound - incumbent.profit - search.rounding, 0.0)
        gap = slack / (incumbent.costs or abs(incumbent.profit) or 1.0)
        if gap > max(OPTIMAL_GAP, self.gap) and bound < math.inf:
            doubts.append(
                f"This is the best plan found; another may earn up to {money(slack)} more."
            )
        elif bound == math.inf:
            doubts.append("This is the best plan found, and there is no bound.")
        is_limited = any(row["status"] == "at_limit" for row in rows)
        fields: Fields = {
            "supplier": supplier.name,
            "status": "incomplete" if doubts else "at_limit" if is_limited else "optimal",
            "cycle": plan.cycle,
            "cycle_days": DAYS_A_YEAR * plan.cycle,
            "freight_paid": incumbent.freight,
            "profit": incumbent.profit,
            "order_costs": incumbent.costs,
            "bound": bound if bound < math.inf else None,
            "gap": gap if bound < math.inf else None,
        }
        if plan.cycle > 1 and supplier.min_order_value:
            doubts.append(
                f"Orders are {days(fields['cycle_days'])} days apart: check min_order_value."
            )
        fields["next_order"], warnings = (
            next_order(supplier, rows, fields) if self.next_orders else (None, [])
        )
        if order := fields["next_order"]:
            for row, item in zip(rows, supplier.items, strict=True):
                if item.inputs.get("on_hand") is not None:
                    row |= {"next_quantity": 0.0, "next_value": 0.0}
            for line in order["lines"]:
                rows[line["at"]] |= {"next_quantity": line["quantity"], "next_value": line["value"]}
        if self.compare:
            add_gains(supplier, fields, rows, self.extend)
        return Planned(fields | {"message": " ".join([*doubts, *warnings])}, rows)


def _alone(item: Item) -> Item:
    try:
        return as_line(item)
    except InputError:
        return item


def _row(instance: Instance, lines: Lines, case: int, values: Array, item: Item) -> Fields:
    solution = Solution(0.0, values[: len(instance.program.variables)])
    solved = Solved(instance, [lines.cases[case]], [solution])
    solved.check()
    if solved.best() is None:
        raise ArithmeticError(item.blame("its policy in the plan breaks a constraint"))
    return row_fields(to_result(solved, "ipopt"))


def no_plan(supplier: Supplier, status: str, reason: str) -> Planned:
    row = {"status": status, "message": f"Supplier {supplier.name} has no plan. {reason}"}
    rows = [row | {"model": item.model.name if item.model else None} for item in supplier.items]
    return Planned({"supplier": supplier.name, "status": status, "message": reason}, rows)


def _why_infeasible(supplier: Supplier) -> str:
    rules = []
    if supplier.min_order_value:
        rules.append(f"min_order_value ({money(supplier.min_order_value)})")
    if (cap := supplier.brackets()[-1].high) < math.inf:
        rules.append(f"the last freight bracket (up to {in_words(cap)})")
    sizes = ("min_order", "max_order", "pack_size", "shelf_life", "cycle", "cycle_min", "cycle_max")
    own = [name for name in sizes if any(item.inputs.get(name) for item in supplier.items)]
    rules.append(f"the items' {', '.join(own) or 'limits on the cycle'}")
    return f"No shared cycle meets {' and '.join(rules)}: ease one of them."
