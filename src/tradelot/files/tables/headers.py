"""Which input a column's header names, and in what unit."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from typing import Any, Literal, NamedTuple, get_args, get_origin

from tradelot.formulations import MODELS, Formulation
from tradelot.formulations.inputs.errors import closest
from tradelot.formulations.inputs.units import Kind, time_unit

from .numerals import CURRENCY, parse_numeral
from .values import Cell

ModelClass = type[Formulation]
SPECIAL = ("model", "constraints")
_RESULTS = ("status", "cycle_days", "quantity", "profit", "case", "message", "solver")
_PERCENT = {"%", "pct", "percent", "percentage"}
_KINDS = {"rate a year": "rate", "share": "rate", "duration": "duration", "schedule": "schedule"}
# Words that may follow an input's name, if its description speaks of the same thing.
_PER = {
    "year": {"year", "yr", "y", "annual", "yearly", "annum", "p", "pa"},
    "unit": {"unit", "units", "each", "ea", "pc", "pcs", "piece", "pieces", "item", "items"},
    "order": {"order"},
}
_TRADE_TERMS = {
    word: name
    for name, words in {
        "min_order": "moq minimumorder minimumorderquantity",
        "pack_size": "casepack casesize packqty unitspercase",
        "payment_terms": "terms creditterms",
        "freight": "shipping",
        "unit_cost": "cost purchaseprice",
    }.items()
    for word in words.split()
}
_FILLERS = {"annual", "yearly", "per", "of", "rate"}
_LABELS = {"id", "no", "nr", "number", "code", "count", "date", "name", "type", "class", "group"}


class InputColumn(NamedTuple):
    """`kind` is number, rate, duration, schedule, text or other; `unit` is what the header adds."""

    name: str
    kind: str
    unit: str = ""
    choices: tuple[str, ...] = ()


def key(header: object) -> str:
    """A header without its case, spaces and punctuation."""
    return "".join(_words(header)) if isinstance(header, str) else ""


def _words(header: str) -> list[str]:
    return re.findall(r"[^\W_]+|%", unicodedata.normalize("NFKC", header).casefold())


def _leaves(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) is Literal:
        yield from map(type, get_args(annotation))
    elif arguments := get_args(annotation):
        for argument in arguments:
            yield from _leaves(argument)
    else:
        yield annotation


@cache
def _inputs(model: ModelClass) -> dict[str, InputColumn]:
    found = {}
    for name, field in model.model_fields.items():
        leaves = [*field.metadata, *_leaves(field.annotation)]
        units = [leaf.unit for leaf in leaves if isinstance(leaf, Kind)]
        is_numeric = float in leaves or int in leaves
        kind = "number" if is_numeric else "text" if str in leaves else "other"
        kind = _KINDS.get(units[0], kind) if units else kind
        choices = tuple(word for word in get_args(field.annotation) if isinstance(word, str))
        found[name] = InputColumn(name, kind, choices=choices)
    return found


@lru_cache(4096)
def match_input(header: str, model: ModelClass) -> InputColumn | None:
    """The input that `header` names, alone or with a unit that we understand."""
    if header in _inputs(model):
        return _inputs(model)[header]
    column, rest = _split(header, model)
    if column is None or not rest:
        return column
    if header.strip().lower().replace(" ", "_") in _RESULTS:
        return None
    unit = _unit(rest, column, model, is_set_apart=bool(re.search(r"[(\[,/]", header)))
    return None if unit is None else column._replace(unit=unit)


def _split(header: str, model: ModelClass) -> tuple[InputColumn | None, list[str]]:
    """The input whose name starts the header, and the words after it."""
    words, by_key = _words(header), _by_key(model)
    for count in range(min(len(words), 8), 0, -1):
        if column := by_key.get("".join(words[:count])):
            return column, words[count:]
    return None, []


@cache
def _by_key(model: ModelClass) -> dict[str, InputColumn]:
    return {key(name): column for name, column in _inputs(model).items()}


def _unit(
    words: list[str], column: InputColumn, model: ModelClass, is_set_apart: bool
) -> str | None:
    """The unit to add to bare numbers, "" for none, or None if the words are not understood."""
    left = [word for word in words if word not in ("in", "per", "a")]
    if column.kind == "duration":
        return time_unit(left[0]) if len(left) == 1 else None
    if column.kind == "text":
        return "" if left == ["text"] else None
    unit = "%" if column.kind == "rate" and _PERCENT.intersection(left) else ""
    known = _PERCENT if unit else set()
    if column.kind in ("number", "schedule"):
        known = {word for word in left if CURRENCY.fullmatch(word)}
    if is_set_apart or known or left != words:  # a bare "price unit" is some other column
        info = model.describe()[column.name]
        about = f"{column.name} {info.unit} {info.meaning}".replace("price", "unit")
        known = known.union(*(_PER[per] for per in _PER if per in about))
    return unit if left and known.issuperset(left) else None


def with_units(
    header: Sequence[Cell], below: Sequence[Cell], default: ModelClass
) -> list[str] | None:
    """The header joined to the row below it, if that row holds the inputs' units."""
    label = next((cell for name, cell in zip(header, below, strict=False) if name), None)
    first = next(name for name in header if name)
    if not count_known([first], default) and key(str(label or "")) not in ("", "unit", "units"):
        return None  # it has a name, so it is an item
    joined, is_understood = list(header), False
    for place, (name, unit) in enumerate(zip(header, below, strict=False)):
        if unit is None or not count_known([name], default) or key(name) in SPECIAL:
            continue
        if not isinstance(unit, str) or parse_numeral(unit.strip()) or re.search(r"[1-9]", unit):
            return None
        if _words(unit):
            joined[place] = f"{name} ({unit.strip(' ()[]')})"
        if _words(unit) or CURRENCY.search(unit):
            is_understood |= count_known([joined[place]], default) > 0
    return joined if is_understood else None


