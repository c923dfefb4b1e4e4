"""The cases of many items, sorted into families that one relaxation can bound together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..presolve.cases import TOUCHING, CaseTable
from ..presolve.nlp import Nlp
from ..presolve.reduction import Presolved, presolve_rows
from ..read.algebra import Algebra
from ..read.symbolic import Array, column, evaluate, function
from ..search.solved import Solved
from .relaxation import Relaxation, shared_relaxation, traits

WHOLE = 1e-9  # relative: this near a whole number counts as on it
_Key = tuple[Nlp, bytes, tuple[int, ...]]  # the algebra, the traits, and the integers' entries


class Lattice(NamedTuple):
    """Integer j is `offset[:, j] + step[:, j] * entry`, for the entry `entries[j]`."""

    entries: tuple[int, ...]
    step: Array
    offset: Array

    def of(self, members: Array) -> "Lattice":
        return Lattice(self.entries, self.step[members], self.offset[members])

    def round_inward(self, low: Array, high: Array) -> Array:
        """Narrow the ranges, in place, to whole values. Says which still hold one."""
        holds = np.ones(len(low), dtype=bool)
        for at, step, offset in zip(self.entries, self.step.T, self.offset.T, strict=True):
            counts = np.where(step == 0, 0, [step * low[:, at], step * high[:, at]]) + offset
            slack = WHOLE * (1 + np.abs(counts) + np.abs(offset))
            first = np.ceil(np.fmin(*(counts - slack)))
            last = np.floor(np.fmax(*(counts + slack)))
            holds &= ~(first > last)
            ends = (np.array([first, last]) - offset) / step
            dust = 1e-14 * (np.abs(ends) + np.abs(offset / step))
            least, most = np.fmin(*(ends - dust)), np.fmax(*(ends + dust))
            low[:, at] = np.fmin(np.fmax(low[:, at], least), np.where(holds, high[:, at], np.inf))
            high[:, at] = np.fmax(np.fmin(high[:, at], most), low[:, at])
        return holds

    def nearest(self, point: Array) -> tuple[Array, Array]:
        """The point moved onto whole values, and how far each entry was from one."""
        moved, fractions = point.copy(), np.zeros(point.shape)
        for at, step, offset in zip(self.entries, self.step.T, self.offset.T, strict=True):
            count = offset + step * point[:, at]
            miss = np.where(step == 0, 0, count - np.round(count))
            moved[:, at] = np.where(miss == 0, moved[:, at], (np.round(count) - offset) / step)
            is_off = np.abs(miss) > 10 * WHOLE * (1 + np.abs(count) + np.abs(offset))
            fractions[:, at] = np.maximum(fractions[:, at], np.where(is_off, np.abs(miss), 0))
        return moved, fractions


class Roots(NamedTuple):
    """Whole cases, one in each row. `low` and `high` hold the variables' ranges, then the rows'."""

    item: Array
    case: Array
    theta: Array
    low: Array
    high: Array
    step: Array
    offset: Array


class Family:
    """Cases that share a relaxation, and have their integers in the same entries."""

    def __init__(self, relaxation: Relaxation, entries: tuple[int, ...], roots: Roots) -> None:
        self.relaxation, self.nlp, self.roots = relaxation, relaxation.nlp, roots
        self.lattice = Lattice(entries, roots.step, roots.offset)

    @cached_property
    def constants(self) -> Array:
        return self.relaxation.constants(self.roots.theta)


def families_of(solved: Sequence[Solved]) -> list[Family]:
    """Every case that its simple limits leave some room."""
    by_algebra = defaultdict(list)
    for item, one in enumerate(solved):
        by_algebra[one.instance.program.algebra].append(item)
    parts: dict[_Key, list[Roots]] = defaultdict(list)
    for algebra, items in by_algebra.items():
        table = CaseTable.of([solved[i].instance for i in items], [solved[i].cases for i in items])
        places = np.array([(item, at) for item in items for at in range(len(solved[item].cases))])
        for presolved, rows in presolve_rows(algebra, table.lower, table.upper):
            for key, roots in _roots(presolved, table[rows], places[rows]):
                parts[key].append(roots)
    return [
        Family(shared_relaxation(nlp, its_traits), entries, _joined(roots))
        for (nlp, its_traits, entries), roots in parts.items()
    ]


def one_case(solved: Solved, at: int) -> tuple[Presolved, CaseTable]:
    table = CaseTable.of([solved.instance], [[solved.cases[at]]])
    ((presolved, _),) = presolve_rows(table.algebra, table.lower, table.upper)
    return presolved, table


def _joined(parts: list[Roots]) -> Roots:
    return Roots(*map(np.concatenate, zip(*parts, strict=True)))


def _roots(presolved: Presolved, table: CaseTable, places: Array) -> Iterator[tuple[_Key, Roots]]:
    nlp, kept = presolved.nlp, presolved.nlp.n + presolved.nlp.m
    theta, low, high, lattice, has_room = entry_ranges(presolved, table)
    if not nlp.n:  # the case is one point, and is no policy if that cannot be evaluated
        values = np.hstack(evaluate(nlp.raw, low[:, :0], theta))
        has_room &= np.isfinite(values).all(axis=1)

    in_play = [j for j, entry in enumerate(lattice.entries) if entry < kept]
    entries = tuple(lattice.entries[j] for j in in_play)
    arrays = (*places.T, theta, low[:, :kept], high[:, :kept])
    arrays += lattice.step[:, in_play], lattice.offset[:, in_play]
    alike, its_traits = defaultdict(list), traits(nlp, low, theta)
    for member in np.flatnonzero(has_room).tolist():
        alike[its_traits[member].tobytes()].append(member)
    for key, members in alike.items():
        yield (nlp, key, entries), Roots(*(array[members] for array in arrays))


def entry_ranges(
    presolved: Presolved, table: CaseTable
) -> tuple[Array, Array, Array, Lattice, Array]:
    """For each case: theta, each entry's low and high end, the lattice, and whether it has room."""
    theta, low, high, _, holds = evaluate(presolved.ranges, table.c, table.lower, table.upper)
    low, high = np.fmax(low, -np.inf), np.fmin(high, np.inf)
    has_room = (holds[:, 0] > 0) & ~(low - high > TOUCHING * np.abs(high)).any(axis=1)
    has_room &= ~((low == np.inf) | (high == -np.inf)).any(axis=1)
    low, high = np.minimum(low, high), np.maximum(low, high)

    entries, numbers = _integers(table.algebra, presolved)
    step, offset, fixed = evaluate(numbers, table.c, table.lower)
    lattice = Lattice(entries, step, offset)
    has_room &= lattice.round_inward(low, high)
    has_room &= ~(np.abs(fixed - np.round(fixed)) > WHOLE * (1 + np.abs(fixed))).any(axis=1)
    return theta, low, high, lattice, has_room


@lru_cache(maxsize=4096)
def _integers(algebra: Algebra, presolved: Presolved) -> tuple[tuple[int, ...], ca.Function]:
    """The entry behind each integer, and (c, lower) -> steps, offsets, and the fixed integers.

    An integer that is not affine in one entry is taken as continuous, which keeps bounds true.
    """
    kept, c, lower = presolved.complete.sx_in()
    values = presolved.complete(kept, c, lower)
    entries, steps, offsets, fixed = [], [], [], []
    for at in np.flatnonzero(algebra.is_integer).tolist():
        if not ca.depends_on(value := values[at], kept):
            fixed.append(value)
        elif (slope := ca.jacobian(value, kept)).nnz() == 1 and not ca.depends_on(slope, kept):
            entries.append(slope.sparsity().get_col()[0])
            steps.append(ca.sum2(slope))
            offsets.append(ca.substitute(value, kept, ca.SX.zeros(kept.shape)))
    return tuple(entries), function([c, lower], [column(steps), column(offsets), column(fixed)])
