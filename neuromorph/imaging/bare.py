"""What a stack would show if its shafts had no spines. Lengths are in µm.

A shaft looks much the same a few µm further on, with its blur, its haze and the background, and a
spine does not. That usual look is then fitted to each cross-section, to follow beads and kinks. No
shape is assumed for either the shaft or the blur.
"""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from neuromorph.arrays import Floats, Ints
from neuromorph.compiled import compiled
from neuromorph.imaging.shafts import Shaft, frames
from neuromorph.imaging.volume import Volume, in_box

# The bare shaft at a voxel is found from the same spot this many points up and down the line.
SHIFTS = np.array([-30, -25, -20, -16, -12, -8, -4, 4, 8, 12, 16, 20, 25, 30])
# It is this quantile of those. That is under the median, since spines only ever add light.
BARE_QUANTILE = 0.4
# Voxels go by cross-sections, one at every so many points of the line.
STRIDE = 2
# Each section is then fitted where it has over these shares of the brightness, in part or whole.
SHAFT_EDGE = (0.03, 0.1)
# How much a section usually differs: in brightness, sideways and upward in µm, in width and depth.
USUAL_CHANGES = np.array([0.2, 0.04, 0.08, 0.12, 0.05])
# Neighbouring sections are fitted together, under a blur of this many.
SECTION_BLUR = 1.2
# The fit's variance goes with the light plus this share of the brightness,
NOISE_FLOOR = 0.1
# and this many voxels of the denoised image share one error.
ALIKE_VOXELS = 2
# Light that is this many standard deviations too bright is partly a spine's. The first fits are
# lenient, or a whole bead would be taken for spines.
OUTLIERS = (30.0, 8.0, 4.0, 2.0)
LEAST_MISFIT = 0.01


def bare_shafts(image: Volume, shafts: Sequence[Shaft], reach: Floats) -> Volume:
    """A float image without its spines, within (3,) `reach` of the shafts, and NaN beyond."""
    bare = image.holding(np.full(image.values.shape, np.nan, dtype=np.float32))
    for shaft in shafts:
        near = np.flatnonzero(in_box(shaft.points, image.bounds, reach))[::STRIDE]
        if len(near):
            box = shaft.points[near].min(axis=0) - reach, shaft.points[near].max(axis=0) + reach
            part = bare.within(*box).values
            np.fmax(part, _bare_shaft(image.within(*box), shaft, near, reach), out=part)
    return bare


