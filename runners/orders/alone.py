"""What items earn if each is ordered alone, and pays for a whole order and its freight."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from tradelot.formulations import Retail
from tradelot.formulations.inputs.errors import InputError

from ..batch.comparing import varied, with_gain
from ..batch.compiled_shapes import Extend
from ..batch.job import Fields, Item, Job
from ..decomposition.pricing import Pricer, Question
from ..results.today import Advised, Variant, compare
from .lines import ORDERS, QUANTITY, USES, VALUE, price_line
from .suppliers import Supplier

Alone = tuple[Supplier, int, Item]  # an item, or a variant of it, and its place at its supplier


@dataclass
class AloneJob:
    """For each supplier, its items' rows if each is ordered alone: how rival offers are weighed."""

    extend: Extend | None = None

    def __call__(self, suppliers: list[Supplier]) -> list[list[Fields]]:
        return [self._rows(replace(supplier, min_order_value=0.0)) for supplier in suppliers]

    def _rows(self, supplier: Supplier) -> list[Fields]:
        """A batch's rows, in which each profit also bears the supplier's order cost and freight."""
        rows = Job(extend=self.extend)(list(supplier.items))
        places = [at for at, row in enumerate(rows) if "profit" in row]
        wanted = [(supplier, at, supplier.items[at]) for at in places]
        for at, profit in zip(places, profits_alone(wanted, self.extend), strict=True):
            rows[at] |= {"status": "failed"} if profit is None else {"profit": profit}
        return rows


def profits_alone(wanted: Sequence[Alone], extend: Extend | None) -> list[float | None]:
    """Each item's best profit if it is ordered alone; None if it has no policy.

    An item that cannot meet the supplier's minimum or its largest load alone is solved again
    without them, so that there is still something to compare with.
    """
    profits: list[float | None] = [None] * len(wanted)
    for is_strict in (True, False):
        asked = [
            (at, question)
            for at, (supplier, place, item) in enumerate(wanted)
            if profits[at] is None
            if _is_valid(item)
            for question in _questions(supplier, place, item._replace(number=at), is_strict)
        ]
        answers = Pricer(price_line, extend=extend)([question for _, question in asked])
        for (at, question), answer in zip(asked, answers, strict=True):
            for policy in answer.policies[:1]:
                profit = policy.profit - question.prices[ORDERS] * policy.use[ORDERS]
                profits[at] = max(profit, known) if (known := profits[at]) is not None else profit
    return profits


def _is_valid(item: Item) -> bool:
    with suppress(InputError):
        return bool(item.validated())
    return False


def _questions(supplier: Supplier, place: int, item: Item, is_strict: bool) -> list[Question]:
    """A pricing problem for each freight bracket, with the order's fixed cost as its price."""
    questions, brackets = [], supplier.brackets()
    load, per_load = (VALUE, 1.0) if supplier.per_value else (QUANTITY, supplier.per_unit(place))
    for bracket in brackets if per_load else brackets[:1]:
        prices, low, high = ([fill] * len(USES) for fill in (0.0, -math.inf, math.inf))
        prices[ORDERS] = supplier.order_cost + bracket.charge
        if per_load and bracket.low:
            low[load] = bracket.low / per_load
        if per_load and (is_strict or bracket is not brackets[-1]):
            high[load] = bracket.high / per_load
        if is_strict and supplier.min_order_value:
            low[VALUE] = max(low[VALUE], supplier.min_order_value)
        questions.append(Question(item, tuple(prices), tuple(low), tuple(high)))
    return questions


def add_gains(supplier: Supplier, plan: Fields, rows: list[Fields], extend: Extend | None) -> None:
    """The supplier's saving, and each item's gain once it bears a share of the order's costs."""
    items = supplier.items
    alone = profits_alone([(supplier, at, item) for at, item in enumerate(items)], extend)
    if None not in alone:
        plan["saving"] = plan["profit"] - math.fsum(profit or 0.0 for profit in alone)
    shared = (supplier.order_cost + plan["freight_paid"]) / plan["cycle"]
    spend = [row.get("unit_cost_paid", 1.0) * row["quantity"] / row["cycle"] for row in rows]
    advised = []
    for item, row, own in zip(items, rows, spend, strict=True):
        row["order_share"] = shared * own / sum(spend)
        if not isinstance(inputs := item.validated(), Retail):
            return
        net = row["profit"] - row["order_share"]
        advised.append(Advised(inputs, item.constraints, row["price"], net, is_shared=True))

    def profits(variants: list[Variant]) -> list[float | None]:
        wanted = [(supplier, v.owner, varied(items[v.owner], v)) for v in variants]
        return profits_alone(wanted, extend)

    found = compare(advised, profits)
    rows[:] = [with_gain(row, *gain) for row, gain in zip(rows, found, strict=True)]
