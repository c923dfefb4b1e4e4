"""A Pyomo.GDP model, read once into symbols. It holds no input values, so items can share it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_variables
from pyomo.core.expr.numvalue import is_potentially_variable
from pyomo.gdp import Disjunct

from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.pieces.expressions import Component, Expression, Model, Variable
from tradelot.formulations.pieces.metadata import about
from tradelot.formulations.pieces.tiers import HAIR, JUST_SHORT, TIER_END

from .algebra import Definitions, Expressions, shared_algebra
from .domains import PartialOperation, is_simplified_away, partial_operations, witness_of
from .logic import Logic
from .symbolic import Array, Translator, column, function

_FEW_ROWS = 200  # up to here, comparing all pairs of rows is quicker than listing the cases again
_FEW_ROOTS = 8  # an objective with more holds quadrature sums, whose roots need no rows


@dataclass(frozen=True)
class Row:
    """`lower <= activity <= upper`, where the limits depend on inputs alone.

    Attributes:
        name: The constraint or the variable that the row comes from.
        added: Whether the user added it, as opposed to the formulation.
        is_domain: Whether it only keeps the constraint or objective of that name defined.
        limit: For a default search limit, the input that would replace it.
        witness: If the activity has partial operations, what is finite where they are defined.
    """

    name: str
    activity: ca.SX
    lower: ca.SX
    upper: ca.SX
    added: bool = False
    is_domain: bool = False
    limit: str = ""
    witness: ca.SX | None = None


class Program:
    """A model's variables, rows, choices and objective, in symbols `x` and Params `p`.

    Rows that limit the same expression share that *activity*. The first activities are the
    variables.

    Args:
        model: A concrete Pyomo model.
        extra: Further relations that hold in every case, by name.

    Attributes:
        objective: What is maximised: the model's objective times `sense`.
        activity_of: The activity that each row limits.
        tier_ends: For an activity, the rows that end a tier of it just below the next one.
        names: Those of the variables, and then of the named expressions.
        expressions: (x, p) -> the named expressions.
        numbers: p -> the algebra's coefficients, the rows' lower and upper limits, and the numbers
            in the cases' words.
    """

    def __init__(self, model: Model, extra: Mapping[str, Expression] | None = None) -> None:
        self.model, self.about = model, about(model)
        self.translate = Translator()
        self.rows: list[Row] = []
        self.layouts: dict[bytes, Any] = {}  # of its instances' cases
        self._witness_for: dict[int, ca.SX] = {}  # rows on one expression must share one
        self._tier_ends: list[int] = []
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
        self.definitions = self._index_activities()
        self.tier_ends: dict[int, list[int]] = {}
        for row in self._tier_ends:
            self.tier_ends.setdefault(self.activity_of[row], []).append(row)
        parts = Expressions(self.objective, self.activities, starts, column(self._witnesses))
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
        """Add a constraint's row, and those for its domain. A `name` marks a text constraint."""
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
        if constraint.local_name == TIER_END:
            self._tier_ends.append(len(self.rows))
            upper = upper * ((1 - HAIR) / (1 - JUST_SHORT))
        row, operations = self._add_checked_row(name, activity, lower, upper, added=added)
        if row in self._definitions and not added:
            return [row]
        if not added:  # a formulation's powers of an input are those of its quadrature sums
            operations = [one for one in operations if one.limits and one.limits[0].is_constant()]
        return [row, *self._add_domains(name, operations, added=added)]

    def _add_domains(self, name: str, operations: list[PartialOperation], added: bool) -> list[int]:
        """Add rows that keep the operations defined, since an optimum often lies at that edge."""
        return [
            self._add_checked_row(name, operand, *limits, added=added, is_domain=True)[0]
            for operand, _, limits in operations
            if limits
        ]

    def _add_checked_row(
        self, name: str, activity: Expression, lower: Any, upper: Any, **marks: Any
    ) -> tuple[int, list[PartialOperation]]:
        """Add a row that holds only where its activity is defined. Also list what may not be."""
        if not is_potentially_variable(activity) or activity.is_variable_type():
            return self._add_row(name, activity, lower, upper, **marks), []
        self.translate(activity, name)
        operations = partial_operations(activity, self.translate)
        if operations and id(activity) not in self._witness_for:
            self._witness_for[id(activity)] = witness_of(operations)
        witness = self._witness_for.get(id(activity))
        return self._add_row(name, activity, lower, upper, witness=witness, **marks), operations

    def _add_row(
        self, name: str, activity: Expression, lower: Any, upper: Any, **marks: Any
    ) -> int:
        """Each limit is an expression, in Pyomo or translated already, or None."""
        symbol = self.translate(activity, name)
        limits = -math.inf if lower is None else lower, math.inf if upper is None else upper
        low, high = (end if isinstance(end, ca.SX) else self.translate(end, name) for end in limits)
        self.rows.append(Row(name, symbol, low, high, **marks))
        return len(self.rows) - 1

    def _add_bounds(self, variable: Variable) -> list[int]:
        """Add rows for a variable's domain, fixing and bounds, but not for implied bounds."""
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
        name, expression = objectives[0].name, objectives[0].expr
        self.objective = self.sense * self.translate(expression, name)
        operations = partial_operations(expression, self.translate)
        self._witnesses = [witness_of(operations)]
        roots = [operation for operation in operations if operation.limits]
        self.logic.root.rows += self._add_domains(name, self._worth_a_row(roots), added=False)

    def _worth_a_row(self, roots: list[PartialOperation]) -> list[PartialOperation]:
        """Which of the objective's roots and logarithms get a row for their domain.

        Most need none: the objective is NaN outside it, and that turns a search back. The
        exceptions are one that was simplified away, and one whose row is a mere bound, in a plain
        Pyomo model. A formulation has bounded its decisions already.
        """
        is_plain, are_few = not self.about.starts, len(roots) <= _FEW_ROOTS
        return [
            root
            for root in roots
            if (is_plain and _is_affine_in_one(root.operand))
            or ((is_plain or are_few) and is_simplified_away(root, self.objective))
        ]

    def _named_expressions(self) -> dict[str, ca.SX]:
        named = self.model.component_data_objects(
            pyo.Expression, descend_into=(pyo.Block, Disjunct)
        )
        return {e.name: self.translate(e, e.name) for e in named if e.expr is not None}

    def _read_wording(self) -> list[ca.SX]:
        """Set each atom's words. Returns the numbers that fill their braces."""
        numbers: list[ca.SX] = []
        self.wording: dict[int, tuple[str, slice]] = {}
        for atom, branch in self.logic.branches.items():
            part = self.logic.booleans[atom] if branch.block is None else branch.block
            plain = (part.parent_component().doc or part.name).replace("{", "{{").replace("}", "}}")
            words, fillers = self.about.wording.get(part.name, (plain, ()))
            self.wording[atom] = words, slice(len(numbers), len(numbers) + len(fillers))
            numbers += [self.translate(filler) for filler in fillers]
        return numbers

    def _index_activities(self) -> Definitions:
        """Number the activities. Rows that share one are also defined at the same points."""
        activities = [self.x[at] for at in range(len(self.variables))]
        place = {(activity.element_hash(), 0): at for at, activity in enumerate(activities)}
        self._witnesses += [ca.SX(0)] * len(activities)
        self.activity_of: list[int] = []
        for row in self.rows:
            key = (
                row.activity.element_hash(),
                0 if row.witness is None else row.witness.element_hash(),
            )
            self.activity_of.append(place.setdefault(key, len(activities)))
            if self.activity_of[-1] == len(activities):
                activities.append(row.activity)
                self._witnesses.append(ca.SX(0) if row.witness is None else row.witness)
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
            self.activity_of[row]: (place[variable.element_hash(), 0], value)
            for row, (variable, value) in self._definitions.items()
        }


def _is_affine_in_one(expression: Expression) -> bool:
    variables = list(identify_variables(expression))
    return len(variables) == 1 and expression.polynomial_degree() in (0, 1)


def _same(bound: Expression, other: Expression) -> bool:
    are_numbers = isinstance(bound, int | float) and isinstance(other, int | float)
    return bound is other or (are_numbers and bound == other)
