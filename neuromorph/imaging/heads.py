"""The blobs of light that a bare shaft does not explain, and the evidence that each is a spine.

Lengths are in µm. No piece of evidence depends on the image's gain, offset or number of bits.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from neuromorph.arrays import Floats, Ints
from neuromorph.imaging.bare import bare_shafts
from neuromorph.imaging.shafts import Optics, Shaft, estimate_optics, frames
from neuromorph.imaging.volume import Volume, in_box
from neuromorph.mesh.geometry import lengths
from neuromorph.spine.branches import STEP

TILE = 40.0
# The blur against noise, and the two whose difference shows blobs the size of a head.
DENOISING = 0.1
BLOB_BLURS = np.array([1.0, 3.2])
# The smaller of those is this share of the microscope's own blur, within these bounds.
MATCHED_BLUR = 0.55
BLOB_BLUR_BOUNDS = (0.08, 0.15)
SURROUND_WEIGHT = 0.8
# Half the width of a usual head's image.
HEAD = 0.3
# A blob is looked at if it stands this many standard deviations of the noise high.
LEAST_NOISE = 2.6
# However clean the image, the bare shaft is wrong by this share of its light, and of its peak.
MODEL_ERROR = 0.012
FAINTEST = 0.003
# Noise is measured apart between these shares of the shaft's brightness.
NOISE_LEVELS = (0.01, 0.03, 0.06, 0.12, 0.25, 0.5)
# A blob goes to the nearest shaft, with distances divided by this power of their brightness.
BRIGHTER_PULL = 0.2


@dataclass(frozen=True)
class Neurites:
    """The `shafts` of a stack, with the values of all their points side by side."""

    shafts: tuple[Shaft, ...]

    @cached_property
    def optics(self) -> Optics:
        """The blur that they show."""
        return estimate_optics(self.shafts)

    @cached_property
    def squash(self) -> Floats:
        """The (3,) factors under which the image of a head is round."""
        return np.array([1, 1, self.optics.roundness(HEAD)])

    def feet(self, points: Floats) -> "Feet":
        """Where each of (n, 3) points stands beside the shaft that it most likely belongs to."""
        found = [tree.query(points * [1, 1, s.roundness]) for s, tree in self._trees]
        pulls = [np.median(shaft.brightness) ** BRIGHTER_PULL for shaft in self.shafts]
        gaps, nearest = np.array([f[0] for f in found]), np.array([f[1] for f in found])
        owner = (gaps / np.array(pulls)[:, None]).argmin(axis=0)
        rows = np.arange(len(points))
        at = self._firsts[owner] + nearest[owner, rows]
        gaps[owner, rows] = np.inf
        centre, along, across, (radius, depth, brightness, background, end) = (
            column[..., at] for column in self._columns
        )
        sizes = radius, depth, brightness, background, end, gaps.min(axis=0)
        return Feet(owner, nearest[owner, rows], centre.T, along.T, across.T, *sizes)

    @cached_property
    def _trees(self) -> list[tuple[Shaft, KDTree]]:
        return [(shaft, KDTree(shaft.points * [1, 1, shaft.roundness])) for shaft in self.shafts]

    @cached_property
    def _firsts(self) -> Ints:
        return np.cumsum([0, *(len(shaft.points) for shaft in self.shafts)])

    @cached_property
    def _columns(self) -> list[Floats]:
        parts = []
        for shaft in self.shafts:
            along = STEP * np.arange(len(shaft.points))
            background = np.full(len(along), shaft.background)
            end = np.minimum(along, along[::-1])
            sizes = np.array([shaft.radii, shaft.depths, shaft.brightness, background, end])
            parts.append((shaft.points.T, *(way.T for way in frames(shaft.points)[:2]), sizes))
        return [np.hstack(part) for part in zip(*parts, strict=True)]


@dataclass(frozen=True)
class Feet:
    """For each of n points, the index of its `shaft` and of the nearest `point` on that one's line.

    The rest describes the shaft there: (n, 3) `centre` and unit vectors, and (n,) sizes. `end` is
    the way to its nearer end, and `other` the point's distance from the next nearest shaft.
    """

    shaft: Ints
    point: Ints
    centre: Floats
    along: Floats
    across: Floats
    radius: Floats
    depth: Floats
    brightness: Floats
    background: Floats
    end: Floats
    other: Floats


@dataclass(frozen=True)
class Patch:
    """A part of a stack beside the shafts, which answers for the heads in the box `tile`.

    `image` is denoised, and `excess` is what it has over the `bare` shafts. Out of their reach
    `bare` is NaN, and the excess is 0.
    """

    tile: Floats
    image: Volume
    bare: Volume
    excess: Volume
    neurites: Neurites

    @cached_property
    def blobs(self) -> Volume:
        """The excess, filtered for what has the size of a head."""
        blur = np.clip(MATCHED_BLUR * self.neurites.optics.lateral, *BLOB_BLUR_BOUNDS)
        widths = np.outer(blur * BLOB_BLURS, self.neurites.squash**-0.75)
        centre, surround = (self.excess.blurred(width).values for width in widths)
        return self.excess.holding(centre - SURROUND_WEIGHT * surround)


def patches(volume: Volume, neurites: Neurites, longest: float) -> Iterator[Patch]:
    """The parts of a stack that lie within a spine's length of a shaft."""
    points = np.vstack([shaft.points for shaft in neurites.shafts])
    side = longest + max(float(np.median(shaft.radii)) for shaft in neurites.shafts)
    reach = np.array([side, side, side + neurites.optics.axial / 2])
    for tile in volume.tiles(TILE):
        near = points[in_box(points, tile, reach)]
        if len(near):
            low = np.maximum(near.min(axis=0), tile[0]) - reach
            high = np.minimum(near.max(axis=0), tile[1]) + reach
            yield patch_of(volume.within(low, high), neurites, reach, tile)


