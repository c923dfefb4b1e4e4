"""Empirical Bayes: each item's elasticity, drawn toward the catalogue's by its error.

This is the normal random-effects model of meta-analysis. An item's true elasticity is drawn from
N(mu, tau^2), and its estimate from N(true, error^2). Its posterior mean is

    w * estimate + (1 - w) * mu,    with w = tau^2 / (tau^2 + error^2).

tau^2 is the Paule-Mandel estimate, at which the weighted squared deviations of n estimates from
their weighted mean add up to n - 1. See Paule and Mandel (1982), "Consensus values and weighting
factors", and Morris (1983), "Parametric empirical Bayes inference: theory and applications".
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from .periods import Numbers
from .regression import Slope

# What is assumed of a shop's goods before any sales are seen. A few items' evidence outweighs it.
_ASSUMED_MEAN = Slope(2.0, 2.0)
_ASSUMED_VARIANCE = 1.0
_SLIP = 0.15  # the share by which the items' error variances may all be off alike


@dataclass(frozen=True)
class Prior:
    """The catalogue's mean elasticity, and the variance of the items' true ones around it."""

    mean: Slope
    variance: float

    def posterior(self, own: Slope | None) -> tuple[Slope, float]:
        """An item's elasticity in the light of the catalogue, and the weight of its own."""
        if own is None:
            error = np.sqrt(self.variance + self.mean.error**2)
            return Slope(self.mean.elasticity, float(error)), 0.0
        weight = self.variance / (self.variance + own.error**2)
        elasticity = weight * own.elasticity + (1 - weight) * self.mean.elasticity
        error = np.sqrt(weight * own.error**2 + ((1 - weight) * self.mean.error) ** 2)
        return Slope(elasticity, float(error)), weight


def estimate_prior(slopes: Sequence[Slope]) -> Prior:
    """The prior that the items' own estimates imply."""
    estimates = np.array([slope.elasticity for slope in slopes])
    variances = np.array([slope.error**2 for slope in slopes])
    variance = _ASSUMED_VARIANCE
    if len(slopes) > 1:
        found = paule_mandel(estimates, variances)
        # Few or noisy items can agree by chance, and a variance of 0 would call them all certain.
        # So allow for its own sampling error, and for variances that are themselves a little off.
        squares = (variances + found) ** -2
        doubt = np.hypot(np.sqrt(2 / squares.sum()), _SLIP * np.average(variances, weights=squares))
        variance = np.hypot(found, min(doubt, variance / 2)) + variance / len(slopes)
    weights = np.append(1 / (variances + variance), _ASSUMED_MEAN.error**-2)
    mean = np.average(np.append(estimates, _ASSUMED_MEAN.elasticity), weights=weights)
    return Prior(Slope(float(mean), float(weights.sum() ** -0.5)), float(variance))


def paule_mandel(estimates: Numbers, variances: Numbers) -> float:
    """The variance between the true values of two or more estimates.

    The root is bracketed, since an iteration that stops on a change of sign can lose it to
    rounding. The excess falls as the variance grows, and is negative at the estimates' own
    variance, where every weight is below its inverse.
    """

    def excess(between: float) -> float:
        weights = 1 / (variances + between)
        deviations = estimates - np.average(estimates, weights=weights)
        return float(weights @ deviations**2) - (len(estimates) - 1)

    if excess(0) <= 0:
        return 0.0
    return float(brentq(excess, 0, 2 * estimates.var(ddof=1)))
