"""Cutting a spine where the user says: below a tip, at a base, or apart from another. In µm.

Every cut follows a plane or a line of equal distance, so other triangles give the same one.
Each function raises `InputError` if the surface shows nothing of the kind.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.errors import InputError
from neuromorph.mesh.distance import closest_points
from neuromorph.mesh.fronts import distances_from
from neuromorph.mesh.geometry import area_vectors, cross, gather, lengths, unit
from neuromorph.mesh.levels import (
    crossed_faces,
    crossings,
    level_length,
    part_above,
    patches_of,
    sinking_patches,
)
from neuromorph.mesh.manifold import make_manifold
from neuromorph.mesh.topology import faces_near, largest_piece, sides_of
from neuromorph.settings.spine import DetectSettings
from neuromorph.skeleton.branches import Branch, nearest_place
from neuromorph.spine.dendrite import FoundSpine, SpinyDendrite, closed_and_checked, feet_of
from neuromorph.spine.touching import WAIST

# Cuts are tried this far apart, and none is nearer to the tip than the second.
STEP, SHORTEST = 0.025, 0.25
# A cut that scores this far below the best so far is down on the shaft.
PAST_THE_FOOT = 0.4
# A click may miss the top of a spine by this much.
AIM = 0.2
# The share of a cut's score that comes of the way from the tip. It keeps a spine that leans whole.
# Beyond the length of a mound, only the way that is so many radii clear of the centre line counts,
# or a thin shaft would pass for a neck.
BY_LENGTH = 0.15
MOUND, CLEAR = 0.8, 1.5
# The user's spine may have a base this many times as wide as the detector allows.
WIDEST = 1.2
# Planes along the dendrite are tried too, at these tilts and so many radii from its centre line.
# One is taken if it cuts off this many times the area.
TILTS = np.radians(np.arange(-60, 61, 20))
CLEAR_OF_LINE, FAR_MORE = 0.5, 1.5
# A second head branches off by at least this much.
LEAST_BRANCH = 0.15
# Each of two parted spines has at least this share of the area.
LEAST_SHARE = 0.12
# So many waists are tried, and those within this share of a head's girth are as narrow.
WAISTS_TRIED, AS_NARROW = 40, 0.1
# A new cut has its centre within this of the base asked for, beyond its own radius.
OFF_CENTRE = 0.1
# One that is over this many times as wide as the spine has been anywhere runs through the shaft.
FLARED = 1.4
NO_FOOT = "it was added where no foot shows, so only its tip was cut; correct its base"


@dataclass(frozen=True)
class _Patch:
    """Some faces of a dendrite: `vertices`, (v, 3), `triangles`, (f, 3), and their `numbers`."""

    vertices: Floats
    triangles: Ints
    numbers: Ints

    @classmethod
    def of(cls, mesh: Trimesh, numbers: Ints) -> "_Patch":
        used, triangles = np.unique(np.asarray(mesh.faces)[numbers], return_inverse=True)
        return cls(np.asarray(mesh.vertices)[used], triangles.reshape(-1, 3), numbers)

    @classmethod
    def around(
        cls, mesh: Trimesh, point: Floats, radius: float, without: Sequence[FoundSpine]
    ) -> "_Patch":
        near = faces_near(mesh, point, radius)
        for spine in without:
            near[spine.faces] = False
        if not near.any():
            raise InputError("the dendrite has no surface there")
        return cls.of(mesh, np.flatnonzero(near))

    @property
    def areas(self) -> Floats:
        """Of its faces, (f,)."""
        return lengths(area_vectors(gather(self.vertices, self.triangles)))

    @cached_property
    def rim(self) -> Ints:
        """The vertices on its edge."""
        sides = sides_of(self.triangles)
        return np.unique(sides.start[sides.sharing == 1])

    def closest(self, point: Floats) -> tuple[Floats, Ints]:
        """The place on it that is nearest to a point, and the corners of that face."""
        found = closest_points(Trimesh(self.vertices, self.triangles, process=False), point[None])
        return found.point[0], self.triangles[found.face[0]]

    def distances(self, point: Floats) -> Floats:
        """The way over the surface from the place nearest to a point, (v,); ∞ on other pieces."""
        start, corners = self.closest(point)
        known = np.full(len(self.vertices), np.inf)
        known[corners] = lengths(self.vertices[corners] - start)
        return distances_from(self.vertices, self.triangles, known)

    def heights(self, spine: FoundSpine) -> Floats:
        """The way from the foot of the spine that this is, (v,); 0 where none leads."""
        known = np.full(len(self.vertices), np.inf)
        known[rim := self.rim] = 0
        ways = distances_from(self.vertices, self.triangles, known)
        return np.nan_to_num(ways if len(rim) else self.distances(spine.base), posinf=0)

    def girth(self, excess: Floats) -> float:
        return level_length(self.vertices, self.triangles, excess)

    def spine(self, excess: Floats) -> FoundSpine:
        """The part where `excess`, (v,), is positive, closed, with its base where it was cut."""
        faces = self.numbers[excess[self.triangles].mean(axis=1) > 0]
        if not len(faces):
            raise InputError("the mesh is too coarse there to cut a spine from it")
        surface = largest_piece(make_manifold(part_above(self.vertices, self.triangles, excess)))
        closed, notes = closed_and_checked(surface)
        return FoundSpine(closed, feet_of(surface)[1], faces, notes=notes)


def spine_below(dendrite: SpinyDendrite, tip: Floats, settings: DetectSettings) -> FoundSpine:
    """The spine with this tip, however low, on what the other spines leave of the surface."""
    patch = _Patch.around(dendrite.mesh, tip, settings.max_length, dendrite.spines)
    ways = patch.distances(tip)
    reached = np.isfinite(ways)
    if not reached.all() and not reached[patch.rim].any():
        return _loose(patch, reached[patch.triangles[:, 0]])
    lines = KDTree(np.vstack([branch.points for branch in dendrite.branches]))
    heights = lines.query(patch.vertices)[0]
    branch = dendrite.branches[nearest_place(dendrite.branches, tip).branch]
    top = int(np.where(ways <= ways.min() + AIM, heights, 0).argmax())
    ways = patch.distances(patch.vertices[top]).clip(max=settings.max_length)
    widest = WIDEST * settings.max_base_width
    level = _foot(patch, ways, heights, branch.radius, widest)
    if (flat := _flat_cut(patch, top, branch, level - ways, widest)) is not None:
        return patch.spine(flat)
    spine = patch.spine(level - ways)
    return spine if level > SHORTEST else replace(spine, notes=(*spine.notes, NO_FOOT))


def with_base(
    dendrite: Trimesh,
    spine: FoundSpine,
    base: Floats,
    others: Sequence[FoundSpine],
    settings: DetectSettings,
) -> FoundSpine:
    """The spine with another base. It is cut anew there, if the base is on its own neck or foot."""
    own = _Patch.of(dendrite, spine.faces)
    heights = own.heights(spine)
    tip = own.vertices[heights.argmax()]
    patch = _Patch.around(dendrite, tip, 2 * settings.max_length, others)
    ways, (place, corners) = patch.distances(tip), patch.closest(base)
    moved = replace(spine, base=base, base_source="points")
    if not np.isfinite(ways[corners]).all():
        return moved
    level = np.average(ways[corners], weights=1 / (lengths(patch.vertices[corners] - place) + 1e-9))
    excess = level - ways.clip(max=2 * level)
    radius = patch.girth(excess) / (2 * np.pi)
    if level < 2 * STEP or not 0 < radius <= FLARED * _widest(own, heights):
        return moved
    cut = patch.spine(excess)
    if lengths(cut.base - base) > radius + OFF_CENTRE:
        return moved
    return replace(moved, mesh=cut.mesh, faces=cut.faces, notes=cut.notes)


def split_off(
    dendrite: Trimesh, spine: FoundSpine, point: Floats, only_if_plain: bool = False
) -> tuple[FoundSpine, FoundSpine]:
    """The part of a spine that the point is on, and the rest, parted where they are narrowest.

    Any broad head has two corners. To be plain, there must be a waist between the parts.
    """
    patch = _Patch.of(dendrite, spine.faces)
    heights = patch.heights(spine)
    start = patch.closest(point)[1][0]
    labels = patches_of(patch.triangles, heights >= heights[start])
    own = np.where(labels == labels[start], heights, -1).argmax()
    from_own = np.nan_to_num(patch.distances(patch.vertices[own]), posinf=0)
    # On a tree, this is how far each place lies off the way from the foot to the first head.
    branch = (heights + from_own - heights[own]) / 2
    if branch.max() < LEAST_BRANCH:
        raise InputError("the spine there has no second head")
    other = branch.argmax()
    from_other = np.nan_to_num(patch.distances(patch.vertices[other]), posinf=0)
    toward = from_other - from_own
    waist, apart = _parting(patch, toward - np.median(toward[heights <= heights.min() + STEP]))
    if only_if_plain and waist > WAIST:
        raise InputError("the spine there has no waist")
    return _on_its_foot(patch, apart), _on_its_foot(patch, -apart)


def _foot(patch: _Patch, ways: Floats, heights: Floats, wall: float, widest: float) -> float:
    """How far from the tip the spine spreads out faster than it descends toward the centre line.

    Unlike the detector's score, this peaks on the lowest mound too.
    """
    best, score, aloft = SHORTEST, -np.inf, 0.0
    for level, height, radius in _rings(patch, ways, heights):
        aloft += STEP * (level < MOUND or height > CLEAR * wall)
        here = BY_LENGTH * aloft - (1 - BY_LENGTH) * height - radius
        if 2 * radius > widest or here < score - PAST_THE_FOOT:
            break
        if here > score:
            best, score = level, here
    return best


def _flat_cut(
    patch: _Patch, top: int, branch: Branch, ring: Floats, widest: float
) -> Floats | None:
    """The height, (v,), over a plane that cuts off far more than the `ring` does for its girth.

    Blur makes blades of spines, and rings round a blade's corner meet the shaft too early.
    """
    at = int(lengths(branch.points - patch.vertices[top]).argmin())
    along = unit(np.gradient(branch.points, axis=0)[at])
    offsets = patch.vertices - branch.points[at]
    out = unit(offsets[top] - along * (offsets[top] @ along))
    areas = np.bincount(patch.triangles.ravel(), patch.areas.repeat(3) / 3, len(offsets))
    least = areas[ring > 0].sum()
    best, found = least / max(patch.girth(ring), STEP) ** 2, None
    for tilt in TILTS:
        heights = offsets @ (np.cos(tilt) * out + np.sin(tilt) * cross(along, out))
        levels = np.arange(CLEAR_OF_LINE * branch.radius, heights[top], 2 * STEP)
        for cut in sinking_patches(patch.vertices, patch.triangles, heights, levels):
            label = cut.labels[cut.members == top][0]
            own, girth = cut.members[cut.labels == label], max(cut.perimeters[label], STEP)
            if girth > np.pi * widest or np.isin(own, patch.rim).any():
                break
            if areas[own].sum() > FAR_MORE * least and areas[own].sum() > best * girth**2:
                best, found = areas[own].sum() / girth**2, -np.abs(heights - cut.level)
                found[own] *= -1
    return found


def _rings(patch: _Patch, ways: Floats, heights: Floats) -> Iterator[tuple[float, float, float]]:
    """Going down from the tip: each ring's way from it, its mean height, and its radius."""
    places, corners = np.column_stack([patch.vertices, heights]), ways[patch.triangles]
    nearest, furthest = corners.min(axis=1), corners.max(axis=1)
    for level in np.arange(SHORTEST, ways.max(), STEP).tolist():
        crossed = patch.triangles[(nearest < level) & (furthest >= level)]
        sides = crossed_faces(crossed, ways < level)[:, [[0, 1], [0, 2]]]
        start, end = crossings(places, sides, level - ways, 0.0).swapaxes(0, 1)
        sizes = lengths(end[:, :3] - start[:, :3])
        if not (girth := sizes.sum()):
            return
        yield level, (start + end)[:, 3] @ sizes / (2 * girth), girth / (2 * np.pi)


