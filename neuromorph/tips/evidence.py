"""Whether the data call for each state at all. A sampler fits one whether they do or not."""

import numpy as np
from scipy.special import expit, xlogy

from neuromorph.arrays import Bools, Floats
from neuromorph.tips.bins import Bins
from neuromorph.tips.mixture import GROWING, PAUSED, SHRINKING
from neuromorph.tips.prior import Prior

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
