"""From paths over a surface to sections along the middle of the body. Lengths are in µm."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from neuromorph.arbor.tree import NO_PARENT, Kind, Section
from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.geometry import cross, lengths, unit
from neuromorph.mesh.rays import Scene
from neuromorph.skeleton.branches import blurred, distances_along, resampled
from neuromorph.skeleton.core import LEAST_RADIUS, Core
from neuromorph.skeleton.paths import last_inside, rough_line
from neuromorph.skeleton.somas import NO_SOMA, Outline

# The wall is probed by so many spokes, at points of the line about this far apart.
SPOKES = 16
PROBE_STEP = 0.2
# After so many rounds a line has forgotten which edges its path ran along.
CENTRING_ROUNDS = 5
# A spoke longer than this many times the median has gone up a spine or a side branch.
LONGEST_SPOKE = 1.35
# A centred line is blurred over this many of its radii.
BLUR = 0.5
# A radius is the median over this length, which is more than the foot of a spine.
RADIUS_WINDOW = 1.8
# A line that starts this near another may share its first stretch.
SAME_FOOT = 10.0
# One that never gets this many radii from another is a second line in the same flat shaft.
CLEAR = 2.0
# On a coarse mesh, a line may fall this much further short of the end than its radius.
END_SLACK = 0.7


@dataclass(frozen=True)
class Line:
    """(n, 3) `points` with (n,) `radii`. The first is point number `fork` of the line `parent`."""

    points: Floats
    radii: Floats
    parent: int = NO_PARENT
    fork: int = 0
    soma: int = NO_SOMA

    def nearest(self, points: Floats) -> tuple[Floats, Ints]:
        """The gap from (m, 3) points to the line, and its nearest point. Far off it is infinite."""
        bound = SAME_FOOT + CLEAR * self.radii.max()
        gaps, at = self._tree.query(points, distance_upper_bound=bound)
        return gaps, at.clip(max=len(self.points) - 1)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.points)


def centre_lines(
    core: Core, scene: Scene, paths: list[Ints], outlines: Sequence[Outline]
) -> list[Line]:
    """The lines under the paths. Two paths over one thick shaft give one line."""
    lines: list[Line] = []
    owner = np.full(len(core.radii), NO_PARENT)
    for path in paths:
        radius = float(np.median(core.radii[path]))
        points = _to_the_wall(scene, _centred(scene, rough_line(core, path), radius), radius)
        parent, soma, fork = int(owner[path[0]]), int(core.somas[path[0]]), 0
        if joint := _joint(lines, parent, soma, points):
            parent, fork, points = joint
            soma = lines[parent].soma
        elif soma != NO_SOMA:
            points = _from_the_soma(points, outlines[soma])
        else:
            points = _to_the_wall(scene, points[::-1], radius)[::-1]
            owner[path[0]] = len(lines)
        owner[path[1:]] = len(lines) if len(points) else parent
        if len(points):
            points = resampled(points, distances_along(points))
            lines.append(Line(points, _radii(scene, points, radius), parent, fork, soma))
    return lines


def _joint(
    lines: list[Line], parent: int, soma: int, points: Floats
) -> tuple[int, int, Floats] | None:
    """The line and its point at which some points leave the tree, and the points from there on.

    No points are left of those that never leave it. A stem or a trunk has no joint.
    """
    hosts = _hosts(lines, parent, soma, points[0])
    if not hosts:
        return None
    gaps, nearest = np.stack([lines[host].nearest(points) for host in hosts], axis=1)
    nearest = nearest.astype(int)
    radii = np.array([lines[host].radii[at] for host, at in zip(hosts, nearest, strict=True)])
    best = (gaps / radii).argmin(axis=0), np.arange(len(points))
    start = last_inside(gaps[best], radii[best])
    if start is None and parent == NO_PARENT:
        return None
    start = start or 0
    host = hosts[best[0][start]]
    fork = int(np.clip(nearest[best][start], 1, max(len(lines[host].points) - 2, 1)))
    onward = np.vstack([lines[host].points[fork], points[start + 1 :]])
    leaves = (gaps[best] > CLEAR * radii[best])[start + 1 :].any()
    return host, fork, onward if leaves else onward[:0]


def _hosts(lines: list[Line], parent: int, soma: int, start: Floats) -> list[int]:
    """The lines that one may leave: its parent, that one's, and its sisters that start nearby."""
    if parent == NO_PARENT and soma == NO_SOMA:
        return []
    sisters = [
        index
        for index, line in enumerate(lines)
        if line.parent == parent and lengths(line.points[0] - start) < SAME_FOOT
    ]
    if parent == NO_PARENT:
        return [index for index in sisters if lines[index].soma == soma]
    return [index for index in (parent, lines[parent].parent, *sisters) if index != NO_PARENT]


