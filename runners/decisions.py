"""Fixing a decision that is no input, such as `quantity` or `stock_out`, by its name."""

from collections.abc import Iterable, Mapping

import pyomo.environ as pyo

from tradelot.formulations import Formulation
from tradelot.formulations.inputs.errors import InputError, unknown_name
from tradelot.formulations.inputs.units import read_amount, read_share, read_years, reading_time_in

from .engine.lock import ENGINE_LOCK

# These are Expressions in most models, and are decisions to a reader all the same.
_STAND_INS = ("quantity", "cycle_days", "stock_out", "in_stock_days", "backorders", "orders")


def check_names(inputs: Formulation, names: Iterable[str]) -> None:
    """Raise InputError for a name that is neither an input of this model nor a decision."""
    if not (others := [name for name in names if name not in type(inputs).model_fields]):
        return
    with ENGINE_LOCK:
        model = inputs.build()
    parts = model.component_objects((pyo.Var, pyo.Expression), descend_into=False)
    decisions = [
        part.name
        for part in parts
        if not part.is_indexed() and (part.ctype is pyo.Var or part.name in _STAND_INS)
    ]
    for name in others:
        if name not in decisions:
            known = dict.fromkeys([*inputs.describe(), *decisions])
            raise InputError(unknown_name("input", name, known))


def fixing_all(inputs: Formulation, values: Mapping[str, object]) -> tuple[str, ...]:
    """A text constraint for each decision in `values`. A value of None leaves it free."""
    check_names(inputs, values)
    return tuple(fixing(inputs, name, value) for name, value in values.items() if value is not None)


def fixing(inputs: Formulation, name: str, value: object) -> str:
    """The text constraint that fixes one decision."""
    return f"{name} == {read_decision(inputs, name, value)!r}".removesuffix(".0")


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
        with reading_time_in("day" if name.endswith("_days") else inputs.time_unit):
            return sign * float(read_years(size))
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
