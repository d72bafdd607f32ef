"""The stack beside its shafts, and the blobs of light there that they do not explain. In µm."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from neuromorph.arrays import Floats, Ints
from neuromorph.imaging.bare import bare_shafts
from neuromorph.imaging.shafts import Optics, Shaft, estimate_optics, frames
from neuromorph.imaging.volume import Volume, in_box
from neuromorph.mesh.geometry import sums_by_label
from neuromorph.skeleton.branches import STEP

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
LEAST_NOISE = 3.0
# However clean the image, the bare shaft is wrong by this share of its light, and of its peak.
MODEL_ERROR = 0.012
FAINTEST = 0.003
# Noise is measured apart between these shares of the shaft's brightness.
NOISE_LEVELS = (0.01, 0.03, 0.06, 0.12, 0.25, 0.5)
# Two peaks within this distance are one blob if the light between them keeps `NO_DIP` of the
# lower, and that has `ALIKE` of the higher. A large or saturated head has several.
BLOB_WIDTH = 0.9
NO_DIP = 0.88
ALIKE = 0.65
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
class Noise:
    """Standard deviations at some `levels` of the bare shaft, each (n,).

    `random` is that of the excess by chance. `clutter` is that of the blobs, whatever its cause.
    """

    levels: Floats
    random: Floats
    clutter: Floats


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

    @cached_property
    def noise(self) -> Noise:
        """The noise in this part of the stack."""
        return _measured_noise(self)

    def noise_at(self, points: Floats) -> tuple[Floats, Floats]:
        """The random noise and the clutter at (n, 3) points, each (n,)."""
        noise = self.noise
        levels = np.nan_to_num(self.bare.values[tuple(self.bare.index(points).T)], nan=-np.inf)
        return np.interp(levels, noise.levels, noise.random), np.interp(
            levels, noise.levels, noise.clutter
        )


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
            yield _patch(volume.within(low, high), neurites, reach, tile)


def _patch(part: Volume, neurites: Neurites, reach: Floats, tile: Floats) -> Patch:
    image = part.blurred(DENOISING * neurites.squash**-0.75)
    bare = bare_shafts(image, neurites.shafts, reach)
    excess = image.holding(np.nan_to_num(image.values - bare.values, copy=False))
    return Patch(tile, image, bare, excess, neurites)


def find_blobs(patch: Patch) -> Floats:
    """The centres of the blobs in a patch, (n, 3)."""
    values = patch.blobs.values
    # The blob filter passes about a third of the noise.
    high = np.argwhere(values > LEAST_NOISE / 3 * patch.noise.random.min())
    for step in np.argwhere(np.ones((3, 3, 3))) - 1:
        beside = (high + step).clip(0, np.subtract(values.shape, 1))
        high = high[values[tuple(high.T)] >= values[tuple(beside.T)]]
    points = _refined(patch.blobs, high)
    height = np.minimum(3 * patch.blobs.at(points), patch.excess.at(points))
    return _merged(patch, points[height > LEAST_NOISE * patch.noise_at(points)[0]])


def lowest_between(excess: Volume, starts: Floats, ends: Floats) -> Floats:
    """The least excess on the straight ways between (n, 3) points, (n,)."""
    return excess.at(np.linspace(starts, ends, 9)[1:-1]).min(axis=0)


def _merged(patch: Patch, points: Floats) -> Floats:
    """The peaks, with those that share a flat top put together at their mean."""
    points = points[np.argsort(-patch.excess.at(points), kind="stable")]
    peaks, tree = patch.excess.at(points), KDTree(points * patch.neurites.squash)
    high, low = tree.query_pairs(BLOB_WIDTH, output_type="ndarray").T
    one = lowest_between(patch.excess, points[high], points[low]) > NO_DIP * peaks[low]
    one &= peaks[low] > ALIKE * peaks[high]
    leader = np.arange(len(points))
    for first, second in sorted(zip(high[one], low[one], strict=True)):
        if leader[first] == first and leader[second] == second:
            leader[second] = first
    blob = np.unique(leader, return_inverse=True)[1]
    return sums_by_label(blob, points) / np.bincount(blob)[:, None] if len(blob) else points


def _measured_noise(patch: Patch) -> Noise:
    """The background's noise is the spread of its excess. It grows with the level as the roughness
    from voxel to voxel does, which spines hardly change.
    """
    rough = np.abs(np.diff(np.diff(patch.excess.values, 2, axis=0)[::2], 2, axis=1)[:, ::2])
    bare, excess, blobs = (
        v.values[1:-1:2, 1:-1:2] for v in (patch.bare, patch.excess, patch.blobs)
    )
    known = ~np.isnan(bare)
    bare, excess, blobs, rough = bare[known], excess[known], blobs[known], rough[known]
    if not len(bare):
        return Noise(np.zeros(1), np.full(1, np.inf), np.full(1, np.inf))
    background, top = np.quantile(bare, [0.2, 0.999])
    edges = background + (top - background) * np.array(NOISE_LEVELS)
    bins = np.searchsorted(np.maximum(edges, np.median(bare)), bare)
    groups = [bins == number for number in np.unique(bins)]
    levels, roughness, clutter = np.transpose(
        [(np.median(bare[g]), np.median(rough[g]), _spread(blobs[g])) for g in groups]
    )
    noise = _spread(excess[groups[0]]) * roughness / (roughness[0] or np.inf)
    least = FAINTEST * (top - background) + MODEL_ERROR * np.maximum(levels - background, 0) + 1e-30
    return Noise(levels, *np.maximum.accumulate(np.hypot([noise, clutter], [least, least / 3]), 1))


def _spread(values: Floats) -> float:
    """The standard deviation that the quartiles suggest."""
    return float(np.ptp(np.quantile(values, [0.25, 0.75])) / 1.349)


def _refined(grid: Volume, peaks: Ints) -> Floats:
    """The tops of the parabolas through (n, 3) peaks and their neighbours, in µm."""
    points = grid.place(peaks)
    here, shifts = grid.at(points), []
    for step in np.diag(grid.spacing):
        before, after = grid.at(points - step), grid.at(points + step)
        shifts.append((after - before) / np.maximum(2 * (2 * here - before - after), 1e-30))
    return grid.place(peaks + np.transpose(shifts).clip(-0.5, 0.5))
