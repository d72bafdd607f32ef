"""Removing the thin triangles that a union of solids leaves along its seams.

A needle goes by merging the ends of its short edge, and a flat triangle by flipping its long one.
Side `3 f + c` of a mesh runs from corner c of face f to the next; its *twin* runs back.
"""

import numpy as np

from neuromorph.arrays import Floats, Ints
from neuromorph.compiled import compiled

# A triangle is a sliver if its least angle has a smaller sine than this.
THIN = np.sin(np.radians(12.0))
# So is one whose height is less than this share of the greatest leeway, whatever its angles.
LOW = 0.3
# A face may turn by no more than the angle with this cosine, or it might fold over.
LEAST_COSINE = 0.4
# The normal of a face this thin is noise.
FLAT = 1e-3
PASSES = 8
GONE = -1

Vector = tuple[float, float, float]
Face = tuple[int, int, int]


def without_slivers(
    vertices: Floats, faces: Ints, labels: Ints, leeway: Floats
) -> tuple[Ints, Ints]:
    """The faces of a closed mesh, (f, 3), and their labels, (f,), with fewer slivers.

    Faces that were removed are `GONE`. No vertex moves, though some go out of use. A change shifts
    the surface by no more than the `leeway`, (v,), of any vertex that it touches. Where that is
    less than elsewhere, a change is also tested against the faces round it, which takes longer.
    """
    corners, labels = np.array(faces, dtype=np.int64).ravel(), np.array(labels, dtype=np.int64)
    ends = corners.reshape(-1, 3)[:, [1, 2, 0]].ravel()
    keys = np.minimum(corners, ends) * len(vertices) + np.maximum(corners, ends)
    pairs = np.argsort(keys).reshape(-1, 2)
    twins = np.empty_like(corners)
    twins[pairs] = pairs[:, ::-1]
    scale = leeway.max()
    _improve(np.asarray(vertices) / scale, corners, twins, labels, leeway / scale)
    return corners.reshape(-1, 3), labels


@compiled
def _improve(points: Floats, corners: Ints, twins: Ints, labels: Ints, leeway: Floats) -> None:
    for _ in range(PASSES):
        changes = 0
        for first in range(0, len(corners), 3):
            a, b, c = corners[first], corners[first + 1], corners[first + 2]
            if a == GONE or _shape(points, a, b, c)[0] >= THIN:
                continue
            chosen, is_flip = _best_change(points, corners, twins, first, leeway)
            if chosen == GONE:
                continue
            changes += 1
            if is_flip:
                _flip(points, corners, twins, labels, chosen)
            else:
                _merge(corners, twins, chosen)
        if not changes:
            return


@compiled
def _best_change(
    points: Floats, corners: Ints, twins: Ints, first: int, leeway: Floats
) -> tuple[int, bool]:
    """Of the nine changes that would remove a face, the best: its side, and whether it flips."""
    best, chosen, is_flip = 1e-9, GONE, False
    for side in range(first, first + 3):
        gain = _gain_of_flip(points, corners, twins, side, leeway)
        if gain > best:
            best, chosen, is_flip = gain, side, True
        for way in (side, twins[side]):
            gain = _gain_of_merge(points, corners, twins, way, leeway)
            if gain > best:
                best, chosen, is_flip = gain, way, False
    return chosen, is_flip


@compiled
def _gain_of_merge(points: Floats, corners: Ints, twins: Ints, side: int, leeway: Floats) -> float:
    """How much better the faces get if a side's start is merged into its end; 0 if it may not."""
    start, end = corners[side], corners[_next(side)]
    gain, shared, here = 0.0, 0, side
    while True:
        ahead, behind = corners[_next(here)], corners[_next(_next(here))]
        before, _, normal = _shape(points, start, ahead, behind)
        gain += _badness(before)
        if ahead != end and behind != end:
            after, _, turned = _shape(points, end, ahead, behind)
            shift = abs(_dot(turned, _between(points, start, end)))
            is_folded = before > FLAT and _dot(normal, turned) < LEAST_COSINE
            if is_folded or shift > min(leeway[start], leeway[end], leeway[ahead], leeway[behind]):
                return 0.0
            if leeway[start] < 1:
                for fan in (twins[side], _next(here), _next(_next(here))):
                    if _cuts_fan(points, corners, twins, fan, (end, ahead, behind), start, start):
                        return 0.0
            gain -= _badness(after)
        shared += _is_joined(corners, twins, twins[side], ahead)
        here = twins[_next(_next(here))]
        if here == side:
            # With a third neighbour in common, the merge would pinch the surface.
            return gain if shared == 2 else 0.0


