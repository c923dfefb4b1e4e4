"""Default limits on the cycle, widened so that they never rule out an order that is asked for.

A `min_order` that lasts 12 years would be infeasible under the usual limit of 10. Each limit
therefore moves a factor of two beyond what the order sizes need.
"""

import math

import pyomo.environ as pyo

from ..inputs.display import in_words
from ..pieces.expressions import Expression, least, most
from .item import RetailInputs
from .selling import demand_at, price_range, todays_price

_TRICKLE = 1e-9  # of today's demand, in place of none


def shortest_cycle(item: RetailInputs, usual: Expression) -> Expression:
    """The usual shortest cycle, or half of what the largest order lasts if that is less."""
    caps = [item.max_order, *(top for top, _ in item.freight[-1:])]
    if not (caps := [cap for cap in caps if cap is not None and not _is_open(cap)]):
        return usual
    return least(usual, least(*caps) / _demand(item, price_range(item)[1]) / 2)


def longest_cycle(item: RetailInputs, usual: Expression) -> Expression:
    """Twice what the smallest order lasts, if that outlasts the usual limit."""
    if (needed := _smallest_order_lasts(item)) is None:
        return usual
    outlasts = pyo.ceil(least(most(needed / usual - 1, 0), 1))  # 1 or 0, from Params too
    return most(usual, 2 * needed * outlasts)


def cycle_cautions(item: RetailInputs, usual: float) -> list[str]:
    """A warning if the smallest order took the search beyond the usual longest cycle."""
    needed = _smallest_order_lasts(item)
    if item.cycle or item.cycle_max or needed is None or needed <= usual:
        return []
    order: Expression = _smallest_order(item)
    return [
        f"The smallest order, {in_words(order)} units, lasts {needed:,.3g} years, "
        "so the search went beyond the default cycle_max: check min_order and pack_size."
    ]


def _smallest_order(item: RetailInputs) -> Expression | None:
    """`min_order`, rounded up to whole packs; None if neither is given."""
    if item.min_order is None or item.pack_size is None:
        return item.pack_size if item.min_order is None else item.min_order
    return item.pack_size * most(pyo.ceil(item.min_order / item.pack_size * (1 - 1e-12)), 1)


def _smallest_order_lasts(item: RetailInputs) -> Expression | None:
    """Years until it is sold or spoilt, at the allowed price that is nearest to today's."""
    if (order := _smallest_order(item)) is None:
        return None
    low, high = price_range(item)
    unspoilt = order / _demand(item, most(low, least(todays_price(item), high)))
    fresh = 0 if item.fresh_period is None else least(item.fresh_period, unspoilt)
    decay = most(item.decay_rate, 1e-9)
    return fresh + pyo.log(1 + decay * (unspoilt - fresh)) / decay


def _demand(item: RetailInputs, price: Expression) -> Expression:
    """Demand at this price, kept above zero so that it can divide."""
    return most(demand_at(item, price), _TRICKLE * item.demand)


def _is_open(top: Expression) -> bool:
    return isinstance(top, float) and math.isinf(top)
