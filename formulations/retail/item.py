"""What a buyer knows of an item: the retail model's inputs."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any, Literal

from pydantic import PrivateAttr

from ..formulation import Formulation
from ..inputs.declaration import described
from ..inputs.errors import InputError
from ..inputs.payment_terms import SPELT_OUT, PaymentTerms, spell_out
from ..inputs.units import (
    Amount,
    CostSchedule,
    CreditPeriod,
    CreditSchedule,
    DecayRate,
    Elasticity,
    Flag,
    Fraction,
    FreightSchedule,
    Kind,
    Positive,
    PositiveUnits,
    Rate,
    Units,
    UnitsAYear,
    is_bare_years,
    read_credit_period,
    read_rate,
    read_units,
)
from ..pieces.expressions import Expression


def _read_balance(value: object) -> float:
    """Read stock on hand, which records show below zero if more was sold than had come in."""
    text = str(value).strip()
    is_owed = text.startswith(("-", "\N{MINUS SIGN}")) and len(text) > 1
    return -read_units(text[1:]) if is_owed else read_units(value)


def _read_life(value: object) -> float:
    """Read a shelf life, which cannot be zero."""
    if not (years := read_credit_period(value)):
        raise ValueError("0 is too small: write a time such as 21d, or leave it out")
    return years


def _read_review(value: object) -> float:
    """Read a review period. Nobody reviews stock once a year, so a bare 1 is refused too."""
    if is_bare_years(years := read_credit_period(value)):
        raise ValueError(f"a bare {years:g} would be years: write {years:g}d or {years:g}w")
    return years


_Review = Annotated[float, Kind(_read_review, "duration")]
_Life = Annotated[float, Kind(_read_life, "duration")]
_Balance = Annotated[float, Kind(_read_balance, "units")]
_Share = Annotated[float, Kind(read_rate, "share")]  # unlike a Fraction, it may pass 100%


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


# The inputs that take the cycle beyond "a delivery, and then sales until stock is gone".
WIDER_CYCLE = _names(
    "backorder_cost impatience lost_sale_cost production_rate fresh_period shelf_life "
    "display_effect customer_credit_period deposit deposit_period discount_kind"
)


class RetailInputs(Formulation):
    """The inputs of `Retail`, apart from its formulas.

    The modules beside this one each build one part of the model from these. While they do, every
    number is a Pyomo Param, so they may ask whether an input is given, but not how large it is.
    """

    _optional_details = ("packs",)
    _shorthands = _names("payment_terms observed_demand sales_note")
    _zero_changes_shape = _names(
        "price reference_price max_price_change impatience fresh_period display_effect "
        "customer_credit_period deposit"
    )
    _zero_is_none = _names(
        "max_order pack_size freight shelf_life production_rate backorder_cost cost_per"
    )
    _exact_name_only = (
        *_names("max_price_change price_step price_ending freight_rate service_level"),
        *_names("cost_per review_period reserved discontinued"),
        *_names("observed_demand stopped_selling sales_note"),
        *WIDER_CYCLE,
    )
    _only_add_fields = _names(
        "lead_time demand_sd on_hand on_order current_quantity elasticity_error"
    )
    _topics = {  # noqa: RUF012 (a ClassVar of Formulation)
        "Required": _names("demand unit_cost order_cost"),
        "Price": _names(
            "reference_price price elasticity demand_curve max_price_change price_step price_ending"
        ),
        "Holding stock": _names(
            "holding_cost holding_rate decay_rate fresh_period shelf_life display_effect "
            "space_per_unit"
        ),
        "Shortages": _names("backorder_cost impatience lost_sale_cost"),
        "Payment": _names(
            "payment_terms credit_period early_discount early_period credit_tiers "
            "interest_earned interest_charged interest_on deposit deposit_period "
            "customer_credit_period"
        ),
        "Order size": _names(
            "price_breaks discount_kind cost_per freight freight_rate min_order max_order "
            "pack_size production_rate"
        ),
        "When to order": _names(
            "lead_time review_period demand_sd service_level on_hand reserved on_order discontinued"
        ),
        "From the sales history": _names("observed_demand stopped_selling sales_note"),
        "Comparison with today": _names("current_quantity elasticity_error"),
        "Search": _names("cycle price_min price_max cycle_min cycle_max variant"),
    }

    demand: UnitsAYear = described("D0", "sales at reference_price")
    reference_price: Amount | None = described("P0", "today's price; or fix price", None)
    elasticity: Elasticity | None = described(
        "e", "% of demand lost per 1% on the price; else the price is kept", None
    )
    demand_curve: Literal["isoelastic", "linear"] = described(
        "", "how demand falls with price", "isoelastic"
    )
    unit_cost: Positive = described("c", "list cost of a unit")
    cost_per: PositiveUnits | None = described(
        "", "unit_cost and the costs in price_breaks are for this many units; else for 1", None
    )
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
    price_breaks: CostSchedule = described("", "from this quantity : cost of a unit", ())
    credit_tiers: CreditSchedule = described("", "from this quantity : credit period", ())
    min_order: Units | None = described("", "smallest order", None)
    max_order: PositiveUnits | None = described("", "largest order", None)
    pack_size: PositiveUnits | None = described("", "orders are whole packs", None)
    space_per_unit: Amount | None = described("", "read only by portfolio", None, unit="space")

    max_price_change: _Share | None = described(
        "", "the price stays this close to reference_price; 0 keeps it", None
    )
    price_step: Positive | None = described("", "prices go in steps of this, as 0.01 or 1", None)
    price_ending: Amount | None = described("", "added to the whole steps, as 0.99", None)
    freight_rate: _Share | None = described("f", "freight as a share of purchases", None)
    lead_time: CreditPeriod | None = described("", "from placing an order to its delivery", None)
    review_period: _Review | None = described(
        "R", "time between looks at the stock; else it is watched all the time", None
    )
    demand_sd: Amount | None = described(
        "σ", "standard deviation of a year's demand at reference_price", None, unit="units"
    )
    service_level: Fraction | None = described(
        "", "chance of no stock-out in a cycle; sets the safety stock", None
    )
    on_hand: _Balance | None = described("", "in stock now", None)
    reserved: Units | None = described("", "promised to customers; it comes off on_hand", None)
    on_order: Units | None = described("", "ordered, and not yet delivered", None)
    discontinued: Flag | None = described("", "the item is never ordered", None)
    observed_demand: Units | None = described(
        "", "what was really sold, to check demand against", None, unit="units a year"
    )
    stopped_selling: Flag | None = described("", "its sales have ended: it is not ordered", None)
    sales_note: str | None = described("", "a remark on its sales, repeated in warnings", None)
    current_quantity: PositiveUnits | None = described("", "today's order size", None)
    elasticity_error: Amount | None = described(
        "", "standard error of elasticity", None, unit="number"
    )

    backorder_cost: Positive | None = described(
        "", "of keeping a customer waiting; allows shortages", None, unit="money a unit-year"
    )
    impatience: Amount | None = described(
        "δ", "of those who would wait w years, 1 / (1 + δ w) do", None, unit="number"
    )
    lost_sale_cost: Amount | None = described("", "of each lost sale, beyond its margin", None)
    production_rate: UnitsAYear | None = described("r", "the order comes in at this rate", None)
    fresh_period: CreditPeriod | None = described("", "nothing spoils before this", None)
    shelf_life: _Life | None = described("", "the stock must be gone by then", None)
    display_effect: Amount | None = described(
        "b", "extra sales for each unit in stock", None, unit="units a unit-year"
    )
    customer_credit_period: CreditPeriod | None = described(
        "N", "customers pay this long after each sale", None
    )
    deposit: Fraction | None = described("α", "share of the bill that gets no credit", None)
    deposit_period: CreditPeriod | None = described(
        "L", "the deposit is paid this long before delivery", None
    )
    discount_kind: Literal["all-units", "incremental"] = described(
        "", "a break's cost holds for all units, or for those beyond it", "all-units"
    )

    variant: Literal["exact"] = described("", "this model has no published form", "exact")
    price: Amount | None = described("P", "fixes the selling price; 0 if it is not sold", None)

    # The limits allow today's price alone, as a fit sets them where it has no evidence.
    _is_pinned_to_today: bool = PrivateAttr(False)

    def model_post_init(self, context: object) -> None:
        """Spell out `payment_terms`, and refuse them beside inputs that say otherwise."""
        if self.price_step and self.reference_price:
            self._is_pinned_to_today = self.price_min == self.price_max == self.reference_price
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

    def per_unit(self, quoted: Expression) -> Expression:
        """The cost of one unit, from a cost that is quoted for `cost_per` units.

        Args:
            quoted: `unit_cost`, or one of the costs in `price_breaks`.

        Returns:
            That cost over `cost_per`, or the cost itself if `cost_per` is not given.

        Examples:
            >>> from tradelot.formulations import Retail
            >>> eggs = Retail(demand=900, price=5, unit_cost=36, cost_per=12, order_cost=8)
            >>> eggs.per_unit(eggs.unit_cost)
            3.0
        """
        return quoted if self.cost_per is None else quoted / self.cost_per

    @classmethod
    def merged(cls, given: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
        """Lay some inputs over others.

        New `payment_terms` replace the credit period and the early discount, and a new value for
        one of those replaces the terms.

        Args:
            given: The inputs so far.
            changes: The inputs that win. None removes one.

        Returns:
            The inputs together, not yet validated.
        """
        if changes.get("payment_terms") is not None:
            given = {**given, **dict.fromkeys(SPELT_OUT)}
        elif given.get("payment_terms") and changes.keys() & SPELT_OUT:
            kept = {} if "payment_terms" in changes else spell_out(given["payment_terms"])
            given = {**given, **kept, "payment_terms": None}
        return super().merged(given, changes)

    @classmethod
    def missing(cls, names: Collection[str]) -> list[str]:
        """Find the required inputs that are not given. Either kind of price will do.

        Args:
            names: The inputs that are given.

        Returns:
            The names to add, as an error message would list them.
        """
        is_priced = "price" in names or "reference_price" in names
        return super().missing(names) + ([] if is_priced else ["reference_price (or price)"])
