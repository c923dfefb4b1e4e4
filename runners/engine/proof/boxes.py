"""One step of the interval branch and bound, on many boxes at once: bound, shrink, probe and split.

Each box is mapped to the cube of points e in [-1, 1]^n. There the objective and the rows have
affine forms, which make a linear relaxation. For any multipliers u,

    objective <= intercept + |slopes - u @ row_slopes|_1 + sum(max(u * lower, u * upper))

so the bound is true however roughly the linear program was solved (Neumaier and Shcherbina, "Safe
bounds in linear and mixed-integer linear programming", 2004). The same inequality, and each row's,
then cut off parts of the box. That is known as reduced-cost and feasibility-based bound tightening.
"""

from typing import NamedTuple

import numpy as np

from ..intervals.enclosures import ROUNDING
from ..read.symbolic import Array, evaluate
from .families import Family
from .multipliers import solve_duals
from .relaxation import Linearised

_MARGIN = 100 * ROUNDING  # covers the rounding in sums of some thousand terms
_SLIVER = 1e-3  # a side below this share of the box's widest is not split on account of a row
_NARROWEST = 1e-11  # a side this narrow, relatively, is mostly rounding, and is not split at all
# A probe that misses a row is still a lead if the miss is below this share of the row's range on
# the box. At that share, it is expected to lose all that the objective varies by on the box.
_NEAR_MISS = 0.25


class Boxes(NamedTuple):
    """Parts of a family's cases. No point of a box has an objective above its `bound`."""

    root: Array
    low: Array
    high: Array
    bound: Array

    def where(self, chosen: Array | slice) -> "Boxes":
        return Boxes(*(array[chosen] for array in self))

    @staticmethod
    def joined(parts: "list[Boxes]") -> "Boxes":
        return Boxes(*map(np.concatenate, zip(*parts, strict=True)))


class Leads(NamedTuple):
    """Points that may beat the target, with the variables and then the rows."""

    root: Array
    point: Array
    objective: Array  # an estimate, unless the point is feasible
    is_feasible: Array


class Step(NamedTuple):
    """What became of some boxes: the parts that are left, and the points worth polishing."""

    dropped: Array  # for each box, a bound on whatever is in none of its parts
    parts: Boxes
    leads: Leads


class _Dual(NamedTuple):
    """objective <= bound - sum(|slopes| - slopes * e), wherever the rows hold."""

    bound: Array
    slopes: Array
    error: Array  # how much of the bound may be owed to the linear estimates
    blame: Array
    best: Array  # the e at which the linear program peaks


def advance(family: Family, boxes: Boxes, target: Array) -> Step:
    """Drop the points that cannot beat `target`, which has a value for each box."""
    n = family.nlp.n
    if not family.relaxation.is_usable:
        return _ended(boxes.bound, boxes)
    lines = family.relaxation.linearise(boxes.low, boxes.high, family.constants[boxes.root])
    dropped = np.where(
        _is_empty(family, boxes, lines), -np.inf, np.fmin(boxes.bound, lines.ceiling)
    )

    live = np.flatnonzero(dropped > target)
    lines = Linearised(*(array[live] for array in lines))
    rows = _unit_rows(lines)
    dual = _dual(lines, *rows)
    dropped[live] = np.fmin(dropped[live], dual.bound)
    cube = _contracted(dual, target[live], *rows[:3])

    stays = (dropped[live] > target[live]) & (cube[0] <= cube[1]).all(axis=1)
    live = live[stays]
    was_open = dropped > target
    boxes = boxes._replace(bound=dropped).where(live)
    lines, dual = Linearised(*(a[stays] for a in lines)), _Dual(*(a[stays] for a in dual))
    dropped = np.where(was_open, target, dropped)
    target, cube = target[live], cube[:, stays]
    if not live.size:
        return _ended(dropped, boxes)

    leads, point, misses = _probe(family, boxes, lines, dual, target)
    ends = _from_cube(family, lines, cube, np.array([-1, 1])[:, None, None])
    boxes.low[:, :n], boxes.high[:, :n] = (
        np.fmax(boxes.low[:, :n], ends[0]),
        np.fmin(boxes.high[:, :n], ends[1]),
    )
    row_blame = np.where(misses[:, :, None], lines.blame[:, 1:] * rows[3][stays, :, None], 0).sum(1)
    parts, is_stuck = _split(family, boxes, dual, target, point, row_blame, (cube[1] - cube[0]) / 2)
    dropped[live[is_stuck]] = boxes.bound[is_stuck]
    return Step(dropped, parts, leads)