def count_known(cells: Iterable[Cell], default: ModelClass) -> int:
    """How many different inputs, of any model, these cells name."""
    names = set()
    for cell in cells:
        if isinstance(cell, str) and len(cell) < 100:
            matches = (match_input(cell, model) for model in (default, *MODELS.values()))
            if key(cell) in SPECIAL:
                names.add(key(cell))
            elif column := next(filter(None, matches), None):
                names.add(column.name)
    return len(names)


def doubt_about(header: str, models: Sequence[ModelClass], taken: Iterable[str]) -> str | None:
    """Why a column that is passed through may have been meant as an input."""
    results = [*_RESULTS, *(detail for model in models for detail in model.details)]
    if key(header) in map(key, results):
        return None
    names = {name for model in models for name in model.model_fields}.union(SPECIAL)
    free = {key(name): name for name in sorted(names.difference(taken))}
    for model in models:
        column, rest = _split(header, model)
        if column and key(column.name) in free and _is_a_unit(header, rest):
            return (
                f"looks like {column.name}, in a unit that is not understood: to use it, convert "
                f"it to the unit that `tradelot models` gives, and name it {column.name}"
            )
    if meant := _misspelt(header, free):
        return f"looks like {meant}: rename it to use it as that input"
    for model in MODELS.values():
        if model not in models and match_input(header, model):
            return f"is an input of {model.name}: choose that model to use it"
    return None


def _is_a_unit(header: str, rest: list[str]) -> bool:
    return bool(re.search(r"[(\[/%]", header)) or rest[:1] in (["per"], ["in"])


def _misspelt(header: str, free: dict[str, str]) -> str | None:
    words = _words(re.sub(r"[(\[].*|%", "", header))
    if _LABELS.intersection(words):  # variant_id and order_count are things of their own
        return None
    for name in free.values():
        own = name.split("_")
        is_reworded = set(own) - _FILLERS == set(words) - _FILLERS  # min price, annual demand
        is_cut_short = len(own) == len(words) > 1 and all(
            len(word) > 2 and full.startswith(word) for full, word in zip(own, words, strict=True)
        )
        if is_reworded or is_cut_short:
            return name
    typed = "".join(words)
    if _TRADE_TERMS.get(typed) in free.values():
        return _TRADE_TERMS[typed]
    match = closest(typed, free, cutoff=0.8)
    return free[match] if match and len(typed) > 4 and match[0] == typed[0] else None
