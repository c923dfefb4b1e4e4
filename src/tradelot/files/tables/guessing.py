"""Which of our names a header looks like, by the table of look-alikes."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from tradelot.formulations import Retail
from tradelot.formulations.inputs.errors import closest
from tradelot.formulations.inputs.units import periods_a_year, time_unit

from .account import FileKind
from .cells import as_passed_through, says_none
from .headers import SPECIAL, InputColumn, inputs_of, key, match_input, spaced_words
from .look_alikes import FALSE_FRIENDS, NAMES, QUALIFIERS
from .numerals import CURRENCY
from .values import Cell, as_text

_SHORT_FORMS = {
    "minimum": "min",
    "maximum": "max",
    "quantity": "qty",
    "ord": "order",
    "purch": "purchase",
    "std": "standard",
    "mult": "multiple",
    "pmt": "payment",
    "pay": "payment",
    "term": "terms",
}
_FILLERS = {"annual", "yearly", "per", "of", "rate", "average", "avg", "in", "the"}
_LABELS = {"id", "no", "nr", "number", "code", "count", "date", "name", "type", "class", "group"}
_REMARK = re.compile(r"[(\[].*|%", re.DOTALL)
_PERIODS = ("day", "week", "month")  # a history may have one of these in place of a date
_DATES = ("date", "due", "valid_from", "valid_to")
_WORDED = ("sku", "supplier", "payment_terms", "discontinued", "in_stock", *SPECIAL, *_PERIODS)
MISSPELT = 0.8  # difflib's ratio, from which a header counts as a misspelling of a name


class Likeness(NamedTuple):
    """A header's match with one name. Matches sort from the likeliest to the least likely."""

    is_doubtful: bool
    rank: int
    name: str


class Guess(NamedTuple):
    """The input that a column looks like.

    Attributes:
        header: The column's header.
        name: The input, such as "lead_time".
        spelt: The input as `--column` takes it, with any unit, such as "lead_time (days)".
        is_doubtful: Whether the user should check this guess before it is used.
    """

    header: str
    name: str
    spelt: str
    is_doubtful: bool


def _words(header: str) -> list[str]:
    return [_SHORT_FORMS.get(word, word) for word in spaced_words(header)]


def _without_periods(words: Sequence[str]) -> list[str]:
    return [word for word in words if len(word) == 1 or not periods_a_year(word)]


def _forms(text: str) -> list[object]:
    """The forms by which spellings are compared: all the letters, and then the set of words.

    So "QtyOnHand" and "On-hand quantity" share a form. Units and periods are dropped first.
    """
    words = _without_periods(_words(_REMARK.sub("", text)))
    return [form for form in ("".join(words), frozenset(words) - _FILLERS) if form]


@cache
def _spellings(listed: str) -> dict[object, tuple[bool, int]]:
    """For each form of the spellings in a list, whether it is doubtful, and its rank."""
    found: dict[object, tuple[bool, int]] = {}
    for rank, spelling in enumerate(listed.split(", ")):
        for form in _forms(spelling):
            found.setdefault(form, (spelling.endswith("?"), rank))
    return found


def likenesses(header: str, table: Mapping[str, str]) -> list[Likeness]:
    """The names in a table of look-alikes that list `header`, the likeliest first."""
    if key(header) in map(key, FALSE_FRIENDS):
        return []
    # Odoo heads a column with its path, as in "Order Lines/Product/Internal Reference".
    for form in (*_forms(header), *_forms(header.rpartition("/")[2])):
        listing = (name for name, listed in table.items() if form in _spellings(listed))
        if found := sorted(Likeness(*_spellings(table[name])[form], name) for name in listing):
            return found
    return []


def qualifier_of(header: str) -> str | None:
    """What a column that is no input says of its row, such as "currency" or "location"."""
    return next((match.name for match in likenesses(header, QUALIFIERS)), None)


