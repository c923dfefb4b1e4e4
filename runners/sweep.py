"""One item under many values of its inputs: a grid, or a one-at-a-time sensitivity analysis."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from tradelot.formulations import Formulation, Retail
from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.inputs.units import Stated, read_rate

from .batch.job import Fields, Item, result_columns
from .batch.own_columns import about_own_model
from .decisions import check_names, fixing, read_decision
from .results.goal import Goal
from .results.result import own_fields

MAX_POINTS = 1_000_000
_RANGE = re.compile(r"(.+?)\.\.(.+?)(?:/([^/]*))?")
_WITH_UNIT = re.compile(r"\s*([\d.]+(?:e[+-]?\d+)?)\s*(.*?)\s*", re.IGNORECASE)
_SEARCH_LIMITS = ("price_min", "price_max", "cycle_min", "cycle_max")
# These inputs of Retail are the shop's own rules and records, and no guesses that may be wrong.
_NOT_ASSUMPTIONS = (
    *("space_per_unit", "max_price_change", "price_step", "price_ending", "service_level"),
    *("on_hand", "on_order", "reserved", "current_quantity", "elasticity_error"),
    *("cost_per", "observed_demand", "review_period"),
)
Solve = Callable[[Iterable[Item]], Iterable[Fields]]


@dataclass
class Sweep:
    """The points at which an item is to be solved.

    Attributes:
        base: The item.
        axes: Each varied input or decision, with its values. In a sensitivity table, each has
            only its base value.
        changes: The relative changes of a sensitivity table, in order. A grid has none.
        not_moved: The numeric inputs that a sensitivity table leaves alone, each with the reason.
    """

    base: Formulation
    axes: Mapping[str, list[Any]]
    changes: tuple[float, ...] = ()
    not_moved: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(
        cls, base: Formulation, vary: Mapping[str, object], sensitivity: object = None
    ) -> "Sweep":
        """Read the arguments of `tradelot.sweep`, of which exactly one must be given."""
        if bool(vary) == (sensitivity is not None):
            raise InputError("a sweep needs inputs to --vary, or a --sensitivity: give one of them")
        if vary:
            return cls(base, _read_axes(base, vary))
        changes, reasons = _read_changes(sensitivity), dict(_numeric_inputs(base))
        # A default written as 200 is an int, and an amount like any other.
        axes = {name: [float(getattr(base, name))] for name, why in reasons.items() if not why}
        if not axes:
            raise InputError(
                f"{base.name} has no input that a sensitivity table could move: declare its "
                "numbers as inputs, with values other than 0"
            )
        return cls(base, axes, changes, {name: why for name, why in reasons.items() if why})

    @property
    def size(self) -> int:
        """The number of solves. Each change takes two: afresh, and with the policy kept."""
        if self.changes:
            return 1 + 2 * len(self.changes) * len(self.axes)
        return math.prod(map(len, self.axes.values()))

    @property
    def labels(self) -> list[str]:
        """The columns that say which point a row is."""
        return ["input", "change", "value"] if self.changes else list(self.axes)

    @cached_property
    def goal(self) -> Goal:
        """What to call the `profit` column."""
        return Goal.of_unsolved(self.base)

    def attrs(self) -> dict[str, Any]:
        """What the pictures need to know beyond the table's cells, for a DataFrame's `attrs`."""
        described = self.base.describe()
        return {
            "varied": [] if self.changes else list(self.axes),
            "not_moved": dict(self.not_moved),
            "goal": [self.goal.name, self.goal.per],
            "time_unit": self.base.time_unit,
            "units": {name: described[name].unit for name in self.axes if name in described},
        }

    def own_columns(self) -> list[str]:
        """The result fields that this model has beyond the usual ones."""
        names = {*self.base.model_fields_set, *self.axes}
        return [*self.base._result_fields(names), *own_fields(about_own_model(self.base))]

    def columns(self, certified: bool = False) -> list[str]:
        """All the table's columns, in order."""
        *results, solver, message = result_columns([], certified)
        at = results.index("case") + 1
        results[at:at] = self.own_columns()
        if self.changes:
            at = results.index("profit") + 1
            results[at:at] = ["profit_change", "profit_if_kept"]
        return list(dict.fromkeys([*self.labels, *results, solver, message]))

    def _points(self) -> Iterator[tuple[Fields, Fields]]:
        """Each point's label cells, and its changes to the inputs."""
        if not self.changes:
            for values in product(*self.axes.values()):
                changes = dict(zip(self.axes, values, strict=True))
                yield changes, changes
            return
        yield {"input": "base", "change": 0.0}, {}
        for name, (value,) in self.axes.items():
            for change in self.changes:
                moved = _tidy(value * (1 + change))
                yield {"input": name, "change": change, "value": moved}, self._moved(name, moved)

    def _moved(self, name: str, value: float) -> Fields:
        """The changes that move one input. The costs of price breaks follow the list cost."""
        if name != "unit_cost" or not (breaks := getattr(self.base, "price_breaks", ())):
            return {name: Stated(value)}
        ratio = value / getattr(self.base, name)
        return {name: value, "price_breaks": [(at, _tidy(cost * ratio)) for at, cost in breaks]}

    def items(self) -> Iterator[Item]:
        """The points as a batch. A varied decision is fixed by a constraint."""
        base, given = self.base, self.base.given()
        decisions = [name for name in self.axes if name not in type(base).model_fields]
        for number, (_, changes) in enumerate(self._points(), 1):
            inputs = {name: value for name, value in changes.items() if name not in decisions}
            fixed = (name for name in decisions if changes[name] is not None)
            rules = tuple(fixing(base, name, changes[name]) for name in fixed)
            yield Item(number, type(base), base.merged(given, inputs), rules)

    def rows(self, solve: Solve) -> list[Fields]:
        """Solve each point with `solve`, and add the comparisons of a sensitivity table."""
        solved = zip(self._points(), solve(self.items()), strict=True)
        rows = [labels | result for (labels, _), result in solved]
        if not self.changes or "profit" not in (base := rows[0]):
            return rows
        moved = list(self.items())[1:]
        for row, kept in zip(rows, [base, *solve(map(self._keeping(base), moved))], strict=True):
            if base["profit"] and "profit" in row:
                row["profit_change"] = (row["profit"] - base["profit"]) / abs(base["profit"])
            if kept["status"] in ("optimal", "at_limit"):
                row["profit_if_kept"] = kept["profit"]
        return rows

    def _keeping(self, advised: Fields) -> Callable[[Item], Item]:
        """Hold an item to the advised price, order and other decisions. The cycle follows demand.

        Where an input or a horizon settles the cycle, the order follows demand instead.
        """
        base = self.base
        chosen = ("price", "shipments", *about_own_model(base).decisions)
        free = [name for name in chosen if name in advised and getattr(base, name, None) is None]
        inputs = {name: advised[name] for name in free if name in type(base).model_fields}
        held = [name for name in free if name not in inputs]
        if base.cycle is None and "orders" not in chosen:
            held.append("quantity" if "quantity" in advised else "cycle")
        rules = tuple(f"{name} == {advised[name]!r}" for name in held if name in advised)
        return lambda item: item._replace(inputs={**item.inputs, **inputs}, constraints=rules)


