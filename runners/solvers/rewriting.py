"""A reduced case, written out again in another library's expressions.

Global solvers give every intermediate term a variable and an absolute tolerance, so a term such
as price ** -4 must not be 1e-12. Each term is therefore carried as a number times an expression
that is near 1 at a reference point.
"""

import math
import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from ..engine.read.symbolic import Array, replay
from ..engine.search.solve_subproblem import Subproblem


class Term(NamedTuple):
    """`size * shape`, which is `value` at the reference point. A constant has no shape."""

    value: float
    size: float
    shape: Any = None

    def over(self, size: float) -> Any:
        if self.shape is None:
            return self.size / size
        return self.shape if self.size == size else (self.size / size) * self.shape


_ZERO = Term(0.0, 0.0)


def constant(number: float) -> Term:
    return Term(float(number), float(number))


def rewrite(
    source: ca.Function, inputs: Sequence[Sequence[Term]], library: Any
) -> list[list[Term]]:
    """`library` supplies exp, log and the like."""

    def apply(name: str, *terms: Term) -> Term:
        value = float(_numeric(name, *(ca.DM(term.value) for term in terms)))
        if all(term.shape is None for term in terms):
            return constant(value)
        size, shape = _symbolic(name, value, library, *terms)
        return constant(0) if size == 0 else Term(value, size, shape)

    return replay(source, inputs, apply, constant)


def _numeric(name: str, *numbers: Any) -> Any:
    code = getattr(ca, f"OP_{name.upper()}")
    return (ca.DM.unary if len(numbers) == 1 else ca.DM.binary)(code, *numbers)


def _symbolic(name: str, value: float, library: Any, a: Term, b: Term = _ZERO) -> Any:
    match name:
        case "add" | "sub":
            size = max(abs(a.size), abs(b.size))
            return size, getattr(operator, name)(a.over(size), b.over(size))
        case "neg":
            return -a.size, a.shape
        case "twice":
            return 2 * a.size, a.shape
        case "mul":
            shapes = [term.shape for term in (a, b) if term.shape is not None]
            return a.size * b.size, shapes[0] if len(shapes) == 1 else shapes[0] * shapes[1]
        case "div":
            return _symbolic("mul", value, library, a, _power(b, -1))
        case "inv" | "sq" | "sqrt":
            return _power(a, {"inv": -1, "sq": 2, "sqrt": 0.5}[name])[1:]
        case "pow" if b.shape is None:
            return _power(a, b.value)[1:]
        case "pow":
            logarithm = math.log(a.value) if a.shape is None else library.log(a.over(1))
            return 1.0, library.exp(b.over(1) * logarithm)
        case "exp" if a.value > 5:
            return value, library.exp(a.over(1) - a.value)
        case "fabs":
            return abs(a.size), abs(a.shape)
        case "log10":
            return 1 / math.log(10), library.log(a.over(1))
    if not hasattr(library, name):
        raise NotImplementedError(f"this solver cannot express {name}")
    return 1.0, getattr(library, name)(a.over(1))


def _power(base: Term, exponent: float) -> Term:
    if base.shape is None or exponent == 0:
        return constant(base.value**exponent)
    size = abs(base.size)
    return Term(math.nan, size**exponent, base.over(size) ** exponent)


def variable(new: Any, low: float, high: float, reference: float) -> Term:
    """`new(low, high, start)` makes the library's variable; None is no bound."""
    reference = min(max(reference, low), high)
    size = abs(reference) if low > 0 else max(abs(reference), 1.0)
    ends = [end / size if math.isfinite(end) else None for end in (low, high)]
    return Term(reference, size, new(*ends, reference / size))


def ranged(term: Term, low: float, high: float) -> tuple[float | None, Any, float | None]:
    """`low <= term <= high`, scaled so that an absolute tolerance acts as a relative one."""
    ends = [abs(end) for end in (low, high) if math.isfinite(end) and end != 0]
    size = min(ends, default=abs(term.size) or 1.0)
    lower, upper = (end / size if math.isfinite(end) else None for end in (low, high))
    return lower, term.over(size), upper


def write_out(problem: Subproblem, new: Any, library: Any) -> tuple[list[Term], Any, list[Any]]:
    """A Subproblem's variables, its objective, and its rows with their ranges."""
    nlp, data = problem._nlp, problem._data
    low, high = (data[nlp.scale] * np.sinh(data[end]) for end in (nlp.low, nlp.high))
    start = data[nlp.scale][: nlp.n] * np.sinh(problem.start)
    x = [variable(new, *map(float, numbers)) for numbers in zip(low, high, start, strict=False)]
    (objective,), rows = rewrite(
        nlp.raw, [x, [constant(t) for t in data[: nlp.theta_size]]], library
    )
    ends = zip(rows, low[nlp.n :].tolist(), high[nlp.n :].tolist(), strict=True)
    return x, objective.over(problem._size), [ranged(*row) for row in ends]


def read_back(problem: Subproblem, x: Sequence[Term], shapes: Sequence[float]) -> Array:
    """The point at which the library's variables have these values."""
    values = [term.size * shape for term, shape in zip(x, shapes, strict=True)]
    return np.asarray(np.arcsinh(values / problem._data[problem._nlp.scale][: len(x)]))
