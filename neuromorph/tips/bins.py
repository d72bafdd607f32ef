"""Velocities gathered into narrow bins, so that an iteration's cost does not grow with the data.

A velocity can only be paused or moving in its own direction, and the parameters depend on the data
only through sums. So a Gibbs iteration needs just the number of moving points in each bin.
"""

from dataclasses import dataclass

import numpy as np

from neuromorph.arrays import Floats, Ints
from neuromorph.tips.model import DIRECTION, GROWING, PAUSED, SHRINKING, Mixture

# In log speed. The points of a bin share their state probabilities but keep their exact moments,
# so the error is of the order of this width squared.
BIN_WIDTH = 0.01


@dataclass(frozen=True, eq=False)
class Bins:
    """Binned velocities. Exact zeros are always paused, and belong to no bin.

    Attributes:
        index: (n,) the bin of each velocity; one past the last bin for a zero.
        counts: (b,) points in each bin.
        side: (b,) the state of a bin's points when they move.
        velocity: (b,) the mean velocity.
        as_paused: (b, 3) the means of 1, v and v².
        as_moving: (b, 9) for each state the means of 1, log |v| and its square, or zeros where the
            state is not the bin's side.
        zeros: The number of exact zeros.
    """

    index: Ints
    counts: Ints
    side: Ints
    velocity: Floats
    as_paused: Floats
    as_moving: Floats
    zeros: int

    def beyond(self, thresholds: Floats) -> Ints:
        """The points of each bin that lie outside (..., 2) thresholds, (..., b)."""
        outside = (self.velocity < thresholds[..., :1]) | (self.velocity > thresholds[..., 1:])
        return self.counts * outside

    def totals(self, moving: Floats | Ints) -> Floats:
        """Each state's count, sum and sum of squares, (..., 3, 3), from (..., b) moving points."""
        totals = (moving @ self.as_moving).reshape(*moving.shape[:-1], 3, 3)
        totals[..., PAUSED, :] = (self.counts - moving) @ self.as_paused
        return totals

    def log_densities(self, mixture: Mixture) -> tuple[Floats, Floats]:
        """The mean log density of each bin's points if moving and if paused, each (..., b)."""
        precision = mixture.sigma**-2
        constant = (np.log(precision / (2 * np.pi)) - precision * mixture.mu**2) / 2
        constant[..., PAUSED] += np.log1p(-mixture.zero_share)
        # A log-normal density is the Gaussian density of the log, divided by the speed.
        linear = precision * mixture.mu - np.abs(DIRECTION)
        terms = np.stack([constant, linear, -precision / 2], axis=-1)
        moving = terms.reshape(*terms.shape[:-2], 9) @ self.as_moving.T
        return moving, terms[..., PAUSED, :] @ self.as_paused.T

    def log_joints(self, mixture: Mixture) -> tuple[Floats, Floats]:
        """`log_densities` with the states' weights included."""
        moving, paused = self.log_densities(mixture)
        log_weight = np.log(mixture.weight)
        return moving + log_weight[..., self.side], paused + log_weight[..., [PAUSED]]


def binned(velocities: Floats) -> Bins:
    """Gather (n,) finite velocities."""
    moves = velocities[velocities != 0]
    log_speed = np.log(np.abs(moves))
    keys = 2 * np.floor(log_speed / BIN_WIDTH) + (moves < 0)
    _, members, counts = np.unique(keys, return_inverse=True, return_counts=True)

    def moments(values: Floats) -> Floats:
        return np.column_stack([np.bincount(members, values**k) / counts for k in range(3)])

    as_paused = moments(moves)
    side = np.where(as_paused[:, 1] > 0, GROWING, SHRINKING)
    as_moving = np.zeros((len(counts), 3, 3))
    as_moving[np.arange(len(counts)), side] = moments(log_speed)
    index = np.full(len(velocities), len(counts))
    index[velocities != 0] = members
    zeros = len(velocities) - len(moves)
    return Bins(index, counts, side, as_paused[:, 1], as_paused, as_moving.reshape(-1, 9), zeros)
