"""The Kullback-Leibler divergence between two samples of angles, from nearest neighbours."""

import numpy as np
from scipy.spatial import KDTree

from neuromorph.arrays import Bools, Floats
from neuromorph.errors import InputError

NEIGHBOURS = 5
SHUFFLES = 199
# The shuffle test repeats the estimate many times, so it takes only this many rows a sample.
MOST_SHUFFLED_ROWS = 1000
# It looks this many times farther down the list of neighbours than it expects to need.
REACH = 4
# Radians. Closer values are one value, stored twice with a rounding error.
SAME_ANGLE = 1e-9
TURN = 2 * np.pi


def divergence(
    first: Floats, second: Floats, rng: np.random.Generator, neighbours: int = NEIGHBOURS
) -> float:
    """KL(first ‖ second) in nats, from (n, d) and (m, d) radians (Pérez-Cruz, 2008).

    Distances go the short way round each circle. The estimate is noisy, and may be a little
    negative for like samples. `rng` only separates angles that were rounded to the same value.
    """
    _require_rows(first, second, neighbours)
    if np.array_equal(first, second):
        # One sample given twice is not two samples: every row would find itself as a neighbour.
        return 0.0
    return _estimate(_unrounded(first, rng), _unrounded(second, rng), neighbours)


def shuffle_p_value(
    first: Floats, second: Floats, rng: np.random.Generator, neighbours: int = NEIGHBOURS
) -> float:
    """How often rows dealt at random into two samples diverge, both ways, as much as these do."""
    _require_rows(first, second, neighbours)
    rows = max(MOST_SHUFFLED_ROWS, neighbours + 1)
    first, second = (rng.permutation(_unrounded(x, rng))[:rows] for x in (first, second))
    pooled = np.concatenate([first, second])
    # Dealing moves no row, so the neighbours are found once.
    reach = min(REACH * neighbours * len(pooled) // min(len(first), len(second)), len(pooled) - 1)
    distances, nearest = KDTree(pooled, boxsize=TURN).query(pooled, range(2, reach + 2))
    log_distances = np.log(np.maximum(distances, SAME_ANGLE))

    def both_ways(in_first: Bools) -> float:
        alike = in_first[nearest] == in_first[:, None]
        own, other = (_kth(log_distances, among, neighbours) for among in (alike, ~alike))
        return float((other - own)[in_first].mean() + (other - own)[~in_first].mean())

    as_given = np.arange(len(pooled)) < len(first)
    observed = both_ways(as_given)
    as_large = sum(both_ways(rng.permutation(as_given)) >= observed for _ in range(SHUFFLES))
    return (as_large + 1) / (SHUFFLES + 1)


def _kth(values: Floats, among: Bools, k: int) -> Floats:
    """The k-th marked value in each row of (n, m) values, or the last if fewer are marked."""
    return values[np.arange(len(values)), (among.cumsum(axis=1)[:, :-1] < k).sum(axis=1)]


def _estimate(first: Floats, second: Floats, neighbours: int) -> float:
    """The estimate itself, for angles in [0, 2π)."""
    own, _ = KDTree(first, boxsize=TURN).query(first, [neighbours + 1])
    other, _ = KDTree(second, boxsize=TURN).query(first, [neighbours])
    log_ratio = np.log(np.maximum(other, SAME_ANGLE) / np.maximum(own, SAME_ANGLE)).mean()
    return float(first.shape[1] * log_ratio + np.log(len(second) / (len(first) - 1)))


def _unrounded(angles: Floats, rng: np.random.Generator) -> Floats:
    """Angles in [0, 2π), each spread over the step to which its column was rounded."""
    steps = np.array([_rounding_step(column) for column in (angles % TURN).T])
    # The remainder of a tiny negative number rounds to 2π itself, which the tree refuses.
    return (angles + steps * rng.uniform(-0.5, 0.5, angles.shape)) % TURN % TURN


def _rounding_step(column: Floats) -> float:
    """The least gap between different values, or 0 if no value repeats or all are equal."""
    gaps = np.diff(np.sort(column))
    apart = gaps > SAME_ANGLE
    return float(gaps[apart].min()) if apart.any() and not apart.all() else 0.0


def _require_rows(first: Floats, second: Floats, neighbours: int) -> None:
    if first.shape[1] != second.shape[1]:
        raise InputError(
            f"one sample has {first.shape[1]} angles a row and the other {second.shape[1]}. "
            "Choose the same number with --columns."
        )
    fewest = min(len(first), len(second))
    if fewest <= neighbours:
        raise InputError(
            f"comparing by {neighbours} neighbours needs more than {neighbours} rows in each "
            f"sample, and one has {fewest}. Give more rows, or lower --neighbours."
        )
