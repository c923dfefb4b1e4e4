"""A program with its numbers, and the cases that it splits into.

This is the enumeration step of generalized disjunctive programming. A depth-first walk picks one
side of each Disjunction, and turns back as soon as two rows leave some activity no range.
"""

import copy
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, combinations
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from tradelot.formulations.inputs.display import in_words
from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.pieces.edits import inputs_now

from ..read.algebra import Algebra
from ..read.logic import Branch, Choice, Rule
from ..read.program import Program
from ..read.symbolic import Array, evaluate
from .nlp import FEASIBLE

MAX_CASES = 10_000
_MAX_DEAD_ENDS = 1_000_000  # some seconds of walking
_LAYOUTS_KEPT = 128  # for each program
TOUCHING = 1e-12  # ranges this close, relative to their size, always meet: 3 * 0.1 reaches 0.3
# They also meet within the tolerance of constraints, unless the gap is one that a person would
# see, as between two times in seconds since 1970.
_VISIBLE_GAP = 1e-4
_WHOLE = 1e-13  # a number this near a whole one, relatively, differs from it only by rounding

Ranges = dict[int, tuple[float, float]]


@dataclass(slots=True)
class Case:
    """One way to make every choice, and the range that it leaves for each activity."""

    atoms: tuple[int, ...]
    lower: Array
    upper: Array

    def narrowed(self, activity: int, low: float = -math.inf, high: float = math.inf) -> "Case":
        """A copy in which this activity is also held to this range."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[activity], upper[activity] = max(lower[activity], low), min(upper[activity], high)
        return Case(self.atoms, lower, upper)


@dataclass(frozen=True)
class CaseTable:
    """Cases of any items that share an algebra, a row each: coefficients and activity ranges."""

    algebra: Algebra
    c: Array
    lower: Array
    upper: Array

    @classmethod
    def of(cls, instances: Sequence["Instance"], cases: Sequence[Sequence[Case]]) -> "CaseTable":
        """The table of each instance's own cases, in order."""
        algebra, counts = instances[0].program.algebra, [len(some) for some in cases]
        shape = sum(counts), algebra.activities.numel()
        return cls(
            algebra,
            np.concatenate([instance.c for instance in instances]).repeat(counts, axis=0),
            np.array([case.lower for some in cases for case in some]).reshape(shape),
            np.array([case.upper for some in cases for case in some]).reshape(shape),
        )

    def __len__(self) -> int:
        return len(self.c)

    def __getitem__(self, rows: Array | slice) -> "CaseTable":
        return CaseTable(self.algebra, self.c[rows], self.lower[rows], self.upper[rows])

    def held_whole(self, values: Array) -> "CaseTable":
        """The cases with each integer variable fixed at the whole number nearest to its value."""
        integers = np.flatnonzero(self.algebra.is_integer)
        lower, upper, whole = self.lower.copy(), self.upper.copy(), np.round(values[:, integers])
        lower[:, integers] = np.maximum(lower[:, integers], whole)
        upper[:, integers] = np.minimum(upper[:, integers], whole)
        return CaseTable(self.algebra, self.c, lower, upper)


class _Layout(NamedTuple):
    """Cases without their numbers: which rows apply, and where each goes in a table of ranges."""

    selections: Sequence[tuple[int, ...]]
    rows: Array
    places: Array


