"""Questions about an expression whose parts are shared, answered by visiting each part once.

Pyomo's own tools walk an expression as a tree. A stretch's samples are each used many times, so
that tree can be a hundred times as large as the expression itself.
"""

import math
from collections.abc import Iterator

import pyomo.environ as pyo
from pyomo.contrib.fbbt.expression_bounds_walker import ExpressionBoundsVisitor

from .expressions import Expression, Variable

_Bounds = tuple[float, float]


def variables_in(expression: Expression) -> Iterator[Variable]:
    """Each variable of the expression, once."""
    seen, waiting = set(), [expression]
    while waiting:
        part = waiting.pop()
        if id(part) in seen or not _may_vary(part):
            continue
        seen.add(id(part))
        if part.is_variable_type():
            yield part
        else:
            waiting.extend(part.args)


def value_of(expression: Expression) -> float | None:
    """The expression's value now; None if it is undefined, or a variable has no value."""
    known: dict[int, float] = {}

    def value(part: Expression) -> float:
        if not _may_vary(part) or part.is_variable_type():
            return pyo.value(part, exception=False)  # type: ignore[no-any-return]
        if id(part) not in known:
            known[id(part)] = part._apply_operation([value(child) for child in part.args])
        return known[id(part)]

    try:
        result = value(expression)
    except (ArithmeticError, TypeError, ValueError, RecursionError):
        return None
    return None if isinstance(result, complex) else result


def bounds_on(expression: Expression) -> tuple[float | None, float | None]:
    """The least and the most that the expression can be, by interval arithmetic."""
    low, high = _BoundsOnce().walk_expression(expression)
    return None if low == -math.inf else low, None if high == math.inf else high


def _may_vary(part: Expression) -> bool:
    return hasattr(part, "is_potentially_variable") and bool(part.is_potentially_variable())


class _BoundsOnce(ExpressionBoundsVisitor):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(use_fixed_var_values_as_bounds=True)
        self._known: dict[int, _Bounds] = {}

    def beforeChild(self, node: Expression, child: Expression, at: int) -> object:
        if id(child) in self._known:
            return False, self._known[id(child)]
        return super().beforeChild(node, child, at)

    def exitNode(self, node: Expression, data: list[_Bounds]) -> _Bounds:
        self._known[id(node)] = super().exitNode(node, data)
        return self._known[id(node)]
