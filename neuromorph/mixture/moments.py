"""Each cluster's sufficient statistics, guarded against too few rows.

A cluster with enough rows gets its plain maximum-likelihood statistics. One with fewer borrows
the missing rows' worth of spread from the average over all clusters, and that average, if the
whole table is too short, borrows from its own diagonal. Nothing here depends on a unit.
"""

from dataclasses import dataclass

import numpy as np

from neuromorph.arrays import Bools, Floats
from neuromorph.mixture.observations import Observations

# Rows from which a variance or a concentration can be trusted as it is.
ENOUGH_ROWS = 10
# A row with less membership than this is left out of a cluster's sums. Most rows are, in many
# dimensions, and that makes the M step several times faster.
_NEGLIGIBLE = 1e-6


@dataclass(frozen=True, eq=False)
class Moments:
    """Statistics of K clusters over the T = L + 2D terms."""

    sizes: Floats  # (K,) rows
    means: Floats  # (K, T)
    covariances: Floats  # (K, T, T)
    resultants: Floats  # (K, D) mean resultant length of each angle


def distinct_sizes(observations: Observations, memberships: Floats) -> Floats:
    """Rows in each cluster, where equal rows count for about one: (K, n) → (K,)."""
    return memberships.sum(axis=1) ** 2 / (memberships @ observations.copies + _NEGLIGIBLE)


def cluster_moments(observations: Observations, memberships: Floats, needed: int) -> Moments:
    """The statistics for (K, n) memberships, where a covariance needs `needed` rows."""
    sums = np.stack([_weighted_products(observations.design, row) for row in memberships])
    sizes = sums[:, -1, -1]
    means = sums[:, -1, :-1] / sizes[:, None]
    squares = sums[:, :-1, :-1] / sizes[:, None, None]
    covariances: Floats = squares - means[:, :, None] * means[:, None, :]

    linear = observations.linear.shape[1]
    distinct = distinct_sizes(observations, memberships)
    if distinct.min() < needed:
        pooled: Floats = np.average(covariances, axis=0, weights=sizes)
        alone = pooled * _same_variable(linear, observations.angles.shape[1])
        pooled = _blend(pooled, alone, (distinct.sum() - len(sizes)) / needed)
        covariances = _blend(covariances, pooled, distinct[:, None, None] / needed)

    resultants = np.hypot(*np.split(means[:, linear:], 2, axis=1))
    typical = sizes @ resultants / sizes.sum()
    resultants = _blend(resultants, typical, distinct[:, None] / ENOUGH_ROWS)
    # Noise of variance v shortens a mean resultant by exp(−v / 2).
    blur = np.exp(-np.split(observations.grain[linear:], 2)[0] / 2)
    covariances += np.diag(observations.grain)
    return Moments(sizes, means, covariances, np.minimum(resultants, blur))


def _weighted_products(design: Floats, weights: Floats) -> Floats:
    """The weighted sum of each design row's outer product with itself."""
    rows = np.flatnonzero(weights > _NEGLIGIBLE)
    scaled = design.take(rows, axis=0)
    scaled *= np.sqrt(weights[rows])[:, None]
    return scaled.T @ scaled


def _blend(own: Floats, borrowed: Floats, trust: Floats) -> Floats:
    share = np.clip(trust, 0.0, 1.0)
    return share * own + (1 - share) * borrowed


def _same_variable(linear: int, circular: int) -> Bools:
    """Which pairs of terms belong to one variable, as an angle's cosine and sine do: (T, T)."""
    variable = np.concatenate([np.arange(linear + circular), linear + np.arange(circular)])
    return variable[:, None] == variable
