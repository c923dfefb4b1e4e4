"""One cycle as chains of stretches: the stock in each store, the sales, and the backorders.

    time:     0 ...... cleared ...... own_full ...... production ...... rented ...... stock
    backlog:    served
    own:                       fills            idle               idle         sells
    rented:                                     fills              sells

A mark that the assumptions do not call for falls on its neighbour, and the stage between them
vanishes. With no production, all up to `production` is time 0. With one store, that store is the
own one, and it has no idle stages. Each stage is cut again where a phase of demand starts, and
where the fresh period ends.

A store's level is worked forward from empty while it fills, and backward from empty after its
peak. The law is linear, so the defective units can be a chain of their own, added to the rest.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from .assumptions import Decay, Expiry, Weibull
from .chain import DELIVERY, AnyStretch, Chain, Link, Moment
from .expressions import Expression, is_zero
from .laws import Laws
from .marks import Schedule
from .misuse import is_amount
from .power_stretch import PowerStretch
from .quadrature import Function
from .rates import JUST_AFTER, Line
from .shortage import Shortage
from .stretch import Drain, Stretch
from .timeline import Instant


@dataclass(frozen=True)
class Holding:
    """The stock in one store."""

    rising: Chain  # while production fills it
    falling: Chain  # from its peak on, without the defective units
    defective: Chain = Chain()  # noqa: RUF009 (it is frozen)

    @property
    def whole(self) -> Chain:
        return self.rising + self.falling + self.defective

    @cached_property
    def peak(self) -> Expression:
        """The stock that it must hold when it has been filled."""
        return self.falling.first_level + self.defective.first_level


class _Period(NamedTuple):
    """A part of a stage in which no law changes."""

    start: Moment
    end: Moment
    demand: Function
    is_fresh: bool


class Stores:
    """The chains of one cycle. Each is built when it is first asked for."""

    def __init__(self, laws: Laws, schedule: Schedule) -> None:
        self.laws, self.schedule, self.timeline = laws, schedule, schedule.timeline
        marks = {kind: Moment.at_mark(self.timeline, kind) for kind in self.timeline.marks}
        self._stock_out = marks["stock"]
        self._cleared = marks.get("cleared", DELIVERY)
        self._produced = marks.get("production", DELIVERY)
        self._own_full = marks.get("own_full", self._produced)
        self._rented_empty = marks.get("rented", self._produced)

    @cached_property
    def holdings(self) -> dict[str, Holding]:
        """The stock in the store `own`, and in the store `rented` if there is one."""
        holdings = {"own": self._own()}
        if self.laws.own_store is not None:
            holdings["rented"] = self._rented(holdings["own"].falling)
        return self._with_defective(holdings)

    @cached_property
    def sales(self) -> Chain:
        """A chain whose demand is what sells before the stock-out, without the display effect."""
        if self.laws.stock_power:
            return self.holdings["own"].falling
        return self._undrained(DELIVERY, self._stock_out) + self.clearing

    @cached_property
    def clearing(self) -> Chain:
        """The backorders while production serves them, from what new demand leaves over."""
        chain = self._undrained(DELIVERY, self._cleared)
        rate: Expression = self.laws.production_rate
        spare = (replace(part, demand=_less(rate, part.demand)) for part in _linear(chain))
        return chain.with_stretches(spare).joined()

    @cached_property
    def shortage(self) -> Shortage:
        return self.shortage_until()

    def shortage_until(self, *caps: Instant) -> Shortage:
        """The shortage, up to these instants."""
        model, laws = self.timeline.model, self.laws
        longest = (1 - model.in_stock_share) * model.cycle
        ends = zip(self.phase_ends("cycle", *caps), self.phase_ends("stock", *caps), strict=True)
        waits = [longest, *(longest - (in_cycle - in_stock) for in_cycle, in_stock in ends)]
        if not caps:
            waits[-1] = 0
        return Shortage(model.cycle, laws.demands, waits, laws.backlog, laws.graded_nodes)

    def phase_ends(self, mark: str, *caps: Instant) -> list[Expression]:
        """Where each phase of demand ends, no later than the mark and these instants."""
        phases = [*([change] for change in self.schedule.changes), []]
        return [self.timeline.earliest([*change, *caps], mark) for change in phases]

    def delivered_at_once(self) -> Expression:
        """The stock at time 0 that would last until the stock-out, with no production."""
        return self._stage(DELIVERY, self._stock_out, self.laws.decay).joined().first_level

    def _own(self) -> Holding:
        laws, decay = self.laws, self.laws.own_decay
        rising = self._stage(self._cleared, self._own_full, decay, supply=laws.production_rate)
        idle = self._stage(self._own_full, self._produced, decay, is_idle=True)
        idle += self._stage(self._produced, self._rented_empty, decay, is_idle=True)
        falling = idle + self._stage(self._rented_empty, self._stock_out, decay)
        if (demand := laws.stock_power) is None:
            return Holding(rising.joined(), falling.joined())
        pace = 1 - demand.beta
        roots = falling.with_stretches(
            replace(part, demand=Line(pace * demand.alpha), drain=part.drain.scaled(pace))
            for part in _linear(falling)
        ).joined(self.schedule.left)
        parts = (PowerStretch(root, demand.alpha, demand.beta) for root in _linear(roots))
        return Holding(rising, roots.with_stretches(parts))

    def _rented(self, own: Chain) -> Holding:
        """`own` opens with its idle stretches, which have the same periods as the rented ones."""
        laws, beside = self.laws, iter(own)

        def serving_own_display(chain: Chain) -> Chain:
            if is_zero(laws.display):
                return chain
            return chain.with_stretches(
                replace(part, demand=_plus_display(part.demand, laws.display, next(beside)))
                for part in _linear(chain)
            )

        rate = laws.production_rate
        rising = self._stage(self._own_full, self._produced, laws.decay, supply=rate)
        falling = self._stage(self._produced, self._rented_empty, laws.decay)
        return Holding(*(serving_own_display(chain).joined() for chain in (rising, falling)))

    def _with_defective(self, holdings: dict[str, Holding]) -> dict[str, Holding]:
        """Each store holds defective units in proportion to its good ones."""
        if self.laws.defects is None or (screened := self.schedule.screened) is None:
            return holdings
        end = Moment.between(DELIVERY, screened, self._stock_out)
        count = self.laws.defects.share * self.timeline.model.quantity
        good = sum(holding.peak for holding in holdings.values())
        peaks = self._own_full, self._produced
        stores = zip(holdings.items(), peaks, self.laws.decays, strict=False)
        result = {}
        for (name, holding), peak, decay in stores:
            chain = self._stage(peak, end, decay)
            unsold = chain.with_stretches(replace(part, demand=Line(0)) for part in _linear(chain))
            share = 1 if len(holdings) == 1 else holding.peak / good
            result[name] = replace(holding, defective=unsold.joined(share * count))
        return result

    def _stage(
        self,
        start: Moment,
        end: Moment,
        decay: Decay,
        *,
        supply: Expression | None = None,
        is_idle: bool = False,
    ) -> Chain:
        """A stretch for each period between two moments. Their levels are not joined yet."""
        laws, links = self.laws, []
        for period in self._periods(start, end, self.schedule.staleness):
            drain = Drain() if period.is_fresh else self._drain(decay)
            stretch = Stretch(
                period.start.time,
                period.end.time,
                Line(0) if is_idle else period.demand,
                drain if is_idle else replace(drain, display=laws.display),
                supply,
                nodes=laws.nodes,
                graded_nodes=laws.graded_nodes,
            )
            links.append(Link(period.start, period.end, stretch))
        return Chain(tuple(links))

    def _undrained(self, start: Moment, end: Moment) -> Chain:
        """A stretch for each phase of demand, in which nothing else happens."""
        nodes = self.laws.graded_nodes
        return Chain(
            tuple(
                Link(low, high, Stretch(low.time, high.time, demand, graded_nodes=nodes))
                for low, high, demand, _ in self._periods(start, end, None)
            )
        )

    def _periods(self, start: Moment, end: Moment, staleness: Instant | None) -> list[_Period]:
        if start is end:
            return []
        changes = [Moment.between(start, change, end) for change in self.schedule.changes]
        periods = []
        phases = zip(pairwise([start, *changes, end]), self.laws.demands, strict=True)
        for (low, high), demand in phases:
            stale = low if staleness is None else Moment.between(low, staleness, high)
            if stale is not low:
                periods.append(_Period(low, stale, demand, is_fresh=True))
            periods.append(_Period(stale, high, demand, is_fresh=False))
        return periods

    def _drain(self, decay: Decay) -> Drain:
        """The decay once the fresh period is over."""
        staleness = self.schedule.staleness
        born = staleness.by["stock"] if staleness else 0
        if isinstance(decay, Weibull | Expiry):
            return Drain(ageing=lambda time: decay.needed(time - born))
        if is_amount(decay):
            return Drain(decay)
        if staleness is None:
            return Drain(hazard=lambda time: decay(time + JUST_AFTER))
        # A stretch of no length may lie in the fresh period, where the rate need not be defined.
        return Drain(hazard=lambda time: decay(staleness.time * (1 + 1e-15) + abs(time - born)))


def _linear(chain: Chain) -> list[Stretch]:
    """The stretches of a chain that holds no PowerStretch."""
    return [part for part in chain if isinstance(part, Stretch)]


def _less(supply: Expression, demand: Function) -> Function:
    if isinstance(demand, Line):
        return Line(supply - demand.rate, -demand.trend)
    return lambda time: supply - demand(time)


def _plus_display(demand: Function, display: Expression, own: AnyStretch) -> Function:
    """Stock that waits in the own store draws sales too, and the rented store serves them."""
    return lambda time: demand(time) + display * own.level(time)
