"""A quick stand-in for `features` on built shapes, and how its result moves with their vertices.

Distances come from marching over the faces, a hundred times as quickly as from the exact solver.
Vertex 0 is the base, and faces are listed roughly from there to the tip.
"""

import numpy as np

from neuromorph.arrays import Floats, Ints
from neuromorph.compiled import compiled
from neuromorph.shape.rings import TIP_LEVEL

MOST_SWEEPS = 12
# A face is visited again if a corner's distance fell by more than this share.
SETTLED = 1e-4
FAR = 1e30
# Across obtuse faces, distances depend on each other in loops. So many passes settle a change.
PASSES = 3
# Where paths converge on the tip, marching falls short of the exact distance by about this share.
SHORTFALL = 0.011
# A level curve's moments: its centre, its area vector, and the 3 × 3 spread of its patch.
CENTRE, ENCLOSED, SPREAD = slice(0, 3), slice(3, 6), slice(6, 15)
MOMENTS = 15


@compiled
def march(vertices: Floats, faces: Ints) -> tuple[Floats, Ints, Ints]:
    """Distances from the base, (v,), the two vertices that each was found from, (v, 2), and when.

    The source is laid in the plane of each face in turn (Novotni and Klein 2002).
    """
    distances, parents = np.full(len(vertices), FAR), np.zeros((len(vertices), 2), np.int64)
    changed, visited = np.zeros(len(vertices), np.int64), np.zeros(len(faces), np.int64)
    distances[0], changed[0], clock = 0.0, 1, 1
    for _ in range(MOST_SWEEPS):
        start = clock
        for face in range(len(faces)):
            a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
            if max(changed[a], changed[b], changed[c]) <= visited[face]:
                continue
            for _ in range(3):
                a, b, c = b, c, a
                if min(distances[a], distances[b]) < distances[c]:
                    found = _across(vertices, distances, a, b, c)
                    if found < (1 - SETTLED) * distances[c]:
                        clock += 1
                        distances[c], changed[c], parents[c, 0], parents[c, 1] = found, clock, a, b
            visited[face] = clock
        if clock == start:
            break
    return distances, parents, changed


def level_moments(
    vertices: Floats, faces: Ints, regions: int, moves: Floats | None = None
) -> Floats:
    """The moments of the level curves of the rings and the tip: (1 + m, regions, 15).

    The first are those of the shape itself, and the rest those after each of m slight `moves` of
    its vertices, (m, v, 3), which are too small to change the faces that any path goes through.
    """
    moves = np.empty((0, *vertices.shape)) if moves is None else moves
    distances, parents, times = march(vertices, faces)
    rings = np.arange(1, regions) / regions * (1 + min(SHORTFALL, 0.25 / regions))
    shares = np.append(rings, max(TIP_LEVEL, 1 - 0.5 / regions))
    cuts, firsts = _cuts(faces, distances, shares * distances.max())
    moments = np.zeros((1 + len(moves), regions, MOMENTS))
    order, farthest = np.tile(np.argsort(times)[1:], PASSES), distances.argmax()
    _fill(vertices, moves, distances, parents, order, farthest, shares, cuts, firsts, moments)
    return moments


@compiled
def _fill(
    vertices: Floats,
    moves: Floats,
    distances: Floats,
    parents: Ints,
    order: Ints,
    farthest: int,
    shares: Floats,
    cuts: Ints,
    firsts: Ints,
    moments: Floats,
) -> None:
    """Each move's moments, with every distance found again from the same two `parents`."""
    moved, anew, slack = vertices.copy(), distances.copy(), np.zeros(len(vertices))
    for move in range(len(moments)):
        for c in range(len(vertices) if move else 0):
            anew[c] = distances[c]
            for axis in range(3):
                moved[c, axis] = vertices[c, axis] + moves[move - 1, c, axis]
        for c in order:
            found = _across(moved, anew, parents[c, 0], parents[c, 1], c)
            if not move:  # What is left of the marching's own tolerance must not pass for a change.
                slack[c] = distances[c] - found
            anew[c] = found + slack[c]
        for curve in range(len(shares)):
            own = cuts[firsts[curve] : firsts[curve + 1]]
            _add_moments(
                _ends(moved, anew, own, shares[curve] * anew[farthest]), moments[move, curve]
            )


