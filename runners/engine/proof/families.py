"""The cases of many items, sorted into families that one relaxation can bound together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..intervals.enclosures import NEGLIGIBLE, ROUNDING
from ..presolve.cases import TOUCHING, CaseTable, is_empty
from ..presolve.nlp import FEASIBLE, Nlp
from ..presolve.reduction import Presolved, presolve_rows
from ..read.algebra import Algebra
from ..read.symbolic import Array, column, evaluate, function
from ..search.final_check import activity_bounds
from ..search.solved import Solved
from .relaxation import Relaxation, shared_relaxation, traits

# A count within FEASIBLE of a whole number is on it. Beyond this relative distance it is clearly
# a fraction, and worth branching on.
_FRACTION = 1e-8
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
            slack = FEASIBLE * (np.abs(counts) + np.abs(offset)) + TOUCHING
            first = np.ceil(np.fmin(*(counts - slack)))
            last = np.floor(np.fmax(*(counts + slack)))
            holds &= ~(first > last)
            ends = (np.array([first, last]) - offset) / step
            dust = ROUNDING * (np.abs(ends) + np.abs(offset / step))
            dust = np.where((step == 1) & (offset == 0), 0, dust)  # the integer is the entry itself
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
            is_off = np.abs(miss) > _FRACTION * (1 + np.abs(count) + np.abs(offset))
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
        """For each case, the relaxation's numbers that do not depend on the box."""
        return self.relaxation.constants(self.roots.theta)


def families_of(solved: Sequence[Solved]) -> list[Family]:
    """Sort the items' cases into families. A case whose simple limits conflict is left out."""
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
    """An item's case `at`: its reduction, and a table with it alone."""
    table = CaseTable.of([solved.instance], [[solved.cases[at]]])
    ((presolved, _),) = presolve_rows(table.algebra, table.lower, table.upper)
    return presolved, table


def _joined(parts: list[Roots]) -> Roots:
    return Roots(*map(np.concatenate, zip(*parts, strict=True)))


def _roots(presolved: Presolved, table: CaseTable, places: Array) -> Iterator[tuple[_Key, Roots]]:
    """Sort cases that presolve alike by their family. `places` has each one's item and case."""
    nlp, kept = presolved.nlp, presolved.nlp.n + presolved.nlp.m
    theta, low, high, _, lattice, has_room = entry_ranges(presolved, table)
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


class EntryRanges(NamedTuple):
    """Presolved cases, one in each row, with ranges that rounding cannot have made too narrow."""

    theta: Array
    low: Array
    high: Array
    typical: Array
    lattice: Lattice
    has_room: Array  # False where the simple limits alone leave no policy


def entry_ranges(presolved: Presolved, table: CaseTable) -> EntryRanges:
    """Presolve these cases for the proof."""
    theta, _, _, typical, holds, low, high = evaluate(
        presolved.ranges, table.c, table.lower, table.upper
    )
    low, high = np.fmax(low, -np.inf), np.fmin(high, np.inf)
    has_room = (holds[:, 0] > 0) & ~is_empty(low, high).any(axis=1)
    low, high = np.minimum(low, high), np.maximum(low, high)
    if presolved.nlp.m:
        rows = slice(presolved.nlp.n, presolved.nlp.n + presolved.nlp.m)
        residues = _residues(presolved, table, theta, typical)
        low[:, rows], high[:, rows] = low[:, rows] - residues, high[:, rows] + residues

    entries, numbers = _integers(table.algebra, presolved)
    step, offset, fixed = evaluate(numbers, table.c, table.lower)
    lattice = Lattice(entries, step, offset)
    has_room &= lattice.round_inward(low, high)
    has_room &= ~(np.abs(fixed - np.round(fixed)) > _FRACTION * (1 + np.abs(fixed))).any(axis=1)
    return EntryRanges(theta, low, high, typical, lattice, has_room)


def _residues(presolved: Presolved, table: CaseTable, theta: Array, typical: Array) -> Array:
    """What rounding can leave in each row where its terms cancel, measured at the first guess.

    Presolve has already added up the fixed terms, so the enclosures would not see them cancel.
    """
    nlp, entries = presolved.nlp, typical.copy()
    rows = evaluate(nlp.raw, typical[:, : nlp.n], theta)[1]
    entries[:, nlp.n : nlp.n + nlp.m] = rows
    (values,) = evaluate(presolved.complete, entries, table.c, table.lower)
    least, most = activity_bounds(table, values, values)
    errors = (most - least)[:, presolved.sources]
    return np.where((errors > TOUCHING * np.abs(rows) + NEGLIGIBLE) & (errors < np.inf), errors, 0)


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
