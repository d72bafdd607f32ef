"""The first division of velocities into states. A random one ends as a single wide Gaussian."""

import numpy as np
from skimage.filters import threshold_multiotsu

from neuromorph.arrays import Floats, Ints
from neuromorph.tips.bins import Bins

# The thresholds are sought without this share at each end, where a few points would sway them.
TAIL = 0.01


def otsu_thresholds(velocities: Floats) -> Floats:
    """The multi-Otsu thresholds of shrinking and of growth: one negative, one positive."""
    moves = velocities[velocities != 0]
    thresholds = threshold_multiotsu(np.clip(moves, *np.quantile(moves, [TAIL, 1 - TAIL])))
    if thresholds[0] < 0 < thresholds[1]:
        return thresholds
    # One direction is rare, and the other was cut in two. The inner cut serves for both.
    return np.abs(thresholds).min() * np.array([-1.0, 1.0])


def moving_beyond(bins: Bins, thresholds: Floats) -> Ints:
    """The points of each bin that lie outside (..., 2) thresholds, (..., b)."""
    outside = (bins.velocity < thresholds[..., :1]) | (bins.velocity > thresholds[..., 1:])
    return bins.counts * outside
