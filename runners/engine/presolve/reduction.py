"""Presolve: a case becomes a small smooth problem.

Fixed variables and those that an equation defines are substituted out, and a row that is affine in
one variable becomes a bound on it. What is kept are *entries*, of three kinds: the free variables,
the rows that are left, and idle variables, on which nothing depends. Every limit of the case ends
up as one entry's range. The reduction is symbolic, so cases that differ only in numbers share it.
"""

import math
from collections.abc import Iterator
from functools import cache, reduce

import casadi as ca
import numpy as np

from ..intervals.enclosures import NEGLIGIBLE, ROUNDING
from ..intervals.ranges import enclose
from ..read.algebra import Algebra
from ..read.domains import ABOVE_ZERO
from ..read.symbolic import Array, clip, column, function
from .nlp import FEASIBLE, shared_nlp

# What a case does to an activity. _DEFINED is an equation `variable == value` as it was written;
# it is _EQUAL once its limit has been moved off zero, as for a shadow price.
_UNUSED, _RANGE, _EQUAL, _DEFINED = range(4)
# A longer expression is a sum of stock, which does not cancel, and is slow to enclose.
_SHORT_EXPRESSION = 60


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
        is_equation = states[:, activity] == _EQUAL
        states[is_equation, variable] = _RANGE
        states[is_equation & (lower[:, activity] == 0), activity] = _DEFINED
    kinds, kind_of = np.unique(states.view(f"V{states.shape[1]}")[:, 0], return_inverse=True)
    for at, kind in enumerate(kinds):
        if (key := kind.tobytes()) not in algebra.presolved:
            algebra.presolved[key] = Presolved(algebra, list(key))
        yield algebra.presolved[key], np.flatnonzero(kind_of == at)


class Presolved:
    """The reduction of all cases that fix the same variables and use the same rows.

    Attributes:
        nlp: The smooth problem that is left.
        free: The model's variables that are the problem's own.
        sources: The activity behind each of the problem's rows. For a defined variable, that is
            its equation.
        is_integer: Whether each entry is an integer variable.
        ranges: (c, lower, upper) -> theta; each entry's low end, high end and typical size;
            whether the rows that became constants hold; and each entry's ends again, moved out
            by the most that rounding can have moved them in.
        complete: (entries, c, lower) -> every variable of the model.
    """

    def __init__(self, algebra: Algebra, states: list[int]) -> None:
        self._x = x = algebra.x
        self._symbols = [x[at] for at in range(x.numel())]
        self._place = {symbol.element_hash(): at for at, symbol in enumerate(self._symbols)}
        lower, upper = (ca.SX.sym("limit", len(states)) for _ in range(2))
        from_kept, solved, defined, spent = self._substitute(algebra, states, lower)

        used = [at for at, state in enumerate(states) if state != _UNUSED and at not in spent]
        activities = ca.substitute(algebra.activities, x, from_kept)
        leans_on = {activity: self._only_variable(activities[activity]) for activity in used}
        general = [activity for activity in used if leans_on[activity] is None]
        simple = {at: variables for at, variables in leans_on.items() if variables is not None}
        rows = [*defined, *general]
        self.sources = [*defined.values(), *general]
        theta = self._make_problem(algebra, rows, solved, lower)
        idle = [at for at in self._variables_in(from_kept) if at not in (*self.free, *defined)]
        kept = [*self.free, *rows, *idle]
        self.is_integer = np.array([at < x.numel() and algebra.is_integer[at] for at in kept], bool)

        sizes = ca.substitute(algebra.sizes, x, ca.substitute(from_kept, x, ca.SX.zeros(x.shape)))
        at = list(simple)
        bounds, holds = _as_bounds(x, activities[at, 0], sizes[at, 0], lower[at, 0], upper[at, 0])
        low, high, outer_low, outer_high = _entry_ranges(
            kept, list(simple.values()), bounds, lower, upper
        )

        variables = [at for at, entry in enumerate(kept) if entry not in rows]
        places, guess = [kept[at] for at in variables], ca.SX.zeros(x.shape)
        guess[places, 0] = clip(algebra.starts[places, 0], low[variables, 0], high[variables, 0])
        sizes = ca.substitute(algebra.sizes, x, ca.substitute(solved, x, guess))
        typical = column([sizes[at] if at in rows else guess[at] for at in kept])
        outputs = [theta, low, high, typical, holds, outer_low, outer_high]
        self.ranges = function([algebra.c, lower, upper], outputs)
        spots = [self._symbols[at] if at < x.numel() else ca.SX.sym("row") for at in kept]
        self.complete = function([column(spots), algebra.c, lower], [from_kept])

    def _make_problem(
        self, algebra: Algebra, rows: list[int], solved: ca.SX, lower: ca.SX
    ) -> ca.SX:
        """Set `free` and `nlp`. Returns the problem's numbers, theta, in terms of the case's."""
        whole = ca.vertcat(algebra.objective, algebra.activities[rows, 0])
        whole = ca.substitute(whole, self._x, solved)
        self.free = self._variables_in(whole)
        numbers = ca.vertcat(algebra.c, lower)
        whole, symbols, theta = ca.extract_parametric(whole, numbers, {"extract_trivial": True})
        free_x = column([self._symbols[at] for at in self.free])
        self.nlp = shared_nlp(function([free_x, column(symbols)], [whole[0], whole[1:, 0]]))
        return column(theta)

    def _substitute(
        self, algebra: Algebra, states: list[int], lower: ca.SX
    ) -> tuple[ca.SX, ca.SX, dict[int, int], set[int]]:
        """Substitute the fixed variables out, and then those that an equation defines.

        Returns:
            Each variable in terms of entries; each in terms of free variables alone; the
            variables that stay as rows, each with its equation; and all equations that were used.
        """
        x = self._x
        values = column([lower[at] if states[at] == _EQUAL else x[at] for at in range(x.numel())])
        waiting = {at: pair for at, pair in algebra.definitions.items() if states[at] >= _EQUAL}
        spent: set[int] = set()

        def use_one(only_simple: bool) -> tuple[int, int] | None:
            nonlocal values
            for activity, (variable, value) in waiting.items():
                value = ca.substitute(value, x, values)
                symbol = self._symbols[variable]
                if not ca.is_equal(values[variable], symbol) or ca.depends_on(value, symbol):
                    continue
                if not only_simple or self._only_variable(value) is not None:
                    value = value if states[activity] == _DEFINED else value + lower[activity]
                    values = ca.substitute(values, symbol, value)
                    spent.add(activity)
                    del waiting[activity]
                    return variable, activity
            return None

        while use_one(only_simple=True) is not None:
            pass
        from_kept = values
        defined = dict(iter(lambda: use_one(only_simple=False), None))
        return from_kept, values, defined, spent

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


