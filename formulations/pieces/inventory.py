"""Stock over one cycle, from assumptions on demand, decay, shortages and production."""

from dataclasses import dataclass
from itertools import pairwise

import pyomo.environ as pyo
from pyomo.core.expr.numvalue import is_potentially_variable

from ..formulation import Formulation
from ..inputs.errors import InputError
from .assumptions import Expiry, Line, Phases, Weibull, demand_over_time, may_turn_negative
from .decisions import add_cycle, add_derived, define, shorten_default_cycle
from .expressions import Expression, Model, is_zero, times
from .flows import Inventory, Laws
from .misuse import attach, check_amounts, check_share, checked_function, is_amount
from .quadrature import DECAY_REACH, GRADED_NODES, Function, log_ratio, nodes_for
from .timeline import Timeline

_DISPLAY_REACH = 20  # the default cycle_max keeps display_effect times cycle to this
_LEAST_SHARE = 1e-9  # of the cycle; at none, "sold out by day 0" would be a case


@dataclass(frozen=True)
class StockPath:
    """What a built model keeps of its Inventory. It holds no function, so it can be cloned."""

    cycle: Expression  # how long the stock lasts, as in a Stock
    decay: Expression  # and the rate that `nodes` were chosen for, if they were
    nodes: int
    progress: Expression  # a Param that runs from 0 to 1 along each leg
    legs: tuple[tuple[Expression, Expression], ...]  # the time, and the level then


def add_inventory(
    model: Model,
    inputs: Formulation,
    demand: Expression | Function | Phases,
    *,
    decay: Expression | Weibull | Expiry = 0,
    fresh_period: Expression | None = None,
    backlog: Expression | Function | None = None,
    display_effect: Expression | None = None,
    production_rate: Expression | None = None,
    start: Expression = 0.2,
    nodes: int = GRADED_NODES,
) -> Inventory:
    """Add `model.cycle`, `model.quantity`, and the cases that these assumptions need.

    The stock follows I' = production - demand(t) - (display_effect + decay(t)) I. With `backlog`,
    it may run out before the cycle ends, at `model.stock_out`. `start` is a guess at the cycle.
    """
    fresh = 0 if fresh_period is None else fresh_period
    display = 0 if display_effect is None else display_effect
    decay = 0 if decay is None else decay
    _check(decay, fresh, backlog, display, production_rate)
    if backlog is not None and not is_amount(backlog):
        backlog = checked_function("backlog", backlog)
    add_cycle(model, inputs, start)
    quantity = add_derived(model, "quantity", "units per order")
    timeline = _add_marks(model, backlog is not None, production_rate)

    # `inputs.nodes` and the default cycle_max allow for the input decay_rate, and for no other.
    is_foreseen = is_zero(display) and (
        is_zero(decay) or decay is getattr(inputs, "decay_rate", None)
    )
    reach = 0 if is_foreseen else DECAY_REACH + _DISPLAY_REACH
    phases = demand if isinstance(demand, Phases) else Phases(demand)
    laws = Laws(
        demands=[demand_over_time(form) for form in phases.forms],
        changes=[
            timeline.place(
                time, f"phase {at} starts", f"phase_{at}_case", f"phase_{at}", in_shortage=True
            )
            for at, time in enumerate(phases.starts, 2)
        ],
        decay=decay,
        staleness=None
        if is_zero(fresh) or is_zero(decay)
        else timeline.place(fresh, "decay starts", "freshness_case", "fresh_until"),
        display=display,
        backlog=backlog,
        production_rate=production_rate,
        nodes=max(inputs.nodes, nodes_for(reach), nodes if nodes > GRADED_NODES else 0),
        graded_nodes=nodes,
    )
    stock = Inventory(timeline, laws)
    if production_rate is None:
        define(model, quantity, stock.needed() + stock.backordered)
    else:
        _add_production(model, stock)
    _limit_cycle(model, inputs, stock, fresh)
    _keep_demand_positive(model, stock, [0, *phases.starts])
    is_plain = all(isinstance(demand, Line) for demand in laws.demands)
    if not (is_foreseen and is_plain and (backlog is None or is_amount(backlog))):
        stock.watch(lambda twin: twin.needed() + twin.backordered)
    _describe(model, stock, decay if is_foreseen else 0)
    return stock


def _check(
    decay: object, fresh: object, backlog: object, display: object, production_rate: object
) -> None:
    check_amounts("add_inventory", fresh_period=fresh, display_effect=display)
    if not (is_amount(decay) or isinstance(decay, Weibull | Expiry)):
        raise InputError(
            "add_inventory's decay is an amount, f.Weibull(scale, shape) or f.Expiry(life): "
            "for a rate of a * t, write f.Weibull(a / 2, 2)"
        )
    check_share(backlog, "backlog is the share who wait")
    if production_rate is None:
        return
    check_amounts("add_inventory", production_rate=production_rate)
    if backlog is not None or not is_zero(fresh):
        other = "fresh_period" if backlog is None else "backlog"
        raise InputError(f"production_rate beside {other} is not supported: remove one of them")


