"""Baseline sales: what would have sold at today's price, with no promotion and no one-off order.

Each item's sales are divided by the lift exp(b . x), where x holds the logarithm of the price over
today's and the controls. The coefficients b come from a quasi-Poisson regression in which the
level is a moving average (a partially linear model, fitted by iteratively reweighted least
squares), so that only changes against the neighbouring weeks count as an effect. A ridge penalty
draws each item's coefficients toward the catalogue's. `fit` estimates the same elasticity more
carefully, with an error, since it moves prices by it. Here it only has to clean the past.

Daily sales are then added up by weeks, since a week's sum has no weekday pattern left in it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..panel import Panel
from ..periods import Numbers
from .arrays import ratio

WEEK = 7
# Older sales say little of the season or the level that these do not, and they cost time.
_YEARS_KEPT = 6
# The level is an average over this many days: longer than an offer, and shorter than a season.
_LEVEL_DAYS, _LEVEL_PERIODS = 91, 7
# The prior standard deviation of a coefficient. A promotion that triples sales has about 1.
_PRIOR_SD = 1.0
_NEWTON_STEPS = 8
_LONGEST_STEP = 1.0  # in a coefficient; full Newton steps overshoot on a large lift
_STEEPEST_ELASTICITY = 6  # beyond this, a slip in the prices is likelier than such buyers
_LARGEST_LIFT = 30  # no period is scaled up or down by more
# Opening days change with the season, so the weekday pattern comes from the last quarter.
_WEEKDAY_WEEKS = 13
# An item's own weekday pattern counts as much as the shop's once it has sold on this many days.
_WEEKDAY_PRIOR_DAYS = 50
# No step counts as more than this many times the next largest, once so many steps have a sale.
_FREAK, _FEWEST_SALES = 3, 3


@dataclass(frozen=True)
class Baseline:
    """Sales in the steps by which they are forecast: weeks, or the history's longer periods.

    Attributes:
        units: Items x steps. 0 where nothing is known.
        known: For each of those, the share of the step that says something of demand, from 0 to 1.
        days: A step's average length.
        shares: For each item, how a coming step is split over the history's own periods: over
            seven days, or whole.
    """

    units: Numbers
    known: Numbers
    days: float
    shares: Numbers


def baseline_of(panel: Panel) -> Baseline:
    """The baseline of a cleaned history. Its last step ends where the history does."""
    kept = np.s_[:, -round(_YEARS_KEPT * 365 / panel.days) :]
    known = (~np.isnan(panel.units) & ~panel.suspect)[kept].astype(float)
    units = np.where(known > 0, (panel.units - panel.one_offs)[kept], 0.0)
    count, periods = units.shape
    shares = _weekday_shares(units, known) if panel.noun == "day" else np.ones((count, 1))
    step = shares.shape[1]
    known = known * shares[:, (np.arange(periods) - periods) % step]
    window = max(round(_LEVEL_DAYS / panel.days), _LEVEL_PERIODS)
    units = units / _lifts(units, known, _departures(panel)[kept], window)
    units, known = (_in_rows(amounts, step).sum(axis=2) for amounts in (units, known))
    return Baseline(_winsorised(units), known, step * panel.days, shares)


def _winsorised(units: Numbers) -> Numbers:
    """The sales, with a step that dwarfs all of an item's others cut down.

    The history names a one-off order only where it is sure. A lesser freak would still set an
    item's level and its spread on its own.
    """
    if units.shape[1] < _FEWEST_SALES:
        return units
    next_largest = np.partition(units, -2, axis=1)[:, -2:-1]
    can_tell = (units > 0).sum(axis=1, keepdims=True) >= _FEWEST_SALES
    return np.where(can_tell, np.minimum(units, _FREAK * next_largest), units)


def _in_rows(amounts: Numbers, step: int) -> Numbers:
    """Items x steps x the periods of a step. The first step is filled up with zeros."""
    padded = np.pad(amounts, ((0, 0), (-amounts.shape[1] % step, 0)))
    return padded.reshape(len(amounts), -1, step)


def _weekday_shares(units: Numbers, known: Numbers) -> Numbers:
    """Each item's share of a week's sales on each day, from the day after the history on."""
    units, known = (_in_rows(a, WEEK)[:, -_WEEKDAY_WEEKS:] for a in (units, known))
    daily = ratio(units.sum(axis=1), known.sum(axis=1))
    own = ratio(daily, daily.sum(axis=1, keepdims=True))
    # One week cannot tell a weekday's pattern from chance, nor a closing day from a lack of
    # records.
    evidence = (units > 0).sum(axis=(1, 2)) * (known.sum(axis=1) >= 2).all(axis=1)
    shop = evidence @ own if evidence.any() else np.ones(WEEK)
    weight = (evidence / (evidence + _WEEKDAY_PRIOR_DAYS))[:, None]
    shares: Numbers = weight * own + (1 - weight) * shop / shop.sum()
    return shares


def _departures(panel: Panel) -> Numbers:
    """Items x periods x regressors: how far each period was from today's price and no offer."""
    with np.errstate(divide="ignore", invalid="ignore"):
        price = np.log(panel.prices / panel.reference_prices[:, None])
    columns = [np.nan_to_num(price, posinf=0, neginf=0)]
    groups = np.array(panel.control_groups)
    for group in np.unique(groups):
        own = panel.controls[:, :, groups == group]
        if own.shape[2] > 1:  # words, of which the most frequent is the normal state
            own = np.delete(own, own.sum(axis=(0, 1)).argmax(), axis=2)
        elif own.min() != 0:  # no offer, which would be 0 at times, but something like the weather
            own = ratio(own - np.median(own), own.std())
        else:
            own = ratio(own, own.max())
        columns += list(np.moveaxis(own, 2, 0))
    return np.stack(columns, axis=2)


