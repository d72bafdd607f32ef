"""How distinct the clusters are: certainty, overlap, spread and divergences."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import softmax

from neuromorph.arrays import Floats, Ints
from neuromorph.explain.clustered import Clustered
from neuromorph.explain.projection import classical_scaling, cluster_means
from neuromorph.explain.scoring import stratified_folds
from neuromorph.mixture.model import ClusterModel
from neuromorph.mixture.stability import placement

FOLDS = 5
# Keeps a cluster of equal rows from having no variance; the points' own variance is 1.
MIN_VARIANCE = 1e-6


@dataclass(frozen=True)
class Separation:
    """Measures between clusters, each (k, k).

    `overlap[p, q]` is the chance that a held-out member of p is taken for one of q rather than p.
    `certainty` (6, k) is the share of such members that stay in their cluster with a probability
    above each level. Both come from the model's refits if `by_refits`, and else from Gaussians.
    `kullback_leibler[p, q]` is KL(p ‖ q). `bhattacharyya` is None if the model has no formula for
    it. `log10_determinant` (k,) is that of each cluster's covariance, on a standardised scale.
    """

    overlap: Floats
    certainty: Floats
    kullback_leibler: Floats
    bhattacharyya: Floats | None
    log10_determinant: Floats
    by_refits: bool = False

    @property
    def distances(self) -> Floats:
        """The Bhattacharyya distances, or failing those the mean of the two divergences."""
        if self.bhattacharyya is None:
            return (self.kullback_leibler + self.kullback_leibler.T) / 2
        return self.bhattacharyya

    @property
    def places(self) -> Floats:
        """The clusters on a plane (k, 2), by multidimensional scaling of the `distances`."""
        # Both measures grow as the square of the gap between two means.
        return classical_scaling(np.sqrt(self.distances.clip(0)))


def separation_in_model(
    data: Clustered, model: ClusterModel, components: Ints, rng: np.random.Generator
) -> Separation:
    """The separation of the model's `components`. Its own rows, or its draws, would flatter it."""
    among, bhattacharyya = np.ix_(components, components), model.bhattacharyya()
    if held := model.held_out:
        overlap = np.array(held.overlap, float)[among]
        certainty = np.array(held.certainty, float)[:, components]
    else:
        overlap, certainty = _cross_validated(data, rng)
    return Separation(
        overlap,
        certainty,
        model.kullback_leibler()[among],
        None if bhattacharyya is None else bhattacharyya[among],
        _log_determinant(model.covariances()[components]) / np.log(10),
        by_refits=bool(held),
    )


def separation_in_table(data: Clustered, rng: np.random.Generator) -> Separation:
    """The separation of one Gaussian fitted to each cluster's members."""
    means, covariances = _gaussians(data.points, data.labels)
    log_determinants = _log_determinant(covariances)
    kullback_leibler, bhattacharyya = np.zeros((2, len(means), len(means)))
    for q, (mean, covariance) in enumerate(zip(means, covariances, strict=True)):
        gaps, halfway = means - mean, (covariances + covariance) / 2
        precision = np.linalg.inv(covariance)
        expected = (covariances * precision).sum(axis=(1, 2)) + (gaps @ precision * gaps).sum(1)
        kullback_leibler[:, q] = (expected - len(mean) + log_determinants[q] - log_determinants) / 2
        apart = (gaps * np.linalg.solve(halfway, gaps[..., None])[..., 0]).sum(axis=1)
        unlike = _log_determinant(halfway) - (log_determinants + log_determinants[q]) / 2
        bhattacharyya[:, q] = apart / 8 + unlike / 2
    np.fill_diagonal(kullback_leibler, 0)
    held_out = _cross_validated(data, rng)
    return Separation(*held_out, kullback_leibler, bhattacharyya, log_determinants / np.log(10))


def sure_members(data: Clustered, separation: Separation, is_given: bool) -> Ints:
    """How many members of each cluster are in it with a probability above each level: (6, k).

    Probabilities that are given by another program are taken at their word.
    """
    shares = separation.certainty
    if is_given and data.probabilities is not None:
        shares = placement(data.labels, data.probabilities)[1]
    return np.rint(np.nan_to_num(shares) * data.sizes).astype(int)


def total_variance(data: Clustered) -> Floats:
    """Each cluster's variance summed over the features, of which each has 1 overall: (k,)."""
    members = (data.points[data.labels == k] for k in range(len(data.clusters)))
    return np.array([points.var(axis=0).sum() for points in members])


def _gaussians(points: Floats, labels: Ints) -> tuple[Floats, Floats]:
    """Means (k, d) and covariances (k, d, d) that stay sound with fewer members than columns.

    Each covariance borrows d rows' worth of the pooled one, which borrows as much of a sphere.
    """
    means, d = cluster_means(points, labels), points.shape[1]
    residuals = points - means[labels]
    scatters = np.array([(own := residuals[labels == k]).T @ own for k in range(len(means))])
    freedom = np.bincount(labels) - 1
    variance = max(np.trace(scatters.sum(axis=0)) / (d * max(freedom.sum(), 1)), MIN_VARIANCE)
    pooled = (scatters.sum(axis=0) + d * variance * np.eye(d)) / (freedom.sum() + d)
    return means, (scatters + d * pooled) / (freedom + d)[:, None, None]


def _cross_validated(data: Clustered, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The overlap and certainty of real members. A cluster of one has none to hold out: NaN."""
    fold = np.where(data.sizes[data.labels] > 1, stratified_folds(data.labels, FOLDS, rng), -1)
    scores = np.zeros((len(fold), len(data.clusters)))
    for held in (fold == index for index in range(FOLDS)):
        gaussians = zip(*_gaussians(data.points[~held], data.labels[~held]), strict=True)
        densities = [_log_density(data.points[held], *gaussian) for gaussian in gaussians]
        scores[held] = np.column_stack(densities) + np.log(data.sizes)
    return placement(data.labels[fold >= 0], softmax(scores[fold >= 0], axis=1))


def _log_density(points: Floats, mean: Floats, covariance: Floats) -> Floats:
    """A Gaussian's log density (n,), less the constant that all of that dimension share."""
    factor = np.linalg.cholesky(covariance)
    whitened = solve_triangular(factor, (points - mean).T, lower=True)
    return -(whitened**2).sum(axis=0) / 2 - np.log(np.diag(factor)).sum()


def _log_determinant(matrices: Floats) -> Floats:
    return np.linalg.slogdet(matrices)[1]
