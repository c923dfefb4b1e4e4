"""Retail items that differ in their tiers, padded to one shape so that they share a build.

The padding is tiers that no order can reach. The engine lists no case for them, and leaves out
of a case's words any phrase about an infinite quantity, so results are as without it.
"""

import math
import sys
from collections.abc import Hashable, Sequence

from tradelot.formulations import Formulation, Retail
from tradelot.formulations.pieces.building import split

Schedule = Sequence[tuple[float, float]]

_STEPS = 4  # a schedule is padded to a multiple of this, which holds most in one shape
_NEVER = sys.float_info.max  # stands for infinity, which `split` would take as part of the shape
_PADDED = ("freight", "price_breaks", "credit_tiers", "min_order")


def common_shape(
    inputs: Formulation, constraints: Sequence[str]
) -> tuple[Formulation, Hashable, dict[str, float]]:
    """Pad a retail item's schedules, and split any item into its shape and its numbers.

    Args:
        inputs: The item.
        constraints: The constraints that it will be solved under, as text.

    Returns:
        The inputs to build the template from, their shape, and the value of each Param by name.
    """
    # A subclass, or a constraint that names one of these inputs, would see the padding.
    if type(inputs) is Retail and not any(name in text for text in constraints for name in _PADDED):
        changes = {
            "freight": _padded_brackets(inputs.freight),
            "credit_tiers": _padded_tiers(inputs.credit_tiers, inputs.credit_period),
            "price_breaks": _padded_tiers(inputs.price_breaks, inputs.unit_cost),
            "min_order": inputs.min_order or 0.0,
        }
        if not inputs.price_breaks:
            changes["discount_kind"] = "all-units"
        inputs = inputs.model_copy(update=changes)
    shape, numbers = split(inputs)
    for name, number in numbers.items():
        if abs(number) == _NEVER:
            numbers[name] = math.copysign(math.inf, number)
    return inputs, shape, numbers


def _padded_tiers(tiers: Schedule, first: float) -> Schedule:
    """Repeat the last tier. A tier that starts where the next one does holds no order."""
    tiers = tiers or [(_NEVER, first)]
    return (*tiers, *[tiers[-1]] * (-len(tiers) % _STEPS))


def _padded_brackets(brackets: Schedule) -> Schedule:
    """Put brackets in front that end below any order."""
    if len(brackets) == 1 and brackets[0][0] == math.inf:  # flat freight has words of its own
        return brackets
    brackets = brackets or [(math.inf, 0.0)]
    return (*[(-_NEVER, 0.0)] * (-len(brackets) % _STEPS), *brackets)
