"""Closing the cuts of a surface with caps that do not pass through it."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import gaussian_filter1d
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.mesh.clean import flat_faces
from neuromorph.mesh.crossings import clashing_faces, crossing_share
from neuromorph.mesh.fronts import distances_from
from neuromorph.mesh.geometry import (
    area_vectors,
    cross,
    face_areas,
    gather,
    lengths,
    sums_by_label,
    unit,
)
from neuromorph.mesh.levels import part_above
from neuromorph.mesh.manifold import SLIVER, closed_surface, make_manifold
from neuromorph.mesh.topology import boundary_loops, largest_piece, submesh

# The hub of a fan is tried in the middle of its rim, and then this many rim radii beyond it.
HUB_DEPTHS = (0.0, 0.1)
# Where no cap fits, the faces in the way are taken off: at most so often, and so much of the area.
MOST_TRIMS = 5
MOST_TRIMMED = 0.4
# If that does not help, the whole rim moves up by these shares of the way to the tip.
LIFTS = (0.03, 0.07, 0.13, 0.2, 0.3)
# Failing those, it stands on a collar: the rim blurred over so many vertices, and sunk so deep.
COLLAR_BLUR = 1.5
COLLAR_DEPTH = 0.08


def capped(surface: Trimesh) -> Trimesh:
    """One manifold, outward piece with every hole closed by a cap that crosses nothing.

    A cap is a fan, sunk a little if need be. Where none fits, the surface has a flap of no
    volume, and is trimmed. Only a surface that is tangled itself may get fans that cross.
    """
    closed, _ = _with_best_caps(surface)
    if closed is None and not crossing_share(surface):
        least = (1 - MOST_TRIMMED) * face_areas(surface).sum()
        attempts = (_trimmed_and_capped(lifted, least) for lifted in _lifted(surface))
        closed = next((attempt for attempt in attempts if attempt is not None), None)
    return closed_surface(surface) if closed is None else closed


def rim_centre(points: Floats) -> Floats:
    """The middle, (3,), of a closed curve of (n, 3) points, however unevenly they are spaced."""
    sides = lengths(np.roll(points, -1, axis=0) - points) + np.finfo(float).tiny ** 0.5
    return np.average(points, axis=0, weights=sides + np.roll(sides, 1))


def _trimmed_and_capped(surface: Trimesh, least_area: float) -> Trimesh | None:
    for _ in range(MOST_TRIMS):
        closed, in_the_way = _with_best_caps(surface)
        if not in_the_way.any() or face_areas(surface)[~in_the_way].sum() < least_area:
            return closed
        surface = largest_piece(make_manifold(submesh(surface, ~in_the_way)))
    return None


def _lifted(surface: Trimesh) -> Iterator[Trimesh]:
    """The surface, and then what is left as an ever wider band is taken off along its rims."""
    yield surface
    vertices, faces = np.asarray(surface.vertices), np.asarray(surface.faces)
    known = np.full(len(vertices), np.inf)
    known[np.concatenate(boundary_loops(surface))] = 0
    distances = distances_from(vertices, faces, known)
    if not np.isfinite(distances).all():
        return
    for lift in LIFTS:
        yield largest_piece(part_above(vertices, faces, distances - lift * distances.max()))


def _with_best_caps(surface: Trimesh) -> tuple[Trimesh | None, Bools]:
    """The closed surface, or else None and the faces along the rims that are in a cap's way."""
    vertices, faces = np.asarray(surface.vertices), np.asarray(surface.faces)
    own = len(faces)
    for loop in boundary_loops(surface):
        hindrances = []
        for points, cap in _caps(vertices, faces, loop):
            at_fault = _faults(points, faces, cap)
            if not at_fault.any():
                vertices, faces = points, np.vstack([faces, cap])
                break
            feet = np.intersect1d(cap[at_fault[len(faces) :]], loop)
            hindrances.append(at_fault[:own] | np.isin(faces[:own], feet).any(axis=1))
        else:
            return None, min(hindrances, key=np.count_nonzero)
    return Trimesh(vertices, faces, process=False), np.zeros(own, dtype=bool)


def _caps(vertices: Floats, faces: Ints, loop: Ints) -> Iterator[tuple[Floats, Ints]]:
    """The vertices and the new faces of each cap worth trying, the plainest first."""
    rim, centre = vertices[loop], rim_centre(vertices[loop])
    fan = _fan(loop, len(vertices))
    section = cross(np.roll(rim, -1, axis=0) - centre, rim - centre).sum(axis=0) / 2
    radius, outward = np.sqrt(lengths(section) / np.pi), unit(section)
    for depth in HUB_DEPTHS:
        yield np.vstack([vertices, centre + depth * radius * outward]), fan
    collar = gaussian_filter1d(rim, COLLAR_BLUR, axis=0, mode="wrap")
    collar += COLLAR_DEPTH * radius * unit(2 * outward - _normals(vertices, faces, loop))
    ring, ahead = len(vertices) + 1 + np.arange(len(loop)), np.roll(loop, -1)
    band = np.column_stack([ahead, loop, ring, ring, np.roll(ring, -1), ahead]).reshape(-1, 3)
    points = np.vstack([vertices, centre + HUB_DEPTHS[-1] * radius * outward, collar])
    yield points, np.vstack([band, _fan(ring, len(vertices))])


def _fan(loop: Ints, hub: int) -> Ints:
    return np.column_stack([np.roll(loop, -1), loop, np.full(len(loop), hub)])


def _normals(vertices: Floats, faces: Ints, loop: Ints) -> Floats:
    """The surface's unit normals along a rim, (n, 3), evened out."""
    vectors = area_vectors(gather(vertices, faces)).repeat(3, axis=0)
    normals = unit(sums_by_label(faces.ravel(), vectors)[loop])
    return unit(gaussian_filter1d(normals, COLLAR_BLUR, axis=0, mode="wrap"))


def _faults(vertices: Floats, faces: Ints, cap: Ints) -> Bools:
    """Which of the faces, and then of the cap's, the cap crosses, folds on to, or has too thin."""
    at_fault = clashing_faces(vertices, np.vstack([faces, cap]), len(cap))
    at_fault[len(faces) :] |= flat_faces(gather(vertices, cap), SLIVER)
    return at_fault
