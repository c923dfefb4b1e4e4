"""Which of a history's rows are sales, and which are totals, headings or lines with no item."""

import unicodedata

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tradelot.formulations.inputs.errors import InputError

from ..tables.join_keys import rounded_code
from ..tables.source import MAYBE_TOTAL, TOTAL, label_of, name_rows
from .table import SalesTable

Marks = NDArray[np.bool_]
_CENT = 0.011  # by which a printed total may differ from the sum of its printed parts
# With no order number, empty dates repeat the one above only if that is the file's habit.
_A_HABIT, _FEWEST_FOR_A_HABIT = 0.1, 3
_MOSTLY = 0.8


def sales_alone(table: SalesTable) -> pd.DataFrame:
    """The table's sales. Other rows go into its account and warnings, and a fault is raised."""
    frame = _with_carried_periods(table, _with_carried_items(table))
    is_undated, is_unnamed = frame["when"].isna(), frame["sku"].isna()
    is_heading = (is_undated & is_unnamed) | (frame["units"].isna() & (is_undated | is_unnamed))
    is_total = _totals(frame) | is_heading
    labels = frame[is_total].drop_duplicates("row")
    named = zip(labels["row"], labels["sku"].astype(object).fillna(""), strict=True)
    footer = [(number, label_of(cells)) for number, cells in table.records.footer]
    rows = sorted([*named, *footer])
    _leave_out(table, rows, "as totals or notes" if rows[1:] else "as a total or a note")
    frame = frame[~is_total]

    frame = _without(table, frame, frame["sku"].isna(), "with no sku")
    for row in frame[frame["when"].isna()].head(1).to_dict("records"):
        place, typed = table.records.place(row["row"]), row["when_typed"]
        if not typed:
            raise InputError(f"{place} has no {table.period}: fill it in, or delete the row")
        like = "2027-01-31, 31/01/2027 or 31 Jan 2027" if table.period == "date" else "12"
        raise InputError(f"{place}: {typed!r:.60} is no {table.period}: write one like {like}")
    table.refuse_unreadable(frame)
    if "row_is_out" in frame:
        frame = frame.assign(
            units=frame["units"].mask(frame["row_is_out"] & frame["units"].isna(), 0)
        )
    cure = ": write 0 where nothing was sold"
    frame = _without(table, frame, frame["units"].isna(), "with no units", cure)
    if frame.empty:
        reasons = [f"{size:,} left out {why}" for why, size, _ in table.account.left_out]
        cure = "; ".join(reasons) or "add a row for each item and period"
        raise InputError(f"{table.source.name} has no sales: {cure}")
    frame = frame.reset_index(drop=True)
    frame["sku"] = frame["sku"].cat.remove_unused_categories()
    _check_skus(table, frame)
    table.account.rows = frame["row"].nunique()
    return frame if table.period == "date" else frame.astype({"when": np.int64})


def _check_skus(table: SalesTable, frame: pd.DataFrame) -> None:
    """Refuse rounded barcodes, and warn of one item that may be spelt in two ways."""
    spellings: dict[str, list[str]] = {}
    for sku in frame["sku"].cat.categories:
        if fault := rounded_code(sku):
            place = table.records.place(frame["row"][frame["sku"] == sku].iloc[0])
            raise InputError(f"{place}: {fault}")
        spellings.setdefault(unicodedata.normalize("NFKC", sku).casefold(), []).append(sku)
    if twins := [alike for alike in spellings.values() if alike[1:]]:
        more = f" (and {len(twins) - 1:,} more such pairs)" if twins[1:] else ""
        table.warnings.append(
            f"{table.source.name}: {twins[0][0]!r} and {twins[0][1]!r} count as two items{more}: "
            "if they are one, spell them alike"
        )


def _leave_out(table: SalesTable, rows: list[tuple[int, str]], reason: str, cure: str = "") -> None:
    if rows:
        table.account.leave_out(reason, len(rows), (number for number, _ in rows))
        named = name_rows(
            table.source, rows if any(label for _, label in rows) else rows[:5], len(rows)
        )
        table.warnings.append(f"{table.source.name}: left out {named}, {reason}{cure}")


def _without(
    table: SalesTable, frame: pd.DataFrame, is_out: pd.Series, reason: str, cure: str = ""
) -> pd.DataFrame:
    numbers = frame["row"][is_out].unique()
    if table.records.period_places:  # one empty period does not lose its row
        numbers = np.setdiff1d(numbers, frame["row"][~is_out])
    _leave_out(table, [(int(number), "") for number in numbers], reason, cure)
    return frame[~is_out] if is_out.any() else frame


def _with_carried_items(table: SalesTable) -> pd.DataFrame:
    """Fill in the sku of a report that names each item once, above or on the first of its rows."""
    frame = table.frame
    is_unnamed = frame["sku"].isna() & frame["when"].notna() & frame["units"].notna()
    if is_unnamed.sum() < _FEWEST_FOR_A_HABIT or table.records.period_places:
        return frame
    named = frame["sku"].mask(_labelled(frame["sku"], is_sure=False))
    if named.dropna().duplicated().any() or not 0 < named.count() <= is_unnamed.sum() / 2:
        return frame
    table.warnings.append(
        f"{table.source.name} names each item once: the {is_unnamed.sum():,} rows with no sku are "
        "taken as sales of the item above them"
    )
    is_unnamed &= ~frame["row"].isin(table.records.carried)
    return frame.assign(sku=frame["sku"].mask(is_unnamed, named.ffill()))


