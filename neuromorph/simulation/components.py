"""The density that is sampled: a few Student components to each cluster, over normal scores.

People read the clusters, so they are few. A cluster is seldom one bell, though, and its rows are
now and then extreme in many columns at once. Several components with long tails allow for both.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from neuromorph.arrays import Floats, Ints

# Degrees of freedom of each component.
FREEDOM = 30
ROUNDS = 20
ROWS_PER_COORDINATE = 5
LEAST_ROWS = 60
MOST_COMPONENTS = 12
# A component's spread starts from that of its cluster, with this many rows' weight a coordinate.
PRIOR_ROWS = 0.5
# Keeps a column that repeats another from making a spread singular.
RIDGE = 1e-6


@dataclass(frozen=True, eq=False)
class Components:
    """m components over d coordinates.

    `clusters`, (m,), says whose each is, from 0, and `shares`, (m,), add up to 1 in each cluster.
    `means` is (m, d). `factors`, (m, d, d), are the Cholesky factors of the spreads.
    """

    clusters: Ints
    shares: Floats
    means: Floats
    factors: Floats
    freedom: float

    def pick(self, mix: Floats, count: int, rng: np.random.Generator) -> Ints:
        """Components at random, for clusters in the proportions `mix`, (K,)."""
        chances = mix[self.clusters] * self.shares
        return rng.choice(len(chances), count, p=chances / chances.sum())

    def draw(self, picked: Ints, rng: np.random.Generator) -> Floats:
        """One point from each of the picked components: (n, d)."""
        points = rng.standard_normal((len(picked), self.means.shape[1]))
        points *= np.sqrt(self.freedom / rng.chisquare(self.freedom, (len(picked), 1)))
        for component in np.unique(picked):
            own = picked == component
            points[own] = self.means[component] + points[own] @ self.factors[component].T
        return points


def fit_components(
    clusters: Sequence[Floats], series: Sequence[int], rng: np.random.Generator
) -> Components:
    """Components for the normal scores of each cluster's rows, (n, d), in `series` of columns."""
    pooled = _pooled_spread(clusters, series)
    fits = [_fit_cluster(rows, pooled, rng) for rows in clusters]
    owners = np.repeat(np.arange(len(fits)), [len(shares) for shares, _, _ in fits])
    shares, means, factors = map(np.concatenate, zip(*fits, strict=True))
    return Components(owners, shares, means, factors, FREEDOM)


def _pooled_spread(clusters: Sequence[Floats], series: Sequence[int]) -> Floats:
    """The covariance within clusters, (d, d), drawn toward one in which only neighbours are tied.

    Six somas span five directions. Without this, every draw would be a blend of those six.
    """
    offsets = np.vstack([rows - rows.mean(axis=0) for rows in clusters])
    scatter, freedom = offsets.T @ offsets, len(offsets) - len(clusters)
    scale = np.sqrt((np.diag(scatter) + 1) / (freedom + 1))
    ties = np.diag(scatter, 1) / (freedom + 1) / (scale[:-1] * scale[1:])
    chains = []
    for size, end in zip(series, np.cumsum(series), strict=True):
        tie = ties[end - size : end - 1].mean() if size > 1 else 0.0
        chains.append(tie ** np.abs(np.subtract.outer(np.arange(size), np.arange(size))))
    weight = len(scatter) / 2
    return (scatter + weight * block_diag(*chains) * np.outer(scale, scale)) / (freedom + weight)


def _fit_cluster(
    rows: Floats, pooled: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """The shares, means and factors of one cluster's components."""
    count, width = rows.shape
    offsets = rows - rows.mean(axis=0)
    spread = (offsets.T @ offsets + width / 2 * pooled) / (count - 1 + width / 2)
    parts = min(round(count / max(ROWS_PER_COORDINATE * width, LEAST_ROWS)), MOST_COMPONENTS)
    if parts > 1:
        return _expect_and_maximise(rows, _first_memberships(rows, parts, rng), spread)
    # Half a row at the population's centre keeps a cluster of one from being a copy of that row.
    mean = rows.sum(axis=0) / (count + 0.5)
    return np.ones(1), mean[None], _factor(spread * (FREEDOM - 2) / FREEDOM)[None]


def _first_memberships(rows: Floats, parts: int, rng: np.random.Generator) -> Floats:
    """Each row, mostly, to the nearest of a few rows taken at random: (parts, n)."""
    seeds = rows[rng.choice(len(rows), parts, replace=False)]
    nearest = (rows @ seeds.T - (seeds**2).sum(axis=1) / 2).argmax(axis=1)
    return 0.9 * np.eye(parts)[:, nearest] + 0.1 / parts


def _expect_and_maximise(
    rows: Floats, memberships: Floats, spread: Floats
) -> tuple[Floats, Floats, Floats]:
    """EM for Student components (Peel and McLachlan 2000), each drawn toward `spread`."""
    power, pull = FREEDOM + rows.shape[1], memberships
    prior = PRIOR_ROWS * rows.shape[1]
    for _ in range(ROUNDS):
        counts = memberships.sum(axis=1)
        means = (pull @ rows + rows.mean(axis=0)) / (pull.sum(axis=1, keepdims=True) + 1)
        factors, distances = np.empty((len(means), *spread.shape)), np.empty(pull.shape)
        for part, mean in enumerate(means):
            offsets = rows - mean
            scatter = (offsets.T * pull[part]) @ offsets + prior * spread
            factors[part] = _factor(scatter / (counts[part] + prior))
            whitened = offsets @ np.linalg.inv(factors[part]).T
            distances[part] = np.einsum("ij,ij->i", whitened, whitened)
        heights = np.log(counts) - np.log(factors.diagonal(axis1=1, axis2=2)).sum(axis=1)
        joint = heights[:, None] - power / 2 * np.log1p(distances / FREEDOM)
        memberships = np.exp(np.maximum(joint - joint.max(axis=0), -100))
        memberships /= memberships.sum(axis=0)
        pull = memberships * power / (FREEDOM + distances)
    return counts / counts.sum(), means, factors


def _factor(spread: Floats) -> Floats:
    return np.linalg.cholesky(spread + RIDGE * np.eye(len(spread)))
