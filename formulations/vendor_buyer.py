"""Sanas, Kawale and Aziz: a vendor and a buyer plan together, with credit for large orders."""

from typing import Literal, NamedTuple

import pyomo.environ as pyo

from .formulation import Formulation
from .inputs.declaration import described
from .inputs.errors import InputError
from .inputs.units import (
    Amount,
    Count,
    CreditPeriod,
    DecayRate,
    Fraction,
    Positive,
    Rate,
    Units,
    UnitsAYear,
)
from .pieces.choices import Option
from .pieces.credit import add_credit_cases
from .pieces.decisions import add_cycle, add_derived, add_price, eoq_cycle
from .pieces.expressions import Expression, Model
from .pieces.profit import add_profit
from .pieces.stock import Stock, add_quantity
from .pieces.tiers import add_tiers

_MAX_SHIPMENTS = 100


class _Flows(NamedTuple):
    """Units and unit-years in one cycle, as a variant counts them."""

    bought: Expression
    sold: Expression
    held: Expression
    financed: Expression
    banked: Expression
    written_off: Expression = None


class VendorBuyer(Formulation):
    """Joint profit of vendor and buyer, with credit from a threshold (Sanas, Kawale and Aziz).

    vendor = [(Cb - Cv - Cb Iv0 M) Q - Sv / n - Cv (Iv + Iv0) ((n-1)(1-rho) + rho) A(0)] / T
    buyer = [P S - Cb Q - Sb - Cb Ib A(0) - Cb Ib0 A(M) + P Ibe W] / T, with D(t) = a + b t.

    Attributes:
        demand: a, demand at the start of a cycle. Required.
        demand_trend: b, growth of demand in a cycle.
        decay_rate: θ, how fast stock spoils.
        utilization: rho, demand as a share of the vendor's production rate. Required.
        production_cost: Cv, the vendor's cost of a unit. Required.
        unit_cost: Cb, what the buyer pays for a unit. Required.
        price: Cc, the retail price. Required.
        setup_cost: Sv, the vendor's cost of a production run. Required.
        order_cost: Sb, the buyer's fixed cost of an order. Required.
        vendor_holding_rate: Iv, the vendor's holding cost, without interest. Required.
        holding_rate: Ib, the buyer's holding cost, without interest. Required.
        vendor_interest: Iv0, the vendor's cost of capital.
        interest_charged: Ib0, the rate paid on stock after payment is due.
        interest_earned: Ibe, the rate earned on revenue until payment is due.
        credit_period: M, credit period for orders that qualify.
        credit_threshold: Qd, least order that gets credit.
        shipments: n, fixes the shipments per production run.
        max_shipments: The search limit for shipments; by default 100.
        variant: `exact`, or `published` for the Taylor form of the paper's section 4.3.

    Raises:
        InputError: An input is missing, unknown or unreadable, or two contradict each other.

    Examples:
        >>> import tradelot
        >>> result = tradelot.solve(tradelot.example("vendor-buyer"))
        >>> result.shipments, round(result.cycle, 3), round(result.profit, 2)
        (5, 1.602, 49716.88)
    """

    details = ("shipments", "vendor_profit", "buyer_profit")

    demand: UnitsAYear = described("a", "demand at the start of a cycle")
    demand_trend: Amount = described("b", "growth of demand in a cycle", 0.0, unit="units a year²")
    decay_rate: DecayRate = described("θ", "how fast stock spoils", 0.0)
    utilization: Fraction = described("ρ", "demand as a share of the vendor's production rate")
    production_cost: Amount = described("Cv", "the vendor's cost of a unit")
    unit_cost: Positive = described("Cb", "what the buyer pays for a unit")
    price: Positive = described("Cc", "the retail price")
    setup_cost: Amount = described("Sv", "the vendor's cost of a production run")
    order_cost: Amount = described("Sb", "the buyer's fixed cost of an order")
    vendor_holding_rate: Rate = described("Iv", "the vendor's holding cost, without interest")
    holding_rate: Rate = described("Ib", "the buyer's holding cost, without interest")
    vendor_interest: Rate = described("Iv0", "the vendor's cost of capital", 0.0)
    interest_charged: Rate = described("Ib0", "paid on stock after payment is due", 0.0)
    interest_earned: Rate = described("Ibe", "earned on revenue until payment is due", 0.0)
    credit_period: CreditPeriod = described("M", "credit period for orders that qualify", 0.0)
    credit_threshold: Units = described("Qd", "least order that gets credit", 0.0)
    shipments: Count | None = described("n", "fixes the shipments per production run", None)
    max_shipments: Count | None = described("", f"search limit; else {_MAX_SHIPMENTS}", None)
    variant: Literal["exact", "published"] = described(
        "", "published is the Taylor form of the paper's section 4.3", "exact"
    )

    def check(self) -> None:
        super().check()
        if self.variant == "published" and self.decay_rate == 0:
            raise InputError(
                "decay_rate is 0, and the published variant divides by it: "
                "give a rate above 0, or use the exact variant"
            )
        if self.shipments and self.max_shipments and self.shipments > self.max_shipments:
            raise InputError("shipments is above max_shipments: lower it, or remove max_shipments")

    def formulate(self, model: Model) -> None:
        cost, decay = self.unit_cost, self.decay_rate
        price = add_price(model, self)
        cycle = add_cycle(model, self, eoq_cycle(self.order_cost, cost * self.demand, decay))
        shipments = self._add_shipments(model)

        stock = Stock(cycle, self.demand, self.demand_trend, decay, self.nodes)
        quantity = add_quantity(model, stock)
        on_credit = add_derived(model, "on_credit", "whether the order gets credit", pyo.Binary)
        without = Option("no credit", sets=[(on_credit, 0)])
        granted = Option("credit", sets=[(on_credit, 1)])
        add_tiers(model, "credit_tier", [self.credit_threshold], [without, granted])
        due = self.credit_period * on_credit
        used = add_credit_cases(model, due)

        if self.variant == "published":
            flows = self._published_flows(model, stock, due, used)
        else:
            banked = stock.banked(used, due)
            flows = _Flows(quantity, stock.sold(), stock.held(), stock.held(used), banked)
        vendor_stock = ((shipments - 1) * (1 - self.utilization) + self.utilization) * flows.held
        vendor_rate = self.vendor_holding_rate + self.vendor_interest
        vendor_costs = {
            "production": self.production_cost * flows.bought,
            "setups": self.setup_cost / shipments,
            "vendor_holding": self.production_cost * vendor_rate * vendor_stock,
            "credit_given": cost * self.vendor_interest * due * flows.bought,
        }
        buyer_costs = {
            "ordering": self.order_cost,
            "holding": cost * self.holding_rate * flows.held,
            "interest_cost": cost * self.interest_charged * flows.financed,
        }
        if flows.written_off is not None:
            buyer_costs["spoilage"] = cost * flows.written_off
        income = {
            "revenue": price * flows.sold,
            "interest_income": price * self.interest_earned * flows.banked,
        }
        add_profit(model, income, vendor_costs | buyer_costs)

        # What the buyer pays the vendor cancels in the joint profit.
        vendor = (cost * flows.bought - sum(vendor_costs.values())) / cycle
        model.vendor_profit = pyo.Expression(expr=vendor, doc="money a year")
        model.buyer_profit = pyo.Expression(expr=model.profit - vendor, doc="money a year")

    def _add_shipments(self, model: Model) -> Expression:
        bounds: tuple[Expression, Expression] = (1, self.max_shipments)
        if self.shipments is not None:
            bounds = (self.shipments, self.shipments)
        elif self.max_shipments is None:
            bounds = (1, _MAX_SHIPMENTS)
            model.about.default_limits["shipments", "upper"] = ("max_shipments", _MAX_SHIPMENTS)
        model.shipments = pyo.Var(within=pyo.Integers, bounds=bounds, doc="per production run")
        model.about.starts["shipments"] = 3
        return model.shipments

    def _published_flows(
        self, model: Model, stock: Stock, due: Expression, used: Expression
    ) -> _Flows:
        a, b, decay, cycle = self.demand, self.demand_trend, self.decay_rate, model.cycle
        bought = cycle * (a + (a * decay + b) * cycle / 2 + b * decay * cycle**2 / 2)
        late = cycle - due
        late_stock = (a - b / decay) * late**2 / 2 + b * (
            cycle * (late / decay + late**2 / 2) - (cycle**2 - due**2) / (2 * decay)
        )
        stock_left = model.credit_case[1].binary_indicator_var
        return _Flows(
            bought=bought,
            sold=bought,
            held=cycle**2 * (a / 2 + b * cycle / 2 + b / decay),
            financed=(1 - model.on_credit) * bought + model.on_credit * stock_left * late_stock,
            banked=-stock.banked(used, 0) + (due - used) * bought,
            written_off=(a + b) * decay * cycle**2 / 2,
        )
