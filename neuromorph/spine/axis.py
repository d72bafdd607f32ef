"""Tracing the centre line of a dendrite's shaft and of its side branches. Lengths are in µm."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.geodesics import edge_graph
from neuromorph.mesh.geometry import area_vectors, corners, lengths, sums_by_label, unit
from neuromorph.mesh.rays import Scene, cone_directions
from neuromorph.mesh.smooth import neighbour_means
from neuromorph.spine.branches import STEP, Branch, distances_along, nearest_place, resampled

# The thickness under a face is the median of these rays, evened out over so many neighbourhoods.
INWARD_RAYS = -cone_directions(5, np.radians(35))
EVENING_ROUNDS = 5
# A centre line is blurred over this many of the shaft's radii, so that no spine pulls it aside.
BLUR = 1.5
# An end is traced again from this far back, heading as the line does over as much again.
END_LENGTH = 2.5
# What an end pays for each µm that it strays sideways, and for each µm of vanishing thickness.
STRAYING_COST = 0.5
THINNESS_COST = 1.0
# What keeps this share of the trunk's radius for so long has no neck, and is a side branch.
STOUT = 0.5
LONGEST_STOUT = 2.0


@dataclass(frozen=True)
class _Core:
    """A surface drawn in to the middle of the body: `centres`, (v, 3), and `radii`, (v,).

    Steps along its edges cost more in `costs`, (v, v), where the body is thin.
    """

    surface: Floats
    centres: Floats
    radii: Floats
    costs: csr_array


def trace_branches(dendrite: Trimesh, scene: Scene, longest_spine: float) -> list[Branch]:
    """The trunk of a closed piece, then every side branch that is too long or stout for a spine."""
    edges = edge_graph(dendrite)
    core = _core(dendrite, scene, edges)
    traced = _trunk(core)
    branches = [_branch(core, traced, [])]
    stout = edges.copy()
    stout.data[core.radii[stout.indices] < STOUT * branches[0].radius] = np.inf
    for graph, shortest in ((stout, min(LONGEST_STOUT, longest_spine)), (edges, longest_spine)):
        reach = dijkstra(graph, indices=traced, min_only=True)
        reach[np.isinf(reach)] = 0
        # Half the way round a thick shaft is no branch.
        while (beyond := reach - np.pi * core.radii).max() > shortest:
            path = _path_to(int(beyond.argmax()), _cheapest_ways(core, traced))
            if _branch(core, path, []).length > shortest + core.radii[path[0]]:
                path = _with_straight_end(core, path)
                branches.append(_branch(core, path, branches))
                traced = np.concatenate([traced, path])
            ends = np.append(path, beyond.argmax())
            reach = np.minimum(
                reach, dijkstra(graph, indices=ends, min_only=True, limit=reach.max())
            )
    return [_to_the_wall(branch, scene, both_ends=branch is branches[0]) for branch in branches]


def _core(dendrite: Trimesh, scene: Scene, edges: csr_array) -> _Core:
    vertices, faces = np.asarray(dendrite.vertices), np.asarray(dendrite.faces)
    triangles = corners(dendrite)
    chords = np.median(scene.cast_from(np.arange(len(faces)), INWARD_RAYS).distance, axis=1)
    radii = np.where(np.isfinite(chords), chords, 0) / 2
    centres = triangles.mean(axis=1) - radii[:, None] * unit(area_vectors(triangles))
    at_corners = np.column_stack([centres, radii]).repeat(3, axis=0)
    values = sums_by_label(faces.ravel(), at_corners) / np.bincount(faces.ravel())[:, None]
    values = neighbour_means(dendrite, values, EVENING_ROUNDS)
    centres, radii = values[:, :3], np.maximum(values[:, 3], STEP / 10)
    costs = edges.copy()
    costs.data /= np.minimum(radii, np.quantile(radii, 0.75))[costs.indices]
    return _Core(vertices, centres, radii, costs)


def _trunk(core: _Core) -> Ints:
    """The vertices on the way through the most volume, from the end with the lower coordinate."""
    path = np.array([np.argsort(core.radii)[len(core.radii) * 3 // 4]])
    for _ in range(2):
        previous = _cheapest_ways(core, path[-1:])
        bulk = _sums_from_root(previous, _steps(core, previous) * core.radii**2)
        path = _path_to(int(bulk.argmax()), previous)
    path = _with_straight_end(core, _with_straight_end(core, path)[::-1])
    span = core.centres[path[-1]] - core.centres[path[0]]
    return path if span[np.abs(span).argmax()] > 0 else path[::-1]


def _with_straight_end(core: _Core, path: Ints) -> Ints:
    """The path with the end that best carries on the shaft. The furthest is often a spine's tip."""
    left = distances_along(core.surface[path[::-1]])[::-1]
    back = min(END_LENGTH, left[0] / 2)
    kept = path[left >= back]
    recent = kept[left[: len(kept)] <= left[len(kept) - 1] + END_LENGTH]
    heading = unit(core.centres[recent[-1]] - core.centres[recent[0]])
    radius = np.median(core.radii[recent])
    previous = _cheapest_ways(core, kept)
    thinness = np.clip(1 - core.radii / radius, 0, 1)
    offsets = (core.surface + core.centres) / 2 - core.centres[kept[-1]]
    ahead = offsets @ heading
    gain = ahead - STRAYING_COST * lengths(offsets - np.outer(ahead, heading))
    steps = _steps(core, previous)
    gain -= THINNESS_COST * _sums_from_root(previous, steps * thinness)
    near = lengths(offsets) <= 2 * END_LENGTH
    end = _path_to(int(np.where(near, gain, -np.inf).argmax()), previous)
    return np.concatenate([kept[: np.flatnonzero(kept == end[0])[0]], end])


