"""The parts of a surface on which a value at the vertices is above a level."""

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.mesh.topology import components

# A cut keeps this share of an edge away from its ends, so that it leaves no slivers.
MARGIN = 0.02


def patches_of(faces: Ints, chosen: Bools) -> Ints:
    """Label the `chosen` vertices, (v,), by connected patch, from 0, and the others −1."""
    start, end = faces.ravel(), faces[:, [1, 2, 0]].ravel()
    inner, rank = chosen[start] & chosen[end], np.cumsum(chosen) - 1
    labels = np.full(len(chosen), -1)
    labels[chosen] = components(int(chosen.sum()), rank[start[inner]], rank[end[inner]])
    return labels


def crossings(vertices: Floats, edges: Ints, excess: Floats) -> Floats:
    """Where `excess`, (v,), passes through zero on (..., 2) edges that it crosses: (..., 3)."""
    start, end = edges[..., 0], edges[..., 1]
    share = np.clip(excess[start] / (excess[start] - excess[end]), MARGIN, 1 - MARGIN)
    return vertices[start] + share[..., None] * (vertices[end] - vertices[start])


def crossed_faces(faces: Ints, above: Bools) -> Ints:
    """The faces with corners on both sides, (n, 3), each turned to start at its lone corner."""
    counts = above[faces].sum(axis=1)
    faces, counts = faces[counts % 3 > 0], counts[counts % 3 > 0]
    lone = (above[faces] == (counts == 1)[:, None]).argmax(axis=1)
    return np.take_along_axis(faces, (lone[:, None] + np.arange(3)) % 3, axis=1)


def part_above(vertices: Floats, faces: Ints, excess: Floats) -> Trimesh:
    """What these faces hold of the surface where `excess`, (v,), is positive. The cut is open."""
    above = excess > 0
    crossed = crossed_faces(faces, above)
    sides = np.sort(crossed[:, [[0, 1], [0, 2]]], axis=2).reshape(-1, 2)
    edges, edge = np.unique(sides, axis=0, return_inverse=True)
    # Corners 3 and 4 are the new vertices on the sides that leave the lone corner.
    corners = np.column_stack([crossed, len(vertices) + edge.reshape(-1, 2)])
    tips, stumps = corners[above[crossed[:, 0]]], corners[~above[crossed[:, 0]]]
    whole = faces[above[faces].all(axis=1)]
    kept = np.vstack([whole, tips[:, [0, 3, 4]], stumps[:, [3, 1, 2]], stumps[:, [3, 2, 4]]])
    used, kept = np.unique(kept, return_inverse=True)
    points = np.vstack([vertices[used[used < len(vertices)]], crossings(vertices, edges, excess)])
    return Trimesh(points, kept.reshape(-1, 3), process=False)
