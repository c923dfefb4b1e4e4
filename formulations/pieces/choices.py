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
    """One side of a choice, for `add_choice` or `add_tiers`.

    Args:
        words: What results call this case. Each `{}` in it is filled from `numbers`.
        numbers: Amounts to show in the words.
        when: The conditions of the case, as Pyomo relations such as `model.quantity >= 100`.
        sets: Pairs of a variable from `add_derived` and the value that it has in this case.

    Examples:
        >>> Option("a rebate of {}", numbers=[0.5]).words
        'a rebate of {}'
    """

    words: str
    numbers: Sequence[Expression] = ()
    when: Sequence[Expression] = ()
    sets: Sequence[tuple[Expression, Expression]] = ()


def add_choice(model: Model, name: str, options: Sequence[Option]) -> None:
    """Add a Disjunction: exactly one of the options holds, and the solver picks the best.

    Args:
        model: The model that `formulate` was given.
        name: The options become the Disjuncts `model.<name>[0]`, `[1]` and so on, and their
            Disjunction is `model.<name>_choice`.
        options: The sides of the choice.

    Raises:
        InputError: The name is taken, or an option sets a variable that `add_derived` did not make.

    Examples:
        >>> import tradelot
        >>> from tradelot import formulations as f
        >>> class Carriers(f.Formulation):
        ...     def formulate(self, model):
        ...         stock = f.add_inventory(model, self, 100)
        ...         fee = f.add_derived(model, "fee", "money an order")
        ...         van = f.Option("by van", when=[stock.ordered <= 30], sets=[(fee, 8)])
        ...         f.add_choice(model, "carrier", [van, f.Option("by lorry", sets=[(fee, 20)])])
        ...         f.add_profit(model, {}, {"carriage": fee, "holding": stock.held()})
        >>> tradelot.solve(Carriers()).case
        'by van'
    """
    disjuncts = attach(model, name, Disjunct(range(len(options))))
    for disjunct, option in zip(disjuncts.values(), options, strict=True):
        disjunct.applies = pyo.ConstraintList()
        for condition in option.when:
            disjunct.applies.add(condition)
        for variable, value in option.sets:
            define(disjunct, variable, value)
        model.about.wording[disjunct.name] = (option.words, tuple(option.numbers))
    model.add_component(f"{name}_choice", Disjunction(expr=list(disjuncts.values())))
