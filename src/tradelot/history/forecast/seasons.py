"""Seasonal indices by the ratio-to-moving-average method, for the catalogue and for each item.

A step's index is what sold at that time of earlier years, over the centred yearly average around
it. An item's own index is drawn toward the catalogue's by credibility weighting: the noisier its
sales, and the fewer its years, the less its own pattern counts. Pooling the seasons of similar
items is known as group seasonal indices (Dalhart 1974; Withycombe 1989).

Beyond the first year, a step's index uses earlier years only. Errors that are measured with it
are therefore those that a forecast made at the time would have had.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import convolve1d

from ..periods import Numbers
from .arrays import ratio, running_total
from .baseline import WEEK, Baseline

YEAR = 365.25  # days
# Weights of the neighbouring steps in an index. The wide ones suit a summer, which comes early in
# one year and late in the next. The narrow ones suit Christmas, and any step longer than a week.
_WIDE, _NARROW = (1 / 3, 2 / 3, 1, 2 / 3, 1 / 3), (1 / 4, 1, 1 / 4)
_YEARLY_DISCOUNT = 0.8  # each earlier year counts this much less, since seasons drift
# In the catalogue's index, an item counts by 1 / (its relative variance + this). So one Easter egg
# gives the catalogue no Easter, and one very smooth item does not decide it either.
_VARIANCE_FLOOR = 0.1
# The weights that the indices have before their past errors are known. An item's own index has
# most, since its credibility weighting has already allowed for its noise.
_PRIOR_NONE, _PRIOR_CATALOGUE, _PRIOR_OWN = 1.0, 1.0, 6.0


def steps_a_year(days: float) -> int:
    """The whole number of steps of this length that is nearest to a year."""
    return round(YEAR / days)


def seasonal_indices(baseline: Baseline, ahead: int) -> tuple[Numbers, Numbers]:
    """Rival indices for every item, over the history and `ahead` steps more.

    Returns:
        The indices, as rivals x items x steps, and each rival's prior weight. The first rival has
        no season. It is the only one if the history is shorter than a year.
    """
    count, steps = baseline.units.shape
    indices, priors = [np.ones((count, steps + ahead))], [_PRIOR_NONE]
    if steps < steps_a_year(baseline.days):
        return np.array(indices), np.array(priors)

    # In units of each item's average, so that a large item counts no more than a small one.
    expected = _yearly_average(baseline) * baseline.known
    is_told = expected > 0
    average = ratio((baseline.units * is_told).sum(axis=1), is_told.sum(axis=1))[:, None]
    sold, expected = ratio(baseline.units * is_told, average), ratio(expected, average)
    # Half the mean square of successive differences estimates the noise, whatever the season.
    pairs = is_told[:, 1:] & is_told[:, :-1]
    noise = ratio((np.diff(sold) ** 2 * pairs).sum(axis=1), 2 * pairs.sum(axis=1), 1.0)[:, None]
    weights = 1 / (_mean_over(is_told, (sold - expected) ** 2) + _VARIANCE_FLOOR)

    kernels = (_WIDE, _NARROW) if baseline.days <= WEEK else (_NARROW,)
    for kernel in kernels:
        both = np.array([sold, expected])
        all_sold, all_expected = _earlier_years(
            (weights * both).sum(axis=1), kernel, baseline, ahead
        )
        # The 1s are one noisy step with no season. They keep a thin catalogue's index near 1.
        catalogue = (all_sold + 1) / (all_expected + 1)
        own_sold, own_expected = _earlier_years(both, kernel, baseline, ahead)
        raw = ratio(own_sold, own_expected, 1.0)
        departure = _mean_over(is_told, (raw - catalogue) ** 2)
        step_noise = noise * sum(weight**2 for weight in kernel) / sum(kernel)
        chance = step_noise * _mean_over(is_told, ratio(1, own_expected))
        # Bühlmann's k: the noise, over the variance of the true departure from the catalogue.
        k = (step_noise + 1e-9) / np.maximum(departure - chance, 1e-9)
        # Where the pattern is far beyond chance, its quiet weeks are quiet, and have little noise.
        k = k * np.minimum(raw + ratio(chance, departure, 1.0), 1)
        own = (own_sold + k * catalogue) / (own_expected + k)
        indices += [np.broadcast_to(catalogue, own.shape), own]
        priors += [_PRIOR_CATALOGUE / len(kernels), _PRIOR_OWN / len(kernels)]
    return np.array(indices), np.array(priors)


def _yearly_average(baseline: Baseline) -> Numbers:
    """The average over the year around each step; 0 for an item that is less than a year old.

    Near either end of an item's history, it is the average of its first or last year.
    """
    steps, year = baseline.units.shape[1], steps_a_year(baseline.days)
    first = (baseline.known > 0).argmax(axis=1)[:, None]
    starts = np.maximum(np.arange(steps) - year // 2, first).clip(0, steps - year)

    def over_the_year(amounts: Numbers) -> Numbers:
        total = running_total(amounts)
        return np.take_along_axis(total, starts + year, 1) - np.take_along_axis(total, starts, 1)

    average = ratio(over_the_year(baseline.units), over_the_year(baseline.known))
    return np.where(first <= steps - year, average, 0.0)


def _earlier_years(
    amounts: Numbers, kernel: Sequence[float], baseline: Baseline, ahead: int
) -> Numbers:
    """For each step, the weighted sums around the same time in earlier years.

    `amounts` stacks what sold and what was expected. A step with no earlier year gets the sums
    around itself, which a forecast needs to judge the level once that year is over.
    """
    smoothed = convolve1d(amounts, np.array(kernel), axis=-1, mode="constant")
    steps = amounts.shape[-1]
    sums = np.zeros((*amounts.shape[:-1], steps + ahead))
    for years in range(1, int((steps + ahead) * baseline.days / YEAR) + 2):
        lag = round(years * YEAR / baseline.days)
        if (length := min(steps, steps + ahead - lag)) > 0:
            sums[..., lag : lag + length] += (
                _YEARLY_DISCOUNT ** (years - 1) * smoothed[..., :length]
            )
    sums[..., :steps] = np.where(sums[1, ..., :steps] > 0, sums[..., :steps], smoothed)
    return sums


def _mean_over(is_told: np.ndarray, amounts: Numbers) -> Numbers:
    """Each item's mean of `amounts` over the past steps that tell of its season, as a column."""
    past = amounts[:, : is_told.shape[1]]
    return ratio((past * is_told).sum(axis=1), is_told.sum(axis=1))[:, None]
