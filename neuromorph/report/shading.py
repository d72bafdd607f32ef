"""What the eye sees of one mesh, found by casting a ray through each pixel."""

from dataclasses import dataclass

import numpy as np

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.rays import tracer

# From the upper left of the viewer, in the camera's (right, up, toward the viewer) axes.
LIGHT = np.array([-0.4, 0.5, 0.77], np.float32)
AMBIENT = 0.35


@dataclass(frozen=True)
class Hits:
    """The n `pixels`, counted row by row, that show the mesh.

    Each has its `depth` and `brightness` (n,), its `face` (n,) and the `weights` (n, 3) of that
    face's corners.
    """

    pixels: Ints
    depth: Floats
    face: Ints
    weights: Floats
    brightness: Floats


def cast(vertices: Floats, faces: Ints, side: int) -> Hits:
    """Look down −z at a mesh, in a picture `side` pixels wide that spans −0.5 to 0.5."""
    vertices, faces = vertices.astype(np.float32), np.asarray(faces, np.int32)
    pixels, origins = _rays(vertices, side)
    down = np.tile(np.array([0, 0, -1], np.float32), (len(pixels), 1))
    met, distance, u, v = tracer(vertices, faces)(origins, down)

    hit = np.flatnonzero(met >= 0)
    face, u, v = met[hit], u[hit], v[hit]
    weights = np.column_stack([1 - u - v, u, v])
    normals = blended(_vertex_normals(vertices, faces), faces[face], weights)
    depth = distance[hit] - origins[hit, 2]
    return Hits(pixels[hit], depth, face, weights, _brightness(normals))


def blended(values: Floats, corners: Ints, weights: Floats) -> Floats:
    """The vertices' `values` (m, k) at points inside faces, whose corners are (n, 3): (n, k)."""
    return np.einsum("nc,nck->nk", weights, values.take(corners, axis=0))


def _rays(vertices: Floats, side: int) -> tuple[Ints, Floats]:
    """The pixels (n,) within the mesh's bounds, and where their rays start (n, 3)."""
    steps = (np.arange(side) + 0.5) / side - 0.5
    low, high = vertices.min(axis=0), vertices.max(axis=0)
    across = np.flatnonzero((low[0] <= steps) & (steps <= high[0]))
    down = np.flatnonzero((low[1] <= -steps) & (-steps <= high[1]))
    x, y = np.tile(across, len(down)), np.repeat(down, len(across))
    origins = np.column_stack([steps[x], -steps[y], np.full(len(x), high[2] + 1)])
    return y * side + x, origins.astype(np.float32)


def _vertex_normals(vertices: Floats, faces: Ints) -> Floats:
    a, b, c = vertices[faces.T]
    normals = np.cross(b - a, c - a)
    parts = [np.bincount(faces.ravel(), np.repeat(n, 3), len(vertices)) for n in normals.T]
    sums = np.column_stack(parts).astype(float)
    return (sums / _lengths(sums)[:, None]).astype(np.float32)


def _lengths(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("nk,nk->n", vectors, vectors)).clip(1e-30)


def _brightness(normals: Floats) -> Floats:
    # Either side of a face is lit alike: a mesh that is inside out still shows its shape.
    scale = np.copysign(_lengths(normals), normals[:, 2])
    return AMBIENT + 0.55 * (normals @ LIGHT / scale).clip(0) + 0.2 * normals[:, 2] / scale
