"""Places where a spine's mesh shows that it was cut: open rims, and the caps put over them."""

from dataclasses import dataclass

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.geometry import (
    area,
    area_vectors,
    corners,
    cross,
    lengths,
    side_lengths,
    sums_by_label,
)
from neuromorph.mesh.topology import Sides, components, sides_of

# A rim shorter than this share of √area, or of fewer edges, is a pinhole and not a neck.
SHORTEST_RIM = 0.1
FEWEST_RIM_EDGES = 4
# The hub of a fan that caps a cut has a face for each rim edge. An ordinary vertex has about 6, and
# one made by marching cubes often 10.
FEWEST_FAN_FACES = 11
PLAIN_FAN_FACES = 16
# More hubs than this, each with over half the faces of the largest, are how the mesh was made.
MOST_HUBS = 4
# The faces of a flat cap are parallel within this many radians, and there are at least so many.
FLAT = np.radians(2)
FEWEST_FLAT_FACES = 10
# The surface turns by this much on average at a cap's rim, unlike at the pole of a meshed ball.
CREASE = np.radians(35)
# A flat cap needs more than the 45° or 55° at the edge of a terrace of voxels.
FLAT_CREASE = np.radians(60)
# It needs that on this share of its rim's edges.
SHARP_RIM = 0.8
# A cap has this share of the area of a disc with its perimeter. A split triangle has under 0.61.
ROUND_CAP = 0.65


@dataclass(frozen=True)
class Cut:
    """The `centre`, (3,), and `perimeter` of a cut's rim, and whether it was left open.

    One that `is_plain` cannot be a chance of the meshing.
    """

    centre: Floats
    perimeter: float
    is_open: bool = False
    is_plain: bool = False


def find_cuts(mesh: Trimesh) -> list[Cut]:
    """The open rims of a cleaned mesh, and its fans, or failing those its flat caps."""
    sides = sides_of(mesh.faces)
    creases = _creases(mesh, sides)
    cuts = _open_rims(mesh, sides) + (_fans(mesh, sides, creases) or _flats(mesh, sides, creases))
    shortest = SHORTEST_RIM * np.sqrt(area(mesh))
    return [cut for cut in cuts if cut.perimeter > shortest]


def _creases(mesh: Trimesh, sides: Sides) -> Floats:
    """The angle between the normals on either hand of each side, (3f,); 0 if one is lacking."""
    left, right = area_vectors(corners(mesh))[sides.twins.T // 3]
    angles = np.arctan2(lengths(cross(left, right)), np.einsum("ij,ij->i", left, right))
    creases = np.zeros(len(sides.start))
    creases[sides.twins] = angles[:, None]
    return creases


def _open_rims(mesh: Trimesh, sides: Sides) -> list[Cut]:
    rim = np.flatnonzero(sides.sharing == 1)
    if not len(rim):
        return []
    hole = components(len(mesh.vertices), sides.start[rim], sides.end[rim])[sides.start[rim]]
    centres, perimeters = _rims(mesh, sides, rim, hole)
    wide = np.flatnonzero(np.bincount(hole) >= FEWEST_RIM_EDGES)
    return [Cut(centres[hole], perimeters[hole], is_open=True, is_plain=True) for hole in wide]


def _fans(mesh: Trimesh, sides: Sides, creases: Floats) -> list[Cut]:
    hub = np.asarray(mesh.faces)[:, [2, 0, 1]].ravel()  # The vertex that faces each side.
    counts = np.bincount(hub)
    is_hub = counts >= FEWEST_FAN_FACES
    if not 0 < np.count_nonzero(is_hub & (2 * counts > counts.max())) <= MOST_HUBS:
        return []
    rim = np.flatnonzero(is_hub[hub])
    centres, perimeters = _rims(mesh, sides, rim, hub[rim])
    turning = creases * side_lengths(corners(mesh)).ravel()
    sharp = np.flatnonzero(np.bincount(hub[rim], turning[rim]) > CREASE * perimeters)
    # A rough mesh has chance fans too, but none with nearly as many faces as a cap.
    caps = sharp[2 * counts[sharp] > counts[sharp].max(initial=0)]
    return [Cut(centres[c], perimeters[c], is_plain=counts[c] >= PLAIN_FAN_FACES) for c in caps]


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
    sharp_sides = np.bincount(patch, creases[rim] > FLAT_CREASE, count)
    sharp = sharp_sides > SHARP_RIM * np.bincount(patch, minlength=count)
    is_round = 4 * np.pi * areas > ROUND_CAP * perimeters**2
    caps = np.flatnonzero(plane & sharp & is_round & (np.bincount(patches) >= FEWEST_FLAT_FACES))
    return [Cut(centres[cap], perimeters[cap]) for cap in caps]


def _rims(
    mesh: Trimesh, sides: Sides, chosen: Ints, labels: Ints, count: int = 0
) -> tuple[Floats, Floats]:
    """The centre, (k, 3), and length, (k,), of the rim formed by the chosen sides of each label."""
    vertices = np.asarray(mesh.vertices)
    start, end = vertices[sides.start[chosen]], vertices[sides.end[chosen]]
    sizes = lengths(end - start)
    perimeters = np.bincount(labels, sizes, count).astype(float)
    moments = sums_by_label(labels, (start + end) / 2 * sizes[:, None], count)
    return moments / np.where(perimeters > 0, perimeters, 1)[:, None], perimeters
