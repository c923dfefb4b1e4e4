"""Schedules that step with the quantity, as Disjunctions."""

import math
from collections.abc import Sequence

import pyomo.environ as pyo

from .choices import Option, add_choice
from .decisions import add_derived, define
from .expressions import Expression, Model

# In the Pyomo model, a tier ends this far below the next one's start, relatively. Pyomo's own
# solvers can then tell the two apart, and a best order there prints as less than the start.
JUST_SHORT = 1e-7
# tradelot's runner lets the tier go on to within this of that start, for an order that the user's
# inputs put there. Quantities are good to 1e-10, so no order is left without a tier.
HAIR = 1.5e-10
TIER_END = "ends_before_next_tier"  # the name by which the runner knows such a constraint


def add_freight(model: Model, brackets: Sequence[tuple[Expression, Expression]]) -> Expression:
    """Add `model.freight_paid`, a charge for each order that steps with `model.quantity`.

    An order exactly on a break gets the better side.

    Args:
        model: A model that already has `quantity`.
        brackets: Pairs of (up to this quantity, charge per order), in rising order of quantity.
            No order can pass the last one, so end with infinity to allow any. With no brackets,
            freight is free.

    Returns:
        The variable `model.freight_paid`, to put among the costs of a cycle.

    Examples:
        >>> import tradelot
        >>> from tradelot import formulations as f
        >>> class Shipped(f.Formulation):
        ...     def formulate(self, model):
        ...         f.add_inventory(model, self, 1000)
        ...         freight = f.add_freight(model, [(200, 10), (float("inf"), 40)])
        ...         f.add_cost(model, {"freight": freight})
        >>> tradelot.solve(Shipped(cycle_max=0.5)).quantity
        200.0
    """
    paid = add_derived(model, "freight_paid", "money per order")
    options, below = [], None
    for top, charge in brackets:
        if isinstance(top, float) and math.isinf(top):
            top = None
            words, numbers = (
                ("flat freight", []) if below is None else ("freight above {}", [below])
            )
        else:
            words, numbers = "freight up to {}", [top]
        options.append(Option(words, numbers, _between(model, below, top), [(paid, charge)]))
        below = top
    if options:
        add_choice(model, "freight_bracket", options)
    else:
        define(model, paid, 0)
    return paid


def add_tiers(
    model: Model, name: str, starts: Sequence[Expression], options: Sequence[Option]
) -> None:
    """Add one option for small orders, and one from each quantity in `starts` upwards.

    An order exactly on a start gets the tier that starts there, better or not. Every smaller
    order belongs to the tier below.

    Args:
        model: A model that already has `quantity`.
        name: The name of the Disjuncts, which become `model.<name>[0]`, `[1]` and so on.
        starts: The quantities at which the second and later tiers start, in rising order.
        options: What holds in each tier. There is one more of them than of starts.

    Raises:
        ValueError: If there are starts, and the number of options does not match them.

    Examples:
        >>> import tradelot
        >>> from tradelot import formulations as f
        >>> class Discounted(f.Formulation):
        ...     def formulate(self, model):
        ...         stock = f.add_inventory(model, self, 1000)
        ...         cost = f.add_derived(model, "cost_paid", "money per unit")
        ...         tiers = [f.Option("cost {}", [c], sets=[(cost, c)]) for c in (5, 4)]
        ...         f.add_tiers(model, "tier", [300], tiers)
        ...         f.add_cost(model, {"goods": cost * stock.ordered, "holding": stock.held()})
        >>> tradelot.solve(Discounted()).case
        'cost 4 from 300'
    """
    if not starts:
        for variable, value in options[0].sets:
            define(model, variable, value)
        return
    tiers = []
    for option, low, high in zip(options, [None, *starts], [*starts, None], strict=True):
        words, edge = (" up to {}", high) if low is None else (" from {}", low)
        when = [*option.when, *_between(model, low, None)]
        tiers.append(Option(option.words + words, [*option.numbers, edge], when, option.sets))
    add_choice(model, name, tiers)
    for tier, start in zip(model.component(name).values(), starts, strict=False):
        end = pyo.Constraint(expr=model.quantity <= start * (1 - JUST_SHORT))
        tier.add_component(TIER_END, end)


def _between(model: Model, low: Expression, high: Expression) -> list[Expression]:
    above = [] if low is None else [model.quantity >= low]
    return above if high is None else [*above, model.quantity <= high]
