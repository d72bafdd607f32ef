"""Level curves of the geodesic distance from the base, and the ellipses that stand for them."""

from dataclasses import dataclass

import numpy as np

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.geodesics import DistanceField
from neuromorph.mesh.geometry import cross, gather, lengths, unit
from neuromorph.mesh.topology import components


@dataclass(frozen=True)
class LevelCurves:
    """One closed curve for each of k levels, as n straight segments, in order of level.

    Segments run from `start` to `end`, (n, 3), anticlockwise as seen from the tip. `level`, (n,),
    numbers the curve of each. `left_out`, (k,), is the share of the length in other loops.
    """

    start: Floats
    end: Floats
    level: Ints
    left_out: Floats


def level_curves(field: DistanceField, levels: Floats) -> LevelCurves:
    """The curves at rising distances `levels`, (k,), between 0 and the field's reach.

    Where a bump or a branch splits a curve into loops, the one that lies between the base and the
    farthest point is kept. The curves then follow one limb and never jump between two.
    """
    count = len(field.distances)
    # A vertex is past level i if its rank exceeds i. Ranks settle ties once for all its faces.
    ranks = np.searchsorted(levels, field.distances)
    level, edges = _crossings(np.asarray(field.mesh.faces), ranks)
    keys = _crossing_keys(level[:, None], edges, count)
    nodes, node = np.unique(keys, return_inverse=True)
    loop_of_node = components(len(nodes), *node.reshape(-1, 2).T)
    loop = loop_of_node[node.reshape(-1, 2)[:, 0]]

    on_the_way = _crossing_keys(np.arange(len(levels)), _edges_to_tip(field, ranks), count)
    is_kept = loop == loop_of_node[np.searchsorted(nodes, on_the_way)][level]
    kept = np.flatnonzero(is_kept)
    kept = kept[np.argsort(level[kept].astype(np.int16), kind="stable")]

    start, end = (_crossing_points(field, levels[level], edges[:, side]) for side in (0, 1))
    sizes = lengths(end - start)
    left_out = np.bincount(level, sizes * ~is_kept) / np.bincount(level, sizes)
    return LevelCurves(gather(start, kept), gather(end, kept), level[kept], left_out)


def _crossing_points(field: DistanceField, distances: Floats, edges: Ints) -> Floats:
    """Where each of (n, 2) edges is at its distance, (n,), from the base: (n, 3)."""
    near, far = field.distances[edges.T]
    start, end = gather(field.mesh.vertices, edges.T)
    return start + ((distances - near) / (far - near))[:, None] * (end - start)


def _crossings(faces: Ints, ranks: Ints) -> tuple[Ints, Ints]:
    """Each passage of a level through a face: the level, (n,), and the edges by which it enters
    and leaves, (n, 2, 2), each as its vertex before the level and its vertex past it.
    """
    by_corner = ranks[faces.T]
    lowest = by_corner.min(axis=0)
    counts = by_corner.max(axis=0) - lowest
    level = np.arange(counts.sum()) + np.repeat(lowest + counts - np.cumsum(counts), counts)
    corners = np.repeat(faces, counts, axis=0).ravel()
    ahead = np.repeat(faces[:, [1, 2, 0]], counts, axis=0).ravel()
    past, past_ahead = (ranks[ends] > level.repeat(3) for ends in (corners, ahead))
    falling, rising = np.flatnonzero(past > past_ahead), np.flatnonzero(past < past_ahead)
    ends = [ahead[falling], corners[falling], corners[rising], ahead[rising]]
    return level, np.column_stack(ends).reshape(-1, 2, 2)


def _edges_to_tip(field: DistanceField, ranks: Ints) -> Ints:
    """The edge on which the way to the farthest point last passes each level: (k, 2)."""
    path = field.way_to_farthest
    lowest_to_come = np.minimum.accumulate(ranks[path][::-1])[::-1]
    past = np.searchsorted(lowest_to_come, np.arange(ranks.max()), side="right")
    return np.column_stack([path[past - 1], path[past]])


def _crossing_keys(level: Ints, edges: Ints, vertex_count: int) -> Ints:
    """One integer for each place where a level crosses an edge, (..., 2)."""
    return (level * vertex_count + edges[..., 0]) * vertex_count + edges[..., 1]


TINY = 1e-100
# No ellipse is thinner than this share of its length, so that a sheet still gives finite features.
THINNEST = 1e-3


@dataclass(frozen=True)
class Ellipses:
    """k ellipses: `centres`, unit `normals` and `major_axes`, (k, 3), and semi-axes, (k,)."""

    centres: Floats
    normals: Floats
    major_axes: Floats
    major: Floats
    minor: Floats


def fit_ellipses(curves: LevelCurves) -> Ellipses:
    """For each curve, the ellipse with the centre, area and elongation of the patch that it spans.

    The plane is the one in which the curve encloses most area. Unlike a least-squares conic, this
    always is an ellipse, and does not depend on how densely the mesh samples the curve.
    """
    level = curves.level
    firsts = np.searchsorted(level, np.arange(len(curves.left_out)))

    def mean(rows: Floats, weights: Floats) -> Floats:
        sums = np.add.reduceat(rows.T * (weights + TINY), firsts, axis=-1)
        return (sums / np.add.reduceat(weights + TINY, firsts)).T

    # The patch is the fan of triangles from a hub to the segments.
    hubs = mean(curves.start + curves.end, lengths(curves.end - curves.start)) / 2
    first, second = (ends - gather(hubs, level) for ends in (curves.start, curves.end))
    blades = cross(first, second) / 2
    enclosed = np.add.reduceat(blades, firsts)
    normals = unit(enclosed)
    weights = np.abs(np.einsum("ij,ij->i", blades, gather(normals, level)))
    offsets = mean(first + second, weights) / 3
    spokes = np.array([first.T, second.T, (first + second).T])
    moments = mean(np.einsum("sin,sjn->ijn", spokes, spokes).T, weights) / 12
    major_axes, slimness = _elongation(moments - _outer(offsets), normals)
    major = np.sqrt(lengths(enclosed) / (np.pi * slimness))
    return Ellipses(hubs + offsets, normals, major_axes, major, major * slimness)


def _elongation(spreads: Floats, normals: Floats) -> tuple[Floats, Floats]:
    """The long axes, (k, 3), and minor over major, (k,), of (k, 3, 3) covariances in planes."""
    flatten = np.eye(3) - _outer(normals)
    variances, axes = np.linalg.eigh(flatten @ spreads @ flatten)
    return axes[:, :, 2], np.sqrt(
        np.maximum(variances[:, 1] / (variances[:, 2] + TINY), THINNEST**2)
    )


def _outer(vectors: Floats) -> Floats:
    return vectors[:, :, None] * vectors[:, None, :]
