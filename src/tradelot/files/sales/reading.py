"""A sales history, with its controls and joined tables, as one DataFrame."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import pandas as pd

from tradelot.formulations.inputs.errors import InputError

from ..tables.account import Account
from ..tables.column_map import header_texts, no_such_column, places_of, quoted
from ..tables.dates import ORDERS
from ..tables.decimal_mark import check_decimal
from ..tables.formats import open_joined, open_source
from ..tables.headers import spaced_words
from ..tables.hints import column_warnings
from ..tables.join_keys import Given, wanted_joins
from ..tables.opening import GivenColumns, GivenWhere, across_files
from ..tables.source import Source
from .joining import add_joined, join_keys, joined_places
from .names import AMOUNTS, EXACT, PERIODS, SalesNames, period_columns
from .prices import apply_discount, price_from_amount, warn_of_line_totals
from .rows import sales_alone
from .table import SalesTable, Spelling

_FRAME = ("row", "sku", "when", "units", "price", "unit_cost", "row_is_out", "row_location")
_LIKE_A_CONTROL = re.compile(
    r"promo|\b(deals?|feat|featured?|display|offer|campaign|holiday|coupon|advert\w*)\b"
)


@dataclass(frozen=True)
class Sales:
    """A history's rows, as they were read.

    Attributes:
        name: The file's name, for messages.
        frame: It has `row` (the number in the file), `sku`, `when` and `units`. Where the files
            give them, it also has `price` (paid for a unit), `unit_cost`, `row_is_out` (of stock),
            `row_location` (a code for the shop) and the controls.
        period: "date" if `when` holds dates, or else the "day", "week" or "month" that it counts.
        warnings: What the user should know of the reading.
        controls: The controls' columns in `frame`.
        row_word: What a row is called in this kind of file: "line" or "row".
        accounts: What was made of each file's columns and rows, the history's first.
    """

    name: str
    frame: pd.DataFrame
    period: str
    warnings: list[str]
    controls: tuple[str, ...] = ()
    row_word: str = "row"
    accounts: list[Account] = field(default_factory=list)


def read_sales(
    source: Given,
    *,
    controls: Sequence[str] = (),
    columns: GivenColumns = None,
    join: Sequence[Given] = (),
    where: GivenWhere = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    dates: str | None = None,
) -> Sales:
    """Read a history from a file or a DataFrame.

    The arguments are those of `tradelot.fit`. `columns` and `where` may also be the map and the
    filter of an enclosing `across_files`.

    Raises:
        InputError: For a row or a column that cannot be read, with its place and the cure.
    """
    check_decimal(decimal)
    if dates not in (None, *ORDERS):
        raise InputError(f"--dates {dates} is no order: write --dates dmy, mdy or ymd")
    controls = [controls] if isinstance(controls, str) else list(dict.fromkeys(controls))
    for name in set(controls).intersection([*_FRAME, *AMOUNTS, "when_typed"]):
        raise InputError(f"--control {name}: a history has its own use for that name: rename it")
    joins = wanted_joins(join)
    with across_files(columns, where, is_shared=False) as (mapping, row_filter):
        names = SalesNames(mapping, controls, [h for wanted in joins for h in wanted.headers])
        own = open_source(_with_index(source), names, encoding, sheet)
        others = [open_joined(_with_index(wanted.source), names, encoding) for wanted in joins]
        places, *their_places = [names.places(one) for one in (own, *others)]
        sieve, *sieves = [row_filter.sieve(one) for one in (own, *others)]
    _require_columns(names, own, others, controls)

    keys = [join_keys(names, own, *pair) for pair in zip(others, joins, strict=True)]
    texts = [name for by in keys for name in by if name not in _FRAME]
    spelling = Spelling(controls, texts, decimal, dates, names.is_in_percent(own))
    tables = [table := SalesTable(own, "sales", places, sieve, spelling)]
    frame = sales_alone(table)
    warn_of_line_totals(frame, table)
    if "amount" in table.places:
        price_from_amount(frame)
    for other, found, own_sieve, by in zip(others, their_places, sieves, keys, strict=True):
        tables.append(
            SalesTable(other, "joined table", joined_places(found, by), own_sieve, spelling)
        )
        frame = add_joined(frame, table, tables[-1], by, ["price", "unit_cost", *controls])
    apply_discount(frame, table, "discount" in names.mapped(own))

    warnings = [warning for one in tables for warning in one.warnings]
    warnings += _unused_columns(tables, bool(controls))
    kept = [name for name in (*_FRAME, *controls) if name in frame]
    accounts = [one.account for one in tables]
    return Sales(
        own.name, frame[kept], table.period, warnings, tuple(controls), own.row_word, accounts
    )


def looks_like_a_control(header: str) -> bool:
    """Whether a header names something that moves sales, such as a promotion or a holiday."""
    return _LIKE_A_CONTROL.search(" ".join(spaced_words(header))) is not None


def _unused_columns(tables: Sequence[SalesTable], has_controls: bool) -> Iterator[str]:
    """Warn of each column that is not used, but may be an input or change what the rows mean."""
    taken = {"date", *(name for table in tables for name in table.places)}
    if taken & {"price", "amount"}:
        taken |= {"price", "amount", "discount"} if "amount" in taken else {"amount"}
    for table in tables:
        name, unused = table.source.name, table.unused
        if table is tables[0]:
            yield from column_warnings(name, "sales", unused, taken, table.records.rows())
        else:
            wanted = ("price", "unit_cost", *EXACT[2:] * ("when" in table.frame))
            rows = table.records.rows()
            yield from column_warnings(name, "joined table", unused, taken, rows, others=wanted)
        for header in () if has_controls else unused.values():
            if looks_like_a_control(header):
                yield (
                    f"{name}: column {header!r} is not used: if it moves sales, add "
                    f"--control {quoted(header)}, or its effect counts as that of the price"
                )


def _with_index(source: Given) -> Given:
    """A frame may keep its dates or codes in its index."""
    if isinstance(source, pd.DataFrame):
        levels = [name for name in source.index.names if name and name not in source.columns]
        return source.reset_index(levels) if levels else source
    return source


def _require_columns(
    names: SalesNames, own: Source, others: Sequence[Source], controls: Sequence[str]
) -> None:
    found = {"date" if name in PERIODS else name for name in names.places(own)}
    if not found & {"date", "units"} and period_columns(own.header)[1]:
        found |= {"date", "units"}
    if lacking := [name for name in ("sku", "date", "units") if name not in found]:
        wanted = lacking if found & {"price", "amount"} else [*lacking, "price", "amount"]
        cure = names.cure(own.header, wanted)
        raise InputError(f"{own.name} has no column for {', '.join(lacking)}: {cure}")
    for name in controls:
        if not any(places_of(name, header_texts(source.header)) for source in (own, *others)):
            raise InputError(f"--control: {no_such_column(name, [own, *others])}")
