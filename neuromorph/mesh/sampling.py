"""Points spread evenly over a surface, whatever the sizes of its faces."""

from dataclasses import dataclass

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.mesh.geometry import area_vectors, face_areas, sums_by_label, unit

# Steps of the R2 sequence, the powers of the plastic number, which fills a square evenly.
R2_STEPS = np.array([0.7548776662466927, 0.5698402909980532])


@dataclass(frozen=True)
class Samples:
    """`points` on a surface, (n, 3), its outward unit `normals`, (n, 3), and their `faces`."""

    points: Floats
    normals: Floats
    faces: Ints

    def __getitem__(self, chosen: Bools | Ints) -> "Samples":
        return Samples(self.points[chosen], self.normals[chosen], self.faces[chosen])


def even_faces(areas: Floats, count: int) -> Ints:
    """`count` faces, each standing for the same area, so that a large one comes several times.

    The choice uses no chance and no coordinates: a moved or rotated mesh gives the same faces.
    """
    total = np.cumsum(areas)
    return np.searchsorted(total, (np.arange(count) + 0.5) * total[-1] / count)


def sample_surface(mesh: Trimesh, count: int, areas: Floats | None = None) -> Samples:
    """`count` points spread evenly over a mesh.

    `areas`, (f,), are those of the faces, if they are known; a face with 0 gets no point.
    """
    faces = even_faces(face_areas(mesh) if areas is None else areas, count)
    triangles = np.asarray(mesh.vertices)[np.asarray(mesh.faces)[faces]]
    weights = (np.arange(1, count + 1)[:, None] * R2_STEPS) % 1
    # The far half of the square folds back onto the triangle.
    weights = np.where(weights.sum(axis=1, keepdims=True) > 1, 1 - weights, weights)
    first = triangles[:, 0]
    points = first + np.einsum("nk,nkd->nd", weights, triangles[:, 1:] - first[:, None])
    return Samples(points, unit(area_vectors(triangles)), faces)


def principal_axes(points: Floats) -> Floats:
    """A right-handed frame that turns with (n, 3) points: rows from the longest axis down.

    The first two axes point toward the side on which the points reach further.
    """
    centred = points - points.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1].T[:0:-1]
    along = axes @ centred.T
    axes = axes * np.where((along * along * along).sum(axis=1) < 0, -1, 1)[:, None]
    return np.vstack([axes, np.cross(*axes)])


def coarsened(mesh: Trimesh, grain: float) -> Trimesh:
    """A quick stand-in, with the vertices in each cube of side `grain` merged.

    It has no new holes, but thin gaps collapse. The cubes turn and move with the mesh. A mesh
    that would keep most of its vertices is returned itself.
    """
    vertices = np.asarray(mesh.vertices)
    local = (vertices - vertices[0]) @ principal_axes(vertices).T
    cubes = ((local - local.min(axis=0)) / grain).astype(np.int64)
    merged = np.unique(cubes @ [1, 1 << 21, 1 << 42], return_inverse=True)[1]
    if 2 * merged.max() > len(vertices):
        return mesh
    a, b, c = (faces := merged.take(np.asarray(mesh.faces))).T
    places = sums_by_label(merged, vertices) / np.bincount(merged)[:, None]
    return Trimesh(places, faces[(a != b) & (b != c) & (c != a)], process=False)