def _with_carried_periods(table: SalesTable, frame: pd.DataFrame) -> pd.DataFrame:
    """Keep a period that came from the row above only where the row is a further line of a sale.

    A subtotal has no period either, and neither has a row whose date was lost.
    """
    is_carried = frame["row"].isin(table.records.carried).to_numpy()
    if not is_carried.any():
        return frame
    is_line = is_carried & frame["sku"].notna().to_numpy() & frame["units"].notna().to_numpy()
    is_product = frame["sku"].isin(frame["sku"][~is_carried].unique()).to_numpy()
    is_priced = _has_price(frame)
    is_line &= ~_labelled(frame["sku"], is_sure=False) | is_product | is_priced
    is_line &= ~_labelled(frame["sku"], is_sure=True)
    bare = _undated(frame, is_carried)
    if not is_line.any() or _are_subtotals(bare, is_line):
        return bare
    if table.records.order_places:
        is_line &= frame["row"].isin(table.records.in_an_order).to_numpy()
    elif is_line.sum() < max(_FEWEST_FOR_A_HABIT, _A_HABIT * len(frame)):
        return bare
    else:
        table.warnings.append(
            f"{table.source.name}: {is_line.sum():,} rows have no {table.period}, and take that of "
            "the row above"
        )
    return _undated(frame, is_carried & ~is_line)


def _are_subtotals(frame: pd.DataFrame, is_line: Marks) -> bool:
    """Whether these undated rows each sum the rows above, and bear the sku of the last of them."""
    repeats = (frame["sku"] == frame["sku"].shift()).to_numpy()
    return bool((_totals(frame) & repeats)[is_line].mean() >= _MOSTLY)


def _undated(frame: pd.DataFrame, marks: Marks) -> pd.DataFrame:
    typed = frame["when_typed"]
    typed = typed if "" in typed.cat.categories else typed.cat.add_categories("")
    return frame.assign(when=frame["when"].mask(marks), when_typed=typed.mask(marks, ""))


def _labelled(texts: pd.Series, *, is_sure: bool) -> Marks:
    """The cells that say "Total", or, if not `is_sure`, that hold the word as "Total Care" does."""
    label = TOTAL if is_sure else MAYBE_TOTAL
    return texts.isin([text for text in texts.cat.categories if label.search(text)]).to_numpy()


def _has_price(frame: pd.DataFrame) -> Marks:
    return frame["price"].notna().to_numpy() if "price" in frame else np.zeros(len(frame), bool)


def _totals(frame: pd.DataFrame) -> Marks:
    """The rows that are totals, by their label or by their units.

    A sale has an item and a period, so units that equal a sum never suffice to make it a total.
    """
    is_undated, is_unnamed = frame["when"].isna().to_numpy(), frame["sku"].isna().to_numpy()
    in_period = _labelled(frame["when_typed"], is_sure=False)
    says_total = _labelled(frame["sku"], is_sure=False) | in_period
    is_called_total, has_price = _labelled(frame["sku"], is_sure=True), _has_price(frame)
    # A product may be called Total Care, but then it has rows with a period too.
    is_product = frame["sku"].isin(frame["sku"][~is_undated].unique()).to_numpy()
    is_total = is_undated & (in_period | (says_total & ~is_product))
    is_total |= is_called_total & (is_undated | ~has_price)
    is_suspect = ~is_total & (is_undated | is_unnamed | is_called_total)
    if not is_suspect.any():
        return np.asarray(is_total)
    units = np.nan_to_num(frame["units"].to_numpy(), posinf=0)
    is_sum = _are_sums(frame, units, ~(is_total | is_suspect))
    is_sum &= ~(has_price & ~says_total & (units == np.roll(units, 1)))  # an equal neighbour
    is_named_sale = ~(is_undated | is_unnamed)
    if not is_sum[is_suspect & is_named_sale].all():  # then Total is a product
        is_sum &= ~is_named_sale
    has_bad_date = is_undated & ~is_unnamed & has_price & (frame["when_typed"] != "").to_numpy()
    return np.asarray(is_total | (is_suspect & is_sum & ~has_bad_date))


def _are_sums(frame: pd.DataFrame, units: NDArray[np.float64], is_sale: Marks) -> Marks:
    """Whether each row's units sum all sales above, those since the last total, or a run of them.

    A run is of one item or one period. A period's total may also stand apart from its rows.
    """
    sales = pd.Series(np.where(is_sale, units, 0))
    groups = [np.zeros(len(frame)), np.cumsum(np.r_[False, ~is_sale[:-1]])]
    for name in ("sku", "when"):
        label = pd.Series(frame[name].factorize()[0]).where(is_sale).ffill()
        groups.append(label.ne(label.shift()).cumsum().to_numpy())
    runs = [sales.groupby(group).cumsum() for group in groups]
    runs.append(sales.groupby(frame["when"].to_numpy(), dropna=False).transform("sum"))
    return np.asarray(
        np.any([np.isclose(run, units, rtol=1e-9, atol=_CENT) for run in runs], axis=0)
    )
