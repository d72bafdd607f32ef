"""Finding the surface that light does not reach, and telling a tuft's shade from a cavity's.

Rays are cast only where they can change the answer. The wall of a cavity has the cell's body behind
it, whereas a twig is round, and has more room in front of it than cell behind it.
"""

from dataclasses import dataclass

import numpy as np

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.mesh.geometry import lengths
from neuromorph.mesh.rays import SKY, Scene, cone_directions, occlusion
from neuromorph.mesh.sampling import Samples, even_faces
from neuromorph.mesh.topology import Sides
from neuromorph.soma.threshold import two_gaussian_threshold

# One face is probed in this much surface, µm², so that several probes fall in any real cavity.
AREA_PER_PROBE = 1.0
PROBES = (1_000, 60_000)
# Two Gaussians split even a sound neuron, so their threshold is kept between the shade at the foot
# of a dendrite and the wall at the mouth of a channel, which sees half the sky.
THRESHOLDS = (0.35, 0.45)
# A face that sees only sky along so many rays, or none, is spared the others.
GLANCE = 6
# One ray straight in, and a ring of rays at 60° to it. The shortest of the ring is half as long as
# the straight one across a tube, and twice as long through a sheet.
_RING = 0.75**0.5 * np.exp(1j * np.arange(8) * np.pi / 4)
INWARD = -np.vstack([[0, 0, 1], np.column_stack([_RING.real, _RING.imag, np.full(8, 0.5)])])
OUTWARD = cone_directions(8, SKY)
# Dark surface is a tuft if this share of it lies on twigs. A sponge reaches 0.4, a tuft 0.85.
TUFT = 0.6


@dataclass(frozen=True)
class Darkness:
    """The `occlusion` of each face, (f,), 0 where no ray was needed, and where dark begins."""

    occlusion: Floats
    threshold: float


def find_darkness(scene: Scene, sides: Sides, rays: int) -> Darkness:
    """Probe a connected surface thinly, then follow each dark spot outward to its edge."""
    areas = lengths(scene.normals)
    values = np.full(len(areas), np.nan)
    probes = even_faces(areas, int(np.clip(areas.sum() / AREA_PER_PROBE, *PROBES)))
    front = np.unique(probes)
    values[front] = _occlusion(scene, front, rays)
    threshold = dark_threshold(values[probes])
    neighbours = _neighbours(sides)
    while len(front):
        front = np.unique(neighbours[front[values[front] > threshold]])
        front = front[np.isnan(values[front])]
        values[front] = _occlusion(scene, front, rays)
    return Darkness(np.nan_to_num(values), threshold)


def dark_threshold(occlusions: Floats) -> float:
    """The occlusion above which a face is dark, from that of (n,) even samples."""
    return float(np.clip(two_gaussian_threshold(occlusions), *THRESHOLDS))


def _occlusion(scene: Scene, faces: Ints, rays: int) -> Floats:
    values = occlusion(scene, faces, GLANCE)
    unsure = (values > 0) & (values < 1)
    values[unsure] = occlusion(scene, faces[unsure], rays)
    return values


def _neighbours(sides: Sides) -> Ints:
    """The face across each side of each face, (f, 3); the face itself where there is none."""
    across = np.arange(len(sides.start))
    across[sides.twins] = sides.twins[:, ::-1]
    return (across // 3).reshape(-1, 3)


def on_twigs(scene: Scene, samples: Samples) -> Bools:
    """Which shaded samples of an outward mesh lie on a twig, (n,)."""
    behind = scene.cast_from(samples.faces, INWARD, samples.points).distance
    ahead = scene.cast_from(samples.faces, OUTWARD, samples.points).distance
    met = np.isfinite(ahead)
    room = np.where(met, ahead, 0).sum(axis=1) / np.maximum(met.sum(axis=1), 1)
    return (behind[:, 1:].min(axis=1) < behind[:, 0]) & (behind[:, 0] < room)
