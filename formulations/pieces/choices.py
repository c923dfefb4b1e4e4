"""A Disjunction whose sides have names in words."""

from collections.abc import Sequence
from dataclasses import dataclass

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from .decisions import define
from .expressions import Expression, Model
from .misuse import attach


@dataclass(frozen=True)
class Option:
    """One side of a choice: its words, the conditions for it, and the variables that it sets.

    Each `{}` in `words` is filled from `numbers`.
    """

    words: str
    numbers: Sequence[Expression] = ()
    when: Sequence[Expression] = ()
    sets: Sequence[tuple[Expression, Expression]] = ()


def add_choice(model: Model, name: str, options: Sequence[Option]) -> None:
    """Add the Disjuncts `model.<name>[0], [1], ...` and their Disjunction `model.<name>_choice`."""
    disjuncts = attach(model, name, Disjunct(range(len(options))))
    for disjunct, option in zip(disjuncts.values(), options, strict=True):
        disjunct.applies = pyo.ConstraintList()
        for condition in option.when:
            disjunct.applies.add(condition)
        for variable, value in option.sets:
            define(disjunct, variable, value)
        model.about.wording[disjunct.name] = (option.words, tuple(option.numbers))
    model.add_component(f"{name}_choice", Disjunction(expr=list(disjuncts.values())))
