"""Rising maps, one for each column, that give drawn values the distribution of real ones."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from neuromorph.arrays import Floats, Ints

# A knot is the mean of at least this many rows, so that no row's own value is stored.
LEAST_ROWS = 3
# Knots lie evenly on the normal scale, which puts more of them in the tails.
_SHARES = ndtr(np.linspace(-3.5, 3.5, 29))
# Past the end knots a map runs straight on, by at most this share of its range times 1/√knots.
# With few rows the knots are few and well inside the population; with many they are at its edge.
OVERRUN = 1.2
# Each round of spacing leaves less of a cluster's bell on the far side of a gap.
SPACING_ROUNDS = 20
# A cluster's spread starts from that of all clusters, with the weight of this many rows.
PRIOR_ROWS = 5


@dataclass(frozen=True, eq=False)
class Margins:
    """Piecewise linear maps through the knots (`drawn`, `real`), each (d, knots) and rising."""

    drawn: Floats
    real: Floats

    def __call__(self, values: Floats) -> Floats:
        """Drawn values, (n, d), on the scale of the real ones."""
        mapped = [
            np.interp(*column) for column in zip(values.T, self.drawn, self.real, strict=True)
        ]
        low, high = self.drawn[:, 0], self.drawn[:, -1]
        beyond = (values - values.clip(low, high)) / np.maximum(high - low, 1e-12)
        most = OVERRUN / np.sqrt(self.real.shape[1])
        overrun = most * np.tanh(beyond / most) * (self.real[:, -1] - self.real[:, 0])
        return np.column_stack(mapped) + overrun


def match_margins(drawn: Floats, real: Floats) -> Margins:
    """The maps that take a large sample of `drawn` rows to the distribution of the `real` rows.

    Both have d columns. The real ones may have gaps.
    """
    cuts = _cuts(len(real))
    return Margins(_knots(drawn, cuts), _knots(real, cuts))


def normal_scores(values: Floats, rng: np.random.Generator) -> Floats:
    """Each column, (n, d), by rank, as a standard normal one. Ties and gaps fall at random."""
    scores = rng.standard_normal(values.shape)
    for column, score in zip(values.T, scores.T, strict=True):
        known = rng.permutation(np.flatnonzero(~np.isnan(column)))
        ranked = known[np.argsort(column[known], kind="stable")]
        score[ranked] = ndtri((np.arange(len(known)) + 0.5) / len(known))
    return scores


def spaced_scores(scores: Floats, labels: Ints) -> Floats:
    """Normal `scores`, (n, d), stretched until each cluster is a whole bell in each column.

    Ranks close the gap between two clusters. Each is then half a bell, and a component fitted to
    it would draw rows that belong to neither.
    """
    labels = np.unique(labels, return_inverse=True)[1]
    spaced = np.column_stack([_spaced(column, labels) for column in scores.T])
    return (spaced - spaced.mean(axis=0)) / spaced.std(axis=0)


def _spaced(score: Floats, labels: Ints) -> Floats:
    """One column, (n,), as the quantiles of a mixture of one Gaussian a cluster."""
    order, counts = np.argsort(score), np.bincount(labels)
    values, labels, levels = score[order], labels[order], ndtr(score[order])
    for _ in range(SPACING_ROUNDS if len(counts) > 1 else 0):
        means = np.bincount(labels, values) / counts
        squares = np.bincount(labels, (values - means[labels]) ** 2)
        pooled = (squares.sum() + 1) / (len(values) - len(counts) + 1)
        spreads = np.sqrt((squares + PRIOR_ROWS * pooled) / (counts - 1 + PRIOR_ROWS))
        grid = np.linspace((means - 5 * spreads).min(), (means + 5 * spreads).max(), 200)
        below = ndtr((grid[:, None] - means) / spreads) @ counts / len(values)
        values = np.interp(levels, below, grid)
        values /= values.std()
    return values[np.argsort(order)]


def _cuts(rows: int) -> Floats:
    """The shares of the rows, from 0 to 1, that part the groups whose means are the knots."""
    ends = [0]
    for end in np.round(_SHARES * rows):
        if ends[-1] + LEAST_ROWS <= end <= rows - LEAST_ROWS:
            ends.append(end)
    return np.array([*ends, rows]) / rows if len(ends) > 1 else np.array([0, 0.5, 1])


def _knots(values: Floats, cuts: Floats) -> Floats:
    """The mean of each column between each two of its quantiles: (d, len(cuts) − 1)."""
    knots = []
    for column in values.T:
        known = np.sort(column[~np.isnan(column)])
        totals = np.append(0, np.cumsum(known - known[0])) / len(known)
        areas = np.interp(cuts, np.linspace(0, 1, len(totals)), totals)
        knots.append(known[0] + np.maximum.accumulate(np.diff(areas) / np.diff(cuts)))
    return np.array(knots)