def _read_changes(sensitivity: object) -> tuple[float, ...]:
    """From "10%,20%" to -0.2, -0.1, 0.1 and 0.2. A step is taken both ways, whatever its sign."""
    steps = (str(step).strip().lstrip("+-\N{MINUS SIGN}") for step in _listed(sensitivity))
    try:
        shares = {float(read_rate(step)) for step in steps}
    except ValueError as error:
        raise InputError(f"sensitivity: {error}") from None
    if not (shares and all(0 < share < 1 for share in shares)):
        raise InputError(
            "sensitivity: write shares above 0% and below 100%, such as 20% or 10%,20%"
        )
    return tuple(sorted(sign * share for share in shares for sign in (-1, 1)))


def _numeric_inputs(base: Formulation) -> Iterator[tuple[str, str]]:
    """Each input that holds numbers, with the reason why it cannot be moved, if there is one."""
    is_retail = isinstance(base, Retail)
    for name in base.describe():
        value = getattr(base, name)
        if isinstance(value, tuple) and value:
            yield name, "a schedule"
        elif isinstance(value, bool) or not isinstance(value, int | float):
            continue
        elif name in _SEARCH_LIMITS or (is_retail and name in _NOT_ASSUMPTIONS):
            yield name, "a rule or a record"
        elif value == 0:
            if name in base.model_fields_set or not is_retail:  # Retail leaves dozens at 0
                yield name, "zero"
        elif isinstance(value, int) and isinstance(base.read(name, value), int):
            yield name, "a count"
        else:
            yield name, ""


