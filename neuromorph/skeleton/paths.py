"""Following a surface from the somas to the tip of every branch. Lengths are in µm.

A path is an array of vertices. Its first one lies on an earlier path, or is a root: a vertex of a
soma, or the end of a piece that has no soma. Each round finds a path into every part that is still
far from those known, so the rounds are as few as the orders of branching, however large the tree.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.mesh.geometry import lengths, unit
from neuromorph.skeleton.branches import STEP, blurred, distances_along, resampled
from neuromorph.skeleton.core import Core, Ways, best_of_each, ways_from

# A rough line is blurred over this many of the shaft's radii, so that no spine pulls it aside.
BLUR = 1.5
# An end is traced again from this far back, heading as the line does over as much again.
END_LENGTH = 2.5
# On a thick shaft that length is so many of its radii.
END_RADII = 2.5
# What an end pays for each µm that it strays sideways. It also pays for being thin.
STRAYING_COST = 0.5
# What keeps this share of the trunk's radius for so long has no neck, and is a side branch.
STOUT = 0.5
LONGEST_STOUT = 2.0
# The radius that a neck is taken to stay under lies in this range, whatever the trunk's.
THICKEST_NECK = (0.15, 0.3)
# Paths that start this near each other may share their first stretch, so one waits a round.
SAME_FOOT = 3.0


@dataclass(frozen=True)
class Twigs:
    """What is too small for a branch: up to `longest`, and thinner than `neck` somewhere."""

    longest: float
    neck: float

    def limit(self, necked: Bools | bool) -> Floats:
        """The length beyond which something is a branch, by whether it has a neck."""
        return np.where(necked, self.longest, min(LONGEST_STOUT, self.longest))

    def include(self, core: Core, path: Ints) -> bool:
        """Whether a path is a twig, by its length outside the wall of what it starts on."""
        if core.near_soma[path].all():
            return True
        wall = 0.0 if core.on_soma[path[0]] else core.radii[path[0]]
        length = distances_along(rough_line(core, path))[-1] - wall
        left = distances_along(core.surface[path[::-1]])[::-1]
        # Every tip is thin, so only the stretch that has to be stout is asked to be.
        foot = path[left >= length - LONGEST_STOUT]
        return bool(length <= self.limit(bool((core.radii[foot] < self.neck).any())))


def find_paths(core: Core, longest_twig: float) -> tuple[list[Ints], Twigs]:
    """Paths along every branch, each after the one it starts on, and what was left as twigs."""
    paths = _trunks(core, longest_twig)
    twigs = Twigs(longest_twig, _thickest_neck(core, paths))
    dismissed, unfinished = np.zeros_like(core.on_soma), core
    while True:
        traced = np.concatenate([np.empty(0, dtype=np.int64), *paths])
        ways = ways_from(unfinished, traced)
        tips, parts = _far_tips(core, ways, twigs, dismissed)
        if not len(tips):
            return paths, twigs
        shafts = _Shafts(core, traced[~core.on_soma[traced]])
        tried = [shafts.from_the_fork(ways.to(tip)) for tip in tips]
        is_twig = np.array([twigs.include(core, path) for path in tried])
        feet = KDTree(core.surface[ways.source[tips[~is_twig]]])
        waiting = feet.query_pairs(SAME_FOOT, output_type="ndarray")[:, 1]
        paths += [tried[index] for index in np.delete(np.flatnonzero(~is_twig), waiting)]
        dismissed |= np.isin(parts, parts[tips[is_twig]])
        # Only what shares a source with a far part is searched again, so the rounds grow cheaper.
        unfinished = unfinished.within(np.isin(ways.source, ways.source[(parts >= 0) & ~dismissed]))


def with_straight_ends(core: Core, paths: list[Ints]) -> list[Ints]:
    """The paths with the ends that best carry on the shafts. The furthest is often on a spine."""
    if not paths:
        return []
    is_fork = np.zeros_like(core.on_soma)
    is_fork[[path[0] for path in paths]] = True
    ends = np.array([_end_length(core, path) for path in paths])
    kept = [_shortened(core, path, end, is_fork) for path, end in zip(paths, ends, strict=True)]
    ways = ways_from(core, *kept)
    recent = [path[_to_the_end(core, path) <= end] for path, end in zip(kept, ends, strict=True)]
    usual = core.radii.copy()
    for stretch in recent:
        usual[stretch] = np.median(core.radii[stretch])
    thinness = ways.integrals(np.clip(1 - core.radii / usual[ways.source], 0, 1))
    places = (core.surface + core.centres) / 2
    balls = KDTree(places, balanced_tree=False).query_ball_point(
        core.centres[[path[-1] for path in kept]], 2 * ends
    )
    ended = []
    for path, stretch, ball in zip(kept, recent, balls, strict=True):
        free = stretch[np.flatnonzero(is_fork[stretch]).max(initial=0) :]
        near = np.append(np.array(ball, dtype=np.int64), path[-1])
        near = near[np.isin(ways.source[near], free)]
        offsets = places[near] - core.centres[path[-1]]
        heading = unit(core.centres[path[-1]] - core.centres[stretch[0]])
        ahead = offsets @ heading
        straying = lengths(offsets - np.outer(ahead, heading))
        end = ways.to(near[(ahead - STRAYING_COST * straying - thinness[near]).argmax()])
        ended.append(np.concatenate([path[: np.flatnonzero(path == end[0])[0]], end]))
    return [new if len(new) > 1 else old for new, old in zip(ended, paths, strict=True)]


def rough_line(core: Core, path: Ints) -> Floats:
    """Points `STEP` apart, (n, 3), along the middle of the body under a path."""
    centres, along = core.centres[path], distances_along(core.surface[path])
    radius = float(np.median(core.radii[path]))
    if core.on_soma[path[0]]:
        # Round the foot of a stem, the body under the surface is the soma's.
        shares = np.minimum(1, radius / core.radii[path])[:, None]
        drawn = core.surface[path] + shares * (centres - core.surface[path])
        centres = np.where(along[:, None] < core.radii[path, None], drawn, centres)
    points = blurred(resampled(centres, along), max(BLUR * radius / STEP, 1))
    return resampled(points, distances_along(points))


def last_inside(gaps: Floats, radii: Floats) -> int | None:
    """Where a line leaves the middle of shafts that are (n,) `gaps` off and have (n,) `radii`."""
    # Once it is well clear, whatever it comes near again is only crossed.
    clear = np.maximum.accumulate(gaps > 2 * radii + END_LENGTH)
    inside = np.flatnonzero((gaps <= radii / 2) & ~clear)
    return int(inside[-1]) if len(inside) else None


def _trunks(core: Core, shortest: float) -> list[Ints]:
    """For each piece that has no soma, the way through the most volume.

    It starts at the end with the lower coordinate. Only the thickest piece may be short, and only
    in a mesh without somas.
    """
    pieces = core.patches(np.ones_like(core.on_soma))
    free = np.flatnonzero(~np.isin(pieces, pieces[core.on_soma]))
    if not len(free):
        return []
    ends = free[best_of_each(pieces[free], core.radii[free])]
    for _ in range(2):
        ways = ways_from(core, ends)
        volumes = ways.integrals(core.radii**2)
        ends = free[best_of_each(pieces[free], volumes[free])]
    is_long = ways.integrals()[ends] > shortest
    is_long[volumes[ends].argmax()] |= not core.on_soma.any()
    trunks = [ways.to(end) for end in ends[is_long]]
    downhill = [path[::-1] if _rises(core.centres[path]) else path for path in trunks]
    return [path[::-1] for path in with_straight_ends(core, downhill)]


def _rises(points: Floats) -> bool:
    span = points[-1] - points[0]
    return bool(span[np.abs(span).argmax()] > 0)


def _thickest_neck(core: Core, trunks: list[Ints]) -> float:
    if core.on_soma.any():
        return THICKEST_NECK[1]
    return float(np.clip(STOUT * np.median(core.radii[max(trunks, key=len)]), *THICKEST_NECK))


def _far_tips(core: Core, ways: Ways, twigs: Twigs, dismissed: Bools) -> tuple[Ints, Ints]:
    """The tip of each part that is far from the paths, the furthest first, and (v,) labels."""
    # Half the way round a thick shaft is no branch.
    beyond = ways.integrals() - np.pi * core.radii
    far = (beyond > twigs.limit(ways.integrals(core.radii < twigs.neck) > 0)) & ~dismissed
    members, parts = np.flatnonzero(far), np.full(len(far), -1)
    parts[members] = core.patches(far)
    tips = members[best_of_each(parts[members], beyond[members])]
    return tips[np.argsort(-beyond[tips], kind="stable")], parts


class _Shafts:
    """The centres under the vertices that are traced."""

    def __init__(self, core: Core, traced: Ints) -> None:
        self._core, self._traced, self._tree = core, traced, KDTree(core.centres[traced])

    def from_the_fork(self, path: Ints) -> Ints:
        """A path without its first part, which runs round or along a shaft that is traced."""
        if not len(self._traced):
            return path
        gaps, nearest = self._tree.query(self._core.centres[path])
        beside = self._traced[nearest]
        fork = last_inside(gaps, self._core.radii[beside])
        return path if fork is None else np.concatenate([beside[[fork]], path[fork + 1 :]])


def _end_length(core: Core, path: Ints) -> float:
    last = path[_to_the_end(core, path) <= 4 * END_LENGTH]
    return max(END_LENGTH, END_RADII * float(np.median(core.radii[last])))


def _shortened(core: Core, path: Ints, end: float, is_fork: Bools) -> Ints:
    left = _to_the_end(core, path)
    return path[: np.flatnonzero((left >= min(end, left[0] / 2)) | is_fork[path])[-1] + 1]


def _to_the_end(core: Core, path: Ints) -> Floats:
    return distances_along(core.surface[path[::-1]])[::-1]
