"""Skeletons as points in a space where they form a simple cloud, and back.

In a table's own columns a straight spine has wild angles, and every length rises with its size.
Here size is one coordinate and lengths are shares of it; each ring leans from the ring before, and
each step from the ring it ends at. Every point is a possible shape.
"""

from dataclasses import replace

import numpy as np

from neuromorph.arrays import Floats
from neuromorph.shape.skeletons import (
    Leans,
    Skeletons,
    carried_frames,
    direction_of,
    lean_of,
    swings,
    turns_through,
)

# Ellipses are drawn at least this much longer than wide, so that the major axis stays the major.
LEAST_ELONGATION = 1e-6


def series_sizes(regions: int, has_rolls: bool) -> list[int]:
    """The coordinates come in series, each of which runs along the shape. How long each is."""
    return [1, regions, *[regions - 1] * (7 if has_rolls else 6)]


def encode(skeletons: Skeletons) -> Floats:
    """The coordinates of n skeletons: (n, sum of `series_sizes`)."""
    radii, elongation = _radii(skeletons), np.log(skeletons.major / skeletons.minor)
    size = _size(skeletons.heights, radii)
    turns = turns_through(direction_of(skeletons.tilts))
    frames = carried_frames(turns)
    steps = lean_of(np.einsum("nrij,nri->nrj", _ending(frames), skeletons.directions[:, 1:]))
    series = [np.log(size), np.log(skeletons.heights / size), np.log(radii / size)]
    series += [turns.real, turns.imag, steps.real, steps.imag]
    if skeletons.rolls is None:
        return np.hstack([*series, elongation])
    # An axis is the same after half a turn, and a round ring has none: this is smooth in both.
    stretch = elongation * np.exp(2j * (skeletons.rolls - _twists(frames, skeletons.tilts)))
    return np.hstack([*series, stretch.real, stretch.imag])


def decode(coordinates: Floats, regions: int, has_rolls: bool) -> Skeletons:
    """The skeletons at these coordinates: the inverse of `encode`."""
    series = np.split(coordinates, np.cumsum(series_sizes(regions, has_rolls))[:-1], axis=1)
    size, heights, radii = map(np.exp, series[:3])
    frames = carried_frames(series[3] + 1j * series[4])
    steps = np.einsum("nrij,nrj->nri", _ending(frames), direction_of(series[5] + 1j * series[6]))
    tilts, scale = lean_of(frames[..., 2]), size / _size(heights, radii)
    stretch = series[7] + 1j * series[8] if has_rolls else series[7]
    rolls = np.angle(stretch) / 2 + _twists(frames, tilts) if has_rolls else None
    semi_axes = _semi_axes(scale * radii, np.abs(stretch))
    return Skeletons(scale * heights, turns_through(steps), tilts, *semi_axes, rolls)


def magnitudes(skeletons: Skeletons) -> Floats:
    """What a table lists of each skeleton, but for the directions: (n, 5 · regions − 4).

    Lengths are given as logarithms, and the rest as square roots, which evens out their spread.
    """
    elongation = np.log(skeletons.major / skeletons.minor)
    others = np.hstack([elongation, np.abs(skeletons.bends), np.abs(skeletons.tilts)])
    return np.hstack([np.log(skeletons.heights), np.log(_radii(skeletons)), np.sqrt(abs(others))])


def with_magnitudes(skeletons: Skeletons, values: Floats) -> Skeletons:
    """The skeletons with other `magnitudes`, and the directions that they had."""
    regions = skeletons.heights.shape[1]
    radii, elongation, bends, tilts = np.split(values[:, regions:], 4, axis=1)
    major, minor = _semi_axes(np.exp(radii), elongation**2)
    return replace(
        skeletons,
        heights=np.exp(values[:, :regions]),
        bends=_leaning(skeletons.bends, bends**2),
        tilts=_leaning(skeletons.tilts, tilts**2),
        major=major,
        minor=minor,
    )


def _radii(skeletons: Skeletons) -> Floats:
    return np.sqrt(skeletons.major * skeletons.minor)


def _semi_axes(radii: Floats, elongation: Floats) -> tuple[Floats, Floats]:
    factor = np.exp(np.maximum(elongation, LEAST_ELONGATION) / 2)
    return radii * factor, radii / factor


def _size(heights: Floats, radii: Floats) -> Floats:
    """The mean way along the surface from ring to ring, (n, 1), which all regions nearly share."""
    widening = np.diff(radii, axis=1, prepend=0, append=0)
    return np.hypot(heights, widening).mean(axis=1, keepdims=True)


def _ending(frames: Floats) -> Floats:
    """The frame of the ring at which each step but the first ends; for the last, the last ring."""
    return np.concatenate([frames[:, 1:], frames[:, -1:]], axis=1)


def _twists(frames: Floats, tilts: Leans) -> Floats:
    """The roll that each carried frame's X has: (n, r)."""
    seen = np.einsum("nrij,nri->nrj", swings(tilts), frames[..., 0])
    return np.arctan2(seen[..., 1], seen[..., 0])


def _leaning(leans: Leans, angles: Floats) -> Leans:
    return np.minimum(angles, np.pi) * np.exp(1j * np.angle(leans))