def likely_input(header: str, names: Collection[str], kind: FileKind = "items") -> str | None:
    """The one of `names` that `header` is another system's word for, cuts short or misspells."""
    if listed := likenesses(header, NAMES[kind]):
        return next((match.name for match in listed if match.name in names), None)
    typed = _words(_REMARK.sub("", header))
    if _LABELS.intersection(typed):  # variant_id and order_count are things of their own
        return None
    words = _without_periods(typed)
    is_flow = words != typed and set(words) - _FILLERS in ({"qty"}, {"sales"}, {"units"})
    if is_flow and "demand" in names:
        return "demand"
    forms = set(_forms(header))
    for name in names:
        if forms.intersection(_forms(name)) or _is_cut_short(words, _words(name)):
            return name
    by_key, letters = {key(name): name for name in names}, key(_REMARK.sub("", header))
    match = closest(letters, by_key, cutoff=MISSPELT)
    return by_key[match] if match and len(letters) > 4 and match[0] == letters[0] else None


def _is_cut_short(words: Sequence[str], full: Sequence[str]) -> bool:
    """Whether each word starts the full one in its place, as in "Hold Rat"."""
    return len(full) == len(words) > 1 and all(
        len(word) > 2 and whole.startswith(word) for whole, word in zip(full, words, strict=True)
    )


def column_named(name: str) -> InputColumn:
    """What is known of a name in the table of look-alikes, for the choice of its unit."""
    return inputs_of(Retail).get(name) or InputColumn(name, "rate" if name == "discount" else "")


def with_unit(column: InputColumn, header: str) -> str:
    """The input's name with the unit that `header` suggests. A time is in days unless it says."""
    words, unit = _words(header), ""
    if column.kind == "duration":
        unit = next(filter(None, map(time_unit, words)), "days")
    elif column.kind == "units a year":
        unit = next((word for word in words if periods_a_year(word) not in (None, 1)), "")
    elif column.kind == "rate" and {"%", "pct", "percent", "percentage"}.intersection(words):
        unit = "%"
    unit = unit or column.unit
    return f"{column.name} ({unit})" if unit else column.name


def guess_columns(
    headers: Sequence[str], kind: FileKind, rows: Sequence[Sequence[Cell]] = ()
) -> list[Guess]:
    """Propose an input for each column that looks like one.

    Args:
        headers: The file's headers.
        kind: What the file holds.
        rows: Some of its rows. A column whose cells cannot be the input is passed over.

    Returns:
        At most one guess for each column and for each input, in the order of the columns. Columns
        that have an input's own name are among them. A guess is doubtful if the header often
        means something else, if another column looks like the same input, or if the unit is
        assumed.

    Examples:
        >>> for guess in guess_columns(["Item Code", "Colour", "Lead Time"], "items"):
        ...     print(guess.header, "=", guess.spelt, "?" if guess.is_doubtful else "!")
        Item Code = sku !
        Lead Time = lead_time (days) ?
    """
    cells = [_filled(rows, place) for place in range(len(headers))]
    matches = sorted(
        (match, place)
        for place, header in enumerate(headers)
        for match in _matches(header, kind, cells[place])
        if may_be(match.name, cells[place]) and (cells[place] or not rows)
    )
    guesses: dict[int, Guess] = {}
    for match, place in matches:
        if place in guesses or any(guess.name == match.name for guess in guesses.values()):
            continue
        header, column = headers[place], column_named(match.name)
        has_rival = match.rank > 0 and any(
            other.name == match.name and at != place and not other.is_doubtful
            for other, at in matches
        )
        is_doubtful = (
            match.is_doubtful
            or (has_rival and match.name not in ("sku", "supplier"))
            or _is_unit_assumed(column, header, cells[place])
        )
        has_own_units = column.kind == "duration" and not _has_bare_numbers(cells[place])
        spelt = match.name if has_own_units else with_unit(column, header)
        guesses[place] = Guess(header, match.name, spelt, is_doubtful)
    return _without_redundant([guesses[place] for place in sorted(guesses)])


def _without_redundant(guesses: Sequence[Guess]) -> list[Guess]:
    """Drop a stand-in for a price or date that is there, and `reserved` beside free stock."""
    headers = {guess.name: guess.header for guess in guesses}
    is_redundant = {
        "amount": "price" in headers,
        **dict.fromkeys(_PERIODS, "date" in headers),
        "reserved": qualifier_of(headers.get("on_hand", "")) == "available",
    }
    return [guess for guess in guesses if not is_redundant.get(guess.name)]


