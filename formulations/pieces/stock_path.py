"""The net stock through the cycle, kept on the model for pictures."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest

import pyomo.environ as pyo

from .chain import AnyStretch, Chain
from .expressions import Expression
from .stores import Holding, Stores

_Leg = tuple[Expression, Expression]  # a time, and the level then


@dataclass(frozen=True)
class StockPath:
    """What a built model keeps of its Inventory. It holds no function, so it can be cloned."""

    cycle: Expression  # how long the stock lasts, as in a Stock
    decay: Expression  # the rate that `nodes` were chosen for, or 0 if they suit any
    nodes: int
    progress: Expression  # a Param that runs from 0 to 1 along each leg
    legs: tuple[_Leg, ...]


def stock_path(stores: Stores, decay: Expression) -> StockPath:
    """A leg for each period of the cycle, in the order of time."""
    progress = pyo.Param(mutable=True, initialize=0.0)
    progress.construct()
    legs = []
    for part in stores.clearing:
        time = _along(part, progress)
        legs.append((time, -part.level(time)))
    legs += _in_stock(stores, progress)
    if stores.laws.backlog is not None:
        legs += _out_of_stock(stores, progress)
    stock_out = stores.timeline.marks["stock"]
    return StockPath(stock_out, decay, stores.laws.nodes, progress, tuple(legs))


def _along(part: AnyStretch, progress: Expression) -> Expression:
    return part.start + progress * (part.end - part.start)


def _in_stock(stores: Stores, progress: Expression) -> Iterator[_Leg]:
    """The own store has stock throughout, and the rented one from the own one's peak on."""
    own = stores.holdings["own"]
    rented = stores.holdings.get("rented", Holding(Chain(), Chain()))
    for part in own.rising:
        time = _along(part, progress)
        yield time, part.level(time)
    for part, beside in zip_longest(own.falling, rented.rising + rented.falling):
        time = _along(part, progress)
        level = part.level(time) + _defective_at(own.defective, time)
        if beside is not None:
            level = level + beside.level(time)
        if beside is None or beside.supply is None:  # a level that is still rising includes them
            level = level + _defective_at(rented.defective, time)
        yield time, level


def _out_of_stock(stores: Stores, progress: Expression) -> Iterator[_Leg]:
    whole = stores.shortage
    for at, (longest, shortest) in enumerate(pairwise(whole.waits)):
        wait = longest + progress * (shortest - longest)
        so_far = replace(whole, waits=[*whole.waits[: at + 1], wait])
        yield whole.cycle - wait, -so_far.backordered()


def _defective_at(chain: Chain, time: Expression) -> Expression:
    """No solver sees a picture, so this may have kinks and a step in place of cases."""
    if not chain.links:
        return 0
    level = chain.last_level
    for part in chain:
        within = (part.start + part.end + abs(time - part.start) - abs(time - part.end)) / 2
        level = level + part.level(within) - part.level(part.end)
    lead = chain.links[-1].end.time - time
    return level * (1 + lead / (abs(lead) + 1e-30)) / 2
