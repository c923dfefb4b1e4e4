"""The equations that close a cycle: the lot meets the need, and each store's two chains meet.

Where an equation can be solved for the quantity, it defines the quantity. That leaves the solver
and the proof a variable fewer. Each of the others ties one share of `marks.py` to the stock.
"""

import pyomo.environ as pyo
from pyomo.core.expr.numvalue import is_potentially_variable

from .choices import Option, add_choice
from .decisions import add_measure, define
from .expressions import Expression, Model, is_zero, times
from .marks import LEAST_SHARE, add_share
from .misuse import attach
from .quadrature import log_ratio
from .stores import Holding, Stores


def add_balances(model: Model, stores: Stores) -> None:
    """Define `model.quantity`, and add the equations and cases that the stores need."""
    laws = stores.laws
    backordered = 0 if laws.backlog is None else stores.shortage.backordered()
    if laws.production_rate is None:
        _add_delivery(model, stores, backordered)
    else:
        _add_production(model, stores, backordered)
    if laws.own_store is not None:
        _add_renting(model, stores, laws.own_store.capacity)


def has_explicit_production(stores: Stores) -> bool:
    """Whether one law holds from the start of production to the stock-out."""
    laws = stores.laws
    is_plain = laws.backlog is None and laws.own_store is None and laws.defects is None
    return is_plain and laws.has_steady_decay and not laws.has_fresh_period


def _add_delivery(model: Model, stores: Stores, backordered: Expression) -> None:
    """The lot brings the stock from what was left, or was owed, up to its peak."""
    laws, holdings = stores.laws, stores.holdings.values()
    left = stores.holdings["own"].falling.last_level
    good = sum(holding.falling.first_level for holding in holdings) + backordered - left
    if laws.defects is None:
        define(model, model.quantity, good)
    elif not laws.has_decay and is_zero(laws.display):
        define(model, model.quantity, good / (1 - laws.defects.share))
    else:  # more drains away the longer that screening takes, which depends on the lot
        doc = "of the time in stock, until the lot is screened"
        share = add_share(model, "screening_share", doc, 0.3, LEAST_SHARE)
        screening = share * stores.timeline.marks["stock"]
        define(model, model.quantity, laws.defects.screening_rate * screening)
        needed = good + sum(holding.defective.first_level for holding in holdings)
        attach(model, "lot_meets_demand", pyo.Constraint(expr=needed / model.quantity == 1))


def _add_production(model: Model, stores: Stores, backordered: Expression) -> None:
    """The run lasts until what it has made, less its losses, meets the whole cycle's demand."""
    laws, marks = stores.laws, stores.timeline.marks
    rate: Expression = laws.production_rate
    if has_explicit_production(stores):
        needed = stores.delivered_at_once()
        losses = times(laws.decay + laws.display, needed / rate)
        define(model, model.quantity, needed if is_zero(losses) else needed * log_ratio(losses))
        return
    doc = "of the time in stock, until production ends"
    share = add_share(model, "production_share", doc, 0.5, LEAST_SHARE)
    define(model, model.quantity, rate * share * marks["stock"])
    gap = _unfilled(model, stores.holdings["own"])
    attach(model, "production_meets_demand", pyo.Constraint(expr=gap == 0))
    if laws.backlog is not None:
        unserved = (backordered - stores.clearing.first_level) / model.quantity
        attach(model, "production_serves_backorders", pyo.Constraint(expr=unserved == 0))


def _add_renting(model: Model, stores: Stores, capacity: Expression) -> None:
    """Either the own store holds all the stock, or it is full and the rest is rented."""
    own, rented = stores.holdings["own"], stores.holdings["rented"]
    most = None if is_potentially_variable(capacity) else capacity
    peak = add_measure(model, "own_store_peak", "units", own.peak, (0, most))
    fits = [peak <= capacity, model.rented_share == 0]
    # Two limits, since gdp.hull fails on an equality with a mutable Param.
    overflows = [peak == capacity] if most is None else [peak >= capacity, peak <= capacity]
    if stores.laws.production_rate is not None:
        lack = _unfilled(model, rented)
        fits.append(model.own_filling_share == 1)
        overflows.append(add_measure(model, "rented_lack", "of the lot", lack, (-1, 1)) == 0)
    options = [Option("own store only", when=fits), Option("a store is rented", when=overflows)]
    add_choice(model, "renting", options)


def _unfilled(model: Model, holding: Holding) -> Expression:
    """What a store still lacks when production stops filling it, as a share of the lot."""
    return (holding.peak - holding.rising.last_level) / model.quantity
