"""Give a grown cell exactly the size and thickness that were drawn for it.

The traits of real cells already hold the chance of their branches. Left as drawn, the branches
would add theirs again, and simulated cells would differ from each other more than real ones do.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from neuromorph.arbor import traits as trait
from neuromorph.arbor.chords import SHORTEST_SECTION, Chord, path_lengths, rejoined
from neuromorph.arbor.directions import unit
from neuromorph.arbor.traits import Traits
from neuromorph.arrays import Floats

# Factors by which the outer part of an arbor may be stretched, relative to the inner.
STRETCHES = np.geomspace(1 / 2, 2, 21)[:, None]
# Tilting a chord shortens its run in the plane, so a thickness is reached by steps.
TILTING_ROUNDS = 3


def conformed(chords: Sequence[Chord], traits: Traits) -> list[Chord]:
    """The chords with the cell's section length, calibre, winding and thickness."""
    lengths = _lengths(chords, traits)
    wider = traits.calibre / float(np.average([chord.radius for chord in chords], weights=lengths))
    windier = traits.winding / trait.winding(chords)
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
        tilt = np.array([1, 1, traits.thickness / trait.thickness(chords)])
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
