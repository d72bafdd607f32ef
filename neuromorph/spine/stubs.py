"""The shaft of a mesh too short to trace: a spine or two on a stub of dendrite. Lengths in µm."""

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.mesh.geometry import corners, face_areas, unit
from neuromorph.mesh.rays import Scene, cone_directions
from neuromorph.mesh.topology import components, sides_of
from neuromorph.skeleton.branches import Branch, distances_along, nearest_place, resampled
from neuromorph.spine.dendrite import FoundSpine
from neuromorph.spine.stumps import THINNEST_BRANCH

# The thickness under a face is the median of these rays.
INWARD_RAYS = -cone_directions(9, np.radians(35))
# Necks have less than this share of the thickness that the thickest quarter of the surface has.
NECK_SHARE = 0.5
# A stub is at least this many times as long as it is thick, which few heads are.
ELONGATION = 2.0
SHORTEST_STUB = 0.8
# It bears a spine of at least this confidence, further than this share of it from either end.
PLAIN_SPINE = 0.6
END_SHARE = 0.25


def stub_of(piece: Trimesh) -> Branch | None:
    """A straight line through the longest of the bodies between thin necks, if that is long."""
    faces, areas = np.arange(len(piece.faces)), face_areas(piece)
    chords = np.median(Scene(piece).cast_from(faces, INWARD_RAYS).distance, axis=1)
    chords = np.where(np.isfinite(chords), chords, 0)
    thick = chords > NECK_SHARE * np.quantile(chords, 0.75, weights=areas, method="inverted_cdf")
    pairs = sides_of(piece.faces).twins // 3
    labels = components(len(faces), *pairs[thick[pairs].all(axis=1)].T)
    sizes = np.bincount(labels, areas * thick)
    middles = corners(piece).mean(axis=1)
    lines = [
        _line(middles[labels == body], areas[labels == body], chords[labels == body])
        for body in np.flatnonzero(sizes > sizes.max() / 4)
    ]
    line = max(lines, key=lambda line: line.length, default=None)
    return (
        line if line and line.length >= max(2 * ELONGATION * line.radius, SHORTEST_STUB) else None
    )


def stands_on_side(spine: FoundSpine, stub: Branch) -> bool:
    """Whether a spine plainly leaves the side of a stub, as a single spine's own neck does not."""
    along = nearest_place([stub], spine.base).position / stub.length
    is_midway = END_SHARE < along < 1 - END_SHARE
    return is_midway and spine.confidence >= PLAIN_SPINE and stub.radius >= THINNEST_BRANCH


def _line(points: Floats, areas: Floats, chords: Floats) -> Branch:
    """The long axis of the body with these (n, 3) points on it, from its lower coordinate."""
    centre = np.average(points, axis=0, weights=areas)
    axis = np.linalg.eigh((points - centre).T * areas @ (points - centre))[1][:, -1]
    axis = unit(axis * axis[np.abs(axis).argmax()])
    along = (points - centre) @ axis
    ends = centre + np.outer([along.min(), along.max()], axis)
    return Branch(resampled(ends, distances_along(ends)), float(np.median(chords)) / 2)
