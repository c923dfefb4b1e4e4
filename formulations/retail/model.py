"""The retail model's profit, from its price, its supplier's terms and its stock."""

from collections.abc import Collection, Mapping

from ..pieces.credit import add_credit
from ..pieces.expressions import Expression, Model
from ..pieces.profit import add_profit
from ..pieces.tiers import add_freight
from . import buying, common_sense, cycle_limits, reordering, selling, stocking
from .item import RetailInputs


class Retail(RetailInputs):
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

    def formulate(self, model: Model) -> None:
        common_sense.refuse_if_not_ordered(self)
        price, demand = selling.add_price_and_demand(model, self)
        stock = stocking.add_stock(model, self, demand)
        buying.add_order_rules(model, self)
        reordering.add_review_limit(model, self)
        freight = add_freight(model, self.freight)
        cost, due = buying.add_payment(model, self)
        credit = add_credit(
            model,
            stock,
            due,
            customers=self.customer_credit_period,
            deposit=self.deposit,
            deposit_period=self.deposit_period,
        )

        earning = price if self.interest_on == "revenue" and selling.is_sold(self) else cost
        income = {
            "revenue": price * stock.sold(),
            "interest_income": earning * self.interest_earned * credit.banked,
        }
        costs = {
            "purchases": cost * stock.ordered,
            "ordering": self.order_cost,
            "freight_cost": freight,
            "holding": (self.holding_cost + self.holding_rate * cost) * stock.held(),
            "interest_cost": cost * self.interest_charged * credit.financed,
            **stocking.shortage_costs(self, stock),
        }
        if self.freight_rate is not None:
            costs["freight_cost"] = freight + self.freight_rate * cost * stock.ordered
        if self.lead_time is not None:
            reordering.add_reorder_point(model, self, demand, self._covered_time(model))
        if self.service_level is not None:
            rate = self.holding_rate + self.interest_charged + self.decay_rate
            yearly = (self.holding_cost + cost * rate) * model.safety_stock
            costs["safety_stock_cost"] = yearly * model.cycle
        add_profit(model, income, costs)

    def _covered_time(self, model: Model) -> Expression:
        """The time over which safety stock must cover the spread of demand."""
        return reordering.exposed_time(self)

    @classmethod
    def _result_fields(cls, names: Collection[str]) -> tuple[str, ...]:
        added = [*stocking.cycle_fields(names), *reordering.reorder_fields(names)]
        return tuple(dict.fromkeys([*cls.details, *added]))

    def default_limits(self) -> dict[str, Expression]:
        usual = super().default_limits()
        return selling.default_price_limits(self) | {
            "cycle_min": cycle_limits.shortest_cycle(self, usual["cycle_min"]),
            "cycle_max": cycle_limits.longest_cycle(self, usual["cycle_max"]),
        }

    def _given_limits(self, name: str) -> tuple[Expression | None, Expression | None]:
        return selling.price_limits(self) if name == "price" else super()._given_limits(name)

    def check(self) -> None:
        selling.check_price(self)
        buying.check_terms(self)
        stocking.check_stock(self)
        reordering.check_service(self)
        super().check()

    def _check_range(self, name: str, fixed: float | None, defaults: Mapping[str, float]) -> None:
        if name == "price":
            fixed = selling.settled_price(self)
            defaults = defaults if self.max_price_change is None else {}
        super()._check_range(name, fixed, defaults)

    def cautions(self) -> list[str]:
        return [
            *super().cautions(),
            *selling.price_cautions(self),
            *buying.terms_cautions(self),
            *stocking.stock_cautions(self),
            *cycle_limits.cycle_cautions(self, super().default_limits()["cycle_max"]),
            *common_sense.input_doubts(self),
        ]

    def _remarks(self, values: Mapping[str, float]) -> list[str]:
        return [
            *super()._remarks(values),
            *selling.price_remarks(self, values["price"]),
            *common_sense.policy_doubts(self, values),
        ]
