"""One cycle of stock by an ODE solver, with no Pyomo and none of the pieces' formulas."""

from dataclasses import dataclass
from itertools import pairwise

from oracle import freight_charges, retail_demand, tier_terms
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

PRECISE = {"method": "DOP853", "rtol": 1e-11, "atol": 1e-12, "dense_output": True}


@dataclass
class Cycle:
    """I' = production - demand(t) - (display + decay(t)) I, with I = 0 at the stock-out."""

    length: float
    stock_out: float
    demand: object
    decay: object = lambda t: 0
    display: float = 0
    backlog: object = lambda wait: 1
    production: float | None = None
    kinks: tuple = ()

    def __post_init__(self):
        self.falling, self.peak = self._solve(0, self.stock_out, 0), 0
        self.backordered = self.short(lambda t: self.backlog(self.length - t))
        self.ordered = self.falling(0) + self.backordered
        if self.production:
            self.rising = self._solve(self.production, 0, self.stock_out)
            self.peak = self.stock_out  # if production only just keeps up
            if self.rising(self.stock_out) > 0:
                ends = 0, self.stock_out
                self.peak = brentq(lambda t: self.rising(t) - self.falling(t), *ends, xtol=1e-15)
            self.ordered = self.production * self.peak

    def _between(self, start, end, *more):
        return list(
            pairwise(sorted({start, end, *(t for t in (*self.kinks, *more) if start < t < end)}))
        )

    def _solve(self, supply, start, end):
        """In s, where t = low + s^4, since decay may be infinite at the start of a piece."""
        parts, level, order = [], 0.0, 1 if start < end else -1
        for low, high in self._between(min(start, end), max(start, end))[::order]:

            def slope(s, stock, low=low, high=high):
                t = min(max(low + s**4, low * (1 + 1e-15) + 1e-300), high * (1 - 1e-15))
                return 4 * s**3 * (supply - self.demand(t) - (self.display + self.decay(t)) * stock)

            solution = solve_ivp(slope, (0, (high - low) ** 0.25)[::order], [level], **PRECISE)
            parts.append((low, high, solution.sol))
            level = solution.y[0, -1]
        return lambda t: next(f((t - a) ** 0.25)[0] for a, b, f in parts if a <= t <= b)

    def integral(self, function, start, end, *kinks):
        pieces = self._between(start, end, self.peak, *kinks) if start < end else []
        return sum(quad(function, *ends, epsabs=0, epsrel=1e-10, limit=200)[0] for ends in pieces)

    def level(self, t):
        if t > self.stock_out:
            return -self.short(lambda u: self.backlog(self.length - u), min(t, self.length))
        return self.rising(t) if t < self.peak else self.falling(t)

    def short(self, weight, until=None):
        return self.integral(
            lambda t: self.demand(t) * weight(t), self.stock_out, until or self.length
        )

    def waited(self):
        return self.short(lambda t: self.backlog(self.length - t) * (self.length - t))

    def lost(self):
        return self.short(lambda t: 1 - self.backlog(self.length - t))

    def held(self, after=0, weight=lambda t: 1):
        return self.integral(lambda t: self.level(t) * weight(t), after, self.stock_out)

    def sold(self, weight=lambda t: 1, *kinks):
        def rate(t):
            return (self.demand(t) + self.display * self.level(t)) * weight(t)

        return self.backordered * weight(0) + self.integral(rate, 0, self.stock_out, *kinks)

    def credit(self, due, customers, deposit, lead):
        """Unit-years banked, and financed."""

        def financed(day):
            unpaid = self.sold(lambda t: max(t + customers - max(day, t), 0), day, day - customers)
            return self.held(day) + unpaid

        banked = self.sold(lambda t: max(due - customers - t, 0), due - customers)
        early = financed(0) + self.ordered * lead
        return (1 - deposit) * banked, (1 - deposit) * financed(due) + deposit * early


def retail_earns(i, price, length, stock_out, quantity=None):
    """The order that a retail policy needs, and its profit on the best terms for that order."""
    demand, fresh = retail_demand(i, price), i.fresh_period or 0
    cycle = Cycle(
        length,
        min(stock_out, length),
        lambda t: demand,
        lambda t: i.decay_rate * (t >= fresh),
        i.display_effect or 0,
        lambda wait: 1 / (1 + (i.impatience or 0) * wait),
        i.production_rate,
        (fresh,),
    )
    quantity = quantity or cycle.ordered
    (billed,) = tier_terms(i.unit_cost, i.price_breaks, quantity)
    if i.discount_kind == "incremental":
        tiers = pairwise([(0, i.unit_cost), *i.price_breaks, (quantity, 0)])
        bill = sum(c * max(min(top, quantity) - low, 0) for (low, c), (top, _) in tiers)
        billed = bill / quantity
    (credit,) = tier_terms(i.credit_period, i.credit_tiers, quantity)
    ways = [(billed, credit)]
    if i.early_discount:
        ways.append((billed * (1 - i.early_discount), min(i.early_period, credit)))
    held = cycle.held()
    margin = price * cycle.sold() - i.order_cost - i.holding_cost * held
    margin -= min(freight_charges(i.freight, quantity), default=float("inf"))
    margin -= (i.backorder_cost or 0) * cycle.waited() + (i.lost_sale_cost or 0) * cycle.lost()

    def after_paying(cost, due):
        terms = (i.customer_credit_period, i.deposit, i.deposit_period)
        banked, financed = cycle.credit(due, *(term or 0 for term in terms))
        earning = price if i.interest_on == "revenue" and price else cost
        charges = cycle.ordered + i.holding_rate * held + i.interest_charged * financed
        return margin + earning * i.interest_earned * banked - cost * charges

    return cycle.ordered, max(after_paying(*way) for way in ways) / length
