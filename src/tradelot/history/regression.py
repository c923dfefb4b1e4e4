"""One item's demand curve, by quasi-likelihood regression (a GLM with a log link).

    log E[units] = a - elasticity * log(price) + controls + weekday + trend + yearly wave

The variance is proportional to mean^1.5: the Tweedie family, halfway between quasi-Poisson and
gamma regression. Like quasi-Poisson it takes periods with no sale, but a few huge promotion weeks
do not decide its fit. See McCullagh and Nelder (1989), "Generalized Linear Models".

The standard error averages two sandwich estimates. One is Newey and West's (1987), which allows
for any heteroskedasticity and autocorrelation; the other takes the disturbances to be AR(1).
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import signal, stats
from statsmodels.genmod.families import Tweedie
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.stats.sandwich_covariance import S_hac_simple

from .periods import Marks, Numbers
from .series import Series

_POWER = 1.5  # of the mean, in the variance
_FEWEST_PERIODS, _FEWEST_SALES = 6, 4  # below these, an item's own slope is noise
_LEAST_SPARE = 4  # degrees of freedom
_LEAST_MOVE = 0.002  # the standard deviation of log price; less is rounding
_LEAST_ERROR = 0.001  # so that a perfect fit has a finite weight in the pooling
_MOST_ERROR = 20  # a larger one comes of sales at only one of the prices
_FEW_UNITS = 30  # a Poisson count of fewer is off by a fifth, so older sales are used too
_LITTLE_LEFT = 0.2  # of the price's variance, once trend and wave have explained their part
_MOST_LOG_LIFT = 20  # keeps the exponential finite
_MOST_LEVERAGE, _MOST_AUTOCORRELATION = 0.99, 0.9  # at 1, the error would be infinite
_TREND_NEEDS, _WAVE_NEEDS = (18, 0.45), (22, 0.95)  # periods, and years
_WEEKDAYS_NEED = 28  # days with a sale: four for each coefficient
_USUAL_DRIFT = 0.2  # of log demand: a year's growth, or a season's swing


@dataclass(frozen=True)
class Slope:
    """An elasticity, with its standard error."""

    elasticity: float
    error: float


@dataclass(frozen=True)
class Level:
    """A year's demand at the reference price, and its standard deviation."""

    demand: float
    sd: float
    lift: Numbers  # the factor by which each period's price, controls and weekday move its sales


def own_slope(series: Series, has_weekdays: bool) -> Slope | str:
    """What the item's own history says, or why it says nothing."""
    count, log_price = len(series.units), np.log(series.prices)
    if not count or log_price.std() < _LEAST_MOVE:
        return "The price hardly moved"
    if count < _FEWEST_PERIODS:
        return "The history is too short"
    if (series.units > 0).sum() < _FEWEST_SALES:
        return "There are too few sales"
    controls = _independent(np.ones(count), series.controls)
    if _unexplained(log_price, controls).std() < _LEAST_MOVE:
        return "The price moved only together with a control"
    others, drift = _independent(controls, _weekdays(series, has_weekdays)), _drift(series)
    if count - others.shape[1] - 1 < _LEAST_SPARE:
        return "The history is too short for its controls"
    with_drift = _independent(others, drift)
    slopes = [_slope(series, with_drift, drift[:, :0])]
    # A price that follows the calendar may say more with the drift left out, and allowed for.
    left, whole = (_unexplained(log_price, terms).var() for terms in (with_drift, others))
    if left < _LITTLE_LEFT * whole:
        slopes.append(_slope(series, others, drift))
    best = min(slopes, key=lambda slope: slope.error)
    return best if best.error < _MOST_ERROR else "The sales show too little of the price's effect"


