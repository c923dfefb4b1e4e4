"""Where to start a local solver, so that it finds every peak of a case."""

from functools import cache
from itertools import product

import numpy as np

from ..presolve.subproblems import Subproblems
from ..read.symbolic import Array

NEARLY_FEASIBLE = 1e-6  # a sample that misses its rows by less is good enough to start from
_LARGEST_GRID, _RANDOM_POINTS = 800, 256  # in many dimensions, random points replace the grid
FAR = 14.0  # where sampling stops for an unbounded variable: about a million times its scale
# Where the way from a sample to an optimum is tested for a valley, as shares of its length.
_PATH = np.array([0.02, 0.2, 0.5, 0.8])[:, None]
_TICKS = 500  # to a grid spacing, when positions are compared as small integers


@cache
def _unit_grid(dimensions: int, per_side: int) -> tuple[Array, float]:
    """About per_side² points in the unit cube, corners included, and their spacing."""
    if dimensions == 1:
        per_side = 2 * per_side
    elif dimensions > 2:
        per_side = max(3, round((2 * per_side**2) ** (1 / dimensions)))
    if per_side**dimensions > _LARGEST_GRID:
        return np.random.default_rng(0).random((_RANDOM_POINTS, dimensions)), 0.5
    ticks = np.linspace(0, 1, per_side)
    return np.array(list(product(ticks, repeat=dimensions))), float(ticks[1])


@cache
def _cross(dimensions: int) -> Array:
    """Steps from the guess along each axis: it may be right in price and far off in cycle."""
    steps = [sign * size * np.eye(dimensions) for size in (1.5, 3.5) for sign in (1, -1)]
    return np.vstack([np.zeros(dimensions), *steps])


class Samples:
    """The model's guess (sample 0), points around it and a grid, all moved onto the rows."""

    def __init__(
        self, problems: Subproblems, members: Array, per_side: int, is_batch: bool
    ) -> None:
        self._nlp, self._data, self._is_batch = problems.nlp, problems.data[members], is_batch
        self._low, high = _finite_box(problems, members)
        self._width = high - self._low
        grid, self._spacing = _unit_grid(problems.nlp.n, per_side)
        points = self._low[:, None] + grid * self._width[:, None]
        near = problems.guess[members, None] + _cross(problems.nlp.n)
        near = np.clip(near, self._low[:, None], high[:, None])
        points = np.concatenate([near, points], axis=1)
        self.y, self.score, self.violation = self._projected(points, self._data)

    def _projected(self, points: Array, data: Array) -> tuple[Array, Array, Array]:
        """Move each case's points onto its rows: (points, objective or -inf, violation)."""
        y, objective, violation = self._nlp.project_many(points, data, is_batch=self._is_batch)
        return y, np.where(violation <= NEARLY_FEASIBLE, objective, -np.inf), violation

    def _has_better_neighbour(self) -> Array:
        """Compares all pairs, in small integers since those are many. The first of a tie wins."""
        order = np.argsort(-self.score, axis=1, kind="stable")
        rank = np.empty(order.shape[::-1], dtype=np.int16)
        np.put_along_axis(rank.T, order, np.arange(len(rank), dtype=np.int16), axis=1)
        beaten = rank[None] < rank[:, None]
        spacings = (self.y - self._low[:, None]) / (self._spacing * self._width[:, None])
        for along in np.ascontiguousarray(
            np.nan_to_num(_TICKS * spacings).clip(0, 3e4).T, np.int16
        ):
            beaten &= np.abs(along[None] - along[:, None]) <= _TICKS * 101 // 100
        return np.asarray(beaten.any(axis=1).T)

    def unexplained_peaks(self, optima: Array, objectives: Array) -> Array:
        """Samples that beat their neighbours, and have no rising path to the optimum found."""
        peak = np.isfinite(self.score) & ~self._has_better_neighbour()
        rows, columns = np.nonzero(peak)
        if rows.size:
            foot, base = self.y[rows, columns][:, None], self.score[rows, columns]
            path = foot + _PATH * (optima[rows, None] - foot)
            heights = self._projected(path, self._data[rows])[1]
            profile = np.column_stack([base, heights, objectives[rows]])
            rises = np.diff(profile, axis=1) >= -NEARLY_FEASIBLE * np.abs(base)[:, None]
            peak[rows, columns] = ~rises.all(axis=1)
        return np.asarray(peak)


def project(problems: Subproblems, members: Array, points: Array) -> tuple[Array, Array, Array]:
    """Move each member's points onto its rows: (points, objective or -inf, violation)."""
    shape = points.shape
    data = problems.data[members].repeat(shape[1], axis=0)
    y, objective, violation = problems.nlp.project(points.reshape(-1, shape[2]), data)
    score = np.where(violation <= NEARLY_FEASIBLE, objective, -np.inf)
    return y.reshape(shape), score.reshape(shape[:2]), violation.reshape(shape[:2])


def _finite_box(problems: Subproblems, members: Array) -> tuple[Array, Array]:
    """The scaled ranges to sample in. A side with no end reaches FAR beyond the guess."""
    low, high = (
        problems.y_low[members, : problems.nlp.n],
        problems.y_high[members, : problems.nlp.n],
    )
    guess = problems.guess[members]
    return (
        np.where(np.isinf(low), np.minimum(guess, 0) - FAR, low),
        np.where(np.isinf(high), np.maximum(guess, 0) + FAR, high),
    )
