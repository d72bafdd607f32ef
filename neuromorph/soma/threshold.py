"""Splitting numbers into a low and a high group by a mixture of two Gaussians."""

import numpy as np

from neuromorph.arrays import Floats

# The fit runs on a histogram, so its cost does not grow with the number of values.
BINS = 128
MOST_STEPS = 500
# The fit has settled when no mean moves by more than this share of a bin.
SETTLED = 1e-3
# The finest spread a group may have, in bins. Occlusion takes few distinct values, and a Gaussian
# would otherwise collapse onto one of them.
LEAST_SPREAD = 2.0


def two_gaussian_threshold(values: Floats) -> float:
    """The value between the two means at which both Gaussians are equally probable."""
    if np.ptp(values) <= 1e-9 * np.abs(values).max():
        return float(values.min())
    counts, edges = np.histogram(values, BINS)
    bins = np.arange(BINS) + 0.5
    high = (bins > np.average(bins, weights=counts)).astype(float)
    means = np.zeros(2)
    for _ in range(MOST_STEPS):
        weights = counts * np.array([1 - high, high]) + np.finfo(float).tiny
        sizes, previous = weights.sum(axis=1), means
        means = weights @ bins / sizes
        squares = (bins - means[:, None]) ** 2
        variances = np.maximum((weights * squares).sum(axis=1) / sizes, LEAST_SPREAD**2)
        scores = np.log(sizes / np.sqrt(variances))[:, None] - squares / (2 * variances[:, None])
        high = np.exp(scores[1] - np.logaddexp(*scores))
        if np.abs(means - previous).max() < SETTLED:
            break
    between = np.linspace(means[0], means[1], 8 * BINS)
    crossing = between[np.abs(np.interp(between, bins, scores[1] - scores[0])).argmin()]
    return float(np.interp(crossing, [0, BINS], edges[[0, -1]]))
