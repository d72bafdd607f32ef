"""Where a surface passes through itself."""

import numpy as np

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.compiled import compiled
from neuromorph.mesh.geometry import gather


def crossing_faces(vertices: Floats, faces: Ints, among: Bools | None = None) -> Bools:
    """Which of the (f, 3) faces pierce another face or are pierced by one: (f,).

    Faces that only meet at a shared vertex or edge do not cross. With `among`, (f,), only
    crossings in which one of those faces takes part are looked for.
    """
    triangles = gather(np.asarray(vertices, dtype=np.float64), faces)
    a, b, c = triangles.swapaxes(0, 1)
    low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    longest = int((high.max(axis=0) - low.min(axis=0)).argmax())
    order = np.argsort(low[:, longest])
    crossing = np.empty(len(faces), dtype=bool)
    corners = np.asarray(faces, dtype=np.int64)[order]
    wanted = np.ones(len(faces), dtype=bool) if among is None else among[order]
    crossing[order] = _sweep(triangles[order], corners, wanted, low[order], high[order], longest)
    return crossing


@compiled
def _sweep(
    triangles: Floats, faces: Ints, wanted: Bools, low: Floats, high: Floats, axis: int
) -> Bools:
    """Test the pairs whose boxes overlap. The faces are sorted by where they start along `axis`."""
    crossing = np.zeros(len(faces), dtype=np.bool_)
    second, third = (axis + 1) % 3, (axis + 2) % 3
    for a in range(len(faces)):
        for b in range(a + 1, len(faces)):
            if low[b, axis] > high[a, axis]:
                break
            if not (wanted[a] or wanted[b]):
                continue
            if low[b, second] > high[a, second] or low[a, second] > high[b, second]:
                continue
            if low[b, third] > high[a, third] or low[a, third] > high[b, third]:
                continue
            if _pierces(triangles, faces, a, b) or _pierces(triangles, faces, b, a):
                crossing[a] = crossing[b] = True
    return crossing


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
