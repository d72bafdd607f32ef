"""Making real velocities fit to be modelled: tracking errors, and lengths read off a pixel grid."""

import numpy as np
from skimage.filters import threshold_otsu

from neuromorph.arrays import Bools, Floats

# A log-normal state passes this many standard deviations once in three million points.
FENCE_DEVIATIONS = 5.0
# At most this share of the moves in one direction are outliers. More of them are a state.
GREATEST_OUTLIER_SHARE = 0.08
# In log speed. Rounded speeds can have a median deviation of zero.
LEAST_LOG_SPREAD = 0.25
DEVIATIONS_PER_MAD = 1.4826
FEWEST_FOR_A_FENCE = 10
# Velocities lie on a grid if this share are within this many steps of a multiple of the step.
ON_GRID_SHARE = 0.95
GRID_TOLERANCE = 0.05
# A grid finer than this share of the median speed does no harm.
HARMLESS_STEP = 0.02


def outliers(velocities: Floats, max_speed: float | None) -> Bools:
    """Which of (n,) velocities are too fast to be real; each direction has its own limit."""
    if max_speed is not None:
        return np.abs(velocities) > max_speed
    growth, shrinking = velocities[velocities > 0], -velocities[velocities < 0]
    return (velocities > _fence(growth)) | (velocities < -_fence(shrinking))


def _fence(speeds: Floats) -> float:
    """The speed far above that of the moving state, found without fitting it."""
    if len(speeds) < FEWEST_FOR_A_FENCE:
        return np.inf
    ceiling = np.quantile(speeds, 1 - GREATEST_OUTLIER_SHARE, method="lower")
    moving = np.log(speeds[speeds >= threshold_otsu(np.minimum(speeds, ceiling))])
    centre = np.median(moving)
    spread = max(DEVIATIONS_PER_MAD * np.median(np.abs(moving - centre)), LEAST_LOG_SPREAD)
    return float(max(np.exp(centre + FENCE_DEVIATIONS * spread), ceiling))


def grid_step(velocities: Floats) -> float:
    """The step of which (n,) velocities are whole multiples, or 0 if there is none that matters."""
    speeds = np.abs(velocities[velocities != 0])
    step = np.median(speeds[speeds < 1.5 * speeds.min()])
    on_grid = np.abs(speeds / step - np.round(speeds / step)) < GRID_TOLERANCE
    coarse = step > HARMLESS_STEP * np.median(speeds)
    return float(step) if coarse and on_grid.mean() >= ON_GRID_SHARE else 0.0


def unrounded(velocities: Floats, step: float, rng: np.random.Generator) -> Floats:
    """Velocities spread evenly over their grid cells, so that no state can shrink onto one value.

    Rounding explains about as many zeros as the two cells beside zero hold. The rest stay exact.
    """
    spread = velocities + step * rng.uniform(-0.5, 0.5, len(velocities))
    beside = np.count_nonzero(np.round(np.abs(velocities) / step) == 1)
    spread[rng.permutation(np.flatnonzero(velocities == 0))[beside:]] = 0
    return spread
