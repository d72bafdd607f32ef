"""From blobs to spines: one head each, the way to its base, and its share of the light. In µm."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from neuromorph.arrays import Floats, Ints
from neuromorph.imaging.evidence import confidence, neck_light
from neuromorph.imaging.patches import BLOB_WIDTH, HEAD, NO_DIP, Patch, find_blobs, lowest_between
from neuromorph.imaging.volume import Volume, in_box
from neuromorph.mesh.geometry import lengths

# No two heads are nearer than this, where z is squashed so that their images are round.
NEAREST_HEADS = 0.35
# A blob this near a spine's neck is part of it, if the way between keeps this share of its light.
ON_NECK = 0.3
UNBROKEN = 0.45
# A head's half width at half its peak lies between these.
RADII = np.arange(2, 17) * 0.05
# A neck shows if its faintest part stands this many standard deviations of the noise high.
NECK_NOISE = 2.0
# A spine has no claim on light where it would give less than this share of its peak.
LEAST_CLAIM = 0.05
# A user's point is taken to mean a blob this near it.
SNAP = 0.5


@dataclass(frozen=True)
class Head:
    """A spine's head at `centre`, and its `base` on the wall of the shaft numbered `shaft`.

    `point` is the nearest of that shaft's points. `peak` and `neck` are the excess light at the
    head and at the faintest part of the way to it, and `radius` is the head's half width at half
    that peak. `attached` is whether the neck shows.
    """

    centre: Floats
    base: Floats
    shaft: int
    point: int
    radius: float
    peak: float
    neck: float
    attached: bool
    confidence: float


@dataclass(frozen=True)
class Seeds:
    """(n, 3) points of the user's: `tips` of spines, and `splits` on spines without a head."""

    tips: Floats
    splits: Floats


def find_heads(patch: Patch, min_confidence: float, seeds: Seeds) -> list[Head]:
    """One head for each spine in a patch, its margins included."""
    blobs = find_blobs(patch)
    chances = confidence(patch, blobs)
    order = np.argsort(-chances, kind="stable")[: np.count_nonzero(chances >= min_confidence)]
    heads: list[Head] = []
    for head in _described(patch, blobs[order], chances[order]):
        twin = next((i for i, other in enumerate(heads) if _same_spine(patch, head, other)), None)
        if twin is None:
            heads.append(head)
        elif _on_neck(patch, heads[twin], head):
            heads[twin] = _described(patch, head.centre[None], [heads[twin].confidence])[0]
    for points, own in ((seeds.tips, False), (seeds.splits, True)):
        for point in points[in_box(points, patch.image.bounds)]:
            heads += _seeded(patch, point, blobs, heads, own)
    return heads


def shares_of_light(patch: Patch, heads: Sequence[Head], chosen: Ints) -> list[Volume]:
    """For the chosen heads, the share of each voxel's excess light that is their spine's.

    Spines that touch share a voxel by how bright a Gaussian head on a neck would each be there.
    """
    squash, shares = patch.neurites.squash, []
    tree = KDTree(np.reshape([head.centre * squash for head in heads], (-1, 3)))
    for index in chosen:
        head = heads[index]
        margin = 2.6 * head.radius / np.array([1, 1, patch.neurites.optics.roundness(head.radius)])
        ends = np.array([head.centre - margin, head.centre + margin, head.base])
        box = patch.excess.within(ends.min(axis=0), ends.max(axis=0))
        points = box.points()
        near = tree.query_ball_point(head.centre * squash, lengths(np.ptp(ends, axis=0) * squash))
        claims = {other: _claim(patch, heads[other], points) for other in near}
        shares.append(box.holding(claims[index] / (sum(claims.values()) + LEAST_CLAIM * head.peak)))
    return shares


def from_segment(points: Floats, start: Floats, end: Floats) -> Floats:
    """How far (..., 3) points are from the straight way between two (3,) others."""
    way, offsets = end - start, points - start
    along = np.clip(offsets @ way / max(float(way @ way), 1e-12), 0, 1)
    return np.linalg.norm(offsets - along[..., None] * way, axis=-1)


