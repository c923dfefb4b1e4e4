"""The retail model: joint pricing and lot sizing under trade credit, for one real item.

It is the economic order quantity with price-dependent demand (Whitin 1955), exponential decay
(Ghare and Schrader 1963) and a permissible delay in payment (Goyal 1985). Freight brackets, price
breaks, credit tiers and the early discount are each a Disjunction. docs/models/retail.md has the
formulas.
"""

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

    P is the price and T the cycle. Q units are ordered at c each with freight F, and S are sold.
    A(u) is the unit-years in stock after time u, M the day of payment, and W the unit-years for
    which sales, valued at v, are in the bank before it.

    Every input is a keyword. Times are years, or text such as `"30d"`. Rates are yearly, as `0.15`
    or `"15%"`. Schedules are pairs, or text such as `"500:10 | 1000:19.6"`. `demand`, `unit_cost`,
    `order_cost` and one of `reference_price` and `price` are required.

    Attributes:
        demand: Units sold a year at `reference_price`.
        unit_cost: The list cost of a unit.
        order_cost: The fixed cost of an order, without freight.
        reference_price: Today's selling price.
        price: Fixes the selling price. It is 0 for an item that is used and not sold.
        elasticity: The % of demand lost for each 1% on the price. Without it, the price is kept.
        demand_curve: How demand falls with price: `isoelastic` or `linear`.
        max_price_change: The price stays within this share of `reference_price`.
        price_step: The price is `price_ending` plus a whole number of these.
        price_ending: For example 0.99, with a `price_step` of 1.
        holding_cost: Money for keeping a unit a year.
        holding_rate: The same as a yearly share of the unit's cost, without interest.
        decay_rate: The yearly rate at which stock spoils.
        fresh_period: Nothing spoils for this long after a delivery.
        shelf_life: A delivery must be gone by then.
        display_effect: Extra sales a year for each unit in stock.
        space_per_unit: The room that a unit takes, for a portfolio's limit on space.
        backorder_cost: Money for each unit-year that customers wait. It allows shortages.
        impatience: Of the customers who would wait w years, 1 / (1 + impatience w) do.
        lost_sale_cost: The cost of each lost sale, beyond its margin.
        payment_terms: Text such as `2/10 net 30`, short for the next three.
        credit_period: The time from delivery until the bill is due.
        early_discount: The share taken off a bill that is paid within `early_period`.
        early_period: The last day for that discount.
        credit_tiers: Pairs of (from this quantity, credit period).
        interest_earned: The rate earned on sales until the bill is due.
        interest_charged: The rate paid on stock after that.
        interest_on: Whether a sale earns interest on its `revenue` or on its `cost`.
        deposit: The share of the bill that is paid in advance.
        deposit_period: How long before delivery the deposit is paid.
        customer_credit_period: Customers pay this long after each sale.
        price_breaks: Pairs of (from this quantity, cost of a unit).
        discount_kind: A break's cost holds for `all-units`, or is `incremental`.
        cost_per: The number of units that `unit_cost` and the breaks' costs are quoted for.
        freight: Pairs of (up to this quantity, charge an order). The last caps the order.
        freight_rate: Further freight, as a share of purchases.
        min_order: The smallest order.
        max_order: The largest order.
        pack_size: An order is whole packs of this many units.
        production_rate: The order comes in at this many units a year, and not all at once.
        lead_time: The time from an order to its delivery. It brings a reorder point.
        review_period: The time between looks at the stock, if it is not watched all the time.
        demand_sd: The standard deviation of a year's demand at `reference_price`.
        service_level: The chance of no stock-out in a cycle. It brings safety stock.
        on_hand: Units in stock now. It brings the day of the next order.
        reserved: Units of `on_hand` that are promised to customers.
        on_order: Units ordered and not yet delivered.
        discontinued: If true, the item is never ordered.
        stopped_selling: The same, as `fit` finds it from the sales.
        observed_demand: Units a year really sold. A `demand` far from it brings a warning.
        sales_note: A remark on the item's sales, which is repeated in the warnings.
        current_quantity: Today's order size, for the comparison with today.
        elasticity_error: The standard error of `elasticity`, for the same comparison.
        cycle: Fixes the time between orders.
        price_min: The lowest price that is searched.
        price_max: The highest price that is searched.
        cycle_min: The shortest cycle that is searched.
        cycle_max: The longest cycle that is searched.
        variant: Always `exact`, since this model has no published form.

    Raises:
        InputError: An input is missing, unknown or unreadable, or contradicts another.

    Examples:
        With a fixed price and no terms it is the classic EOQ:

        >>> import tradelot
        >>> from tradelot.formulations import Retail
        >>> item = Retail(demand=1300, order_cost=8, holding_cost=0.225, unit_cost=1, price=2)
        >>> round(tradelot.solve(item).quantity, 3)
        304.047
    """

    details = ("packs", "unit_cost_paid", "freight_paid", "pay_after_days", "takes_early_discount")

    def formulate(self, model: Model) -> None:
        """Add the decisions, the cases and the profit.

        Args:
            model: The Pyomo model to fill, which holds only the inputs so far.

        Raises:
            InputError: The item is discontinued, or has stopped selling.
        """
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
        """The search limits on price and cycle that hold where no input sets one, by name."""
        usual = super().default_limits()
        return selling.default_price_limits(self) | {
            "cycle_min": cycle_limits.shortest_cycle(self, usual["cycle_min"]),
            "cycle_max": cycle_limits.longest_cycle(self, usual["cycle_max"]),
        }

    def _given_limits(self, name: str) -> tuple[Expression | None, Expression | None]:
        return selling.price_limits(self) if name == "price" else super()._given_limits(name)

    def check(self) -> None:
        """Raise InputError for inputs that contradict each other."""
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
        """Warnings that go with any result for these inputs, as sentences."""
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
