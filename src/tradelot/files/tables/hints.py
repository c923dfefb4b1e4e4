"""Warnings for a column that is not used, but may be an input or change what the others mean."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import islice

from tradelot.formulations import MODELS

from .account import FileKind
from .cells import as_passed_through, says_none
from .column_map import flag_for, quoted
from .currencies import clash, currency_named, is_money
from .guessing import column_named, likely_input, may_be, qualifier_of, with_unit
from .headers import (
    RESULTS,
    SPECIAL,
    InputColumn,
    ModelClass,
    inputs_of,
    key,
    match_input,
    split_header,
    words_of,
)
from .look_alikes import DEAD_ROWS, NAMES, PACKS
from .source import Record
from .values import as_text

_MOST_CATEGORIES = 50  # a column with more different cells is no status or unit
_CHUNK = 2000
_SHOWN = 6
_NO = ("no", "n", "false", "f", "0")


def hint_for(
    header: str,
    models: Sequence[ModelClass],
    taken: Collection[str],
    kind: FileKind = "items",
    others: Collection[str] = (),
    cells: Sequence[str] = (),
) -> str | None:
    """Why a column may have been meant as an input, and the flag to add.

    Args:
        header: The column's header.
        models: The models whose inputs the file may give.
        taken: The names that the run already has a column for.
        kind: The file's part in the run.
        others: Names that the file may give besides the models' inputs.
        cells: Texts that the column holds, if they are known.

    Returns:
        Words that follow "column X" in a warning, or None if it looks like no free name.
    """
    results = [*RESULTS, *(name for model in models for name in model.details)]
    if models and kind != "price list" and key(header) in map(key, results):
        return None
    inputs = {name: column for model in models for name, column in inputs_of(model).items()}
    known = {name: column_named(name) for name in others} | inputs
    free = {name: known[name] for name in sorted(known) if name not in taken}
    for model in models:
        if (column := match_input(header, model)) and column.name in free and not column.choices:
            return _advice(column, header)
        column, rest = split_header(header, model)
        if column and column.name in free and column.counts_units and is_money(header):
            return f"is money, and {column.name} counts units: to use it, convert it to units"
        if column and column.name in free and _is_a_unit(header, rest):
            return (
                f"looks like {column.name}, in a unit that is not understood: to use it, convert "
                f"it to the unit that `tradelot models` gives, and name it {column.name}"
            )
    if models:
        free |= {name: InputColumn(name, "text") for name in SPECIAL if name not in taken}
    if any(key(header) == key(name) for name in free if name not in others):
        return None  # the buyer's own Model or Variant
    if (meant := likely_input(header, free, kind)) and may_be(meant, cells):
        return _advice(free[meant], header)
    for model in MODELS.values() if models else ():
        column = match_input(header, model)
        if column and column.name not in inputs and not column.only_adds_fields:
            return f"is an input of {model.name}: choose that model to use it"
    return None


def _is_a_unit(header: str, rest: list[str]) -> bool:
    return bool(re.search(r"[(\[/%]", header)) or rest[:1] in (["per"], ["in"])


def _advice(column: InputColumn, header: str) -> str:
    return f"looks like {column.name}: to use it, add {flag_for(with_unit(column, header), header)}"


def column_warnings(
    name: str,
    kind: FileKind,
    unused: Mapping[int, str],
    taken: Collection[str],
    records: Iterable[Record],
    models: Sequence[ModelClass] = (),
    others: Collection[str] | None = None,
) -> Iterator[str]:
    """Warn of each unused column that matters, by its header or by what it holds.

    Args:
        name: The file's name.
        kind: The file's part in the run.
        unused: The headers of the unused columns, by their places.
        taken: The names that the run already has a column for.
        records: The rows in use. Reading stops once no column can be a status or a unit.
        models: The models whose inputs the file may give.
        others: Names that it may give besides. By default, all those listed for its `kind`.
    """
    contents = _categories(records, unused)
    others = NAMES[kind] if others is None else others
    hinted = {likely_input(header, ["reserved", "cost_per"], kind) for header in unused.values()}
    for place, header in unused.items():
        cells = contents.get(place, Counter())
        filled = [text for text, _ in cells.most_common() if not says_none(text)]
        if cells and not filled:
            continue  # exports are full of columns that nobody fills
        hint = (
            _about_void_rows(header, cells, kind)
            or hint_for(header, models, taken, kind, others, filled)
            or _about_qualifier(header, filled, kind, {*taken, *filter(None, hinted)})
        )
        if hint:
            yield f"{name}: column {header!r} {hint}"


def _categories(records: Iterable[Record], places: Iterable[int]) -> dict[int, Counter[str]]:
    """How often each text occurs, in those of the columns that hold only a few different ones."""
    counts, records = {place: Counter[str]() for place in places}, iter(records)
    while counts and (chunk := [cells for _, cells in islice(records, _CHUNK)]):
        for place, count in list(counts.items()):
            cells = (row[place] if place < len(row) else None for row in chunk)
            count.update(c if type(c) is str else as_text(as_passed_through(c)) for c in cells)
            if len(count) > _MOST_CATEGORIES:
                del counts[place]
    return counts


def _dead_marks(header: str, cells: Counter[str], kind: FileKind) -> list[str]:
    """The texts in a column that say that their row should not count."""
    qualifier = qualifier_of(header)
    filled = [text for text, _ in cells.most_common() if not says_none(text)]
    if qualifier == "active":
        return [text for text in filled if key(text) in _NO]
    if qualifier == "struck out":
        return [text for text in filled if key(text) not in _NO]
    words = {key(word) for word in DEAD_ROWS[kind].split(", ")}
    return [text for text in filled if key(text) in words]


def _condition_for(header: str, cells: Counter[str], kind: FileKind) -> str | None:
    """The `--where` that would leave out the rows which this column marks as void."""
    dead = [text.strip() for text in _dead_marks(header, cells, kind)]
    is_dated = not cells or any(re.search(r"\d\d", text) for text in dead)
    if qualifier_of(header) == "struck out" and is_dated:  # the time of each cancellation
        return f"{header}="
    return f"{header}!={','.join(dead)}" if dead else None


def proposed_conditions(
    kind: FileKind, unused: Mapping[int, str], records: Iterable[Record]
) -> list[str]:
    """The `--where` conditions that `column_warnings` would propose against void rows."""
    contents = _categories(records, unused)
    found = (_condition_for(h, contents.get(place, Counter()), kind) for place, h in unused.items())
    return list(filter(None, found))


def _about_void_rows(header: str, cells: Counter[str], kind: FileKind) -> str | None:
    if not (condition := _condition_for(header, cells, kind)):
        return None
    found, flag = "marks rows that may be void", f"--where {quoted(condition)}"
    if dead := _dead_marks(header, cells, kind):
        found = f"says {_some(dead)} in {sum(cells[text] for text in dead):,} of the rows"
    return f"{found}, which count like the rest: to leave them out, add {flag}"


def _about_qualifier(
    header: str, filled: Sequence[str], kind: FileKind, given: Collection[str]
) -> str | None:
    """How a column that is no input changes what its rows mean, and what to do about it.

    `filled` are its different texts, the commonest first, unless there are too many to keep.
    `given` are the names that the run has a column for, or a hint.
    """
    counts_lines = kind in ("sales", "open orders")
    packs = [text for text in filled if set(words_of(text)).intersection(PACKS.split(", "))]
    is_all_zero = bool(filled) and not re.search(r"[1-9]", "".join(filled))
    match qualifier_of(header):
        case "status" if filled[1:]:
            return f"holds {_some(filled)}, which all count alike: {_to_keep(header, filled)}"
        case "currency" if currencies := clash(map(currency_named, filled)):
            return f"holds {currencies}, and nothing is converted: {_to_keep(header, filled)}"
        case "location" if filled[1:] and counts_lines:
            return f"holds {_some(filled)}, which are added up: {_to_keep(header, filled)}"
        case "unit" if packs and counts_lines and filled[1:]:
            return (
                f"says {_some(packs)}, but each counts as one unit: convert the quantities to "
                "the unit in which the item is stocked"
            )
        case "unit" if packs and not counts_lines and "cost_per" not in given:
            return (
                f"says {_some(packs)}, but unit_cost is taken as the cost of one unit of demand: "
                "if it is for a pack of several, give their number as cost_per"
            )
        case "available" if "on_hand" in given and "reserved" not in given:
            return (
                "looks like the stock that is not yet promised to customers: to count only that, "
                f"add {flag_for('on_hand', header)}"
            )
        case "due" if "on_order" in given:
            return (
                "looks like the day on which on_order arrives. It is not read here, so that stock "
                "counts as if it came in time: only a plan's open_orders file gives such days"
            )
        case "received" if kind == "open orders" and not is_all_zero:
            flag = flag_for("received", header)
            return f"is not taken off quantity: if that is the whole order, add {flag}"
        case "money off" if kind == "sales" and not is_all_zero:
            return (
                "looks like a discount in money, which is not taken off the price: give each "
                "line's net total as amount, in place of price"
            )
        case "outstanding" if kind == "open orders":
            return f"looks like what is still to come: add {flag_for('quantity', header)}"
    return None


def _to_keep(header: str, filled: Sequence[str]) -> str:
    return f"to keep only one, add a flag like --where {quoted(f'{header}={filled[0].strip()}')}"


def _some(texts: Sequence[str]) -> str:
    shown = ", ".join(repr(text.strip())[:40] for text in texts[:_SHOWN])
    return shown + (" and more" if texts[_SHOWN:] else "")