def _claim(patch: Patch, head: Head, points: Floats) -> Floats:
    squash, optics = patch.neurites.squash, patch.neurites.optics
    offsets = (points - head.centre) * [1, 1, optics.roundness(head.radius)] / head.radius
    beside = from_segment(points * squash, head.base * squash, head.centre * squash)
    ball = head.peak * 0.5 ** (offsets**2).sum(axis=-1)
    return np.maximum(ball, head.neck * 0.5 ** ((beside / min(HEAD, head.radius)) ** 2))


def _described(patch: Patch, centres: Floats, chances: Floats | list[float]) -> list[Head]:
    feet, noise = patch.neurites.feet(centres), patch.noise_at(centres)[0]
    bases, light = neck_light(patch, centres, feet)
    peaks = np.maximum(patch.excess.at(centres), noise)
    radii, necks = _radii(patch.excess, centres, peaks), light.min(axis=0).clip(0, peaks)
    attached = (necks > NECK_NOISE * noise) | (lengths(centres - bases) < 2 * radii)
    sizes = (feet.shaft, feet.point, radii, peaks, necks, attached, np.asarray(chances))
    return list(map(Head, centres, bases, *(column.tolist() for column in sizes)))


def _radii(excess: Volume, centres: Floats, peaks: Floats) -> Floats:
    """The half width of each head in the focal plane, in the directions that have no neighbour."""
    angles = np.arange(12) * np.pi / 6
    ways = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(12)])
    shares = excess.at(centres + (RADII[:, None, None] * ways)[:, :, None]) / peaks
    # A soft count of the steps before the light first falls to half.
    inside = np.minimum.accumulate(np.clip(0.5 + 8 * (shares - 0.5), 0, 1), axis=0).sum(axis=0)
    return np.quantile(RADII[0] + (inside - 0.5) * 0.05, 0.4, axis=0).clip(RADII[0], None)


def _same_spine(patch: Patch, head: Head, other: Head) -> bool:
    distance = lengths((head.centre - other.centre) * patch.neurites.squash)
    if not NEAREST_HEADS < distance < 3 * BLOB_WIDTH:
        return bool(distance <= NEAREST_HEADS)
    lowest = lowest_between(patch.excess, head.centre, other.centre) / min(head.peak, other.peak)
    if lowest > NO_DIP and distance < max(head.radius, other.radius):
        return True
    return bool(
        lowest > UNBROKEN and (_on_neck(patch, head, other) or _on_neck(patch, other, head))
    )


def _on_neck(patch: Patch, inner: Head, outer: Head) -> bool:
    """Whether one head lies on the way from another to the shaft."""
    centre, *way = np.array([inner.centre, outer.base, outer.centre]) * patch.neurites.squash
    further = lengths(outer.centre - outer.base) > lengths(inner.centre - inner.base) + ON_NECK
    return bool(further and from_segment(centre, *way) < ON_NECK)


def _seeded(
    patch: Patch, point: Floats, blobs: Floats, heads: Sequence[Head], own: bool
) -> list[Head]:
    """The head that a user's point asks for. Unless it is to be its `own`, a known one may do."""
    squash = patch.neurites.squash
    known = np.reshape([head.centre for head in heads], (-1, 3))
    beyond = lengths((known - point) * squash) - [head.radius for head in heads]
    if not own and (beyond < HEAD / 2).any():
        return []
    blobs = blobs[lengths((blobs - point) * squash) < SNAP]
    free = [b for b in blobs if (lengths((known - b) * squash) > NEAREST_HEADS).all()]
    if free:
        point = max(free, key=lambda blob: patch.blobs.at(blob[None])[0])
    elif not own:
        inward = patch.neurites.feet(point[None]).centre[0] - point
        point = point + inward * min(HEAD / 2 / max(float(lengths(inward)), 1e-9), 1)
    return _described(patch, point[None], [1.0])
