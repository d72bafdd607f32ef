"""Making a closed mesh finer or coarser, while it keeps its shape and stays closed."""

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.clean import clean
from neuromorph.mesh.distance import closest_points
from neuromorph.mesh.geometry import area, area_vectors, gather, lengths, side_lengths
from neuromorph.mesh.manifold import closed_surface
from neuromorph.mesh.topology import largest_piece

# A new vertex keeps this barycentric distance from its face's sides, so that it makes no sliver.
MARGIN = 0.01
NO_VERTEX = -1


def refined(mesh: Trimesh, longest_edge: float | Floats) -> Trimesh:
    """The same surface with edges halved until none is longer than `longest_edge`.

    That may be given at each vertex, (v,). An edge then takes the mean of its ends.
    """
    vertices = np.asarray(mesh.vertices)
    limits = np.broadcast_to(longest_edge, len(vertices))
    faces: Ints = np.asarray(mesh.faces, dtype=np.int64)
    finished = []
    while len(faces):
        ahead = faces[:, [1, 2, 0]]
        sizes = side_lengths(gather(vertices, faces))
        long = 2 * sizes > limits[faces] + limits[ahead]
        keys = (np.minimum(faces, ahead)[long] << 32) | np.maximum(faces, ahead)[long]
        edges, edge = np.unique(keys, return_inverse=True)
        middles = np.full(faces.shape, NO_VERTEX)
        middles[long] = len(vertices) + edge
        start, end = edges >> 32, edges & 2**32 - 1
        vertices = np.vstack([vertices, (vertices[start] + vertices[end]) / 2])
        limits = np.concatenate([limits, (limits[start] + limits[end]) / 2])
        coarse = long.any(axis=1)
        finished.append(faces[~coarse])
        faces = _bisected(faces[coarse], middles[coarse], (sizes * long)[coarse])
    return Trimesh(vertices, np.vstack(finished), process=False)


def simplified(mesh: Trimesh, most_faces: int) -> Trimesh:
    """A closed piece reduced to about `most_faces` by quadric edge collapse, if it has more."""
    if len(mesh.faces) <= most_faces:
        return mesh
    import fast_simplification  # Late, because most spines are small enough.

    # The library's error thresholds are absolute, so it gets the shape at unit size.
    centre, size = np.mean(mesh.vertices, axis=0), np.sqrt(area(mesh))
    vertices, faces = fast_simplification.simplify(
        (np.asarray(mesh.vertices) - centre) / size, np.array(mesh.faces), target_count=most_faces
    )
    # A collapse can pinch the surface.
    coarse = Trimesh(vertices * size + centre, faces, process=False)
    return largest_piece(closed_surface(clean(coarse).mesh))


def with_vertex_near(mesh: Trimesh, point: Floats) -> tuple[Trimesh, int]:
    """The mesh with a vertex at its nearest place to a (3,) point, and that vertex's number."""
    vertices, faces = np.asarray(mesh.vertices), np.asarray(mesh.faces)
    place, number = _nearest_place(vertices, faces, point)
    face = faces[number]
    opposite = np.vstack([vertices[face], place])[[[1, 2, 3], [2, 0, 3], [0, 1, 3]]]
    weights = lengths(area_vectors(opposite))
    if weights.max() >= (1 - 2 * MARGIN) * weights.sum():
        return mesh, int(face[weights.argmax()])
    weights = np.maximum(weights / weights.sum(), MARGIN)
    vertex = len(vertices)
    fan = np.column_stack([face, np.roll(face, -1), [vertex] * 3])
    vertices = np.vstack([vertices, np.average(vertices[face], axis=0, weights=weights)])
    faces = np.vstack([np.delete(faces, number, axis=0), fan])
    return Trimesh(vertices, faces, process=False), vertex


def _nearest_place(vertices: Floats, faces: Ints, point: Floats) -> tuple[Floats, int]:
    """The nearest place on the surface, (3,), and its face.

    Only faces that could beat the nearest vertex are searched, which spares a tree of them all.
    """
    gaps = lengths(vertices - point)[faces[:, 0]]
    sides = side_lengths(gather(vertices, faces))
    near = np.flatnonzero(gaps - np.maximum(sides[:, 0], sides[:, 2]) <= gaps.min())
    nearest = closest_points(Trimesh(vertices, faces[near], process=False), point[None])
    return nearest.point[0], int(near[nearest.face[0]])


def _bisected(faces: Ints, middles: Ints, sizes: Floats) -> Ints:
    """Split (f, 3) faces at the vertices in the `middles` of their sides, longest side first."""
    first = (sizes.argmax(axis=1)[:, None] + np.arange(3)) % 3
    a, b, c = np.take_along_axis(faces, first, axis=1).T
    ab, bc, ca = np.take_along_axis(middles, first, axis=1).T
    # Each half starts with the side that it keeps of the old face, which may need splitting too.
    start, end, apex, middle = (np.concatenate(x) for x in ((b, c), (c, a), (ab, ab), (bc, ca)))
    split = middle != NO_VERTEX
    return np.vstack(
        [
            np.column_stack([start, np.where(split, middle, end), apex]),
            np.column_stack([middle, end, apex])[split],
        ]
    )
