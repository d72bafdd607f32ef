"""Where a surface passes through itself."""

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.compiled import compiled
from neuromorph.mesh.geometry import face_areas, gather

# The cosine between the normals of two faces that lie on each other, within about 3°.
FOLDED = -0.9986
CROSSES = "its surface passes through itself"
# Four points that span less than this share of a cube on their distances lie in one plane. Rounding
# would else make the faces of a flat cross at random.
COPLANAR = 1e-12

Point = tuple[float, float, float]
Triangle = tuple[Point, Point, Point]
Face = tuple[int, int, int]


def crossing_faces(vertices: Floats, faces: Ints) -> Bools:
    """Which of the (f, 3) faces pierce another face or are pierced by one: (f,).

    Faces that only meet at a shared vertex or edge do not cross.
    """
    triangles = gather(np.asarray(vertices, dtype=np.float64), faces)
    a, b, c = triangles.swapaxes(0, 1)
    axes = np.argsort(-np.ptp(vertices, axis=0))
    low, high = np.minimum(np.minimum(a, b), c).T[axes], np.maximum(np.maximum(a, b), c).T[axes]
    order = np.argsort(low[0])
    crossing = np.empty(len(faces), dtype=bool)
    corners = gather(np.asarray(faces, dtype=np.int64), order)
    boxes = low.take(order, axis=1), high.take(order, axis=1)
    crossing[order] = _sweep(gather(triangles, order), corners, *boxes)
    return crossing


def crossing_share(mesh: Trimesh) -> float:
    """The share of a mesh's area that lies in faces which cross others."""
    crossing = crossing_faces(np.asarray(mesh.vertices), np.asarray(mesh.faces))
    return float(np.average(crossing, weights=face_areas(mesh))) if crossing.any() else 0.0


def crossing_notes(share: float) -> tuple[str, ...]:
    """A warning for a surface of which this share crosses itself, if any does."""
    return (f"{CROSSES} on {max(share, 0.01):.0%} of its area",) if share else ()


def clashing_faces(vertices: Floats, faces: Ints, added: int) -> Bools:
    """As `crossing_faces` for the last `added` faces, which also may not lie flat on another."""
    faces = np.array(faces, dtype=np.int64)
    return np.asarray(_clashes(gather(np.asarray(vertices, dtype=np.float64), faces), faces, added))


@compiled
def _clashes(triangles: Floats, faces: Ints, added: int) -> Bools:
    low, high = np.empty((3, len(faces))), np.empty((3, len(faces)))
    for b in range(len(faces)):
        for axis in range(3):
            p, q, r = triangles[b, 0, axis], triangles[b, 1, axis], triangles[b, 2, axis]
            low[axis, b], high[axis, b] = min(p, q, r), max(p, q, r)
    clashing = np.zeros(len(faces), dtype=np.bool_)
    for a in range(len(faces) - added, len(faces)):
        one, face = _triangle(triangles, a), (faces[a, 0], faces[a, 1], faces[a, 2])
        for b in range(a):
            if (
                _overlap(low, high, a, b, 0)
                & _overlap(low, high, a, b, 1)
                & _overlap(low, high, a, b, 2)
            ):
                other, its = _triangle(triangles, b), (faces[b, 0], faces[b, 1], faces[b, 2])
                crosses = pierces(one, face, other, its) or pierces(other, its, one, face)
                if crosses or _folded(one, face, other, its):
                    clashing[a] = clashing[b] = True
    return clashing


@compiled
def _sweep(triangles: Floats, faces: Ints, low: Floats, high: Floats) -> Bools:
    """Test the pairs whose boxes, (3, f), overlap. The faces are sorted by `low[0]`."""
    crossing, near = np.zeros(len(faces), dtype=np.bool_), np.empty(len(faces), dtype=np.int64)
    ends = np.searchsorted(low[0], high[0], side="right")
    for a in range(len(faces)):
        # Without a branch, which the processor would guess wrongly, this is several times quicker.
        count = 0
        for b in range(a + 1, ends[a]):
            near[count] = b
            count += _overlap(low, high, a, b, 1) & _overlap(low, high, a, b, 2)
        one, face = _triangle(triangles, a), (faces[a, 0], faces[a, 1], faces[a, 2])
        for index in range(count):
            b = near[index]
            other, its = _triangle(triangles, b), (faces[b, 0], faces[b, 1], faces[b, 2])
            if pierces(one, face, other, its) or pierces(other, its, one, face):
                crossing[a] = crossing[b] = True
    return crossing


