"""The times in a cycle that the policy sets, as variables.

In the order of time they are: backorders cleared, own store full, production ends, rented store
empty, stock-out, end of the cycle. A cycle has only those that its assumptions call for. Each is
set by a share of the time between two others, which keeps the search in a box and the marks in
order, whatever the cycle is. `balances.py` then ties those shares to the stock.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pyomo.environ as pyo

from .assumptions import StockPower
from .decisions import add_derived, define
from .expressions import Expression, Model, is_zero
from .laws import Laws
from .misuse import attach
from .timeline import Instant, Timeline, earlier

if TYPE_CHECKING:
    from ..formulation import Formulation

LEAST_SHARE = 1e-9  # at none, "sold out by day 0" would be a case


@dataclass(frozen=True)
class Schedule:
    """When the laws change, and what is left at the end."""

    timeline: Timeline
    changes: list[Instant]  # where each later phase of demand starts
    staleness: Instant | None  # the end of the fresh period
    screened: Instant | None  # when the defective units leave
    left: Expression  # under a StockPower, the root of the stock at reorder


def add_schedule(model: Model, inputs: "Formulation", laws: Laws) -> Schedule:
    """Add the marks, and the cases that place each change of law among them."""
    marks, room = _add_marks(model, laws), {}
    if "rented" in marks:  # if no store is rented, the gaps in which it fills and sells are closed
        room["rented"] = model.rented_share >= LEAST_SHARE
    if "own_full" in marks:
        room["production"] = model.own_filling_share <= 1 - LEAST_SHARE
    timeline = Timeline(model, marks, room)
    changes = [
        timeline.place(
            time, f"phase {at} starts", f"phase_{at}_case", f"phase_{at}", in_shortage=True
        )
        for at, time in enumerate(laws.phase_starts, 2)
    ]
    staleness = None
    if laws.has_fresh_period:
        staleness = timeline.place(
            laws.fresh_period, "decay starts", "freshness_case", "fresh_until"
        )
    left = 0
    if laws.stock_power and laws.backlog is None:
        left = _add_stock_left(model, inputs, laws.stock_power)
    return Schedule(timeline, changes, staleness, _screening_end(model, laws), left)


def add_share(model: Model, name: str, doc: str, start: float, least: float = 0) -> Expression:
    """Add a variable from `least` to 1."""
    model.about.starts[name] = start
    return attach(model, name, pyo.Var(bounds=(least, 1), doc=doc))


def _add_marks(model: Model, laws: Laws) -> dict[str, Expression]:
    marks = {"stock": model.cycle}
    if laws.backlog is not None:
        doc = "of the cycle, until the stock-out"
        share = add_share(model, "in_stock_share", doc, 0.7, LEAST_SHARE)
        marks = {"cycle": model.cycle, "stock": _add_time(model, "stock_out", share * model.cycle)}
    if laws.production_rate is not None:
        marks["production"] = model.quantity / laws.production_rate
        if laws.backlog is not None:
            doc = "of production, until the backorders are served"
            share = add_share(model, "clearing_share", doc, 0.3)
            marks["cleared"] = _add_time(model, "backlog_cleared", share * marks["production"])
    if laws.own_store is not None:
        peak, first = marks.get("production", 0), marks.get("cleared", 0)
        share = add_share(model, "rented_share", "of the time that stock falls", 0.3)
        marks["rented"] = _add_time(model, "rented_empty", peak + share * (marks["stock"] - peak))
        if laws.production_rate is not None:
            share = add_share(model, "own_filling_share", "of the time that stock rises", 0.7)
            marks["own_full"] = _add_time(model, "own_store_full", first + share * (peak - first))
    return marks


def _add_time(model: Model, name: str, value: Expression) -> Expression:
    time = add_derived(model, name, f"{model.about.time_unit}s after delivery")
    define(model, time, value)
    return time


def _screening_end(model: Model, laws: Laws) -> Instant | None:
    """No case places this instant, since a constraint keeps it before the stock-out."""
    if laws.defects is None:
        return None
    rate = laws.defects.screening_rate
    if laws.production_rate is not None:
        words = "screening is slower than production", "screening keeps up with production"
        rate = earlier(model, rate, laws.production_rate, name="screened_rate", words=words)
    time = model.quantity / rate
    return Instant(time, "screening ends", {"stock": time})


def _add_stock_left(model: Model, inputs: "Formulation", demand: StockPower) -> Expression:
    """Add the decision `stock_left`, and return its root, I**(1 - beta).

    The search is over how long that stock would last, since a time has a natural limit, the
    longest cycle, and an amount of stock has none.
    """
    if demand.left is not None:
        return 0 if is_zero(demand.left) else demand.left ** (1 - demand.beta)
    given = inputs.cycle_max
    longest = inputs.default_limits()["cycle_max"] if given is None else given
    lasts = pyo.Var(bounds=(LEAST_SHARE * longest, longest), doc="if nothing decayed")
    attach(model, "stock_left_lasts", lasts)
    model.about.starts["stock_left_lasts"] = model.about.starts["cycle"]
    model.about.default_limits["stock_left_lasts", "upper"] = ("cycle_max", longest)
    root = (1 - demand.beta) * demand.alpha * lasts
    left = add_derived(model, "stock_left", "units at reorder")
    define(model, left, root ** (1 / (1 - demand.beta)))
    model.about.decisions.append("stock_left")
    return root