@compiled
def _ends(vertices: Floats, distances: Floats, cuts: Ints, level: float) -> Floats:
    """The segments of a level curve, counted from the base: (n, 2, 3)."""
    ends = np.empty((len(cuts), 2, 3))
    for cut in range(len(cuts)):
        for end in range(2):
            near, far = cuts[cut, 2 * end], cuts[cut, 2 * end + 1]
            share = (level - distances[near]) / (distances[far] - distances[near] + 1e-30)
            for axis in range(3):
                step = vertices[far, axis] - vertices[near, axis]
                ends[cut, end, axis] = vertices[near, axis] + share * step - vertices[0, axis]
    return ends


@compiled
def _add_moments(ends: Floats, out: Floats) -> None:
    """As `fit_ellipses` finds them, from a curve's segments, (n, 2, 3), which it overwrites."""
    _move_to_hub(ends, out)
    offset, weight = np.zeros(3), 1e-100
    for cut in range(len(ends)):
        blade = 0.0
        for i in range(3):
            blade += _crossed(ends, cut, i) * out[3 + i]
        weight += abs(blade)
        for i in range(3):
            p, q = abs(blade) * ends[cut, 0, i], abs(blade) * ends[cut, 1, i]
            offset[i] += (p + q) / 3
            for j in range(3):
                out[6 + 3 * i + j] += (2 * p + q) * ends[cut, 0, j] + (p + 2 * q) * ends[cut, 1, j]
    for i in range(3):
        out[i] += offset[i] / weight
        for j in range(3):
            out[6 + 3 * i + j] = (out[6 + 3 * i + j] / 12 - offset[i] * offset[j] / weight) / weight


@compiled
def _move_to_hub(ends: Floats, out: Floats) -> None:
    """Count the segments from the curve's middle. That and its area vector go to `out`."""
    length = 1e-100
    for cut in range(len(ends)):
        square = 0.0
        for i in range(3):
            square += (ends[cut, 1, i] - ends[cut, 0, i]) ** 2
            out[3 + i] += _crossed(ends, cut, i) / 2
        length += np.sqrt(square)
        for i in range(3):
            out[i] += np.sqrt(square) * (ends[cut, 0, i] + ends[cut, 1, i]) / 2
    for i in range(3):
        out[i] /= length
        for cut in range(len(ends)):
            ends[cut, 0, i] -= out[i]
            ends[cut, 1, i] -= out[i]


@compiled(inline="always")
def _crossed(ends: Floats, cut: int, i: int) -> float:
    """One component of the cross product of a segment's two ends."""
    return ends[cut, 0, i - 2] * ends[cut, 1, i - 1] - ends[cut, 0, i - 1] * ends[cut, 1, i - 2]


@compiled
def _cuts(faces: Ints, distances: Floats, levels: Floats) -> tuple[Ints, Ints]:
    """The edges by which each level enters and leaves each face, (n, 4), near ends first, and
    where each level's rows start, (k + 1,).
    """
    cuts, firsts = (
        np.empty((len(faces) * len(levels), 4), np.int64),
        np.zeros(len(levels) + 1, np.int64),
    )
    count = 0
    for curve in range(len(levels)):
        for face in range(len(faces)):
            is_cut = False
            for corner in range(3):
                a, b = faces[face, corner - 1], faces[face, corner]
                if distances[a] > levels[curve] >= distances[b]:
                    cuts[count, 0], cuts[count, 1], is_cut = b, a, True
                elif distances[b] > levels[curve] >= distances[a]:
                    cuts[count, 2], cuts[count, 3] = a, b
            count += is_cut
        firsts[curve + 1] = count
    return cuts[:count], firsts


@compiled(inline="always")
def _across(vertices: Floats, distances: Floats, a: int, b: int, c: int) -> float:
    """The distance to corner c of a face, from those to its corners a and b."""
    ab = ac = bc = 1e-24
    for axis in range(3):
        ab += (vertices[a, axis] - vertices[b, axis]) ** 2
        ac += (vertices[a, axis] - vertices[c, axis]) ** 2
        bc += (vertices[b, axis] - vertices[c, axis]) ** 2
    to_a, to_b = distances[a], distances[b]
    if (to_a - to_b) ** 2 < ab and max(to_a, to_b) < FAR:
        # With a at 0 and b at 1 on the x axis, c lies above it and the source below.
        cx, sx = (ac - bc + ab) / (2 * ab), (to_a * to_a - to_b * to_b + ab) / (2 * ab)
        cy, sy = np.sqrt(max(ac / ab - cx * cx, 0.0)), np.sqrt(max(to_a * to_a / ab - sx * sx, 0.0))
        if 0 < sx * cy + cx * sy < cy + sy:
            return np.sqrt(ab * ((cx - sx) ** 2 + (cy + sy) ** 2))
    return min(to_a + np.sqrt(ac), to_b + np.sqrt(bc))
