"""A real item, with all of its supplier's terms at once."""

from collections.abc import Collection, Mapping
from typing import Any, Literal

import pyomo.environ as pyo

from .inputs.declaration import described
from .inputs.errors import InputError
from .inputs.formulation import Formulation
from .inputs.payment_terms import SPELT_OUT, PaymentTerms, spell_out
from .inputs.units import (
    DAYS_A_YEAR,
    Amount,
    CostSchedule,
    CreditPeriod,
    CreditSchedule,
    DecayRate,
    Elasticity,
    Fraction,
    FreightSchedule,
    Positive,
    Rate,
)
from .pieces.choices import Option, add_choice
from .pieces.credit import add_credit_cases
from .pieces.decisions import (
    add_cycle,
    add_derived,
    add_price,
    add_quantity,
    define,
    eoq_cycle,
    markup_price,
)
from .pieces.expressions import Expression, Model, least, most
from .pieces.inventory import Stock
from .pieces.profit import add_profit
from .pieces.tiers import add_freight, add_tiers


class Retail(Formulation):
    """A real item: freight, quantity discounts, credit tiers, early payment, packs and spoilage.

    profit = [P S - c Q - order_cost - F - (holding_cost + holding_rate c) A(0)
              - c interest_charged A(M) + v interest_earned W] / T

    With a fixed price and no terms it is the classic EOQ:

    >>> import tradelot
    >>> item = Retail(demand=1300, order_cost=8, holding_cost=0.225, unit_cost=1, price=2)
    >>> round(tradelot.solve(item).quantity, 3)
    304.047
    """

    details = ("packs", "unit_cost_paid", "freight_paid", "pay_after_days", "takes_early_discount")
    _shorthands = ("payment_terms",)

    demand: Positive = described("D0", "sales at reference_price", unit="units a year")
    reference_price: Positive | None = described("P0", "today's price; or fix price", None)
    elasticity: Elasticity | None = described(
        "e", "% of demand lost per 1% on the price; or fix price", None
    )
    demand_curve: Literal["isoelastic", "linear"] = described(
        "", "how demand falls with price", "isoelastic"
    )
    unit_cost: Positive = described("c", "list cost of a unit")
    order_cost: Amount = described("K", "fixed cost of an order, without freight")
    holding_cost: Amount = described("h", "holding cost per unit", 0.0, unit="money a unit-year")
    holding_rate: Rate = described("i", "holding cost as a share of cost, without interest", 0.0)
    decay_rate: DecayRate = described("θ", "how fast stock spoils", 0.0)
    interest_earned: Rate = described("Ie", "earned on sales until payment is due", 0.0)
    interest_charged: Rate = described("Ic", "paid on stock after payment is due", 0.0)
    interest_on: Literal["revenue", "cost"] = described(
        "v", "the value of a sale that earns interest", "revenue"
    )
    credit_period: CreditPeriod = described("M", "the supplier's credit period", 0.0)
    payment_terms: PaymentTerms | None = described(
        "", "2/10 net 30, or net 45: short for credit_period and the early discount", None
    )
    early_discount: Fraction | None = described("d", "taken off the cost for early payment", None)
    early_period: CreditPeriod | None = described("M0", "last day for the early discount", None)
    freight: FreightSchedule = described(
        "F", "up to this quantity : charge per order; the last pair caps the order unless inf", ()
    )
    price_breaks: CostSchedule = described("", "from this quantity : cost of every unit", ())
    credit_tiers: CreditSchedule = described("", "from this quantity : credit period", ())
    min_order: Amount | None = described("", "smallest order", None, unit="units")
    max_order: Positive | None = described("", "largest order", None, unit="units")
    pack_size: Positive | None = described("", "orders are whole packs", None, unit="units")
    space_per_unit: Amount | None = described("", "read only by portfolio", None, unit="space")
    variant: Literal["exact"] = described("", "this model has no published form", "exact")

    def model_post_init(self, context: Any) -> None:
        if self.payment_terms is None:
            return
        implied = spell_out(self.payment_terms)
        given = (name for name in SPELT_OUT if name in self.model_fields_set)
        if clashes := [
            name for name in given if abs(getattr(self, name) - implied.get(name, 0)) > 1e-7
        ]:
            raise InputError(
                f"payment_terms ({self.payment_terms}) and {', '.join(clashes)} disagree: remove "
                f"one side, as with --set {clashes[0]}= or --set payment_terms="
            )
        vars(self).update(implied)  # not marked as given, so that new terms replace them

    @classmethod
    def merged(cls, given: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
        """New `payment_terms` replace what they are short for, and the other way round."""
        if changes.get("payment_terms") is not None:
            given = {**given, **dict.fromkeys(SPELT_OUT)}
        elif given.get("payment_terms") and changes.keys() & SPELT_OUT:
            kept = {} if "payment_terms" in changes else spell_out(given["payment_terms"])
            given = {**given, **kept, "payment_terms": None}
        return super().merged(given, changes)

    @classmethod
    def missing(cls, names: Collection[str]) -> list[str]:
        for_free_price = () if "price" in names else ("reference_price", "elasticity")
        lacking = [f"{name} (or price)" for name in for_free_price if name not in names]
        return super().missing(names) + lacking

    def check(self) -> None:
        if self.price is None and self.reference_price is None:
            raise InputError("reference_price is missing: add today's price, or fix price")
        if self.price is None and not self.elasticity:
            raise InputError("a free price needs an elasticity above 0: add one, or fix price")
        if self.min_order and self.max_order and self.min_order > self.max_order:
            raise InputError(
                f"min_order ({self.min_order:g}) is above max_order ({self.max_order:g}): "
                "lower min_order or raise max_order"
            )
        if self.early_discount and self.early_period is None:
            raise InputError("early_discount needs early_period: add the last day for it, as 10d")
        if self.early_discount == 1:
            raise InputError("early_discount: 1 would be 100%: write 1% or 0.01")
        if self.price is not None and self._demand_at(self.price) <= 0:
            raise InputError(f"nothing sells at price {self.price:g}: lower it, or elasticity")
        super().check()

    def cautions(self) -> list[str]:
        warnings = super().cautions()
        if self.price is None and self._demand_at(self.default_limits()["price_min"]) <= 0:
            warnings.append("This item loses money at every price: none sells above its cost.")
        if odd := [cost for _, cost in self.price_breaks if not 0.2 < cost / self.unit_cost < 3]:
            warnings.append(f"price_breaks has a cost of {odd[0]:g}, far from unit_cost: check it.")
        return warnings

    def default_limits(self) -> dict[str, Expression]:
        return super().default_limits() | {
            "price_min": least(self.unit_cost, *(cost for _, cost in self.price_breaks)),
            "price_max": 10 * most(self.unit_cost, self._todays_price()),
        }

    def _todays_price(self) -> Expression:
        return self.price if self.reference_price is None else self.reference_price

    def _demand_at(self, price: Expression) -> Expression:
        if self.elasticity is None:
            return self.demand
        ratio = price / self._todays_price()
        if self.demand_curve == "linear":
            return self.demand * (1 - self.elasticity * (ratio - 1))
        return self.demand * ratio**-self.elasticity

    def formulate(self, model: Model) -> None:
        price, demand = self._add_price_and_demand(model)
        decay = self.decay_rate
        likely_demand = self._demand_at(model.about.starts["price"])
        cycle = add_cycle(
            model, self, eoq_cycle(self.order_cost, self.unit_cost * likely_demand, decay)
        )
        stock = Stock(cycle, demand, decay=decay, nodes=self.nodes)
        quantity = add_quantity(model, stock)
        self._add_order_rules(model)

        freight = add_freight(model, self.freight)
        cost, due = self._add_payment(model)
        used = add_credit_cases(model, due)

        earning = price if self.interest_on == "revenue" else cost
        add_profit(
            model,
            income={
                "revenue": price * stock.sold(),
                "interest_income": earning * self.interest_earned * stock.banked(used, due),
            },
            costs={
                "purchases": cost * quantity,
                "ordering": self.order_cost,
                "freight_cost": freight,
                "holding": (self.holding_cost + self.holding_rate * cost) * stock.held(),
                "interest_cost": cost * self.interest_charged * stock.held(used),
            },
        )

    def _add_price_and_demand(self, model: Model) -> tuple[Expression, Expression]:
        cheapest = self.default_limits()["price_min"]
        if self.price is not None or self.elasticity is None:
            price = add_price(model, self, self.price)
        elif self.demand_curve == "isoelastic":
            price = add_price(model, self, markup_price(cheapest, self.elasticity))
        else:
            return self._add_linear_demand(model, cheapest, self.elasticity)
        return price, self._demand_at(price)

    def _add_linear_demand(
        self, model: Model, cheapest: Expression, slope: Expression
    ) -> tuple[Expression, Expression]:
        """Demand is the free variable here: from the price, it would cancel badly near zero."""
        today = self._todays_price()
        guess = (cheapest + today * (1 + 1 / slope)) / 2
        price = add_price(model, self, guess)
        model.demand_share = pyo.Var(bounds=(1e-9, 1 + slope), doc="of demand at reference_price")
        model.about.starts["demand_share"] = self._demand_at(guess) / self.demand
        on_curve = price == today * (1 + (1 - model.demand_share) / slope)
        model.price_follows_demand = pyo.Constraint(expr=on_curve)
        return price, self.demand * model.demand_share

    def _add_order_rules(self, model: Model) -> None:
        if self.min_order is not None:
            model.smallest_order = pyo.Constraint(expr=model.quantity >= self.min_order)
        if self.max_order is not None:
            model.largest_order = pyo.Constraint(expr=model.quantity <= self.max_order)
        if self.pack_size is not None:
            packs = add_derived(model, "packs", "packs per order", pyo.PositiveIntegers)
            define(model, packs, model.quantity / self.pack_size)

    def _add_payment(self, model: Model) -> tuple[Expression, Expression]:
        """The cost of a unit and the day of payment, after tiers and any early discount."""
        billed = add_derived(model, "unit_cost_billed", "money per unit, before early discount")
        costs = [self.unit_cost, *(cost for _, cost in self.price_breaks)]
        options = [Option("unit cost {}", [cost], sets=[(billed, cost)]) for cost in costs]
        add_tiers(model, "price_tier", [start for start, _ in self.price_breaks], options)

        credit = add_derived(model, "credit_granted", "years")
        early_day = add_derived(model, "early_day", "last day for the early discount, years")
        early_period = 0 if self.early_period is None else self.early_period
        options = [
            Option(
                "{} days of credit",
                [DAYS_A_YEAR * period],
                sets=[(credit, period), (early_day, least(early_period, period))],
            )
            for period in (self.credit_period, *(period for _, period in self.credit_tiers))
        ]
        add_tiers(model, "credit_tier", [start for start, _ in self.credit_tiers], options)

        early = add_derived(model, "takes_early_discount", "1 or 0", pyo.Binary)
        if self.early_discount is None:
            define(model, early, 0)
        else:
            left = Option("early discount left", sets=[(early, 0)])
            taken = Option("early discount taken", sets=[(early, 1)])
            add_choice(model, "early_payment", [left, taken])
        discount = 0 if self.early_discount is None else self.early_discount
        paid = billed * (1 - discount * early)
        model.unit_cost_paid = pyo.Expression(expr=paid, doc="money per unit")
        return model.unit_cost_paid, early * early_day + (1 - early) * credit
