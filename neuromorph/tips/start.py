"""The first division of velocities into states. A random one ends as a single wide Gaussian."""

from dataclasses import dataclass

import numpy as np
from skimage.filters import threshold_multiotsu, threshold_otsu

from neuromorph.arrays import Floats
from neuromorph.tips.bins import Bins, binned
from neuromorph.tips.evidence import best_log_likelihood
from neuromorph.tips.prior import Prior, weak_prior

# The thresholds are sought without this share at each end, where a few points would sway them.
TAIL = 0.01
OTSU_BINS = 256
# In log likelihood. Starts that end this close have found the same mode.
SAME_MODE = 1.0


@dataclass(frozen=True, eq=False)
class Start:
    """What a sampler starts from.

    Attributes:
        bins: The velocities.
        prior: The prior, in their unit.
        thresholds: (2,) the velocities beyond which a point is first taken to shrink or to grow.
    """

    bins: Bins
    prior: Prior
    thresholds: Floats


def start_for(velocities: Floats) -> Start:
    """Multi-Otsu thresholds for (n,) velocities, unless those of each side lead to a better fit.

    Where shrinking is several times faster than growth, multi-Otsu cuts it in two and leaves growth
    with the pauses, and no chain finds its way out.
    """
    bins, prior = binned(velocities), weak_prior(velocities)
    moves = velocities[velocities != 0]
    sides = [_trimmed(-moves[moves < 0]), _trimmed(moves[moves > 0])]
    candidates = [
        *_multi_otsu(_trimmed(moves)),
        np.array([threshold_otsu(speeds) for speeds in sides]) * [-1, 1],
        np.exp([threshold_otsu(np.log(speeds)) for speeds in sides]) * [-1, 1],
    ]
    reached = np.array(
        [best_log_likelihood(bins, prior, bins.beyond(pair).astype(float)) for pair in candidates]
    )
    return Start(bins, prior, candidates[np.argmax(reached > reached.max() - SAME_MODE)])


def _multi_otsu(moves: Floats) -> list[Floats]:
    """The multi-Otsu thresholds, if there are two and zero lies between them."""
    if np.count_nonzero(np.histogram(moves, OTSU_BINS)[0]) < 3:
        return []
    thresholds = threshold_multiotsu(moves, nbins=OTSU_BINS)
    return [thresholds] if thresholds[0] < 0 < thresholds[1] else []


def _trimmed(values: Floats) -> Floats:
    # Single precision merges values that differ only by the rounding error of a subtraction.
    return np.clip(values, *np.quantile(values, [TAIL, 1 - TAIL])).astype(np.float32).astype(float)
