"""What a user has done to a built model's inputs: keep track of it, or refuse it."""

from typing import Any

import pyomo.environ as pyo

from ..inputs.errors import InputError
from ..inputs.units import Stated
from .building import map_numbers
from .expressions import Expression, Model
from .metadata import about
from .quadrature import nodes_for


def inputs_now(model: Model) -> Any:
    """The inputs that a model was built from, validated again with any edits to its Params."""
    inputs = about(model).inputs
    if inputs is None:
        return None
    _refuse_dead_assignments(model, inputs)

    def now(name: str, value: float) -> float:
        edited = pyo.value(model.inputs.component(name))
        return value if edited == value else Stated(edited)

    changes = {
        name: value
        for name, value in map_numbers(inputs, now).items()
        if name not in inputs._shorthands and value != getattr(inputs, name)
    }
    if zeroed := [name for name in inputs._zero_changes_shape if changes.get(name) == 0]:
        raise InputError(
            f"model.inputs.{zeroed[0]} was set to 0, which needs another model: "
            f"change the inputs with .replace({zeroed[0]}=0), and build again"
        )
    inputs = inputs.replace(**changes) if changes else inputs
    _refuse_stale_quadrature(model)
    return inputs


def _refuse_dead_assignments(model: Model, inputs: Any) -> None:
    """Pyomo takes `block.name = 3` for any name, and then ignores it."""
    on_inputs = [name for name in vars(model.inputs) if name[0] != "_" and name != "doc"]
    on_model = [name for name in vars(model) if name in type(inputs).model_fields]
    for block, path, names in (
        (model.inputs, "model.inputs", on_inputs),
        (model, "model", on_model),
    ):
        for name in names:
            if isinstance(getattr(block, name), int | float | str | list | tuple):
                raise InputError(
                    f"{path}.{name} was set, but is no part of this model, so it would be ignored: "
                    f"change the inputs with .replace({name}=...), and build again"
                )


def _refuse_stale_quadrature(model: Model) -> None:
    """An edited decay rate or cycle limit may need more nodes than the model was built with."""
    stock = about(model).stock
    cycle: Expression = model.cycle if hasattr(stock, "legs") else getattr(stock, "cycle", None)
    if not hasattr(cycle, "ub"):
        return
    longest = cycle.value if cycle.fixed else cycle.ub
    if longest and nodes_for(0.8 * pyo.value(stock.decay) * longest) > stock.nodes:
        raise InputError(
            "the decay rate times the longest cycle is beyond what this model's stock integrals "
            "were built for: set cycle, cycle_max or the rate (of type DecayRate) in the inputs, "
            "and build again"
        )
