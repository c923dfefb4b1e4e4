"""The amounts in one cycle (sold, held, spoiled, backordered), summed over its stretches."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import pyomo.environ as pyo

from ..inputs.errors import InputError
from .assumptions import Expiry, Weibull
from .expressions import Expression, is_zero, times
from .misuse import checked_function, is_amount
from .quadrature import Function
from .shortage import Shortage
from .stretch import Stretch
from .timeline import Instant, Timeline


@dataclass(frozen=True)
class Laws:
    """The assumptions of `add_inventory`, with their times placed on the timeline."""

    demands: Sequence[Function]
    changes: Sequence[Instant]  # where each later phase of demand starts
    decay: Expression | Weibull | Expiry
    staleness: Instant | None  # the end of the fresh period
    display: Expression
    backlog: Expression | Function | None
    production_rate: Expression | None
    nodes: int
    graded_nodes: int


class Inventory:
    """What `add_inventory` returns. Each amount is for one cycle, and time counts from delivery."""

    def __init__(self, timeline: Timeline, laws: Laws) -> None:
        self.timeline, self.laws = timeline, laws
        self.stock_out: Expression = timeline.marks["stock"]
        self.ordered: Expression = timeline.model.quantity

    def sold(self, weight: Function | None = None) -> Expression:
        """Units sold. Backorders are served from the delivery, so they are sales at time 0."""
        weight = self._watched(weight)
        sold = sum(phase.demanded(weight) for phase in self._phases())
        if not is_zero(self.laws.display):
            sold = sold + self.laws.display * sum(part.held(weight) for part in self._stretches)
        if self.laws.backlog is None:
            return sold
        return sold + self.backordered * (weight(0) if weight else 1)

    def held(self, after: Expression = 0, weight: Function | None = None) -> Expression:
        """Unit-years in stock after a time; none if the stock is gone by then."""
        if not is_amount(after) and callable(after):
            raise InputError("held takes a time, and got a function: write held(weight=...)")
        weight, parts = self._watched(weight), self._stretches
        if not is_zero(after):
            parts = list(map(Stretch.after, parts, self._cuts(self.timeline.find(after))))
        return sum(part.held(weight) for part in parts)

    def banked(self, due: Expression) -> Expression:
        """Unit-years between each sale made before `due` and that day."""
        if is_zero(due):
            return 0
        instant = self.timeline.find(due)
        banked = sum(phase.demanded_before(due) for phase in self._phases(instant))
        if not is_zero(self.laws.display):
            parts = map(Stretch.until, self._stretches, self._cuts(instant))
            banked = banked + self.laws.display * sum(part.held_before(due) for part in parts)
        return banked + times(self.backordered, due)

    def level(self, time: Expression = 0) -> Expression:
        """Units in stock at a time in the cycle; in a shortage, minus the backorders so far."""
        if is_zero(time):
            return self._stretches[0].level(0) if self.laws.production_rate is None else 0
        instant = self.timeline.find(time, in_shortage=True)
        cuts = zip(self._stretches, self._cuts(instant), strict=True)
        level = sum(part.level(cut) - part.level(part.end) for part, cut in cuts)
        return level if self.laws.backlog is None else level - self._shortage(instant).backordered()

    @cached_property
    def spoiled(self) -> Expression:
        """Units lost to decay."""
        if isinstance(self.laws.decay, Weibull | Expiry):
            return self.ordered - self.sold()
        stale = self._stretches[1::2] if self.laws.staleness else self._stretches
        return times(self.laws.decay, sum(part.held() for part in stale))

    @cached_property
    def backordered(self) -> Expression:
        """Units that customers wait for."""
        return 0 if self.laws.backlog is None else self._shortage().backordered()

    @cached_property
    def waited(self) -> Expression:
        """Unit-years of waiting."""
        return 0 if self.laws.backlog is None else self._shortage().waited()

    @cached_property
    def lost(self) -> Expression:
        """Units that customers would not wait for."""
        return 0 if self.laws.backlog is None else self._shortage().lost()

    def needed(self) -> Expression:
        """The stock at time 0 that would last until the stock-out, with no production."""
        if self.laws.production_rate is None:
            return self._stretches[0].far_level
        return _linked(self._phases()[::-1])[-1].far_level

    def stretch(self, start: Expression, end: Expression, demand: Function) -> Stretch:
        """A stretch in which stock decays, and nothing comes in."""
        laws, ageing = self.laws, None
        if isinstance(decay := laws.decay, Weibull | Expiry):
            born = laws.staleness.by["stock"] if laws.staleness else 0
            drain, ageing = laws.display, lambda time: decay.needed(time - born)
        else:
            drain = decay + laws.display
        return Stretch(start, end, demand, drain, ageing, None, 0, laws.nodes, laws.graded_nodes)

    @property
    def runs(self) -> list[Stretch]:
        """The stretches of production, one for each phase of demand."""
        return [part for part in self._stretches if part.supply is not None]

    def legs(self, progress: Expression) -> Iterator[tuple[Expression, Expression]]:
        """The time and the level, as `progress` runs from 0 to 1 along each part of the cycle."""
        for part in self._stretches:
            time = part.start + progress * part.span
            yield time, part.level(time)
        if self.laws.backlog is not None:
            whole = self._shortage()
            for at, (longest, shortest) in enumerate(pairwise(whole.waits)):
                wait = longest + progress * (shortest - longest)
                so_far = replace(whole, waits=[*whole.waits[: at + 1], wait])
                yield whole.cycle - wait, -so_far.backordered()

    def watch(self, amount: Callable[["Inventory"], Expression]) -> None:
        """Add to `model.integration_error` how far more nodes would move this amount."""
        laws, model = self.laws, self.timeline.model
        finer = replace(laws, nodes=laws.nodes + 10, graded_nodes=laws.graded_nodes * 3 // 2 + 1)
        ours, better = amount(self), amount(Inventory(self.timeline, finer))
        if model.component("integration_error") is None:
            model.integration_error = pyo.Expression(expr=0, doc="relative, and an estimate")
        model.integration_error.expr += abs(ours - better) / (abs(better) + 1e-30)

    def _watched(self, weight: Function | None) -> Function | None:
        if weight is None:
            return None
        checked = checked_function("weight", weight)
        self.watch(lambda twin: sum(phase.demanded(checked) for phase in twin._phases()))
        return checked

    def phase_ends(self, *caps: Instant, mark: str = "stock") -> list[Expression]:
        """Where each phase of demand ends, no later than these instants and the mark."""
        phases = [*([change] for change in self.laws.changes), []]
        return [self.timeline.earliest([*change, *caps], mark) for change in phases]

    def _phases(self, *caps: Instant) -> list[Stretch]:
        ends = self.phase_ends(*caps)
        return list(map(self.stretch, [0, *ends], ends, self.laws.demands))

    def _knots(self, *caps: Instant) -> list[Expression]:
        """Where stretches meet. The end of freshness, or of production, cuts each phase in two."""
        ends = self.phase_ends(*caps)
        if self.laws.staleness:
            switches = self.phase_ends(*caps, self.laws.staleness)
        elif self.laws.production_rate is not None:
            switches = self.phase_ends(*caps, mark="production")
        else:
            return [0, *ends]
        middles = _clipped([0, *ends], [0, *switches])
        return [0, *(knot for pair in zip(middles, ends, strict=True) for knot in pair)]

    def _cuts(self, instant: Instant) -> list[Expression]:
        """For each stretch, the time in it that is nearest to the instant."""
        return _clipped([part.start for part in self._stretches], self._knots(instant))

    @cached_property
    def _stretches(self) -> list[Stretch]:
        """In the order of time. A case leaves some of them no length."""
        laws, knots = self.laws, self._knots()
        if len(knots) == len(laws.demands) + 1:
            return _linked(self._phases()[::-1])[::-1]
        demands = [demand for demand in laws.demands for _ in range(2)]
        parts = list(map(self.stretch, knots, knots[1:], demands))
        if laws.staleness:
            parts[::2] = [replace(part, drain=laws.display, ageing=None) for part in parts[::2]]
            return _linked(parts[::-1])[::-1]
        parts[::2] = _linked([replace(part, supply=laws.production_rate) for part in parts[::2]])
        parts[::-2] = _linked(parts[::-2])
        return parts

    def _shortage(self, *caps: Instant) -> Shortage:
        model = self.timeline.model
        longest = (1 - model.in_stock_share) * model.cycle
        ends = zip(self.phase_ends(*caps, mark="cycle"), self.phase_ends(*caps), strict=True)
        waits = [longest, *(longest - (in_cycle - in_stock) for in_cycle, in_stock in ends)]
        if not caps:
            waits[-1] = 0
        laws = self.laws
        return Shortage(model.cycle, laws.demands, waits, laws.backlog, laws.graded_nodes)


def _clipped(knots: Sequence[Expression], capped: Sequence[Expression]) -> list[Expression]:
    """A time moved into each range between knots, from the lesser of that time and each knot."""
    return [knot + high - low for knot, (low, high) in zip(knots, pairwise(capped), strict=False)]


def _linked(parts: Sequence[Stretch]) -> list[Stretch]:
    """Each stretch takes its known level from the one before it in this list."""
    linked = list(parts[:1])
    for part in parts[1:]:
        linked.append(replace(part, known=linked[-1].far_level))
    return linked
