"""One cycle run forward from a given lot, by an ODE solver that sees stores fill and empty.

The pieces work backward from the stock-out, between times that the optimiser sets. This shares
none of that: a right lot is one after which the stock ends just where it should.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

from scipy.integrate import quad, solve_ivp

PRECISE = {"method": "DOP853", "rtol": 1e-11, "atol": 1e-12, "dense_output": True}
OWN, RENTED, OWED = range(3)


def integral(function, start, end):
    return quad(function, start, end, epsabs=1e-11, epsrel=1e-9, limit=200)[0]


@dataclass
class ForwardCycle:
    """`demand(t, stock)` is the rate of sales. `decays` are the own and the rented store's."""

    length: float
    stock_out: float
    lot: float
    demand: object
    decays: tuple
    kinks: tuple
    display: float = 0
    backlog: object = lambda wait: 1
    shortage_demand: object = None
    production: float | None = None
    capacity: float = math.inf
    defective_share: float = 0
    screening_rate: float = math.inf
    left: float = 0

    def __post_init__(self):
        self.made_until = self.lot / self.production if self.production else 0
        self.defective = self.defective_share * self.lot
        self.screened = max(self.lot / self.screening_rate, self.made_until)
        self.backordered = self.short(lambda t: self.backlog(self.length - t))
        self.own_part = 1  # of the defective units; it follows the good ones, so iterate
        for _ in range(30):
            self._run()
            before, self.own_part = self.own_part, self.good[OWN] / sum(self.good)
            if not self.defective or abs(before - self.own_part) < 1e-10:
                break

    def _between(self, start, end):
        times = (*self.kinks, self.made_until, self.screened)
        return list(pairwise(sorted({start, end, *(t for t in times if start < t < end)})))

    def _reserved(self, store, t):
        """The stock that will have drained to this store's defective units when they leave."""
        if not self.defective or t > self.screened:
            return 0
        spans = self._between(t, self.screened)
        drained = sum(integral(self.decays[store], *span) for span in spans)
        part = self.own_part if store == OWN else 1 - self.own_part
        return part * self.defective * math.exp(drained + self.display * (self.screened - t))

    def _run(self):
        self.parts, self.good = [], [0, 0]
        if self.production:
            levels = [0, 0, self.backordered]
            serving = OWED if self.backordered else OWN
        else:
            stock = self.lot + self.left - self.backordered
            levels = [min(stock, self.capacity), max(stock - self.capacity, 0), 0]
            serving = RENTED if levels[RENTED] else OWN
            self._note_peak(OWN, 0, levels)
            self._note_peak(RENTED, 0, levels)
        for start, end in self._between(0, self.stock_out):
            while start < end:
                start, levels, serving = self._advance(start, end, levels, serving)
            if end == self.made_until:
                self._note_peak(serving, end, levels)
            if end == self.screened:
                levels[OWN] -= self.own_part * self.defective
                levels[RENTED] -= (1 - self.own_part) * self.defective
        self.at_stock_out = levels

    def _note_peak(self, store, t, levels):
        self.good[store] = levels[store] and levels[store] - self._reserved(store, t)

    def _advance(self, start, end, levels, serving):
        """Until `end`, or until another store serves. In s, where t = start + s^4."""
        supply = self.production if start < self.made_until else 0

        def time(s):
            return min(max(start + s**4, start * (1 + 1e-15) + 1e-300), end * (1 - 1e-15))

        def slopes(s, y):
            t = time(s)
            net = supply - self.demand(t, max(y[OWN], 0))
            change = [-self.decays[store](t) * y[store] for store in (OWN, RENTED)] + [0]
            change[RENTED] -= self.display * y[RENTED]
            change[OWN] -= self.display * y[OWN]
            if serving == RENTED and self.display:  # it serves what the good own stock draws
                drawn = self.display * (y[OWN] - self._reserved(OWN, t))
                change[OWN] += drawn
                change[RENTED] -= drawn
            change[serving] += -net if serving == OWED else net
            return [4 * s**3 * rate for rate in change]

        def handover(s, y):
            if serving == OWED:
                return y[OWED]
            if supply:
                return min(self.capacity - y[OWN], 1) if serving == OWN else 1
            return y[RENTED] - self._reserved(RENTED, time(s)) if serving == RENTED else 1

        handover.terminal, handover.direction = True, -1
        reach = (end - start) ** 0.25  # short steps keep the interpolation between them precise
        run = solve_ivp(slopes, (0, reach), levels, events=handover, max_step=reach / 12, **PRECISE)
        levels, stop = list(run.y[:, -1]), start + run.t[-1] ** 4 if run.status else end
        self.parts.append((start, stop, serving, lambda t: run.sol((t - start) ** 0.25)))
        if run.status and serving == OWN:
            self._note_peak(OWN, stop, levels)
        return stop, levels, (RENTED if serving == OWN else OWN) if run.status else serving

    def short(self, weight, until=math.inf):
        spans = self._between(self.stock_out, min(until, self.length))
        return sum(integral(lambda t: self.shortage_demand(t) * weight(t), *s) for s in spans)

    def level(self, t):
        if t > self.stock_out:
            return -self.short(lambda u: self.backlog(self.length - u), t)
        own, rented, owed = next(at(t) for start, end, _, at in self.parts if start <= t <= end)
        return own + rented - owed

    def _total(self, rate):
        """The integral of rate(t, levels, the store that serves), until the stock-out."""
        return sum(
            integral(lambda t, at=at, serving=serving: rate(t, at(t), serving), start, end)
            for start, end, serving, at in self.parts
        )

    def held(self, weight=lambda t: 1, stores=(OWN, RENTED)):
        return self._total(lambda t, y, _: weight(t) * sum(y[store] for store in stores))

    def spoiled(self):
        return self._total(lambda t, y, _: sum(self.decays[s](t) * y[s] for s in (OWN, RENTED)))

    def sold(self, weight=lambda t: 1):
        def rate(t, y, serving):
            drawn = self.demand(t, max(y[OWN], 0)) + self.display * (y[OWN] + y[RENTED])
            return weight(t) * (self.production if serving == OWED else drawn)

        return self._total(rate) + (0 if self.production else self.backordered * weight(0))

    def waiting(self, weight=lambda t: 1):
        spans = self._between(self.stock_out, self.length)
        building = sum(integral(lambda t: -self.level(t) * weight(t), *span) for span in spans)
        return building + self._total(lambda t, y, _: weight(t) * y[OWED])

    def lost(self):
        return self.short(lambda t: 1 - self.backlog(self.length - t))

    def credit(self, due, paid_on):
        """Unit-years banked and financed, if a sale at t is paid for at `paid_on(t)`."""
        unpaid = self.sold(lambda t: max(paid_on(t) - max(due, t), 0))
        return self.sold(lambda t: max(due - paid_on(t), 0)), self.held(lambda t: t > due) + unpaid
