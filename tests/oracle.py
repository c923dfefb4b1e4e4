"""The `exact` formulas again, by quadrature and with no Pyomo, to hold the models to."""

import math
from statistics import NormalDist

import numpy as np

_X, _W = np.polynomial.legendre.leggauss(48)


def integral(function, low, high):
    if high <= low:
        return 0.0
    return (high - low) / 2 * float(_W @ function(low + (high - low) * (_X + 1) / 2))


def flows(demand, decay, cycle, due):
    """Q, S, A(0), A(M) and W, from their definitions."""

    def held(after):
        def grown(t):
            return np.expm1(decay * (t - after)) / decay if decay else t - after

        return integral(lambda t: demand(t) * grown(t), after, cycle)

    ordered = integral(lambda t: demand(t) * np.exp(decay * t), 0, cycle)
    banked = integral(lambda t: demand(t) * (due - t), 0, min(cycle, due))
    return ordered, integral(demand, 0, cycle), held(0), held(due), banked


def steady(rate):
    return lambda t: np.full_like(t, rate)


def freight_charges(brackets, quantity):
    if not brackets:
        return [0]
    lows = [0, *(top for top, _ in brackets)]
    return [fee for low, (top, fee) in zip(lows, brackets, strict=False) if low <= quantity <= top]


def tier_terms(base, tiers, quantity):
    edges = [0, *(start for start, _ in tiers), math.inf]
    terms = [base, *(term for _, term in tiers)]
    return [term for at, term in enumerate(terms) if edges[at] <= quantity < edges[at + 1]]


def retail_demand(i, price):
    if not price:
        return i.demand
    ratio, elasticity = price / (i.reference_price or price), i.elasticity or 0
    if i.demand_curve == "linear":
        return i.demand * (1 - elasticity * (ratio - 1))
    return i.demand * ratio**-elasticity


def safety_stock(i, price):
    if not i.service_level:
        return 0
    spread = i.demand_sd * retail_demand(i, price) / i.demand * math.sqrt(i.lead_time)
    return NormalDist().inv_cdf(i.service_level) * spread


def retail(i, price, cycle, quantity):
    if not (i.min_order or 0) <= quantity <= (i.max_order or math.inf):
        return
    for fee in freight_charges(i.freight, quantity):
        for billed in tier_terms(i.unit_cost, i.price_breaks, quantity):
            for credit in tier_terms(i.credit_period, i.credit_tiers, quantity):
                ways = [(billed, credit)]
                if i.early_discount:
                    ways.append((billed * (1 - i.early_discount), min(i.early_period, credit)))
                for cost, due in ways:
                    demand = steady(retail_demand(i, price))
                    q, sold, held, late, banked = flows(demand, i.decay_rate, cycle, due)
                    earning = price if i.interest_on == "revenue" and price else cost
                    income = price * sold + earning * i.interest_earned * banked
                    holding = (i.holding_cost + i.holding_rate * cost) * held
                    interest = cost * i.interest_charged * late
                    carrying = i.holding_rate + i.interest_charged + i.decay_rate
                    holding += (i.holding_cost + cost * carrying) * safety_stock(i, price) * cycle
                    bill = cost * q * (1 + (i.freight_rate or 0))
                    yield q, income - bill - i.order_cost - fee - holding - interest


def freight_discount(i, price, cycle, quantity):
    demand = steady(i.demand_scale * price**-i.elasticity)
    q, sold, held, late, banked = flows(demand, i.decay_rate, cycle, i.credit_period)
    interest = i.unit_cost * (i.interest_earned * banked - i.interest_charged * late)
    margin = price * sold - i.unit_cost * q - i.holding_cost * held + interest
    for fee in freight_charges(i.freight, quantity):
        yield q, margin - i.order_cost - fee


def ramp_demand(i, price, cycle, quantity):
    growth = i.demand_scale * price**-i.elasticity
    q, _, held, late, banked = flows(lambda t: growth * t, 0, cycle, i.credit_period)
    interest = price * i.interest_earned * banked - i.unit_cost * i.interest_charged * late
    yield q, (price - i.unit_cost) * q - i.order_cost - i.holding_cost * held + interest


def two_stage_credit(i, price, cycle, quantity):
    window, due = i.customer_credit_period, i.credit_period
    cash = flows(steady(i.demand_scale * price**-i.elasticity), 0, cycle, due)
    credit = flows(lambda t: i.credit_demand * (window - t), 0, window, window)
    q, held = cash[0] + credit[0], cash[2] + credit[2]
    earned = price * i.interest_earned * (cash[4] + credit[0] * (due - window))
    carrying = i.unit_cost * (i.holding_rate * held + i.interest_charged * cash[3])
    if cycle >= window * (1 - 1e-12):
        yield q, (price - i.unit_cost) * q - i.order_cost - carrying + earned


def vendor_buyer(i, price, cycle, quantity):
    for due in tier_terms(0, [(i.credit_threshold, i.credit_period)], quantity):
        q, sold, held, late, banked = flows(
            lambda t: i.demand + i.demand_trend * t, i.decay_rate, cycle, due
        )
        buyer = price * (sold + i.interest_earned * banked) - i.order_cost
        buyer -= i.unit_cost * (q + i.holding_rate * held + i.interest_charged * late)
        for n in [i.shipments] if i.shipments else range(1, (i.max_shipments or 100) + 1):
            stock = ((n - 1) * (1 - i.utilization) + i.utilization) * held
            margin = i.unit_cost - i.production_cost - i.unit_cost * i.vendor_interest * due
            carrying = i.production_cost * (i.vendor_holding_rate + i.vendor_interest) * stock
            yield q, buyer + margin * q - i.setup_cost / n - carrying


def earned(inputs, price, cycle, quantity):
    """The order that a policy needs, and its profit on the best terms that `quantity` gets."""
    options = globals()[inputs.name.replace("-", "_")](inputs, price, cycle, quantity)
    order, per_cycle = max(options, key=lambda option: option[1], default=(math.nan, -math.inf))
    return order, per_cycle / cycle
