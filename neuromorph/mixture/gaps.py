"""Finding the likeliest gap in density among some rows, so that other rows can put it to the test.

The rows are cut into a few pieces, in several ways. Along the line between two pieces, a *valley*
is a floor that holds fewer rows than a peak on either side of it. A cut between two sets of pieces
is only as good as its shallowest valley, so a chain of pieces is not cut where its ends meet.

Points are (n, d), with columns of mean 0 and of a variance near 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.special import chdtri

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.mixture.pieces import Pieces, candidate_pieces, leading_axes

Pair = tuple[int, int]

# Places on the line from one piece's centre, at 0, to the other's, at 1.
_PLACES = np.linspace(-0.5, 1.5, 61)
_SQUARED_STEPS = (_PLACES[:, None] - _PLACES) ** 2
_FLOORS = np.abs(_PLACES - 0.5) < 0.26
_PEAK_TO_FLOOR = 0.2
# The width over which rows are counted, for pieces of so few rows. More rows allow a finer one.
_WIDEST, _FEW_ROWS, _NARROWEST = 0.13, 20, 0.06
# What a further piece must add to a cut's score, since more pieces have more luck.
_PRICE_OF_A_PIECE = 0.4
# A bend is sought among so many rows at most, in a table of their quartiles along and aside.
_BEND_ROWS, _QUARTILES = 500, 4
# To count, a bend must be this rare by chance and this strong, as χ² for each row.
_BEND_CHANCE, _BEND_STRENGTH = 0.02, 0.1
# Rows are neighbours if they are as close as this share of the pairs on the floor.
_NEIGHBOURS = 0.2
_DISTANCE_BINS = 200
# Rows that stray less than this share of the way between the centres cannot hide a bend.
_LEAST_SWAY = 0.03


@dataclass(frozen=True, eq=False)
class Valley:
    """The (3,) `places` of a peak, the floor and a peak, on the line between a `pair` of pieces.

    `crowding` (2,) is how much closer together the floor's rows lie than each peak's: see `_bent`.
    It is None until it has been looked for. `score` is the `excess` of the lower peak.
    """

    pair: Pair
    places: Floats
    width: float
    score: float = 0.0
    crowding: Floats | None = None

    def nearness(self, along: Floats) -> Floats:
        """How far rows at these (n,) places count towards each peak and the floor: (3, n)."""
        return np.exp(-(((along - self.places[:, None]) / self.width) ** 2) / 2)

    def counts(self, along: Floats) -> Floats:
        """What each row adds to the lower peak, and to the floor that it is set against: (2, n)."""
        left, floor, right = self.nearness(along)
        crowding = np.ones(2) if self.crowding is None else self.crowding
        sides = np.array([[left, floor * crowding[0]], [right, floor * crowding[1]]])
        return min(sides, key=excess)


@dataclass(frozen=True, eq=False)
class Cut:
    """The pieces that are on one `side` (K,), and the `valleys` between every two pieces."""

    pieces: Pieces
    side: Bools
    valleys: dict[Pair, Valley]

    @classmethod
    def widest(cls, pieces: Pieces, valleys: dict[Pair, Valley]) -> "Cut":
        """The cut that is left when pieces are joined across the shallowest valleys first."""
        sets = np.arange(len(pieces.centres))
        for a, b in sorted(valleys, key=lambda pair: valleys[pair].score):
            joined = np.where(sets == sets[b], sets[a], sets)
            if (joined == joined[0]).all():
                break
            sets = joined
        return cls(pieces, sets == sets[0], valleys)

    @property
    def crossed(self) -> list[Valley]:
        """The valleys that the cut runs along."""
        return [own for (a, b), own in self.valleys.items() if self.side[a] != self.side[b]]

    @property
    def merit(self) -> float:
        """The score of the shallowest valley, less the price of the pieces."""
        return min(own.score for own in self.crossed) - _PRICE_OF_A_PIECE * len(self.side)

    def counts(self, points: Floats) -> Floats:
        """`Valley.counts` (2, n) for the valley in which these points show the least of a gap."""
        axes, labels = leading_axes(points), self.pieces.labels(points)
        valleys = (_bent(own, self.pieces, points, labels, axes) for own in self.crossed)
        weakest = min(valleys, key=lambda own: own.score)
        along = self.pieces.along(points, *weakest.pair)
        return weakest.counts(np.where(_among(labels, weakest.pair), along, np.inf))

    def sides(self, points: Floats) -> Bools:
        """Which points are on the cut's `side` of the floor between their nearest pieces: (n,)."""
        scores, sides = self.pieces.scores(points), np.zeros(len(points), bool)
        near, far = (np.where(own, scores, -np.inf).argmax(1) for own in (self.side, ~self.side))
        for valley in self.crossed:
            rows = _among(near, valley.pair) & _among(far, valley.pair)
            is_past = self.pieces.along(points[rows], *valley.pair) > valley.places[1]
            sides[rows] = is_past == self.side[valley.pair[1]]
        return sides


