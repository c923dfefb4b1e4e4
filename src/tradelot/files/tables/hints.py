"""Hints for a column that is passed through, but may have been meant as an input."""

import re
from collections.abc import Collection, Sequence

from tradelot.formulations import MODELS
from tradelot.formulations.inputs.errors import closest
from tradelot.formulations.inputs.units import periods_a_year, time_unit

from .column_map import flag_for
from .headers import (
    RESULTS,
    SPECIAL,
    InputColumn,
    ModelClass,
    inputs_of,
    key,
    match_input,
    spaced_words,
    split_header,
)

_SHORT = {
    **{"minimum": "min", "maximum": "max", "quantity": "qty", "ord": "order", "purch": "purchase"},
    **{"std": "standard", "mult": "multiple", "pmt": "payment", "pay": "payment", "term": "terms"},
}
_FILLERS = {"annual", "yearly", "per", "of", "rate", "average", "avg", "in", "the"}
_LABELS = {"id", "no", "nr", "number", "code", "count", "date", "name", "type", "class", "group"}
# What purchasing systems call each input. The order of the words does not matter.
_TRADE_TERMS = {
    "demand": "usage, consumption, units sold, qty sold, sales qty, sales volume, demand qty, "
    "forecast, sales units",
    "unit_cost": "cost, purchase price, standard cost, standard price, cost price, buy price, "
    "vendor price, supplier price, purchase cost, last cost, item cost",
    "reference_price": "list price, selling price, sales price, sell price, retail price, "
    "current price, rrp, msrp",
    "order_cost": "ordering cost, po cost",
    "holding_rate": "carrying, carrying cost",
    "min_order": "moq, min order qty, min qty, min lot size, min order size, min purchase qty",
    "max_order": "max order qty, max lot size, max order size",
    "pack_size": "case pack, case size, case qty, pack qty, units case, units pack, "
    "order multiple, order qty multiple, multiple, rounding value, order increment, carton qty",
    "payment_terms": "terms, credit terms, vendor terms, supplier terms",
    "freight": "shipping, shipping cost, freight cost, freight charge, delivery charge",
    "lead_time": "delivery time, planned delivery time, vendor lead time, supplier lead time",
    "on_hand": "qty on hand, stock on hand, qoh, soh",
    "on_order": "qty on order, open po qty",
    "current_quantity": "order qty, typical order qty, reorder qty, usual order qty",
    "from_quantity": "min qty, break qty, from qty, qty, scale qty, moq, min order qty",
}


def hint_for(header: str, models: Sequence[ModelClass], taken: Collection[str]) -> str | None:
    """Why a column may have been meant as an input that is not `taken`, and the flag to add."""
    if key(header) in map(key, [*RESULTS, *(name for m in models for name in m.details)]):
        return None
    inputs = {name: column for model in models for name, column in inputs_of(model).items()}
    free = {name: inputs[name] for name in sorted(inputs) if name not in taken}
    for model in models:
        if (column := match_input(header, model)) and column.name in free and not column.choices:
            return _advice(column, header)
        column, rest = split_header(header, model)
        if column and column.name in free and _is_a_unit(header, rest):
            return (
                f"looks like {column.name}, in a unit that is not understood: to use it, convert "
                f"it to the unit that `tradelot models` gives, and name it {column.name}"
            )
    free |= {name: InputColumn(name, "text") for name in SPECIAL if name not in taken}
    if any(key(header) == key(name) for name in free):
        return None  # the buyer's own Model or Variant
    if meant := likely_input(header, free):
        return _advice(free[meant], header)
    for model in MODELS.values():
        column = match_input(header, model)
        if column and column.name not in inputs and not column.only_adds_fields:
            return f"is an input of {model.name}: choose that model to use it"
    return None


def _is_a_unit(header: str, rest: list[str]) -> bool:
    return bool(re.search(r"[(\[/%]", header)) or rest[:1] in (["per"], ["in"])


def _spaced(header: str) -> list[str]:
    return [_SHORT.get(w, w) for w in spaced_words(header)]


def _advice(column: InputColumn, header: str) -> str:
    words, unit = _spaced(header), ""
    if column.kind == "duration":
        unit = next(filter(None, map(time_unit, words)), "days")
    elif column.kind == "units a year":
        unit = next((word for word in words if periods_a_year(word) not in (None, 1)), "")
    elif column.kind == "rate" and "%" in words:
        unit = "%"
    flag = flag_for(
        f"{column.name} ({unit})" if unit or (unit := column.unit) else column.name, header
    )
    return f"looks like {column.name}: to use it, add {flag}"


def likely_input(header: str, names: Collection[str]) -> str | None:
    """The one of `names` that `header` rewords, cuts short or misspells."""
    typed = _spaced(re.sub(r"[(\[].*|%", "", header))
    if _LABELS.intersection(typed):  # variant_id and order_count are things of their own
        return None
    periods = {word for word in typed if len(word) > 1 and periods_a_year(word)}
    words = [word for word in typed if word not in periods]
    gist = set(words) - _FILLERS
    if gist in ({"qty"}, {"sales"}, {"units"}) and periods and "demand" in names:
        return "demand"
    for name in names:
        own = _spaced(name)
        spellings = [own, *map(str.split, _TRADE_TERMS.get(name, name).split(", "))]
        is_reworded = any(
            set(other) - _FILLERS == gist or "".join(other) == "".join(words) for other in spellings
        )
        is_cut_short = len(own) == len(words) > 1 and all(
            len(word) > 2 and full.startswith(word) for full, word in zip(own, words, strict=True)
        )
        if gist and (is_reworded or is_cut_short):
            return name
    by_key, joined = {key(name): name for name in names}, key(re.sub(r"[(\[].*|%", "", header))
    match = closest(joined, by_key, cutoff=0.8)
    return by_key[match] if match and len(joined) > 4 and match[0] == joined[0] else None
