"""Choosing where each protrusion of a dendrite is cut from it. Lengths are in µm.

The surface above a height falls into patches, which merge as the height sinks. A patch scores its
length less `FLARE` times the radius of its rim. Going down a neck the score grows, and it falls
again where the neck flares into the shaft. The patches that together score most are cut.
"""

from dataclasses import dataclass

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.geometry import cross, lengths, sums_by_label
from neuromorph.mesh.levels import crossed_faces, crossings, part_above, patches_of
from neuromorph.spine.dendrite import feet_of

# A flat disc is 1 radius long and a hemisphere 1.57, so domes score and mounds do not.
FLARE = 1.45
# A rim that winds about, or goes round the shaft, encloses little and is judged by its length.
LEAST_ROUNDNESS = 0.7
# Heights are tried this far apart near the shaft, and ever further apart above it.
FINEST_STEP = 0.025
STEP_GROWTH = 1.06


@dataclass(frozen=True)
class Protrusion:
    """An open `surface` cut from a dendrite, with the `faces` of the dendrite that it covers.

    It stands on one or more `feet`; its `base`, (3,), is the centre of the widest. `length` runs
    over the surface from there to the tip. `width` is the diameter of the cut.
    """

    surface: Trimesh
    faces: Ints
    feet: int
    base: Floats
    length: float
    width: float


@dataclass(frozen=True)
class _Patch:
    """The surface round vertex `tip` that is higher than `level`."""

    tip: int
    level: float
    length: float
    width: float

    @property
    def score(self) -> float:
        return self.length - FLARE * self.width / 2


def find_protrusions(
    dendrite: Trimesh, heights: Floats, shortest: float, widest: float
) -> list[Protrusion]:
    """The best cuts through a closed mesh whose vertices have (v,) heights above the shaft."""
    vertices, faces = np.asarray(dendrite.vertices), np.asarray(dendrite.faces)
    tops = heights[faces].max(axis=1)
    chosen: list[_Patch] = []
    for level in _levels(heights.max())[::-1]:
        labels, patches = _patches(vertices, faces[tops > level], heights, level)
        held = labels[[patch.tip for patch in chosen]]
        rivals = np.bincount(held, [patch.score for patch in chosen], len(patches))
        better = {
            label: patch
            for label, patch in enumerate(patches)
            if patch.length >= shortest and patch.width <= widest and patch.score > rivals[label]
        }
        chosen = [p for p in chosen if labels[p.tip] not in better] + list(better.values())
    return [
        protrusion
        for level in sorted({patch.level for patch in chosen})
        for protrusion in _cut(dendrite, heights - level, [p for p in chosen if p.level == level])
    ]


def _levels(highest: float) -> Floats:
    count = np.log1p(highest / FINEST_STEP * (STEP_GROWTH - 1)) / np.log(STEP_GROWTH)
    return np.cumsum(FINEST_STEP * STEP_GROWTH ** np.arange(int(count)))


def _patches(
    vertices: Floats, faces: Ints, heights: Floats, level: float
) -> tuple[Ints, list[_Patch]]:
    """Each vertex's patch above a level, or −1, and those patches."""
    above = heights > level
    labels, crossed = patches_of(faces, above), crossed_faces(faces, above)
    segments = crossings(vertices, crossed[:, [[0, 1], [0, 2]]], heights - level)
    segments = np.where(above[crossed[:, :1, None]], segments, segments[:, ::-1])
    widths = _widths(segments - vertices[0], labels[crossed].max(axis=1))
    members = np.flatnonzero(above)
    members = members[np.argsort(-heights[members], kind="stable")]
    tips = members[np.unique(labels[members], return_index=True)[1]]
    return labels, [
        _Patch(int(tip), float(level), float(heights[tip] - level), float(width))
        for tip, width in zip(tips, widths, strict=True)
    ]


def _widths(segments: Floats, labels: Ints) -> Floats:
    """The diameter of the disc as large as each rim, from its directed (n, 2, 3) segments."""
    start, end = segments[:, 0], segments[:, 1]
    areas = lengths(sums_by_label(labels, cross(start, end) / 2))
    perimeters = np.bincount(labels, lengths(end - start))
    return np.maximum(2 * np.sqrt(areas / np.pi), LEAST_ROUNDNESS * perimeters / np.pi)


def _cut(dendrite: Trimesh, excess: Floats, patches: list[_Patch]) -> list[Protrusion]:
    """The protrusions of patches that share a level, over which the vertices have `excess`."""
    vertices, faces = np.asarray(dendrite.vertices), np.asarray(dendrite.faces)
    near = np.flatnonzero((excess > 0)[faces].any(axis=1))
    labels = patches_of(faces[near], excess > 0)
    face_labels = labels[faces[near]].max(axis=1)
    protrusions = []
    for patch in patches:
        touched = near[face_labels == labels[patch.tip]]
        covered = touched[excess[faces[touched]].mean(axis=1) > 0]
        surface = part_above(vertices, faces[touched], excess)
        protrusions.append(
            Protrusion(surface, covered, *feet_of(surface), patch.length, patch.width)
        )
    return protrusions