def best_cut(points: Floats, rng: np.random.Generator) -> Cut | None:
    """The cut that looks most like a gap in these points, which flatter it. None if too few."""
    axes = leading_axes(points)
    cuts = [
        Cut.widest(pieces, dict(_valleys(pieces, points)))
        for pieces in candidate_pieces(points, axes, rng)
    ]
    # A bend is slow to look for and can only lower a score, so only the leader is checked.
    while cuts:
        leader = max(cuts, key=lambda cut: cut.merit)
        unchecked = [own for own in leader.crossed if own.crowding is None]
        if not unchecked:
            return leader
        labels = leader.pieces.labels(points)
        checked = {own.pair: _bent(own, leader.pieces, points, labels, axes) for own in unchecked}
        cuts[cuts.index(leader)] = Cut.widest(leader.pieces, leader.valleys | checked)
    return None


def excess(counts: Floats) -> float:
    """By how many standard errors a peak holds more rows than its floor, from (2, n) counts."""
    differences = counts[0] - counts[1]
    # A quarter of a row more, or one row that is far from both would be a whole standard error.
    return float(differences.sum() / np.sqrt(differences @ differences + 0.25))


def _among(labels: Ints, pair: Pair) -> Bools:
    return (labels == pair[0]) | (labels == pair[1])


def _valleys(pieces: Pieces, points: Floats) -> Iterator[tuple[Pair, Valley]]:
    labels = pieces.labels(points)
    sizes = np.bincount(labels, minlength=len(pieces.centres)).clip(_FEW_ROWS)
    for a, b in combinations(range(len(sizes)), 2):
        along = pieces.along(points[_among(labels, (a, b))], a, b)
        width = max(_WIDEST * (min(sizes[a], sizes[b]) / _FEW_ROWS) ** -0.2, _NARROWEST)
        valley = Valley((a, b), _peaks_and_floor(along, width), width)
        yield (a, b), replace(valley, score=excess(valley.counts(along)))


def _peaks_and_floor(along: Floats, width: float) -> Floats:
    """The (3,) places of the clearest valley among rows at these (n,) places."""
    nearest = np.rint((along - _PLACES[0]) / (_PLACES[1] - _PLACES[0]))
    histogram = np.bincount(nearest.clip(-1, len(_PLACES)).astype(int) + 1, None, len(_PLACES) + 2)
    density = np.exp(-_SQUARED_STEPS / (2 * width**2)) @ histogram[1:-1]
    peak = np.minimum(np.maximum.accumulate(density), np.maximum.accumulate(density[::-1])[::-1])
    # Where nothing tells the places apart, as in a wide gap, the middle is taken.
    clearness = (peak - density) / np.sqrt(peak + density + 1) - 1e-3 * np.abs(_PLACES - 0.5)
    floor = _PLACES[np.where(_FLOORS, clearness, -np.inf).argmax()]
    left = min(floor - _PEAK_TO_FLOOR, _PEAK_TO_FLOOR) + 1e-9 > _PLACES
    right = max(floor + _PEAK_TO_FLOOR, 1 - _PEAK_TO_FLOOR) - 1e-9 < _PLACES
    peaks = [_PLACES[np.where(side, density, -1).argmax()] for side in (left, right)]
    return np.array([peaks[0], floor, peaks[1]])


