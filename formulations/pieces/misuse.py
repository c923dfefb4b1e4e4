"""Slips in a model of the user's own, put into words."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from inspect import signature
from numbers import Real
from pathlib import Path
from traceback import extract_tb

import pyomo.environ as pyo
from pyomo.common.errors import PyomoException
from pyomo.core.base.component import Component
from pyomo.core.expr.numvalue import NumericValue

from ..inputs.errors import InputError, closest
from .expressions import Expression, Model

_ADDED_BY = {
    "price": "add_price",
    "cycle": "add_inventory or add_cycle",
    "quantity": "add_inventory or add_quantity",
    "pay_after_days": "add_credit or add_credit_cases",
    "freight_paid": "add_freight",
    "profit": "add_profit or add_cost",
}


def is_amount(value: object) -> bool:
    """Whether this is a number or a Pyomo expression. Those are callable, like functions."""
    return isinstance(value, float | int | NumericValue | Real)


def check_amounts(piece: str, /, **amounts: object) -> None:
    """Refuse whatever is not a number, an input or an expression of them."""
    for name, value in amounts.items():
        if is_amount(value):
            continue
        if value is None:
            found = "None: give that input a value or a default"
        elif callable(value):
            found = "a function: call it, as in stock.held(), or write an amount"
        else:
            found = f"{value!r:.40}: write a number, an input or an expression of them"
        raise InputError(f"{piece} needs an amount for {name}, and got {found}")


def check_share(share: object, meaning: str) -> None:
    """Refuse a plain number outside 0 to 1. `meaning` opens the message."""
    if isinstance(share, int | float) and not 0 <= share <= 1:
        raise InputError(f"{meaning}, not {share:g}: write 0 to 1")


def require(model: Model, name: str, condition: Expression, cure: str) -> None:
    """Refuse plain numbers that break a condition. For Params, add it as a constraint.

    A template's Params have no values yet, so an item that breaks the condition comes out as
    infeasible, with this name in its message.
    """
    if not hasattr(condition, "is_expression_type"):
        if not condition:
            raise InputError(cure)
    else:
        attach(model, name, pyo.Constraint(expr=condition))


def checked_function(name: str, function: object) -> Callable[[Expression], Expression]:
    """The user's function, which must take one time and give an amount."""
    if is_amount(function) or not callable(function) or not _takes_one(function):
        raise InputError(f"{name} must be a function of one time, such as lambda t: 1 + t")

    def call(time: Expression) -> Expression:
        value = function(time)
        check_amounts(name, **{"its result": value})
        return value

    return call


def _takes_one(function: Callable[..., object]) -> bool:
    try:
        signature(function).bind(0)
    except (TypeError, ValueError) as error:
        return isinstance(error, ValueError)  # a builtin may have no signature
    return True


def attach(model: Model, name: str, component: Component) -> Component:
    """Add a component under a name that must be free."""
    if model.component(name) is not None and name in _ADDED_BY:
        raise InputError(
            f"the model already has {name}, from {_ADDED_BY[name]}: add that piece only once"
        )
    if hasattr(model, name):
        raise InputError(f"the model already has a part named {name}: give this one another name")
    model.add_component(name, component)
    return component


@contextmanager
def explained(owner: str) -> Iterator[None]:
    """Python's own errors for the usual slips in `formulate`, as an InputError with the line."""
    try:
        yield
    except (AttributeError, PyomoException, TypeError) as error:
        if not (cure := _cure(error)):
            raise
        frames = extract_tb(error.__traceback__)
        ours = Path(__file__).parent
        theirs = [f for f in frames if not {"pyomo", "pydantic"} & set(Path(f.filename).parts)]
        last = [frame for frame in theirs if Path(frame.filename).parent != ours][-1]
        place = f"{Path(last.filename).name}, line {last.lineno}"
        raise InputError(f"{owner} ({place}): {cure}") from error


def _cure(error: Exception) -> str:
    """What to do about a known slip; empty for any other error."""
    text = str(error)
    if isinstance(error, AttributeError):
        name, owner = error.name or "", error.obj
        if isinstance(owner, pyo.Block) and name in _ADDED_BY:
            return f"the model has no {name} yet: call {_ADDED_BY[name]} first"
        match = closest(name, [known for known in dir(owner) if known[0] != "_"])
        return f"{text}: did you mean {match}?" if match else ""
    if "to bool" in text:
        return (
            "if, min and max cannot compare what is yet to be chosen: use f.Phases for demand, "
            "f.earlier for two times, or f.add_choice"
        )
    if "to float" in text:
        return "math cannot take what is yet to be chosen: use pyomo.environ's exp, log or sqrt"
    if re.search(r"'(int|float)' object is not callable|__call__\(\) got an unexpected", text):
        return (
            "an amount is called like a function: remove the brackets. Only sold, held and "
            "waiting take a weight, so for waited write stock.waiting(weight=...)"
        )
    if "operand" in text and ("'function'" in text or "'method'" in text):
        return "a function is used as an amount: call it, as in stock.held()"
    if "operand" in text and "'NoneType'" in text:
        return "an input that was not given is used as an amount: give it, or test it for None"
    return ""
