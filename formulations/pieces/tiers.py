"""Schedules that step with the quantity, as Disjunctions."""

import math
from collections.abc import Sequence

import pyomo.environ as pyo

from .choices import Option, add_choice
from .decisions import add_derived, define
from .expressions import Expression, Model

# A tier holds every order below the next one's start. Quantities are good to 1e-10, relatively,
# so it ends this far below that start: nearer orders count as on it, and none is left out.
HAIR = 1.5e-10
# A best order that is free to do so stays this far below the start, so that it prints as less.
JUST_SHORT = 1e-7
TIER_END = "ends_before_next_tier"  # the name by which the runner knows such a constraint


def add_freight(model: Model, brackets: Sequence[tuple[Expression, Expression]]) -> Expression:
    """Add `model.freight_paid`, from pairs of (up to this quantity, charge per order).

    An order exactly on a break gets the better side.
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

    An order exactly on a start gets the tier that starts there, better or not.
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
        tier.add_component(TIER_END, pyo.Constraint(expr=model.quantity <= start * (1 - HAIR)))


def _between(model: Model, low: Expression, high: Expression) -> list[Expression]:
    above = [] if low is None else [model.quantity >= low]
    return above if high is None else [*above, model.quantity <= high]
