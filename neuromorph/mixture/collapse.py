"""Clusters that are left with too few rows: telling them, and giving them a new start."""

import math

import numpy as np

from neuromorph.arrays import Floats, Ints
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
