"""Sizes of a triangle mesh, computed so that they stay exact far from the origin."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from neuromorph.arrays import Floats, Ints

if TYPE_CHECKING:  # trimesh takes a second to load, and stages that read only tables come here too.
    from trimesh import Trimesh

# The corners of so many faces stay in the processor's cache.
CACHED_FACES = 4096


def cross(first: Floats, second: Floats) -> Floats:
    """Cross products along the last axis; several times quicker than NumPy's."""
    x = first[..., 1] * second[..., 2] - first[..., 2] * second[..., 1]
    product = np.empty((*x.shape, 3), x.dtype)
    product[..., 0] = x
    product[..., 1] = first[..., 2] * second[..., 0] - first[..., 0] * second[..., 2]
    product[..., 2] = first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
    return product


def lengths(vectors: Floats) -> Floats:
    """Euclidean lengths along the last axis."""
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))


def unit(vectors: Floats) -> Floats:
    """Vectors scaled to length 1 along the last axis. Zero stays zero."""
    return vectors / np.maximum(lengths(vectors), np.finfo(float).tiny)[..., None]


def sums_by_label(labels: Ints, rows: Floats, count: int = 0) -> Floats:
    """Add up (n, d) rows that share a label: (at least `count`, d)."""
    return np.column_stack([np.bincount(labels, column, count) for column in rows.T])


def gather(rows: Floats, indices: Ints) -> Floats:
    """`rows[indices]` as a plain array; four times as quick as indexing."""
    return np.asarray(rows).take(np.asarray(indices), axis=0)


def side_lengths(triangles: Floats) -> Floats:
    """The length from each corner to the next: (f, 3, 3) → (f, 3)."""
    return lengths(triangles - triangles.take([1, 2, 0], axis=1))


def corners(mesh: Trimesh) -> Floats:
    """The corners of each face: (f, 3 corners, 3)."""
    return gather(mesh.vertices, mesh.faces)


def area_vectors(triangles: Floats) -> Floats:
    """Normals as long as their triangles are large: (f, 3, 3) → (f, 3)."""
    vectors = np.empty((len(triangles), 3))
    for start in range(0, len(triangles), CACHED_FACES):
        a, b, c = np.asarray(triangles)[start : start + CACHED_FACES].transpose(1, 2, 0).copy()
        vectors[start : start + CACHED_FACES] = cross((b - a).T, (c - a).T)
    return vectors / 2


def face_areas(mesh: Trimesh) -> Floats:
    """The area of each face: (f,)."""
    return lengths(area_vectors(corners(mesh)))


def area(mesh: Trimesh) -> float:
    """The area of the whole surface."""
    return float(face_areas(mesh).sum())


def volume(mesh: Trimesh) -> float:
    """The volume inside a closed surface; negative if it is inside out."""
    triangles = corners(mesh)
    # About the origin, the terms for a cell at a stage position of 1e5 µm cancel to noise.
    offsets = triangles[:, 0] - triangles[:, 0].mean(axis=0)
    return float(np.einsum("ij,ij", offsets, area_vectors(triangles)) / 3)
