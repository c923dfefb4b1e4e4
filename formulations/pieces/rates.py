"""The form of a user's function of time: whether it is a line, and whether it may turn negative."""

from dataclasses import dataclass

import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.core.expr.numvalue import is_potentially_variable

from ..inputs.errors import InputError
from .expressions import Expression, is_zero, times
from .misuse import check_amounts, checked_function, is_amount
from .quadrature import Function
from .walking import variables_in

# A case may leave a stretch no length at time 0. This keeps the slope of t**0.5 finite there.
JUST_AFTER = 1e-60


@dataclass(frozen=True)
class Line:
    """Demand of `rate + trend * t`, whose integrals have short forms."""

    rate: Expression
    trend: Expression = 0

    def __call__(self, time: Expression) -> Expression:
        return self.rate + times(self.trend, time)


def any_time() -> Expression:
    """A variable of no model, on which to call a user's function and see what form it has."""
    time = pyo.Var()
    time.construct()
    return time


def demand_over_time(demand: object) -> Function:
    """A Line wherever the demand is one, however it was written."""
    if is_amount(demand) or not callable(demand):
        check_amounts("add_inventory", demand=demand)
        if isinstance(demand, int | float) and demand < 0:
            raise InputError(f"demand is {demand:g}: write 0 or more")
        return Line(demand)
    function, time = checked_function("demand", demand), any_time()
    term = function(time)
    if _has_root(term, time):
        return lambda moment: function(moment + JUST_AFTER)
    return _as_line(term, time) or function


def _has_root(term: Expression, time: Expression) -> bool:
    """Whether the time is under a root, or any other power that may not be whole."""
    if not hasattr(term, "args") or all(part is not time for part in variables_in(term)):
        return False
    if isinstance(term, nodes.PowExpression) and not isinstance(term.args[1], int):
        return True
    return term.getname() == "sqrt" or any(_has_root(part, time) for part in term.args)


def may_turn_negative(demand: Function) -> bool:
    """Whether a long cycle, or a choice such as the price, might take this demand below zero."""
    if not isinstance(demand, Line) or not is_zero(demand.trend):
        return True
    return bool(is_potentially_variable(demand.rate)) and subtracts(demand.rate)


def subtracts(term: Expression) -> bool:
    """Whether an expression holds a minus sign that could make it negative."""
    if isinstance(term, int | float):
        return term < 0
    if isinstance(term, nodes.PowExpression):
        return subtracts(term.args[0])
    if isinstance(term, nodes.UnaryFunctionExpression):
        return term.getname() not in ("exp", "sqrt", "abs")
    return isinstance(term, nodes.NegationExpression) or any(
        map(subtracts, getattr(term, "args", ()))
    )


def _as_line(term: Expression, time: Expression) -> Line | None:
    """The expression as a Line in the variable `time`; None if it is curved."""
    if term is time:
        return Line(0, 1)
    if all(variable is not time for variable in variables_in(term)):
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
