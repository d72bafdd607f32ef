"""Closing the seams of a surface that was meshed in blocks, whose rims do not quite meet."""

import numpy as np
from scipy.spatial import KDTree

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.geometry import lengths
from neuromorph.mesh.topology import Sides, components, sides_of

# Two open edges face each other if their ends are nearer than this share of their length. The
# holes of a mesh made from voxels are at least 0.7 of an edge wide.
WIDEST_SEAM = 0.5
# A mesh has seams if this share of its open edges face others. By chance, a tenth may.
FACING_SHARE = 0.25
FEWEST_FACING_EDGES = 12
# Once most of a seam is closed, what is left of it may be as wide as this many usual edges.
WIDEST_REST = 1.0
MOST_ROUNDS = 12


def sewn(vertices: Floats, faces: Ints, sides: Sides) -> tuple[Ints, int]:
    """The (f, 3) faces with each seam's two rims on the same vertices, and the edges closed."""
    edges = _open_edges(sides)
    if len(edges) < FEWEST_FACING_EDGES:
        return faces, 0
    sizes = lengths(vertices[edges[:, 0]] - vertices[edges[:, 1]])
    pairs = _facing(vertices, edges, WIDEST_SEAM * sizes)
    if 2 * len(pairs) < max(FEWEST_FACING_EDGES, FACING_SHARE * len(edges)):
        return faces, 0
    reach, closed = WIDEST_REST * float(np.median(sizes[pairs])), 0
    for _ in range(MOST_ROUNDS):
        faces, closed = _joined(faces, edges[pairs], len(vertices)), closed + len(pairs)
        edges = _open_edges(sides_of(faces))
        if not len(pairs := _facing(vertices, edges, reach)):
            break
    return faces, closed


def _open_edges(sides: Sides) -> Ints:
    is_open = (sides.sharing == 1) & (sides.start != sides.end)
    return np.column_stack([sides.start[is_open], sides.end[is_open]])


def _facing(vertices: Floats, edges: Ints, reach: Floats | float) -> Ints:
    """The (p, 2) pairs of edges that run against each other and are each other's nearest."""
    if len(edges) < 2:
        return np.empty((0, 2), dtype=np.int64)
    ends, own = vertices[edges], np.arange(len(edges))
    near = KDTree(ends.reshape(-1, 6)).query(ends[:, ::-1].reshape(-1, 6), 2)[1]
    other = np.where(near[:, 0] == own, near[:, 1], near[:, 0]).clip(max=len(edges) - 1)
    gaps = lengths(ends - ends[other, ::-1]).max(axis=1)
    fits = (other[other] == own) & (own < other) & (gaps < reach)
    along = ends[:, 1] - ends[:, 0]
    fits &= np.einsum("ij,ij->i", along, along[other]) < 0
    return np.column_stack([own[fits], other[fits]])


def _joined(faces: Ints, pairs: Ints, count: int) -> Ints:
    """The faces once each of the (p, 2 edges, 2 ends) has become one edge. Some may vanish."""
    labels = components(count, pairs[:, 0].ravel(), pairs[:, 1, ::-1].ravel())
    _, first, place = np.unique(labels, return_index=True, return_inverse=True)
    faces = first[place][faces]
    return faces[(faces != faces[:, [1, 2, 0]]).all(axis=1)]
