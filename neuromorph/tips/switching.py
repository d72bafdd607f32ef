"""The Markov chain by which a tip changes state, and its rates in continuous time."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm

from neuromorph.arrays import Floats

# A state that leaves less of a trace than this after one step cannot be timed: the matrix
# logarithm turns the noise in so small an eigenvalue into any rate at all.
FAINTEST_MEMORY = 0.05
# The share of posterior draws that must pass that test for the rates to count as resolved.
RESOLVED_SHARE = 0.99


@dataclass(frozen=True, eq=False)
class Switching:
    """How fast a tip changes state. Leading axes, if any, run over chains and draws.

    Attributes:
        rates: (..., 3, 3) switches per time unit from the row's state to the column's, with zeros
            on the diagonal.
        step: The time between velocities.
        resolved: Whether the rates count the switches hidden within a step. If not, they count
            only changes from one step to the next, and are lower bounds.
    """

    rates: Floats
    step: float
    resolved: bool = True

    @property
    def dwell(self) -> Floats:
        """The mean length of a stay in each state, (..., 3)."""
        return 1 / self.rates.sum(axis=-1)

    @property
    def transitions(self) -> Floats:
        """The probability of each state one step after each state, (..., 3, 3)."""
        change = self.step * (self.rates - np.eye(3) * self.rates.sum(axis=-1, keepdims=True))
        return expm(change) if self.resolved else np.eye(3) + change

    def bounded(self) -> "Switching":
        """The same chain with the lower bounds on its rates."""
        return Switching(self.transitions * (1 - np.eye(3)) / self.step, self.step, resolved=False)


def switching_of(transitions: Floats, step: float) -> Switching:
    """The rates behind (..., 3, 3) probabilities of change over one step."""
    memories, modes = np.linalg.eig(transitions)
    resolved = bool((memories.real.min(axis=-1) > FAINTEST_MEMORY).mean() >= RESOLVED_SHARE)
    change = transitions
    if resolved:
        logs = np.log(memories.astype(complex))
        change = ((modes * logs[..., None, :]) @ np.linalg.inv(modes)).real
    # A switch that never happens is estimated on either side of zero.
    return Switching(np.maximum(change, 0) * (1 - np.eye(3)) / step, step, resolved)


def stationary(transitions: Floats) -> Floats:
    """The long-run share of each state: (..., 3, 3) → (..., 3)."""
    balance = np.swapaxes(np.eye(3) - transitions, -1, -2) + 1
    return np.linalg.solve(balance, np.ones((*transitions.shape[:-1], 1)))[..., 0]
