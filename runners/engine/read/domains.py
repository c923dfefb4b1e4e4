"""Roots and logarithms in constraints. An optimum often lies where one stops being defined."""

from collections.abc import Iterator

import casadi as ca
from pyomo.core import expr as nodes
from pyomo.core.expr.numvalue import is_potentially_variable

from tradelot.formulations.pieces.expressions import Expression

from .symbolic import column, replay

_ABOVE_ZERO = 1e-9
_DOMAINS = {"sqrt": 0.0, "log": _ABOVE_ZERO, "log10": _ABOVE_ZERO}


def domain_limits(expression: Expression) -> Iterator[tuple[Expression, float]]:
    """Each term under a root or a logarithm, and the least value at which that is defined."""
    if not is_potentially_variable(expression) or not expression.is_expression_type():
        return
    waiting, seen = [expression], {id(expression)}
    while waiting:
        node = waiting.pop()
        parts = [part for part in node.args if is_potentially_variable(part)]
        if isinstance(node, nodes.PowExpression):
            power = node.args[1]
            if isinstance(power, float) and power % 1:
                yield node.args[0], 0.0 if power > 0 else _ABOVE_ZERO
        elif isinstance(node, nodes.UnaryFunctionExpression) and node.getname() in _DOMAINS:
            yield node.args[0], _DOMAINS[node.getname()]
        waiting += [part for part in parts if part.is_expression_type() and id(part) not in seen]
        seen.update(map(id, parts))


def held_in_domain(rows: ca.Function, x: ca.SX, theta: ca.SX) -> ca.SX:
    """rows(x, theta), still defined where rounding takes a term just past its domain's limit."""
    codes = {rows.instruction_id(step) for step in range(rows.n_instructions())}
    if codes.isdisjoint({ca.OP_SQRT, ca.OP_LOG, ca.OP_CONSTPOW}):
        return rows(x, theta)

    def apply(name: str, first: ca.SX, *second: ca.SX) -> ca.SX:
        is_root = name == "pow" and second[0].is_constant() and float(second[0]) % 1
        if is_root or name in ("sqrt", "log"):
            first = ca.fmax(first, 1e-100)
        code = getattr(ca, f"OP_{name.upper()}")
        return ca.SX.binary(code, first, *second) if second else ca.SX.unary(code, first)

    return column(replay(rows, [ca.vertsplit(x), ca.vertsplit(theta)], apply, ca.SX)[0])
