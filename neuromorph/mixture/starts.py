"""Where a restart begins: a k-means partition from greedy k-means++ seeds.

An angle enters as its cosine and sine, so the partition does not depend on where its zero lies.
scikit-learn's k-means takes longer to import and set up than a whole fit of a small table.
"""

import numpy as np

from neuromorph.arrays import Floats
from neuromorph.mixture.collapse import refilled
from neuromorph.mixture.observations import Observations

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
