"""Terms as a supplier quotes them, turned into those that a planner works with."""

import math
from collections.abc import Mapping, Sequence

from tradelot.formulations import Formulation
from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.inputs.units import Discounted, Pairs, is_bare_years
from tradelot.formulations.retail.common_sense import SHORT_TIMES
from tradelot.runners.batch.job import Fields

from .tables import Table
from .tables.column_map import flag_for
from .tables.rows import TableRow


def refuse_bare_times(
    inputs: Mapping[str, object], row: TableRow, table: Table, *, needs_lead_time: bool
) -> None:
    """Raise InputError for a time such as 3, which would be years and is most likely days.

    A table leaves such a lead time out of a row's inputs, since a policy does not depend on it.
    The date of an order does, so with `needs_lead_time` the cell is looked at as it was typed.
    A credit of exactly one year exists, so it passes with the model's own warning.
    """
    for name in SHORT_TIMES:
        header = table.column_for(name) if name in table.inputs else None
        typed = row.cells.get(header) if header and name not in row.inputs else None
        years = typed if is_bare_years(typed) else inputs.get(name)
        if is_bare_years(years) and (needs_lead_time if name == "lead_time" else years != 1):
            flag = f", or add {flag_for(f'{name} (days)', header)}" if header else ""
            raise InputError(
                f"{name}: a bare {years:g} would be years: write {years:g}d or {years:g}y{flag}"
            )


def in_planners_terms(inputs: Fields, model: type[Formulation]) -> Fields:
    """A line's inputs, with `cost_per` divided out and `reserved` taken off `on_hand`."""
    inputs = dict(inputs)
    reserved = model.read("reserved", inputs.pop("reserved", None))
    if reserved and inputs.get("on_hand") is not None:
        inputs["on_hand"] = model.read("on_hand", inputs["on_hand"]) - reserved
    if units := model.read("cost_per", inputs.pop("cost_per", None)):
        if inputs.get("unit_cost") is not None:
            inputs["unit_cost"] = model.read("unit_cost", inputs["unit_cost"]) / units
        if breaks := model.read("price_breaks", inputs.get("price_breaks")):
            inputs["price_breaks"] = tuple(
                (start, cost if isinstance(cost, Discounted) else cost / units)
                for start, cost in breaks
            )
    return inputs


def free_from(brackets: Pairs, threshold: float) -> Pairs:
    """Freight by value that is waived from `threshold` on.

    An order on a break gets the better side, so one of exactly that value ships free. A last
    bracket above the threshold still caps the order; one below it is stretched to reach it.
    """
    last_top, last_charge = brackets[-1]
    below = [(top, charge) for top, charge in brackets if top < threshold]
    at_threshold = next((charge for top, charge in brackets if top >= threshold), last_charge)
    cap = last_top if last_top > threshold else math.inf
    return (*below, (threshold, at_threshold), (cap, 0.0))


def dearest(schedules: Sequence[Pairs]) -> Pairs:
    """The highest charge for each load, up to the lowest cap."""
    cap = min((pairs[-1][0] for pairs in schedules), default=0)
    tops = sorted({top for pairs in schedules for top, _ in pairs if top <= cap})
    return tuple(
        (top, max(next(fee for end, fee in pairs if top <= end) for pairs in schedules))
        for top in tops
    )
