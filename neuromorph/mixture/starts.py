"""Partitions for EM to start from: a fresh one, one after a collapse, and one with a cluster moved.

A restart begins with k-means from greedy k-means++ seeds. An angle enters as its cosine and sine,
so nothing depends on where its zero lies. scikit-learn's k-means takes longer to import and set up
than a whole fit of a small table.

EM can shift a cluster but never make it jump. So a cluster that the others could best do without
is dissolved, a new one is opened where rows fit badly or round a random row, and EM goes on.
"""

import math

import numpy as np

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.mixture.mixture import Mixture, normalised
from neuromorph.mixture.moments import distinct_sizes
from neuromorph.mixture.observations import Observations

# A cluster of fewer distinct rows has collapsed. It stands for three, less what a soft
# membership leaks to other clusters.
_MIN_CLUSTER_ROWS = 2.5


def most_clusters(rows: int) -> int:
    """The largest number of clusters that so many rows can fill."""
    return rows // math.ceil(_MIN_CLUSTER_ROWS)


def has_collapsed(observations: Observations, memberships: Floats) -> bool:
    """Whether one of several clusters has too few distinct rows in these (K, n) memberships."""
    sizes = distinct_sizes(observations, memberships)
    return len(sizes) > 1 and bool(sizes.min() < _MIN_CLUSTER_ROWS)


def refilled(observations: Observations, memberships: Floats) -> Floats:
    """A hard (K, n) partition in which each collapsed cluster has taken half of the largest."""
    labels, clusters = memberships.argmax(axis=0), len(memberships)
    for starved in np.flatnonzero(distinct_sizes(observations, memberships) < _MIN_CLUSTER_ROWS):
        pair = starved, np.bincount(labels).argmax()
        rows = np.flatnonzero(np.isin(labels, pair))
        halves = np.array_split(rows[_along_longest_axis(observations.points[rows])], 2)
        labels[halves[0]], labels[halves[1]] = pair
    return (labels == np.arange(clusters)[:, None]).astype(float)


def _along_longest_axis(points: Floats) -> Ints:
    centred = points - points.mean(axis=0)
    along = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1]
    # An eigenvector's sign is arbitrary, and must not decide who gets the middle row.
    return np.argsort(along * np.sign(along[0]), kind="stable")


# EM does the fine work, so k-means need not converge.
_LLOYD_STEPS = 10
_SEED_TRIALS = 4


def starting_memberships(
    observations: Observations, clusters: int, rng: np.random.Generator
) -> Floats:
    """A random hard partition: (K, n) of zeros and ones."""
    return refilled(observations, k_means(observations.points, clusters, rng))


def k_means(points: Floats, clusters: int, rng: np.random.Generator) -> Floats:
    """A partition of (n, d) points, as (K, n) zeros and ones. A part may be empty."""
    memberships = _nearest(points, _seeds(points, clusters, rng))
    for _ in range(_LLOYD_STEPS):
        sizes = memberships.sum(axis=1, keepdims=True)
        moved = _nearest(points, memberships @ points / np.maximum(sizes, 1))
        if np.array_equal(moved, memberships):
            break
        memberships = moved
    return memberships


def _seeds(points: Floats, clusters: int, rng: np.random.Generator) -> Floats:
    """Rows that lie far apart: each the best of a few, drawn by distance from those before."""
    norms = np.einsum("nt,nt->n", points, points)

    def squared_distances(rows: list[int]) -> Floats:
        return np.maximum(norms[rows, None] - 2 * points[rows] @ points.T + norms, 0.0)

    chosen = [int(rng.integers(len(points)))]
    nearest = squared_distances(chosen)[0]
    for _ in range(clusters - 1):
        running = np.cumsum(nearest)
        trials = np.searchsorted(running, rng.random(_SEED_TRIALS) * running[-1]).tolist()
        outcomes = np.minimum(nearest, squared_distances(trials))
        # Two rows that are each other's neighbour tie exactly, so rounding must not decide.
        best = np.argmin(outcomes.sum(axis=1).round(6))
        chosen.append(trials[best])
        nearest = outcomes[best]
    return points[chosen]


def _nearest(points: Floats, centres: Floats) -> Floats:
    closeness = centres @ points.T - (centres**2).sum(axis=1, keepdims=True) / 2
    return (closeness.argmax(axis=0) == np.arange(len(centres))[:, None]).astype(float)


# The cluster to dissolve is drawn from so many of the least missed.
_EXPENDABLE = 3
# The new cluster opens with a share of an average cluster's rows, drawn between these.
_OPENING_SHARES = 0.25, 0.75
_FEWEST_ROWS = 4


def relocated(
    observations: Observations, mixture: Mixture, to_misfits: bool, rng: np.random.Generator
) -> Floats:
    """The (K, n) memberships after moving one of the mixture's K > 1 clusters."""
    joint = mixture.log_joint(observations, rough=True)
    memberships, log_densities = normalised(joint)
    # Without a cluster a row keeps 1 − membership of its density; a sure member loses "much".
    losses = -np.log(np.maximum(1 - memberships, 1e-9)).sum(axis=1)
    dissolved = rng.choice(np.argsort(losses.round(3), kind="stable")[:_EXPENDABLE])
    others, _ = normalised(np.delete(joint, dissolved, axis=0))

    rows = len(observations) / mixture.clusters * rng.uniform(*_OPENING_SHARES)
    ranking = log_densities if to_misfits else _distances_from_a_row(observations.points, rng)
    opened = _lowest(ranking, max(round(rows), _FEWEST_ROWS))
    return np.vstack([others * ~opened, opened])


def _distances_from_a_row(points: Floats, rng: np.random.Generator) -> Floats:
    return ((points - rng.choice(points)) ** 2).sum(axis=1)


def _lowest(values: Floats, count: int) -> Bools:
    return values <= np.partition(values, count - 1)[count - 1]
