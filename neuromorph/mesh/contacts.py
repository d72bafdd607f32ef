"""Which of several meshes belong together, by where they lie."""

from collections.abc import Callable, Sequence

import igl
import numpy as np
from scipy.spatial import KDTree
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.topology import components

PROBES = 200
# Vertices nearer than this share of a mesh's size are the same point.
SAME_POINT = 1e-6


def overlap_labels(meshes: Sequence[Trimesh]) -> Ints:
    """Label the meshes from 0, alike where they reach into each other or share a point: (n,)."""
    return _labels(_boxes(meshes), lambda a, b: _overlap(meshes[a], meshes[b]))


def chained_labels(meshes: Sequence[Trimesh]) -> Ints:
    """Label the meshes from 0, alike where they are no further apart than they are wide: (n,)."""
    boxes = _boxes(meshes)
    margins = np.ptp(boxes, axis=1).max(axis=1) / 2
    return _labels(boxes + margins[:, None, None] * [[-1], [1]], lambda a, b: True)


def _boxes(meshes: Sequence[Trimesh]) -> Floats:
    return np.array([[mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)] for mesh in meshes])


def _labels(boxes: Floats, are_linked: Callable[[int, int], bool]) -> Ints:
    """Label (n, 2, 3) boxes by the chains of those that meet and pass the test."""
    links = [(0, 0)]
    for a, (low, high) in enumerate(boxes):
        meeting = ((boxes[:a, 0] <= high) & (boxes[:a, 1] >= low)).all(axis=1)
        links += [(a, b) for b in np.flatnonzero(meeting).tolist() if are_linked(a, b)]
    return components(len(boxes), *np.array(links).T)


def _overlap(a: Trimesh, b: Trimesh) -> bool:
    return _reaches_into(a, b) or _reaches_into(b, a)


def _reaches_into(guest: Trimesh, host: Trimesh) -> bool:
    points, corners = np.asarray(guest.vertices), np.asarray(host.vertices)
    low, high = corners.min(axis=0), corners.max(axis=0)
    points = points[((points >= low) & (points <= high)).all(axis=1)]
    if not len(points):
        return False
    if KDTree(corners).query(points)[0].min() <= SAME_POINT * (high - low).max():
        return True
    probes = np.ascontiguousarray(points[:: len(points) // PROBES + 1])
    faces = np.ascontiguousarray(host.faces, dtype=np.int64)
    return bool((np.abs(igl.winding_number(corners, faces, probes)) > 0.5).any())
