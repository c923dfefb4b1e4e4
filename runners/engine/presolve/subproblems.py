"""Cases that presolve alike, side by side as arrays, so that one call evaluates them all."""

import numpy as np

from ..intervals.enclosures import NEGLIGIBLE, ROUNDING
from ..read.symbolic import Array, evaluate
from .cases import CaseTable, is_empty
from .nlp import FEASIBLE
from .reduction import Presolved

_LOGARITHMIC = 1e-4  # a scale this far below the amounts makes asinh a logarithm
_ON_LIMIT = 1e-11  # relative: above what the polish leaves, and well below FEASIBLE
_WHOLE_ON_LIMIT = 1e-13
_FLAT = 1e3  # a slope this many times less than those nearby is taken for an optimum's


class Subproblems:
    """Presolved and scaled cases. Row i of each array belongs to row i of the table.

    A *member* is such a row's number.

    Attributes:
        possible: False for a case that its limits, or interval arithmetic, show to be infeasible.
        low: The low end of each entry, in the model's units; `high` has the high ends.
        y_low: The low end of each variable and row, scaled; `y_high` has the high ends.
        data: What the functions of the `Nlp` take beside a point.
        guess: The model's first guess, scaled.
    """

    def __init__(self, table: CaseTable, presolved: Presolved) -> None:
        self.table, self.presolved, self.nlp = table, presolved, presolved.nlp
        self.c, self.lower, self.upper = table.c, table.lower, table.upper
        n, m = self.nlp.n, self.nlp.m
        self.theta, low, high, self._typical, holds, _, _ = evaluate(
            presolved.ranges, self.c, self.lower, self.upper
        )
        self.possible = (holds[:, 0] > 0) & ~is_empty(low, high).any(axis=1)
        self.low, self.high = np.minimum(low, high), high

        least, most = evaluate(self.nlp.enclose, self.low[:, :n], high[:, :n], self.theta)
        self.possible &= self.can_meet(slice(None), least, most)
        low, high = self.low[:, : n + m].copy(), high[:, : n + m].copy()
        # An end that a row cannot reach would only hinder the solver.
        low[:, n:][least > low[:, n:]] = -np.inf
        high[:, n:][most < high[:, n:]] = np.inf

        scale = np.hstack(
            [
                self._variable_scales(low[:, :n], high[:, :n]),
                _row_scales(low[:, n:], high[:, n:], least, self._typical[:, n : n + m]),
            ]
        )
        self.scale, self.needed_low, self.needed_high = scale, low, high
        self.y_low, self.y_high = np.arcsinh(low / scale), np.arcsinh(high / scale)
        self.data = np.hstack([self.theta, scale, self.y_low, self.y_high])
        self.guess = np.arcsinh(self._typical[:, :n] / scale[:, :n])

    def can_meet(self, member: int | slice, least: Array, most: Array) -> Array:
        """Whether rows that stay within [least, most] can be within their ranges."""
        rows = slice(self.nlp.n, self.nlp.n + self.nlp.m)
        low, high = self.low[member, rows], self.high[member, rows]
        dust = ROUNDING * self._typical[member, rows]  # terms may cancel, and leave their rounding
        misses = least - FEASIBLE * abs(least) - dust > high
        misses |= most + FEASIBLE * abs(most) + dust < low
        return np.asarray(~misses.any(axis=1))

    def _variable_scales(self, low: Array, high: Array) -> Array:
        """A positive variable is taken by its logarithm, and any other at its natural size."""
        if (low > 0).all():
            return _LOGARITHMIC * low
        guess = self._typical[:, : self.nlp.n]
        (natural,), (beside,) = (
            evaluate(self.nlp.natural_sizes, point, self.theta) for point in (guess, 1.1 * guess)
        )
        # A guess that is already an optimum has no slope, and so makes its variables look huge.
        natural = np.where((natural < np.inf) & (natural > _FLAT * beside), beside, natural)
        size = np.minimum(np.maximum(abs(low), abs(high)), np.where(natural < np.inf, natural, 1))
        return np.where(low > 0, _LOGARITHMIC * low, np.where(size > 0, size, 1))

    def scaled(self, members: Array, values: Array) -> Array:
        """The points, within their bounds, at which the model's variables have these values."""
        n = self.nlp.n
        y = np.arcsinh(values[:, self.presolved.free] / self.scale[members, :n])
        return np.asarray(np.clip(y, self.y_low[members, :n], self.y_high[members, :n]))

    def variables(self, members: Array, y: Array, reach: float = _ON_LIMIT) -> Array:
        """Every variable of the model at these points.

        A value beyond a limit, or within `reach` of it relatively, is put exactly on it.
        """
        kept = self._typical[members].copy()
        kept[:, : self.nlp.n + self.nlp.m] = evaluate(self.nlp.assess, y, self.data[members])[2]
        reaches = _reaches(self.presolved.is_integer, reach)
        kept = _snapped(kept, self.low[members], self.high[members], reaches)
        (values,) = evaluate(self.presolved.complete, kept, self.c[members], self.lower[members])
        low, high = (ends[members, : values.shape[1]] for ends in (self.lower, self.upper))
        return _snapped(values, low, high, _reaches(self.table.algebra.is_integer, reach))


def _reaches(is_integer: Array, reach: float) -> Array:
    """An integer that is only nearly whole is left for branching to settle."""
    return np.where(is_integer, _WHOLE_ON_LIMIT, reach)


def _snapped(values: Array, low: Array, high: Array, reaches: Array) -> Array:
    reach = reaches * np.abs(values)
    return np.where(values <= low + reach, low, np.where(values >= high - reach, high, values))


def _row_scales(low: Array, high: Array, least: Array, typical: Array) -> Array:
    """From its nearest end for a positive row; one that changes sign is as large as its terms."""
    ends = np.abs([low, high])
    nearest = np.where(ends > 0, ends, np.inf).min(axis=0)
    terms = np.where((typical > 0) & (typical < np.inf), typical, 1)
    by_end = np.where(least > -NEGLIGIBLE, _LOGARITHMIC * nearest, np.maximum(nearest, terms / 10))
    return np.where(nearest < np.inf, by_end, terms)
