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

# Powers by which path lengths may be bent. Stronger ones would crush the inner or outer sections.
POWERS = np.geomspace(2 / 3, 3 / 2, 21)[:, None]
# Tilting a chord shortens its run in the plane, so a thickness is reached by steps.
TILTING_ROUNDS = 3


def conformed(chords: Sequence[Chord], traits: Traits) -> list[Chord]:
    """The chords with the cell's section length, calibre, winding and thickness."""
    wider = traits.calibre / trait.calibre(chords)
    windier = traits.winding / trait.winding(chords)
    chords = rejoined(
        [
            replace(
                chord,
                length=length,
                radius=chord.radius * wider,
                tortuosity=1 + (chord.tortuosity - 1) * windier,
            )
            for chord, length in zip(chords, _lengths(chords, traits).tolist(), strict=True)
        ]
    )
    for _ in range(TILTING_ROUNDS):
        tilt = np.array([1, 1, traits.thickness / trait.thickness(chords)])
        chords = rejoined([replace(chord, toward=unit(chord.toward * tilt)) for chord in chords])
    return chords


def _lengths(chords: Sequence[Chord], traits: Traits) -> Floats:
    """Lengths with the cell's mean, whose longest path comes as near as may be to the cell's."""
    ends = path_lengths(chords)
    starts = np.maximum(ends - [chord.length for chord in chords], 0)
    bent = ends**POWERS - starts**POWERS
    scales = traits.section_length / bent.mean(axis=1, keepdims=True)
    best = np.argmin(np.abs(scales * ends.max() ** POWERS - traits.longest_path))
    return np.maximum(scales[best] * bent[best], SHORTEST_SECTION)
