"""Level curves of the geodesic distance from the base."""

from dataclasses import dataclass

import numpy as np

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.geodesics import DistanceField, edge_path
from neuromorph.mesh.topology import components


@dataclass(frozen=True)
class LevelCurves:
    """One closed curve for each of k levels, as n straight segments in no particular order.

    Segments run from `start` to `end`, (n, 3), anticlockwise as seen from the tip. `level`, (n,),
    numbers the curve of each. `loops`, (k,), counts the loops that there were to choose from.
    """

    start: Floats
    end: Floats
    level: Ints
    loops: Ints


def level_curves(field: DistanceField, levels: Floats) -> LevelCurves:
    """The curves at rising distances `levels`, (k,), between 0 and the field's reach.

    Where a bump or a branch splits a curve into loops, the one that lies between the base and the
    farthest point is kept. The curves then follow one limb and never jump between two.
    """
    vertices, distances = np.asarray(field.mesh.vertices), field.distances
    # A vertex is past level i if its rank exceeds i. Ranks settle ties once for all its faces.
    ranks = np.searchsorted(levels, distances)
    level, edges = _crossings(np.asarray(field.mesh.faces), ranks)
    keys = _crossing_keys(level[:, None], edges, len(vertices))
    nodes, node = np.unique(keys, return_inverse=True)
    loop_of_node = components(len(nodes), *node.reshape(-1, 2).T)
    loop = loop_of_node[node.reshape(-1, 2)[:, 0]]

    on_the_way = _crossing_keys(np.arange(len(levels)), _edges_to_tip(field, ranks), len(vertices))
    kept = loop == loop_of_node[np.searchsorted(nodes, on_the_way)][level]
    loops = np.bincount(level[np.unique(loop, return_index=True)[1]])

    level, near, far = level[kept], edges[kept, :, 0], edges[kept, :, 1]
    shares = (levels[level, None] - distances[near]) / (distances[far] - distances[near])
    points = vertices[near] + shares[..., None] * (vertices[far] - vertices[near])
    return LevelCurves(points[:, 0], points[:, 1], level, loops)


def _crossings(faces: Ints, ranks: Ints) -> tuple[Ints, Ints]:
    """Each passage of a level through a face: the level, (n,), and the edges by which it enters
    and leaves, (n, 2, 2), each as its vertex before the level and its vertex past it.
    """
    lowest = ranks[faces].min(axis=1)
    counts = ranks[faces].max(axis=1) - lowest
    corners = np.repeat(faces, counts, axis=0)
    level = np.arange(len(corners)) + np.repeat(lowest + counts - np.cumsum(counts), counts)
    past = ranks[corners] > level[:, None]
    ahead, past_ahead = corners[:, [1, 2, 0]], past[:, [1, 2, 0]]
    falling, rising = past & ~past_ahead, ~past & past_ahead
    ends = [ahead[falling], corners[falling], corners[rising], ahead[rising]]
    return level, np.column_stack(ends).reshape(-1, 2, 2)


def _edges_to_tip(field: DistanceField, ranks: Ints) -> Ints:
    """The edge on which a path from the base to the farthest point last passes each level: (k, 2)."""
    path = edge_path(field.mesh, field.source, int(field.distances.argmax()))
    lowest_to_come = np.minimum.accumulate(ranks[path][::-1])[::-1]
    past = np.searchsorted(lowest_to_come, np.arange(ranks.max()), side="right")
    return np.column_stack([path[past - 1], path[past]])


def _crossing_keys(level: Ints, edges: Ints, vertex_count: int) -> Ints:
    """One integer for each place where a level crosses an edge, (..., 2)."""
    return (level * vertex_count + edges[..., 0]) * vertex_count + edges[..., 1]
