"""The types of a model and its parts, and arithmetic that works on Params as on numbers."""

import math
from statistics import NormalDist
from typing import TypeAlias

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.var import VarData
from pyomo.core.expr.numeric_expr import (
    NPV_MaxExpression,
    NPV_MinExpression,
    NPV_UnaryFunctionExpression,
)
from pyomo.core.expr.numvalue import NumericValue

Model: TypeAlias = pyo.ConcreteModel
Block: TypeAlias = BlockData  # a model, or one of its Disjuncts
Component: TypeAlias = ComponentData
Variable: TypeAlias = VarData
Expression: TypeAlias = NumericValue  # of variables and Params; a plain number does too

_NEARLY_ZERO = 1e-120  # its inverse square, in a second derivative, is still a finite float


def most(*terms: Expression) -> Expression:
    """`max` of numbers or inputs, also while the inputs are Params."""
    return max(terms) if _are_numbers(terms) else NPV_MaxExpression(terms)


def least(*terms: Expression) -> Expression:
    """`min` of numbers or inputs, also while the inputs are Params."""
    return min(terms) if _are_numbers(terms) else NPV_MinExpression(terms)


def normal_quantile(chance: Expression) -> Expression:
    """The standard normal's z for a number or an input, also while the input is a Param."""
    if _are_numbers((chance,)):
        return NormalDist().inv_cdf(chance)
    return math.sqrt(2) * NPV_UnaryFunctionExpression((2 * chance - 1,), "erfinv", _erfinv)


def _erfinv(number: float) -> float:
    return NormalDist().inv_cdf((number + 1) / 2) / math.sqrt(2)


def is_zero(term: Expression | None) -> bool:
    """Whether this is the plain number 0. A Param is not, whatever its value."""
    return isinstance(term, int | float) and term == 0


def is_same(one: Expression, other: Expression) -> bool:
    """Whether these are one expression, or equal plain numbers."""
    return one is other or (_are_numbers((one, other)) and one == other)


def times(one: Expression, other: Expression) -> Expression:
    """The product, or a plain 0 where a factor is one: Pyomo would keep the other factor."""
    return 0 if is_zero(one) or is_zero(other) else one * other


def power(base: Expression, exponent: Expression) -> Expression:
    """|base|**exponent, with a finite slope at 0, and a value where a search strays below 0."""
    return (base**2 + _NEARLY_ZERO) ** (exponent / 2)


def _are_numbers(terms: tuple[Expression, ...]) -> bool:
    for term in terms:  # noqa: SIM110 (a batch calls this often, and a generator is slower)
        if not isinstance(term, (int, float)):
            return False
    return True