def patch_of(part: Volume, neurites: Neurites, reach: Floats, tile: Floats) -> Patch:
    """The patch of a part of a stack."""
    image = part.blurred(DENOISING * neurites.squash**-0.75)
    bare = bare_shafts(image, neurites.shafts, reach)
    excess = image.holding(np.nan_to_num(image.values - bare.values, copy=False))
    return Patch(tile, image, bare, excess, neurites)


def find_blobs(patch: Patch) -> tuple[Floats, Floats]:
    """The (n, 3) centres of the blobs in a patch, and the (n,) noise of `excess` at each."""
    values, grid = patch.blobs.values, patch.blobs
    levels, noise = _noise_by_level(patch)
    # The blob filter passes about a third of the noise.
    high = np.argwhere(values > LEAST_NOISE / 3 * noise.min())
    for step in np.argwhere(np.ones((3, 3, 3))) - 1:
        beside = (high + step).clip(0, np.subtract(values.shape, 1))
        high = high[values[tuple(high.T)] >= values[tuple(beside.T)]]
    high = high[~np.isnan(patch.bare.values[tuple(high.T)])]
    points = _refined(grid, high)
    local = np.interp(patch.bare.values[tuple(high.T)], levels, noise)
    kept = np.minimum(3 * grid.at(points), patch.excess.at(points)) > LEAST_NOISE * local
    return points[kept], local[kept]


def evidence(patch: Patch, points: Floats, noise: Floats) -> dict[str, Floats]:
    """What speaks for and against a spine's head at each of (n, 3) points, as (n,) by name."""
    feet = patch.neurites.feet(points)
    peak = np.maximum(patch.excess.at(points), noise)
    return {
        **_strength(patch, points, feet, peak, noise),
        **_position(patch, points, feet),
        **_surroundings(patch, points, feet, peak),
        **_neck(patch, points, feet, peak, noise),
    }


