"""Which input a column's header names, and in what unit."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from typing import Any, Literal, NamedTuple, get_args, get_origin

from tradelot.formulations import MODELS, Formulation
from tradelot.formulations.inputs.units import Kind, periods_a_year, time_unit

from .currencies import is_money
from .numerals import CURRENCY, parse_numeral
from .values import Cell

ModelClass = type[Formulation]
SPECIAL = ("model", "constraints")
RESULTS = ("status", "cycle_days", "quantity", "profit", "case", "message", "solver")
LONGEST_HEADER = 100  # characters; a longer cell is a title or a remark
_MOST_WORDS = 8  # in the name of an input
_PERCENT = {"%", "pct", "percent", "percentage"}
_KINDS = {
    **dict.fromkeys(("rate a year", "share"), "rate"),
    **{unit: unit for unit in ("duration", "schedule", "units", "units a year")},
    "text": "terms",
}
# Words that may follow an input's name, if its description speaks of the same thing.
_PER = {
    "year": {"year", "yr", "y", "annual", "yearly", "annum", "p", "pa"},
    "unit": {"unit", "units", "each", "ea", "pc", "pcs", "piece", "pieces", "item", "items"},
    "order": {"order"},
}


class InputColumn(NamedTuple):
    """An input of a model, as a table's column gives it.

    Attributes:
        name: The input's name.
        kind: How its cells are read: "number", "text", "other", or a value of `_KINDS`.
        unit: What the header adds to a bare number, such as "days", "%" or "/month".
        choices: The words that it may hold, if there are only a few.
        needs_exact_name: Whether a header that differs in case or spacing is not read.
        only_adds_fields: Whether it is a side input, which cannot change the policy.
        zero_is_none: Whether a 0 means that there is no such limit or charge.
        counts_units: Whether it counts units of the item, so that money in it is a mistake.
    """

    name: str
    kind: str
    unit: str = ""
    choices: tuple[str, ...] = ()
    needs_exact_name: bool = False
    only_adds_fields: bool = False
    zero_is_none: bool = False
    counts_units: bool = False

    @property
    def is_text(self) -> bool:
        """Whether its cells are words, in which no decimal mark is looked for."""
        return self.kind in ("text", "terms")


def key(header: object) -> str:
    """A header without its case, spaces and punctuation."""
    return "".join(words_of(header)) if isinstance(header, str) else ""


def words_of(header: str) -> list[str]:
    """A header's words in lower case. A percent sign counts as one."""
    return re.findall(r"[^\W_]+|%", unicodedata.normalize("NFKC", header).casefold())


def spaced_words(header: str) -> list[str]:
    """Like `words_of`, but MinOrderQty is three words."""
    return words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))


def _leaves(annotation: Any) -> Iterator[Any]:
    """The plain types and the metadata in a type annotation, however deeply they are nested."""
    if get_origin(annotation) is Literal:
        yield from map(type, get_args(annotation))
    elif arguments := get_args(annotation):
        for argument in arguments:
            yield from _leaves(argument)
    else:
        yield annotation


@cache
def inputs_of(model: ModelClass) -> dict[str, InputColumn]:
    """How each input of a model is read from a table, by its name."""
    found, by_quantity = {}, ["price_breaks", "credit_tiers"]
    if "freight_basis" not in model.model_fields:  # an order's freight may go by its value
        by_quantity.append("freight")
    for name, field in model.model_fields.items():
        leaves = [*field.metadata, *_leaves(field.annotation)]
        units = [leaf.unit for leaf in leaves if isinstance(leaf, Kind)]
        is_numeric = float in leaves or int in leaves
        kind = "number" if is_numeric else "text" if str in leaves else "other"
        kind = _KINDS.get(units[0], kind) if units else kind
        choices = tuple(word for word in get_args(field.annotation) if isinstance(word, str))
        found[name] = InputColumn(
            name,
            kind,
            choices=choices,
            needs_exact_name=name in model._exact_name_only,
            only_adds_fields=name in model._only_add_fields,
            zero_is_none=name in model._zero_is_none,
            counts_units=kind in ("units", "units a year") or name in by_quantity,
        )
    return found


@lru_cache(4096)
def match_input(header: str, model: ModelClass) -> InputColumn | None:
    """The input that `header` names, alone or with a unit that we understand."""
    if header in inputs_of(model):
        return inputs_of(model)[header]
    column, rest = split_header(header, model)
    if column and column.counts_units and column.kind != "schedule" and is_money(header):
        return None
    if column is None or not rest:
        return column
    if header.strip().lower().replace(" ", "_") in RESULTS:
        return None
    unit = _unit(rest, column, model, is_set_apart=bool(re.search(r"[(\[,/]", header)))
    if unit and column.kind == "terms":  # too often a column of codes to be read unasked
        column = column._replace(needs_exact_name=True)
    return None if unit is None else column._replace(unit=unit)


def split_header(header: str, model: ModelClass) -> tuple[InputColumn | None, list[str]]:
    """The input whose name starts the header, and the words after it."""
    words, by_key = words_of(header), _by_key(model)
    for count in range(min(len(words), _MOST_WORDS), 0, -1):
        if column := by_key.get("".join(words[:count])):
            return column, words[count:]
    return None, []


@cache
def _by_key(model: ModelClass) -> dict[str, InputColumn]:
    return {key(name): column for name, column in inputs_of(model).items()}


def _unit(
    words: list[str], column: InputColumn, model: ModelClass, is_set_apart: bool
) -> str | None:
    """The unit to add to bare numbers, "" for none, or None if the words are not understood."""
    left = [word for word in words if word not in ("in", "per", "a")]
    if column.kind == "duration":
        return time_unit(left[0]) if len(left) == 1 else None
    if column.is_text:
        is_days = column.kind == "terms" and left == ["days"]
        return "days" if is_days else "" if left == ["text"] else None
    if column.kind == "units a year":
        periods = [word for word in left if word not in _PER["unit"]]
        if len(periods) == 1 and periods_a_year(periods[0]) not in (None, 1):
            return f"/{periods[0]}"
    unit = "%" if column.kind == "rate" and _PERCENT.intersection(left) else ""
    known = _PERCENT if unit else set()
    if column.kind in ("number", "units", "units a year", "schedule"):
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
        if words_of(unit):
            joined[place] = f"{name} ({unit.strip(' ()[]')})"
        if words_of(unit) or CURRENCY.search(unit):
            is_understood |= count_known([joined[place]], default) > 0
    return joined if is_understood else None


def count_known(cells: Iterable[Cell], default: ModelClass) -> int:
    """How many different inputs, of any model, these cells name.

    The count picks the row of headers and the sheet. Side inputs and those that need their exact
    name must not change that choice for a stored table, so together they count as one, and only if
    the row names nothing else.
    """
    names, has_others = set(), False
    for cell in cells:
        if isinstance(cell, str) and len(cell) < LONGEST_HEADER:
            matches = (match_input(cell, model) for model in (default, *MODELS.values()))
            if key(cell) in SPECIAL:
                names.add(key(cell))
            for column in filter(None, matches):
                if not (column.only_adds_fields or column.needs_exact_name):
                    names.add(column.name)
                    break
                has_others = True
    return len(names) or int(has_others)
