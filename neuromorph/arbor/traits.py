"""What sets one cell apart from another of its population, and giving a grown cell just that.

Without traits, every simulated cell would be an average one: real cells differ in size, thickness
and flatness by far more than the chance of their branches explains. Their traits already hold that
chance. Left as drawn, the branches would add theirs again, so they are `conformed` to the traits.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from neuromorph.arbor import measures
from neuromorph.arbor.chords import SHORTEST_SECTION, Chord, path_lengths, rejoined
from neuromorph.arbor.directions import TINY, unit
from neuromorph.arbor.tree import Tracing
from neuromorph.arrays import Floats

# Floors for the traits that other quantities are divided by.
LEAST_SIZE = 0.01  # µm
LEAST_WINDING = 1e-4
LEAST_DEPTH = 1e-3
# Factors by which the outer part of an arbor may be stretched, relative to the inner.
STRETCHES = np.geomspace(1 / 2, 2, 21)[:, None]
# Tilting a chord shortens its run in the plane, so a thickness is reached by steps.
TILTING_ROUNDS = 3


@dataclass(frozen=True)
class Traits:
    """A whole cell's traits. Lengths are in µm.

    Attributes:
        soma_radius: Of the ball that stands for the soma.
        stems: How many there are.
        forks: How many there are.
        highest_order: Most forks between the soma and a tip.
        asymmetry: Mean partition asymmetry of the forks.
        section_length: Mean path length of the sections.
        reach: Mean path length from a stem's start to a tip.
        longest_path: The greatest such length.
        thickness: The extent along z of the forks and tips.
        calibre: Mean radius of the dendrites.
        winding: Median tortuosity of the sections, less 1.
        depth: How far the sections run along z for each µm in the plane.
        lift: Mean height of the dendrites above the soma, as a share of the reach.
    """

    soma_radius: float
    stems: float
    forks: float
    highest_order: float
    asymmetry: float
    section_length: float
    reach: float
    longest_path: float
    thickness: float
    calibre: float
    winding: float
    depth: float
    lift: float


def traits_of(arbor: Tracing, chords: Sequence[Chord]) -> Traits:
    """The traits of an aligned arbor with these chords."""
    lengths = [chord.length for chord in chords]
    paths = path_lengths(chords)[list(arbor.tips)]
    reach = float(paths.mean())
    x, y, z = np.square([section.chord for section in arbor.sections]).sum(axis=0)
    heights = [(chord.start[2] + chord.end[2]) / 2 for chord in chords]
    return Traits(
        soma_radius=max(arbor.radius, LEAST_SIZE),
        stems=measures.stems(arbor),
        forks=measures.forks(arbor),
        highest_order=measures.max_branch_order(arbor),
        asymmetry=measures.mean_partition_asymmetry(arbor),
        section_length=measures.mean_section_length(arbor),
        reach=reach,
        longest_path=float(paths.max()),
        thickness=thickness(chords),
        calibre=float(np.average([chord.radius for chord in chords], weights=lengths)),
        winding=winding(chords),
        depth=max(float(np.sqrt(z / (x + y + TINY))), LEAST_DEPTH),
        lift=float(np.average(heights, weights=lengths)) / reach,
    )


def thickness(chords: Sequence[Chord]) -> float:
    """The extent of the chords along z, in µm."""
    return max(float(np.ptp([(chord.start[2], chord.end[2]) for chord in chords])), LEAST_SIZE)


def winding(chords: Sequence[Chord]) -> float:
    """The median tortuosity, less 1."""
    return max(float(np.median([chord.tortuosity for chord in chords])) - 1, LEAST_WINDING)


def conformed(chords: Sequence[Chord], traits: Traits) -> list[Chord]:
    """The chords with the cell's section length, calibre, winding and thickness."""
    lengths = _lengths(chords, traits)
    wider = traits.calibre / float(np.average([chord.radius for chord in chords], weights=lengths))
    windier = traits.winding / winding(chords)
    chords = rejoined(
        [
            replace(
                chord,
                length=length,
                radius=chord.radius * wider,
                tortuosity=1 + (chord.tortuosity - 1) * windier,
            )
            for chord, length in zip(chords, lengths.tolist(), strict=True)
        ]
    )
    for _ in range(TILTING_ROUNDS):
        tilt = np.array([1, 1, traits.thickness / thickness(chords)])
        chords = rejoined([replace(chord, toward=unit(chord.toward * tilt)) for chord in chords])
    return chords


def _lengths(chords: Sequence[Chord], traits: Traits) -> Floats:
    """Lengths with the cell's mean, whose longest path comes as near as may be to the cell's."""
    ends = path_lengths(chords)
    starts, middle = ends - [chord.length for chord in chords], ends.mean()

    def stretched(paths: Floats) -> Floats:
        return np.minimum(paths, middle) + STRETCHES * np.maximum(paths - middle, 0)

    lengths = stretched(ends) - stretched(starts)
    scales = traits.section_length / lengths.mean(axis=1)
    best = np.argmin(np.abs(scales * stretched(ends).max(axis=1) - traits.longest_path))
    return np.maximum(scales[best] * lengths[best], SHORTEST_SECTION)
