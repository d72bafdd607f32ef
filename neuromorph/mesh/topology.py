"""How the faces of a triangle mesh join: edges, pieces and rims."""

from collections import defaultdict
from dataclasses import dataclass

import igl
import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.mesh.geometry import face_areas

# Above this many nodes, whole-array steps find components sooner than libigl.
MANY_NODES = 20_000


@dataclass(frozen=True)
class Sides:
    """The 3·f sides of f faces. Side `3 * face + k` runs from corner k to the next corner.

    `start` and `end` are vertices, (3f,). `sharing`, (3f,), counts the faces on each side's edge:
    1 on a rim, 2 on a sound surface. `twins`, (e, 2), pairs the sides of edges with two faces.
    """

    start: Ints
    end: Ints
    sharing: Ints
    twins: Ints

    @property
    def agree(self) -> Bools:
        """Whether the two faces of each pair of twins are wound the same way, (e,)."""
        return self.start[self.twins[:, 0]] == self.end[self.twins[:, 1]]


def sides_of(faces: Ints) -> Sides:
    """Match up the sides of (f, 3) faces."""
    faces = np.asarray(faces, dtype=np.int64)
    start, end = faces.ravel(), faces[:, [1, 2, 0]].ravel()
    keys = (np.minimum(start, end) << 32) | np.maximum(start, end)
    order = np.argsort(keys)
    ordered = np.concatenate([[-1], keys[order], [-2]])
    bounds = np.flatnonzero(ordered[1:] != ordered[:-1])
    first, counts = bounds[:-1], bounds[1:] - bounds[:-1]
    sharing = np.empty(len(keys), dtype=np.int64)
    sharing[order] = np.repeat(counts, counts)
    paired = first[counts == 2]
    return Sides(start, end, sharing, np.column_stack([order[paired], order[paired + 1]]))


def components(count: int, first: Ints, second: Ints) -> Ints:
    """Label `count` nodes from 0, giving `first[i]` and `second[i]` the same label: (count,)."""
    if not count:
        return np.zeros(0, dtype=np.int64)
    if count > MANY_NODES:
        return _hooked(count, first, second)
    # libigl is three times as quick as SciPy on a spine. It counts nodes up to the last one linked.
    links = np.full((len(first) + 1, 2), count - 1, dtype=np.int64)
    links[:-1, 0], links[:-1, 1] = first, second
    return igl.vertex_components(links)


def _hooked(count: int, first: Ints, second: Ints) -> Ints:
    """The same labels, by hooking each linked node on to the lower one until no link is left."""
    roots = np.arange(count)
    while len(first):
        np.minimum.at(roots, np.maximum(first, second), np.minimum(first, second))
        while not np.array_equal(lower := roots[roots], roots):
            roots = lower
        first, second = roots[first], roots[second]
        first, second = first[first != second], second[first != second]
    return (np.cumsum(roots == np.arange(count)) - 1)[roots]


def patch_labels(sides: Sides) -> Ints:
    """Label the faces by the patch that they form across edges with two faces: (f,)."""
    return components(len(sides.start) // 3, *(sides.twins // 3).T)


def piece_labels(mesh: Trimesh) -> Ints:
    """Label the faces by connected piece, 0 for the largest in area: (f,)."""
    faces = np.asarray(mesh.faces)
    by_vertex = components(len(mesh.vertices), faces[:, :2].ravel(), faces[:, 1:].ravel())
    if not by_vertex.any():
        return np.zeros(len(faces), dtype=np.int64)
    labels = np.unique(by_vertex[faces[:, 0]], return_inverse=True)[1]
    by_size = np.argsort(-np.bincount(labels, face_areas(mesh)), kind="stable")
    return np.argsort(by_size)[labels]


def submesh(mesh: Trimesh, chosen: Bools | Ints) -> Trimesh:
    """The chosen faces with the vertices that they use, both in their old order."""
    faces = np.asarray(mesh.faces)[chosen]
    used = np.zeros(len(mesh.vertices), dtype=bool)
    used[faces] = True
    return Trimesh(np.asarray(mesh.vertices)[used], (np.cumsum(used) - 1)[faces], process=False)


def faces_near(mesh: Trimesh, point: Floats, radius: float) -> Bools:
    """Whether each face has a corner within a radius of a point."""
    is_near = np.linalg.norm(np.asarray(mesh.vertices) - point, axis=1) < radius
    return np.asarray(is_near[mesh.faces].any(axis=1))


def pieces(mesh: Trimesh) -> list[Trimesh]:
    """The connected pieces, from the largest in area to the smallest."""
    labels = piece_labels(mesh)
    groups = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    return [submesh(mesh, group) for group in groups]


def largest_piece(mesh: Trimesh) -> Trimesh:
    """The connected piece with the largest area."""
    return submesh(mesh, piece_labels(mesh) == 0)


def is_closed(mesh: Trimesh) -> bool:
    """Whether every edge has exactly two faces, wound the same way."""
    sides = sides_of(mesh.faces)
    return bool(len(sides.start) and (sides.sharing == 2).all() and sides.agree.all())


def boundary_loops(mesh: Trimesh) -> list[Ints]:
    """The vertices round each hole, in the order in which its faces run along it."""
    sides = sides_of(mesh.faces)
    on_rim = sides.sharing == 1
    onward: dict[int, list[int]] = defaultdict(list)
    for start, end in zip(sides.start[on_rim].tolist(), sides.end[on_rim].tolist(), strict=True):
        onward[start].append(end)
    loops = []
    for first in list(onward):
        while onward[first]:
            loop = [first]
            while onward[loop[-1]] and (vertex := onward[loop[-1]].pop()) != first:
                loop.append(vertex)
            loops.append(np.array(loop))
    return loops
