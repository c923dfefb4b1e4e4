"""A history's rows by item, and what all of them together show of the shop."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from tradelot.files.sales.reading import Sales
from tradelot.formulations.inputs.errors import InputError

from .controls import control_columns
from .gaps import Records, survey_records
from .lines import Invoicing, ItemRows, survey_invoicing
from .periods import Calendar, Numbers, place_rows


@dataclass(frozen=True)
class WholeShop:
    """What the cleaning of one item needs to know of the whole history."""

    calendar: Calendar
    records: Records
    totals: Numbers  # units of all items in each period
    invoicing: Invoicing
    row_word: str  # "line" or "row"


class History:
    """A history's rows by item, and what they show together.

    Args:
        sales: What `read_sales` returns.
        every: The period to add rows up by: "day", "week" or "month". By default, the history's.
        until: Only the periods that are over when this day starts are looked at.

    Attributes:
        skus: The items, in the order of their first rows.
        into: For each of the history's own periods, its place in `calendar`.
        calendar: The periods that `every` asks for. `shop.calendar` has the history's own.
        groups: For each column of an item's controls, the control that it comes from.
    """

    def __init__(self, sales: Sales, every: str | None = None, until: date | None = None) -> None:
        self.name, self.warnings = sales.name, list[str]()
        frame = self._without_bare_returns(_before(sales, until))
        places, own = place_rows(frame, sales.period, every, sales.name)
        if until and (whole := own.over_by(until)) < len(own):
            frame = self._without_bare_returns(frame.reset_index(drop=True)[places < whole])
            places = places[frame.index]
            own = own.first(int(places.max()) + 1)
        self.into, self.calendar = own.grouped(every, sales.name)

        items, skus = pd.factorize(frame["sku"])
        self.skus = [str(sku) for sku in skus]
        order = np.lexsort((places, items))
        frame, items, places = frame.iloc[order], items[order], places[order]
        self._starts = np.searchsorted(items, np.arange(len(skus) + 1))
        controls, self.groups = control_columns(frame[list(sales.controls)], sales.name)
        rows = self._rows = ItemRows(
            numbers=frame["row"].to_numpy(np.int64),
            places=places,
            locations=_column(frame, "row_location", 0).astype(np.int64),
            units=frame["units"].to_numpy(float),
            prices=_column(frame, "price", np.nan),
            is_out=_column(frame, "row_is_out", 0) > 0,
            controls=controls,
        )
        self._costs = _column(frame, "unit_cost", np.nan)
        self.has_costs, self.has_prices = "unit_cost" in frame, "price" in frame
        records = survey_records(items, places, rows.units, own)
        self.warnings += [f"{sales.name}: {warning}" for warning in records.warnings]
        totals = np.bincount(places, rows.units.clip(0)).astype(float)
        self.shop = WholeShop(own, records, totals, survey_invoicing(items, rows), sales.row_word)

    def _without_bare_returns(self, frame: pd.DataFrame) -> pd.DataFrame:
        is_sale = frame["units"] >= 0
        if not is_sale.any():
            raise InputError(f"{self.name} has no sales: add a row for each item and period")
        if is_sale.all():
            return frame
        is_kept = frame["sku"].isin(frame["sku"][is_sale].unique())
        if bare := [str(sku) for sku in frame["sku"][~is_kept].unique()]:
            named = ", ".join(bare[:10]) + (f" and {len(bare) - 10:,} more" if bare[10:] else "")
            self.warnings.append(f"{self.name} has only returns for {named}: left out")
        return frame[is_kept]

    def rows(self, item: int) -> ItemRows:
        """The rows of the item at this place in `skus`."""
        own = slice(self._starts[item], self._starts[item + 1])
        return ItemRows(**{name: column[own] for name, column in vars(self._rows).items()})

    def unit_cost(self, item: int) -> float | None:
        """The item's latest cost above 0."""
        costs = self._costs[self._starts[item] : self._starts[item + 1]]
        return float(costs[costs > 0][-1]) if (costs > 0).any() else None


def _before(sales: Sales, until: date | None) -> pd.DataFrame:
    if until is None:
        return sales.frame
    if sales.period != "date":
        raise InputError(
            f"{sales.name} numbers its {sales.period}s, so it does not show which came before "
            f"{until}: give it a date column"
        )
    frame = sales.frame[sales.frame["when"] < pd.Timestamp(until)]
    if frame.empty:
        raise InputError(f"{sales.name} has no sales before {until}: give a later day")
    return frame


def _column(frame: pd.DataFrame, name: str, default: float) -> Numbers:
    return frame[name].to_numpy(float) if name in frame else np.full(len(frame), float(default))