@compiled
def _gain_of_flip(points: Floats, corners: Ints, twins: Ints, side: int, leeway: Floats) -> float:
    """How much better a side's two faces get if it joins their far corners; 0 if it may not."""
    far = _next(_next(side))
    a, b, c, d = (
        corners[side],
        corners[_next(side)],
        corners[far],
        corners[_next(_next(twins[side]))],
    )
    if c == d or _is_joined(corners, twins, far, d):
        return 0.0
    one, other = _shape(points, a, b, c), _shape(points, b, a, d)
    left, right = _shape(points, c, a, d), _shape(points, d, b, c)
    normal = one[2] if one[1] > other[1] else other[2]
    if min(_dot(normal, left[2]), _dot(normal, right[2])) < LEAST_COSINE:
        return 0.0
    if abs(_dot(normal, _between(points, c, d))) > min(leeway[a], leeway[b], leeway[c], leeway[d]):
        return 0.0
    if min(leeway[a], leeway[b]) < 1:
        for fan in (side, twins[side], far, _next(_next(twins[side]))):
            for face in ((c, a, d), (d, b, c)):
                if _cuts_fan(points, corners, twins, fan, face, a, b):
                    return 0.0
    return _badness(one[0]) + _badness(other[0]) - _badness(left[0]) - _badness(right[0])


@compiled
def _merge(corners: Ints, twins: Ints, side: int) -> None:
    end, here = corners[_next(side)], side
    while corners[here] != end:
        corners[here] = end
        here = twins[_next(_next(here))]
    for lost in (side, twins[side]):
        one, other = twins[_next(lost)], twins[_next(_next(lost))]
        twins[one], twins[other] = other, one
        corners[lost] = corners[_next(lost)] = corners[_next(_next(lost))] = GONE


@compiled
def _flip(points: Floats, corners: Ints, twins: Ints, labels: Ints, side: int) -> None:
    twin = twins[side]
    far, twin_far = _next(_next(side)), _next(_next(twin))
    a, b, c, d = corners[side], corners[twin], corners[far], corners[twin_far]
    larger = side if _shape(points, a, b, c)[1] > _shape(points, b, a, d)[1] else twin
    labels[side // 3] = labels[twin // 3] = labels[larger // 3]
    # The faces a b c and b a d become d b c and c a d.
    corners[side], corners[twin] = d, c
    outer, twin_outer = twins[far], twins[twin_far]
    twins[side], twins[twin_outer] = twin_outer, side
    twins[twin], twins[outer] = outer, twin
    twins[far], twins[twin_far] = twin_far, far


@compiled
def _is_joined(corners: Ints, twins: Ints, side: int, vertex: int) -> bool:
    """Whether an edge joins the start of a side to a vertex."""
    here = side
    while corners[_next(here)] != vertex:
        here = twins[_next(_next(here))]
        if here == side:
            return False
    return True


@compiled
def _cuts_fan(
    points: Floats, corners: Ints, twins: Ints, side: int, new: Face, one: int, other: int
) -> bool:
    """Whether a new face crosses any round a side's start, bar those with both these corners."""
    here = side
    while True:
        old = corners[here], corners[_next(here)], corners[_next(_next(here))]
        is_replaced = one in old and other in old
        if not is_replaced and (_pierces(points, new, old) or _pierces(points, old, new)):
            return True
        here = twins[_next(_next(here))]
        if here == side:
            return False


@compiled
def _pierces(points: Floats, face: Face, other: Face) -> bool:
    """Whether an edge of a face passes through another face."""
    p, q, r = other
    for corner in range(3):
        a, b = face[corner], face[corner - 1]
        if (
            _volume(points, p, q, r, a) * _volume(points, p, q, r, b) >= 0
            or a in other
            or b in other
        ):
            continue
        turns = (
            _volume(points, a, b, p, q),
            _volume(points, a, b, q, r),
            _volume(points, a, b, r, p),
        )
        if min(turns) >= 0 or max(turns) <= 0:
            return True
    return False


@compiled
def _volume(points: Floats, a: int, b: int, c: int, d: int) -> float:
    _, size, normal = _shape(points, a, b, c)
    return size * _dot(normal, _between(points, a, d))


@compiled
def _badness(sine: float) -> float:
    """Steep near 0, so that one very thin face counts for more than several fairly thin ones."""
    return max(THIN / (sine + 1e-9) - 0.7, 0.0)


@compiled
def _shape(points: Floats, a: int, b: int, c: int) -> tuple[float, float, Vector]:
    """The sine of a triangle's least angle (less if it is low), twice its area, and its normal."""
    u, v, w = _between(points, a, b), _between(points, a, c), _between(points, b, c)
    x, y, z = u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]
    size = np.sqrt(x * x + y * y + z * z) + 1e-100
    uu, vv, ww = _dot(u, u), _dot(v, v), _dot(w, w)
    sine = size / (np.sqrt(max(uu * vv, vv * ww, ww * uu)) + 1e-50)
    height = size / (np.sqrt(max(uu, vv, ww)) + 1e-50)
    return min(sine, THIN * height / LOW), size, (x / size, y / size, z / size)


@compiled
def _between(points: Floats, a: int, b: int) -> Vector:
    return points[b, 0] - points[a, 0], points[b, 1] - points[a, 1], points[b, 2] - points[a, 2]


@compiled
def _dot(u: Vector, v: Vector) -> float:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


@compiled
def _next(side: int) -> int:
    return side - 2 if side % 3 == 2 else side + 1