def _slope(series: Series, others: Numbers, omitted: Numbers) -> Slope:
    """The elasticity from a regression on the price and `others`.

    Its error is infinite if there is no fit. It includes the omitted-variable bias that a usual
    drift in the `omitted` terms would cause.
    """
    log_price = np.log(series.prices)
    design = np.column_stack([log_price.mean() - log_price, others])
    is_told = _unexplained(log_price, others).std() >= _LEAST_MOVE
    is_told &= len(design) - design.shape[1] >= _LEAST_SPARE
    if not is_told or (fit := _fit(series, design, np.zeros(len(design)))) is None:
        return Slope(np.nan, np.inf)
    leak = _USUAL_DRIFT * np.linalg.norm(np.linalg.lstsq(design, omitted, rcond=None)[0][0])
    error = np.nan_to_num(np.hypot(_error(series, design, fit), leak), nan=np.inf)
    return Slope(float(fit.params[0]), max(float(error), _LEAST_ERROR))


def last_year(series: Series) -> Marks:
    """The latest periods that add up to a year of records."""
    return np.asarray(np.cumsum(series.lengths[::-1])[::-1] < 1.001)


def level(series: Series, elasticity: float, groups: Sequence[int], has_weekdays: bool) -> Level:
    """Demand from the last year's sales, with the effects of price and controls taken out.

    It is the quasi-likelihood estimate of the intercept, and its variance comes from the Pearson
    residuals. `groups` says which control each control column belongs to.
    """
    log_lift = -elasticity * np.log(series.prices / series.reference_price)
    effects, terms = _control_effects(series, log_lift, groups, has_weekdays)
    lifts = np.exp(np.clip(log_lift + effects, -_MOST_LOG_LIFT, _MOST_LOG_LIFT))
    recent = last_year(series)
    if series.units[recent].sum() < _FEW_UNITS:
        recent[:] = True
    rates, lengths, lift = series.rates[recent], series.lengths[recent], lifts[recent]
    demand = np.average(rates / lift, weights=lengths * lift ** (2 - _POWER))
    if not series.units.any():
        demand = 0.5 / lengths.sum()  # Jeffreys' estimate, since a model needs some demand
    means = demand * lift
    spare = len(rates) * (1 - terms / len(recent))
    variance = (lengths * (rates - means) ** 2 / lift**_POWER).sum() / max(spare, 1)
    if spare < _LEAST_SPARE or not series.units.any():
        variance = max(variance, demand)  # too little to go by: no steadier than Poisson
    return Level(float(demand), float(np.sqrt(variance)), lifts)


def _control_effects(
    series: Series, log_lift: Numbers, groups: Sequence[int], has_weekdays: bool
) -> tuple[Numbers, int]:
    """Each period's log lift from its controls and weekday, and the count of fitted terms."""
    count = len(series.units)
    weekdays = _weekdays(series, has_weekdays)
    columns = np.column_stack([series.controls, weekdays])
    owners = np.array([*groups, *[-1] * weekdays.shape[1]])
    whole = np.column_stack([np.ones(count), columns, _drift(series)])
    kept = _independent_places(whole)
    is_moving = np.ptp(columns, axis=0).any()
    if not is_moving or min(count - len(kept), (series.units > 0).sum()) < _LEAST_SPARE:
        return np.zeros(count), 1
    if (fit := _fit(series, _standardised(whole[:, kept]), log_lift)) is None:
        return np.zeros(count), 1
    slopes = np.zeros(whole.shape[1])
    slopes[kept[1:]] = fit.params[1:] / whole[:, kept[1:]].std(axis=0)
    slopes = slopes[1 : 1 + len(owners)]
    effects = np.zeros(count)
    for owner in set(owners):
        effect = columns[:, owners == owner] @ slopes[owners == owner]
        effects += effect - _usual(effect)
    return effects, 1 + int(np.count_nonzero(slopes))


def _usual(effect: Numbers) -> float:
    """A control's effect in most periods, as with no promotion; or else its average effect."""
    values, counts = np.unique(effect, return_counts=True)
    if counts.max() >= len(effect) / 2:
        return float(values[counts.argmax()])
    return float(effect.max() + np.log(np.exp(effect - effect.max()).mean()))


def _fit(series: Series, design: Numbers, offset: Numbers) -> Any:
    """statsmodels' result, or None if it found none."""
    model = GLM(
        series.rates / series.rates.mean(),
        design,
        Tweedie(var_power=_POWER),
        offset=offset,
        var_weights=series.lengths / series.lengths.mean(),
        hasconst=True,
    )
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # of a perfect fit, or a control that never saw a sale
        try:
            fit = model.fit(scale=1.0, tol=1e-6, maxiter=60)
        except (ValueError, np.linalg.LinAlgError):
            return None
    return fit if fit.converged and np.isfinite(fit.params).all() else None


