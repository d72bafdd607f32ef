"""Velocities and tracks drawn from a model."""

import numpy as np
import pandas as pd

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.errors import UsageError
from neuromorph.settings.root import Settings
from neuromorph.tips.model import (
    STATES,
    THESIS,
    Dynamics,
    Mixture,
    Switching,
    TipModel,
    draw_velocities,
)

# For a model without rates: the thesis's frame interval in seconds, and a state that is forgotten
# in ten frames. The thesis measured no rates, so these are a convention.
DEFAULT_STEP = 0.1
DEFAULT_MEMORY = 1.0
# µm. Each track is placed so that this is its least length, which keeps lengths positive.
LEAST_LENGTH = 1.0
# Decimals of a time: enough for any frame interval, and few enough that 3 × 0.1 is written 0.3.
TIME_DECIMALS = 10


def simulate(
    model: TipModel | None, count: int, settings: Settings, tracks: bool, group: str | None
) -> tuple[pd.DataFrame, list[str]]:
    """So many velocities or tracks of a model, or else of the thesis's; and what was assumed."""
    model, points = model or TipModel(Dynamics(THESIS)), settings.tips.points if tracks else 1
    if group is not None and group not in model.groups:
        known = f"Choose from: {', '.join(model.groups)}." if model.groups else "Leave out --group."
        raise UsageError(f"the model has no group '{group}'. {known}")
    most = settings.limits.rows // points
    if not isinstance(count, int | np.integer) or not 1 <= count <= most:
        raise UsageError(
            f"the count (-n) is {count}, and should be from 1 to {most:,}: a table may have "
            f"{settings.limits.rows:,} rows. Raise that with --set limits.rows=N."
        )
    dynamics = model.pooled if group is None else model.groups[group]
    rng = np.random.default_rng(settings.seed)
    if not tracks:
        return simulate_velocities(dynamics.mixture, count, rng), []
    assumed = (
        f"The model has no switching rates, so frames are {DEFAULT_STEP:g} apart and a state is "
        f"forgotten in a time of {DEFAULT_MEMORY:g}."
    )
    return simulate_tracks(dynamics, count, points, rng), [] if dynamics.switching else [assumed]


def simulate_velocities(mixture: Mixture, count: int, rng: np.random.Generator) -> pd.DataFrame:
    """A table of `count` independent values of `velocity`."""
    states = _chosen(mixture.weight, rng.random(count))
    return pd.DataFrame({"velocity": draw_velocities(mixture, states, rng)})


def simulate_tracks(
    dynamics: Dynamics, count: int, points: int, rng: np.random.Generator
) -> pd.DataFrame:
    """A table `track, time, length, state` of `count` tracks of `points` points each.

    The state is that of the step that leaves the point.
    """
    switching = dynamics.switching or default_switching(dynamics.mixture)
    frames = np.tile(np.arange(points), count)
    states = draw_states(Dynamics(dynamics.mixture, switching), frames == 0, rng)
    moves = draw_velocities(dynamics.mixture, states, rng).reshape(count, points) * switching.step
    lengths = np.column_stack([np.zeros(count), moves[:, :-1]]).cumsum(axis=1)
    return pd.DataFrame(
        {
            "track": np.repeat(np.arange(1, count + 1), points),
            "time": (frames * switching.step).round(TIME_DECIMALS),
            "length": (lengths - lengths.min(axis=1, keepdims=True) + LEAST_LENGTH).ravel(),
            "state": np.take(STATES, states),
        }
    )


def draw_states(dynamics: Dynamics, first: Bools, rng: np.random.Generator) -> Ints:
    """The states along runs laid end to end, where (n,) `first` marks the start of each."""
    uniforms = rng.random(len(first))
    states = _chosen(dynamics.mixture.weight, uniforms)
    if dynamics.switching is None:
        return states
    transitions, ends_run = dynamics.switching.transitions, np.append(first[1:], True)
    # All runs advance together.
    at = np.flatnonzero(first)
    while len(at := at[~ends_run[at]] + 1):
        states[at] = _chosen(transitions[states[at - 1]], uniforms[at])
    return states


def default_switching(mixture: Mixture) -> Switching:
    """Rates that keep the mixture's weights: each state is entered in proportion to its weight."""
    return Switching((1 - np.eye(3)) * mixture.weight / DEFAULT_MEMORY, DEFAULT_STEP)


def _chosen(probabilities: Floats, uniforms: Floats) -> Ints:
    """A state for each of (n,) uniform numbers, by (3,) or (n, 3) probabilities."""
    return (uniforms[:, None] > probabilities[..., :2].cumsum(axis=-1)).sum(axis=1)
