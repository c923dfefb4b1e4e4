"""Policies next to the best one: its order in whole units, and its twins across a break."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..engine.lock import ENGINE_LOCK
from ..engine.presolve.cases import Case, Instance
from ..engine.read.symbolic import Array, evaluate
from ..engine.search.branch_and_bound import solve_cases
from ..engine.search.multistart import ranked
from ..engine.search.solved import Solved, values_at
from .locating import variables_of

Values = Mapping[str, Any]

# Relative. It spans the hair between the end of one tier and the start of the next.
SAME = 1e-6


def in_whole_units(instance: Instance, case: Case, best: Values) -> Values:
    """The policy `best` with its order rounded up or down, whichever earns more.

    The cycle follows the order. The terms, the price and the other decisions stay as they are.
    Where no whole order allows that, as with a fixed cycle, `best` itself is returned.
    """
    program, x = instance.program, variables_of(instance, best)
    variables = program.names[: len(x)]
    if "quantity" not in variables or (quantity := best["quantity"]) % 1 == 0:
        return best
    kept = {"price", "in_stock_share", *program.about.decisions}.intersection(variables)
    for at in {*map(variables.index, kept), *program.integers.tolist()}:
        case = _pinned(case, at, x[at])
    place = variables.index("quantity")
    sides = [
        _pinned(case, place, units)
        for units in (math.floor(quantity), math.ceil(quantity))
        if max(case.lower[place], 1) <= units <= case.upper[place]
    ]
    if not sides:
        return best
    with ENGINE_LOCK:
        found = solve_cases(instance, sides, None)
        Solved(instance, sides, found).check()
        if (rounded := found[ranked(found)[0]]).values is None:
            return best
        (expressions,) = evaluate(program.expressions, rounded.values[None], instance.p)
    numbers = zip(program.names, [*rounded.values.tolist(), *expressions[0].tolist()], strict=True)
    moved = {name: number for name, number in numbers if isinstance(best[name], float)}
    objective = program.sense * rounded.objective
    # A model may lack these two, and then the result has made them up from others.
    filled_in = {"profit": objective}
    if best.get("cycle") and "cycle" in moved:
        filled_in["cycle_days"] = best["cycle_days"] * moved["cycle"] / best["cycle"]
    return {**best, **filled_in, **moved, "objective": objective}


def _pinned(case: Case, variable: int, value: float) -> Case:
    lower, upper = case.lower.copy(), case.upper.copy()
    lower[variable] = upper[variable] = value
    return Case(case.atoms, lower, upper)


def face_each_other(
    instance: Instance, one: tuple[Case, Values], other: tuple[Case, Values]
) -> bool:
    """Whether each of two policies sits on a limit of its own case that the other case lacks.

    That is so for one order on the two sides of a break. It is not so for two options that a
    buyer can choose between, such as a discount and longer credit from the same quantity.
    """
    (first, first_values), (second, second_values) = one, other
    points = [variables_of(instance, values) for values in (first_values, second_values)]
    _, activities, sizes = values_at(instance, points)
    slack = SAME * np.where(np.isfinite(sizes), sizes, 0)
    return _on_own_limit(first, second, activities[0], slack[0]) and _on_own_limit(
        second, first, activities[1], slack[1]
    )


@np.errstate(invalid="ignore")
def _on_own_limit(case: Case, rival: Case, activities: Array, slack: Array) -> bool:
    at_floor = (activities - case.lower <= slack) & (case.lower > rival.lower)
    at_ceiling = (case.upper - activities <= slack) & (case.upper < rival.upper)
    return bool(((at_floor | at_ceiling) & (case.lower < case.upper)).any())
