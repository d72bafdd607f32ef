"""The model of a tip: the velocities of its three states, and the rates of change between them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import expm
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


@dataclass(frozen=True, eq=False)
class Dynamics:
    """One population's velocities and, if it was fitted to tracks, its changes of state."""

    mixture: Mixture
    switching: Switching | None = None


@dataclass(frozen=True, eq=False)
class TipModel:
    """The dynamics of all tips together, and of each group by name."""

    pooled: Dynamics
    groups: Mapping[str, Dynamics] = field(default_factory=dict)
