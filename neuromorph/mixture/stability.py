"""Refits to part of the rows: how often each cluster comes back, and how the other rows fare.

This is Hennig's (2007) cluster-wise stability. The rows are drawn without replacement, since the
repeated rows of a bootstrap would themselves look like tight clusters. A refit knows nothing of the
original fit: started from it, a model with many columns would keep any partition at all.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from neuromorph.arrays import Floats, Ints
from neuromorph.mixture.observations import Observations
from neuromorph.mixture.plan import Plan
from neuromorph.mixture.search import fit_mixture, fit_within
from neuromorph.mixture.starts import most_clusters
from neuromorph.mixture.types import cross_counts

SHARE = 0.8
# Hennig's threshold: a cluster that is matched less well than this has not come back.
RECOVERED = 0.75
CERTAINTY_LEVELS = (0.99, 0.9, 0.8, 0.7, 0.6, 0.5)


@dataclass(frozen=True)
class Stability:
    """A cluster's mean Jaccard index with its best match, and the share of refits that found it."""

    jaccard: float
    recovered: float


@dataclass(frozen=True, eq=False)
class Refit:
    """What one refit found, about the K original clusters and the n rows.

    `jaccards` (K,) is NaN for a cluster that had no row in the draw, and `agreement` is the
    adjusted Rand index. `log_densities` (n,) are NaN but for the h rows that were held out. Those
    have their original `labels` (h,), and their `probabilities` (h, K) under the refit.
    """

    jaccards: Floats
    agreement: float
    log_densities: Floats
    labels: Ints
    probabilities: Floats


@dataclass(frozen=True)
class HeldOut:
    """How rows fare under the refits that they took no part in.

    `overlap[p][q]` is the share of p's members that fit q better, and `certainty[i][p]` the share
    that are in p with a probability above the i-th of the `CERTAINTY_LEVELS`. Both are None for a
    cluster with no member held out. `agreement` is the refits' mean adjusted Rand index.
    """

    overlap: tuple[tuple[float | None, ...], ...]
    certainty: tuple[tuple[float | None, ...], ...]
    agreement: float

    @classmethod
    def of(cls, refits: Sequence[Refit]) -> "HeldOut | None":
        """The sum of the refits, or None if none of them placed a row."""
        if not any(len(one.labels) for one in refits):
            return None
        labels = np.concatenate([one.labels for one in refits])
        probabilities = np.concatenate([one.probabilities for one in refits])
        overlap, certainty = placement(labels, probabilities)
        agreement = float(np.mean([one.agreement for one in refits]))
        return cls(_stored(overlap), _stored(certainty), round(agreement, 3))


def can_refit(rows: int, clusters: int) -> bool:
    """Whether a draw from so many rows could fill the clusters. If not, a refit proves nothing."""
    return most_clusters(round(SHARE * rows)) >= clusters


def refit(
    observations: Observations,
    labels: Ints,
    types: Ints | None,
    plan: Plan,
    clusters: int,
    rng: np.random.Generator,
) -> Refit:
    """Fit a random share of the rows, and compare the result with their original (n,) labels.

    If the original clusters were fitted within (n,) `types`, so are these.
    """
    drawn, held = np.split(rng.permutation(len(labels)), [round(SHARE * len(labels))])
    sample = observations.take(drawn)
    fit = fit_mixture(sample, plan, clusters, rng)
    if fit and types is not None:
        found = fit.mixture.posterior(sample)[0].argmax(axis=0)
        fit = fit_within(sample, plan, types[drawn], found, clusters) or fit
    if fit is None:
        nobody = labels[:0], np.empty((0, clusters))
        return Refit(np.zeros(clusters), 0.0, np.full(len(labels), np.nan), *nobody)
    memberships, log_densities = fit.mixture.posterior(observations)
    log_densities[drawn] = np.nan
    both = cross_counts(labels[drawn], memberships.argmax(axis=0)[drawn], clusters)
    # Each new cluster speaks for the original one that gave it most rows.
    speaks_for = both.argmax(axis=0) == np.arange(clusters)[:, None]
    probabilities = (speaks_for @ memberships[: both.shape[1], held]).T
    best = np.where(both.any(axis=1), jaccards(both).max(axis=1), np.nan)
    return Refit(best, adjusted_rand(both), log_densities, labels[held], probabilities)


def jaccards(both: Ints) -> Floats:
    """The Jaccard index between the clusters of two partitions, from their cross counts."""
    return both / np.maximum(both.sum(axis=1, keepdims=True) + both.sum(axis=0) - both, 1)


def adjusted_rand(both: Ints) -> float:
    """How far two partitions agree, from their cross counts: 1 if they are equal, 0 by chance."""
    together, first, second, pairs = (
        float(np.sum(counts * (counts - 1.0)))
        for counts in (both, both.sum(axis=1), both.sum(axis=0), both.sum())
    )
    chance, most = first * second / max(pairs, 1), (first + second) / 2
    return 1.0 if most == chance else (together - chance) / (most - chance)


def placement(labels: Ints, probabilities: Floats) -> tuple[Floats, Floats]:
    """The overlap (K, K) and certainty (6, K) of `HeldOut`, from (n,) labels and (n, K) chances."""
    members = labels == np.arange(probabilities.shape[1])[:, None]
    own = probabilities[members.T]
    sizes = members.sum(axis=1, keepdims=True)
    shares = np.where(sizes > 0, members / sizes.clip(1), np.nan)
    overlap = shares @ (probabilities > own[:, None])
    np.fill_diagonal(overlap, 1)
    return overlap, (shares @ (own[:, None] > CERTAINTY_LEVELS)).T


def _stored(shares: Floats) -> tuple[tuple[float | None, ...], ...]:
    return tuple(tuple(None if np.isnan(x) else round(float(x), 5) for x in row) for row in shares)


def summarise(refits: Sequence[Refit]) -> tuple[Stability, ...]:
    """The stability of each cluster over the refits; empty if there are none."""
    by_cluster = np.transpose([one.jaccards for one in refits])
    known = [own[~np.isnan(own)] for own in by_cluster]
    return tuple(
        Stability(float(own.mean()), float((own >= RECOVERED).mean()))
        if len(own)
        else Stability(0.0, 0.0)
        for own in known
    )


def held_out_log_densities(refits: Sequence[Refit]) -> Floats:
    """For each row that was ever held out, its mean log density when it was."""
    table = np.transpose([one.log_densities for one in refits]).reshape(-1, len(refits) or 1)
    return np.nanmean(table[~np.isnan(table).all(axis=1)], axis=1)
