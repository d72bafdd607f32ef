"""Telling the shade inside a tuft of dendrites from the dark wall of a cavity.

Light reaches neither. But a wall has the cell's body behind it, whereas a twig is round, and has
more room in front of it than cell behind it.
"""

import numpy as np

from neuromorph.arrays import Bools
from neuromorph.mesh.rays import SKY, Scene, cone_directions
from neuromorph.mesh.sampling import Samples

# One ray straight in, and a ring of rays at 60° to it. The shortest of the ring is half as long as
# the straight one across a tube, and twice as long through a sheet.
_RING = 0.75**0.5 * np.exp(1j * np.arange(8) * np.pi / 4)
INWARD = -np.vstack([[0, 0, 1], np.column_stack([_RING.real, _RING.imag, np.full(8, 0.5)])])
OUTWARD = cone_directions(8, SKY)
# Dark surface is a tuft if this share of it lies on twigs. A sponge reaches 0.4, a tuft 0.85.
TUFT = 0.6


def on_twigs(scene: Scene, samples: Samples) -> Bools:
    """Which shaded samples of an outward mesh lie on a twig, (n,)."""
    behind = scene.cast_from(samples.faces, INWARD, samples.points).distance
    ahead = scene.cast_from(samples.faces, OUTWARD, samples.points).distance
    met = np.isfinite(ahead)
    room = np.where(met, ahead, 0).sum(axis=1) / np.maximum(met.sum(axis=1), 1)
    return (behind[:, 1:].min(axis=1) < behind[:, 0]) & (behind[:, 0] < room)
