"""Parting two neighbouring vertices that were welded because they share a position.

STL files and merging readers cannot tell such vertices apart, as where a cut is capped by a fan
round a copy of a rim vertex. The two faces on the edge between them survive as needles, each with
one vertex twice, and show where the surface was joined.
"""

from collections import defaultdict, deque

import numpy as np

from neuromorph.arrays import Floats, Ints


def parted_at_needles(vertices: Floats, faces: Ints) -> tuple[Floats, Ints]:
    """The mesh with a second copy of each vertex that is doubled in exactly two (f, 3) faces.

    A vertex stays single unless its other faces form two fans between those needles.
    """
    doubled = faces[faces == faces[:, [1, 2, 0]]]
    suspects = np.flatnonzero(np.bincount(doubled) == 2)
    if not len(suspects):
        return vertices, faces
    flat = faces.flatten()
    corners = np.flatnonzero(np.isin(flat, suspects))
    corners = corners[np.argsort(flat[corners], kind="stable")]
    copied: list[int] = []
    for around in np.split(corners, np.searchsorted(flat[corners], suspects[1:])):
        if moved := _corners_of_copy(flat, around):
            copied.append(flat[around[0]])
            flat[moved] = len(vertices) + len(copied) - 1
    return np.vstack([vertices, vertices[copied]]), flat.reshape(-1, 3)


def _corners_of_copy(flat: Ints, around: Ints) -> list[int]:
    """Which of the corners `around` one vertex go to its copy, as places in the flattened faces."""
    vertex = flat[around[0]]
    ahead, behind = (flat[around - around % 3 + (around + step) % 3] for step in (1, 2))
    # A needle's first corner at the vertex has the other ahead of it, and the far end behind.
    first, second = np.flatnonzero(ahead == vertex), np.flatnonzero(behind == vertex)
    one_end, other_end = behind[first].tolist()
    steps: dict[int, list[tuple[int, int]]] = defaultdict(list)
    proper = np.flatnonzero((ahead != vertex) & (behind != vertex))
    for place in proper:
        steps[ahead[place]].append((behind[place], around[place]))
    fan, rest = _fan(steps, one_end, other_end), _fan(steps, other_end, one_end)
    has_each_face_once = sorted(fan + rest) == around[proper].tolist()
    if not (fan and rest and has_each_face_once):
        return []
    return [*fan, around[first[0]], around[second[1]]]


def _fan(steps: dict[int, list[tuple[int, int]]], start: int, end: int) -> list[int]:
    """The fewest corners whose faces lead round a vertex from one neighbour to another, if any."""
    ways: dict[int, list[int]] = {start: []}
    waiting = deque([start])
    while waiting:
        here = waiting.popleft()
        for there, corner in steps[here]:
            if there not in ways:
                ways[there] = [*ways[here], corner]
                waiting.append(there)
    return ways.get(end, [])
