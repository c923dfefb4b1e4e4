"""A supplier's terms as Disjunctions: the credit case, and schedules that step with quantity."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from .pieces import add_derived, define
from .units import DAYS_A_YEAR


@dataclass(frozen=True)
class Option:
    """One side of a choice: its words, the conditions for it, and the variables that it sets.

    Each `{}` in `words` is filled from `numbers`.
    """

    words: str
    numbers: Sequence[Any] = ()
    when: Sequence[Any] = ()
    sets: Sequence[tuple[Any, Any]] = ()


def add_choice(model: Any, name: str, options: Sequence[Option]) -> None:
    """Add the Disjuncts `model.<name>[0], [1], ...` and their Disjunction `model.<name>_choice`."""
    disjuncts = Disjunct(range(len(options)))
    model.add_component(name, disjuncts)
    for disjunct, option in zip(disjuncts.values(), options, strict=True):
        disjunct.applies = pyo.ConstraintList()
        for condition in option.when:
            disjunct.applies.add(condition)
        for variable, value in option.sets:
            define(disjunct, variable, value)
        model.about.wording[disjunct.name] = (option.words, tuple(option.numbers))
    model.add_component(f"{name}_choice", Disjunction(expr=list(disjuncts.values())))


def add_credit_cases(model: Any, due: Any) -> Any:
    """Split on whether stock outlasts the credit. Returns min(cycle, due), as a variable."""
    model.pay_after_days = pyo.Expression(expr=DAYS_A_YEAR * due, doc="days after delivery")
    cycle = model.cycle
    used = add_derived(model, "credit_used", "years for which stock is held on credit")
    sold_out = Option("sold out before payment is due", when=[cycle <= due], sets=[(used, cycle)])
    stock_left = Option("stock left when payment is due", when=[cycle >= due], sets=[(used, due)])
    add_choice(model, "credit_case", [sold_out, stock_left])
    return used


def add_freight(model: Any, brackets: Sequence[tuple[Any, Any]]) -> Any:
    """Add `model.freight_paid`, from pairs of (up to this quantity, charge per order)."""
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


def add_tiers(model: Any, name: str, starts: Sequence[Any], options: Sequence[Option]) -> None:
    """Add one option for small orders, and one from each quantity in `starts` upwards."""
    if not starts:
        for variable, value in options[0].sets:
            define(model, variable, value)
        return
    tiers = []
    for option, low, high in zip(options, [None, *starts], [*starts, None], strict=True):
        words, edge = (" up to {}", high) if low is None else (" from {}", low)
        when = [*option.when, *_between(model, low, high)]
        tiers.append(Option(option.words + words, [*option.numbers, edge], when, option.sets))
    add_choice(model, name, tiers)


def _between(model: Any, low: Any, high: Any) -> list[Any]:
    """Both ends are closed, so an order exactly on a break gets the better side."""
    above = [] if low is None else [model.quantity >= low]
    return above if high is None else [*above, model.quantity <= high]
