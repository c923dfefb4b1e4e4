"""The shapes that demand and decay can take."""

from dataclasses import dataclass
from itertools import pairwise

import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.core.expr.numvalue import is_potentially_variable

from ..inputs.errors import InputError
from .expressions import Expression, is_zero, times
from .misuse import check_amounts, checked_function, is_amount
from .quadrature import Function

_NEARLY_ZERO = 1e-120  # a squared age: it keeps the slope of a root finite at age 0


@dataclass(frozen=True)
class Weibull:
    """Decay that leaves exp(-scale * age**shape) of a unit."""

    scale: Expression
    shape: Expression

    def __post_init__(self) -> None:
        check_amounts("Weibull", scale=self.scale, shape=self.shape)
        if isinstance(self.shape, int | float) and self.shape <= 0:
            raise InputError(f"a Weibull's shape is {self.shape:g}: write a number above 0")

    def needed(self, age: Expression) -> Expression:
        """The units that it takes to have one left at this age."""
        return pyo.exp(self.scale * (age**2 + _NEARLY_ZERO) ** (self.shape / 2))


@dataclass(frozen=True)
class Expiry:
    """Decay at the rate 1 / (1 + life - age), with no stock older than `life`."""

    life: Expression

    def __post_init__(self) -> None:
        check_amounts("Expiry", life=self.life)

    def needed(self, age: Expression) -> Expression:
        """The units that it takes to have one left at this age."""
        return (1 + self.life) / (1 + abs(self.life - age))  # no pole where a search strays


class Phases:
    """Demand that changes its form at given times: `Phases(first, (t1, second), (t2, third))`.

    Each form is an amount, or a function of the time since delivery.
    """

    def __init__(self, first: Expression | Function, *later: tuple[Expression, object]) -> None:
        if not all(isinstance(phase, tuple | list) and len(phase) == 2 for phase in later):
            raise InputError("each later phase is a pair: write Phases(first, (start, second))")
        self.starts = [start for start, _ in later]
        self.forms = [first, *(form for _, form in later)]
        for start in self.starts:
            check_amounts("Phases", **{"the start of a phase": start})
        # Comparing two Params fails, so such a model is built from its numbers, and checked.
        known = [start for start in self.starts if not is_potentially_variable(start)]
        if any(second < first for first, second in pairwise(known)):
            listed = ", ".join(f"{pyo.value(start):g}" for start in known)
            raise InputError(f"the phases start at {listed} years: put them in rising order")


@dataclass(frozen=True)
class Line:
    """Demand of `rate + trend * t`, whose integrals have short forms."""

    rate: Expression
    trend: Expression = 0

    def __call__(self, time: Expression) -> Expression:
        return self.rate + times(self.trend, time)


def demand_over_time(demand: object) -> Function:
    """A Line wherever the demand is one, however it was written."""
    if is_amount(demand) or not callable(demand):
        check_amounts("add_inventory", demand=demand)
        if isinstance(demand, int | float) and demand < 0:
            raise InputError(f"demand is {demand:g}: write 0 or more")
        return Line(demand)
    function, time = checked_function("demand", demand), pyo.Var()
    time.construct()
    return _as_line(function(time), time) or function


def may_turn_negative(demand: Function) -> bool:
    """Whether a long cycle, or a choice such as the price, might take this demand below zero."""
    if not isinstance(demand, Line) or not is_zero(demand.trend):
        return True
    return bool(is_potentially_variable(demand.rate)) and _subtracts(demand.rate)


def _subtracts(term: Expression) -> bool:
    if isinstance(term, int | float):
        return term < 0
    if isinstance(term, nodes.PowExpression):
        return _subtracts(term.args[0])
    if isinstance(term, nodes.UnaryFunctionExpression):
        return term.getname() not in ("exp", "sqrt", "abs")
    return isinstance(term, nodes.NegationExpression) or any(
        map(_subtracts, getattr(term, "args", ()))
    )


def _as_line(term: Expression, time: Expression) -> Line | None:
    if term is time:
        return Line(0, 1)
    if all(variable is not time for variable in nodes.identify_variables(term)):
        return Line(term)
    parts = [line for part in term.args if (line := _as_line(part, time))]
    if len(parts) < term.nargs():
        return None
    if isinstance(term, nodes.SumExpression):
        return Line(sum(part.rate for part in parts), sum(part.trend for part in parts))
    if isinstance(term, nodes.NegationExpression):
        return Line(-parts[0].rate, -parts[0].trend)
    if isinstance(term, nodes.DivisionExpression) and is_zero(parts[1].trend):
        parts[1] = Line(1 / parts[1].rate)
    elif not isinstance(term, nodes.ProductExpression):
        return None
    line, factor = parts if is_zero(parts[1].trend) else parts[::-1]
    if not is_zero(factor.trend):
        return None
    return Line(times(line.rate, factor.rate), times(line.trend, factor.rate))
