"""Soni and Patel (2012), Decision Support Systems, doi 10.1016/j.dss.2012.05.009.

A vendor makes a run with a random share of defects, and ships it in equal lots. The retailer gets
credit, and its customers pay a share at once. Together they choose the price, the cycle and the
number of shipments. `variant="mended"` takes the margin and the retailer's holding cost as their
own parts add up, and not as the paper's objective prints them.
"""

from typing import Literal

from tradelot import formulations as f

DEFECTIVE, DEFECTIVE_SQUARED = 1 / 8, 1 / 36  # the first two moments of the defective share


class SoniPatel(f.Formulation):
    """A vendor and a retailer, with defects and partial credit for customers."""

    demand_scale: f.Positive = f.described("a", "demand at a price of 1", 2.5e6, unit="units")
    elasticity: f.Elasticity = f.described("b", "of demand", 2.5)
    utilization: f.Fraction = f.described("ρ", "demand as a share of production", 0.8)
    setup_cost: f.Amount = f.described("As", "of a run", 1000)
    order_cost: f.Amount = f.described("Ar + ct", "of ordering and shipping a lot", 80 + 120)
    unit_cost: f.Positive = f.described("v", "what the retailer pays for a unit", 3)
    warranty_cost: f.Amount = f.described("w", "of a defective unit", 0.8)
    screening_cost: f.Amount = f.described("k", "of a unit", 0.05)
    vendor_holding: f.Rate = f.described("r1", "the vendor's holding rate", 0.1)
    good_holding: f.Rate = f.described("r2", "the retailer's, for good units", 0.2)
    defect_holding: f.Rate = f.described("r3", "the retailer's, for defective units", 0.05)
    vendor_interest: f.Rate = f.described("Iv", "the vendor's cost of capital", 0.04)
    interest_charged: f.Rate = f.described("Ic", "paid by the retailer", 0.12)
    interest_earned: f.Rate = f.described("Ie", "earned by the retailer", 0.08)
    paid_at_once: f.Fraction = f.described("α", "the share that customers pay at once", 0.5)
    credit_period: f.CreditPeriod = f.described("M", "the vendor's credit", "30d")
    customer_credit: f.CreditPeriod = f.described("N", "the customers' credit", "15d")
    variant: Literal["published", "mended"] = f.described("", "of the objective", "published")

    def formulate(self, model):
        price = f.add_price(model, self)
        shipments = f.add_decision(model, self, "shipments", 1, 100, integer=True)
        demand = self.demand_scale * price**-self.elasticity
        stock = f.add_inventory(model, self, demand)
        terms = {"customers": self.customer_credit, "paid_at_once": self.paid_at_once}
        credit = f.add_credit(model, stock, self.credit_period, **terms)
        made = stock.sold() / (1 - DEFECTIVE)
        sold, paid_for = stock.sold(), made
        if self.variant == "published":
            sold = paid_for = made * (1 - 2 * DEFECTIVE)
        rate = demand / self.utilization
        cost = 1 + 1.5e4 / rate + 1.5e-5 * rate  # of making a unit
        credit_given = self.unit_cost * self.vendor_interest * self.credit_period
        income = {
            "revenue": price * sold,
            "interest_income": price * self.interest_earned * credit.banked,
        }
        costs = {
            "production": cost * paid_for,
            "quality": (self.warranty_cost * DEFECTIVE + self.screening_cost) * made,
            "ordering": self.setup_cost / shipments + self.order_cost,
            "holding": self.holding_cost(cost, shipments) * stock.held() / (1 - DEFECTIVE),
            "credit_given": credit_given * made,
            "interest_cost": self.unit_cost * self.interest_charged * credit.financed,
        }
        f.add_profit(model, income, costs)

    def holding_cost(self, cost, shipments):
        """The paper's X + cY: the retailer's and the vendor's cost of a unit-year."""
        good, bad = self.good_holding, self.defect_holding
        sign = 1 if self.variant == "published" else -1
        retailer = good + sign * 2 * (good - bad) * DEFECTIVE + (good - 2 * bad) * DEFECTIVE_SQUARED
        lots = (2 - shipments) * self.utilization / (1 - DEFECTIVE) + shipments - 1
        return (
            self.unit_cost * retailer + cost * (self.vendor_holding + self.vendor_interest) * lots
        )
