"""The natural interval extension: bounds on expressions, from ranges for their variables.

Each operation is replaced by its interval rule (Moore, "Interval Analysis", 1966). The rules are
those that the proof uses, without their linear estimates, so the bounds allow for rounding. They
hold wherever the expression is defined.
"""

from functools import cached_property

import casadi as ca

from ..read.symbolic import column, function, replay
from . import curves
from . import enclosures as rules
from .enclosures import Enclosure, Packed

_NO_VARIABLES = ca.SX(0, 1)
_POWERS = {"inv": -1, "sq": 2, "sqrt": 0.5}


def enclose(
    expressions: ca.SX,
    x: ca.SX = _NO_VARIABLES,
    low: ca.SX = _NO_VARIABLES,
    high: ca.SX = _NO_VARIABLES,
    *,
    as_decimals: bool = True,
) -> tuple[ca.SX, ca.SX]:
    """Bound each expression while `x` is between `low` and `high`.

    Args:
        expressions: A column. Its symbols other than `x` are numbers, and stay in the bounds.
        x: The symbols that vary.
        low: The least value of each of them.
        high: The greatest value of each of them.
        as_decimals: Take each number that is not whole as a decimal that was rounded to a float.
            The bounds on 0.1 + 0.2 - 0.3 then hold 0.

    Returns:
        The lower bounds and the upper bounds. One that is not known is infinite.
    """
    ends = {x[at].element_hash(): (low[at], high[at]) for at in range(x.numel())}
    symbols = ca.symvar(expressions)
    inputs = [
        _Given(*ends.get(symbol.element_hash(), (symbol, symbol)), as_decimals)
        for symbol in symbols
    ]

    def literal(value: float) -> _Given:
        number = ca.SX(value)
        return _Given(number, number, as_decimals)

    source = function([column(symbols)], [expressions])
    (results,) = replay(source, [inputs], _apply, literal)
    table = ca.hcat([ca.SX(4, 0), *map(_packed, results)])
    return table[0, :].T, table[1, :].T


def enclosure(source: ca.Function, *, as_decimals: bool = True) -> ca.Function:
    """From source(x, numbers), make the function (x_low, x_high, numbers) -> (least, most)."""
    x, numbers = source.sx_in()
    low, high = (ca.SX.sym("end", x.numel()) for _ in range(2))
    bounds = enclose(source(x, numbers), x, low, high, as_decimals=as_decimals)
    return function([low, high, numbers], bounds)


class _Given:
    """A variable's range, or a number."""

    def __init__(self, low: ca.SX, high: ca.SX, is_decimal: bool) -> None:
        self.number = low if low is high else None
        self._ends, self._is_decimal = (low, high), is_decimal

    @cached_property
    def packed(self) -> Packed:
        ends = ca.vertcat(*self._ends, 0, 0)
        return (_from_decimals if self._is_decimal else _from_floats)(ends)


@rules.rule
def _from_floats(a: Enclosure) -> Enclosure:
    return _unless_exact(a, a.low <= a.high, a.low <= a.high)


@rules.rule
def _from_decimals(a: Enclosure) -> Enclosure:
    return _unless_exact(a, ca.floor(a.low) == a.low, ca.floor(a.high) == a.high)


def _unless_exact(a: Enclosure, is_low_exact: ca.SX, is_high_exact: ca.SX) -> Enclosure:
    """Widen each end that is not exact. That also turns a NaN into an infinite end."""
    low, high = rules.outward(a.low, a.high)
    low, high = ca.if_else(is_low_exact, a.low, low), ca.if_else(is_high_exact, a.high, high)
    return rules.flat(low, high, a)


def _packed(value: _Given | Packed) -> Packed:
    return value.packed if isinstance(value, _Given) else value


def _apply(name: str, *operands: _Given | Packed) -> Packed:
    """The interval rule for one of CasADi's operations."""
    a, last = _packed(operands[0]), operands[-1]
    if name == "pow" and isinstance(last, _Given) and last.number is not None:
        return curves.power(a, rules.exactly(last.number, 0))
    b = _packed(last)
    match name:
        case "add" | "twice":
            return rules.add(a, b)
        case "sub":
            return rules.add(a, rules.negate(b))
        case "neg":
            return rules.negate(a)
        case "mul":
            return rules.multiply(a, b)
        case "div":
            return rules.multiply(a, _apply("inv", b))
        case "tan":
            return _apply("div", _apply("sin", a), _apply("cos", a))
        case _ if name in _POWERS:
            return curves.power(a, rules.exactly(_POWERS[name], 0))
        case _ if name in curves.FUNCTIONS:
            return curves.FUNCTIONS[name](*map(_packed, operands))
    return rules.anything(a)
