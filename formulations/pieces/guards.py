"""Limits that keep the search where the assumptions make sense, and the integrals are accurate."""

from itertools import pairwise

import pyomo.environ as pyo
from pyomo.core.expr.numvalue import is_potentially_variable

from .assumptions import Expiry, Weibull
from .decisions import add_measure, shorten_default_cycle
from .expressions import Expression, Model, is_zero
from .misuse import attach, is_amount, require
from .quadrature import DECAY_REACH, Function, integral
from .rates import Line, any_time, may_turn_negative, subtracts
from .stores import Stores

DISPLAY_REACH = 20  # the default cycle_max keeps display_effect times cycle to this
# Where demand that varies is compared with production, as shares of its phase. The first is just
# after the start, where a demand such as t**0.5 has a finite slope.
_CHECKPOINTS = (1e-6, 0.25, 0.5, 0.75, 1)


def add_guards(model: Model, stores: Stores, decay_input: object) -> None:
    """Add every limit that these assumptions need.

    `decay_input` is the input `decay_rate`, for which the default limits already allow.
    """
    laws = stores.laws
    if laws.production_rate is not None:
        _keep_up_production(model, stores, laws.production_rate)
    _limit_decay(model, stores, decay_input)
    shorten_default_cycle(model, DISPLAY_REACH, laws.display)
    _keep_demand_positive(model, stores)
    _keep_up_screening(model, stores)
    if laws.stock_power:
        cure = "StockPower's beta must be below 1"
        require(model, "stock_power_below_1", laws.stock_power.beta <= 1 - 1e-9, cure)


def _at_most(model: Model, demand: Expression, rate: Expression) -> Expression:
    """`demand <= rate`, as a relation that has a variable in it even if these two have none."""
    if is_potentially_variable(demand) or is_potentially_variable(rate):
        return demand <= rate
    return (demand - rate) * model.cycle <= 0


def _keep_up_production(model: Model, stores: Stores, rate: Expression) -> None:
    rules = attach(model, "production_keeps_up", pyo.ConstraintList())
    spans = pairwise([0, *stores.phase_ends("production")])
    changes = [None, *stores.schedule.changes]
    for demand, (start, end), change in zip(stores.laws.demands, spans, changes, strict=True):
        applies = 1 if change is None else stores.timeline.falls_before(change, "production")
        is_steady = isinstance(demand, Line) and is_zero(demand.trend)
        for share in [0] if is_steady else _CHECKPOINTS:
            rules.add(_at_most(model, applies * demand(start + share * (end - start)), rate))


def _keep_up_screening(model: Model, stores: Stores) -> None:
    """Good units must be found as fast as they sell, at the start and over the whole lot."""
    defects, screened = stores.laws.defects, stores.schedule.screened
    if defects is None or screened is None:
        return
    rules = attach(model, "screening_keeps_up", pyo.ConstraintList())
    demand = stores.laws.demands[0](_CHECKPOINTS[0] * screened.time)
    for rate in (defects.screening_rate, stores.laws.production_rate):
        if rate is not None:
            rules.add(_at_most(model, demand, (1 - defects.share) * rate))
    if model.component("screening_share") is None:  # whose bounds say the same
        rules.add(screened.time <= stores.timeline.marks["stock"])


def _limit_decay(model: Model, stores: Stores, decay_input: object) -> None:
    laws, marks = stores.laws, stores.timeline.marks
    fresh = laws.fresh_period
    for decay, mark in zip(laws.decays, ("stock", "rented"), strict=False):
        prefix = "rented_" if mark == "rented" else ""
        if isinstance(decay, Expiry):
            in_date = marks[mark] <= fresh + decay.life
            attach(model, f"{prefix}sold_before_expiry", pyo.Constraint(expr=in_date))
        elif isinstance(decay, Weibull):
            shorten_default_cycle(model, DECAY_REACH, decay.scale, decay.shape, after=fresh)
        elif not is_amount(decay):
            staleness = stores.schedule.staleness
            last = marks[mark] if staleness is None else fresh + marks[mark] - staleness.by[mark]
            _limit_hazard(model, stores, prefix, decay, last)
        elif decay is not decay_input:
            shorten_default_cycle(model, DECAY_REACH, decay, after=fresh)


def _limit_hazard(
    model: Model, stores: Stores, prefix: str, rate: Function, last: Expression
) -> None:
    """Limit a user's own rate of decay, which holds until the time `last`."""
    if subtracts(rate(any_time())):  # such as 1 / (2 - t), which must stop short of its pole
        attach(model, f"{prefix}decay_not_negative", pyo.Constraint(expr=rate(last) >= 0))
    laws = stores.laws
    if laws.production_rate is None or ("cycle", "upper") not in model.about.default_limits:
        return
    # Under production a very long cycle costs little, so a search goes there, but the integrals
    # fail. The default cycle_max cannot allow for a function, so this limit stands in for it.
    name = f"{prefix}decay_times_cycle"
    decayed = integral(rate, laws.fresh_period, last)
    add_measure(model, name, "the integral of the rate of decay", decayed, (0, DECAY_REACH))
    model.about.default_limits[name, "upper"] = ("cycle_max", DECAY_REACH)


def _keep_demand_positive(model: Model, stores: Stores) -> None:
    """Negative stock would earn its holding cost, so a search would seek it out."""
    laws = stores.laws
    spans = pairwise([0, *stores.phase_ends("stock" if laws.backlog is None else "cycle")])
    phases = zip(laws.demands, [0, *laws.phase_starts], spans, strict=True)
    # A phase that the cycle does not reach has no span, and is taken at its own start.
    lasts = [
        demand(start + end - begin)
        for demand, start, (begin, end) in phases
        if may_turn_negative(demand)
    ]
    if lasts := list(filter(is_potentially_variable, lasts)):
        rules = attach(model, "demand_not_negative", pyo.ConstraintList())
        for last in lasts:
            rules.add(last >= 0)
