"""Quick ways to cut points into a few compact pieces, among which to look for a gap.

The pieces are a mixture of Gaussians with one covariance. That makes their borders flat, and needs
far fewer rows than the clusters do. Points are (n, d), each column of a variance near 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from neuromorph.arrays import Floats, Ints
from neuromorph.mixture.mixture import normalised
from neuromorph.mixture.starts import k_means

FEWEST_ROWS = 6
_MOST_PIECES = 6
_EM_STEPS = 5
_LEAST_VARIANCE = 0.02
# A column tells the pieces apart only as far as it does so this many times better than by chance.
_BEYOND_CHANCE = 2.0


@dataclass(frozen=True, eq=False)
class Pieces:
    """Their `centres` (K, d), and the same times the inverse of the covariance: `slopes`."""

    centres: Floats
    slopes: Floats

    def scores(self, points: Floats) -> Floats:
        """Each point's log density in each piece, less what they have in common: (n, K)."""
        return points @ self.slopes.T - (self.slopes * self.centres).sum(axis=1) / 2

    def labels(self, points: Floats) -> Ints:
        """Each point's nearest piece: (n,)."""
        return self.scores(points).argmax(axis=1)

    def along(self, points: Floats, a: int, b: int) -> Floats:
        """Each point's place on the way from the centre of a, at 0, to that of b, at 1: (n,)."""
        slope, start = self.slopes[b] - self.slopes[a], self.centres[a]
        return (points @ slope - start @ slope) / ((self.centres[b] - start) @ slope)


def leading_axes(points: Floats) -> Floats:
    """The first few principal axes, the widest first: (d, q)."""
    centred = points - points.mean(axis=0)
    return np.linalg.eigh(centred.T @ centred)[1][:, ::-1][:, :_MOST_PIECES]


def candidate_pieces(points: Floats, axes: Floats, rng: np.random.Generator) -> Iterator[Pieces]:
    """Different ways to cut the points, whose `leading_axes` are given."""
    if len(points) < 2 * FEWEST_ROWS:
        return
    mean = points.mean(axis=0)
    centred, seen = points - mean, set[tuple[int, ...]]()
    covariance = centred.T @ centred / len(points)
    for start in _starts(centred, centred @ axes, rng):
        if found := _fitted(centred, covariance, start):
            offsets, within = found
            pieces = Pieces(mean + offsets, np.linalg.solve(within, (mean + offsets).T).T)
            sizes = tuple(sorted(np.bincount(pieces.labels(points), minlength=len(offsets))))
            if 2 * sizes[0] >= FEWEST_ROWS and sizes not in seen:
                seen.add(sizes)
                yield pieces


def _starts(centred: Floats, components: Floats, rng: np.random.Generator) -> Iterator[Ints]:
    """First labels (n,). Groups may differ in one column, or a little in each of many."""
    halves, clearest = _halves(centred)
    yield from halves[:2]
    yield halves[0] + 2 * halves[:2][-1]
    yield _halves(components)[0][0]
    for count in range(2, min(_MOST_PIECES, len(centred) // (2 * FEWEST_ROWS)) + 1):
        spaces = [components[:, : max(count - 1, 2)]]
        spaces += [components[:, :1], centred[:, clearest[:1]]] if count in (3, 4) else []
        yield from (k_means(space, count, rng).argmax(axis=0) for space in spaces)


def _halves(centred: Floats) -> tuple[Ints, Ints]:
    """Each column's best division in two (d, n), the clearest first, and those columns: (d,)."""
    rows, ordered = len(centred), np.sort(centred, axis=0)
    share = np.arange(1, rows)[:, None] / rows
    between = (ordered.cumsum(axis=0)[:-1] / rows) ** 2 / (share * (1 - share))
    left = (1 - between / (centred.var(axis=0) + 1e-12)).clip(1e-9)
    gain = share * np.log(share) + (1 - share) * np.log(1 - share) - np.log(left) / 2
    gain[: FEWEST_ROWS - 1] = gain[1 - FEWEST_ROWS :] = -np.inf
    limits = ordered[gain.argmax(axis=0), np.arange(centred.shape[1])]
    order = np.argsort(-gain.max(axis=0))
    return (centred > limits).T[order].astype(int), order


def _fitted(centred: Floats, covariance: Floats, start: Ints) -> tuple[Floats, Floats] | None:
    """The centres (K, d) and their covariance after a few steps of EM. Tiny pieces dissolve."""
    rows, members = len(centred), (start == np.unique(start)[:, None]).astype(float)
    for _ in range(_EM_STEPS):
        members = members[members.sum(axis=1) >= FEWEST_ROWS]
        if len(members) < 2:
            return None
        members /= members.sum(axis=0) + 1e-300
        sizes = members.sum(axis=1)
        centres = members @ centred / sizes[:, None]
        between = (centres.T * sizes) @ centres / rows
        within = _steadied(covariance - between, rows)
        by_chance = _BEYOND_CHANCE * within.diagonal() * (len(sizes) - 1) / rows
        centres *= (1 - by_chance / (between.diagonal() + 1e-12)).clip(0.01)
        pieces = Pieces(centres, np.linalg.solve(within, centres.T).T)
        members = normalised((pieces.scores(centred) + np.log(sizes)).T)[0]
    return centres, within


def _steadied(covariance: Floats, rows: int) -> Floats:
    """The covariance with its correlations shrunk by the share of them that could be chance."""
    variances, columns = covariance.diagonal().clip(0) + _LEAST_VARIANCE, len(covariance)
    between = covariance - np.diag(covariance.diagonal())
    squares = (between**2 / np.outer(variances, variances)).sum()
    chance = columns / rows * max(1, (columns - 1) / (squares + 1e-9))
    return max(1 - chance, 0) * between + np.diag(variances)
