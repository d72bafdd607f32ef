"""Choosing where each protrusion of a dendrite is cut from it. Lengths are in µm.

The surface above a height falls into patches, which merge as the height sinks. A patch scores its
length less `FLARE` times the radius of its rim. Going down a neck the score grows, and it falls
again where the neck flares into the shaft. The patches that together score most are cut.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.fronts import opened
from neuromorph.mesh.levels import Patches, crossed_faces, crossings, part_above, sinking_patches
from neuromorph.mesh.topology import largest_piece
from neuromorph.spine.dendrite import feet_of

# A flat disc is 1 radius long and a hemisphere 1.57, so domes score and mounds do not.
FLARE = 1.45
# The foot of a low spine lies within the shaft's roughness, and only a flatter dome shows. That
# scores too, but so little that it changes no other cut.
LOW_FLARE = 1.3
LOW_WEIGHT = 0.2
# Heads that share a neck which adds this much to the score are one branched spine.
SHARED_NECK = 0.4
# A rim that winds about, or goes round the shaft, encloses little and is judged by its length.
LEAST_ROUNDNESS = 0.7
# Heights are tried this far apart near the shaft, and ever further apart above it.
FINEST_STEP = 0.025
STEP_GROWTH = 1.06
# Flaps of shaft that are narrower than this share of the cut are left behind.
ROUNDING = 0.6


@dataclass(frozen=True)
class Protrusion:
    """The part of a dendrite where `excess` is positive, which is its height above the cut.

    `vertices`, (v, 3), with their `excess`, (v,), and `triangles`, (f, 3), are only those round
    about. `numbers`, (f,), are the dendrite's own for these faces. `width` is the diameter of the
    cut, and `lobe` the length of a second head, or 0. It stands on so many `necks`, and if it was
    parted from a neighbour, that cut is where `apart`, (v,), is zero.
    """

    vertices: Floats
    triangles: Ints
    numbers: Ints
    excess: Floats
    width: float
    lobe: float = 0.0
    necks: int = 1
    apart: Floats | None = None

    @cached_property
    def surface(self) -> Trimesh:
        """Its open surface."""
        part = part_above(self.vertices, self.triangles, self._within)
        return part if self.apart is None else largest_piece(part)

    @cached_property
    def base(self) -> Floats:
        """The centre of its foot, (3,)."""
        if self.apart is None:
            return feet_of(self.surface)[1]
        own = self.triangles[(self.apart > 0)[self.triangles].any(axis=1)]
        foot = own[(self.excess <= 0)[own].any(axis=1)]
        rim = crossed_faces(foot, self.excess > 0)[:, :2]
        return crossings(self.vertices, rim, self.excess).mean(axis=0)

    @property
    def faces(self) -> Ints:
        """The faces of the dendrite that it covers."""
        return self.numbers[self._within[self.triangles].mean(axis=1) > 0]

    @property
    def length(self) -> float:
        """The way over the surface from the cut to the tip."""
        return float(self.excess[self._within > 0].max())

    @property
    def score(self) -> float:
        """How far it stands out beyond what a mound as wide would."""
        return float(_score(np.array(self.length), np.array(self.width)))

    @property
    def _within(self) -> Floats:
        return self.excess if self.apart is None else np.minimum(self.excess, self.apart)


def find_protrusions(
    dendrite: Trimesh, heights: Floats, shortest: float, widest: float
) -> list[Protrusion]:
    """The best cuts through a closed mesh whose vertices have (v,) heights above the shaft."""
    vertices, faces = np.asarray(dendrite.vertices), np.asarray(dendrite.faces)
    choice = _Choice(heights)
    for patches in sinking_patches(vertices, faces, heights, trial_levels(heights.max())):
        choice.consider(patches, shortest, widest)
    return [_rounded(protrusion) for protrusion in choice.protrusions(vertices, faces)]


def trial_levels(highest: float) -> Floats:
    """The heights at which a cut is tried, rising to below `highest`."""
    count = np.log1p(highest / FINEST_STEP * (STEP_GROWTH - 1)) / np.log(STEP_GROWTH)
    return np.cumsum(FINEST_STEP * STEP_GROWTH ** np.arange(int(count)))


class _Choice:
    """The best patches so far. Each is known by its tip, at which the arrays describe it."""

    def __init__(self, heights: Floats) -> None:
        self.heights = heights
        self.owner = np.full(len(heights), -1)
        self.level, self.width, self.score, self.dome = np.zeros((4, len(heights)))

    def consider(self, patches: Patches, shortest: float, widest: float) -> None:
        """Take each patch of the next lower level that beats all those chosen within it."""
        members, labels, tips = patches.members, patches.labels, patches.tips
        lengths, widths = self.heights[tips] - patches.level, _widths(patches)
        scores = _score(lengths, widths)
        self.dome[tips] = np.where(scores > 0, lengths, self.dome[tips])
        held = self.owner[members] == members
        rivals = np.bincount(labels[held], self.score[members[held]], len(tips))
        best = np.zeros(len(tips))
        np.maximum.at(best, labels[held], self.score[members[held]])
        better = (lengths >= shortest) & (widths <= widest)
        better &= scores > np.minimum(rivals, best + SHARED_NECK)
        taken, won = better[labels], tips[better]
        self.owner[members[taken]] = tips[labels[taken]]
        self.level[won], self.width[won] = patches.level, widths[better]
        self.score[won] = scores[better]

    def protrusions(self, vertices: Floats, faces: Ints) -> Iterator[Protrusion]:
        """The chosen patches, each with the faces that it touches."""
        owners = self.owner[faces].max(axis=1)
        order = np.flatnonzero(owners >= 0)
        order = order[np.argsort(owners[order], kind="stable")]
        tips, starts = np.unique(owners[order], return_index=True)
        for tip, numbers in zip(tips, np.split(order, starts)[1:], strict=True):
            used, triangles = np.unique(faces[numbers], return_inverse=True)
            lobe = self.dome[used[(used != tip) & (self.owner[used] == tip)]].max(initial=0)
            excess, width = self.heights[used] - self.level[tip], float(self.width[tip])
            yield Protrusion(
                vertices[used], triangles.reshape(-1, 3), numbers, excess, width, float(lobe)
            )


def _widths(patches: Patches) -> Floats:
    """The diameter of the disc that is as large as each patch's rim."""
    by_length = LEAST_ROUNDNESS * patches.perimeters / np.pi
    return np.maximum(2 * np.sqrt(patches.sections / np.pi), by_length)


def _score(length: Floats, width: Floats) -> Floats:
    return np.maximum(length - FLARE * width / 2, LOW_WEIGHT * (length - LOW_FLARE * width / 2))


def _rounded(protrusion: Protrusion) -> Protrusion:
    radius = ROUNDING * min(protrusion.width / 2, protrusion.length)
    excess = opened(protrusion.vertices, protrusion.triangles, protrusion.excess, radius)
    return replace(protrusion, excess=excess)
