"""The distribution of tip velocities: log-normal growth, Gaussian pauses, log-normal shrinking."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from neuromorph.arrays import Floats, Ints

STATES = ("growing", "paused", "shrinking")
GROWING, PAUSED, SHRINKING = range(3)
# The sign of the velocity in each state, in the order of STATES.
DIRECTION = np.array([1, 0, -1])


@dataclass(frozen=True, eq=False)
class Mixture:
    """The parameters of the three states. Leading axes, if any, run over chains and draws.

    Attributes:
        mu: (..., 3). The mean of the log speed in a moving state, and of the velocity in a pause.
        sigma: (..., 3). The standard deviation of the same.
        weight: (..., 3). The share of time spent in each state.
        zero_share: (...). The share of paused velocities that are exactly zero. They lie outside
            the Gaussian, which would otherwise shrink onto them.
    """

    mu: Floats
    sigma: Floats
    weight: Floats
    zero_share: Floats


# Class IV dendrites of Drosophila (Fridman, 2020).
THESIS = Mixture(
    mu=np.array([0.3873, 0.0, 0.4369]),
    sigma=np.array([0.3624, 0.3387, 0.3918]),
    weight=np.array([0.3351, 0.3939, 0.271]),
    zero_share=np.array(0.0),
)


def shares_below(mixture: Mixture, velocities: Floats) -> Floats:
    """The probability of being in each state and no faster than each velocity: (n,) → (n, 3)."""
    log_speed = np.log(np.maximum(np.abs(velocities), np.finfo(float).tiny))
    scores = (np.column_stack([log_speed, velocities, log_speed]) - mixture.mu) / mixture.sigma
    growing, paused, shrinking = ndtr(scores).T
    below = [
        np.where(velocities > 0, growing, 0),
        (1 - mixture.zero_share) * paused + mixture.zero_share * (velocities >= 0),
        np.where(velocities < 0, 1 - shrinking, 1),
    ]
    return np.column_stack(below) * mixture.weight


def draw_velocities(mixture: Mixture, states: Ints, rng: np.random.Generator) -> Floats:
    """A velocity for each entry of an array of states."""
    velocities = rng.normal(mixture.mu[states], mixture.sigma[states])
    moving = states != PAUSED
    velocities[moving] = DIRECTION[states[moving]] * np.exp(velocities[moving])
    velocities[~moving & (rng.random(states.shape) < mixture.zero_share)] = 0
    return velocities
