"""Places where a spine's mesh shows that it was cut: open rims, and the caps put over them."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.geometry import (
    area,
    area_vectors,
    corners,
    lengths,
    side_lengths,
    sums_by_label,
    unit,
)
from neuromorph.mesh.topology import Sides, components, sides_of

# A rim shorter than this share of √area, or of fewer edges, is a pinhole and not a neck.
SHORTEST_RIM = 0.1
FEWEST_RIM_EDGES = 4
# An ordinary vertex has about 6 faces. The hub of a fan that caps a cut has one for each rim edge.
FEWEST_FAN_FACES = 10
# The faces of a flat cap are parallel within this many radians, and there are at least so many.
FLAT = np.radians(2)
FEWEST_FLAT_FACES = 6
# The surface turns by this much on average at a cap's rim, unlike at the pole of a meshed ball.
CREASE = np.radians(35)
# A flat cap needs more than the 45° at the edge of a terrace of voxels.
FLAT_CREASE = np.radians(50)
# A flat patch with this share of the area is a cut even if smoothing has rounded its rim.
BROAD_CAP = 0.08
# A cap has this share of the area of a disc with its perimeter. A split triangle has under 0.61.
ROUND_CAP = 0.65
# The sharp edges that are left of one cut lie within about this share of √area of its centre.
CUT_RADIUS = 0.3
MOST_CANDIDATES = 200
# They are this many times as dense there as on the whole, unlike the steps of a voxel surface.
LEAST_CONTRAST = 1.4


@dataclass(frozen=True)
class Cut:
    """The `centre`, (3,), and `perimeter` of a cut's rim, and whether it was left open."""

    centre: Floats
    perimeter: float
    is_open: bool


def find_cuts(mesh: Trimesh) -> list[Cut]:
    """The open rims of a cleaned mesh, and its fans, or failing those its flat caps."""
    sides = sides_of(mesh.faces)
    creases = _creases(mesh, sides)
    cuts = _open_rims(mesh, sides) + (_fans(mesh, sides, creases) or _flats(mesh, sides, creases))
    shortest = SHORTEST_RIM * np.sqrt(area(mesh))
    return [cut for cut in cuts if cut.perimeter > shortest]


