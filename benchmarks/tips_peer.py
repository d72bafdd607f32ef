"""The peer of the tip sampler: the thesis's Gibbs sampler in plain vectorised NumPy.

It draws every point's state at every iteration, with the product's prior.
"""

import numpy as np
from skimage.filters import threshold_multiotsu

from neuromorph.arrays import Floats
from neuromorph.tips.prior import weak_prior


def plain_gibbs(velocities: Floats, iterations: int, rng: np.random.Generator) -> Floats:
    """One chain of (iterations, 9) draws: three of mu, of sigma and of weight."""
    prior, grows = weak_prior(velocities), velocities > 0
    log_speed, side = np.log(np.abs(velocities)), np.where(grows, 0, 2)
    states = 2 - np.digitize(velocities, threshold_multiotsu(velocities))
    draws = np.empty((iterations, 9))
    for row in draws:
        values = np.where(states == 1, velocities, log_speed)
        totals = np.column_stack([np.bincount(states, x, 3) for x in (None, values, values**2)])
        drawn = prior.draw(totals, 0, rng)
        row[:] = np.concatenate([drawn.mu, drawn.sigma, drawn.weight])
        mu, sigma, height = drawn.mu, drawn.sigma, drawn.weight / drawn.sigma
        moving = height[side] * np.exp(
            -(((log_speed - mu[side]) / sigma[side]) ** 2) / 2 - log_speed
        )
        paused = height[1] * np.exp(-(((velocities - mu[1]) / sigma[1]) ** 2) / 2)
        states = np.where(rng.random(len(states)) * (moving + paused) < moving, side, 1)
    return draws
