"""How distinct the clusters are: certainty, overlap, spread, divergences and typical members."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from neuromorph.arrays import Floats, Ints
from neuromorph.explain.clustered import Clustered
from neuromorph.explain.projection import classical_scaling, cluster_means
from neuromorph.explain.scoring import stratified_folds
from neuromorph.mixture.model import ClusterModel

CERTAINTY_LEVELS = (0.99, 0.9, 0.8, 0.7, 0.6, 0.5)
# Draws from each cluster, which resolve an overlap of 1% to within a tenth of itself.
DRAWS = 10_000
FOLDS = 5
# Keeps a cluster of equal rows from having no variance; the points' own variance is 1.
MIN_VARIANCE = 1e-6


@dataclass(frozen=True)
class Separation:
    """Measures between clusters, each (k, k).

    `overlap[p, q]` is the chance that a member of p is taken for one of q rather than p.
    `kullback_leibler[p, q]` is KL(p ‖ q). `bhattacharyya` is None if the model has no formula for
    it. `log10_determinant` (k,) is that of each cluster's covariance, on a standardised scale.
    """

    overlap: Floats
    kullback_leibler: Floats
    bhattacharyya: Floats | None
    log10_determinant: Floats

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
    model: ClusterModel, components: Ints, rng: np.random.Generator
) -> Separation:
    """The separation of the model's `components`, with Maitra and Melnykov's (2010) overlap."""
    overlap = np.eye(len(components))
    for row, component in enumerate(components):
        draws, _ = model.sample(DRAWS, rng, cluster=int(component))
        scores = model.cluster_log_densities(draws) + np.log(model.weights)
        overlap[row] += (scores[:, components] > scores[:, [component]]).mean(axis=0)
    among, bhattacharyya = np.ix_(components, components), model.bhattacharyya()
    return Separation(
        overlap,
        model.kullback_leibler()[among],
        None if bhattacharyya is None else bhattacharyya[among],
        _log_determinant(model.covariances()[components]) / np.log(10),
    )


def separation_in_table(data: Clustered, rng: np.random.Generator) -> Separation:
    """The separation of one Gaussian fitted to each cluster's members.

    Draws from such Gaussians would flatter them, so the overlap counts held-out members instead.
    """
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
    overlap = _held_out_overlap(data, rng)
    return Separation(overlap, kullback_leibler, bhattacharyya, log_determinants / np.log(10))


def certainty(data: Clustered) -> Ints | None:
    """How many members of each cluster are in it with a probability above each level: (6, k)."""
    if data.probabilities is None:
        return None
    own = data.probabilities[np.arange(len(data.labels)), data.labels]
    sure = (data.labels[own > level] for level in CERTAINTY_LEVELS)
    return np.array([np.bincount(labels, minlength=len(data.clusters)) for labels in sure])


def total_variance(data: Clustered) -> Floats:
    """Each cluster's variance summed over the features, of which each has 1 overall: (k,)."""
    members = (data.points[data.labels == k] for k in range(len(data.clusters)))
    return np.array([points.var(axis=0).sum() for points in members])


def typical_members(data: Clustered, count: int) -> tuple[Ints, ...]:
    """For each cluster, the rows nearest to its median, nearest first. Doubtful ones come last."""
    typical = []
    for k in range(len(data.clusters)):
        rows = np.flatnonzero(data.labels == k)
        distances = np.abs(data.points[rows] - np.median(data.points[rows], axis=0)).sum(axis=1)
        # A missing value sits at the centre, which must not make its row look typical.
        doubtful = np.isnan(data.values[rows]).any(axis=1)
        if data.probabilities is not None:
            doubtful |= data.probabilities[rows, k] <= CERTAINTY_LEVELS[1]
        typical.append(rows[np.lexsort((distances, doubtful))[:count]])
    return tuple(typical)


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


def _held_out_overlap(data: Clustered, rng: np.random.Generator) -> Floats:
    """The overlap (k, k) among real members. A cluster of one has none to hold out: NaN."""
    fold = np.where(data.sizes[data.labels] > 1, stratified_folds(data.labels, FOLDS, rng), -1)
    scores = np.zeros((len(fold), len(data.clusters)))
    for held in (fold == index for index in range(FOLDS)):
        gaussians = zip(*_gaussians(data.points[~held], data.labels[~held]), strict=True)
        densities = [_log_density(data.points[held], *gaussian) for gaussian in gaussians]
        scores[held] = np.column_stack(densities) + np.log(data.sizes)
    beaten = scores > scores[np.arange(len(fold)), data.labels, None]
    overlap = cluster_means(beaten.astype(float), data.labels)
    overlap[data.sizes < 2] = np.nan
    np.fill_diagonal(overlap, 1)
    return overlap


def _log_density(points: Floats, mean: Floats, covariance: Floats) -> Floats:
    """A Gaussian's log density (n,), less the constant that all of that dimension share."""
    factor = np.linalg.cholesky(covariance)
    whitened = solve_triangular(factor, (points - mean).T, lower=True)
    return -(whitened**2).sum(axis=0) / 2 - np.log(np.diag(factor)).sum()


def _log_determinant(matrices: Floats) -> Floats:
    return np.linalg.slogdet(matrices)[1]
