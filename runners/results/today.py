"""What a policy gains over today's, and how much of that comes from the order and the price.

Each figure is the best profit of a variant: the item's own model with some inputs changed, so no
profit formula stands here.

    gain            = advised profit - profit at today's price and today's order size
    gain_from_price = best profit at the advised price - best profit at today's price
    gain_from_order = gain - gain_from_price
    gain_at_worst   = gain_from_price, at the worse end of the elasticity's 90% interval
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from tradelot.formulations import Formulation, Retail
from tradelot.formulations.inputs.display import money
from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.retail.selling import demand_at, is_sold, todays_price

from .result import Comparison, Result

STANDARD_ERRORS = 1.645  # to each side, for a 90% interval
_FREE_PRICE_RULES = dict.fromkeys(("price_min", "price_max"))
_ORDER_RULES = dict.fromkeys(("pack_size", "cycle", "cycle_min", "cycle_max"))
_PRICE, _ORDER = re.compile(r"\bprice\b"), re.compile(r"\b(quantity|cycle|cycle_days|packs)\b")


class Advised(NamedTuple):
    """A policy to compare with today's. If it `is_shared`, other items shaped its order."""

    inputs: Retail
    constraints: tuple[str, ...]
    price: float
    profit: float
    is_shared: bool = False


class Variant(NamedTuple):
    """An item with changed inputs. `owner` is the place of its policy among those compared."""

    owner: int
    changes: Mapping[str, object]
    constraints: tuple[str, ...]


Profits = Callable[[list[Variant]], Sequence[float | None]]  # None where there is no sure optimum


def check_can_compare(model: type[Formulation]) -> None:
    """Raise InputError for a model that does not know today's price and order."""
    if not issubclass(model, Retail):
        raise InputError(
            f"compare needs today's price and order, which {model.name} does not have: "
            "use the retail model, or leave compare out"
        )


def compared(result: Result, constraints: tuple[str, ...], solve: Callable[..., Result]) -> Result:
    """One item's result with its comparison. `solve` solves each variant."""

    def profit(variant: Variant) -> float | None:
        try:
            other = solve(result.inputs.replace(**variant.changes), constraints=variant.constraints)
        except InputError:
            return None
        return other.profit if other.status in ("optimal", "at_limit") else None

    if not result.has_policy:
        return replace(result, _comparison=Comparison())
    advised = Advised(result.inputs, constraints, result.price, result.profit)
    ((comparison, warnings),) = compare([advised], lambda variants: list(map(profit, variants)))
    return replace(result, _comparison=comparison, warnings=[*result.warnings, *warnings])


def compare(advised: Sequence[Advised], profits: Profits) -> list[tuple[Comparison, list[str]]]:
    """Each policy's comparison and warnings. All the variants are solved in one call."""
    wanted = [_variants(at, one) for at, one in enumerate(advised)]
    found = iter(profits([variant for own in wanted for variant in own.values()]))
    return [
        _comparison(one, {name: next(found) for name in own})
        for one, own in zip(advised, wanted, strict=True)
    ]


def _today(item: Retail) -> float:
    """Today's price; 0 for an item that is not sold."""
    return float(todays_price(item)) if is_sold(item) else 0.0


def _variants(at: int, advised: Advised) -> dict[str, Variant]:
    """The variants that one comparison needs, by name, but none that is the advised policy."""
    item, today = advised.inputs, _today(advised.inputs)
    # A limit on the price alone may rule today's out, and says nothing of the order.
    kept = tuple(t for t in advised.constraints if _ORDER.search(t) or not _PRICE.search(t))

    def best_order(price: float, **changes: object) -> Variant:
        return Variant(at, {**_FREE_PRICE_RULES, "price": price, **changes}, kept)

    variants = {}
    if advised.is_shared or advised.price != today:
        variants["todays price"] = best_order(today)
    if advised.is_shared and advised.price != today:
        variants["new price"] = best_order(advised.price)
    if order := item.current_quantity:
        # Today's order is a fact, so it is let off every rule, and the cap on freight too.
        freight = [*item.freight[:-1], *((math.inf, fee) for _, fee in item.freight[-1:])]
        as_it_is = {"price": today, "min_order": order, "max_order": order, "freight": freight}
        variants["today"] = Variant(at, {**_FREE_PRICE_RULES, **_ORDER_RULES, **as_it_is}, ())
    for name, elasticity in _elasticities(advised).items():
        if _sells(item, advised.price, elasticity):
            variants[name] = best_order(advised.price, elasticity=elasticity)
    return variants


def _elasticities(advised: Advised) -> dict[str, float]:
    """The ends of the elasticity's interval, if it has an error and the price moves."""
    item = advised.inputs
    if item.elasticity is None or not item.elasticity_error or advised.price == _today(item):
        return {}
    reach = STANDARD_ERRORS * item.elasticity_error
    return {"lower": max(item.elasticity - reach, 0.0), "higher": item.elasticity + reach}


def _sells(item: Retail, price: float, elasticity: float) -> bool:
    """Whether anything sells at this price, if the elasticity is this one."""
    return bool(demand_at(item.model_copy(update={"elasticity": elasticity}), price) > 0)


def _comparison(
    advised: Advised, found: Mapping[str, float | None]
) -> tuple[Comparison, list[str]]:
    """The gains and their warnings, from the variants' profits. None is a profit not found."""
    at_todays_price = found.get("todays price", advised.profit)
    current = found.get("today", at_todays_price)
    at_new_price = found.get("new price", at_todays_price if advised.is_shared else advised.profit)
    gain, from_price = _less(advised.profit, current), _less(at_new_price, at_todays_price)
    at_worst = None if advised.inputs.elasticity_error is None else from_price
    if elasticities := _elasticities(advised):
        ends = [_less(found.get(name, 0.0), at_todays_price) for name in elasticities]
        at_worst = None if None in ends else min(end or 0.0 for end in ends)

    warnings = []
    if None in found.values():
        warnings.append(
            "The comparison with today has gaps: no best order was found at today's price or "
            "size, or at the ends of the elasticity's range. Check the limits on the order."
        )
    if at_worst is not None and at_worst < 0:
        warnings.append(
            f"The new price could earn {money(-at_worst)} a year less than today's, within the "
            "elasticity's error: try it on a small scale, or lower max_price_change."
        )
    elif from_price is not None and from_price < 0:
        warnings.append(
            f"The new price earns {money(-from_price)} a year less than today's, "
            "which the rules on the price do not allow."
        )
    return Comparison(current, gain, from_price, _less(gain, from_price), at_worst), warnings


def _less(amount: float | None, other: float | None) -> float | None:
    """Their difference, without the last digits in which two solves of one policy may differ."""
    if amount is None or other is None:
        return None
    return 0.0 if math.isclose(amount, other, rel_tol=1e-10) else amount - other
