"""A program's algebra without its choices. Items that differ only in their tiers share one."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np

from .domains import held_in_domain
from .symbolic import column, function

_SMALLEST_TERM = 1e-3

Pairs = tuple[tuple[int, int], ...]
Definitions = Mapping[
    int, tuple[int, ca.SX]
]  # activity -> the variable that it defines, and as what


class Algebra:
    """In variables x and coefficients c, which are all the parts that depend on inputs alone."""

    def __init__(self, source: ca.Function, defined: Pairs, integers: tuple[int, ...]) -> None:
        self.x, self.c = source.sx_in()
        self.objective, self.activities, self.starts, values = source(self.x, self.c)
        self.definitions: Definitions = {
            activity: (variable, values[at]) for at, (activity, variable) in enumerate(defined)
        }
        self.is_integer = np.isin(np.arange(self.x.numel()), integers)
        # How large each activity's terms are, which is what a relative tolerance is relative to.
        # Whole numbers are exact, so a big-M on a binary must not widen it.
        slopes = ca.fabs(ca.jacobian(self.activities, self.x))
        inexact = ca.fabs(self.x) * (1.0 - self.is_integer)
        self.sizes = ca.densify(ca.fmax(ca.fabs(self.activities), slopes @ inexact))
        # Rounding errors also come with terms that are pinned at zero, and with relaxed integers.
        is_inexact = ca.logic_or(1.0 - self.is_integer, self.x != ca.floor(self.x))
        padded = ca.fmax(
            self.sizes, slopes @ (ca.fmax(ca.fabs(self.x), _SMALLEST_TERM) * is_inexact)
        )
        checked = held_in_domain(function([self.x, self.c], [self.activities]), self.x, self.c)
        for activity in self.definitions:
            checked[activity] = self.activities[activity]
        self.values_at = function([self.x, self.c], [self.objective, checked, padded])
        self.guess = function([self.c], [self.starts])
        self.presolved: dict[bytes, Any] = {}


def shared_algebra(
    x: ca.SX,
    p: ca.SX,
    parts: tuple[ca.SX, ca.SX, ca.SX],
    definitions: Definitions,
    integers: Iterable[int],
) -> tuple[Algebra, ca.SX]:
    """From objective, activities and starts: the algebra, and its coefficients in terms of p."""
    values = column([value for _, value in definitions.values()])
    outputs, symbols, coefficients = ca.extract_parametric(
        [*parts, values], p, {"extract_trivial": True}
    )
    defined = tuple((activity, variable) for activity, (variable, _) in definitions.items())
    return _compiled(
        function([x, column(symbols)], outputs).serialize(), defined, tuple(integers)
    ), column(coefficients)


@lru_cache(maxsize=256)
def _compiled(serialized: str, defined: Pairs, integers: tuple[int, ...]) -> Algebra:
    return Algebra(ca.Function.deserialize(serialized), defined, integers)