def _strength(
    patch: Patch, points: Floats, feet: Feet, peak: Floats, noise: Floats
) -> dict[str, Floats]:
    blob = np.maximum(patch.blobs.at(points), 0.1 * noise)
    light = np.maximum(patch.image.at(points) - feet.background, peak)
    return {
        "blob_over_noise": np.log(blob / noise),
        "peak_over_noise": np.log(peak / noise),
        "peak_over_shaft": np.log(peak / feet.brightness),
        "share_of_light": peak / light,
        **_curvatures(patch.image, points, feet, light + 2 * noise),
    }


def _curvatures(image: Volume, points: Floats, feet: Feet, light: Floats) -> dict[str, Floats]:
    """How the image itself falls away in the focal plane, which owes nothing to the bare shaft."""
    angles = np.arange(12) * np.pi / 6
    outward = feet.across * np.sign(((points - feet.centre) * feet.across).sum(axis=1))[:, None]
    ways = np.cos(angles)[:, None, None] * outward
    ways += np.sin(angles)[:, None, None] * np.cross(outward, [0, 0, 1])
    ring = (image.at(points + 1.5 * HEAD * ways) - image.at(points)) / light
    ring = np.log(np.clip(1 + ring, 0.1, 10))
    bends = ring[:6] + ring[6:]
    return {
        "weaker_curvature": bends.max(axis=0),
        "stronger_curvature": bends.min(axis=0),
        "inward_rise": ring[6],
    }


def _position(patch: Patch, points: Floats, feet: Feet) -> dict[str, Floats]:
    offsets = points - feet.centre
    aside = np.abs((offsets * feet.across).sum(axis=1))
    over = np.abs((offsets * np.cross(feet.along, feet.across)).sum(axis=1))
    inside = np.minimum(points - patch.image.bounds[0], patch.image.bounds[1] - points)
    return {
        "aside": aside - feet.radius,
        "over": over / feet.depth,
        "radii_out": np.log(np.hypot(aside / feet.radius, over / feet.depth) + 0.3),
        "beyond_wall": np.hypot(aside, over) - feet.radius,
        "from_end": np.minimum(feet.end, 1.5),
        "from_other_shaft": np.minimum(feet.other, 2.0),
        "from_edge": np.minimum((inside * patch.neurites.squash).min(axis=1), 0.5),
        "squash": np.full(len(points), np.log(patch.neurites.squash[2])),
    }


def _surroundings(patch: Patch, points: Floats, feet: Feet, peak: Floats) -> dict[str, Floats]:
    def share(at: Floats) -> Floats:
        return np.clip(patch.excess.at(at) / peak, -1, 2.5)

    squash, offsets = patch.neurites.squash, points - feet.centre
    outward = offsets / np.maximum(lengths(offsets * squash), 0.05)[:, None]
    both = np.array([1, -1])[:, None, None]
    sides, far_sides = (share(points + both * far * feet.along) for far in (0.4, 0.8))
    planes = share(points + both * np.array([0, 0, 0.45]) / squash)
    angles = np.arange(16) * np.pi / 8
    level = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(16)])[:, None]
    # A fibre that passes through the blob shows all along some direction, and its opposite.
    rays = np.min([share(points + far * level) for far in (0.6, 1.0, 1.4, 1.8)], axis=0)
    return {
        "brighter_side": sides.max(axis=0),
        "darker_side": sides.min(axis=0),
        "brighter_far_side": far_sides.max(axis=0),
        "darker_far_side": far_sides.min(axis=0),
        "brighter_plane": planes.max(axis=0),
        "darker_plane": planes.min(axis=0),
        "just_beyond": share(points + 0.4 * outward),
        "beyond": np.max([share(points + far * outward) for far in (0.7, 1.0, 1.3)], axis=0),
        "opposite": share(feet.centre - offsets),
        "longest_ray": rays.max(axis=0),
        "fibre": np.minimum(rays[:8], rays[8:]).max(axis=0),
    }