def _widest(spine: _Patch, heights: Floats) -> float:
    """The largest radius of a spine on the way from its foot."""
    levels = np.linspace(0, heights.max(), WAISTS_TRIED)[1:]
    return max(spine.girth(heights - level) for level in levels) / (2 * np.pi)


def _loose(patch: _Patch, is_own: Bools) -> FoundSpine:
    """A piece that does not touch the dendrite, based where that is nearest."""
    piece, rest = (
        largest_piece(Trimesh(patch.vertices, patch.triangles[chosen], process=False))
        for chosen in (is_own, ~is_own)
    )
    piece.remove_unreferenced_vertices()
    contacts = closest_points(rest, np.asarray(piece.vertices))
    base = contacts.point[contacts.distance.argmin()]
    return FoundSpine(piece, base, patch.numbers[is_own], "detached", base_source="dendrite")


def _parting(patch: _Patch, toward: Floats) -> tuple[float, Floats]:
    """The girth of the waist over the smaller head's, and `toward`, (v,), less its level there.

    Without a waist they are 1, and `toward` itself, which is zero at the fork.
    """
    areas, middles = patch.areas, toward[patch.triangles].mean(axis=1)
    levels = np.linspace(middles.min(), middles.max(), WAISTS_TRIED)
    girths = np.array([patch.girth(toward - level) for level in levels])
    banks = np.minimum(np.maximum.accumulate(girths), np.maximum.accumulate(girths[::-1])[::-1])
    shares = (middles < levels[:, None]) @ areas / areas.sum()
    fair = (np.minimum(shares, 1 - shares) >= LEAST_SHARE) & (girths < banks)
    if not fair.any():
        return 1.0, toward
    ratios = girths[fair] / banks[fair]
    # All along a neck is a waist, and the neck goes with its head.
    waists = levels[fair][ratios <= ratios.min() + AS_NARROW]
    return float(ratios.min()), toward - waists[np.abs(waists).argmin()]


def _on_its_foot(patch: _Patch, excess: Floats) -> FoundSpine:
    """One part of a spine, based on its share of the old foot if it has any."""
    part, rim = patch.spine(excess), patch.rim
    foot = rim[excess[rim] > 0]
    return replace(part, base=patch.vertices[foot].mean(axis=0)) if len(foot) else part