@compiled
def pierces(one: Triangle, face: Face, other: Triangle, its: Face) -> bool:
    """Whether an edge of `one` that shares no vertex with the `other` triangle goes through it."""
    p, q, r = other
    # A shared vertex counts as lying in the other's plane.
    first = 0.0 if _is_corner(face[0], its) else _side(p, q, r, one[0])
    second = 0.0 if _is_corner(face[1], its) else _side(p, q, r, one[1])
    third = 0.0 if _is_corner(face[2], its) else _side(p, q, r, one[2])
    return (
        (first * second < 0 and _goes_through(one[0], one[1], other))
        or (second * third < 0 and _goes_through(one[1], one[2], other))
        or (third * first < 0 and _goes_through(one[2], one[0], other))
    )


@compiled(inline="always")
def _overlap(low: Floats, high: Floats, a: int, b: int, axis: int) -> bool:
    return (low[axis, b] <= high[axis, a]) & (low[axis, a] <= high[axis, b])


@compiled
def _folded(one: Triangle, face: Face, other: Triangle, its: Face) -> bool:
    """Whether two faces share an edge and look opposite ways."""
    if _is_corner(face[0], its) + _is_corner(face[1], its) + _is_corner(face[2], its) < 2:
        return False
    (x, y, z), (u, v, w) = _normal(one), _normal(other)
    sizes = np.sqrt((x * x + y * y + z * z) * (u * u + v * v + w * w))
    return x * u + y * v + z * w < FOLDED * sizes


@compiled
def _normal(triangle: Triangle) -> Point:
    p, q, r = triangle
    ux, uy, uz = q[0] - p[0], q[1] - p[1], q[2] - p[2]
    vx, vy, vz = r[0] - p[0], r[1] - p[1], r[2] - p[2]
    return uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx


@compiled
def _goes_through(start: Point, end: Point, triangle: Triangle) -> bool:
    p, q, r = triangle
    turns = _side(start, end, p, q), _side(start, end, q, r), _side(start, end, r, p)
    return (min(turns) >= 0) != (max(turns) <= 0)


@compiled
def _is_corner(vertex: int, face: Face) -> bool:
    return (face[0] == vertex) | (face[1] == vertex) | (face[2] == vertex)


@compiled(inline="always")
def _triangle(triangles: Floats, face: int) -> Triangle:
    return (
        (triangles[face, 0, 0], triangles[face, 0, 1], triangles[face, 0, 2]),
        (triangles[face, 1, 0], triangles[face, 1, 1], triangles[face, 1, 2]),
        (triangles[face, 2, 0], triangles[face, 2, 1], triangles[face, 2, 2]),
    )


@compiled
def _side(p: Point, q: Point, r: Point, point: Point) -> float:
    """Six times the signed volume between the triangle pqr and a point."""
    ux, uy, uz = q[0] - p[0], q[1] - p[1], q[2] - p[2]
    vx, vy, vz = r[0] - p[0], r[1] - p[1], r[2] - p[2]
    wx, wy, wz = point[0] - p[0], point[1] - p[1], point[2] - p[2]
    volume = wx * (uy * vz - uz * vy) + wy * (uz * vx - ux * vz) + wz * (ux * vy - uy * vx)
    reach = abs(ux) + abs(uy) + abs(uz) + abs(vx) + abs(vy) + abs(vz) + abs(wx) + abs(wy) + abs(wz)
    return volume if abs(volume) > COPLANAR * reach * reach * reach else 0.0
