"""Each item's demand, day by day, from its sales, the buyer's own figures or the items' table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from tradelot.files.sales.reading import Sales
from tradelot.files.tables.join_keys import listed, near_miss
from tradelot.formulations import Retail
from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.inputs.units import DAYS_A_YEAR
from tradelot.history.forecast.catalogue import Forecast, forecast_panel, require_dates
from tradelot.history.forecast.spread import POISSON_DISPERSION
from tradelot.history.panel import Panel, as_panel
from tradelot.runners.replenishment.demand import DailyDemand, Numbers
from tradelot.runners.replenishment.explaining import day_in_words

from .exports import Exports
from .stock import StockItem

# Sales that end this many days before the plan, beyond one period, were probably exported long ago.
_STALE_DAYS = 7


@dataclass(frozen=True)
class Outlook:
    """What is expected of a shop's items. Lists and arrays follow the order of the items.

    Attributes:
        panel: The history before today.
        rows: Each item's row in the panel, or None if it has no history.
        demand: Its expected demand. The spread is not calibrated yet.
        forecast: Our forecast, with its past errors.
        is_dead: Whether it has stopped selling, and the buyer's figures do not say otherwise.
        warnings: What is doubtful in the history, or does not match between the files.
    """

    panel: Panel
    rows: list[int | None]
    demand: DailyDemand
    forecast: Forecast
    is_dead: list[bool]
    warnings: list[str]


def outlook_of(exports: Exports, items: Sequence[StockItem], today: date, days: int) -> Outlook:
    """Forecast `days` days from the sales before `today`.

    Raises:
        InputError: The history has no dates, or no sales before today.
    """
    with exports.shop.blaming("sales"):
        panel = as_panel(exports.sales, until=today if exports.sales.period == "date" else None)
        end = require_dates(panel, exports.sales.name)
    forecast = forecast_panel(panel, (today - end).days + days)
    is_told = np.count_nonzero(~np.isnan(panel.units), axis=1).tolist()
    by_sku = {sku: row for row, sku in enumerate(panel.skus) if is_told[row]}
    rows = [by_sku.get(item.sku) for item in items]
    has_history = np.array([row is not None for row in rows])
    own = [row or 0 for row in rows]
    units, scale = (part[own] * has_history[:, None] for part in forecast.by_day(today, days))
    dispersion = forecast.spread.dispersion[own]

    # With no errors of its own, an item is taken to stray as the catalogue's typical item does.
    typical = np.median(forecast.spread.dispersion, axis=0).clip(POISSON_DISPERSION)
    dispersion[~has_history] = typical
    for at in np.flatnonzero(~has_history).tolist():
        if demand := items[at].demand:
            units[at] = scale[at] = demand / DAYS_A_YEAR
            if (spread := _given_spread(items[at])) is not None:
                dispersion[at] = spread**2 / demand

    warnings = [*panel.warnings, *_mismatches(exports, panel)]
    if (today - end).days > panel.days + _STALE_DAYS:
        warnings.append(
            f"{exports.sales.name} ends {(today - end).days:,} days before the plan's day, "
            f"{day_in_words(today)}: export the sales again, or give --today {end}"
        )
    if exports.shop.today == today and (last := exports.sales.frame["when"].max().date()) > today:
        warnings.append(
            f"{exports.shop.path.name} sets today to {today}, so the sales up to {last} are not "
            "read: remove that line to plan from the real day"
        )
    if exports.own_forecast:
        with exports.shop.blaming("forecast"):
            warnings += _overwrite(units, scale, exports.own_forecast, items, today, panel)
    is_dead = [
        row is not None and bool(forecast.is_dead[row]) and not units[at].any()
        for at, row in enumerate(rows)
    ]
    daily = DailyDemand(units, scale, forecast.spread.days, dispersion)
    return Outlook(panel, rows, daily, forecast, is_dead, warnings)


def _given_spread(item: StockItem) -> float | None:
    try:
        spread: float | None = Retail.read("demand_sd", item.line.inputs.get("demand_sd"))
    except InputError:  # the item is refused with its other inputs
        return None
    return spread


def _mismatches(exports: Exports, panel: Panel) -> Iterator[str]:
    """Warn of items that sell, but that no order would ever be planned for."""
    known = {(item.sku,) for item in exports.items}
    unknown = [(sku,) for at, sku in enumerate(panel.skus) if not panel.stopped[at]]
    if unknown := [code for code in unknown if code not in known]:
        yield (
            f"{exports.sales.name} has items that {exports.shop.items.name} lacks, so they are "
            f"not planned: {listed(unknown, len(unknown))}{near_miss(unknown, known)}"
        )


def _overwrite(
    units: Numbers,
    scale: Numbers,
    own: Sales,
    items: Sequence[StockItem],
    today: date,
    panel: Panel,
) -> Iterator[str]:
    """Replace our figures by the buyer's, each spread over its period. Yields any warning."""
    if own.period != "date":
        raise InputError(f"{own.name} numbers its {own.period}s: give each row a date")
    figures = own.frame.groupby(["sku", "when"], observed=True)["units"].sum().reset_index()
    if (figures["units"] < 0).any():
        raise InputError(f"{own.name} has units below zero: write what you expect to sell")
    places = {item.sku: at for at, item in enumerate(items)}
    length = _period_of(figures, panel)
    if (
        length == 1
        and not (figures.groupby("sku", observed=True)["when"].diff().dt.days == 1).any()
    ):
        yield (
            f"each row of {own.name} is taken as one day's sales. For weeks or months, give an "
            "item two rows that are whole weeks apart, or on the first of two months"
        )
    for sku, when, amount in figures.itertuples(index=False):
        first = when.replace(day=1) if length is None else when
        start = (first.date() - today).days
        end = start + (length or first.days_in_month)
        if sku in places and end > 0:
            days = np.s_[places[sku], max(start, 0) : end]
            units[days] = scale[days] = amount / (end - start)
    if unknown := [(sku,) for sku in figures["sku"].unique() if sku not in places]:
        named = listed(unknown, len(unknown))
        yield f"{own.name} has figures for items that are not planned: {named}"


def _period_of(figures: pd.DataFrame, panel: Panel) -> int | None:
    """The days that a row of the buyer's figures stands for, or None for a calendar month.

    It is a month if all rows stand on a month's first day, a week if they lie whole weeks apart,
    and a day if two lie a day apart. With one row for each item, it is the history's period.
    """
    gaps = figures.groupby("sku", observed=True)["when"].diff().dt.days.dropna()
    if len(gaps):
        if (figures["when"].dt.day == 1).all():
            return None
        if (gaps % 7 == 0).all():
            return 7
        if gaps.min() == 1:
            return 1
    return None if panel.noun == "month" else round(panel.days)