def _neck(
    patch: Patch, points: Floats, feet: Feet, peak: Floats, noise: Floats
) -> dict[str, Floats]:
    light = neck_light(patch, points, feet)[1]
    return {
        "neck_over_noise": np.arcsinh(light.mean(axis=0) / noise),
        "neck_share": np.clip(light.mean(axis=0) / peak, -1, 2.5),
        "neck_gap": np.clip(light.min(axis=0) / peak, -1, 2.5),
        "neck_over_shaft": np.arcsinh(100 * light.min(axis=0) / feet.brightness),
    }


def neck_light(patch: Patch, points: Floats, feet: Feet) -> tuple[Floats, Floats]:
    """The (n, 3) places on the wall with the best lit way to (n, 3) heads, and that light, (7, n).

    Where no neck shows, the place is the nearest.
    """
    slants = np.array([0, -0.25, 0.25, -0.5, 0.5, -0.8, 0.8])[:, None]
    offsets = points - feet.centre
    offsets -= (offsets * feet.along).sum(axis=1)[:, None] * feet.along
    distance = np.maximum(lengths(offsets), 1e-6)
    wall = feet.centre + offsets * np.minimum(feet.radius / distance, 1)[:, None]
    bases = wall + (slants * np.maximum(distance - feet.radius, 0))[..., None] * feet.along
    shares = np.linspace(0.2, 0.8, 7)[:, None, None, None]
    light = patch.excess.at(bases + shares * (points - bases))
    lit = (light.mean(axis=0) + light.min(axis=0)) / 2
    best = (lit - np.abs(slants) * (0.3 * np.abs(lit) + 0.05 * patch.excess.at(points))).argmax(0)
    rows = np.arange(len(points))
    return bases[best, rows], light[:, best, rows]


def _noise_by_level(patch: Patch) -> tuple[Floats, Floats]:
    """Levels of the bare shaft, and the standard deviation of the excess at each.

    That of the background is read from the lower half of the excess, as spines only add light.
    It grows with the level as the roughness from voxel to voxel does, which they hardly change.
    """
    rough = np.abs(np.diff(np.diff(patch.excess.values, 2, axis=0)[::2], 2, axis=1)[:, ::2])
    bare, excess = (volume.values[1:-1:2, 1:-1:2] for volume in (patch.bare, patch.excess))
    known = ~np.isnan(bare)
    bare, excess, rough = bare[known], excess[known], rough[known]
    if not len(bare):
        return np.zeros(1), np.full(1, np.inf)
    background, top = np.quantile(bare, [0.2, 0.999])
    edges = background + (top - background) * np.array(NOISE_LEVELS)
    bins = np.searchsorted(np.maximum(edges, np.median(bare)), bare)
    groups = [bins == number for number in np.unique(bins)]
    levels, roughness = np.array([(np.median(bare[g]), np.median(rough[g])) for g in groups]).T
    low, middle = np.quantile(excess[groups[0]], [0.16, 0.5])
    noise = (middle - low) * roughness / roughness[0] if roughness[0] else 0 * roughness
    least = FAINTEST * (top - background) + MODEL_ERROR * np.maximum(levels - background, 0)
    return levels, np.maximum.accumulate(np.hypot(noise, least)) + 1e-30


def _refined(grid: Volume, peaks: Ints) -> Floats:
    """The tops of the parabolas through (n, 3) peaks and their neighbours, in µm."""
    points = grid.place(peaks)
    here, shifts = grid.at(points), []
    for step in np.diag(grid.spacing):
        before, after = grid.at(points - step), grid.at(points + step)
        shifts.append((after - before) / np.maximum(2 * (2 * here - before - after), 1e-30))
    return grid.place(peaks + np.transpose(shifts).clip(-0.5, 0.5))
