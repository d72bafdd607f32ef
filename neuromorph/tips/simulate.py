"""Velocities and tracks drawn from a model."""

import numpy as np
import pandas as pd

from neuromorph.arrays import Floats, Ints
from neuromorph.tips.mixture import Mixture, draw_velocities
from neuromorph.tips.model import Dynamics
from neuromorph.tips.switching import Switching

# For a model without rates: the thesis's frame interval in seconds, and a state that is forgotten
# in ten frames. The thesis measured no rates, so these are a convention.
DEFAULT_STEP = 0.1
DEFAULT_MEMORY = 1.0
# µm. Each track is placed so that this is its least length, which keeps lengths positive.
LEAST_LENGTH = 1.0


def simulate_velocities(mixture: Mixture, count: int, rng: np.random.Generator) -> pd.DataFrame:
    """A table of `count` independent values of `velocity`."""
    states = _chosen(np.tile(mixture.weight, (count, 1)), rng)
    return pd.DataFrame({"velocity": draw_velocities(mixture, states, rng)})


def simulate_tracks(
    dynamics: Dynamics, count: int, points: int, rng: np.random.Generator
) -> pd.DataFrame:
    """A table `track, time, length` of `count` tracks, numbered from 1, of `points` points each."""
    switching = dynamics.switching or default_switching(dynamics.mixture)
    transitions = switching.transitions
    states = [_chosen(np.tile(dynamics.mixture.weight, (count, 1)), rng)]
    for _ in range(points - 2):
        states.append(_chosen(transitions[states[-1]], rng))
    moves = draw_velocities(dynamics.mixture, np.column_stack(states), rng) * switching.step
    lengths = np.column_stack([np.zeros(count), moves]).cumsum(axis=1)
    return pd.DataFrame(
        {
            "track": np.repeat(np.arange(1, count + 1), points),
            "time": np.tile(np.arange(points) * switching.step, count),
            "length": (lengths - lengths.min(axis=1, keepdims=True) + LEAST_LENGTH).ravel(),
        }
    )


def default_switching(mixture: Mixture) -> Switching:
    """Rates that keep the mixture's weights: each state is entered in proportion to its weight."""
    return Switching((1 - np.eye(3)) * mixture.weight / DEFAULT_MEMORY, DEFAULT_STEP)


def _chosen(probabilities: Floats, rng: np.random.Generator) -> Ints:
    """A state for each row of (n, 3) probabilities."""
    return (rng.random((len(probabilities), 1)) > probabilities[:, :2].cumsum(axis=1)).sum(axis=1)
