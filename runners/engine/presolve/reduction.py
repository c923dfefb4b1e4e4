"""A case as a small smooth problem: fixed and defined variables go, and simple rows become bounds.

Presolve keeps three kinds of *entry*: the free variables, the rows that are nonlinear in them, and
idle variables, on which nothing depends. Every limit of the case ends up as one entry's range.
"""

import math
from collections.abc import Iterator

import casadi as ca
import numpy as np

from ..read.algebra import Algebra
from ..read.symbolic import Array, column, function
from .nlp import FEASIBLE, shared_nlp

_UNUSED, _RANGE, _EQUAL = 0, 1, 2


def presolve_rows(
    algebra: Algebra, lower: Array, upper: Array
) -> Iterator[tuple["Presolved", Array]]:
    """Group cases, given by their ranges, that differ only in numbers: each group's rows."""
    if not len(lower):
        return
    states = (np.isfinite(lower) | np.isfinite(upper)).astype(np.uint8)
    states[:, : algebra.x.numel()] = _RANGE
    states[lower == upper] = _EQUAL
    for activity, (variable, _) in algebra.definitions.items():
        states[states[:, activity] == _EQUAL, variable] = _RANGE
    kinds, kind_of = np.unique(states.view(f"V{states.shape[1]}")[:, 0], return_inverse=True)
    for at, kind in enumerate(kinds):
        if (key := kind.tobytes()) not in algebra.presolved:
            algebra.presolved[key] = Presolved(algebra, list(key))
        yield algebra.presolved[key], np.flatnonzero(kind_of == at)


class Presolved:
    """The reduction of all cases that fix the same variables and use the same rows."""

    def __init__(self, algebra: Algebra, states: list[int]) -> None:
        self._x = x = algebra.x
        self._symbols = [x[at] for at in range(x.numel())]
        self._place = {symbol.element_hash(): at for at, symbol in enumerate(self._symbols)}
        lower, upper = (ca.SX.sym("limit", len(states)) for _ in range(2))
        from_kept, solved, defined, spent = self._substitute(algebra, states, lower)

        used = [
            activity for activity, state in enumerate(states) if state and activity not in spent
        ]
        activities = ca.substitute(algebra.activities, x, from_kept)
        leans_on = {activity: self._only_variable(activities[activity]) for activity in used}
        general = [activity for activity in used if leans_on[activity] is None]
        rows = [*defined, *general]
        whole = column([algebra.objective, *(algebra.activities[activity] for activity in rows)])
        whole = ca.substitute(whole, x, solved)
        free = self._variables_in(whole)
        idle = [at for at in self._variables_in(from_kept) if at not in (*free, *defined)]
        kept = [*free, *rows, *idle]

        self.free = free
        self.is_integer = np.array([at < x.numel() and algebra.is_integer[at] for at in kept], bool)
        numbers = ca.vertcat(algebra.c, lower)
        options = {"extract_trivial": True}
        whole, symbols, theta = ca.extract_parametric(whole, numbers, options)
        free_x = column([self._symbols[at] for at in free])
        self.nlp = shared_nlp(function([free_x, column(symbols)], [whole[0], whole[1:, 0]]))

        least, most, holds = self._unwind(algebra, from_kept, activities, lower, upper)
        low, high = [], []
        for entry in kept:
            limiting = [activity for activity in used if leans_on[activity] == [entry]]
            low.append(ca.mmax(least[limiting]) if limiting else lower[entry])
            high.append(ca.mmin(most[limiting]) if limiting else upper[entry])
        all_hold = ca.mmin(column([1, holds[[b for b in used if b not in general], 0]]))

        guess = ca.SX.zeros(x.shape)
        for at, entry in enumerate(kept):
            if entry not in rows:
                guess[entry] = ca.fmin(ca.fmax(algebra.starts[entry], low[at]), high[at])
        sizes = ca.substitute(algebra.sizes, x, ca.substitute(solved, x, guess))
        typical = [sizes[at] if at in rows else guess[at] for at in kept]
        outputs = [theta, low, high, typical, [all_hold]]
        # (c, lower, upper) -> theta; each entry's range and typical size; whether constants hold
        self.ranges = function([algebra.c, lower, upper], [column(part) for part in outputs])
        spots = [self._symbols[at] if at < x.numel() else ca.SX.sym("row") for at in kept]
        # (kept, c, lower) -> every variable
        self.complete = function([column(spots), algebra.c, lower], [from_kept])

    def _substitute(
        self, algebra: Algebra, states: list[int], lower: ca.SX
    ) -> tuple[ca.SX, ca.SX, list[int], set[int]]:
        """Each variable in terms of kept entries, and in terms of free variables alone."""
        x = self._x
        values = column([lower[at] if states[at] == _EQUAL else x[at] for at in range(x.numel())])
        waiting = {
            activity: d for activity, d in algebra.definitions.items() if states[activity] == _EQUAL
        }
        spent: set[int] = set()

        def use_one(only_simple: bool) -> int | None:
            nonlocal values
            for activity, (variable, value) in waiting.items():
                value = ca.substitute(value, x, values)
                symbol = self._symbols[variable]
                if not ca.is_equal(values[variable], symbol) or ca.depends_on(value, symbol):
                    continue
                if not only_simple or self._only_variable(value) is not None:
                    values = ca.substitute(values, symbol, value + lower[activity])
                    spent.add(activity)
                    del waiting[activity]
                    return variable
            return None

        while use_one(only_simple=True) is not None:
            pass
        from_kept = values
        defined = list(iter(lambda: use_one(only_simple=False), None))
        return from_kept, values, defined, spent

    def _unwind(
        self, algebra: Algebra, from_kept: ca.SX, activities: ca.SX, lower: ca.SX, upper: ca.SX
    ) -> tuple[ca.SX, ca.SX, ca.SX]:
        """Read each activity as slope * entry + offset: its range, or whether it holds."""
        x = self._x
        at_zero = ca.substitute(from_kept, x, ca.SX.zeros(x.shape))
        offset, slack = ca.substitute(
            [algebra.activities, FEASIBLE * algebra.sizes], [x], [at_zero]
        )
        slope = ca.densify(ca.sum2(ca.jacobian(activities, x)))
        ends = (lower - offset) / slope, (upper - offset) / slope
        is_flat, rises = slope == 0, slope > 0
        return (
            ca.if_else(is_flat, -math.inf, ca.if_else(rises, *ends)),
            ca.if_else(is_flat, math.inf, ca.if_else(rises, *ends[::-1])),
            ca.if_else(is_flat, (offset >= lower - slack) * (offset <= upper + slack), 1),
        )

    def _variables_in(self, expression: ca.SX) -> list[int]:
        hashes = (symbol.element_hash() for symbol in ca.symvar(expression))
        return sorted(self._place[key] for key in hashes if key in self._place)

    def _only_variable(self, expression: ca.SX) -> list[int] | None:
        """The one variable that the expression is affine in, or none; None for any other."""
        variables = self._variables_in(expression)
        if len(variables) != 1 or expression.is_symbolic():
            return variables if len(variables) < 2 else None
        slope = ca.jacobian(expression, self._symbols[variables[0]])
        return None if ca.depends_on(slope, self._x) else variables
