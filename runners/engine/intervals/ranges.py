"""The natural interval extension: bounds on expressions, from ranges for their variables.

Each operation is replaced by its interval rule (Moore, "Interval Analysis", 1966). The rules are
those that the proof uses, without their linear estimates, so the bounds allow for rounding. They
hold wherever the expression is defined.
"""

import math
from functools import cache, cached_property
from typing import TypeAlias

import casadi as ca

from ..read.symbolic import column, function, replay
from . import curves
from . import enclosures as rules
from .enclosures import Enclosure, Packed

Interval: TypeAlias = ca.SX  # the low end and the high end, in one column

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
    table = ca.hcat([ca.SX(2, 0), *map(_interval, results)])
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
        self._ends, self._is_decimal = [low, high], is_decimal

    @cached_property
    def interval(self) -> Interval:
        return _widening(self._is_decimal).call(self._ends)[0]


@cache
def _widening(is_decimal: bool) -> ca.Function:
    """(low, high) -> an interval. An end that is not exact is widened, and a NaN made infinite."""
    ends = ca.SX.sym("end", 2)
    is_exact = ca.floor(ends) == ends if is_decimal else ca.fabs(ends) <= math.inf
    widened = ca.vertcat(*rules.outward(ends[0], ends[1]))
    return function(ca.vertsplit(ends), [ca.if_else(is_exact, ends, widened)])


def _interval(value: _Given | Interval) -> Interval:
    return value.interval if isinstance(value, _Given) else value


def _apply(name: str, *operands: _Given | Interval) -> Interval:
    last = operands[-1]
    if name == "pow" and isinstance(last, _Given) and last.number is not None:
        return _fixed_power().call([_interval(operands[0]), last.number])[0]
    return _compiled(name, len(operands)).call(list(map(_interval, operands)))[0]


@cache
def _fixed_power() -> ca.Function:
    base, exponent = ca.SX.sym("base", 2), ca.SX.sym("exponent")
    return function([base, exponent], [curves.power(_packed(base), rules.exactly(exponent, 0))[:2]])


@cache
def _compiled(name: str, count: int) -> ca.Function:
    """The rule for one operation, cut down to the part that gives the interval."""
    operands = [ca.SX.sym("operand", 2) for _ in range(count)]
    return function(operands, [_rule(name, *map(_packed, operands))[:2]])


def _packed(interval: Interval) -> Packed:
    like = Enclosure.of(rules.exactly(0, 0))
    return column(rules.flat(interval[0], interval[1], like))


def _rule(name: str, *operands: Packed) -> Packed:
    a, b = operands[0], operands[-1]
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
            return rules.multiply(a, _rule("inv", b))
        case "tan":
            return _rule("div", _rule("sin", a), _rule("cos", a))
        case _ if name in _POWERS:
            return curves.power(a, rules.exactly(_POWERS[name], 0))
        case _ if name in curves.FUNCTIONS:
            return curves.FUNCTIONS[name](*operands)
    return rules.anything(a)
