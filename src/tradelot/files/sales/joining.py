"""Tables that add prices, costs, controls or stock-outs to a history, by item, period or both."""

import pandas as pd

from tradelot.formulations.inputs.errors import InputError

from ..tables.column_map import header_texts, no_such_column
from ..tables.headers import key
from ..tables.join_keys import Wanted, listed, near_miss, the_one_key
from ..tables.source import Source
from .names import AMOUNTS, EXACT, PERIODS, SalesNames
from .table import SalesTable

_COMPARED = 100, 100_000  # unmatched and known keys, in the search for a near miss


def join_keys(names: SalesNames, own: Source, other: Source, wanted: Wanted) -> list[str]:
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
    shared = [
        n
        for n in mine.values()
        if key(n) in map(key, theirs.values()) and n not in (*AMOUNTS, *EXACT)
    ]
    return [n for n in ("sku", "when") if n in shared] or [
        the_one_key(shared, own.name, other.name)
    ]


def joined_places(places: dict[str, int], by: list[str]) -> dict[str, int]:
    """The columns to read of a joined table. In a table of items, `in_stock` is only of today."""
    wanted = [*AMOUNTS[1:], *by]
    if "when" in by:
        wanted += [*PERIODS, "year", *["in_stock"] * (set(by) == {"sku", "when"})]
    return {name: place for name, place in places.items() if name in wanted}


def add_joined(
    frame: pd.DataFrame, table: SalesTable, joined: SalesTable, by: list[str], wanted: list[str]
) -> pd.DataFrame:
    """`frame`, the sales of `table`, with its empty cells of `wanted` filled from `joined`."""
    name, rows = joined.source.name, joined.frame.dropna(subset=by)
    if "when" in by and joined.period != table.period:
        raise InputError(f"{name} goes by {joined.period}, but the history by {table.period}")
    joined.refuse_unreadable(rows)
    keyless = joined.frame["row"].drop(rows.index)
    joined.account.leave_out("with no key", len(keyless), keyless)
    joined.account.rows = len(rows)
    if "row_is_out" in rows:
        frame = _with_stock_outs(frame, rows[rows["row_is_out"]])
    if added := [column for column in wanted if column in rows and column not in by]:
        return _filled(frame, table, joined, _one_for_each_key(rows, joined, by, added), by)
    if "row_is_out" not in rows:
        joined.warnings.append(f"{name} has no price, unit_cost or control to add")
    return frame


def _with_stock_outs(frame: pd.DataFrame, outs: pd.DataFrame) -> pd.DataFrame:
    """Mark these items' periods, and add a row for those in which the history has none."""
    by = ["sku", "when"]
    outs = outs[by].drop_duplicates()
    outs = outs[outs["when"].between(frame["when"].min(), frame["when"].max())]
    outs = outs[outs["sku"].isin(frame["sku"].cat.categories)]
    outs = outs.astype({"sku": object}).astype(frame.dtypes[by])
    own, theirs = pd.MultiIndex.from_frame(frame[by]), pd.MultiIndex.from_frame(outs)
    marked = frame.assign(row_is_out=own.isin(theirs) | frame.get("row_is_out", False))
    added = outs[~theirs.isin(own)].assign(row=0, units=0.0, row_is_out=True)
    if "row_location" in frame:
        added["row_location"] = 0
    return pd.concat([marked, added], ignore_index=True)


def _one_for_each_key(
    rows: pd.DataFrame, joined: SalesTable, by: list[str], added: list[str]
) -> pd.DataFrame:
    """The keys and the `added` columns. Of a price list, the cost at the lowest quantity counts."""
    if "from_quantity" in rows:
        starts = rows["from_quantity"].fillna(0)
        rows = rows[starts == starts.groupby([rows[c] for c in by], observed=True).transform("min")]
    rows = rows.drop_duplicates([*by, *added])
    for number in rows["row"][rows.duplicated(by)].head(1):
        raise InputError(
            f"{joined.records.place(number)} repeats the key of an earlier row, with other values: "
            "keep one, or for a price list, name its quantities with --column from_quantity=HEADER"
        )
    return rows[[*by, *added]]


def _filled(
    frame: pd.DataFrame, table: SalesTable, joined: SalesTable, rows: pd.DataFrame, by: list[str]
) -> pd.DataFrame:
    known, asked = pd.MultiIndex.from_frame(rows[by]), pd.MultiIndex.from_frame(frame[by])
    found = known.get_indexer(asked)
    for column in rows.columns.drop(by):
        values = pd.Series(rows[column].array.take(found, allow_fill=True))
        if column in frame:
            is_text = "category" in (frame[column].dtype.name, values.dtype.name)
            own = frame[column].astype(object) if is_text else frame[column]
            values = own.where(own.notna(), values.astype(own.dtype))
        frame[column] = values
    if count := int((found < 0).sum()):
        missing = [tuple(map(str, one)) for one in asked[found < 0].unique()[: _COMPARED[0]]]
        remark = near_miss(missing, [tuple(map(str, one)) for one in known[: _COMPARED[1]]])
        joined.warnings.append(
            f"{joined.source.name} has no row for {count:,} of the rows in {table.source.name} "
            f"({listed(missing, len(missing))}){remark}"
        )
    return frame
