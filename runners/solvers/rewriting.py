"""A reduced case, written out again in another library's expressions.

Global solvers give every intermediate term a variable and an absolute tolerance, so a term such
as price ** -4 must not be 1e-12. Each term is therefore carried as a number times an expression
that is near 1 at a reference point.
"""

import math
import operator
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import casadi as ca
import numpy as np

from ..engine.intervals.enclosures import NEGLIGIBLE
from ..engine.intervals.ranges import enclosure
from ..engine.read.symbolic import Array, column, evaluate, function, operate, replay
from ..engine.search.solve_subproblem import Subproblem


class Term(NamedTuple):
    """`size * shape`, which is `value` at the reference point. A constant has no shape."""

    value: float
    size: float
    shape: Any = None

    def over(self, size: float) -> Any:
        """The term divided by `size`, as the library's expression or as a number."""
        if self.shape is None:
            return self.size / size
        return self.shape if self.size == size else (self.size / size) * self.shape


_ZERO = Term(0.0, 0.0)


def constant(number: float) -> Term:
    return Term(float(number), float(number))


def rewrite(
    source: ca.Function, inputs: Sequence[Sequence[Term]], library: Any, resolution: float = 0
) -> list[list[Term]]:
    """Run a function on terms.

    Args:
        source: The function.
        inputs: A term for each entry of each of its inputs.
        library: What supplies exp, log and the like.
        resolution: Refuse a sum in which a varying term is this much smaller than the other.

    Raises:
        NotImplementedError: If the library cannot express the function, or would lose a term.
    """

    def apply(name: str, *terms: Term) -> Term:
        value = float(_numeric(name, *(ca.DM(term.value) for term in terms)))
        if all(term.shape is None for term in terms):
            return constant(value)
        smallest = resolution * max(abs(term.size) for term in terms)
        if name in ("add", "sub") and any(
            term.shape is not None and abs(term.size) < smallest for term in terms
        ):
            raise NotImplementedError("a term is too small for this solver")
        size, shape = _symbolic(name, value, library, *terms)
        return constant(0) if size == 0 else Term(value, size, shape)

    return replay(source, inputs, apply, constant)


class OperandRange(NamedTuple):
    """The range of an operand that must keep away from zero, and what it is used as."""

    use: Literal["divisor", "logarithm", "base"]
    low: float
    high: float


def operand_ranges(
    source: ca.Function, low: Array, high: Array, theta: Array
) -> list[OperandRange]:
    """Bound the divisors, the logarithms' arguments and the bases of varying exponents.

    `source` is a function of variables, which are between `low` and `high`, and of `theta`.
    """
    uses, bounds = _operand_enclosure(source)
    (least,), (most,) = evaluate(bounds, low[None], high[None], theta[None])
    count = len(uses)
    return [
        OperandRange(use, least[at], most[at])
        for at, use in enumerate(uses)
        if use != "divisor" or least[count + at] < 0
    ]


@lru_cache(maxsize=256)
def _operand_enclosure(source: ca.Function) -> tuple[list[Any], ca.Function]:
    """Each operand's use, and an enclosure of the operands and then of the powers they take."""
    x, theta = source.sx_in()
    found: list[tuple[str, ca.SX, ca.SX]] = []

    def apply(name: str, *operands: ca.SX) -> ca.SX:
        if name in ("div", "inv"):
            found.append(("divisor", operands[-1], ca.SX(-1)))
        elif name == "tan":
            found.append(("divisor", ca.cos(operands[0]), ca.SX(-1)))
        elif name == "log":
            found.append(("logarithm", operands[0], ca.SX(0)))
        elif name == "pow":
            base, exponent = operands
            found.append(("base" if ca.depends_on(exponent, x) else "divisor", base, exponent))
        return operate(name, *operands)

    replay(source, [ca.vertsplit(x), ca.vertsplit(theta)], apply, ca.SX)
    found = [one for one in found if ca.depends_on(one[1], x)]
    parts = column([one[1] for one in found] + [one[2] for one in found])
    return [one[0] for one in found], enclosure(function([x, theta], [parts]))


def _numeric(name: str, *numbers: Any) -> Any:
    code = getattr(ca, f"OP_{name.upper()}")
    return (ca.DM.unary if len(numbers) == 1 else ca.DM.binary)(code, *numbers)


def _symbolic(name: str, value: float, library: Any, a: Term, b: Term = _ZERO) -> Any:
    """The size and the shape of one operation's result, which is `value` at the reference point."""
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
        case "pow":  # as exp(b log a), so callers refuse a base that may be negative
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
    operands = operand_ranges(nlp.raw, low[: nlp.n], high[: nlp.n], data[: nlp.theta_size])
    if any(operand.use == "base" and operand.low < -NEGLIGIBLE for operand in operands):
        raise NotImplementedError("this solver cannot raise a negative number to a variable power")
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
