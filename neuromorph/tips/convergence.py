"""Rank-normalised split R-hat and effective sample size (Vehtari and others, 2021)."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from neuromorph.arrays import Floats


def split_r_hat(draws: Floats) -> float:
    """How much wider all (chains, draws) are than half a chain: 1 once the chains have mixed.

    It is the worse of two comparisons, of the chains' centres and of their widths.
    """
    return max(_r_hat(draws), _r_hat(np.abs(draws - np.median(draws))))


def effective_size(draws: Floats) -> float:
    """The number of independent draws that (chains, draws) correlated ones are worth."""
    if np.ptp(draws) == 0:
        return float(draws.size)
    halves = _normal_halves(draws)
    length = halves.shape[1]
    spectrum = np.fft.rfft(halves - halves.mean(axis=1, keepdims=True), 2 * length)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2)[:, :length].mean(axis=0) / length
    within, overall = _variances(halves)
    correlation = 1 - (within - covariance) / overall
    # Geyer's rule: sums of neighbouring lags are positive and falling until noise takes over.
    pairs = correlation[: length - length % 2].reshape(-1, 2).sum(axis=1)
    correlation_time = 2 * np.minimum.accumulate(np.maximum(pairs, 0)).sum() - 1
    return float(halves.size / max(correlation_time, 1 / np.log10(halves.size)))


def _r_hat(draws: Floats) -> float:
    if np.ptp(draws) == 0:
        return 1.0
    within, overall = _variances(_normal_halves(draws))
    return float(np.sqrt(overall / within))


def _normal_halves(draws: Floats) -> Floats:
    """Each half of each chain as a row, holding the normal scores of its ranks."""
    ranks = pd.Series(draws.ravel()).rank().to_numpy().reshape(draws.shape)
    scores = ndtri((ranks - 3 / 8) / (draws.size + 1 / 4))
    length = draws.shape[1] // 2
    return np.concatenate([scores[:, :length], scores[:, -length:]])


def _variances(halves: Floats) -> tuple[float, float]:
    """The variance within a row, and the estimate of the whole posterior's variance."""
    length = halves.shape[1]
    within = max(float(halves.var(axis=1, ddof=1).mean()), float(np.finfo(float).eps))
    return within, within * (length - 1) / length + float(halves.mean(axis=1).var(ddof=1))