def _is_empty(family: Family, boxes: Boxes, lines: Linearised) -> Array:
    """Whether some row cannot be met in each box, or some integer has no whole value there."""
    n, reach = family.nlp.n, np.abs(lines.slopes[:, 1:]).sum(axis=2) * (1 + _MARGIN)
    is_empty = ((lines.lower > reach) | (lines.lower == np.inf) | (-lines.upper > reach)).any(
        axis=1
    )
    if family.lattice.entries:
        low, high = boxes.low.copy(), boxes.high.copy()
        low[:, n:], high[:, n:] = np.fmax(low[:, n:], lines.least), np.fmin(high[:, n:], lines.most)
        is_empty |= ~family.lattice.of(boxes.root).round_inward(low, high)
    return np.asarray(is_empty)


def _ended(dropped: Array, boxes: Boxes) -> Step:
    """A step that leaves no parts."""
    none = boxes.where(slice(0))
    return Step(dropped, none, Leads(none.root, none.low, none.bound, none.bound))


def _unit_rows(lines: Linearised) -> tuple[Array, Array, Array, Array]:
    """Slopes with a 1-norm of 1, their limits, and the scale. An unknown row becomes 0 = 0."""
    slopes = lines.slopes[:, 1:]
    scale = 1 / np.abs(slopes).sum(axis=2)
    is_known = np.isfinite(lines.error[:, 1:] + scale) & (scale > 0)
    return (
        np.where(is_known[:, :, None], slopes * scale[:, :, None], 0),
        np.where(is_known, np.fmax(lines.lower * scale, -1) - _MARGIN, 0),
        np.where(is_known, np.fmin(lines.upper * scale, 1) + _MARGIN, 0),
        np.where(is_known, scale, 1),
    )


def _dual(lines: Linearised, slopes: Array, lower: Array, upper: Array, scale: Array) -> _Dual:
    """The bound from the Lagrangian of the linear estimates."""
    is_known = np.isfinite(lines.intercept)
    objective_slopes = np.where(is_known[:, None], lines.slopes[:, 0], 0)
    multipliers, best = solve_duals(objective_slopes, slopes, lower, upper)
    reduced = objective_slopes - (multipliers[:, :, None] * slopes).sum(axis=1)
    span = np.abs(objective_slopes).sum(axis=1)
    rise = np.abs(reduced).sum(axis=1) + _MARGIN * (span + np.abs(multipliers).sum(axis=1))
    rise += np.maximum(multipliers * lower, multipliers * upper).sum(axis=1)
    bound = np.where(is_known, lines.intercept + rise, np.inf)
    bound[rise < -span * (1 + _MARGIN)] = -np.inf  # below every point of the cube, so none is left
    weights = np.hstack([np.ones((len(objective_slopes), 1)), np.abs(multipliers) * scale])
    error = np.where(weights > 0, weights * lines.error, 0).sum(axis=1)
    blame = np.where(weights[:, :, None] > 0, weights[:, :, None] * lines.blame, 0).sum(axis=1)
    return _Dual(bound, reduced, error, blame, best)


def _contracted(dual: _Dual, target: Array, slopes: Array, lower: Array, upper: Array) -> Array:
    """The part of the cube in which each row can hold, and the target can be beaten."""
    excess = (dual.bound - target) * (1 + _MARGIN) + ROUNDING * np.abs(target)
    directions = np.concatenate([dual.slopes[:, None], slopes, -slopes], axis=1)
    room = np.hstack([excess[:, None], 1 - lower, 1 + upper])
    reach = 1 - room[:, :, None] / np.abs(directions) - _MARGIN
    return np.array(
        [
            np.fmax.reduce(np.where(directions > 0, reach, -1), axis=1, initial=-1),
            -np.fmax.reduce(np.where(directions < 0, reach, -1), axis=1, initial=-1),
        ]
    )


def _from_cube(family: Family, lines: Linearised, e: Array, outward: Array | int = 0) -> Array:
    """The variables' values at points e of the cube, rounded down or up if `outward` is -1 or 1."""
    dust = outward * ROUNDING * (np.abs(lines.centre) + lines.radius)
    place = lines.centre + lines.radius * e + dust
    grown = np.exp(place) * (1 + outward * ROUNDING)
    return np.asarray(np.where(family.relaxation.is_logarithmic, grown, place))


def _middles(family: Family, low: Array, high: Array) -> tuple[Array, Array]:
    """Where to cut each variable's range, and its width, both on a scale of magnitudes."""
    is_logarithmic = family.relaxation.is_logarithmic
    a, b = (np.where(is_logarithmic, np.log(end), np.arcsinh(end)) for end in (low, high))
    middle = (a + b) / 2
    middle = np.where(b == np.inf, np.where(a < 0, 0, 2 * a + 2), middle)
    middle = np.where(a == -np.inf, np.where(b > 0, 0, 2 * b - 2), middle)
    return np.where(is_logarithmic, np.exp(middle), np.sinh(middle)), b - a


