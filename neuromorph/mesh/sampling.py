"""Points spread evenly over a surface, whatever the sizes of its faces."""

from dataclasses import dataclass

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.geometry import area_vectors, corners, lengths, unit

# Steps of the R2 sequence, the powers of the plastic number, which fills a square evenly.
R2_STEPS = np.array([0.7548776662466927, 0.5698402909980532])


@dataclass(frozen=True)
class Samples:
    """Points on a surface, (n, 3), and its outward unit normals there, (n, 3)."""

    points: Floats
    normals: Floats


def even_faces(areas: Floats, count: int) -> Ints:
    """`count` faces, each standing for the same area, so that a large one comes several times.

    The choice uses no chance and no coordinates: a moved or rotated mesh gives the same faces.
    """
    total = np.cumsum(areas)
    return np.searchsorted(total, (np.arange(count) + 0.5) * total[-1] / count)


def sample_surface(mesh: Trimesh, count: int) -> Samples:
    """`count` points spread evenly over a mesh."""
    triangles = corners(mesh)
    normals = area_vectors(triangles)
    faces = even_faces(lengths(normals), count)
    weights = (np.arange(1, count + 1)[:, None] * R2_STEPS) % 1
    # The far half of the square folds back onto the triangle.
    weights = np.where(weights.sum(axis=1, keepdims=True) > 1, 1 - weights, weights)
    first = triangles[faces, 0]
    points = first + np.einsum("nk,nkd->nd", weights, triangles[faces, 1:] - first[:, None])
    return Samples(points, unit(normals[faces]))


def principal_axes(points: Floats) -> Floats:
    """A right-handed frame that turns with (n, 3) points: rows from the longest axis down.

    The first two axes point toward the side on which the points reach further.
    """
    centred = points - points.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1].T[:0:-1]
    axes = axes * np.where(((centred @ axes.T) ** 3).sum(axis=0) < 0, -1, 1)[:, None]
    return np.vstack([axes, np.cross(*axes)])
