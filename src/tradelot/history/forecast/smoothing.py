"""A combination of simple exponential smoothings, weighted by their past errors.

Each rival forecast pairs a seasonal index S with a smoothing constant a. Its level is

    level = sum over past steps of (1 - a)^age units / sum over past steps of (1 - a)^age S

and it forecasts level x S. This ratio of sums is the Poisson estimate of the level: a week out of
season, or one with no stock, carries little or no weight, and ages earlier weeks as little. With a
small constant it is a long average, which is what slow and lumpy sellers need.

The rivals are averaged with weights exp(-loss), as in the exponentially weighted average
forecaster (Cesa-Bianchi and Lugosi, Prediction, Learning, and Games, chapter 2). The loss is a
rival's discounted absolute error over four weeks, for the item and for the catalogue. One pass
through the history thus gives the forecast that would have been made at every earlier step too.

statsmodels' ETS models fit one series at a time, need two whole seasons, and take no missing
values. This pass takes all items at once, which a weekly back-test needs.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from ..periods import Numbers
from .arrays import ratio, running_total
from .baseline import Baseline
from .seasons import seasonal_indices, steps_a_year

# From a memory of about 50 steps down to one of 2.5, slowest first.
SMOOTHING_CONSTANTS = np.array([0.02, 0.06, 0.15, 0.4])
# Errors are judged over about this many days, since an order covers weeks and not one step.
JUDGED_DAYS = 28
# An error counts this much less with each step. The weights thus rest on the last 30 or so.
_LOSS_DISCOUNT = 0.97


@dataclass(frozen=True)
class Smoothed:
    """The combined forecasts that were made before each step, and after the last.

    Attributes:
        levels: Origins x seasonal indices x items: the weighted level that goes with each index.
        slow_levels: The same, if only the smallest smoothing constant were used.
        totals: Seasonal indices x items x steps: the running total of each index.
    """

    levels: Numbers
    slow_levels: Numbers
    totals: Numbers

    def past(self, span: int) -> tuple[Numbers, Numbers]:
        """Items x origins: the forecast and its scale, for each `span` of past steps."""
        origins = max(len(self.levels) - span, 0)
        index = self.totals[:, :, span : span + origins] - self.totals[:, :, :origins]
        forecast, slow = (
            np.einsum("tsi,sit->it", levels[:origins], index)
            for levels in (self.levels, self.slow_levels)
        )
        return forecast, _scale(forecast, slow, span * self.slow_levels[:origins].sum(axis=1).T)

    def coming(self) -> tuple[Numbers, Numbers]:
        """Items x steps: the forecast and its scale, for each step after the history."""
        index = np.diff(self.totals[:, :, len(self.levels) - 1 :])
        forecast, slow = (
            np.einsum("si,sit->it", levels[-1], index) for levels in (self.levels, self.slow_levels)
        )
        return forecast, _scale(forecast, slow, self.slow_levels[-1].sum(axis=0)[:, None])


def _scale(forecast: Numbers, slow: Numbers, slow_without_season: Numbers) -> Numbers:
    """What the variance of a forecast's error is taken to be proportional to.

    It is the mean of the forecast and the slowest smoothing's, so that it does not vanish when a
    slow seller has had a few empty weeks. As in a negative binomial, half of it grows with the
    season once more: the height of a peak is less sure than chance alone would make it.
    """
    season = ratio(slow, slow_without_season, 1.0)
    scale: Numbers = (forecast + slow) / 2 * (1 + season) / 2
    return scale


def judged_steps(days: float) -> int:
    """The number of steps of this length over which errors are judged."""
    return max(round(JUDGED_DAYS / days), 1)


def smooth(baseline: Baseline, ahead: int) -> Smoothed:
    """Run every rival through the history, for forecasts up to `ahead` steps beyond it."""
    units, known = baseline.units, baseline.known
    indices, priors = seasonal_indices(baseline, ahead)
    year, span = steps_a_year(baseline.days), judged_steps(baseline.days)
    constants = SMOOTHING_CONSTANTS[:, None, None]
    shape = (len(constants), len(indices), len(units))  # constants x indices x items
    sold, exposure, loss = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    evidence = np.zeros(len(units))  # the discounted number of whole spans that were judged
    waiting: deque[Numbers] = deque()  # the levels whose forecasts cannot be judged yet
    levels, slow_levels = np.zeros((2, units.shape[1] + 1, *shape[1:]))

    for step in range(units.shape[1] + 1):
        if len(waiting) == span:
            over = np.s_[..., step - span : step]
            earlier = waiting.popleft()
            error = np.abs(earlier * (indices[over] * known[over]).sum(-1) - units[over].sum(-1))
            if step - span < year:  # no season was known yet, so it is neither blamed nor praised
                error = error[:, :1]
            is_judged = (earlier[0, 0] > 0) & known[over].any(axis=-1)
            loss = _LOSS_DISCOUNT * loss + error * is_judged
            evidence = _LOSS_DISCOUNT * evidence + is_judged / span
        level = ratio(sold, exposure)
        waiting.append(level)
        usable = priors if step >= year else np.eye(len(priors))[0]
        weights = _weights(loss, evidence, usable)
        levels[step] = (weights * level).sum(axis=0)
        slow_levels[step] = weights.sum(axis=0) * level[0]
        if step < units.shape[1]:
            kept = 1 - constants * known[:, step] * np.minimum(indices[:, :, step], 1)
            sold = kept * sold + units[:, step]
            exposure = kept * exposure + indices[:, :, step] * known[:, step]
    return Smoothed(levels, slow_levels, running_total(indices))


def _weights(loss: Numbers, evidence: Numbers, priors: Numbers) -> Numbers:
    """Each rival's weight for each item.

    The exponent is a rival's loss over the item's average loss, times the number of spans judged.
    It is the log-likelihood of Laplace errors. The catalogue's average exponent is added, so an
    item with little history of its own follows what works for the others.
    """
    own = evidence * ratio(loss, loss.mean(axis=(0, 1)), 1.0)
    pooled = own.sum(axis=2, keepdims=True) / max(np.count_nonzero(evidence), 1)
    exponent = np.where(priors[:, None] > 0, -(own + pooled), -np.inf)
    weights: Numbers = priors[:, None] * np.exp(exponent - exponent.max(axis=(0, 1)))
    return ratio(weights, weights.sum(axis=(0, 1)))
