"""The triangles that every built shape shares, and their Loop subdivision.

A *cage* is a base, some rows of `AROUND` points each, and a tip: (rows · AROUND + 2, 3). Since only
the places of its points differ from shape to shape, subdividing it is one product of matrices.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array, eye_array, vstack
from threadpoolctl import threadpool_limits

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.mesh.tubes import ring_faces

AROUND = 16


@dataclass(frozen=True)
class Subdivision:
    """Outward `faces`, (f, 3), and the maps that place their v vertices from c cage points.

    `to_control`, (c, c), undoes the shrinking, and `to_surface`, (v, c), subdivides.
    `to_neighbours`, (c, c), gives the mean of the points next to each point of the cage.
    """

    faces: Ints
    cage_faces: Ints
    to_control: Floats
    to_surface: csr_array
    to_neighbours: csr_array

    @cached_property
    def adjacent(self) -> Ints:
        """The two faces at each edge: (3f / 2, 2)."""
        return np.argsort(_edges(self.faces), axis=None).reshape(-1, 2) // 3

    @cached_property
    def faces_upward(self) -> Ints:
        """The faces in order from the base to the tip."""
        rows = (np.arange(len(self.to_control)) - 1) // AROUND
        heights = self.through(rows.astype(float))[self.faces].mean(axis=1)
        return self.faces[np.argsort(heights.round(3), kind="stable")]

    def through(self, cage: Floats) -> Floats:
        """Vertices of the smooth surface that passes through the cage; its points come first."""
        return self.to_surface @ (self.to_control @ cage)

    def cage_points_of(self, chosen: Bools) -> Ints:
        """The corners of the cage's faces that the `chosen` faces, (f,), were split from."""
        return np.unique(self.cage_faces[chosen.reshape(len(self.cage_faces), -1).any(axis=1)])


@cache
def subdivision(rows: int, levels: int) -> Subdivision:
    """Loop's scheme, `levels` times over, for cages of so many rows.

    Left to itself the scheme shrinks a shape. Here it starts from the control points whose limit
    surface goes through the cage, and ends by moving each vertex to that surface.
    """
    faces = cage_faces = ring_faces(rows, AROUND)
    with threadpool_limits(1):  # Its last digits must not depend on who fills the cache.
        to_control = np.linalg.inv(_limit(faces).toarray())
    weights = eye_array(len(to_control), format="csr")
    for _ in range(levels):
        faces, step = _split(faces)
        weights = step @ weights
    to_surface = csr_array(_limit(faces) @ weights)
    return Subdivision(faces, cage_faces, to_control, to_surface, _neighbour_means(cage_faces))


def _neighbour_means(faces: Ints) -> csr_array:
    """The map from the vertices of a closed mesh to the mean of each one's neighbours: (v, v)."""
    start, end = faces.ravel(), faces[:, [1, 2, 0]].ravel()
    return csr_array((1 / np.bincount(start)[start], (start, end)))


def _loop_shares(faces: Ints) -> Floats:
    """How far one step of Loop's scheme moves each vertex toward the mean of its neighbours."""
    return 5 / 8 - (3 / 8 + np.cos(2 * np.pi / np.bincount(faces.ravel())) / 4) ** 2


def _toward_neighbours(faces: Ints, shares: Floats) -> csr_array:
    return csr_array(diags_array(1 - shares) + diags_array(shares) @ _neighbour_means(faces))


def _limit(faces: Ints) -> csr_array:
    """The map from vertices to where endless subdivision would take them."""
    shares = _loop_shares(faces)
    return _toward_neighbours(faces, shares / (shares + 3 / 8))


def _edges(faces: Ints) -> Ints:
    """The number of the edge that leaves each corner: (f, 3)."""
    low, high = np.sort([faces, faces[:, [1, 2, 0]]], axis=0)
    return np.unique(low * (faces.max() + 1) + high, return_inverse=True)[1].reshape(-1, 3)


def _split(faces: Ints) -> tuple[Ints, csr_array]:
    """Four faces in the place of each one, and the map from the old vertices to the new."""
    edges = _edges(faces)
    # Each edge is met from both its faces, so its ends get half of their 3/8 each time.
    corners = np.concatenate([faces, faces[:, [1, 2, 0]], faces[:, [2, 0, 1]]]).ravel()
    weights = np.repeat([3 / 16, 3 / 16, 1 / 8], faces.size)
    to_edges = coo_array((weights, (np.tile(edges.ravel(), 3), corners)))
    middles = faces.max() + 1 + edges
    outer = np.stack([faces, middles, middles[:, [2, 0, 1]]], axis=-1)
    step = vstack([_toward_neighbours(faces, _loop_shares(faces)), to_edges], format="csr")
    return np.hstack([outer, middles[:, None]]).reshape(-1, 3), step
