"""How well a fitted model describes its data."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.tips.model import PAUSED, Dynamics, Mixture, draw_velocities, shares_below
from neuromorph.tips.simulate import draw_states

# A misfit is reported if it is both large enough to matter and too large to be chance.
NOTABLE_DISTANCE = 0.02
NOTABLE_CORRELATION = 0.1
# The normal score, and Kolmogorov's, that go with a significance of 0.001.
NORMAL_SCORE, KOLMOGOROV_SCORE = 3.3, 1.95
# The model's own statistics come from copies of the tracks with about this many points in all.
SIMULATED_POINTS = 100_000
MOST_COPIES = 50


@dataclass(frozen=True)
class Goodness:
    """The model against the data. What needs tracks is NaN without them.

    Attributes:
        distance: The greatest gap between the two cumulative distributions of velocity.
        correlation: The rank correlation of successive velocities in the data.
        model_correlation: The same in tracks simulated from the model.
        track_spread: The variance between tracks, over that between simulated ones.
        notes: The misfits that matter.
    """

    distance: float
    correlation: float = np.nan
    model_correlation: float = np.nan
    track_spread: float = np.nan
    notes: tuple[str, ...] = ()


def goodness_of_velocities(mixture: Mixture, velocities: Floats) -> Goodness:
    """Judge the mixture by (n,) velocities."""
    distance = kolmogorov_distance(mixture, velocities)
    if distance < max(NOTABLE_DISTANCE, KOLMOGOROV_SCORE / np.sqrt(len(velocities))):
        return Goodness(distance)
    note = (
        f"the three states fit the velocities poorly (Kolmogorov distance {distance:.3f}). "
        "Look at fit.png before using the estimates."
    )
    return Goodness(distance, notes=(note,))


def goodness_of_tracks(
    dynamics: Dynamics,
    velocities: Floats,
    first: Bools,
    tracks: Ints,
    shares: Floats,
    rng: np.random.Generator,
) -> Goodness:
    """Judge the dynamics by (n,) velocities, given the starts of runs and tracks counted from 0.

    `shares` (3,) are the shares of these velocities in each state. Where stays are long, chance
    takes them well away from the long-run weights, which is no misfit.
    """
    copies = min(SIMULATED_POINTS // len(first) + 1, MOST_COPIES)
    states = draw_states(dynamics, np.tile(first, copies), rng).reshape(copies, -1)
    simulated = draw_velocities(dynamics.mixture, states, rng)
    correlation, *spreads = _statistics(velocities, first, tracks)
    expected, *model_spreads = np.mean([_statistics(x, first, tracks) for x in simulated], axis=0)
    spread = float(np.max(np.divide(spreads, model_spreads))) if tracks.any() else np.nan
    plain = goodness_of_velocities(dynamics.mixture, velocities)
    as_visited = goodness_of_velocities(replace(dynamics.mixture, weight=shares), velocities)
    notes = (
        *(plain.notes if as_visited.notes else ()),
        *_correlation_notes(correlation, expected, int(np.count_nonzero(~first))),
    )
    return Goodness(plain.distance, correlation, float(expected), spread, notes)


def kolmogorov_distance(mixture: Mixture, velocities: Floats) -> float:
    """The greatest gap between the mixture's cumulative distribution and that of (n,) values."""
    values, counts = np.unique(velocities, return_counts=True)
    at_zero = (values == 0) * mixture.weight[PAUSED] * mixture.zero_share
    after = counts.cumsum() / len(velocities) - shares_below(mixture, values).sum(axis=1)
    before = after - counts / len(velocities) + at_zero
    return float(np.abs([before, after]).max())


def _statistics(velocities: Floats, first: Bools, tracks: Ints) -> tuple[float, float, float]:
    """The correlation of successive velocities; the spread of tracks in velocity and in speed."""
    by_velocity, by_speed = _standard_ranks(velocities), _standard_ranks(np.abs(velocities))
    correlation = float((by_velocity * np.roll(by_velocity, 1))[~first].mean())
    return correlation, _between(by_velocity, tracks), _between(by_speed, tracks)


def _standard_ranks(values: Floats) -> Floats:
    ranks = pd.Series(values).rank().to_numpy()
    return (ranks - ranks.mean()) / max(ranks.std(), 1)


def _between(scores: Floats, tracks: Ints) -> float:
    """The sum of squares between tracks of (n,) scores with mean 0."""
    return float((np.bincount(tracks, scores) ** 2 / np.bincount(tracks)).sum())


def _correlation_notes(found: float, expected: float, pairs: int) -> tuple[str, ...]:
    if abs(found - expected) < max(NOTABLE_CORRELATION, NORMAL_SCORE / np.sqrt(pairs)):
        return ()
    meaning = (
        "Noise in the lengths does this, and shortens the dwell times. Try --window 3."
        if found < expected
        else "Steps are more alike than the model allows: tips differ, or change slowly."
    )
    return (
        f"successive velocities correlate by {found:.2f}, and by {expected:.2f} in the model. "
        f"{meaning}",
    )
