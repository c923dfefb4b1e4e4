"""The supplier's side: which orders are allowed, what a unit costs, and when it is paid for."""

from itertools import accumulate, pairwise

import pyomo.environ as pyo

from ..inputs.display import in_words
from ..inputs.errors import InputError
from ..inputs.payment_terms import notes_on
from ..inputs.units import DAYS_A_YEAR
from ..pieces.choices import Option, add_choice
from ..pieces.decisions import add_derived, define
from ..pieces.expressions import Expression, Model, least
from ..pieces.tiers import add_tiers
from .item import RetailInputs

# Times unit_cost. A break outside this range is more likely a total, a percentage or a slip.
_LIKELY_BREAKS = (0.2, 3)


def add_order_rules(model: Model, item: RetailInputs) -> None:
    """Keep the order between `min_order` and `max_order`, and in whole packs."""
    if item.min_order is not None:
        model.smallest_order = pyo.Constraint(expr=model.quantity >= item.min_order)
    if item.max_order is not None:
        model.largest_order = pyo.Constraint(expr=model.quantity <= item.max_order)
    if item.pack_size is not None:
        packs = add_derived(model, "packs", "packs per order", pyo.PositiveIntegers)
        define(model, packs, model.quantity / item.pack_size)


def add_payment(model: Model, item: RetailInputs) -> tuple[Expression, Expression]:
    """Add the price tiers, the credit tiers and the choice of the early discount.

    Returns:
        The cost of a unit as it is paid, and the years from delivery to payment.
    """
    billed = _add_billed_cost(model, item)

    credit = add_derived(model, "credit_granted", "years")
    early_day = add_derived(model, "early_day", "last day for the early discount, years")
    early_period = 0 if item.early_period is None else item.early_period
    options = [
        Option(
            "{} days of credit",
            [DAYS_A_YEAR * period],
            sets=[(credit, period), (early_day, least(early_period, period))],
        )
        for period in (item.credit_period, *(period for _, period in item.credit_tiers))
    ]
    add_tiers(model, "credit_tier", [start for start, _ in item.credit_tiers], options)

    early = add_derived(model, "takes_early_discount", "1 or 0", pyo.Binary)
    if item.early_discount is None:
        define(model, early, 0)
    else:
        left = Option("early discount left", sets=[(early, 0)])
        taken = Option("early discount taken", sets=[(early, 1)])
        add_choice(model, "early_payment", [left, taken])
    discount = 0 if item.early_discount is None else item.early_discount
    paid = billed * (1 - discount * early)
    model.unit_cost_paid = pyo.Expression(expr=paid, doc="money per unit")
    return model.unit_cost_paid, early * early_day + (1 - early) * credit


def tier_costs(item: RetailInputs) -> list[Expression]:
    """The cost of one unit below the first price break, and then from each break on."""
    return [item.per_unit(cost) for _, cost in ((0, item.unit_cost), *item.price_breaks)]


def _add_billed_cost(model: Model, item: RetailInputs) -> Expression:
    """Add the price tiers, and return the average cost of a unit before any early discount.

    Under incremental breaks, the bill is the last tier's cost on every unit, plus a fixed amount
    for the dearer units in the tiers below.
    """
    doc = "money per unit, before early discount"
    starts = [start for start, _ in item.price_breaks]
    costs = tier_costs(item)
    if item.discount_kind == "all-units" or not starts:
        billed = add_derived(model, "unit_cost_billed", doc)
        options = [Option("unit cost {}", [cost], sets=[(billed, cost)]) for cost in costs]
    else:
        last = add_derived(model, "last_unit_cost", "money per unit, in the order's own tier")
        extra = add_derived(model, "lower_tiers_extra", "what the units below it cost beyond that")
        steps = (start * (a - b) for start, (a, b) in zip(starts, pairwise(costs), strict=True))
        options = [
            Option("last unit's cost {}", [cost], sets=[(last, cost), (extra, amount)])
            for cost, amount in zip(costs, accumulate(steps, initial=0), strict=True)
        ]
        model.unit_cost_billed = pyo.Expression(expr=last + extra / model.quantity, doc=doc)
    add_tiers(model, "price_tier", starts, options)
    return model.unit_cost_billed


def check_terms(item: RetailInputs) -> None:
    """Raise InputError for a supplier's terms that contradict each other."""
    if item.min_order and item.max_order and item.min_order > item.max_order:
        raise InputError(
            f"min_order ({item.min_order:g}) is above max_order ({item.max_order:g}): "
            "lower min_order or raise max_order"
        )
    if item.early_discount and item.early_period is None:
        raise InputError("early_discount needs early_period: add the last day for it, as 10d")
    if item.early_discount == 1:
        raise InputError("early_discount: 1 would be 100%: write 1% or 0.01")


def terms_cautions(item: RetailInputs) -> list[str]:
    """Warnings on what the payment terms assume, and on price breaks that look mistyped."""
    warnings = notes_on(item.payment_terms)
    low, high = (share * item.unit_cost for share in _LIKELY_BREAKS)
    if odd := [cost for _, cost in item.price_breaks if not low < cost < high]:
        warnings.append(f"price_breaks has a cost of {odd[0]:g}, far from unit_cost: check it.")
    if dearer := [(start, cost) for start, cost in item.price_breaks if cost > item.unit_cost]:
        start, cost = map(in_words, dearer[0])
        warnings.append(
            f"unit_cost ({in_words(item.unit_cost)}) is below the cost of the break at {start} "
            f"({cost}), and holds only below the first break: check price_breaks."
        )
    return warnings
