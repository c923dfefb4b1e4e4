"""The resources that a portfolio shares, and the checks on its inputs."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.inputs.units import read_amount
from tradelot.formulations.pieces.expressions import Expression, Model

from ..batch.job import Item

ROWS_NAMED = 20  # in one message

# For each name: an item's use, as a function of its model, and the limit on their sum.
Resources = Mapping[str, tuple[Callable[[Model], Expression], float]]


def budget_use(model: Model) -> Expression:
    """What one order costs, after breaks and any early discount."""
    paid = model.unit_cost_paid if hasattr(model, "unit_cost_paid") else model.inputs.unit_cost
    return paid * model.quantity


def space_use(model: Model) -> Expression:
    """The space that one order takes."""
    return model.inputs.space_per_unit * model.quantity


def read_resources(budget: object, space: object, own: Resources | None) -> Resources:
    """The resources that have a limit. Raises InputError for none, or for a bad one."""
    built_in = {"budget": (budget_use, budget), "space": (space_use, space)}
    resources: dict[str, Any] = {
        name: pair for name, pair in built_in.items() if pair[1] is not None
    }
    for name, pair in (own or {}).items():
        if name in resources or not (
            isinstance(pair, tuple) and len(pair) == 2 and callable(pair[0])
        ):
            raise InputError(f"resources: give {name!r} once, as (function of a model, limit)")
        resources[name] = pair
    if not resources:
        raise InputError("a portfolio needs a limit: give a budget, a space, or both")
    for name, (use, limit) in resources.items():
        try:
            resources[name] = use, read_amount(limit)
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None
    return resources


def check_items(items: Sequence[Item], resources: Resources, source: str) -> None:
    """A plan that leaves an item out is wrong, so any bad row stops it."""
    faults = []
    needs_space = any(use is space_use for use, _ in resources.values())
    for item in items:
        try:
            if getattr(item.validated(), "space_per_unit", None) is None and needs_space:
                raise InputError("space_per_unit is missing: add it, as 0 if the item takes none")
        except InputError as error:
            faults.append(f"{source}, {item.blame(error)}")
    if len(faults) > ROWS_NAMED:
        faults[ROWS_NAMED:] = [f"and {len(faults) - ROWS_NAMED:,} more rows"]
    if faults or not items:
        raise InputError("\n".join(faults) or f"{source} has no items: add some rows")
