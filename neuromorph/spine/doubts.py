"""How sure it is that a protrusion is one spine, and what to tell the user where it is not."""

from collections.abc import Iterator

import numpy as np

from neuromorph.spine.dendrite import several_feet
from neuromorph.spine.protrusions import Protrusion

# A protrusion is surely more than a mound with this score, in µm, and surely more than roughness
# at this many times the shortest length. One that only just passes has this confidence.
SURE_SCORE = 0.3
SURE_LENGTH = 2.0
BARELY = 0.3
# A side lobe that is as long as this many of the shortest spines is a second head.
SECOND_HEAD = 1.0
# What each doubt leaves of the confidence.
ON_SEVERAL_NECKS = 0.4
WITH_TWO_HEADS = 0.6
PARTED = 0.6
AT_AN_END = 0.7


def judged(
    protrusion: Protrusion, shortest: float, *, at_end: bool
) -> tuple[float, tuple[str, ...]]:
    """The confidence, from 0 to 1, and warnings. It ranks spines, and is no probability."""
    margins = protrusion.score / SURE_SCORE, (protrusion.length / shortest - 1) / (SURE_LENGTH - 1)
    confidence = BARELY + (1 - BARELY) * np.clip(min(margins), 0, 1)
    doubts = list(_doubts(protrusion, shortest))
    confidence *= np.prod([factor for factor, _ in doubts]) * (AT_AN_END if at_end else 1)
    return float(confidence), tuple(note for _, note in doubts)


def _doubts(protrusion: Protrusion, shortest: float) -> Iterator[tuple[float, str]]:
    if protrusion.necks > 1:
        yield ON_SEVERAL_NECKS, several_feet(protrusion.necks)
    if protrusion.lobe >= SECOND_HEAD * shortest:
        yield WITH_TWO_HEADS, "it has a second head, so it is branched, or is spines that touch"
    if protrusion.apart is not None:
        yield PARTED, "it touches another spine, and was cut from it where they are narrowest"
