"""From inputs to a model, by way of a template that holds their shape and none of their numbers."""

import math
from collections.abc import Callable, Hashable
from io import StringIO
from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.common.numeric_types import RegisterNumericType
from pyomo.gdp import Disjunct

from ..inputs.units import Discounted, Stated
from .expressions import Expression, Model
from .loose_ends import refuse_idle_price, refuse_loose_ends
from .metadata import About, fill_in_variables
from .misuse import explained

if TYPE_CHECKING:
    from ..formulation import Formulation

for _kind in (Discounted, Stated):  # or Pyomo prints a notice when it first meets one
    RegisterNumericType(_kind)


def split(inputs: "Formulation") -> tuple[Hashable, dict[str, float]]:
    """The inputs' shape, and the numbers that fill it, by the names of their Params."""
    numbers: dict[str, float] = {}

    def blank_out(name: str, value: float) -> type:
        numbers[name] = value
        return float

    private = (inputs.__pydantic_private__ or {}).values()  # may hold numbers that get baked in
    return (
        type(inputs),
        inputs.nodes,
        *private,
        *map_numbers(inputs, blank_out).values(),
    ), numbers


def build_template(inputs: "Formulation") -> Model | None:
    """A model that serves all inputs of this shape, or None if there is no such model.

    Its Params have no values yet, so a `formulate` that branches on a number or bakes one in
    fails here, and cannot pass one item's numbers on to another.
    """
    model = _new_model(inputs, lambda _: pyo.Param(mutable=True, within=pyo.Reals))
    params = map_numbers(inputs, lambda name, _: model.inputs.component(name))
    symbolic = inputs.model_copy(update=params)
    symbolic._nodes = inputs.nodes
    try:
        with LoggingIntercept(StringIO(), "pyomo"):
            _formulated(model, symbolic)
    except Exception:  # a real fault shows again when build_model uses plain numbers
        return None
    refuse_idle_price(model, inputs)
    return model


def build_model(inputs: "Formulation") -> Model:
    """The template with these inputs' numbers, or else a model built from the plain numbers."""
    model = build_template(inputs)
    if model is None:
        model = _new_model(inputs, lambda value: pyo.Param(initialize=value, within=pyo.Reals))
        _formulated(model, inputs)
    else:
        for name, value in split(inputs)[1].items():
            model.inputs.component(name).set_value(float(value))
    model.about.inputs = inputs
    fill_in_variables(model)
    return model


def _new_model(inputs: "Formulation", new_param: Callable[[float], Expression]) -> Model:
    """An empty model, with a Param in `model.inputs` for each number among the inputs."""
    model = pyo.ConcreteModel(name=inputs.name)
    model.about = About(time_unit=type(inputs).time_unit)
    model.inputs = pyo.Block()
    for name, value in split(inputs)[1].items():
        model.inputs.add_component(name, new_param(value))
    return model


def _formulated(model: Model, inputs: "Formulation") -> Model:
    """Run the author's `formulate`, add the pieces' result fields, and check the outcome."""
    with explained(type(inputs).__name__):
        inputs.formulate(model)
    fields = model.about.stock_fields
    for name in list(fields):
        if hasattr(model, name):
            del fields[name]
        else:
            model.add_component(name, pyo.Expression(expr=fields[name]))
    if model.about.states_a_cost and not hasattr(model, "total_cost"):
        model.total_cost = pyo.Expression(expr=-model.profit, doc="minus the profit")
    refuse_loose_ends(model, inputs)
    constraints = model.component_data_objects(pyo.Constraint, descend_into=(pyo.Block, Disjunct))
    model.about.own_constraints = frozenset(constraint.name for constraint in constraints)
    return model


def map_numbers(inputs: "Formulation", change: Callable[[str, float], Any]) -> dict[str, Any]:
    """The inputs, with `change(name of its Param, number)` in place of each finite number.

    Numbers inside a schedule are included: the second pair's charge is `freight_1_1`.
    """
    kept_at_zero, shorthands = inputs._zero_changes_shape, inputs._shorthands

    def visit(name: str, value: Any) -> Any:
        if isinstance(value, (tuple, list)):
            return tuple([visit(f"{name}_{at}", part) for at, part in enumerate(value)])
        is_number = isinstance(value, (float, int)) and not isinstance(value, bool)
        if not is_number or (value == 0 and name in kept_at_zero):
            return value
        return change(name, value) if math.isfinite(value) else value

    return {
        name: None if value is None or name in shorthands else visit(name, value)
        for name, value in vars(inputs).items()
    }
