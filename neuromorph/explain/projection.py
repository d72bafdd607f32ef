"""Flat pictures of the rows, and of the distances between the clusters."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import eigh
from scipy.special import ndtri

from neuromorph.arrays import Floats, Ints
from neuromorph.explain.clustered import Clustered, standardised

# With fewer rows a dimension than this, discriminant axes would pull even random labels apart.
ROWS_A_DIMENSION = 20
# Added to the variances, which are near 1, so that repeated columns leave the matrix invertible.
RIDGE = 1e-3


@dataclass(frozen=True)
class Projection:
    """The rows' `places` (n, 2), on axes called `discriminant` or `principal component`."""

    places: Floats
    axis: str


def project(data: Clustered) -> Projection:
    """The two axes that best separate the clusters, or for few rows, those of most variance."""
    points = normal_points(data)
    total = points.T @ points / len(points)
    if len(data.clusters) < 3 or len(points) < ROWS_A_DIMENSION * len(total):
        return Projection(_on_leading_axes(points, eigh(total)[1]), "principal component")
    means = cluster_means(points, data.labels)
    between = (means.T * data.sizes) @ means / len(points)
    within = total - between + RIDGE * np.eye(len(total))
    return Projection(_on_leading_axes(points, eigh(between, within)[1]), "discriminant")


def classical_scaling(distances: Floats) -> Floats:
    """Torgerson's places (k, 2), whose distances come closest to the symmetric (k, k) given."""
    centring = np.eye(len(distances)) - 1 / len(distances)
    spreads, axes = eigh(-centring @ distances**2 @ centring / 2)
    return _on_leading_axes(axes * np.sqrt(spreads.clip(0)), np.eye(len(distances)))


def cluster_means(points: Floats, labels: Ints) -> Floats:
    """The mean (k, d) of the points (n, d) of each label."""
    return np.array([points[labels == k].mean(axis=0) for k in range(labels.max() + 1)])


def normal_points(data: Clustered) -> Floats:
    """The rows as points in which each number is its normal quantile, which tames long tails."""
    frame = pd.DataFrame(data.values)
    scores = ndtri(((frame.rank() - 0.5) / frame.count()).to_numpy())
    return standardised(np.where(data.periods > 0, data.values, scores), data.periods)


def _on_leading_axes(points: Floats, ascending_axes: Floats) -> Floats:
    """The points on the last two axes, or on one and 0. The farthest point fixes each sign."""
    places = points @ ascending_axes[:, :-3:-1]
    farthest = places[np.abs(places).argmax(axis=0), np.arange(places.shape[1])]
    return np.pad(places * np.where(farthest < 0, -1, 1), [(0, 0), (0, 2 - places.shape[1])])
