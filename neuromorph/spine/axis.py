"""Tracing the centre line of a dendrite's shaft and of its side branches. Lengths are in µm."""

from dataclasses import replace

import numpy as np
from scipy import ndimage
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.geometry import lengths, unit
from neuromorph.mesh.rays import Scene
from neuromorph.spine.branches import STEP, Branch, distances_along, nearest_place, resampled
from neuromorph.spine.core import Core, core_of, ways_from

# A centre line is blurred over this many of the shaft's radii, so that no spine pulls it aside.
BLUR = 1.5
# An end is traced again from this far back, heading as the line does over as much again.
END_LENGTH = 2.5
# What an end pays for each µm that it strays sideways. It also pays for being thin.
STRAYING_COST = 0.5
# What keeps this share of the trunk's radius for so long has no neck, and is a side branch.
STOUT = 0.5
LONGEST_STOUT = 2.0
# No neck has a larger radius, however thick the trunk.
THICKEST_NECK = 0.3


def trace_branches(dendrite: Trimesh, scene: Scene, longest_spine: float) -> list[Branch]:
    """The trunk of a closed piece, then every side branch that is too long or stout for a spine."""
    core = core_of(dendrite, scene)
    paths = [_trunk(core)]
    stout = core.edges.copy()
    neck = min(STOUT * np.median(core.radii[paths[0]]), THICKEST_NECK)
    stout.data[core.radii[stout.indices] < neck] = np.inf
    paths += _side_paths(core, stout, paths, min(LONGEST_STOUT, longest_spine))
    paths += _side_paths(core, core.edges, paths, longest_spine)
    trunk, *sides = (_branch(core, path) for path in paths)
    branches = [_to_the_wall(_reversed(_to_the_wall(_reversed(trunk), scene)), scene)]
    for side in sides:
        start = nearest_place(branches, side.points[0]).position
        branches.append(replace(_to_the_wall(side, scene), start=start))
    return branches


def _trunk(core: Core) -> Ints:
    """The vertices on the way through the most volume, from the end with the lower coordinate."""
    path = np.array([core.radii.argmax()])
    for _ in range(2):
        ways = ways_from(core, path[-1:])
        path = ways.to(ways.integrals(core.radii**2).argmax())
    path = _with_straight_end(core, _with_straight_end(core, path)[::-1])
    span = core.centres[path[-1]] - core.centres[path[0]]
    return path if span[np.abs(span).argmax()] > 0 else path[::-1]


def _side_paths(core: Core, edges: csr_array, known: list[Ints], shortest: float) -> list[Ints]:
    """The paths over `edges` that lead more than `shortest` out of the walls of those known."""
    traced, found = np.concatenate(known), []
    reach = dijkstra(edges, indices=traced, min_only=True)
    reach[np.isinf(reach)] = 0
    # Half the way round a thick shaft is no branch.
    while (beyond := reach - np.pi * core.radii).max() > shortest:
        tried = ways_from(core, traced).to(beyond.argmax())
        path = _from_the_fork(core, tried, traced)
        if _branch(core, path).length > shortest + core.radii[tried[0]]:
            found.append(_with_straight_end(core, path))
            traced = np.concatenate([traced, found[-1]])
            tried = np.concatenate([tried, found[-1]])
        reach = np.minimum(reach, dijkstra(edges, indices=tried, min_only=True, limit=reach.max()))
    return found


def _from_the_fork(core: Core, path: Ints, traced: Ints) -> Ints:
    """A path without its first part, which runs round or along a shaft that is traced."""
    gaps, nearest = KDTree(core.centres[traced]).query(core.centres[path])
    return path[np.flatnonzero(gaps <= core.radii[traced[nearest]] / 2)[-1] :]


def _with_straight_end(core: Core, path: Ints) -> Ints:
    """The path with the end that best carries on the shaft. The furthest is often a spine's tip."""
    left = distances_along(core.surface[path[::-1]])[::-1]
    kept = path[left >= min(END_LENGTH, left[0] / 2)]
    recent = kept[left[: len(kept)] <= left[len(kept) - 1] + END_LENGTH]
    heading = unit(core.centres[recent[-1]] - core.centres[recent[0]])
    offsets = (core.surface + core.centres) / 2 - core.centres[kept[-1]]
    ahead, ways = offsets @ heading, ways_from(core, kept)
    straying = lengths(offsets - np.outer(ahead, heading))
    thinness = ways.integrals(np.clip(1 - core.radii / np.median(core.radii[recent]), 0, 1))
    gain = ahead - STRAYING_COST * straying - thinness
    end = ways.to(np.where(lengths(offsets) <= 2 * END_LENGTH, gain, -np.inf).argmax())
    return np.concatenate([kept[: np.flatnonzero(kept == end[0])[0]], end])


def _branch(core: Core, path: Ints) -> Branch:
    """The line along the middle of the body under a path of vertices."""
    points = resampled(core.centres[path], distances_along(core.surface[path]))
    radius = float(np.median(core.radii[path]))
    points = _blurred(points, max(BLUR * radius / STEP, 1.0))
    return Branch(resampled(points, distances_along(points)), radius)


def _blurred(points: Floats, sigma: float) -> Floats:
    # Mirrored through its ends, the line keeps its length.
    margin = int(4 * sigma) + 1
    padded = np.pad(points, ((margin, margin), (0, 0)), mode="reflect", reflect_type="odd")
    return ndimage.gaussian_filter1d(padded, sigma, axis=0)[margin:-margin]


def _to_the_wall(branch: Branch, scene: Scene) -> Branch:
    """The branch with its end carried straight on to the surface, of which centres fall short."""
    end, heading = branch.points[-1], unit(branch.points[-1] - branch.points[-2])
    left = min(scene.cast(end[None], heading[None]).distance[0], branch.radius)
    points = np.vstack([branch.points, end + left * heading])
    return replace(branch, points=resampled(points, distances_along(points)))


def _reversed(branch: Branch) -> Branch:
    return replace(branch, points=branch.points[::-1])
