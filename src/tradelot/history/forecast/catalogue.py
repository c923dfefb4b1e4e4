"""The forecast of a whole catalogue: by the history's own periods, or day by day for a plan."""

import math
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import stats

from tradelot.formulations.inputs.errors import InputError

from ..panel import Panel
from ..periods import Dates, Marks, Numbers, Places
from .arrays import running_total
from .baseline import Baseline, baseline_of
from .seasons import steps_a_year
from .smoothing import smooth
from .spread import SPANS, Spread, measure_spread

INTERVAL = 0.9  # the chance that a period's sales lie between `low` and `high`
# An item is out of season, and not dead, if the same time of last year sold at most this share of
# that year's average rate.
_OUT_OF_SEASON = 0.2
# A steady seller sold in each of this many steps, and this many units in the average one. A step
# with no sale is then very rare, so after two weeks it gets a note, and after eight no forecast.
_STEADY_STEPS, _STEADY_UNITS, _SILENT_DAYS, _DEAD_DAYS = 8, 10, 14, 56
_MONTHS = {"month": 1, "quarter": 3}


@dataclass(frozen=True)
class Forecast:
    """Each item's demand in the periods that follow a history.

    Attributes:
        panel: The history.
        units: Items x coming periods: the expected demand.
        scale: For each of those, what the error's variance is proportional to.
        spread: The past errors.
        is_dead: Whether each item has stopped selling. Its forecast is 0.
        silent_days: For a steady seller that has suddenly gone unsold, how long; otherwise 0.
    """

    panel: Panel
    units: Numbers
    scale: Numbers
    spread: Spread
    is_dead: Marks
    silent_days: Numbers

    @property
    def edges(self) -> Dates | None:
        """The boundaries of the coming periods, or None if the history has no dates."""
        if self.panel.edges is None:
            return None
        end, steps = self.panel.edges[-1], np.arange(self.units.shape[1] + 1)
        if months := _MONTHS.get(self.panel.noun):
            return np.array(end.astype("datetime64[M]") + months * steps, "datetime64[D]")
        return np.array(end + np.rint(self.panel.days * steps).astype(int), "datetime64[D]")

    @property
    def numbers(self) -> Places:
        """The numbers of the coming periods, for a history that has no dates."""
        return np.arange(self.units.shape[1]) + int(self.panel.numbers[-1]) + 1

    def within(self, days: float) -> "Forecast":
        """The periods that start within `days` of the history's end."""
        # Rounded, so that 91 days are three months of 30.4 days, and 92 are too.
        count = max(math.ceil(round(days / self.panel.days, 1)), 1)
        return replace(self, units=self.units[:, :count], scale=self.scale[:, :count])

    def notes(self) -> dict[str, str]:
        """What is unusual in the sales, for the items that have something."""
        pairs = ((sku, self.notes_on(at)) for at, sku in enumerate(self.panel.skus))
        return {sku: " ".join(notes) for sku, notes in pairs if notes}

    def notes_on(self, at: int) -> list[str]:
        """The history's notes on one item, and one on a silence that it does not yet count."""
        if not self.silent_days[at] or self.panel.stopped[at]:
            return self.panel.notes[at]
        silence = (
            f"It sold steadily, and then nothing for {self.silent_days[at]:.0f} days, so its "
            f"forecast is {'0' if self.is_dead[at] else 'lowered'}. If it is only out of stock, "
            "mark those sales with in_stock."
        )
        return [silence, *self.panel.notes[at]]

    @cached_property
    def interval(self) -> tuple[Numbers, Numbers]:
        """The ends of a central interval for each period's sales.

        Counts are negative binomial, or Poisson where they scatter less. Anything else, such as
        weights or very steady sales, is gamma. The interval widens with the time ahead as far as
        past errors did.
        """
        steps = np.arange(self.units.shape[1]) * self.panel.days // self.spread.days[0] + 1
        by_step = np.array([np.interp(steps, SPANS, row) for row in self.spread.dispersion])
        # If the level is a random walk, what a span of n steps has beyond one step's dispersion is
        # about n / 3 times what its last step has.
        first = self.spread.dispersion[:, :1]
        dispersion = first + (by_step - first).clip(0) * 3 / steps.clip(3, SPANS[-1])
        mean, variance = self.units, dispersion * self.scale
        past = np.nan_to_num(self.panel.units)
        is_counted = (past == past.round()).all(axis=1, keepdims=True) & (variance > mean / 2)
        is_random = (mean > 0) & (variance > 1e-12 * mean**2)
        mean, variance = np.where(is_random, mean, 1.0), np.where(is_random, variance, 1.0)
        success = np.minimum(mean / variance, 1 - 1e-6)
        tails = np.array([1 - INTERVAL, 1 + INTERVAL])[:, None, None] / 2
        counts = stats.nbinom.ppf(tails, mean * success / (1 - success), success)
        amounts = stats.gamma.ppf(tails, mean**2 / variance, scale=variance / mean)
        low, high = np.where(is_random, np.where(is_counted, counts, amounts), self.units)
        # A very slow seller's 95% quantile is 0, which would lie below its own mean.
        return np.minimum(low, self.units), np.maximum(high, self.units)

    def frame(self) -> pd.DataFrame:
        """A row for each item and period, with `sku`, `date`, `units`, `low` and `high`."""
        low, high = self.interval
        starts: np.ndarray
        if (edges := self.edges) is None:
            name, starts = self.panel.noun, self.numbers
        else:
            name, starts = "date", edges[:-1].astype("datetime64[ns]")
        skus = self.panel.skus
        columns = {"sku": np.repeat(skus, len(starts)), name: np.tile(starts, len(skus))}
        amounts = {"units": self.units, "low": low, "high": high}
        return pd.DataFrame(columns | {name: part.ravel() for name, part in amounts.items()})

    def by_day(self, first: date, days: int) -> tuple[Numbers, Numbers]:
        """Items x days: `units` and `scale`, spread evenly over the days of their periods."""
        assert self.edges is not None
        edges = (self.edges - np.datetime64(first)).astype(float)
        units, scale = (
            np.diff([np.interp(np.arange(days + 1), edges, row) for row in running_total(amounts)])
            for amounts in (self.units, self.scale)
        )
        return units, scale


