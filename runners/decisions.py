"""Fixing a decision that is no input, such as `quantity` or `stock_out`, by its name."""

from collections.abc import Mapping

import pyomo.environ as pyo

from tradelot.formulations import Formulation
from tradelot.formulations.inputs.errors import InputError, unknown_name
from tradelot.formulations.inputs.units import DAYS_A_YEAR, read_amount, read_share, read_years

from .engine.lock import ENGINE_LOCK

# These are Expressions in most models, and are decisions to a reader all the same.
_STAND_INS = ("quantity", "cycle_days", "stock_out", "in_stock_days", "backorders", "orders")


def decisions_of(inputs: Formulation) -> list[str]:
    """The names that can be fixed: the model's variables, and the usual stand-ins for them."""
    with ENGINE_LOCK:
        model = inputs.build()
    parts = model.component_objects((pyo.Var, pyo.Expression), descend_into=False)
    return [
        part.name
        for part in parts
        if not part.is_indexed() and (part.ctype is pyo.Var or part.name in _STAND_INS)
    ]


def fixing_all(inputs: Formulation, values: Mapping[str, object]) -> tuple[str, ...]:
    """A text constraint for each decision in `values`. A value of None leaves it free.

    Raises:
        InputError: If a name is neither an input nor a decision, or a value is no number.
    """
    known = decisions_of(inputs) if values else []
    for name in values:
        if name not in known:
            raise InputError(
                unknown_name("input", name, dict.fromkeys([*inputs.describe(), *known]))
            )
    return tuple(fixing(inputs, name, value) for name, value in values.items() if value is not None)


def fixing(inputs: Formulation, name: str, value: object) -> str:
    """The text constraint that fixes one decision."""
    return f"{name} == {read_decision(inputs, name, value)!r}"


def read_decision(inputs: Formulation, name: str, value: object) -> float:
    """A decision's value in the model's units, from a number, a percentage or a duration."""
    text = str(value).strip()
    sign = -1 if text.startswith(("-", "\N{MINUS SIGN}")) else 1
    size = text[1:] if sign < 0 else text
    try:
        if size.endswith("%"):
            return sign * float(read_share(size))
        if not size[-1:].isalpha():
            return sign * read_amount(size)
        if name in ("price", "quantity", "profit", "cost", "backorders", "orders"):
            raise ValueError(f"it is no duration, so {text!r:.60} cannot be read: write a number")
        return sign * read_years(size) * (DAYS_A_YEAR if name.endswith("_days") else 1)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
