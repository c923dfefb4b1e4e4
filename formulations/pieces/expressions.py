"""The types of a model and its parts, and arithmetic that works on Params as on numbers."""

from typing import TypeAlias

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.var import VarData
from pyomo.core.expr.numeric_expr import NPV_MaxExpression, NPV_MinExpression
from pyomo.core.expr.numvalue import NumericValue

Model: TypeAlias = pyo.ConcreteModel
Block: TypeAlias = BlockData  # a model, or one of its Disjuncts
Component: TypeAlias = ComponentData
Variable: TypeAlias = VarData
Expression: TypeAlias = NumericValue  # of variables and Params; a plain number does too


def most(*terms: Expression) -> Expression:
    """`max` of numbers or inputs, also while the inputs are Params."""
    return max(terms) if _are_numbers(terms) else NPV_MaxExpression(terms)


def least(*terms: Expression) -> Expression:
    """`min` of numbers or inputs, also while the inputs are Params."""
    return min(terms) if _are_numbers(terms) else NPV_MinExpression(terms)


def _are_numbers(terms: tuple[Expression, ...]) -> bool:
    return all(isinstance(term, int | float) for term in terms)
