"""What sets one cell apart from another of its population.

Without traits, every simulated cell would be an average one: real cells differ in size, thickness
and flatness by far more than the chance of their branches explains.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from neuromorph.arbor import measures
from neuromorph.arbor.chords import Chord, path_lengths
from neuromorph.arbor.directions import TINY
from neuromorph.arbor.tree import Tracing

# Floors for the traits that other quantities are divided by.
LEAST_SIZE = 0.01  # µm
LEAST_WINDING = 1e-4
LEAST_DEPTH = 1e-3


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
