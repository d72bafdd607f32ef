"""How often each cluster comes back when the model is fitted afresh to part of the rows.

This is Hennig's (2007) cluster-wise stability. The rows are drawn without replacement, since the
repeated rows of a bootstrap would themselves look like tight clusters. A refit knows nothing of the
original fit: started from it, a model with many columns would keep any partition at all.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from neuromorph.arrays import Floats, Ints
from neuromorph.mixture.collapse import most_clusters
from neuromorph.mixture.observations import Observations
from neuromorph.mixture.plan import Plan
from neuromorph.mixture.search import fit_mixture

SHARE = 0.8
# Hennig's threshold: a cluster that is matched less well than this has not come back.
RECOVERED = 0.75


@dataclass(frozen=True)
class Stability:
    """A cluster's mean Jaccard index with its best match, and the share of refits that found it."""

    jaccard: float
    recovered: float


@dataclass(frozen=True, eq=False)
class Refit:
    """What one refit found.

    `jaccards` (K,) is NaN for a cluster that had no row in the draw. `log_densities` (n,) are those
    of the rows that were held out, and NaN for the others.
    """

    jaccards: Floats
    log_densities: Floats


def can_refit(rows: int, clusters: int) -> bool:
    """Whether a draw from so many rows could fill the clusters. If not, a refit proves nothing."""
    return most_clusters(round(SHARE * rows)) >= clusters


def refit(
    observations: Observations, labels: Ints, plan: Plan, clusters: int, rng: np.random.Generator
) -> Refit:
    """Fit a random share of the rows, and compare the result with their original (n,) labels."""
    drawn = rng.permutation(len(labels))[: round(SHARE * len(labels))]
    fit = fit_mixture(observations.take(drawn), plan, clusters, rng)
    if fit is None:
        return Refit(np.zeros(clusters), np.full(len(labels), np.nan))
    memberships, log_densities = fit.mixture.posterior(observations)
    log_densities[drawn] = np.nan
    found = memberships.argmax(axis=0)
    return Refit(best_jaccards(labels[drawn], found[drawn], clusters), log_densities)


def best_jaccards(labels: Ints, found: Ints, clusters: int) -> Floats:
    """Each original cluster's Jaccard index with the found one that is most like it: (K,)."""
    both = np.bincount(labels * clusters + found, minlength=clusters**2).reshape(clusters, -1)
    either = both.sum(axis=1, keepdims=True) + both.sum(axis=0) - both
    return np.where(both.any(axis=1), (both / np.maximum(either, 1)).max(axis=1), np.nan)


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
