"""A sales history: one row for each item and period, with its controls and joined tables."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tradelot.formulations.inputs.errors import InputError

from ..tables.column_map import ColumnMap, header_texts, no_such_column, places_of
from ..tables.dates import ORDERS
from ..tables.decimal_mark import check_decimal
from ..tables.formats import open_joined, open_source
from ..tables.headers import key, spaced_words
from ..tables.join_keys import Given, Wanted, listed, near_miss, the_one_key, wanted_joins
from ..tables.source import MAYBE_TOTAL, TOTAL, Source, name_rows
from .table import AMOUNTS, PERIODS, SalesNames, SalesTable

_FRAME = ("row", "sku", "when", "units", "price", "unit_cost")
_LIKE_A_CONTROL = re.compile(
    r"promo|\b(deals?|feat|featured?|display|offer|campaign|holiday|coupon|advert\w*)\b"
)


@dataclass(frozen=True)
class Sales:
    """`frame` has `row`, `sku`, `when`, `units`, `price`, any `unit_cost`, and each control.

    `when` holds dates if `period` is "date", and otherwise the number of a day, week or month.
    """

    name: str
    frame: pd.DataFrame
    period: str
    warnings: list[str]
    controls: tuple[str, ...] = ()
    row_word: str = "row"


def read_sales(
    source: Given,
    *,
    controls: Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    join: Sequence[Given] = (),
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    dates: str | None = None,
) -> Sales:
    """Read a file or a DataFrame. A joined table may add `price`, `unit_cost` and controls."""
    check_decimal(decimal)
    if dates not in (None, *ORDERS):
        raise InputError(f"--dates {dates} is no order: write --dates dmy, mdy or ymd")
    controls = [controls] if isinstance(controls, str) else list(dict.fromkeys(controls))
    for name in set(controls).intersection([*_FRAME, *AMOUNTS, "when_typed"]):
        raise InputError(f"--control {name}: a history has its own use for that name: rename it")
    mapping, joins = ColumnMap(columns), wanted_joins(join)
    names = SalesNames(mapping, [*controls, *(h for wanted in joins for h in wanted.headers)])
    own = open_source(_with_index(source), names, encoding, sheet)
    others = [open_joined(_with_index(wanted.source), names, encoding) for wanted in joins]
    mapping.require_found([own, *others])
    _require_columns(names, own, others, controls)

    keys = [_keys(names, own, *pair) for pair in zip(others, joins, strict=True)]
    texts = [name for own_keys in keys for name in own_keys if name not in _FRAME]
    table = SalesTable(own, names.places(own), controls, texts, decimal, dates)
    frame = _sales_alone(table)
    for other, by in zip(others, keys, strict=True):
        places = names.places(other)
        places = {n: p for n, p in places.items() if n in (*AMOUNTS[1:], *by) or "when" in by}
        joined = SalesTable(other, places, controls, texts, decimal, dates)
        _add_joined(frame, table, joined, by, ["price", "unit_cost", *controls])
    table.warnings += _unused_controls(names, [own, *others], controls)
    kept = [name for name in (*_FRAME, *controls) if name in frame]
    return Sales(own.name, frame[kept], table.period, table.warnings, tuple(controls), own.row_word)


def _unused_controls(
    names: SalesNames, sources: Sequence[Source], controls: Sequence[str]
) -> Iterator[str]:
    """A promotion that is left out passes for the effect of its lower price."""
    for source in () if controls else sources:
        used = names.places(source).values()
        for place, header in enumerate(header_texts(source.header)):
            if place not in used and _LIKE_A_CONTROL.search(" ".join(spaced_words(header))):
                flag = header if header.isidentifier() else f'"{header}"'
                yield (
                    f"{source.name}: column {header!r} is not used: if it moves sales, add "
                    f"--control {flag}, or its effect counts as that of the price"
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
    if lacking := [name for name in ("sku", "date", "units") if name not in found]:
        cure = names.cure(own.header, lacking)
        raise InputError(f"{own.name} has no column for {', '.join(lacking)}: {cure}")
    for name in controls:
        if not any(places_of(name, header_texts(source.header)) for source in (own, *others)):
            raise InputError(f"--control: {no_such_column(name, [own, *others])}")


def _sales_alone(table: SalesTable) -> pd.DataFrame:
    """The rows without totals, notes and those that give no units. Any other fault is raised."""
    frame, source, columns = table.frame, table.source, table.columns
    is_total = _totals(frame)
    is_undated, is_unnamed = frame["when"].isna(), frame["sku"].isna()
    is_heading = (is_undated & is_unnamed) | (frame["units"].isna() & (is_undated | is_unnamed))
    left_out = frame[is_total | is_heading]
    if count := len(left_out) + len(columns.footer):
        labels = left_out["sku"].head(20).astype(object).fillna("")
        rows = sorted([*zip(left_out["row"], labels, strict=False), *columns.footer])
        kind = "totals or notes" if count > 1 else "a total or a note"
        table.warnings.append(
            f"{source.name}: left out {name_rows(source, rows, count)}, as {kind}"
        )
        frame = frame[~(is_total | is_heading)]
    for row in frame[frame["sku"].isna() | frame["when"].isna()].head(1).to_dict("records"):
        place, typed = columns.place(row["row"]), row["when_typed"]
        if pd.isna(row["sku"]) or not typed:
            lacking = "sku" if pd.isna(row["sku"]) else table.period
            raise InputError(f"{place} has no {lacking}: fill it in, or delete the row")
        like = "2027-01-31, 31/01/2027 or 31 Jan 2027" if table.period == "date" else "12"
        raise InputError(f"{place}: {typed!r:.60} is no {table.period}: write one like {like}")
    _refuse_unreadable(table, frame)
    if (is_empty := frame["units"].isna()).any():
        rows = [(number, "") for number in frame["row"][is_empty].head(5)]
        table.warnings.append(
            f"{source.name}: left out {name_rows(source, rows, int(is_empty.sum()))}, with no "
            "units: write 0 where nothing was sold"
        )
        frame = frame[~is_empty]
    if frame.empty:
        raise InputError(f"{source.name} has no sales: add a row for each item and period")
    frame = frame.reset_index(drop=True)
    frame["sku"] = frame["sku"].cat.remove_unused_categories()
    return frame if table.period == "date" else frame.astype({"when": np.int64})


def _refuse_unreadable(table: SalesTable, frame: pd.DataFrame) -> None:
    for name in frame.columns.intersection(list(AMOUNTS)):
        values, rows = frame[name].to_numpy(), frame["row"].to_numpy()
        table.columns.refuse_unreadable(name, values, rows, table.decimal)


def _totals(frame: pd.DataFrame) -> np.ndarray:
    """A sale has an item and a period, so units that equal a sum never suffice to make a total."""

    def labelled(name: str, is_sure: bool) -> np.ndarray:
        texts = frame[name].cat.categories
        found = [text for text in texts if (TOTAL if is_sure else MAYBE_TOTAL).search(text)]
        return frame[name].isin(found).to_numpy()

    is_undated, is_unnamed = frame["when"].isna().to_numpy(), frame["sku"].isna().to_numpy()
    says_total = labelled("sku", False) | labelled("when_typed", False)
    has_price = frame["price"].notna().to_numpy() if "price" in frame else is_undated & False
    # A product may be called Total Care, but then it has rows with a period too.
    is_product = frame["sku"].isin(frame["sku"][~is_undated].unique()).to_numpy()
    is_total = is_undated & (labelled("when_typed", False) | (says_total & ~is_product))
    is_total |= labelled("sku", True) & (is_undated | ~has_price)
    is_suspect = ~is_total & (is_undated | is_unnamed | labelled("sku", True))
    if not is_suspect.any():
        return np.asarray(is_total)
    is_sale = ~(is_total | is_suspect)
    units = np.nan_to_num(frame["units"].to_numpy(), posinf=0)
    sales = pd.Series(np.where(is_sale, units, 0))
    # What a total may sum: all above it, all since the last one, or an item's or a period's run.
    groups = [np.zeros(len(frame)), np.cumsum(np.r_[False, ~is_sale[:-1]])]
    for name in ("sku", "when"):
        label = pd.Series(frame[name].factorize()[0]).where(is_sale).ffill()
        groups.append(label.ne(label.shift()).cumsum().to_numpy())
    runs = [sales.groupby(group).cumsum() for group in groups]
    runs.append(sales.groupby(frame["when"].to_numpy(), dropna=False).transform("sum"))
    is_sum = np.any([np.isclose(run, units, rtol=1e-9, atol=0.011) for run in runs], axis=0)
    is_sum &= ~(has_price & ~says_total & (units == np.roll(units, 1)))  # an equal neighbour
    is_named_sale = ~(is_undated | is_unnamed)
    if not is_sum[is_suspect & is_named_sale].all():  # then Total is a product
        is_sum &= ~is_named_sale
    has_bad_date = is_undated & ~is_unnamed & has_price & (frame["when_typed"] != "").to_numpy()
    return np.asarray(is_total | (is_suspect & is_sum & ~has_bad_date))


def _keys(names: SalesNames, own: Source, other: Source, wanted: Wanted) -> list[str]:
    """The frame's columns by which a table is joined: the item, the period, both, or a header."""
    sides = []
    for source in (own, other):
        known = {p: "when" if n in PERIODS else n for n, p in names.places(source).items()}
        texts = header_texts(source.header)
        sides.append(
            {key(typed): known.get(p, typed) for p, typed in enumerate(texts) if key(typed)}
        )
    mine, theirs = sides
    if wanted.header:
        found = [mine.get(key(header)) or theirs.get(key(header)) for header in wanted.headers]
        for header, name in zip(wanted.headers, found, strict=True):
            for source, side in zip((own, other), sides, strict=True):
                if key(name) not in map(key, side.values()):
                    raise InputError(f"--join: {no_such_column(header, [source])}")
        return [name for name in found if name]
    shared = [n for n in mine.values() if key(n) in map(key, theirs.values()) and n not in AMOUNTS]
    return [n for n in ("sku", "when") if n in shared] or [
        the_one_key(shared, own.name, other.name)
    ]