class Instance:
    """A program and the values of its Params. `inputs` is the Formulation behind it, if any."""

    def __init__(self, program: Program, values: Sequence[float], inputs: Any = None) -> None:
        self.program, self.inputs = program, inputs
        self.p = np.array([values], dtype=float)
        self.c, lower, upper, words = evaluate(program.numbers, self.p)
        self.lower: list[float] = lower[0].tolist()
        self.upper: list[float] = upper[0].tolist()
        self._word_numbers: list[float] = words[0].tolist()
        if (is_undefined := np.isnan(lower) | np.isnan(upper)).any():
            name = program.rows[is_undefined.argmax()].name
            raise InputError(f"{name} has a limit that is not a number: check its arithmetic")

    @classmethod
    def of(cls, program: Program) -> "Instance":
        """With the values that the model's Params have now."""
        values = [pyo.value(param, exception=False) for param in program.params]
        for param, value in zip(program.params, values, strict=True):
            if value is None or math.isnan(value):
                raise InputError(f"{param.name} has no value: give it one")
        return cls(program, values, inputs_now(program.model))

    def with_range(self, rows: Iterable[int], lower: float, upper: float) -> "Instance":
        """A copy in which these rows have this range."""
        changed = copy.copy(self)
        changed.lower, changed.upper = list(self.lower), list(self.upper)
        for row in rows:
            changed.lower[row], changed.upper[row] = lower, upper
        return changed

    def words(self, case: Case) -> str:
        """The case as a phrase, such as "freight up to 1,000; early discount taken"."""
        parts = (self.program.wording[atom] for atom in case.atoms)
        phrases = ((text, self._word_numbers[at]) for text, at in parts)
        filled = (
            text.format(*map(in_words, numbers))
            for text, numbers in phrases
            if not any(map(math.isinf, numbers))  # "up to infinity" says nothing
        )
        return "; ".join(filled) or "the only case"

    def rows_of(self, atoms: Sequence[int]) -> list[int]:
        """The constraints' rows that apply when these atoms are true."""
        logic = self.program.logic
        return [*logic.root.rows, *(row for atom in atoms for row in logic.branches[atom].rows)]

    def cases_of(self, selections: Sequence[tuple[int, ...]]) -> list[Case]:
        """The cases in which these atoms are true."""
        return self._filled(self._layout(selections))

    def _layout(self, selections: Sequence[tuple[int, ...]]) -> _Layout:
        program = self.program
        listed = [[*program.bound_rows, *self.rows_of(atoms)] for atoms in selections]
        rows = np.array(list(chain.from_iterable(listed)), dtype=int)
        cases = np.arange(len(listed)).repeat([len(some) for some in listed])
        places = cases * program.activity_count + np.array(program.activity_of)[rows]
        return _Layout(selections, rows, places)

    def _filled(self, layout: _Layout) -> list[Case]:
        """Put this instance's limits into a layout. Each activity gets its tightest ones."""
        selections, rows, places = layout
        lower = np.full((len(selections), self.program.activity_count), -np.inf)
        upper = -lower
        np.maximum.at(lower.ravel(), places, np.array(self.lower)[rows])
        np.minimum.at(upper.ravel(), places, np.array(self.upper)[rows])
        for atom, activity in self.program.binaries.items():
            is_true = [atom in atoms for atoms in selections]
            lower[:, activity] = np.maximum(lower[:, activity], is_true)
            upper[:, activity] = np.minimum(upper[:, activity], is_true)
        return list(map(Case, selections, lower, upper))

    @np.errstate(invalid="ignore")
    def cases(self) -> list[Case]:
        """Every case that the logic allows, and that leaves each activity some range."""
        if self.program.rival_rows is None:
            return self.cases_of(self._selections())
        # Which cases there are depends only on which pairs of rows exclude each other.
        (above, below), known = self.program.rival_rows, self.program.layouts
        low, high = np.array(self.lower)[above], np.array(self.upper)[below]
        if (key := np.packbits(is_empty(low, high)).tobytes()) not in known:
            if len(known) >= _LAYOUTS_KEPT:
                del known[next(iter(known))]
            known[key] = self._layout(self._selections())
        return self._filled(known[key])

    def _selections(self) -> list[tuple[int, ...]]:
        """The true atoms of each case."""
        logic = self.program.logic
        self._dead_ends = 0
        ranges = self._meet({}, logic.root)
        if ranges is None:
            return []
        found = []
        for atoms in self._walk((), logic.forbidden, ranges, logic.root.choices, logic.root.rules):
            found.append(atoms)
            if len(found) > MAX_CASES:
                raise _too_many()
        return found

    def _meet(self, ranges: Ranges, branch: Branch) -> Ranges | None:
        """The ranges, narrowed by the branch's rows; None if one becomes empty."""
        ranges = dict(ranges)
        for row in branch.rows:
            activity, low, high = self.program.activity_of[row], self.lower[row], self.upper[row]
            if activity in ranges:
                low, high = max(low, ranges[activity][0]), min(high, ranges[activity][1])
            if is_empty(low, high):
                return None
            ranges[activity] = low, high
        return ranges

    def _walk(
        self,
        true: tuple[int, ...],
        false: frozenset[int],
        ranges: Ranges,
        choices: list[Choice],
        rules: list[Rule],
    ) -> Iterator[tuple[int, ...]]:
        """Each way to make the remaining `choices`, given the atoms that are settled so far."""
        if not choices:
            if self.program.logic.required.issubset(true) and all(rule(true) for rule in rules):
                yield true
            else:
                self._dead_end()
            return
        offered = frozenset(option.atom for option in choices[0].options) - {-1}
        settled = offered.intersection(true)  # a Disjunct can be in two Disjunctions
        for picked in _ways_to_pick(choices[0]):
            atoms = [branch.atom for branch in picked]
            entered = [branch for branch in picked if branch.atom not in (-1, *settled)]
            met: Ranges | None = ranges
            for branch in entered:
                met = None if met is None else self._meet(met, branch)
            if met is None or not settled.issubset(atoms) or not false.isdisjoint(atoms):
                self._dead_end()
                continue
            yield from self._walk(
                (*true, *(branch.atom for branch in entered)),
                false | offered.difference(atoms),
                met,
                [*(choice for branch in entered for choice in branch.choices), *choices[1:]],
                [*rules, *(rule for branch in entered for rule in branch.rules)],
            )

    def _dead_end(self) -> None:
        self._dead_ends += 1
        if self._dead_ends > _MAX_DEAD_ENDS:
            raise _too_many()


def is_empty(low: Any, high: Any) -> Any:
    """Whether no number lies in this range; or in each of these, for arrays."""
    gap, size = low - high, abs(high)
    is_apart = (gap > FEASIBLE * size) | ((gap > _VISIBLE_GAP) & (gap > TOUCHING * size))
    return is_apart | (low == math.inf) | (high == -math.inf)


def fractions(numbers: Array) -> Array:
    """How far each number is from a whole one; 0 for rounding dust and for NaN."""
    errors = np.abs(numbers - np.round(numbers))
    return np.where(errors > _WHOLE * np.maximum(1, np.abs(numbers)), errors, 0)


def _ways_to_pick(choice: Choice) -> Iterator[tuple[Branch, ...]]:
    most = 1 if choice.exclusive else len(choice.options)
    return chain.from_iterable(combinations(choice.options, n) for n in range(1, most + 1))


def _too_many() -> InputError:
    return InputError(
        f"the model has more than {MAX_CASES:,} cases: "
        "merge some tiers, or remove or fix some Disjunctions"
    )
