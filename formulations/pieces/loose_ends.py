"""What a finished `formulate` has left undone, and would otherwise pass in silence."""

from typing import TYPE_CHECKING

import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_mutable_parameters
from pyomo.gdp import Disjunct

from ..inputs.errors import InputError, closest
from .expressions import Model

if TYPE_CHECKING:
    from ..formulation import Formulation


def refuse_loose_ends(model: Model, inputs: "Formulation") -> None:
    """Refuse a derived variable that nothing sets, and a misspelt name in `details`."""
    for name, settings in model.about.settings.items():
        if not settings:
            raise InputError(
                f"nothing sets {name}, from add_derived: give it a value in each Option's sets, "
                "or make it with add_decision"
            )
    for name in inputs.details:
        if name in inputs._optional_details or hasattr(model, name):
            continue
        others = set(model.component_map((pyo.Var, pyo.Expression))) - set(inputs.details)
        if match := closest(name, others, cutoff=0.8):
            raise InputError(f"details names {name}, which the model lacks: did you mean {match}?")


def refuse_idle_price(template: Model, inputs: "Formulation") -> None:
    """Every formulation takes a price, but only some have a use for one."""
    if template.component("price") is not None or inputs._declares("price"):
        return
    for name in ("price", "price_min", "price_max"):
        param = template.inputs.component(name)
        if param is not None and not _uses(template, param):
            raise InputError(
                f"{inputs.name} has no price, so {name} would be ignored: remove it, "
                "or call add_price in formulate"
            )


def _uses(model: Model, param: pyo.Param) -> bool:
    """Whether any expression, constraint, objective or bound holds this Param."""
    blocks = (pyo.Block, Disjunct)
    parts = model.component_data_objects(
        (pyo.Expression, pyo.Constraint, pyo.Objective), descend_into=blocks
    )
    terms = [part.expr for part in parts]
    for variable in model.component_data_objects(pyo.Var, descend_into=blocks):
        terms += [variable.lower, variable.upper]
    return any(found is param for term in terms for found in identify_mutable_parameters(term))