def _as_bounds(
    x: ca.SX, activities: ca.SX, sizes: ca.SX, lower: ca.SX, upper: ca.SX
) -> tuple[ca.SX, ca.SX]:
    """Read rows of the form `slope * entry + offset` as bounds on their entries.

    Returns:
        A line of four bounds for each row, as `_read_row` gives them, and whether all the rows
        with no slope hold.
    """
    offsets = ca.substitute(activities, x, ca.SX.zeros(x.shape))
    slopes = ca.densify(ca.sum2(ca.jacobian(activities, x)))
    if not activities.numel():
        return ca.SX(0, 4), ca.SX(1)
    errors = _rounding(ca.vertcat(offsets, slopes)).reshape((-1, 2))
    bounds, holds = _read_row()(ca.horzcat(offsets, slopes, errors, sizes, lower, upper).T)
    return bounds.T, ca.mmin(holds)


@cache
def _read_row() -> ca.Function:
    """A row's numbers -> bounds on its entry, and whether it holds if it has no slope.

    The bounds are the low end and minus the high end, so that the greatest of several is the
    tightest; then the same two, eased by the offset's rounding error.
    """
    numbers = ca.SX.sym("number", 7)
    offset, slope, offset_error, slope_error, size, lower, upper = ca.vertsplit(numbers)
    offset_error += ca.if_else(ca.fabs(offset) < math.inf, ROUNDING * ca.fabs(offset), 0)
    is_flat, rises = ca.fabs(slope) <= slope_error, slope > 0
    ends = (lower - offset) / slope, (upper - offset) / slope
    bounds = ca.vertcat(ca.if_else(rises, *ends), -ca.if_else(rises, *ends[::-1]))
    bounds = ca.vertcat(bounds, bounds - offset_error / ca.fabs(slope))

    slack = offset_error + ca.if_else(size < math.inf, FEASIBLE * size, 0)
    is_met = (offset + slack >= lower) * (offset - slack <= upper)
    is_met *= (lower != ABOVE_ZERO) + (offset > 0) > 0
    is_free = (lower == -math.inf) * (upper == math.inf)
    holds = ca.if_else(is_flat * (1 - is_free), is_met, 1)
    return function([numbers], [ca.if_else(is_flat + is_free, -math.inf, bounds), holds])


def _rounding(numbers: ca.SX) -> ca.SX:
    """How far rounding can have moved each of these expressions of a case's numbers.

    That follows the size of their terms, however much those cancel.
    """
    errors = ca.SX.zeros(numbers.shape)
    computed = [
        at
        for at in range(numbers.numel())
        if not (number := numbers[at]).is_leaf() and ca.n_nodes(number) <= _SHORT_EXPRESSION
    ]
    if computed:
        least, most = enclose(numbers[computed, 0])
        errors[computed, 0] = ca.if_else(most - least < math.inf, most - least, 0)
    return errors


def _entry_ranges(
    kept: list[int], leans_on: list[list[int]], bounds: ca.SX, lower: ca.SX, upper: ca.SX
) -> tuple[ca.SX, ca.SX, ca.SX, ca.SX]:
    """Each entry's low and high end, and the same two eased by their rounding errors.

    `bounds` has a line for each simple row, and `leans_on` has that row's entry, if any. Ends
    that cross by no more than their errors become one point, at the end that is more exact.
    """
    lines = [ca.SX(0, 4)]
    for entry in kept:
        own = [bounds[at, :] for at, entries in enumerate(leans_on) if entries == [entry]]
        lines.append(reduce(ca.fmax, own or [ca.horzcat(*[lower[entry], -upper[entry]] * 2)]))
    table = ca.vcat(lines)
    # A limit of ABOVE_ZERO only rules out a value that is fixed at zero. As an end it would spoil
    # the scaling, so from here on the final check keeps policies off zero.
    table = ca.if_else(ca.fabs(table) < NEGLIGIBLE, 0, table)
    low, high, outer_low, outer_high = table[:, 0], -table[:, 1], table[:, 2], -table[:, 3]
    meets = (low > high) * (outer_low <= outer_high)
    point = clip(ca.if_else(low - outer_low <= outer_high - high, low, high), outer_low, outer_high)
    return ca.if_else(meets, point, low), ca.if_else(meets, point, high), outer_low, outer_high
