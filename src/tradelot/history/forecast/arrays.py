"""Array arithmetic that the forecast's steps share. Time runs along the last axis."""

import numpy as np
from numpy.typing import ArrayLike

from ..periods import Numbers


def ratio(top: ArrayLike, bottom: ArrayLike, otherwise: float = 0.0) -> Numbers:
    """`top / bottom`, and `otherwise` where `bottom` is not above zero."""
    top, bottom = np.broadcast_arrays(np.asarray(top, float), np.asarray(bottom, float))
    quotient: Numbers = np.full(top.shape, otherwise)
    np.divide(top, bottom, out=quotient, where=bottom > 0)
    return quotient


def running_total(amounts: ArrayLike) -> Numbers:
    """Cumulative sums from 0, so that `total[b] - total[a]` adds up periods a to b - 1."""
    sums = np.cumsum(amounts, axis=-1, dtype=float)
    return np.concatenate([np.zeros((*sums.shape[:-1], 1)), sums], axis=-1)