def _add_joined(
    frame: pd.DataFrame, table: SalesTable, joined: SalesTable, by: list[str], wanted: list[str]
) -> None:
    """Fill the empty cells of `frame`. Of a price list, the cost at the lowest quantity counts."""
    name, rows = joined.source.name, joined.frame.dropna(subset=by)
    if "when" in by and joined.period != table.period:
        raise InputError(f"{name} goes by {joined.period}, but the history by {table.period}")
    _refuse_unreadable(joined, rows)
    table.warnings += joined.warnings
    added = [column for column in wanted if column in rows and column not in by]
    if not added:
        table.warnings.append(f"{name} has no price, unit_cost or control to add")
        return
    if "from_quantity" in rows:
        starts = rows["from_quantity"].fillna(0)
        rows = rows[starts == starts.groupby([rows[c] for c in by], observed=True).transform("min")]
    rows = rows.drop_duplicates([*by, *added])
    for number in rows["row"][rows.duplicated(by)].head(1):
        raise InputError(
            f"{joined.columns.place(number)} repeats the key of an earlier row, with other values: "
            "keep one, or for a price list, name its quantities with --column from_quantity=HEADER"
        )
    known, asked = pd.MultiIndex.from_frame(rows[by]), pd.MultiIndex.from_frame(frame[by])
    found = known.get_indexer(asked)
    for column in added:
        values = pd.Series(rows[column].array.take(found, allow_fill=True))
        if column in frame:
            is_text = "category" in (frame[column].dtype.name, values.dtype.name)
            own = frame[column].astype(object) if is_text else frame[column]
            values = own.where(own.notna(), values.astype(own.dtype))
        frame[column] = values
    if count := int((found < 0).sum()):
        missing = [tuple(map(str, found)) for found in asked[found < 0].unique()[:100]]
        remark = near_miss(missing, [tuple(map(str, found)) for found in known[:100_000]])
        table.warnings.append(
            f"{name} has no row for {count:,} of the rows in {table.source.name} "
            f"({listed(missing, len(missing))}){remark}"
        )
