"""Stock over one cycle, from assumptions on demand, decay, shortages, production and storage.

The steps, each in its own module: `laws` checks the assumptions; `marks` adds the times that the
policy sets; `stores` lays chains of stretches between them; `balances` closes the cycle; `guards`
limits the search; and `flows` sums the amounts that a model's costs are paid on.
"""

from typing import TYPE_CHECKING

from .assumptions import Decay, Defects, Phases, StockPower, Store
from .balances import add_balances, has_explicit_production
from .decisions import add_cycle, add_derived
from .expressions import Expression, Model, is_zero
from .flows import Inventory, watch
from .guards import DISPLAY_REACH, add_guards
from .laws import Laws, check_kind, read_decay
from .marks import add_schedule
from .misuse import checked_function, is_amount
from .quadrature import DECAY_REACH, GRADED_NODES, Function, nodes_for
from .rates import Line, demand_over_time
from .stock_path import stock_path
from .stores import Stores

if TYPE_CHECKING:
    from ..formulation import Formulation


def add_inventory(
    model: Model,
    inputs: "Formulation",
    demand: Expression | Function | Phases | StockPower,
    *,
    decay: Decay = 0,
    fresh_period: Expression | None = None,
    backlog: Expression | Function | None = None,
    display_effect: Expression | None = None,
    production_rate: Expression | None = None,
    own_store: Store | None = None,
    defects: Defects | None = None,
    start: Expression = 0.2,
    nodes: int = GRADED_NODES,
) -> Inventory:
    """Add `model.cycle`, `model.quantity`, and the cases that these assumptions need.

    The stock follows I' = production - demand(t) - (display_effect + decay(t)) I. The time t counts
    from the delivery, or from the start of production. Any amount may depend on decisions.

    Args:
        model: The model that `formulate` was given.
        inputs: The formulation, which is `self` there.
        demand: Units a year: an amount, a function of t, `Phases` or `StockPower`.
        decay: The share of stock that spoils in a year: an amount, `Weibull`, `Expiry`, or a
            function of t. With an `own_store`, this is the decay in the rented one.
        fresh_period: Nothing decays before this time.
        backlog: Allows shortages, from `model.stock_out` on. It is the share of customers who wait:
            an amount, or a function of the time until the next delivery.
        display_effect: Extra sales a year for each unit in stock.
        production_rate: The lot comes in at this rate, and not all at once. It first serves new
            demand, then any backorders, and then builds up stock.
        own_store: A warehouse of limited size. What does not fit goes to a rented one.
        defects: The defective share of each lot, and how fast it is screened.
        start: A first guess at the cycle.
        nodes: Quadrature nodes for each integral. Raise it if a result warns of their accuracy.

    Returns:
        The stock, whose amounts such as `held()` and `sold()` go into the objective.

    Raises:
        InputError: An assumption cannot be read, or `StockPower` stands beside `production_rate`,
            `own_store` or `defects`.

    Examples:
        >>> import tradelot
        >>> from tradelot import formulations as f
        >>> class Backorders(f.Formulation):
        ...     def formulate(self, model):
        ...         stock = f.add_inventory(model, self, 100, backlog=1)
        ...         costs = {"ordering": 9, "holding": stock.held(), "waiting": stock.waited}
        ...         f.add_cost(model, costs)
        >>> result = tradelot.solve(Backorders())
        >>> round(result.quantity, 6), round(result.backorders, 6)
        (60.0, 30.0)
    """
    check_kind("own_store", own_store, Store, "f.Store(capacity)")
    check_kind("defects", defects, Defects, "f.Defects(share, screening_rate)")
    own_decay = decay = read_decay(decay)
    if own_store is not None and own_store.decay is not None:
        own_decay = read_decay(own_store.decay)
    if backlog is not None and not is_amount(backlog):
        backlog = checked_function("backlog", backlog)
    display = 0 if display_effect is None else display_effect
    stock_power = demand if isinstance(demand, StockPower) else None
    phases = demand
    if not isinstance(phases, Phases):
        phases = Phases(stock_power.alpha if stock_power else demand)
    # `inputs.nodes` and the default cycle_max allow for the input decay_rate, and for no other.
    decay_input = getattr(inputs, "decay_rate", None)
    is_foreseen = is_zero(display) and all(
        is_zero(rate) or rate is decay_input for rate in (decay, own_decay)
    )
    reach = 0 if is_foreseen else DECAY_REACH + DISPLAY_REACH

    add_cycle(model, inputs, start)
    add_derived(model, "quantity", "units per order")
    laws = Laws(
        demands=[demand_over_time(form) for form in phases.forms],
        phase_starts=phases.starts,
        stock_power=stock_power,
        decay=decay,
        own_decay=own_decay,
        fresh_period=0 if fresh_period is None else fresh_period,
        display=display,
        backlog=backlog,
        production_rate=production_rate,
        own_store=own_store,
        defects=defects,
        nodes=max(inputs.nodes, nodes_for(reach), nodes if nodes > GRADED_NODES else 0),
        graded_nodes=nodes,
    )
    stores = Stores(laws, add_schedule(model, inputs, laws))
    add_balances(model, stores)
    add_guards(model, stores, decay_input)
    is_linear = all(isinstance(form, Line) for form in laws.demands) and stock_power is None
    if not (is_foreseen and is_linear and (backlog is None or is_amount(backlog))):
        watch(stores, _hardest_integrals)

    stock = Inventory(stores)
    known_decay = own_decay if is_zero(decay) else decay
    model.about.stock = stock_path(stores, known_decay if is_foreseen else 0)
    model.about.stock_fields = _result_fields(model, stock, stores)
    return stock


def shortage_fields(stock: Inventory) -> dict[str, Expression]:
    """What results say of shortages: days in stock, and units in each cycle."""
    return {
        "in_stock_days": stock.timeline.model.about.days * stock.stock_out,
        "backorders": stock.backordered,
        "lost_sales": stock.lost,
    }


def _result_fields(model: Model, stock: Inventory, stores: Stores) -> dict[str, Expression]:
    fields = {} if stores.laws.backlog is None else shortage_fields(stock)
    if stores.laws.own_store is not None:
        fields["rented_units"] = stores.holdings["rented"].peak
        filled = stores.timeline.marks.get("own_full", 0)
        fields["rented_days"] = model.about.days * (model.rented_empty - filled)
    if stores.laws.defects is not None:
        fields["defective"] = stock.defective
    return fields


def _hardest_integrals(stores: Stores) -> Expression:
    """A sum of the amounts that too few nodes would get wrong first."""
    laws, holdings = stores.laws, stores.holdings.values()
    if laws.production_rate is not None and has_explicit_production(stores):
        return stores.delivered_at_once()
    backordered = 0 if laws.backlog is None else stores.shortage.backordered()
    peaks = sum(holding.peak + holding.rising.last_level for holding in holdings)
    sold = sum(part.demanded() for part in stores.sales) if laws.stock_power else 0
    # Stock held while it rises is a nested integral whose terms cancel under strong decay.
    rising = sum(part.held() for holding in holdings for part in holding.rising)
    return peaks + backordered + sold + rising / stores.timeline.model.cycle
