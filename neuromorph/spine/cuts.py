"""Places where a spine's mesh shows that it was cut: open rims, and the caps put over them."""

from dataclasses import dataclass

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.geometry import area, area_vectors, corners, lengths, sums_by_label, unit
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
# A flat patch with this share of the area is a cut even if smoothing has rounded its rim.
BROAD_CAP = 0.08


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
    sharp = np.flatnonzero(np.bincount(hub[rim], creases[rim]) > CREASE * counts)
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
    centres, perimeters = _rims(mesh, sides, rim, patch)
    normals = area_vectors(corners(mesh))
    areas = np.bincount(patches, lengths(normals))
    # A finely meshed curved surface also hangs together by small angles.
    plane = lengths(sums_by_label(patches, normals)) > np.cos(2 * FLAT) * areas
    sharp = np.bincount(patch, creases[rim] > CREASE, count) > 0.8 * np.bincount(patch, None, count)
    capped = sharp | (areas > BROAD_CAP * areas.sum())
    caps = np.flatnonzero(plane & capped & (np.bincount(patches) >= FEWEST_FLAT_FACES))
    return [Cut(centres[cap], perimeters[cap], is_open=False) for cap in caps if cap < len(centres)]


def _rims(mesh: Trimesh, sides: Sides, chosen: Ints, labels: Ints) -> tuple[Floats, Floats]:
    """The centre, (k, 3), and length, (k,), of the rim formed by the chosen sides of each label."""
    vertices = np.asarray(mesh.vertices)
    start, end = vertices[sides.start[chosen]], vertices[sides.end[chosen]]
    sizes = lengths(end - start)
    perimeters = np.bincount(labels, sizes)
    moments = sums_by_label(labels, (start + end) / 2 * sizes[:, None])
    return moments / np.where(perimeters > 0, perimeters, 1)[:, None], perimeters
