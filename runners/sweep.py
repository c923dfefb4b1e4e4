"""One item under many values of its inputs: a grid, or one input at a time."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from tradelot.formulations import Formulation
from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.inputs.units import Stated, read_rate

from .batch.job import Fields, Item, result_columns
from .batch.own_columns import about_own_model
from .results.result import own_fields

MAX_POINTS = 1_000_000
_RANGE = re.compile(r"(.+?)\.\.(.+?)(?:/([^/]*))?")
_WITH_UNIT = re.compile(r"\s*([\d.]+(?:e[+-]?\d+)?)\s*(.*?)\s*", re.IGNORECASE)
_NOT_ASSUMPTIONS = (
    *("price_min", "price_max", "cycle_min", "cycle_max", "space_per_unit"),
    *("max_price_change", "price_step", "price_ending", "service_level"),
    *("on_hand", "on_order", "current_quantity", "elasticity_error"),
)
Solve = Callable[[Iterable[Item]], Iterable[Fields]]


@dataclass
class Sweep:
    """`axes` are the values of each varied input; `share` makes it a sensitivity table instead."""

    base: Formulation
    axes: Mapping[str, list[Any]]
    share: float | None = None

    @classmethod
    def of(
        cls, base: Formulation, vary: Mapping[str, object], sensitivity: object = None
    ) -> "Sweep":
        if bool(vary) == (sensitivity is not None):
            raise InputError("a sweep needs inputs to --vary, or a --sensitivity: give one of them")
        if vary:
            return cls(base, _read_axes(base, vary))
        try:
            share = read_rate(sensitivity)
        except ValueError as error:
            raise InputError(f"sensitivity: {error}") from None
        if not 0 < share < 1:
            raise InputError("sensitivity: write a share above 0% and below 100%, such as 20%")
        movable = {
            name: [getattr(base, name)]
            for name in base.describe()
            if isinstance(getattr(base, name), float) and name not in _NOT_ASSUMPTIONS
        }
        return cls(base, {name: values for name, values in movable.items() if values[0]}, share)

    @property
    def size(self) -> int:
        """How many solves it takes."""
        return 1 + 4 * len(self.axes) if self.share else math.prod(map(len, self.axes.values()))

    @property
    def labels(self) -> list[str]:
        return ["input", "change", "value"] if self.share else list(self.axes)

    def columns(self, certified: bool = False) -> list[str]:
        *results, solver, message = result_columns([], certified)
        names = {*self.base.model_fields_set, *self.axes}
        own = [*self.base._result_fields(names), *own_fields(about_own_model(self.base))]
        at = results.index("case") + 1
        results[at:at] = own
        if self.share:
            at = results.index("profit") + 1
            results[at:at] = ["profit_change", "profit_if_kept"]
        return list(dict.fromkeys([*self.labels, *results, solver, message]))

    def _points(self) -> Iterator[tuple[Fields, Fields]]:
        """Each point's label cells, and its changes to the inputs."""
        if not self.share:
            for values in product(*self.axes.values()):
                changes = dict(zip(self.axes, values, strict=True))
                yield changes, changes
            return
        yield {"input": "base", "change": 0.0}, {}
        for name, (value,) in self.axes.items():
            for change in (-self.share, self.share):
                moved = _tidy(value * (1 + change))
                yield {"input": name, "change": change, "value": moved}, self._moved(name, moved)

    def _moved(self, name: str, value: float) -> Fields:
        """The costs of price breaks keep their ratio to the list cost."""
        if name != "unit_cost" or not (breaks := getattr(self.base, "price_breaks", ())):
            return {name: Stated(value)}
        ratio = value / getattr(self.base, name)
        return {name: value, "price_breaks": [(at, _tidy(cost * ratio)) for at, cost in breaks]}

    def items(self) -> Iterator[Item]:
        given = self.base.given()
        for number, (_, changes) in enumerate(self._points(), 1):
            yield Item(number, type(self.base), self.base.merged(given, changes))

    def rows(self, solve: Solve) -> list[Fields]:
        solved = zip(self._points(), solve(self.items()), strict=True)
        rows = [labels | result for (labels, _), result in solved]
        if not self.share or "profit" not in (base := rows[0]):
            return rows
        moved = list(self.items())[1:]
        for row, kept in zip(rows, [base, *solve(map(self._keeping(base), moved))], strict=True):
            if base["profit"] and "profit" in row:
                row["profit_change"] = (row["profit"] - base["profit"]) / abs(base["profit"])
            if kept["status"] in ("optimal", "at_limit"):
                row["profit_if_kept"] = kept["profit"]
        return rows

    def _keeping(self, advised: Fields) -> Callable[[Item], Item]:
        """Hold the price, the order's size and any other decision. The cycle follows demand."""
        base = self.base
        chosen = ("price", "shipments", *about_own_model(base).decisions)
        free = [name for name in chosen if name in advised and getattr(base, name, None) is None]
        inputs = {name: advised[name] for name in free if name in type(base).model_fields}
        held = [name for name in free if name not in inputs]
        held += ["quantity" if "quantity" in advised else "cycle"] if base.cycle is None else []
        rules = tuple(f"{name} == {advised[name]!r}" for name in held if name in advised)
        return lambda item: item._replace(inputs={**item.inputs, **inputs}, constraints=rules)


def _read_axes(base: Formulation, vary: Mapping[str, object]) -> dict[str, list[object]]:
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
        read = [base.read(name, value) for value in values]
        axes[name] = [_as_cell(*pair) for pair in zip(values, read, strict=True)]
    return axes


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
    ends = [base.read(name, match[at]) for at in (1, 2)]
    if not all(isinstance(end, int | float) for end in ends):
        raise InputError(f"{name} is not a number, so it has no range: list its values")
    first, last = (_WITH_UNIT.fullmatch(match[at]) for at in (1, 2))
    if first and last and first[2] and first[2] == last[2]:
        steps = np.linspace(float(first[1]), float(last[1]), int(match[3]))
        return [f"{step:.12g}{first[2]}" for step in steps]
    return [Stated(_tidy(step)) for step in np.linspace(ends[0], ends[1], int(match[3]))]


def _as_cell(given: object, read: object) -> object:
    """A plain number as a number; anything with a unit as it was typed."""
    return given if isinstance(given, str) and type(read) not in (int, float) else read


def _tidy(number: float) -> float:
    return float(f"{number:.14g}")