def _error(series: Series, design: Numbers, fit: Any) -> float:
    """The first coefficient's standard error, robust to uneven and to lasting disturbances."""
    count, spare = len(design), len(design) - design.shape[1]
    weighted = design * np.sqrt(fit.model.var_weights * fit.mu ** (2 - _POWER))[:, None]
    pulls = weighted @ fit.normalized_cov_params
    leverage = np.minimum((pulls * weighted).sum(axis=1), _MOST_LEVERAGE)
    residuals = fit.resid_pearson
    # Newey and West's sum, on residuals scaled for leverage as in HC3.
    scores = pulls[:, 0] * residuals / (1 - leverage)
    robust = S_hac_simple(scores, nlags=int(count ** (1 / 3))).item()
    # That sum is often too small when the price seldom changes. The variance under AR(1)
    # disturbances is not, once their autocorrelation is corrected for its small-sample bias.
    squares = max((residuals**2).sum(), 1e-300)
    most = _MOST_AUTOCORRELATION
    rho = np.clip(residuals[1:] @ residuals[:-1] / squares, -most, most)
    rho = np.clip(rho + (1 + rho) * design.shape[1] / count, 0, most)
    carried = signal.lfilter([1], [1, -rho], pulls[:, 0])
    plain = pulls[:, 0] @ (2 * carried - pulls[:, 0]) * squares / spare
    variance = max(plain, (robust + plain) / 2)
    # Widened by Student's t, so that 1.645 errors give a 90% interval in a short history too.
    sales = int((series.units > 0).sum())
    return float(np.sqrt(variance) * stats.t.ppf(0.95, min(spare, sales)) / stats.norm.ppf(0.95))


def _drift(series: Series) -> Numbers:
    """A trend and a yearly wave, where the history is long enough to tell them from price."""
    years, columns = series.years - series.years.mean(), [np.empty((len(series.years), 0))]
    if len(years) >= _TREND_NEEDS[0] and np.ptp(years) >= _TREND_NEEDS[1]:
        columns.append(years)
    if len(years) >= _WAVE_NEEDS[0] and np.ptp(years) >= _WAVE_NEEDS[1]:
        columns += [np.sin(2 * np.pi * years), np.cos(2 * np.pi * years)]
    return np.column_stack(columns)


def _weekdays(series: Series, has_weekdays: bool) -> Numbers:
    """A dummy variable for each weekday, or none if the history cannot tell them apart."""
    is_told = has_weekdays and (series.units > 0).sum() >= _WEEKDAYS_NEED
    return np.asarray(series.places[:, None] % 7 == np.arange(7 if is_told else 0), float)


def _independent(*blocks: Numbers) -> Numbers:
    """The blocks side by side, standardised, and without the columns that earlier ones explain."""
    columns = np.column_stack(blocks)
    return _standardised(columns[:, _independent_places(columns)])


def _independent_places(columns: Numbers) -> list[int]:
    """The columns that those before them do not explain. The first is the constant."""
    kept, scaled = [0], _standardised(columns)
    for place in range(1, columns.shape[1]):
        if np.abs(_unexplained(scaled[:, place], scaled[:, kept])).max() > 1e-6:
            kept.append(place)
    return kept


def _standardised(columns: Numbers) -> Numbers:
    """With mean 0 and deviation 1, but for the first, which is the constant."""
    spread = columns.std(axis=0)
    is_moving = spread > 1e-12 * np.abs(columns).max(axis=0)
    scaled = (columns - columns.mean(axis=0)) / np.where(is_moving, spread, np.inf)
    scaled[:, 0] = 1
    return np.asarray(scaled)


def _unexplained(values: Numbers, columns: Numbers) -> Numbers:
    """The residuals of a least-squares fit."""
    return np.asarray(values - columns @ np.linalg.lstsq(columns, values, rcond=None)[0])