def forecast_panel(panel: Panel, days: float) -> Forecast:
    """Forecast every item of a cleaned history, for at least `days` after its end."""
    baseline = baseline_of(panel)
    # One step more, since months differ in length.
    smoothed = smooth(baseline, max(math.ceil(days / baseline.days) + 1, SPANS[-1]))
    is_in_season = ~_is_out_of_season(baseline)
    silent_days = _silent_days(baseline) * is_in_season
    is_dead = (panel.stopped & is_in_season) | (silent_days >= _DEAD_DAYS)
    units, scale = (
        (amounts[:, :, None] * baseline.shares[:, None, :]).reshape(len(amounts), -1)
        * ~is_dead[:, None]
        for amounts in smoothed.coming()
    )
    spread = measure_spread(baseline, smoothed, ~is_dead)
    return Forecast(panel, units, scale, spread, is_dead, silent_days)


def require_dates(panel: Panel, name: str) -> date:
    """The day after a history's last period. `name` is its file's, for the error."""
    if panel.edges is None:
        raise InputError(
            f"{name} numbers its {panel.noun}s, but orders need a calendar: give each row a date"
        )
    end: date = panel.edges[-1].astype(date)
    return end


def _quiet_from(baseline: Baseline) -> Places:
    """For each item, the step after its last sale."""
    steps: Places = baseline.units.shape[1] - (baseline.units[:, ::-1] > 0).argmax(axis=1)
    return steps


def _silent_days(baseline: Baseline) -> Numbers:
    """The days on record since each steady seller's last sale, if they are remarkably many."""
    start, items = _quiet_from(baseline), np.arange(len(baseline.units))
    before = (start - _STEADY_STEPS).clip(0)
    sold, selling, known = map(running_total, (baseline.units, baseline.units > 0, baseline.known))
    is_steady = selling[items, start] - selling[items, before] == _STEADY_STEPS
    is_steady &= sold[items, start] - sold[items, before] >= _STEADY_STEPS * _STEADY_UNITS
    days = (baseline.days * (known[:, -1] - known[items, start])).round()
    return np.where(is_steady & (days >= _SILENT_DAYS), days, 0.0)


def _is_out_of_season(baseline: Baseline) -> Marks:
    """Whether each item was as quiet at this time last year, and then sold again."""
    year, steps = steps_a_year(baseline.days), baseline.units.shape[1]
    total, items = running_total(baseline.units), np.arange(len(baseline.units))
    quiet_from = _quiet_from(baseline)
    a_year_before = (quiet_from - year).clip(0)
    then = total[:, max(steps - year, 0)] - total[items, a_year_before]
    last_year = total[items, quiet_from] - total[items, a_year_before]
    had_sold_before = (total[items, a_year_before] > 0) & (quiet_from > steps - year)
    usual = last_year * (steps - quiet_from) / year
    is_out: Marks = had_sold_before & (then <= _OUT_OF_SEASON * usual)
    return is_out
