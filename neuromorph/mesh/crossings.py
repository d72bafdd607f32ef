"""Where a surface passes through itself."""

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.compiled import compiled
from neuromorph.mesh.geometry import face_areas, gather

# The cosine between the normals of two faces that lie on each other, within about 3°.
FOLDED = -0.9986


def crossing_faces(vertices: Floats, faces: Ints) -> Bools:
    """Which of the (f, 3) faces pierce another face or are pierced by one: (f,).

    Faces that only meet at a shared vertex or edge do not cross.
    """
    triangles = gather(np.asarray(vertices, dtype=np.float64), faces)
    a, b, c = triangles.swapaxes(0, 1)
    low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    longest = int((high.max(axis=0) - low.min(axis=0)).argmax())
    order = np.argsort(low[:, longest])
    crossing = np.empty(len(faces), dtype=bool)
    corners = np.asarray(faces, dtype=np.int64)[order]
    crossing[order] = _sweep(triangles[order], corners, low[order], high[order], longest)
    return crossing


def crossing_share(mesh: Trimesh) -> float:
    """The share of a mesh's area that lies in faces which cross others."""
    crossing = crossing_faces(np.asarray(mesh.vertices), np.asarray(mesh.faces))
    return float(np.average(crossing, weights=face_areas(mesh))) if crossing.any() else 0.0


def clashing_faces(vertices: Floats, faces: Ints, added: int) -> Bools:
    """As `crossing_faces` for the last `added` faces, which also may not lie flat on another."""
    faces = np.array(faces, dtype=np.int64)
    return np.asarray(_clashes(gather(np.asarray(vertices, dtype=np.float64), faces), faces, added))


@compiled
def _clashes(triangles: Floats, faces: Ints, added: int) -> Bools:
    low, high = np.empty((len(faces), 3)), np.empty((len(faces), 3))
    for face in range(len(faces)):
        for axis in range(3):
            p, q, r = triangles[face, 0, axis], triangles[face, 1, axis], triangles[face, 2, axis]
            low[face, axis], high[face, axis] = min(p, q, r), max(p, q, r)
    clashing = np.zeros(len(faces), dtype=np.bool_)
    for a in range(len(faces) - added, len(faces)):
        for b in range(a):
            if (
                _apart(low, high, a, b, 0)
                or _apart(low, high, a, b, 1)
                or _apart(low, high, a, b, 2)
            ):
                continue
            if _cross(triangles, faces, a, b) or _folded(triangles, faces, a, b):
                clashing[a] = clashing[b] = True
    return clashing


@compiled
def _sweep(triangles: Floats, faces: Ints, low: Floats, high: Floats, axis: int) -> Bools:
    """Test the pairs whose boxes overlap. The faces are sorted by where they start along `axis`."""
    crossing = np.zeros(len(faces), dtype=np.bool_)
    second, third = (axis + 1) % 3, (axis + 2) % 3
    for a in range(len(faces)):
        for b in range(a + 1, len(faces)):
            if low[b, axis] > high[a, axis]:
                break
            if _apart(low, high, a, b, second) or _apart(low, high, a, b, third):
                continue
            if _cross(triangles, faces, a, b):
                crossing[a] = crossing[b] = True
    return crossing


@compiled(inline="always")
def _apart(low: Floats, high: Floats, a: int, b: int, axis: int) -> bool:
    return low[b, axis] > high[a, axis] or low[a, axis] > high[b, axis]


@compiled
def _cross(triangles: Floats, faces: Ints, a: int, b: int) -> bool:
    return _pierces(triangles, faces, a, b) or _pierces(triangles, faces, b, a)


@compiled
def _folded(triangles: Floats, faces: Ints, a: int, b: int) -> bool:
    """Whether two faces share an edge and look opposite ways."""
    shared = 0
    for corner in range(3):
        shared += _is_corner(faces, b, faces[a, corner])
    if shared < 2:
        return False
    (x, y, z), (u, v, w) = _normal(triangles, a), _normal(triangles, b)
    return x * u + y * v + z * w < FOLDED * np.sqrt(
        (x * x + y * y + z * z) * (u * u + v * v + w * w)
    )


@compiled
def _normal(triangles: Floats, face: int) -> tuple[float, ...]:
    p, q, r = _point(triangles, face, 0), _point(triangles, face, 1), _point(triangles, face, 2)
    ux, uy, uz = q[0] - p[0], q[1] - p[1], q[2] - p[2]
    vx, vy, vz = r[0] - p[0], r[1] - p[1], r[2] - p[2]
    return uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx


@compiled
def _pierces(triangles: Floats, faces: Ints, a: int, b: int) -> bool:
    """Whether an edge of face `a` that shares no vertex with face `b` goes through it."""
    for corner in range(3):
        after = (corner + 1) % 3
        if _is_corner(faces, b, faces[a, corner]) or _is_corner(faces, b, faces[a, after]):
            continue
        start, end = _point(triangles, a, corner), _point(triangles, a, after)
        p, q, r = _point(triangles, b, 0), _point(triangles, b, 1), _point(triangles, b, 2)
        if _side(p, q, r, start) * _side(p, q, r, end) >= 0:
            continue
        turns = _side(start, end, p, q), _side(start, end, q, r), _side(start, end, r, p)
        if min(turns) >= 0 or max(turns) <= 0:
            return True
    return False


@compiled
def _is_corner(faces: Ints, face: int, vertex: int) -> bool:
    return faces[face, 0] == vertex or faces[face, 1] == vertex or faces[face, 2] == vertex


@compiled
def _point(triangles: Floats, face: int, corner: int) -> tuple[float, ...]:
    return triangles[face, corner, 0], triangles[face, corner, 1], triangles[face, corner, 2]


@compiled
def _side(
    p: tuple[float, ...], q: tuple[float, ...], r: tuple[float, ...], point: tuple[float, ...]
) -> float:
    """Six times the signed volume between the triangle pqr and a point."""
    ux, uy, uz = q[0] - p[0], q[1] - p[1], q[2] - p[2]
    vx, vy, vz = r[0] - p[0], r[1] - p[1], r[2] - p[2]
    wx, wy, wz = point[0] - p[0], point[1] - p[1], point[2] - p[2]
    return wx * (uy * vz - uz * vy) + wy * (uz * vx - ux * vz) + wz * (ux * vy - uy * vx)
