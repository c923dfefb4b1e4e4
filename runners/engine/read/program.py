"""A Pyomo.GDP model, read once into symbols. It holds no input values, so items can share it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numvalue import is_potentially_variable
from pyomo.gdp import Disjunct

from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.pieces.expressions import Component, Expression, Model, Variable
from tradelot.formulations.pieces.metadata import about

from .algebra import Definitions, shared_algebra
from .domains import domain_limits
from .logic import Logic
from .symbolic import Array, Translator, column, function

_FEW_ROWS = 200


@dataclass(frozen=True)
class Row:
    """`lower <= activity <= upper`, where the bounds depend on inputs alone."""

    name: str
    activity: ca.SX
    lower: ca.SX
    upper: ca.SX
    added: bool = False  # by the user, to a formulation
    is_domain: bool = False  # it only keeps the constraint of that name defined
    limit: str = ""  # the input that would replace this default search limit


class Program:
    """Variables, rows, choices and objective.

    Rows that limit the same expression share that *activity*. The first ones are the variables.
    """

    def __init__(self, model: Model, extra: Mapping[str, Expression] | None = None) -> None:
        self.model, self.about = model, about(model)
        self.translate = Translator()
        self.rows: list[Row] = []
        self.layouts: dict[bytes, Any] = {}  # of its instances' cases
        self._definitions: dict[int, tuple[ca.SX, ca.SX]] = {}

        for variable in model.component_data_objects(pyo.Var, descend_into=pyo.Block):
            self.translate(variable)
        self.logic = Logic(model, self._add_constraint)
        for name, relation in (extra or {}).items():
            self.logic.root.rows += self._add_constraint(pyo.Constraint(expr=relation), name)
        self._read_objective()
        expressions = self._named_expressions()
        self.variables: list[Variable] = list(self.translate.variables)
        self.bound_rows = [row for variable in self.variables for row in self._add_bounds(variable)]
        starts = column([self._start(variable) for variable in self.variables])
        word_numbers = self._read_wording()
        for param in getattr(model, "inputs", pyo.Block(concrete=True)).component_data_objects():
            self.translate(param)

        self.params: list[Component] = list(self.translate.params)
        self.x = self.translate.symbols(self.variables)
        self.p = self.translate.symbols(self.params)
        self.integers = np.flatnonzero([variable.is_integer() for variable in self.variables])
        self.names = [variable.name for variable in self.variables] + list(expressions)
        self.expressions = function([self.x, self.p], [column(list(expressions.values()))])
        self.definitions = self._index_bodies()
        parts = self.objective, self.activities, starts
        self.algebra, coefficients = shared_algebra(
            self.x, self.p, parts, self.definitions, self.integers.tolist()
        )
        ends = column([row.lower for row in self.rows]), column([row.upper for row in self.rows])
        self.numbers = function([self.p], [coefficients, *ends, column(word_numbers)])

    @cached_property
    def rival_rows(self) -> tuple[Array, Array] | None:
        """The pairs of constraints that limit the same activity; None if they are too many."""
        activity = np.array(self.activity_of[: len(self.rows) - len(self.bound_rows)])
        if len(activity) > _FEW_ROWS:
            return None
        above, below = np.nonzero(activity[:, None] == activity)
        return above, below

    def _add_constraint(self, constraint: Component, name: str = "") -> list[int]:
        if name:
            constraint.construct()
        name = name or constraint.name
        lower, activity, upper = constraint.to_bounded_expression()
        if lower is None and upper is None:
            return []
        sides = constraint.expr.args
        if constraint.equality and len(sides) == 2 and all(map(is_potentially_variable, sides)):
            for variable, value in (sides, sides[::-1]):
                if variable.is_variable_type():  # so it can be substituted out
                    activity, lower, upper = variable - value, 0, 0
                    pair = self.translate(variable), self.translate(value, name)
                    self._definitions[len(self.rows)] = pair
                    break
        added = name not in self.about.own_constraints
        rows = [self._add_row(name, activity, lower, upper, added=added)]
        if added or rows[0] not in self._definitions:
            for term, least in domain_limits(activity):
                rows.append(self._add_row(name, term, least, None, added=added, is_domain=True))
        return rows

    def _add_row(
        self, name: str, activity: Expression, lower: Expression, upper: Expression, **marks: Any
    ) -> int:
        symbol = self.translate(activity, name)
        low = self.translate(-math.inf if lower is None else lower, name)
        high = self.translate(math.inf if upper is None else upper, name)
        self.rows.append(Row(name, symbol, low, high, **marks))
        return len(self.rows) - 1

    def _add_bounds(self, variable: Variable) -> list[int]:
        name = variable.name
        if not (variable.is_continuous() or variable.is_integer()):
            raise InputError(f"{name} has a domain with gaps: write its values as a Disjunction")
        if variable.fixed and variable.value is None:
            raise InputError(f"{name} is fixed without a value: give it one")
        rows = [self._add_row(name, variable, *variable.domain.bounds())]
        if variable.fixed:
            rows.append(self._add_row(name, variable, variable.value, variable.value))
        implied = self.about.implied_bounds.get(name, (None, None))
        for side, bound, restated in zip(
            ("lower", "upper"), (variable.lower, variable.upper), implied, strict=True
        ):
            limit, default = self.about.default_limits.get((name, side), ("", None))
            limit = limit if _same(bound, default) else ""
            if bound is not None and not _same(bound, restated) and not (limit and variable.fixed):
                ends = (bound, None) if side == "lower" else (None, bound)
                rows.append(self._add_row(name, variable, *ends, limit=limit))
        return rows

    def _start(self, variable: Variable) -> ca.SX:
        known = 0 if variable.value is None else variable.value
        return self.translate(self.about.starts.get(variable.name, known))

    def _read_objective(self) -> None:
        objectives = list(self.model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1:
            names = ", ".join(objective.name for objective in objectives) or "none"
            raise InputError(
                f"the model needs one active Objective, and has {names}: to use your own, "
                "add it and call model.objective.deactivate()"
            )
        self.sense = 1.0 if objectives[0].sense == pyo.maximize else -1.0
        self.objective = self.sense * self.translate(objectives[0].expr, objectives[0].name)

    def _named_expressions(self) -> dict[str, ca.SX]:
        named = self.model.component_data_objects(
            pyo.Expression, descend_into=(pyo.Block, Disjunct)
        )
        return {e.name: self.translate(e, e.name) for e in named if e.expr is not None}

    def _read_wording(self) -> list[ca.SX]:
        numbers: list[ca.SX] = []
        self.wording: dict[int, tuple[str, slice]] = {}
        for atom, branch in self.logic.branches.items():
            part = self.logic.booleans[atom] if branch.block is None else branch.block
            plain = (part.parent_component().doc or part.name).replace("{", "{{").replace("}", "}}")
            words, fillers = self.about.wording.get(part.name, (plain, ()))
            self.wording[atom] = words, slice(len(numbers), len(numbers) + len(fillers))
            numbers += [self.translate(filler) for filler in fillers]
        return numbers

    def _index_bodies(self) -> Definitions:
        activities = [self.x[at] for at in range(len(self.variables))]
        place = {activity.element_hash(): at for at, activity in enumerate(activities)}
        self.activity_of: list[int] = []
        for row in self.rows:
            self.activity_of.append(place.setdefault(row.activity.element_hash(), len(activities)))
            if self.activity_of[-1] == len(activities):
                activities.append(row.activity)
        self.activities, self.activity_count = column(activities), len(activities)
        variable_at = {id(variable): at for at, variable in enumerate(self.variables)}
        binaries = (boolean.get_associated_binary() for boolean in self.logic.booleans)
        # Atom -> its 0/1 twin, where the algebra uses that.
        self.binaries = {
            atom: variable_at[id(binary)]
            for atom, binary in enumerate(binaries)
            if id(binary) in variable_at
        }
        return {
            self.activity_of[row]: (place[variable.element_hash()], value)
            for row, (variable, value) in self._definitions.items()
        }


def _same(bound: Expression, other: Expression) -> bool:
    are_numbers = isinstance(bound, int | float) and isinstance(other, int | float)
    return bound is other or (are_numbers and bound == other)