def sections_of(lines: Sequence[Line], soma: int) -> tuple[Section, ...]:
    """The lines of one soma, or of none, cut at their forks. A first daughter carries a line on."""
    forks: dict[int, set[int]] = defaultdict(set)
    for line in lines:
        forks[line.parent].add(line.fork)
    sections: list[Section] = []
    ending_at: dict[tuple[int, int], int] = {}
    for index, line in enumerate(lines):
        if line.soma != soma:
            continue
        parent = ending_at.get((line.parent, line.fork), NO_PARENT)
        for start, end in pairwise(sorted({0, *forks[index], len(line.points) - 1})):
            part = slice(start, end + 1)
            sections.append(Section(line.points[part], line.radii[part], parent, Kind.UNKNOWN))
            ending_at[index, end] = parent = len(sections) - 1
    return tuple(sections)


def _centred(scene: Scene, points: Floats, radius: float) -> Floats:
    """The line moved to the middle of the wall that its spokes meet."""
    for _ in range(CENTRING_ROUNDS):
        step = max(PROBE_STEP, radius / 2)
        points = resampled(points, distances_along(points), step)
        spokes, reaches = _spokes(scene, points)
        # On a round wall the mean spoke points half way to the centre.
        shifts = 2 * (spokes * reaches[..., None]).mean(axis=1)
        # Within a soma the wall is far off, and would drag the stem's foot aside.
        shifts *= np.minimum(1, radius / (lengths(shifts) + 1e-12))[:, None]
        points = blurred(points + shifts, max(BLUR * radius / step, 0.5))
    return points


def _radii(scene: Scene, points: Floats, usual: float) -> Floats:
    """The radius of the disc as large as the shaft's section, at each of (n, 3) points."""
    along = distances_along(points)
    probes = resampled(points, along, PROBE_STEP)
    radii = np.sqrt((_spokes(scene, probes)[1] ** 2).mean(axis=1))
    places, inside = np.linspace(0, along[-1], len(probes)), radii > 0
    if not inside.any():
        return np.full(len(points), usual)
    window = 2 * round(RADIUS_WINDOW / PROBE_STEP / 2) + 1
    radii = ndimage.median_filter(radii[inside], window, mode="mirror")
    return np.maximum(np.interp(along, places[inside], radii), LEAST_RADIUS)


def _spokes(scene: Scene, points: Floats) -> tuple[Floats, Floats]:
    """Directions across a line, (n, SPOKES, 3), and how far off the shaft's wall is along each.

    The distances are 0 at a point outside the body, as in a gap.
    """
    tangents = unit(np.gradient(points, axis=0))
    first = unit(cross(tangents, np.eye(3)[np.abs(tangents).argmin(axis=1)]))
    angles = np.arange(SPOKES)[:, None] * 2 * np.pi / SPOKES
    spokes = first[:, None] * np.cos(angles) + cross(tangents, first)[:, None] * np.sin(angles)
    hits = scene.cast(points.repeat(SPOKES, axis=0), spokes.reshape(-1, 3))
    outward = np.einsum("ij,ij->i", scene.normals[hits.face], spokes.reshape(-1, 3)) > 0
    reaches = np.where(outward & (hits.face >= 0), hits.distance, np.inf).reshape(-1, SPOKES)
    usual = np.median(reaches, axis=1, keepdims=True)
    return spokes, np.where(np.isfinite(usual), np.minimum(reaches, LONGEST_SPOKE * usual), 0)


def _to_the_wall(scene: Scene, points: Floats, radius: float) -> Floats:
    """The line carried straight on to the surface from a radius back: ends veer to corners."""
    left = distances_along(points[::-1])[::-1]
    kept = points[: max(np.count_nonzero(left >= min(radius, left[0] / 3)), 2)]
    heading, dropped = unit(kept[-1] - kept[-2]), left[len(kept) - 1]
    free = scene.cast(kept[-1:], heading[None]).distance[0]
    return np.vstack(
        [kept, kept[-1] + (free if free < dropped + radius + END_SLACK else dropped) * heading]
    )


def _from_the_soma(points: Floats, outline: Outline) -> Floats:
    """A stem that starts on the wall of its soma."""
    heights = outline.heights(points)
    first = min(int(np.flatnonzero(heights <= 0).max(initial=0)), len(points) - 2)
    if not np.isfinite(heights[first]):
        return points
    foot = points[first] - heights[first] * unit(points[first] - outline.centre)
    return np.vstack([foot, points[first + 1 :]])
