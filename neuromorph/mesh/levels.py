"""The parts of a surface on which a value at the vertices is above a level."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.mesh.geometry import cross, gather, lengths, sums_by_label
from neuromorph.mesh.topology import components

# A cut keeps this share of an edge away from its ends, so that it leaves no slivers.
MARGIN = 0.02


@dataclass(frozen=True)
class Patches:
    """The k connected parts of a surface that lie above a `level`.

    The vertices up there are the `members`, (m,), from the highest down, and `labels`, (m,), say
    which patch each is in. A patch has its highest vertex in `tips`, (k,). Its rim has one of the
    `perimeters`, (k,), and encloses one of the `sections`, (k,), an area.
    """

    level: float
    members: Ints
    labels: Ints
    tips: Ints
    perimeters: Floats
    sections: Floats


def sinking_patches(
    vertices: Floats, faces: Ints, heights: Floats, levels: Floats
) -> Iterator[Patches]:
    """The patches above each of some rising `levels` in turn, from the highest to the lowest."""
    order = np.argsort(-heights, kind="stable")
    # Numbered from the top down, the vertices above any level come first.
    vertices, heights = vertices[order] - vertices[0], heights[order]
    faces = np.argsort(order)[faces]
    counts = np.searchsorted(-heights, -levels[::-1])
    faces = faces[faces.min(axis=1) < counts.max(initial=0)]
    first, last = faces.min(axis=1), faces.max(axis=1)
    edges = np.sort(faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
    edges = edges[np.argsort(edges[:, 1])]
    tips: Ints = np.zeros(0, dtype=np.int64)
    labels, linked = tips, 0
    for level, count in zip(levels[::-1].tolist(), counts.tolist(), strict=True):
        new = edges[linked : (linked := int(np.searchsorted(edges[:, 1], count)))]
        tips, labels = _grown(tips, labels, count, new)
        crossed = faces[(first < count) & (last >= count)]
        start, end = _level_segments(vertices, crossed, heights[crossed] - level)
        label = labels[crossed.min(axis=1)]
        perimeters = np.bincount(label, lengths(end - start), len(tips)).astype(float)
        sections = lengths(sums_by_label(label, cross(start, end) / 2, len(tips)))
        yield Patches(level, order[:count], labels, order[tips], perimeters, sections)


def patches_of(faces: Ints, chosen: Bools) -> Ints:
    """Label the `chosen` vertices, (v,), by connected patch, from 0, and the others −1."""
    start, end = faces.ravel(), faces[:, [1, 2, 0]].ravel()
    inner, rank = chosen[start] & chosen[end], np.cumsum(chosen) - 1
    labels = np.full(len(chosen), -1)
    labels[chosen] = components(int(chosen.sum()), rank[start[inner]], rank[end[inner]])
    return labels


def level_length(vertices: Floats, faces: Ints, excess: Floats) -> float:
    """The length of the curve along which `excess`, (v,), is zero."""
    crossed = faces[(excess > 0)[faces].sum(axis=1) % 3 > 0]
    start, end = _level_segments(vertices, crossed, excess[crossed])
    return float(lengths(end - start).sum())


def crossings(vertices: Floats, edges: Ints, excess: Floats, margin: float = MARGIN) -> Floats:
    """Where `excess`, (v,), passes through zero on (..., 2) edges that it crosses: (..., 3)."""
    start, end = edges[..., 0], edges[..., 1]
    share = np.clip(excess[start] / (excess[start] - excess[end]), margin, 1 - margin)
    return vertices[start] + share[..., None] * (vertices[end] - vertices[start])


def crossed_faces(faces: Ints, above: Bools) -> Ints:
    """The faces with corners on both sides, (n, 3), each turned to start at its lone corner."""
    faces = faces[above[faces].sum(axis=1) % 3 > 0]
    return np.take_along_axis(faces, _lone_first(above[faces]), axis=1)


def part_above(vertices: Floats, faces: Ints, excess: Floats) -> Trimesh:
    """What these faces hold of the surface where `excess`, (v,), is positive. The cut is open."""
    above = excess > 0
    crossed = crossed_faces(faces, above)
    sides = np.sort(crossed[:, [[0, 1], [0, 2]]], axis=2).reshape(-1, 2)
    _, first, edge = np.unique(sides @ [len(vertices), 1], return_index=True, return_inverse=True)
    # Corners 3 and 4 are the new vertices on the sides that leave the lone corner.
    corners = np.column_stack([crossed, len(vertices) + edge.reshape(-1, 2)])
    tips, stumps = corners[above[crossed[:, 0]]], corners[~above[crossed[:, 0]]]
    whole = faces[above[faces].all(axis=1)]
    kept = np.vstack([whole, tips[:, [0, 3, 4]], stumps[:, [3, 1, 2]], stumps[:, [3, 2, 4]]])
    used, kept = np.unique(kept, return_inverse=True)
    new = crossings(vertices, sides[first], excess)
    points = np.vstack([vertices[used[used < len(vertices)]], new])
    return Trimesh(points, kept.reshape(-1, 3), process=False)


def _grown(tips: Ints, labels: Ints, count: int, edges: Ints) -> tuple[Ints, Ints]:
    """The tips and labels once `count` vertices are in, and (e, 2) new edges link them."""
    nodes = np.concatenate([tips, np.arange(len(labels), count)])
    node_of = np.concatenate([labels, np.arange(len(tips), len(nodes))])
    merged = components(len(nodes), *node_of[edges].T)
    highest = np.full(merged.max(initial=-1) + 1, count)
    np.minimum.at(highest, merged, nodes)
    return highest, merged[node_of]


def _lone_first(above: Bools) -> Ints:
    """The corners of crossed faces in turn, (n, 3), from the one that is alone on its side."""
    lone = (above == (above.sum(axis=1) == 1)[:, None]).argmax(axis=1)
    return (lone[:, None] + np.arange(3)) % 3


def _level_segments(vertices: Floats, crossed: Ints, excess: Floats) -> tuple[Floats, Floats]:
    """Where zero enters and leaves faces whose corners have (n, 3) `excess`, (n, 3) each."""
    turn = _lone_first(excess > 0)
    points = gather(vertices, np.take_along_axis(crossed, turn, axis=1))
    excess = np.take_along_axis(excess, turn, axis=1)
    share = excess[:, :1] / (excess[:, :1] - excess[:, 1:])
    ends = points[:, :1] + share[..., None] * (points[:, 1:] - points[:, :1])
    ends = np.where(excess[:, :1, None] > 0, ends, ends[:, ::-1])
    return ends[:, 0], ends[:, 1]
