"""Distance along a surface from a region of it, by marching a front across the faces."""

import heapq

import numpy as np

from neuromorph.arrays import Floats, Ints
from neuromorph.compiled import compiled
from neuromorph.mesh.geometry import lengths
from neuromorph.mesh.levels import crossed_faces, crossings, patches_of

# A vertex is passed on again only if its distance falls by more than this share of an edge.
SETTLED = 1e-3


def distances_outside(
    vertices: Floats, faces: Ints, excess: Floats, at_most: Floats | float = np.inf
) -> Floats:
    """How far each vertex is from the region where `excess`, (v,), is not positive: (v,).

    The region's border runs between the vertices, and the way from it runs across the faces, so
    other triangles on the same surface give nearly the same distances. Just inside the border they
    are negative, and further in 0. They are infinite on a piece that has none of the region.
    Vertices outside that are known to be `at_most` so far, (v,), are short cuts.
    """
    outside = excess > 0
    crossed = crossed_faces(faces, outside)
    start, end = crossings(vertices, crossed[:, [[0, 1], [0, 2]]], excess, 0.0).swapaxes(0, 1)
    along, offsets = (end - start)[:, None], vertices[crossed] - start[:, None]
    share = (offsets * along).sum(axis=2) / np.maximum(lengths(along) ** 2, np.finfo(float).tiny)
    distances = np.full(len(vertices), np.inf)
    np.minimum.at(distances, crossed, lengths(offsets - share.clip(0, 1)[..., None] * along))
    within = np.where(np.isfinite(distances), -distances, 0.0)
    marched = distances_from(
        vertices,
        faces[outside[faces].any(axis=1)],
        np.where(outside, np.minimum(distances, at_most), -np.inf),
    )
    return np.where(outside, marched, within)


def opened(vertices: Floats, faces: Ints, distances: Floats, radius: float) -> Floats:
    """A patch's (v,) `distances` from its rim, as they are once its narrow parts are taken off.

    What stays is swept by a disc of `radius` that starts at the patch's innermost vertex and never
    crosses the rim. The new rim is where the result is zero.
    """
    labels = patches_of(faces, distances > radius)
    core = labels == labels[distances.argmax()]
    depths = np.abs(distances - radius) + np.finfo(float).tiny
    swept = radius - distances_outside(vertices, faces, np.where(core, -depths, depths))
    return np.where(core, distances, np.minimum(swept, distances))


def distances_from(vertices: Floats, faces: Ints, known: Floats) -> Floats:
    """The distances, (v,), that spread from vertices where they are `known`, and elsewhere ∞.

    A vertex at −∞ is a barrier: nothing spreads to it or from it.
    """
    corners = np.argsort(np.ravel(faces), kind="stable")
    firsts = np.searchsorted(np.ravel(faces)[corners], np.arange(len(vertices) + 1))
    distances = np.array(known, dtype=np.float64)
    flat = np.array(faces, dtype=np.int64).ravel()
    _march(np.array(vertices, dtype=np.float64), flat, corners, firsts, distances)
    return distances


@compiled
def _march(vertices: Floats, flat: Ints, corners: Ints, firsts: Ints, distances: Floats) -> None:
    """Dijkstra's loop, in which a vertex may be improved again, as obtuse faces require."""
    waiting = [(distances[vertex], vertex) for vertex in np.flatnonzero(np.isfinite(distances))]
    heapq.heapify(waiting)
    while waiting:
        distance, here = heapq.heappop(waiting)
        if distance > distances[here]:
            continue
        for corner in corners[firsts[here] : firsts[here + 1]]:
            for step in (1, 2):
                there = flat[corner - corner % 3 + (corner + step) % 3]
                third = flat[corner - corner % 3 + (corner + 3 - step) % 3]
                if distances[there] <= distance:
                    continue
                arrival, edge = _arrival(vertices, here, third, there, distance, distances[third])
                if arrival < distances[there] - SETTLED * edge:
                    distances[there] = arrival
                    heapq.heappush(waiting, (arrival, there))


@compiled
def _arrival(
    vertices: Floats, a: int, b: int, c: int, at_a: float, at_b: float
) -> tuple[float, float]:
    """When a straight front that passed corners a and b reaches c, and the length from a to c."""
    ab2 = ac2 = dot = 0.0
    for axis in range(3):
        to_b, to_c = vertices[b, axis] - vertices[a, axis], vertices[c, axis] - vertices[a, axis]
        ab2, ac2, dot = ab2 + to_b**2, ac2 + to_c**2, dot + to_b * to_c
    ab, ac = np.sqrt(ab2), np.sqrt(ac2)
    if abs(at_b - at_a) < ab:
        along, cosine = dot / ab, (at_b - at_a) / ab
        height, sine = np.sqrt(max(ac2 - along**2, 0.0)), np.sqrt(1 - cosine**2)
        # The front must come to c through the side from a to b.
        if 0 <= along * sine - height * cosine <= ab * sine:
            return at_a + along * cosine + height * sine, ac
    return at_a + ac, ac