def _filled(rows: Iterable[Sequence[Cell]], place: int) -> list[str]:
    texts = (as_text(as_passed_through(cells[place])) for cells in rows if place < len(cells))
    return [text for text in texts if not says_none(text)]


def _matches(header: str, kind: FileKind, cells: Sequence[str]) -> Iterator[Likeness]:
    """The names that a column may stand for. An input's own name outranks all look-alikes."""
    table = NAMES[kind]
    listed = likenesses(header, table)
    own = match_input(header, Retail) if kind not in ("sales", "open orders") else None
    is_money = bool(cells) and all(map(CURRENCY.search, cells))
    if kind == "suppliers" and is_money and any(m.name == "min_order_value" for m in listed):
        yield Likeness(False, 0, "min_order_value")
    elif own and (header == own.name or not listed or own.name in (m.name for m in listed)):
        yield Likeness(False, -1, own.name)
    elif kind == "sales" and key(header) in _PERIODS:
        yield Likeness(False, -1, key(header))
    elif header in table:
        yield Likeness(False, -1, header)
    elif listed:
        yield from listed
    elif name := likely_input(header, table, kind):
        yield Likeness(key(header) != key(name), len(table), name)


def may_be(name: str, cells: Sequence[str]) -> bool:
    """Whether a column's cells could be this input. An amount or a date needs digits."""
    if name in _WORDED or column_named(name).is_text:
        return True
    digits = r"\d.*\d" if name in _DATES else r"\d"
    return 2 * sum(re.search(digits, text) is not None for text in cells) >= len(cells)


def _has_bare_numbers(cells: Sequence[str]) -> bool:
    """Whether some cell is a number with no unit, as must be assumed if none is known."""
    return not cells or any(re.fullmatch(r"[\d.,\s]+", text) for text in cells)


def _is_unit_assumed(column: InputColumn, header: str, cells: Sequence[str]) -> bool:
    """Whether neither the header nor the cells say in what unit the numbers are."""
    words = _words(header)
    is_bare = _has_bare_numbers(cells)
    if column.kind == "duration":
        return is_bare and not any(map(time_unit, words))
    if column.name == "discount":  # it may be an amount of money
        return is_bare and header != column.name == with_unit(column, header)
    is_named = key(header) == key(column.name)
    return column.kind == "units a year" and not (is_named or any(map(periods_a_year, words)))


def guess_kind(headers: Sequence[str], rows: Sequence[Sequence[Cell]] = ()) -> FileKind | None:
    """Tell what a file holds from the inputs that its columns look like.

    Args:
        headers: The file's headers.
        rows: Some of its rows.

    Returns:
        "sales", "open orders", "price list", "items" or "suppliers"; None if it is none of them.

    Examples:
        >>> guess_kind(["InvoiceNo", "StockCode", "Quantity", "InvoiceDate", "UnitPrice"])
        'sales'
    """

    def names(kind: FileKind, *, sure: bool = False) -> set[str]:
        guesses = guess_columns(headers, kind, rows)
        found = {guess.name for guess in guesses if not (sure and guess.is_doubtful)}
        return found | {"date"} if found.intersection(_PERIODS) else found

    sold, ordered = {"sku", "date", "units"}, {"sku", "quantity", "due"}
    as_items, as_prices = names("items"), names("price list")
    if names("items", sure=True) & {"on_hand", "demand"} and not sold <= names("sales", sure=True):
        return "items" if "sku" in as_items else None
    is_purchase = "due" in names("open orders", sure=True) or "supplier" in as_items
    if ordered <= names("open orders") and (is_purchase or not sold <= names("sales")):
        return "open orders"
    if sold <= names("sales"):
        return "sales"
    has_selling_price = bool(as_items & {"price", "reference_price"})
    is_item_master = "unit_cost" in as_items and has_selling_price
    has_tiers = bool(as_prices & {"from_quantity", "valid_from", "valid_to"})
    if {"sku", "unit_cost"} <= as_prices and has_tiers and not is_item_master:
        return "price list"
    if "sku" in names("items", sure=True) or ("sku" in as_items and has_selling_price):
        return "items"
    is_suppliers = "supplier" in names("suppliers") and names("suppliers", sure=True)
    return "suppliers" if is_suppliers else None