def sharpest_place(mesh: Trimesh) -> Floats | None:
    """The middle, (3,), of the densest gathering of sharp ridges; None if none stands out.

    Remeshing destroys the cap over a cut, but seldom its edge. Outlying places are favoured.
    """
    sides, triangles, size = sides_of(mesh.faces), corners(mesh), np.sqrt(area(mesh))
    centres, normals = triangles.mean(axis=1), area_vectors(triangles)
    side, (left, right) = sides.twins[:, 0], (sides.twins // 3).T
    angles, sizes = _creases(mesh, sides)[side], side_lengths(triangles).ravel()[side]
    is_convex = np.einsum("ij,ij->i", centres[right] - centres[left], normals[left]) < 0
    sharp = is_convex & (angles > CREASE)
    if sizes[sharp].sum() < SHORTEST_RIM * size:
        return None
    ridges = np.asarray(mesh.vertices)[[sides.start[side[sharp]], sides.end[side[sharp]]]].mean(
        axis=0
    )
    candidates = ridges[:: len(ridges) // MOST_CANDIDATES + 1]
    sharpness = (sizes * angles**2)[sharp]
    weights = _nearness(cdist(candidates, ridges) / size) * sharpness
    to_faces, areas = cdist(candidates, centres) / size, lengths(normals)
    densities = weights.sum(axis=1) / (_nearness(to_faces) @ areas)
    best = (densities * (to_faces @ areas) ** 2).argmax()
    stands_out = densities[best] > LEAST_CONTRAST * sharpness.sum() / areas.sum()
    return np.average(ridges, axis=0, weights=weights[best]) if stands_out else None


def _nearness(distances: Floats) -> Floats:
    return np.exp(-((distances / CUT_RADIUS) ** 2))


def _creases(mesh: Trimesh, sides: Sides) -> Floats:
    """The angle between the normals on either hand of each side, (3f,); 0 if it has no twin."""
    normals = unit(area_vectors(corners(mesh)))[sides.twins // 3]
    creases = np.zeros(len(sides.start))
    cosines = np.einsum("ij,ij->i", normals[:, 0], normals[:, 1])
    creases[sides.twins] = np.arccos(np.clip(cosines, -1, 1))[:, None]
    return creases


def _open_rims(mesh: Trimesh, sides: Sides) -> list[Cut]:
    rim = np.flatnonzero(sides.sharing == 1)
    if not len(rim):
        return []
    hole = components(len(mesh.vertices), sides.start[rim], sides.end[rim])[sides.start[rim]]
    centres, perimeters = _rims(mesh, sides, rim, hole)
    wide = np.flatnonzero(np.bincount(hole) >= FEWEST_RIM_EDGES)
    return [Cut(centres[hole], perimeters[hole], is_open=True) for hole in wide]


def _fans(mesh: Trimesh, sides: Sides, creases: Floats) -> list[Cut]:
    hub = np.asarray(mesh.faces)[:, [2, 0, 1]].ravel()  # The vertex that faces each side.
    rim = np.flatnonzero(np.bincount(hub)[hub] >= FEWEST_FAN_FACES)
    if not len(rim):
        return []
    centres, perimeters = _rims(mesh, sides, rim, hub[rim])
    counts = np.bincount(hub[rim])
    turning = creases * side_lengths(corners(mesh)).ravel()
    sharp = np.flatnonzero(np.bincount(hub[rim], turning[rim]) > CREASE * perimeters)
    # A rough mesh has chance fans too, but none with nearly as many faces as a cap.
    caps = sharp[2 * counts[sharp] > counts[sharp].max(initial=0)]
    return [Cut(centres[cap], perimeters[cap], is_open=False) for cap in caps]


def _flats(mesh: Trimesh, sides: Sides, creases: Floats) -> list[Cut]:
    level = sides.twins[creases[sides.twins[:, 0]] < FLAT]
    patches = components(len(mesh.faces), *(level // 3).T)
    twin_patches = patches[sides.twins // 3]
    rim = sides.twins[twin_patches[:, 0] != twin_patches[:, 1]].ravel()
    if not len(rim):
        return []
    patch, count = patches[rim // 3], patches.max() + 1
    centres, perimeters = _rims(mesh, sides, rim, patch, count)
    normals = area_vectors(corners(mesh))
    areas = np.bincount(patches, lengths(normals))
    # A finely meshed curved surface also hangs together by small angles.
    plane = lengths(sums_by_label(patches, normals)) > np.cos(2 * FLAT) * areas
    sharp = np.bincount(patch, creases[rim] > FLAT_CREASE, count) > 0.8 * np.bincount(
        patch, None, count
    )
    is_round = 4 * np.pi * areas > ROUND_CAP * perimeters**2
    capped = is_round & (sharp | (areas > BROAD_CAP * areas.sum()))
    caps = np.flatnonzero(plane & capped & (np.bincount(patches) >= FEWEST_FLAT_FACES))
    return [Cut(centres[cap], perimeters[cap], is_open=False) for cap in caps]


def _rims(
    mesh: Trimesh, sides: Sides, chosen: Ints, labels: Ints, count: int = 0
) -> tuple[Floats, Floats]:
    """The centre, (k, 3), and length, (k,), of the rim formed by the chosen sides of each label."""
    vertices = np.asarray(mesh.vertices)
    start, end = vertices[sides.start[chosen]], vertices[sides.end[chosen]]
    sizes = lengths(end - start)
    perimeters = np.bincount(labels, sizes, count)
    moments = sums_by_label(labels, (start + end) / 2 * sizes[:, None], count)
    return moments / np.where(perimeters > 0, perimeters, 1)[:, None], perimeters
