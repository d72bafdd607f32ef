"""Whether the data call for a moving state at all. A sampler fits one whether they do or not."""

import numpy as np
from scipy.special import expit, xlogy

from neuromorph.arrays import Bools, Floats
from neuromorph.tips.bins import Bins, binned
from neuromorph.tips.mixture import GROWING, PAUSED, SHRINKING
from neuromorph.tips.prior import Prior, weak_prior
from neuromorph.tips.start import moving_beyond, otsu_thresholds

PARAMETERS_A_STATE = 3
MOST_EM_STEPS = 300
# In log likelihood: far below the BIC penalty that the result is compared with.
EM_TOLERANCE = 1e-3


def needless_states(velocities: Floats) -> tuple[int, ...]:
    """The moving states without which the mixture has the better BIC."""
    bins, prior = binned(velocities), weak_prior(velocities)
    start = moving_beyond(bins, otsu_thresholds(velocities)).astype(float)
    whole = _best_log_likelihood(bins, prior, start, np.full(len(start), True))
    penalty = PARAMETERS_A_STATE * np.log(len(velocities)) / 2
    return tuple(
        state
        for state in (GROWING, SHRINKING)
        if _best_log_likelihood(bins, prior, start, bins.side != state) > whole - penalty
    )


def _best_log_likelihood(bins: Bins, prior: Prior, moving: Floats, may_move: Bools) -> float:
    """The log likelihood that EM reaches from (b,) moving points, if only some bins may move."""
    reached = -np.inf
    for _ in range(MOST_EM_STEPS):
        mixture = prior.best(bins.totals(moving * may_move), bins.zeros)
        if_moving, if_paused = bins.log_joints(mixture)
        if_moving = np.where(may_move, if_moving, -np.inf)
        moving = bins.counts * expit(if_moving - if_paused)
        of_zeros = xlogy(bins.zeros, mixture.weight[PAUSED] * mixture.zero_share)
        before, reached = reached, bins.counts @ np.logaddexp(if_moving, if_paused) + of_zeros
        if abs(reached - before) < EM_TOLERANCE:
            break
    return float(reached)