def _lifts(units: Numbers, known: Numbers, departures: Numbers, window: int) -> Numbers:
    """The factor by which price and controls changed each period's sales."""
    lifts = np.ones(units.shape)
    moved = (departures != 0).any(axis=(1, 2)) & (units > 0).any(axis=1)
    if moved.any():
        given = units[moved], known[moved], departures[moved], window
        alone, precision = _regress(*given, prior=np.zeros(departures.shape[2]))
        # Items that tell little have been drawn to the prior, so they count for little.
        weights = 1 - 1 / (precision * _PRIOR_SD**2)
        pooled = (weights * alone).sum(axis=0) / (weights.sum(axis=0) + 1)
        coefficients, _ = _regress(*given, prior=pooled)
        lifts[moved] = _lift(departures[moved], coefficients)
    return lifts


def _lift(departures: Numbers, coefficients: Numbers) -> Numbers:
    limit = np.log(_LARGEST_LIFT)
    lift: Numbers = np.exp(np.einsum("itk,ik->it", departures, coefficients).clip(-limit, limit))
    return lift


def _regress(
    units: Numbers, known: Numbers, departures: Numbers, window: int, prior: Numbers
) -> tuple[Numbers, Numbers]:
    """Each item's coefficients, and the posterior precision of each."""

    def local(amounts: Numbers) -> Numbers:
        sums: Numbers = uniform_filter1d(amounts, window, axis=1, mode="constant")
        return sums

    coefficients = np.tile(prior, (len(units), 1))
    ridge = np.eye(len(prior)) / _PRIOR_SD**2
    for _ in range(_NEWTON_STEPS):
        exposure = known * _lift(departures, coefficients)
        # A running sum leaves rounding noise where a window is empty.
        mean = exposure * ratio(local(units).clip(0), local(exposure).round(12))
        weight = mean[:, :, None]
        centred = departures - ratio(local(weight * departures), local(weight).round(12))
        pearson = ratio(((units - mean) ** 2).sum(axis=1), mean.sum(axis=1))
        dispersion = np.maximum(pearson, 1e-6 * mean.mean(axis=1))[:, None]
        information = np.einsum("itk,itl->ikl", weight * centred, centred) / dispersion[:, :, None]
        score = np.einsum("it,itk->ik", units - mean, centred) / dispersion
        pull = (coefficients - prior) @ ridge
        step = np.linalg.solve(information + ridge, (score - pull)[:, :, None])[:, :, 0]
        coefficients = coefficients + step.clip(-_LONGEST_STEP, _LONGEST_STEP)
        coefficients[:, 0] = coefficients[:, 0].clip(-_STEEPEST_ELASTICITY, 0)
    return coefficients, np.diagonal(information + ridge, axis1=1, axis2=2)