def _branch(core: _Core, path: Ints, earlier: list[Branch]) -> Branch:
    """The line along the middle of the body under a path, which leaves one of the `earlier`."""
    points = resampled(core.centres[path], distances_along(core.surface[path]))
    radius = float(np.median(core.radii[path]))
    blur = max(BLUR * radius / STEP, 1.0)
    # Mirrored through its ends, the line keeps its length when it is blurred.
    margin = int(4 * blur) + 1
    padded = np.pad(points, ((margin, margin), (0, 0)), mode="reflect", reflect_type="odd")
    points = ndimage.gaussian_filter1d(padded, blur, axis=0)[margin:-margin]
    start = nearest_place(earlier, points[0]).position if earlier else 0.0
    return Branch(resampled(points, distances_along(points)), radius, start)


def _to_the_wall(branch: Branch, scene: Scene, both_ends: bool) -> Branch:
    """The branch carried straight on to the surface, of which the centres fall short."""
    points = branch.points
    for _ in range(2 if both_ends else 1):
        heading = unit(points[-1] - points[-2])
        left = scene.cast(points[-1:], heading[None]).distance[0]
        points = np.vstack([points, points[-1] + min(left, branch.radius) * heading])[::-1]
    points = points if both_ends else points[::-1]
    return replace(branch, points=resampled(points, distances_along(points)))


def _cheapest_ways(core: _Core, sources: Ints) -> Ints:
    """The vertex before each, (v,), on its cheapest way from the sources; negative for those."""
    return dijkstra(core.costs, indices=sources, min_only=True, return_predecessors=True)[1]


def _steps(core: _Core, previous: Ints) -> Floats:
    return np.where(previous < 0, 0, lengths(core.surface - core.surface[previous.clip(0)]))


def _sums_from_root(previous: Ints, values: Floats) -> Floats:
    """Each vertex's sum of `values`, which are 0 at the roots, on its way back through a tree."""
    above = np.where(previous < 0, np.arange(len(previous)), previous)
    while (above != above[above]).any():
        values, above = values + values[above], above[above]
    return values


def _path_to(vertex: int, previous: Ints) -> Ints:
    path = [vertex]
    while previous[path[-1]] >= 0:
        path.append(int(previous[path[-1]]))
    return np.array(path[::-1])