def _read_axes(base: Formulation, vary: Mapping[str, object]) -> dict[str, list[object]]:
    """Each varied name's values, from a list, from "V1,V2" or from "START..STOP/COUNT"."""
    check_names(base, vary)
    ranges = {
        name: match
        for name, values in vary.items()
        if isinstance(values, str) and (match := _RANGE.fullmatch(values))
    }
    lists = {name: _listed(values) for name, values in vary.items() if name not in ranges}
    counts = [*map(len, lists.values()), *(_count(name, match) for name, match in ranges.items())]
    if (size := math.prod(counts)) > MAX_POINTS:
        raise InputError(
            f"the grid has {size:,} points, and the most is {MAX_POINTS:,}: "
            "take fewer values, or vary fewer inputs"
        )
    axes = {}
    for name in vary:
        values = _spread(base, name, ranges[name]) if name in ranges else list(lists[name])
        if not values:
            raise InputError(f"{name} has no values to take: list some")
        axes[name] = [_as_cell(value, _read(base, name, value)) for value in values]
    return axes


def _read(base: Formulation, name: str, value: object) -> Any:
    if name in type(base).model_fields:
        return base.read(name, value)
    return None if value is None else read_decision(base, name, value)


def _listed(values: Any) -> Any:
    if isinstance(values, str):
        return [value.strip() or None for value in values.split(",")] if values.strip() else []
    if not isinstance(values, Iterable):
        return [values]
    return values if hasattr(values, "__len__") else list(values)


def _count(name: str, match: re.Match[str]) -> int:
    count = (match[3] or "").strip()
    if not (count.isdecimal() and len(count) < 100 and int(count) >= 2):
        raise InputError(f"{name}: write a range as START..STOP/COUNT, with a COUNT of 2 or more")
    return int(count)


def _spread(base: Formulation, name: str, match: re.Match[str]) -> list[object]:
    """Even steps, in the unit that both ends are written in if they share one."""
    ends = [_read(base, name, match[at]) for at in (1, 2)]
    if not all(isinstance(end, int | float) for end in ends):
        raise InputError(f"{name} is not a number, so it has no range: list its values")
    first, last = (_WITH_UNIT.fullmatch(match[at]) for at in (1, 2))
    if first and last and first[2] and first[2] == last[2]:
        steps = np.linspace(float(first[1]), float(last[1]), int(match[3]))
        return [f"{step:.12g}{first[2]}" for step in steps]
    return [Stated(_tidy(step)) for step in np.linspace(ends[0], ends[1], int(match[3]))]


def _as_cell(given: object, read: object) -> object:
    """A plain number as a number, and anything with a unit as it was typed."""
    return given if isinstance(given, str) and type(read) not in (int, float) else read


def _tidy(number: float) -> float:
    """Drop the dust of floating point, so that 0.1 * 1.2 shows as 0.12."""
    return float(f"{number:.14g}")
