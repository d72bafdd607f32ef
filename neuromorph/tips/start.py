"""The first division of velocities into states, and whether the data call for each state at all.

A random start ends as a single wide Gaussian, and a sampler fits three states whatever the data.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, xlogy
from skimage.filters import threshold_multiotsu, threshold_otsu

from neuromorph.arrays import Bools, Floats
from neuromorph.tips.bins import Bins, binned
from neuromorph.tips.model import GROWING, PAUSED, SHRINKING
from neuromorph.tips.prior import Prior, weak_prior

PARAMETERS_A_STATE = 3
MOST_EM_STEPS = 300
# In log likelihood: far below the BIC penalty that the result is compared with.
EM_TOLERANCE = 1e-3


def needless_states(bins: Bins, prior: Prior, thresholds: Floats) -> tuple[int, ...]:
    """The states without which the mixture has the better BIC. Exact zeros stay paused."""
    start = bins.beyond(thresholds).astype(float)
    without = {
        GROWING: best_log_likelihood(bins, prior, start, may_move=bins.side != GROWING),
        PAUSED: best_log_likelihood(bins, prior, bins.counts.astype(float), may_pause=False),
        SHRINKING: best_log_likelihood(bins, prior, start, may_move=bins.side != SHRINKING),
    }
    penalty = PARAMETERS_A_STATE * np.log(len(bins.index)) / 2
    least = best_log_likelihood(bins, prior, start) - penalty
    return tuple(state for state, reached in without.items() if reached > least)


def best_log_likelihood(
    bins: Bins, prior: Prior, moving: Floats, may_move: Bools | bool = True, may_pause: bool = True
) -> float:
    """The log likelihood that EM reaches from (b,) moving points, with some states ruled out."""
    reached = -np.inf
    for _ in range(MOST_EM_STEPS):
        mixture = prior.best(bins.totals(moving * may_move), bins.zeros)
        if_moving, if_paused = bins.log_joints(mixture)
        if_moving = np.where(may_move, if_moving, -np.inf)
        if_paused = np.where(may_pause, if_paused, -np.inf)
        moving = bins.counts * expit(if_moving - if_paused)
        of_zeros = xlogy(bins.zeros, mixture.weight[PAUSED] * mixture.zero_share)
        before, reached = reached, bins.counts @ np.logaddexp(if_moving, if_paused) + of_zeros
        if abs(reached - before) < EM_TOLERANCE:
            break
    return float(reached)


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