def _bare_shaft(image: Volume, shaft: Shaft, near: Ints, reach: Floats) -> Floats:
    light = np.ascontiguousarray(image.values - np.float32(shaft.background))
    line = shaft.points - image.origin
    nearest = _nearest_points(light.shape, image.spacing, line, near, reach, shaft.roundness)
    track = np.column_stack([line, frames(line)[1][:, :2], shaft.brightness])
    usual = _usual(light, image.spacing, nearest, track)
    # Beyond an end the shaft may go on or not.
    at_an_end = (nearest < 2 * STRIDE) | (nearest >= len(line) - 2 * STRIDE)
    np.minimum(usual, light, out=usual, where=at_an_end)
    inside = (usual > SHAFT_EDGE[0] * shaft.brightness.astype(np.float32)[nearest]) & ~at_an_end
    if inside.any():
        points, brightness = nearest[inside], shaft.brightness[nearest[inside]]
        changes = _changes(image.holding(usual), np.argwhere(inside), shaft, points) / brightness
        misfit = (light[inside] - usual[inside]) / brightness
        fitted = _fitted(changes, misfit, (points - near[0]) // STRIDE)
        usual[inside] += brightness * fitted * np.interp(changes[0], SHAFT_EDGE, (0, 1))
    return usual + np.float32(shaft.background)


def _changes(usual: Volume, voxels: Ints, shaft: Shaft, points: Ints) -> Floats:
    """How the light of (n, 3) voxels grows as the shaft brightens, moves or widens: (5, n)."""
    values, slopes = usual.values[tuple(voxels.T)], []
    for axis, step in enumerate(np.eye(3, dtype=int)):
        before, after = (
            usual.values[tuple((voxels + way).clip(0, np.subtract(usual.values.shape, 1)).T)]
            for way in (-step, step)
        )
        slopes.append(np.nan_to_num(after - before) / (2 * usual.spacing[axis]))
    offsets, moves, widenings = usual.place(voxels) - shaft.points[points], [], []
    for way in frames(shaft.points)[1:]:
        slope = (np.transpose(slopes) * way[points]).sum(axis=1)
        moves.append(slope)
        widenings.append(slope * (offsets * way[points]).sum(axis=1))
    return np.array([values, *moves, *widenings])


def _fitted(changes: Floats, misfit: Floats, sections: Ints) -> Floats:
    """The part of the (n,) misfit that (5, n) changes explain, with amounts for each section.

    Spines only add light. So voxels that are too bright count less and less, and dark ones fully.
    """
    noise = np.sqrt(changes[0].clip(0, 1) + NOISE_FLOOR)
    basis, fitted = changes * USUAL_CHANGES[:, None] / noise, np.zeros(len(misfit))
    for outlier in OUTLIERS:
        left = (misfit - fitted) / noise
        spread = max(np.ptp(np.quantile(left, [0.16, 0.5])), LEAST_MISFIT)
        weights = 1 / (1 + (np.maximum(left, 0) / (outlier * spread)) ** 2) ** 2 / spread**2
        amounts = _least_squares(basis, misfit / noise, weights, sections)
        fitted = noise * np.einsum("ij,ji->j", basis, amounts[sections])
    return fitted


def _least_squares(basis: Floats, targets: Floats, weights: Floats, sections: Ints) -> Floats:
    """The amounts, (sections, k), of a (k, n) basis. They are small, and change smoothly."""
    sums = _moments(np.vstack([basis, targets]).T.copy(), weights / ALIKE_VOXELS, sections)
    sums = ndimage.gaussian_filter1d(sums, SECTION_BLUR, axis=0)
    return np.linalg.solve(sums[:, :-1, :-1] + np.eye(len(basis)), sums[:, :-1, -1:])[..., 0]


@compiled(fastmath=True)
def _moments(rows: Floats, weights: Floats, sections: Ints) -> Floats:
    """The weighted sums of the products of each two columns of (n, k) rows: (sections, k, k)."""
    sums = np.zeros((sections.max() + 1, rows.shape[1], rows.shape[1]))
    for row in range(len(rows)):
        for i in range(rows.shape[1]):
            for j in range(rows.shape[1]):
                sums[sections[row], i, j] += weights[row] * rows[row, i] * rows[row, j]
    return sums


@compiled(fastmath=True)
def _nearest_points(
    shape: tuple[int, int, int],
    spacing: Floats,
    line: Floats,
    chosen: Ints,
    reach: Floats,
    roundness: float,
) -> Ints:
    """For each voxel within reach the nearest of the chosen points, with z scaled; else -1."""
    nearest = np.full(shape, -1, dtype=np.int32)
    least = np.full(shape, 1e30, dtype=np.float32)
    for point in chosen:
        x, y, z = line[point]
        first, last = (line[point] - reach) / spacing, (line[point] + reach) / spacing
        for i in range(max(int(first[0]), 0), min(int(last[0]) + 1, shape[0])):
            for j in range(max(int(first[1]), 0), min(int(last[1]) + 1, shape[1])):
                level = (i * spacing[0] - x) ** 2 + (j * spacing[1] - y) ** 2
                if level > reach[0] ** 2:
                    continue
                for k in range(max(int(first[2]), 0), min(int(last[2]) + 2, shape[2])):
                    distance = level + (roundness * (k * spacing[2] - z)) ** 2
                    if distance < least[i, j, k]:
                        least[i, j, k], nearest[i, j, k] = distance, point
    return nearest


@compiled
def _usual(values: Floats, spacing: Floats, nearest: Ints, track: Floats) -> Floats:
    """What the same spot beside a line shows further up and down it; NaN where none is nearest.

    The (n, 6) `track` holds the line's points, x and y of the way across it, and its brightness.
    """
    usual = np.full(values.shape, np.nan, dtype=np.float32)
    ranked = np.empty(len(SHIFTS), dtype=np.float32)
    for (i, j, k), here in np.ndenumerate(nearest):
        if here < 0:
            continue
        x, y = i * spacing[0] - track[here, 0], j * spacing[1] - track[here, 1]
        aside = x * track[here, 3] + y * track[here, 4]
        ahead = x * track[here, 4] - y * track[here, 3]
        count = 0
        for shift in SHIFTS:
            to = here + shift
            if not 0 <= to < len(track):
                continue
            a = (track[to, 0] + aside * track[to, 3] + ahead * track[to, 4]) / spacing[0]
            b = (track[to, 1] + aside * track[to, 4] - ahead * track[to, 3]) / spacing[1]
            if 0 <= a < values.shape[0] - 1 and 0 <= b < values.shape[1] - 1:
                c = k + (track[to, 2] - track[here, 2]) / spacing[2]
                _insert(ranked, count, _interpolated(values, a, b, c) / track[to, 5])
                count += 1
        level = track[here, 5] * ranked[int(BARE_QUANTILE * count)] if count else values[i, j, k]
        usual[i, j, k] = level
    return usual


@compiled(fastmath=True)
def _interpolated(values: Floats, a: float, b: float, c: float) -> float:
    """The value at indices that need not be whole. Only `c` may lie outside the grid."""
    c = min(max(c, 0.0), values.shape[2] - 1.0)
    i, j, k = int(a), int(b), int(c)
    above = min(k + 1, values.shape[2] - 1)
    total = 0.0
    for di in range(2):
        for dj in range(2):
            low, high = values[i + di, j + dj, k], values[i + di, j + dj, above]
            total += abs(1 - di - a + i) * abs(1 - dj - b + j) * (low + (c - k) * (high - low))
    return total


@compiled(fastmath=True)
def _insert(ranked: Floats, count: int, value: float) -> None:
    """Put a value in its place among the first `count`, which are in order."""
    for at in range(count):
        ranked[at], value = min(ranked[at], value), max(ranked[at], value)
    ranked[count] = value