def _bent(valley: Valley, pieces: Pieces, points: Floats, labels: Ints, axes: Floats) -> Valley:
    """The valley with its crowding, and the score that is left after it.

    Seen from the side, a horseshoe has two peaks with a valley between them. But its peaks are
    arms that are spread out sideways, and its floor is a bridge on which the rows are as dense as
    anywhere. So where the rows bend, the floor's count is raised by how crowded its rows are.
    """
    a, b = valley.pair
    own = points[_among(labels, valley.pair)]
    along, step = pieces.along(own, a, b), pieces.centres[b] - pieces.centres[a]
    some = slice(None, None, len(own) // _BEND_ROWS + 1)
    aside = own[some] - along[some, None] * step
    aside, crowding = np.hstack([aside, aside @ axes]), np.ones(2)
    if len(aside) > 2 * _QUARTILES**2:
        aside = aside[:, aside.std(axis=0) > _LEAST_SWAY * np.linalg.norm(step)]
        for across in _bending(along[some], aside).T:
            crowding = np.maximum(crowding, _crowding(valley.nearness(along[some]), across))
    # Squared, as one direction at a time sees only part of it. A real gap in a curve is empty.
    valley = replace(valley, crowding=crowding**2)
    return replace(valley, score=excess(valley.counts(along)))


def _bending(along: Floats, aside: Floats) -> Floats:
    """Up to two of the (n, c) columns `aside` that depend on the place `along` within a piece."""
    statistics = sum(_chi_squared(along[own], aside[own]) for own in (along < 0.5, along >= 0.5))
    freedom = 2 * (_QUARTILES - 1) ** 2
    rare = chdtri(freedom, _BEND_CHANCE / max(aside.shape[1], 1))
    strongest = np.argsort(-np.asarray(statistics))[:2]
    limit = max(rare, freedom + _BEND_STRENGTH * len(along))
    return aside[:, strongest[np.asarray(statistics)[strongest] > limit]]


def _chi_squared(along: Floats, aside: Floats) -> Floats:
    """Pearson's statistic between the quartiles of (n,) places and of each of (n, c) columns."""
    rows, cells = max(len(along), 1), _QUARTILES**2
    quartiles = np.column_stack([along, aside]).argsort(0).argsort(0) * _QUARTILES // rows
    cell = quartiles[:, :1] * _QUARTILES + quartiles[:, 1:] + cells * np.arange(aside.shape[1])
    counts = np.bincount(cell.ravel(), minlength=cells * aside.shape[1]).reshape(-1, cells)
    return ((counts - len(along) / cells) ** 2).sum(axis=1) / (rows / cells)


def _crowding(nearness: Floats, across: Floats) -> Floats:
    """The chance that two of the floor's rows are neighbours `across`, over each peak's: (2,)."""
    chances = []
    bins = ((across - across.min()) / np.ptp(across) * _DISTANCE_BINS).astype(int)
    for weights in nearness:
        histogram = np.bincount(bins, weights, _DISTANCE_BINS + 1)
        pairs = np.correlate(histogram, histogram, "full")[_DISTANCE_BINS:]
        pairs[0] = max(pairs[0] - weights @ weights, 0) / 2
        chances.append(pairs.cumsum() / (pairs.sum() + 1e-12))
    left, floor, right = np.array(chances)[:, np.argmax(chances[1] >= _NEIGHBOURS)]
    return floor / (np.array([left, right]) + 1e-3)