def _probe(
    family: Family, boxes: Boxes, lines: Linearised, dual: _Dual, target: Array
) -> tuple[Leads, Array, Array]:
    """Try each box where its linear program peaks: leads, those points, and the rows they miss."""
    nlp, n, lattice = family.nlp, family.nlp.n, family.lattice.of(boxes.root)
    low, high, theta = boxes.low, boxes.high, family.roots.theta[boxes.root]
    x = _from_cube(family, lines, dual.best)
    if not np.isfinite(x).all():
        x = np.where(np.isfinite(x), x, _middles(family, low[:, :n], high[:, :n])[0])
    relaxed = np.hstack([np.clip(x, low[:, :n], high[:, :n]), low[:, n:]])
    point = np.clip(lattice.nearest(relaxed)[0], low, high)
    objective, rows = evaluate(nlp.raw, point[:, :n], theta)
    point[:, n:] = relaxed[:, n:] = np.clip(rows, low[:, n:], high[:, n:])

    misses = np.ones(lines.lower.shape, dtype=bool)
    misses[:, : nlp.m] = point[:, n:] != rows
    misses[:, nlp.m :] = np.isnan(objective + rows.sum(axis=1, keepdims=True))
    distance = np.abs(lattice.nearest(point)[0][:, n:] - rows)
    shortfall = np.where(distance == 0, 0, distance / (lines.most - lines.least))
    shortfall = shortfall.max(axis=1, initial=0)
    loss = shortfall / _NEAR_MISS * np.abs(lines.slopes[:, 0]).sum(axis=1)
    estimate = objective[:, 0] - np.where(shortfall == 0, 0, loss)
    leads = Leads(boxes.root, point, estimate, (distance == 0).all(axis=1))
    is_lead = (shortfall < _NEAR_MISS) & (estimate > target) & (estimate < np.inf)
    return Leads(*(array[is_lead] for array in leads)), relaxed, misses


def _split(
    family: Family,
    boxes: Boxes,
    dual: _Dual,
    target: Array,
    point: Array,
    row_blame: Array,
    kept: Array,
) -> tuple[Boxes, Array]:
    """Two parts of each box, and which boxes are too narrow to have any.

    `point` is each box's probe, `row_blame` each variable's part in the error of the rows that
    the probe missed, and `kept` the share of each side that is left after shrinking.
    """
    each = np.arange(len(boxes.root))
    # A bound that better estimates would not bring down is held up by an integer, or by a row.
    is_real = boxes.bound - target > 2 * dual.error
    entry, cut = _worst_variable(family, boxes, dual.blame * kept, row_blame * kept, is_real)
    is_stuck = entry == family.nlp.n
    if family.lattice.entries:
        fractions = family.lattice.of(boxes.root).nearest(point)[1]
        fractions[~((boxes.low < point) & (point < boxes.high))] = 0
        on_integer = (is_real | is_stuck) & (fractions > 0).any(axis=1)
        entry = np.where(on_integer, fractions.argmax(axis=1), entry)
        cut, is_stuck = (
            np.where(on_integer, point[each, fractions.argmax(axis=1)], cut),
            is_stuck & ~on_integer,
        )

    parts = boxes.where(np.repeat(np.flatnonzero(~is_stuck), 2))
    entry, cut, first = entry[~is_stuck], cut[~is_stuck], np.arange(0, len(parts.root), 2)
    parts.high[first, entry] = parts.low[first + 1, entry] = cut
    if family.lattice.entries:
        parts = parts.where(family.lattice.of(parts.root).round_inward(parts.low, parts.high))
    return parts, is_stuck


def _worst_variable(
    family: Family, boxes: Boxes, blame: Array, row_blame: Array, is_real: Array
) -> tuple[Array, Array]:
    """The variable to split each box on, and where. It is n for a box that cannot be split.

    That is the variable with most blame for the error. Where the blame is infinite or all zero,
    it is the widest.
    """
    n, count = family.nlp.n, len(boxes.root)
    low, high = boxes.low[:, :n], boxes.high[:, :n]
    middles, widths = _middles(family, low, high)
    can_split = (low < middles) & (middles < high) & (high - low > _NARROWEST * np.abs(middles))
    is_sliver = widths < _SLIVER * widths.max(axis=1, keepdims=True, initial=0)
    blame = np.where(is_real[:, None], np.where(is_sliver, 0, row_blame), blame)
    is_wild = ~np.isfinite(blame) & can_split
    scores = np.where(is_wild.any(axis=1, keepdims=True), np.where(is_wild, widths, 0), blame)
    scores = np.where(can_split, scores, 0)
    scores = np.where((scores > 0).any(axis=1, keepdims=True), scores, widths)
    # A last column stands for "none". It beats only the variables that cannot be split.
    none = np.full((count, 1), -0.5)
    entry = np.hstack([np.where(can_split, scores, -1), none]).argmax(axis=1)
    return entry, np.hstack([middles, none])[np.arange(count), entry]
