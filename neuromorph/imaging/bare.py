"""What a stack would show if its shafts had no spines. Lengths are in µm.

A shaft looks much the same a few µm further on, with its blur, its haze and the background, and a
spine does not. No shape is assumed for either the shaft or the blur.
"""

from collections.abc import Sequence

import numpy as np

from neuromorph.arrays import Floats, Ints
from neuromorph.compiled import compiled
from neuromorph.imaging.shafts import Shaft, frames
from neuromorph.imaging.volume import Volume, in_box

# The bare shaft at a voxel is found from the same spot this many points up and down the line.
SHIFTS = np.array([-30, -25, -20, -16, -12, -8, -4, 4, 8, 12, 16, 20, 25, 30])
# It is this quantile of those. That is under the median, since spines only ever add light.
BARE_QUANTILE = 0.4
# A swelling is looked for where the bare shaft has between these shares of its brightness, or more.
SHAFT_EDGE = (0.1, 0.3)


def bare_shafts(image: Volume, shafts: Sequence[Shaft], reach: Floats) -> Volume:
    """A float image without its spines, within (3,) `reach` of the shafts, and NaN beyond."""
    bare = image.holding(np.full(image.values.shape, np.nan, dtype=np.float32))
    for shaft in shafts:
        near = np.flatnonzero(in_box(shaft.points, image.bounds, reach))[::3]
        if len(near):
            box = shaft.points[near].min(axis=0) - reach, shaft.points[near].max(axis=0) + reach
            part = bare.within(*box).values
            np.fmax(part, _bare_shaft(image.within(*box), shaft, near, reach), out=part)
    return bare


def _bare_shaft(image: Volume, shaft: Shaft, near: Ints, reach: Floats) -> Floats:
    light = np.ascontiguousarray(image.values - np.float32(shaft.background))
    line = shaft.points - image.origin
    nearest = _nearest_points(light.shape, image.spacing, line, near, reach, shaft.roundness)
    track = np.column_stack([line, frames(line)[1][:, :2], shaft.beads])
    usual = _usual(light, image.spacing, nearest, track)
    excess = image.holding(np.nan_to_num(light - usual))
    inside = usual > SHAFT_EDGE[0] * shaft.brightness.astype(np.float32)[nearest]
    weights = np.interp(usual[inside] / shaft.brightness[nearest[inside]], SHAFT_EDGE, (0, 1))
    usual[inside] += weights * _swelling(excess, np.argwhere(inside), shaft, nearest[inside])
    return usual + np.float32(shaft.background)


def _swelling(excess: Volume, voxels: Ints, shaft: Shaft, nearest: Ints) -> Floats:
    """The excess that (n, 3) voxels share with their opposites across the centre line.

    A bead or a waist shows on both sides of the line, and a spine on one.
    """
    points, along = excess.place(voxels), frames(shaft.points)[0][nearest]
    offsets = points - shaft.points[nearest]
    # Measured as the nearest points were, so that the opposite lies in the same cross-section.
    weighted = along * [1, 1, shaft.roundness**2]
    ahead = (offsets * weighted).sum(axis=1) / (along * weighted).sum(axis=1)
    here = excess.values[tuple(voxels.T)]
    opposite = excess.at(points - 2 * (offsets - ahead[:, None] * along))
    return np.clip(here, np.minimum(opposite, 0), np.maximum(opposite, 0))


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
