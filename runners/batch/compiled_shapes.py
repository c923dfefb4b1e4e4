"""Items of one shape share one compiled program, and differ only in its Params' values.

An item's shape says which inputs it has, without their numbers. Building a Pyomo model and
reading it into CasADi takes as long as solving ten items, so it is done once for each shape.
The result, a template, is kept in memory only. That of a user's own model serves one run, since
its `formulate` may read a global, or be edited in a notebook, before the next.
"""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from io import StringIO
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.core.expr import RelationalExpression

from tradelot.formulations import MODELS, Formulation
from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.pieces.building import build_template
from tradelot.formulations.pieces.expressions import Model

from ..engine.presolve.cases import Instance
from ..engine.read.program import Program
from ..engine.read.text_constraints import parse_constraints
from ..solve import read_model
from .common_shape import common_shape
from .workers import current_run

_MAX_TEMPLATES = 512  # beyond this, the one that was used longest ago is dropped
Extend = Callable[[Model, Any], object]  # given an item's model and its inputs
Edit = Callable[[Model], None]

# A program, and for each of its Params the input that fills it, or else its own value.
_templates: OrderedDict[Hashable, tuple[Program, list[str | float]] | None] = OrderedDict()


def instance_for(
    inputs: Formulation,
    constraints: tuple[str, ...] = (),
    *,
    extend: Extend | None = None,
    edit: Edit | None = None,
    row: Mapping[str, object] | None = None,
) -> Instance:
    """Return an item ready to solve: its shape's template with its numbers, where that is possible.

    Args:
        inputs: The item.
        constraints: Further constraints, as text.
        extend: A user's edit. It sees the item's numbers, so the item gets a model of its own.
        edit: An edit of ours, which uses no number of the item's and so can go into a template.
        row: The item's cells, which `extend` sees as `model.row`.

    Raises:
        InputError: If the model cannot be built, or a constraint cannot be read.
    """
    if extend is None and type(inputs).build is Formulation.build:
        padded, shape, numbers = common_shape(inputs, constraints)
        run = None if type(inputs) in MODELS.values() else current_run()
        if template := _template(((shape, run), constraints, edit), padded):
            program, sources = template
            return Instance(
                program, [numbers[s] if isinstance(s, str) else s for s in sources], inputs
            )
    model = inputs.build()
    model.row = dict(row or {})
    if extend:
        _refuse_unattached(extend(model, inputs), model)
    if edit:
        edit(model)
    return read_model(model, constraints)


def _refuse_unattached(returned: Any, model: Model) -> None:
    """Refuse a constraint that `extend` returned without putting it on the model."""
    is_relation = isinstance(returned, RelationalExpression)
    if is_relation or (hasattr(returned, "ctype") and returned.model() is not model):
        raise InputError(
            "extend returned something that is not on the model, so it would be ignored: "
            "attach it, as in model.my_rule = Constraint(expr=...)"
        )


def _template(
    key: tuple[Hashable, tuple[str, ...], Edit | None], inputs: Formulation
) -> tuple[Program, list[str | float]] | None:
    """Return the template for a shape, its constraints and its edit, building it if need be."""
    try:
        _templates.move_to_end(key)
    except TypeError:  # an input that cannot be hashed, such as a dict
        return None
    except KeyError:
        _templates[key] = _compile(inputs, *key[1:])
        if len(_templates) > _MAX_TEMPLATES:
            _templates.popitem(last=False)
    return _templates[key]


def _compile(
    inputs: Formulation, constraints: tuple[str, ...], edit: Edit | None
) -> tuple[Program, list[str | float]] | None:
    """Build a template, or return None if the model cannot be built without its numbers."""
    # Whatever needs a number fails here. A real fault shows again on the item's own model.
    with suppress(Exception), LoggingIntercept(StringIO(), "pyomo"):
        if (model := build_template(inputs)) is not None:
            if edit:
                edit(model)
            program = Program(model, parse_constraints(model, constraints))
            return program, [
                param.local_name if param.parent_block() is model.inputs else pyo.value(param)
                for param in program.params
            ]
    return None
