"""Correction for making many tests at once."""

import numpy as np
from numpy.typing import ArrayLike

from neuromorph.arrays import Floats


def holm(p_values: ArrayLike) -> Floats:
    """Holm's (1979) adjusted p-values, which hold however the tests depend on each other.

    A NaN is a test that was not made: it stays NaN and does not count.
    """
    raw = np.asarray(p_values, float)
    order = np.argsort(raw)[: np.count_nonzero(~np.isnan(raw))]
    adjusted = np.full(len(raw), np.nan)
    adjusted[order] = np.maximum.accumulate(raw[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted
