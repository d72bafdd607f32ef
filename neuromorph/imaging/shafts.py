"""The shaft along a traced path: its centre line, width and brightness. Lengths are in µm.

Spines are short along the dendrite, so a median over a few µm of it leaves them out.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import ndimage
from scipy.spatial.distance import cdist

from neuromorph.arrays import Floats
from neuromorph.imaging.volume import Volume, in_box
from neuromorph.mesh.geometry import lengths, unit
from neuromorph.skeleton.branches import STEP, distances_along, resampled

# Profiles through a shaft are sampled at these offsets, sideways and upward.
SIDEWAYS = np.arange(-30, 31) * 0.1
UPWARD = np.arange(-30, 31) * 0.2
# A centre line is smoothed over this length along x, y and z.
SMOOTHING = (0.55, 0.55, 1.5)
# The lengths over which medians leave spines out of a centre, and of a width or brightness.
CENTRE_WINDOW = 2.1
PROFILE_WINDOW = 6.1
# An end heads as its last stretch of this length does. It joins another shaft that is no further
# off than `WORST_FORK`, where the share `STRAIGHT_ON` of the way straight ahead is free.
HEADING = 3.0
WORST_FORK = 2.0
STRAIGHT_ON = 0.6
# Its way is drawn straight from this far off. In all this, z counts by half, as it is blurred.
FORK_ZONE = 2.5
FORK_WEIGHTS = np.array([1, 1, 0.5])
# This much of a traced end is not trusted.
TIP = 0.8


@dataclass(frozen=True)
class Shaft:
    """A neurite's centre line of (n, 3) `points`, `STEP` apart, and its image along them.

    `radii` and `depths`, (n,), are half its width at half its `brightness`, sideways and upward.
    The brightness, (n,), is over the `background`.
    `edge` is how far its side takes to fall from three quarters of that to one quarter.
    `parent` is the index of the shaft that it leaves.
    """

    points: Floats
    radii: Floats
    depths: Floats
    brightness: Floats
    background: float
    edge: float
    parent: int | None

    @property
    def length(self) -> float:
        """The length of the line."""
        return float(distances_along(self.points)[-1])

    @property
    def roundness(self) -> float:
        """The factor on z that makes the shaft's image round."""
        return float(np.clip(np.median(self.radii / self.depths), 0.1, 1.0))


@dataclass(frozen=True)
class Optics:
    """The blur that the shafts show, as half widths at half maximum in µm.

    `lateral` is at most that in the focal plane, and `axial` is what z has on top of it.
    """

    lateral: float
    axial: float

    def roundness(self, radius: float) -> float:
        """The factor on z that makes round the image of a ball, which is `radius` across."""
        return radius / float(np.hypot(radius, self.axial))


def measure_shafts(volume: Volume, paths: Sequence[Floats]) -> list[Shaft]:
    """The shaft along each path. One that leaves an earlier one starts on that one's line."""
    shafts: list[Shaft] = []
    for path in paths:
        points = _centred(volume, _centred(volume, _smoothed(path)))
        for _ in range(2):
            points = _carried_on(volume, points)[::-1]
        shaft = _measured(volume, *_joined(points, shafts))
        if shaft.parent is not None and (whole := _in_one(shafts[shaft.parent], shaft)) is not None:
            shafts[shaft.parent] = _measured(volume, whole, shafts[shaft.parent].parent)
        else:
            shafts.append(shaft)
    return shafts


def estimate_optics(shafts: Sequence[Shaft]) -> Optics:
    """The blur, given that shafts are round. Long and bright ones count most."""
    weights = np.concatenate([shaft.brightness for shaft in shafts])
    excess = np.concatenate([shaft.depths**2 - shaft.radii**2 for shaft in shafts])
    edges = np.concatenate([np.full(len(shaft.points), shaft.edge) for shaft in shafts])
    squared, edge = np.quantile([excess, edges], 0.5, 1, weights=weights, method="inverted_cdf")
    # A blurred step rises through its middle half over 1.35 standard deviations.
    return Optics(float(edge * 1.177 / 1.35), float(np.sqrt(max(squared, 0))))


def frames(points: Floats) -> tuple[Floats, Floats, Floats]:
    """Unit vectors at each of a line's (n, 3) points: along it, level across it, and over it."""
    along = np.gradient(points, axis=0)
    along /= np.maximum(lengths(along), 1e-12)[:, None]
    heading = np.arctan2(along[:, 1], along[:, 0])
    across = np.column_stack([-np.sin(heading), np.cos(heading), np.zeros(len(points))])
    return along, across, np.cross(along, across)


def brightness_along(volume: Volume, points: Floats) -> tuple[Floats, float]:
    """A shaft's (n,) brightness over its background, and that background, in any channel."""
    profiles = _profiles(volume, points, frames(points)[1], SIDEWAYS)
    background = float(np.median(profiles[:, [0, 1, 2, -3, -2, -1]]))
    centre = _running_median(profiles[:, len(SIDEWAYS) // 2], PROFILE_WINDOW)
    return centre - background, background


def _smoothed(points: Floats) -> Floats:
    points = resampled(points, distances_along(points))
    # Mirrored through its ends, the line keeps its length.
    margin = int(4 * max(SMOOTHING) / STEP)
    padded = np.pad(points, ((margin, margin), (0, 0)), mode="reflect", reflect_type="odd")
    columns = map(ndimage.gaussian_filter1d, padded.T, np.divide(SMOOTHING, STEP))
    points = np.column_stack(list(columns))[margin:-margin]
    return resampled(points, distances_along(points))


def _centred(volume: Volume, points: Floats) -> Floats:
    """The line moved to the middle of the shaft's bright core."""
    for directions, offsets in zip(frames(points)[1:], (SIDEWAYS, UPWARD), strict=True):
        profiles = _profiles(volume, points, directions, offsets)
        before, after = _widths(profiles - np.quantile(profiles, 0.15), offsets, 0.7)
        shifts = _running_median((after - before) / 2, CENTRE_WINDOW)
        points = points + shifts[:, None].clip(-offsets[-1] / 6, offsets[-1] / 6) * directions
    return _smoothed(points)


def _heading(points: Floats) -> Floats:
    """The direction in which a line ends. Its very tip is left out, as a spine may have bent it."""
    last = points[-round(HEADING / STEP) :]
    return unit(last[3 * len(last) // 4] - last[0])


def _carried_on(volume: Volume, points: Floats) -> Floats:
    """The line with its end where the shaft fades to half, or leaves the stack."""
    kept = points[: max(len(points) - round(TIP / STEP), 2)]
    ahead = kept[-1] + np.arange(STEP, HEADING, STEP)[:, None] * _heading(kept)
    brightness, background = brightness_along(volume, kept[-round(PROFILE_WINDOW / STEP) :])
    light = ndimage.gaussian_filter1d(volume.at(ahead), 2) - background
    on_it = (light > brightness[-1] / 2) & in_box(ahead, volume.bounds)
    count = int(np.append(on_it, False).argmin())
    return np.vstack([kept, ahead[:count]]) if count * STEP > TIP / 2 else points


def _joined(points: Floats, earlier: Sequence[Shaft]) -> tuple[Floats, int | None]:
    """The line from the earlier shaft that one of its ends heads for, and that one's index."""
    span = points[-1] - points[0]
    points = points if span[np.abs(span).argmax()] > 0 else points[::-1]
    best: tuple[Floats, int | None] = points, None
    least = WORST_FORK
    for whole, (index, shaft) in product((points, points[::-1]), enumerate(earlier)):
        if lengths((shaft.points - whole[0]) * FORK_WEIGHTS).min() > WORST_FORK / (1 - STRAIGHT_ON):
            continue
        # Close to another shaft, a line is as likely to follow that one's spines.
        start = whole[: min(round(2 * HEADING / STEP), len(whole) // 2 + 1)]
        gaps = cdist(start * FORK_WEIGHTS, shaft.points * FORK_WEIGHTS).min(axis=1)
        line = whole[np.flatnonzero(gaps < FORK_ZONE).max(initial=0) :]
        offsets = (shaft.points - line[0]) * FORK_WEIGHTS
        costs = lengths(offsets) - STRAIGHT_ON * offsets @ unit(_heading(line[::-1]) * FORK_WEIGHTS)
        if costs.min() < least:
            best = np.vstack([shaft.points[costs.argmin()], line]), index
            least = costs.min() - TIP  # In a near tie the earlier, brighter shaft is the parent.
    return resampled(best[0], distances_along(best[0])), best[1]


def _in_one(parent: Shaft, child: Shaft) -> Floats | None:
    """The line of both shafts, if the child only carries the parent on from a free end."""
    for way in (1, -1) if parent.parent is None else (1,):
        line, brightness = parent.points[::way], parent.brightness[::way]
        fork = lengths(line - child.points[0]).argmin()
        at_the_end = (len(line) - fork) * STEP < HEADING
        alike = 0.5 < np.median(child.brightness) / brightness[fork] < 2
        if at_the_end and alike and _heading(line) @ _heading(child.points[::-1]) < -0.5:
            return _smoothed(np.vstack([line[:fork], child.points])[::way])
    return None


def _measured(volume: Volume, points: Floats, parent: int | None) -> Shaft:
    brightness, background = brightness_along(volume, points)
    _, across, over = frames(points)
    sideways, upward = (
        _running_median(_profiles(volume, points, *way), PROFILE_WINDOW) - background
        for way in ((across, SIDEWAYS), (over, UPWARD))
    )
    inner, radii, outer = (_widths(sideways, SIDEWAYS, s).mean(axis=0) for s in (0.75, 0.5, 0.25))
    depths = _widths(upward, UPWARD, 0.5).mean(axis=0)
    brightness = np.maximum(brightness, 0.1 * np.abs(brightness).mean() + 1e-30)
    edge = float(np.median(outer - inner))
    return Shaft(points, radii, depths, brightness, background, edge, parent)


def _profiles(volume: Volume, points: Floats, directions: Floats, offsets: Floats) -> Floats:
    """The values, (n, m), at m offsets in a direction from each point, smoothed along the line."""
    values = volume.at(points[:, None] + offsets[:, None] * directions[:, None])
    return ndimage.gaussian_filter(values, (2.0, 0.6))


def _widths(profiles: Floats, offsets: Floats, share: float) -> Floats:
    """How far to either side, (2, n), (n, m) profiles fall to a share of their middle value."""
    middle, rows, widths = len(offsets) // 2, np.arange(len(profiles)), []
    for half in (profiles[:, middle::-1], profiles[:, middle:]):
        excess = half - share * np.abs(half[:, :1])
        excess[:, -1] = np.minimum(excess[:, -1], 0)
        first = (excess[:, 1:] <= 0).argmax(axis=1)
        inside, outside = excess[rows, first], excess[rows, first + 1]
        widths.append(first + (inside / np.maximum(inside - outside, 1e-30)).clip(0, 1))
    return np.maximum(widths, 0.5) * (offsets[1] - offsets[0])


def _running_median(values: Floats, window: float) -> Floats:
    """The medians along the first axis, over a window in µm."""
    size = round(window / STEP)
    # SciPy has a fast way for one dimension only.
    return np.apply_along_axis(ndimage.median_filter, 0, values, size, mode="mirror")
