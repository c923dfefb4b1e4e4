"""A sales history in, and a row of inputs for each item out."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from tradelot.formulations.inputs.errors import InputError
from tradelot.runners.batch.workers import Progress, Workers

from .periods import Calendar, Numbers, place_rows
from .pooling import Pool, pool
from .regression import Slope, level, own_slope
from .series import ItemRows, Series, as_series

Fields = dict[str, Any]
_COLUMNS = (
    *("sku", "demand", "reference_price", "elasticity", "elasticity_error", "demand_sd"),
    *("price_min", "price_max", "periods", "note"),
)
_READ = ["row", "sku", "when", "units", "price", "unit_cost"]
_IN_A_YEAR = {"week": 53, "month": 12}
_MOST_WORDS = 20
_LEAST_ELASTICITY = 0.1
_GUESS_BIAS = 0.7
_SHORT = 13  # periods
_SMALL_MOVE = 1.05  # the highest price over the lowest
_PEAK = 10  # times the median period's sales
_STALE_YEARS = 0.25


class History:
    """A history's rows, by item. `frame` and `period` are those of `files.sales.Sales`."""

    def __init__(self, frame: pd.DataFrame, period: str, every: str | None, name: str) -> None:
        if not (frame["units"] >= 0).any():
            raise InputError(f"{name} has no sales: add a row for each item and period")
        self.warnings: list[str] = []
        frame = self._without_bare_returns(frame, name)
        self._places, self.calendar = place_rows(frame, period, every, name)
        codes, skus = pd.factorize(frame["sku"])
        self.skus = list(skus)
        order = np.lexsort((self._places, codes))
        self._rows = np.split(order, np.cumsum(np.bincount(codes))[:-1])
        self._units, self._prices = (frame[key].to_numpy(float) for key in ("units", "price"))
        self._costs = frame["unit_cost"].to_numpy(float) if "unit_cost" in frame else None
        self._controls, self._groups = _control_columns(frame, name)
        is_within_a_year = period in _IN_A_YEAR and frame["when"].max() <= _IN_A_YEAR[period]
        if is_within_a_year and frame.duplicated(["sku", "when"]).mean() > 0.2:
            self.warnings.append(
                f"{name}: an item's rows with the same {period} are added up. If the {period}s "
                "are of different years, add a year column, or give dates"
            )

    def _without_bare_returns(self, frame: pd.DataFrame, name: str) -> pd.DataFrame:
        if (frame["units"] >= 0).all():
            return frame
        is_kept = frame.groupby("sku", observed=True)["units"].transform("max") >= 0
        if bare := [str(sku) for sku in frame["sku"][~is_kept].unique()]:
            named = ", ".join(bare[:10]) + (f" and {len(bare) - 10:,} more" if bare[10:] else "")
            self.warnings.append(f"{name} has only returns for {named}: left out")
        return frame[is_kept]

    def series(self, item: int) -> Series:
        return as_series(self._item_rows(item), self.calendar)

    def _item_rows(self, item: int) -> ItemRows:
        at = self._rows[item]
        return ItemRows(self._places[at], self._units[at], self._prices[at], self._controls[at])

    def estimate(self, workers: int | None = None, progress: Progress | None = None) -> "Estimates":
        count = len(self.skus)
        # Each item is visited twice: for its own slope, and for its demand once slopes are pooled.
        halved = progress and (lambda done, _: progress(done // 2, count))

        def items() -> Iterator[ItemRows]:
            return map(self._item_rows, range(count))

        with Workers(count, workers, None, halved) as crew:

            def each(work: Callable[..., Any], *tasks: Any) -> list[Any]:
                calls = zip(*tasks, strict=True)
                return list(chain.from_iterable(crew.map(partial(_on_each, work), calls)))

            slopes = each(partial(_slope, self.calendar), items())
            pooled = pool([slope for slope in slopes if isinstance(slope, Slope)])
            rows = each(partial(_inputs, self.calendar, self._groups, pooled), items(), slopes)
        for item, row in enumerate(rows):
            row["sku"] = self.skus[item]
            if self._costs is not None:
                costs = self._costs[self._rows[item]]
                row["unit_cost"] = float(costs[costs > 0][-1]) if (costs > 0).any() else None
        more = [key for key in ("unit_cost", "price") if any(key in row for row in rows)]
        return Estimates([*_COLUMNS, *more], rows)


@dataclass(frozen=True)
class Estimates:
    """A row for each item, in the order of the history."""

    columns: list[str]
    rows: list[Fields]


def _control_columns(frame: pd.DataFrame, name: str) -> tuple[Numbers, list[int]]:
    """The controls as numbers, and for each column the control that it comes from."""
    blocks = []
    for control in frame.columns.difference(_READ, sort=False):
        cells = frame[control]
        if pd.api.types.is_numeric_dtype(cells):
            # An empty cell is "none" in a column of offers, but only unknown in one of weather.
            has_zeros_or_is_sparse = (cells == 0).any() or cells.isna().mean() > 0.3
            filled = cells.astype(float).fillna(0 if has_zeros_or_is_sparse else cells.mean())
            blocks.append(filled.to_numpy()[:, None])
        elif (words := cells.nunique()) > _MOST_WORDS:
            raise InputError(
                f"{name}: the control {control} has {words:,} different texts: give numbers, "
                f"or at most {_MOST_WORDS} kinds"
            )
        else:
            blocks.append(pd.get_dummies(cells).to_numpy())
    groups = [at for at, block in enumerate(blocks) for _ in range(block.shape[1])]
    return np.column_stack([np.empty((len(frame), 0)), *blocks]), groups


def _on_each(work: Callable[..., Any], chunk: Sequence[Sequence[Any]]) -> list[Any]:
    return [work(*task) for task in chunk]


def _slope(calendar: Calendar, rows: ItemRows) -> Slope | str:
    return own_slope(as_series(rows, calendar), calendar.has_weekdays)


def _inputs(
    calendar: Calendar, groups: Sequence[int], pooled: Pool, rows: ItemRows, own: Slope | str
) -> Fields:
    series = as_series(rows, calendar)
    slope, weight = pooled.drawn(own if isinstance(own, Slope) else None)
    elasticity = max(slope.elasticity, _LEAST_ELASTICITY)
    # Guessed prices bias every item alike, which no pooling undoes. The size is from simulation.
    bias = _GUESS_BIAS * series.guessed**2 * max(elasticity, 2) if weight else 0
    slope = Slope(slope.elasticity, float(np.hypot(slope.error, bias)))
    found = level(series, elasticity, groups, calendar.has_weekdays)
    row: Fields = {"demand": _rounded(found.demand, 6), "demand_sd": _rounded(found.sd, 4)}
    if series.is_priced:
        today, low, high = series.reference_price, series.prices.min(), series.prices.max()
        caution, is_held = _caution(series, own, slope, weight)
        row |= {
            "reference_price": today,
            "elasticity": _rounded(elasticity, 4),
            "elasticity_error": _rounded(slope.error, 3),
            "price_min": today if is_held else float(low),
            "price_max": today if is_held else float(high),
        }
    else:
        caution, row["price"] = "It never had a price, so it is taken as used and not sold.", 0
    notes = [caution, *_demand_notes(series, calendar), *series.notes]
    return row | {"periods": len(series.units), "note": " ".join(filter(None, notes))}


def _caution(series: Series, own: Slope | str, slope: Slope, weight: float) -> tuple[str, bool]:
    """What is weak in the elasticity, and whether the limits should hold today's price."""
    is_small_move = series.prices.max() < _SMALL_MOVE * series.prices.min()
    if isinstance(own, str):
        held = "" if is_small_move else ", and the limits hold today's price"
        return f"{own}: the elasticity is the catalogue's{held}.", bool(held)
    if slope.elasticity < _LEAST_ELASTICITY:
        return "Sales did not fall as the price rose: the limits hold today's price.", True
    reasons = {
        "The price hardly moved": is_small_move,
        "The history is short": len(series.units) < _SHORT,
        "Many prices are guessed from the periods beside them": series.guessed > 0.3,
        "The sales show little of the price's effect": slope.error > slope.elasticity / 2,
    }
    reason = next((reason for reason, holds in reasons.items() if holds), None)
    lean = "mostly the catalogue's" if weight < 0.5 else "uncertain"
    if reason:
        return f"{reason}: the elasticity is {lean}.", False
    peaks = (
        "Sales have peaks: if they are promotions, add --control, or the elasticity is too high."
    )
    return peaks if _has_peaks(series) else "", False


def _has_peaks(series: Series) -> bool:
    slow, usual, most = np.quantile(series.rates, [0.1, 0.5, 1])
    return not series.controls.size and bool(slow > usual / 3 and most > _PEAK * usual)


def _demand_notes(series: Series, calendar: Calendar) -> Iterator[str]:
    if not series.units.any():
        yield "Nothing was sold: demand is put at half a unit in the whole history."
    elif (idle := calendar.years[-1] - series.years[series.units > 0][-1]) > _STALE_YEARS:
        yield f"No sale in the last {12 * idle:.0f} months: is it still sold?"
    if series.lengths.sum() < _STALE_YEARS - 0.01:
        count = len(series.units)
        yield f"A year's demand is scaled up from {count} {calendar.noun}{'s' * (count != 1)}."


def _rounded(number: float, digits: int) -> float:
    return float(f"{number:.{digits}g}")
