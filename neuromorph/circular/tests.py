"""Hypothesis tests on angles in radians, as Mardia and Jupp (2000) give them."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, nan

import numpy as np
from scipy.special import chdtrc, fdtrc

from neuromorph.arrays import Floats
from neuromorph.circular.von_mises import approximate_concentration

# The mean resultant length at a concentration of 1, below which Watson and Williams's F is too
# often significant.
MIN_RESULTANT = 0.45
# From this many angles on, the Rayleigh statistic needs no correction for a small sample.
LARGE_SAMPLE = 50
# Per angle, the rounding error of a resultant length.
ROUNDING = 1e-14


@dataclass(frozen=True)
class Significance:
    """A test's statistic and p-value, both NaN if the data allow no test."""

    statistic: float = nan
    p_value: float = nan


def rayleigh(angles: Floats) -> Significance:
    """Whether the angles (n,) prefer a direction. The statistic is their mean resultant length."""
    n = len(angles)
    length = _resultant(angles) / n
    z = n * length**2
    correction = (2 * z - z**2) / (4 * n) - (24 * z - 132 * z**2 + 76 * z**3 - 9 * z**4) / (
        288 * n**2
    )
    p_value = np.exp(-z) * (1 + correction * (n < LARGE_SAMPLE))
    return Significance(length, float(np.clip(p_value, 0, 1)))


def watson_williams(samples: Sequence[Floats]) -> Significance:
    """Whether the samples share one mean direction, by an F statistic.

    It assumes von Mises samples of one concentration, high enough for `are_concentrated`.
    """
    pooled = np.concatenate(samples)
    n, k = len(pooled), len(samples)
    within, overall = sum(map(_resultant, samples)), _resultant(pooled)
    if n <= k or n - overall < n * ROUNDING:
        return Significance()
    if n - within < n * ROUNDING:
        return Significance(inf, 0.0)
    correction = 1 + 3 / (8 * float(approximate_concentration(overall / n)))
    f = correction * (n - k) * max(within - overall, 0) / ((k - 1) * (n - within))
    return Significance(f, float(fdtrc(k - 1, n - k, f)))


def watson_wheeler(samples: Sequence[Floats]) -> Significance:
    """Whether the samples share one distribution, by their ranks round the circle.

    It assumes nothing of their spread. Tied angles share their mean rank.
    """
    pooled = np.concatenate(samples) % (2 * np.pi)
    ordered, sizes = np.sort(pooled), np.array([len(sample) for sample in samples])
    ranks = (ordered.searchsorted(pooled) + ordered.searchsorted(pooled, "right")) / 2
    scores = np.exp(2j * np.pi * ranks / len(pooled))
    # Without ties the scores sum to 0; with them, what every sample shares must not count.
    sums = np.abs([part.sum() for part in np.split(scores - scores.mean(), sizes.cumsum()[:-1])])
    if len(samples) == 2:
        w = 2 * (len(pooled) - 1) * sums[0] ** 2 / sizes.prod()
    else:
        w = 2 * (sums**2 / sizes).sum()
    return Significance(float(w), float(chdtrc(2 * (len(samples) - 1), w)))


def are_concentrated(samples: Sequence[Floats]) -> bool:
    """Whether the samples gather closely enough round their means for `watson_williams`."""
    return sum(map(_resultant, samples)) >= MIN_RESULTANT * sum(map(len, samples))


def _resultant(angles: Floats) -> float:
    return float(np.hypot(np.cos(angles).sum(), np.sin(angles).sum()))
