"""A section reduced to the straight line between its ends, and the numbers that flesh it out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from neuromorph.arbor.directions import norm, unit
from neuromorph.arbor.tree import NO_PARENT, Section, Tracing
from neuromorph.arrays import Floats

# µm. Some tracers store no radii, and simulators refuse a radius of 0.
LEAST_RADIUS = 0.01
# µm. The link that splits a fork of three has no length, and readers refuse such sections.
SHORTEST_SECTION = 0.1
TAPER_SAMPLES = 32


@dataclass(frozen=True, eq=False)
class Chord:
    """A section without its bends, in a cell whose soma is at the origin. Lengths are in µm.

    Attributes:
        parent: The index of the chord that it starts on.
        start: (3,).
        toward: (3,) unit vector.
        length: Along the section's path.
        tortuosity: That length over the chord's own.
        radius: Averaged along the path.
        taper: The logarithm of the last radius over the first.
    """

    parent: int
    start: Floats
    toward: Floats
    length: float
    tortuosity: float
    radius: float
    taper: float

    @cached_property
    def end(self) -> Floats:
        """The last point: (3,)."""
        return self.start + self.length / self.tortuosity * self.toward

    def radii(self, points: int) -> Floats:
        """The radii at evenly spaced points: (points,)."""
        profile = np.exp(self.taper * np.linspace(0, 1, points))
        return np.maximum(self.radius * profile / profile.mean(), LEAST_RADIUS)


def chords_of(arbor: Tracing) -> list[Chord]:
    """The chord of each section. Adding points along a traced line changes none of them."""
    return [
        Chord(
            section.parent,
            start=section.points[0],
            toward=_direction(arbor, index),
            length=section.length,
            tortuosity=section.tortuosity,
            radius=max(_mean_radius(section), LEAST_RADIUS),
            taper=_taper(section),
        )
        for index, section in enumerate(arbor.sections)
    ]


def path_lengths(chords: Sequence[Chord]) -> Floats:
    """The length of the path from its stem's start to the end of each chord: (n,) µm."""
    paths: list[float] = []
    for chord in chords:
        paths.append(chord.length + (0.0 if chord.parent == NO_PARENT else paths[chord.parent]))
    return np.array(paths)


def rejoined(chords: Sequence[Chord]) -> list[Chord]:
    """The chords, each moved to start where its parent ends."""
    joined: list[Chord] = []
    for chord in chords:
        start = chord.start if chord.parent == NO_PARENT else joined[chord.parent].end
        joined.append(replace(chord, start=start))
    return joined


def _direction(arbor: Tracing, index: int) -> Floats:
    """A section of no length goes where its daughters go, or else away from the soma."""
    section = arbor.sections[index]
    onward = sum((unit(arbor.sections[d].chord) for d in arbor.daughters[index]), np.zeros(3))
    choices = (section.chord, onward, section.points[0], np.array([1.0, 0.0, 0.0]))
    return unit(next(filter(norm, choices)))


def _mean_radius(section: Section) -> float:
    if section.length == 0:
        return float(section.radii[0])
    return float(section.segment_radii @ section.steps) / section.length


def _taper(section: Section) -> float:
    """From the mean radii of the two halves, since single traced radii are noisy."""
    if section.length == 0:
        return 0.0
    radii = np.interp(np.linspace(0, section.length, TAPER_SAMPLES), section.along, section.radii)
    first, second = np.maximum(radii, LEAST_RADIUS).reshape(2, -1).mean(axis=1)
    return 2 * math.log(second / first)
