"""How far demand strays from its forecast, from the forecast's own past errors.

Over a span of time, the error's variance is taken as dispersion x scale, as in a quasi-Poisson
model. The scale is about the forecast itself (`smoothing._scale`), so a dispersion of 1 is
Poisson's. It is measured for each length of span on its own, since errors of successive weeks are
not independent. An item's own estimate is drawn toward the catalogue's median.

Real errors are not normal. So the standard deviation is calibrated: it is scaled until the normal
quantile of the service level is the empirical quantile of the catalogue's standardised errors.
This is split conformal prediction (Vovk, Gammerman and Shafer, Algorithmic Learning in a Random
World), with more weight on recent errors.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from ..periods import Marks, Numbers
from .arrays import ratio, running_total
from .baseline import Baseline
from .seasons import steps_a_year
from .smoothing import Smoothed, judged_steps

SPANS = (1, 2, 3, 4, 6, 9, 13)  # steps; a longer span takes the dispersion of the last
_HALF_LIFE = 26  # steps after which an error counts half
_WARM_UP = 3  # steps of sales that a forecast needs before its errors are typical
# Once a season is known, errors from before that overstate today's. They count this much, and
# fade to nothing over the year that follows.
_BEFORE_THE_SEASON = 0.3
# The catalogue's dispersion counts as much as this many independent errors of the item's own.
_CATALOGUE_ERRORS = 10
# It counts as at most this many times the item's own. Beyond that they are of different kinds, as
# daily bread is beside erratic gifts.
_FARTHEST_PRIOR = 6
# A span is not measured on fewer independent errors than this, over all items.
_FEWEST_ERRORS = 4
# Calibration stays within these factors. Beyond them the quantile rests on a few freak weeks.
_LEAST_FACTOR, _MOST_FACTOR = 0.7, 2.0
# The factor counts half when this many errors are expected beyond the quantile that it rests on.
_TAIL_ERRORS = 3
# Near the median the normal quantile is near 0, so a ratio to it would be mostly noise.
_LOWEST_CALIBRATED = 0.8
POISSON_DISPERSION = 1.0


@dataclass(frozen=True)
class Spread:
    """What the past errors say.

    Attributes:
        days: The length of each span that was measured.
        dispersion: Items x spans: the error's variance for each unit of scale.
        errors: The catalogue's standardised errors over about four weeks, in rising order.
        weights: The weight of each, as a number of independent errors.
    """

    days: Numbers
    dispersion: Numbers
    errors: Numbers
    weights: Numbers

    def calibration(self, service_level: float) -> float:
        """The factor on a standard deviation with which this level was met in the past."""
        level, count = max(service_level, _LOWEST_CALIBRATED), self.weights.sum()
        if not count:
            return 1.0
        place = np.searchsorted(np.cumsum(self.weights), level * count)
        factor = self.errors[min(place, len(self.errors) - 1)] / NormalDist().inv_cdf(level)
        trust = count * (1 - level) / (count * (1 - level) + _TAIL_ERRORS)
        return float(1 + trust * (np.clip(factor, _LEAST_FACTOR, _MOST_FACTOR) - 1))


def measure_spread(baseline: Baseline, smoothed: Smoothed, is_selling: Marks) -> Spread:
    """Compare every past forecast with what then sold, for the items that are still selling."""
    judged = min(judged_steps(baseline.days), SPANS[-1])
    dispersions: list[Numbers] = []
    errors = weights = np.zeros(0)
    for span in SPANS:
        error, scale, weight = _past_errors(baseline, smoothed, span)
        weight = weight * is_selling[:, None]
        own = ratio((weight * error**2).sum(axis=1), (weight * scale).sum(axis=1), np.nan)
        if np.isnan(own).all() or weight.sum() / span < _FEWEST_ERRORS:  # too short a history
            dispersions.append(dispersions[-1] if dispersions else _without_errors(baseline))
            continue
        # Spans overlap, so neighbouring errors are partly the same error.
        count = weight.sum(axis=1) / np.sqrt(span)
        trust = count / (count + _CATALOGUE_ERRORS)
        prior = np.fmin(np.nanmedian(own), _FARTHEST_PRIOR * np.maximum(own, POISSON_DISPERSION))
        dispersions.append(trust * np.nan_to_num(own) + (1 - trust) * prior)
        if span <= judged:
            deviation = np.sqrt(dispersions[-1][:, None] * scale)
            is_used = (weight > 0) & (deviation > 0)
            errors, weights = ratio(error, deviation)[is_used], weight[is_used] / span
    order = np.argsort(errors)
    days = baseline.days * np.array(SPANS, float)
    return Spread(days, np.column_stack(dispersions), errors[order], weights[order])


def _past_errors(
    baseline: Baseline, smoothed: Smoothed, span: int
) -> tuple[Numbers, Numbers, Numbers]:
    """Items x origins: the error over `span` steps, its scale, and the weight that it gets."""
    forecast, scale = smoothed.past(span)
    origins = forecast.shape[1]
    units, known = running_total(baseline.units), running_total(baseline.known)
    sold, told = (total[:, span:] - total[:, :origins] for total in (units, known))
    is_typical = (told > span - 1e-6) & (known[:, :origins] > _WARM_UP - 1e-6)
    weight = is_typical * 0.5 ** (np.arange(origins)[::-1] / _HALF_LIFE)
    if origins > (year := steps_a_year(baseline.days)) + _WARM_UP:
        weight[:, :year] *= _BEFORE_THE_SEASON * max(2 - (origins + span) / year, 0)
    return sold - forecast, scale, weight


def _without_errors(baseline: Baseline) -> Numbers:
    """With a few weeks of sales there are no past forecasts. Their own scatter has to do.

    It is doubled, since the level rests on those same few weeks, and is at least Poisson's.
    """
    level = ratio(baseline.units.sum(axis=1), baseline.known.sum(axis=1))[:, None]
    squares = ((baseline.units - level * baseline.known) ** 2).sum(axis=1)
    index_of_dispersion = ratio(squares, baseline.units.sum(axis=1))
    return 2 * np.maximum(index_of_dispersion, POISSON_DISPERSION)
