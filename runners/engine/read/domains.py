"""Partial operations: roots, logarithms, divisions and the others that are not always defined.

CasADi simplifies as it builds, so that sqrt(x)**2 becomes x and x / x becomes 1. Where an
expression is defined is therefore read from Pyomo's tree, as the user wrote it.
"""

import math
import sys
from collections.abc import Iterator, Sequence
from functools import partial, reduce
from typing import NamedTuple

import casadi as ca
from pyomo.core import expr as nodes
from pyomo.core.expr.numvalue import is_potentially_variable

from tradelot.formulations.pieces.expressions import Expression

from .symbolic import Translator, column, operate, replay

# As a lower limit, the least positive float stands for "above zero". It cuts off no policy.
ABOVE_ZERO = sys.float_info.min
_DOMAINS = {
    "sqrt": (0.0, math.inf),
    "log": (ABOVE_ZERO, math.inf),
    "log10": (ABOVE_ZERO, math.inf),
    "acosh": (1.0, math.inf),
    **dict.fromkeys(("asin", "acos", "atanh"), (-1.0, 1.0)),
}
_STAND_IN = 1e-100  # for zero under a root, during a search: its derivatives do not overflow


class PartialOperation(NamedTuple):
    """An operation on `operand`. Its `witness` is finite exactly where it is defined.

    `limits` is the range that the operand must be in, as expressions of the inputs. It is None
    where no range describes that, as for a divisor.
    """

    operand: Expression
    witness: ca.SX
    limits: tuple[ca.SX, ca.SX] | None = None


def partial_operations(expression: Expression, translate: Translator) -> list[PartialOperation]:
    """List the partial operations on variables in an expression that is translated already."""
    found = []
    for node in _varying_nodes(expression):
        if isinstance(node, nodes.DivisionExpression):
            if is_potentially_variable(divisor := node.args[1]):
                found.append(PartialOperation(divisor, ca.SX.unary(ca.OP_INV, translate(divisor))))
        elif isinstance(node, nodes.PowExpression):
            found += _power(node, translate)
        elif isinstance(node, nodes.UnaryFunctionExpression) and node.getname() in _DOMAINS:
            low, high = map(ca.SX, _DOMAINS[node.getname()])
            found.append(PartialOperation(node.args[0], translate(node), (low, high)))
        elif isinstance(node, nodes.UnaryFunctionExpression) and node.getname() == "tan":
            found.append(PartialOperation(node.args[0], translate(node)))
    return found


def _varying_nodes(expression: Expression) -> Iterator[Expression]:
    """Each operation in the expression that depends on a variable, once."""
    waiting, seen = [expression], set()
    while waiting:
        node = waiting.pop()
        if id(node) not in seen and is_potentially_variable(node) and node.is_expression_type():
            seen.add(id(node))
            waiting += node.args
            yield node


def _power(node: Expression, translate: Translator) -> Iterator[PartialOperation]:
    """A fractional power needs a base of at least zero, and a negative one a base that is not 0."""
    base, exponent = node.args[0], translate.without_variables(node.args[1])
    if exponent is None:
        yield PartialOperation(base, translate(node))
    elif not exponent.is_constant() or not float(exponent).is_integer():
        least = _least_base(exponent) if is_potentially_variable(base) else None
        limits = None if least is None else (least, ca.SX(math.inf))
        yield PartialOperation(base, translate(node), limits)
    elif float(exponent) < 0:
        yield PartialOperation(base, ca.SX.unary(ca.OP_INV, translate(base)))


def _least_base(exponent: ca.SX) -> ca.SX:
    if exponent.is_constant():
        return ca.SX(0.0 if float(exponent) > 0 else ABOVE_ZERO)
    return ca.if_else(exponent == ca.floor(exponent), -math.inf, (exponent < 0) * ABOVE_ZERO)


def witness_of(operations: Sequence[PartialOperation]) -> ca.SX:
    """One expression that is finite exactly where all these operations are defined."""
    sizes = (ca.SX.unary(ca.OP_FABS, operation.witness) for operation in operations)
    return reduce(partial(ca.SX.binary, ca.OP_ADD), sizes, ca.SX(0))


def is_simplified_away(operation: PartialOperation, expression: ca.SX) -> bool:
    """Whether the translated expression has lost this operation, and with it its domain."""
    return bool(ca.n_nodes(ca.vertcat(expression, operation.witness)) > ca.n_nodes(expression))


def held_in_domain(rows: ca.Function, x: ca.SX, theta: ca.SX) -> ca.SX:
    """rows(x, theta), kept defined where a step of the search takes an operand below zero.

    This serves the search alone. A policy is checked without it.
    """
    codes = {rows.instruction_id(step) for step in range(rows.n_instructions())}
    if codes.isdisjoint({ca.OP_SQRT, ca.OP_LOG, ca.OP_CONSTPOW}):
        return rows(x, theta)

    def apply(name: str, first: ca.SX, *second: ca.SX) -> ca.SX:
        is_root = name == "pow" and second[0].is_constant() and float(second[0]) % 1
        if is_root or name in ("sqrt", "log"):
            first = ca.SX.binary(ca.OP_FMAX, first, ca.SX(_STAND_IN))
        return operate(name, first, *second)

    return column(replay(rows, [ca.vertsplit(x), ca.vertsplit(theta)], apply, ca.SX)[0])
