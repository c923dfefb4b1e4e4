"""A program's expressions without its choices. Items that differ only in their tiers share them."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from .symbolic import Array, column, function

# A variable that is pinned at zero still brings rounding errors, as if it were this large.
_SMALLEST_TERM = 1e-3
# Whole numbers are exact, so a big-M on a binary must not widen a tolerance. Their terms count
# only for this share, which at a tolerance of 1e-10 leaves room for the rounding of their weights.
_WHOLE_TERMS = 1e-5

Pairs = tuple[tuple[int, int], ...]
# For each activity that is an equation `variable == value`: that variable, and the value.
Definitions = Mapping[int, tuple[int, ca.SX]]


class Expressions(NamedTuple):
    """What an algebra is made from.

    `witnesses` has an entry for the objective and then one for each activity. Each is finite
    exactly where its expression, as the user wrote it, is defined.
    """

    objective: ca.SX
    activities: ca.SX
    starts: ca.SX
    witnesses: ca.SX


class Algebra:
    """The expressions in variables `x` and coefficients `c`, the parts that hang on inputs alone.

    Attributes:
        objective: What is maximised.
        activities: The variables, and then each expression that some row limits.
        sizes: How large each activity's terms are. A relative tolerance is relative to that.
        values_at: (x, c) -> the objective, the activities and their sizes. A value is NaN where
            the expression that the user wrote is undefined.
        guess: c -> the model's first guess at each variable.
        presolved: The reductions made so far, which `presolve_rows` keeps here.
    """

    def __init__(self, source: ca.Function, defined: Pairs, integers: tuple[int, ...]) -> None:
        self.x, self.c = source.sx_in()
        *parts, values = source(self.x, self.c)
        self.objective, self.activities, self.starts, self.witnesses = parts
        self.definitions: Definitions = {
            activity: (variable, values[at]) for at, (activity, variable) in enumerate(defined)
        }
        self.is_integer = np.isin(np.arange(self.x.numel()), integers)
        self.guess = function([self.c], [self.starts])
        self.presolved: dict[bytes, Any] = {}

        self._jacobian = ca.jacobian(self.activities, self.x)
        slopes, amounts = ca.fabs(self._jacobian), ca.fabs(self.x)
        is_whole = self.is_integer * (self.x == ca.floor(self.x))
        whole_terms = slopes @ (amounts * self.is_integer)
        rest = ca.fmax(ca.fabs(self.activities) - whole_terms, _WHOLE_TERMS * whole_terms)
        self.sizes = ca.densify(ca.fmax(rest, slopes @ (amounts * (1.0 - self.is_integer))))
        padded = ca.fmax(self.sizes, slopes @ (ca.fmax(amounts, _SMALLEST_TERM) * (1 - is_whole)))
        both = ca.vertcat(self.objective, self.activities)
        both = ca.if_else(self.witnesses < math.inf, both, math.nan)
        self.values_at = function([self.x, self.c], [both[0], both[1:, 0], padded])

    def made_whole(self, values: Array) -> Array:
        """The variables' values, with each integer rounded."""
        return np.where(self.is_integer, np.round(values), values)

    @cached_property
    def slopes_at(self) -> ca.Function:
        """(x, c) -> the activities, and their Jacobian row by row."""
        return function([self.x, self.c], [self.activities, ca.vec(self._jacobian.T)])


def shared_algebra(
    x: ca.SX, p: ca.SX, parts: Expressions, definitions: Definitions, integers: Iterable[int]
) -> tuple[Algebra, ca.SX]:
    """Find or make the algebra of these expressions, and give its coefficients in terms of `p`."""
    values = column([value for _, value in definitions.values()])
    outputs, symbols, coefficients = ca.extract_parametric(
        [*parts, values], p, {"extract_trivial": True}
    )
    defined = tuple((activity, variable) for activity, (variable, _) in definitions.items())
    serialized = function([x, column(symbols)], outputs).serialize()
    return _compiled(serialized, defined, tuple(integers)), column(coefficients)


@lru_cache(maxsize=256)
def _compiled(serialized: str, defined: Pairs, integers: tuple[int, ...]) -> Algebra:
    return Algebra(ca.Function.deserialize(serialized), defined, integers)
