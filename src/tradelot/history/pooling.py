"""Empirical Bayes: each item's elasticity, drawn toward the catalogue's by its error."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from statsmodels.stats.meta_analysis import combine_effects

from .regression import Slope

# What is assumed of a shop's goods before any sales are seen. A few items' evidence outweighs it.
_ASSUMED = Slope(2.0, 2.0)
_ASSUMED_SPREAD = 1.0
_SLIP = 0.15  # of an estimate's variance


@dataclass(frozen=True)
class Pool:
    """The catalogue's mean elasticity, and the variance of the items' true ones around it."""

    mean: Slope
    variance: float

    def drawn(self, own: Slope | None) -> tuple[Slope, float]:
        """An item's elasticity in the light of the catalogue, and the weight of its own."""
        if own is None:
            error = np.sqrt(self.variance + self.mean.error**2)
            return Slope(self.mean.elasticity, float(error)), 0.0
        weight = self.variance / (self.variance + own.error**2)
        elasticity = weight * own.elasticity + (1 - weight) * self.mean.elasticity
        error = np.sqrt(weight * own.error**2 + ((1 - weight) * self.mean.error) ** 2)
        return Slope(elasticity, float(error)), weight


def pool(slopes: Sequence[Slope]) -> Pool:
    estimates = np.array([slope.elasticity for slope in slopes])
    variances = np.array([slope.error**2 for slope in slopes])
    variance = _ASSUMED_SPREAD**2
    if len(slopes) > 1:
        with np.errstate(all="ignore"):
            found = max(float(combine_effects(estimates, variances, method_re="pm").tau2), 0.0)
        # Few or noisy items can agree by chance, and a variance of 0 would call them all certain.
        # So allow for its own sampling error, and for variances that are themselves a little off.
        squares = (variances + found) ** -2
        doubt = np.hypot(np.sqrt(2 / squares.sum()), _SLIP * np.average(variances, weights=squares))
        variance = np.hypot(found, min(doubt, variance / 2)) + variance / len(slopes)
    weights = np.append(1 / (variances + variance), _ASSUMED.error**-2)
    mean = np.average(np.append(estimates, _ASSUMED.elasticity), weights=weights)
    return Pool(Slope(float(mean), float(weights.sum() ** -0.5)), float(variance))