def _add_marks(model: Model, may_run_out: bool, production_rate: Expression | None) -> Timeline:
    marks = {"stock": model.cycle}
    if may_run_out:
        # A share keeps the search in a box, whatever the cycle is, and when it is fixed.
        share = pyo.Var(bounds=(_LEAST_SHARE, 1), doc="of the cycle, until the stock-out")
        attach(model, "in_stock_share", share)
        model.about.starts["in_stock_share"] = 0.7
        stock_out = add_derived(model, "stock_out", "years after delivery")
        define(model, stock_out, share * model.cycle)
        marks = {"cycle": model.cycle, "stock": stock_out}
    if production_rate is not None:
        marks["production"] = model.quantity / production_rate
    return Timeline(model, marks)


def _add_production(model: Model, stock: Inventory) -> None:
    """The run lasts until what it has made, less its losses, meets the whole cycle's demand."""
    laws, end = stock.laws, stock.timeline.marks["production"]
    rate: Expression = laws.production_rate
    needed = stock.needed()
    if is_amount(laws.decay):
        losses = times(laws.decay + laws.display, needed / rate)
        define(model, model.quantity, needed if is_zero(losses) else needed * log_ratio(losses))
    else:
        share = pyo.Var(bounds=(_LEAST_SHARE, 1), doc="of the cycle, until production ends")
        attach(model, "production_share", share)
        model.about.starts["production_share"] = 0.5
        define(model, model.quantity, rate * share * model.cycle)
        made = stock.stretch(0, end, Line(rate)).far_level
        attach(model, "production_meets_demand", pyo.Constraint(expr=made / needed == 1))

    rules = attach(model, "production_keeps_up", pyo.ConstraintList())
    for run, change in zip(stock.runs, [None, *laws.changes], strict=True):
        is_steady = isinstance(run.demand, Line) and is_zero(run.demand.trend)
        # 1 if this phase starts during production, which is the last of its cases.
        applies = 1 if change is None else _last_case(model, change.by["stock"])
        for x in [0] if is_steady else [1e-6, 0.25, 0.5, 0.75, 1]:
            demand = applies * run.demand(run.start + x * run.span)
            is_open = is_potentially_variable(demand) or is_potentially_variable(rate)
            rules.add(demand <= rate if is_open else end <= model.cycle)


def _last_case(model: Model, variable: Expression) -> Expression:
    cases = model.component(f"{variable.name}_case")
    return cases[len(cases) - 1].binary_indicator_var


def _limit_cycle(model: Model, inputs: Formulation, stock: Inventory, fresh: Expression) -> None:
    decay = stock.laws.decay
    if isinstance(decay, Expiry):
        in_date = stock.stock_out <= fresh + decay.life
        attach(model, "sold_before_expiry", pyo.Constraint(expr=in_date))
    elif isinstance(decay, Weibull):
        shorten_default_cycle(model, DECAY_REACH, decay.scale, decay.shape, after=fresh)
    elif decay is not getattr(inputs, "decay_rate", None):
        shorten_default_cycle(model, DECAY_REACH, decay, after=fresh)
    shorten_default_cycle(model, _DISPLAY_REACH, stock.laws.display)


def _keep_demand_positive(model: Model, stock: Inventory, starts: list[Expression]) -> None:
    """Negative stock would earn its holding cost, so a search would seek it out."""
    mark = "stock" if stock.laws.backlog is None else "cycle"
    spans = pairwise([0, *stock.phase_ends(mark=mark)])
    # A phase that the cycle does not reach has no span, and is taken at its own start.
    lasts = [
        demand(start + end - begin)
        for demand, start, (begin, end) in zip(stock.laws.demands, starts, spans, strict=True)
        if may_turn_negative(demand)
    ]
    if lasts := list(filter(is_potentially_variable, lasts)):
        rules = attach(model, "demand_not_negative", pyo.ConstraintList())
        for last in lasts:
            rules.add(last >= 0)


def _describe(model: Model, stock: Inventory, decay: Expression) -> None:
    progress = pyo.Param(mutable=True, initialize=0.0)
    progress.construct()
    legs = tuple(stock.legs(progress))
    model.about.stock = StockPath(stock.stock_out, decay, stock.laws.nodes, progress, legs)
    if stock.laws.backlog is not None:
        model.about.stock_fields = shortage_fields(stock)


def shortage_fields(stock: Inventory) -> dict[str, Expression]:
    """What results say of shortages: days in stock, and units in each cycle."""
    return {
        "in_stock_days": stock.timeline.model.about.days * stock.stock_out,
        "backorders": stock.backordered,
        "lost_sales": stock.lost,
    }
