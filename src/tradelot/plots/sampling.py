"""Where to look: evenly at first, and then closely wherever the best case changes."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tradelot.runners.engine.read.symbolic import Array
from tradelot.runners.results.landscape import FAILED, Landscape, Points
from tradelot.runners.results.neighbours import SAME

_BESIDE = 1e-9  # relative; a break is seen from this far to either side
_EVEN_POINTS = 161  # along a curve, before any zoom
_ZOOMS = 4  # each quarters the gaps in which the case changes, which ends below a pixel
_GRID = 49  # points along each side of a surface, before any doubling
_HEAVY_GRID = 25  # for a model that is slow to evaluate
_DOUBLINGS = 3
_MAX_NEW_POINTS = 8000  # in one doubling; a surface of many thin tiers stays coarse


@dataclass(frozen=True)
class Curve:
    """The best policy at each of some order quantities, in rising order."""

    quantity: Array
    points: Points


@dataclass(frozen=True)
class Grid:
    """The best policy over two decisions. `x` rises along each row, and `y` down each column."""

    x: Array
    y: Array
    case: Array
    objective: Array
    quantity: Array


def along_quantity(landscape: Landscape, low: float, high: float, also: Array) -> Curve:
    """Sample evenly, at each break and at the quantities `also`, and zoom where cases change."""
    breaks = np.append(landscape.limits("quantity"), landscape.best["quantity"])
    beside = np.outer(breaks, [1 - _BESIDE, 1, 1 + _BESIDE]).ravel()
    even = np.linspace(low, high, _EVEN_POINTS)
    x = np.unique(np.concatenate([even, beside, also]))
    x = x[(x >= low) & (x <= high)]
    for end, start in pairwise(np.unique(breaks[np.isfinite(breaks)])):
        if start - end <= SAME * start:  # the hair between two tiers is no range to draw
            x = x[(x <= end) | (x >= start)]
    points = landscape.best_at(quantity=x)
    for _ in range(_ZOOMS):
        changes = (np.diff(points.case) != 0) & (np.diff(x) > 1e-5 * (high - low))
        changes &= (points.case[:-1] != FAILED) & (points.case[1:] != FAILED)
        new = np.linspace(x[:-1][changes], x[1:][changes], 5)[1:-1].ravel()
        x, order = np.unique(np.concatenate([x, new]), return_index=True)
        both = zip(points, landscape.best_at(quantity=new), strict=True)
        points = Points(*(np.concatenate(pair)[order] for pair in both))
    return Curve(x, points)


def over_plane(landscape: Landscape, ranges: Mapping[str, tuple[float, float]]) -> Grid:
    """Sample two decisions over their ranges, and more finely along the cases' boundaries.

    Within one case profit is smooth, so the finer points there are interpolated.
    """
    across, up = ranges
    side = _HEAVY_GRID if landscape.solver.is_heavy else _GRID
    x, y = np.meshgrid(*(np.linspace(*ends, side) for ends in ranges.values()))
    found = landscape.best_at(**{across: x.ravel(), up: y.ravel()})
    parts = [x, y, *(part.reshape(x.shape) for part in found[:3])]
    for _ in range(_DOUBLINGS):
        mixed = _doubled(parts[2], np.minimum) != _doubled(parts[2], np.maximum)
        if mixed.sum() > _MAX_NEW_POINTS:
            break
        cases = _doubled(parts[2], np.minimum)
        parts = [_doubled(part, lambda a, b: (a + b) / 2) for part in parts]
        parts[2] = cases
        found = landscape.best_at(**{across: parts[0][mixed], up: parts[1][mixed]})
        for part, values in zip(parts[2:], found, strict=False):
            part[mixed] = values
    return Grid(*parts)


def _doubled(grid: Array, between: Callable[[Array, Array], Array]) -> Array:
    """The grid with a new row between each two rows, and then columns likewise."""
    for _ in range(2):
        finer = np.repeat(between(grid[:1], grid[:1]), 2 * len(grid) - 1, axis=0)
        finer[::2], finer[1::2] = grid, between(grid[:-1], grid[1:])
        grid = finer.T
    return grid


def runs(labels: Array) -> list[slice]:
    """Each stretch of equal neighbours."""
    edges = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1).tolist(), len(labels)]
    return [slice(*ends) for ends in pairwise(edges)]


def whole_packs(landscape: Landscape, low: float, high: float, most: int) -> Array:
    """The orders in this range that are whole packs; none if there are more than `most`."""
    step, best = landscape.pack_size, landscape.best["quantity"]
    if not step or not (high - low) / step <= most:
        return np.empty(0)
    counts = np.arange(math.ceil((low - best) / step), math.floor((high - best) / step) + 1)
    return np.asarray(best + step * counts)
