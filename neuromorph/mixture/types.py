"""Whether rows form distinct types or one continuum.

A mixture cuts any cloud into clusters. Types need more: a gap in density between them. A gap is
sought in three quarters of the rows and put to the test on the rest, each quarter in turn. Where
one is confirmed the rows are parted along it, and each part is searched again.
"""

from dataclasses import dataclass

import numpy as np

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.mixture.gaps import best_cut, excess
from neuromorph.mixture.variables import Encoding
from neuromorph.shape.columns import Column

# A gap needs this score. Evenly spread rows are the continuum that reaches it most often, and
# benchmarks/types_accuracy.py shows how seldom they do.
NEEDED_SCORE = 1.5
# Its floor may have at most this share of the lower peak's density. Between two equal normal
# groups that takes about 3.4 standard deviations.
NEEDED_DEPTH = 0.6
# A dip that misses those but meets these is worth a word.
_NOTABLE_SCORE, _NOTABLE_DEPTH = 1.0, 0.8
# Clusters follow the types if this share of the rows get the type of their side of the gaps.
FOLLOWS_TYPES = 0.95
# With fewer rows, even two equal groups five standard deviations apart are often missed.
ENOUGH_ROWS = 100
_FEWEST_ROWS = 20

_FOLDS = 4
# The rows are dealt into folds again while the score is this close to the one needed.
# Few rows give a noisy score but a quick search, so they get the most deals.
_CLOSE_CALL, _DEALT_ROWS, _FEWEST_DEALS, _MOST_DEALS = 2.0, 1200, 3, 20
# A search that finds no gap scores far below zero, which must not cancel the searches that do.
_LOWEST_SCORE = -0.5
_MOST_SEARCHED_ROWS = 1500
# Beyond so many standard deviations a column is compressed, or its tails would get every piece.
_TAIL = 3.0
# An angle that leaves this arc empty is a plain number on the rest of the circle.
_EMPTY_ARC = np.pi / 3
# A value is on a limit within this share of the usual distance from it. It is a pile if it is so
# many times commoner than the values next to it.
_ROUNDING, _PILE = 1e-6, 6
_COUNT_WORDS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


@dataclass(frozen=True)
class GapTest:
    """The test of the likeliest gap among some `rows`, on rows that did not help to find it.

    `score` is about the standard errors by which the lower peak beats the floor, and `depth` the
    floor's density over that peak's.
    """

    rows: int
    score: float
    depth: float

    @property
    def is_gap(self) -> bool:
        """Whether the gap is confirmed."""
        return self.score >= NEEDED_SCORE and self.depth <= NEEDED_DEPTH

    @property
    def is_near_miss(self) -> bool:
        """Whether there is a dip that falls just short of a gap."""
        return not self.is_gap and self.score >= _NOTABLE_SCORE and self.depth <= _NOTABLE_DEPTH


@dataclass(frozen=True)
class Types:
    """The type `of_cluster` k, counted from 0 and largest first, and the `tests` behind that.

    `guided` says that the clusters were fitted within the types, as the best fit lay across a gap.
    `agreement` is the share of rows whose cluster has the type of their own side of the gaps.
    """

    of_cluster: tuple[int, ...]
    tests: tuple[GapTest, ...]
    agreement: float = 1.0
    guided: bool = False

    @classmethod
    def of(cls, parts: Ints, tests: tuple[GapTest, ...], labels: Ints, clusters: int) -> "Types":
        """Each cluster takes the type of most of its rows. `parts` and `labels` are (n,)."""
        counts = cross_counts(labels, parts, clusters)
        major = counts.argmax(axis=1)
        ranks = np.argsort(np.argsort(-np.bincount(major, counts.sum(axis=1)), kind="stable"))
        # A cluster that is no row's first choice must not make a type of its own.
        of_cluster = np.where(counts.any(axis=1), ranks[major], 0)
        return cls(tuple(of_cluster.tolist()), tests, float((major[labels] == parts).mean()))

    @property
    def count(self) -> int:
        """The number of types among the clusters."""
        return len(set(self.of_cluster))

    @property
    def found(self) -> int:
        """The number of types among the rows. It is more than `count` if clusters hide a gap."""
        return 1 + sum(test.is_gap for test in self.tests)

    @property
    def verdict(self) -> str:
        """A phrase like `three distinct types` or `one continuum, cut into 10 regions ...`."""
        clusters = len(self.of_cluster)
        if self.found == 1:
            regions = f", cut into {clusters} regions for description" if clusters > 1 else ""
            return f"one continuum{regions}"
        number = _COUNT_WORDS[self.found - 1] if self.found <= len(_COUNT_WORDS) else self.found
        if self.count < self.found:
            return f"{number} distinct types, which the clusters do not tell apart"
        regions = f", cut into {clusters} clusters" if clusters > self.count else ""
        return f"{number} distinct types{regions}"


def cross_counts(first: Ints, second: Ints, size: int = 0) -> Ints:
    """The rows that have each pair of two (n,) labels, for at least `size` of the first."""
    rows, columns = max(int(first.max()) + 1, size), int(second.max()) + 1
    return np.bincount(first * columns + second, minlength=rows * columns).reshape(rows, columns)


def find_types(
    encoding: Encoding, values: Floats, rng: np.random.Generator
) -> tuple[Ints, tuple[GapTest, ...]]:
    """The type of each of (n, d) rows, and every test made. The first is that of all the rows."""
    pairs = zip(encoding.variables, values.T, strict=True)
    observations = encoding.encode(np.column_stack([_snapped(v.column, own) for v, own in pairs]))
    values, row_of = _distinct(np.hstack([observations.linear, observations.angles]))
    values = np.column_stack([_unrounded(_unpiled(column, rng), rng) for column in values.T])
    linear, angles = np.split(values, [len(encoding.linear)], axis=1)
    parts, tests, waiting = np.zeros(len(values), int), [], [np.arange(len(values))]
    while waiting:
        rows = waiting.pop()
        test, side = _tested(_points(linear[rows], angles[rows]), rng)
        tests.append(test)
        if test.is_gap:
            parts[rows[side]] = parts.max() + 1
            waiting += [rows[side], rows[~side]]
    return parts[row_of], tuple(tests)


def _tested(points: Floats, rng: np.random.Generator) -> tuple[GapTest, Bools]:
    """The test of these points, and if it confirms a gap, which of them are on one side: (n,)."""
    nothing = GapTest(len(points), 0.0, 1.0), np.zeros(len(points), bool)
    if len(points) < _FEWEST_ROWS:
        return nothing
    counts: list[Floats] = []
    for deals in range(1, min(max(_DEALT_ROWS // len(points), _FEWEST_DEALS), _MOST_DEALS) + 1):
        folds = rng.permutation(len(points)) % _FOLDS
        counts += [_held_out_counts(points, folds == fold, rng) for fold in range(_FOLDS)]
        score = np.mean([max(excess(own), _LOWEST_SCORE) for own in counts]) * np.sqrt(_FOLDS)
        depth = np.median([(own[1].sum() + 0.01) / (own[0].sum() + 0.01) for own in counts])
        if abs(score - NEEDED_SCORE) > _CLOSE_CALL / np.sqrt(deals):
            break
    test = GapTest(len(points), round(float(score), 2), round(float(depth), 2))
    if not test.is_gap:
        return test, nothing[1]
    cut = best_cut(rng.permutation(points)[: 2 * _MOST_SEARCHED_ROWS], rng)
    side = cut.sides(points) if cut else nothing[1]
    return (test, side) if 0 < side.sum() < len(side) else nothing


def _held_out_counts(points: Floats, held: Bools, rng: np.random.Generator) -> Floats:
    """What the `held` rows add to the peak and the floor of a gap found without them: (2, h).

    They do help to choose the weakest valley of the cut, but that can only count against it.
    """
    cut = best_cut(rng.permutation(points[~held])[:_MOST_SEARCHED_ROWS], rng)
    return cut.counts(points)[:, held] if cut else np.zeros((2, 1))


def _distinct(values: Floats) -> tuple[Floats, Ints]:
    """The rows in a fixed order, and where each went. Copies would confirm each other's gaps."""
    distinct, row_of = np.unique(values, axis=0, return_inverse=True)
    levels = max(len(np.unique(column)) for column in values.T)
    # In a lone column, or among coarse ones, different objects are equal by chance.
    if values.shape[1] == 1 or levels < len(distinct) / 2:
        return values, np.arange(len(values))
    first = np.sort(np.unique(row_of, return_index=True)[1])
    return values[first], np.argsort(row_of[first])[row_of]


def _snapped(column: Column, values: Floats) -> Floats:
    """The values, with those that miss a limit by a rounding error put on it."""
    for limit in () if column.period else filter(np.isfinite, (column.low, column.high)):
        distances = np.abs(values - limit)
        values = np.where(distances < _ROUNDING * np.quantile(distances, 0.9), limit, values)
    return values


def _unpiled(column: Floats, rng: np.random.Generator) -> Floats:
    """The column with other rows' values in place of a pile on one value.

    Such a pile, like a tilt of exactly 0, comes of how a thing is measured. A logarithm would set
    it far apart, so it is taken for unknown. If its rows are a type, other columns can show that.
    """
    _, level, counts = np.unique(column, return_inverse=True, return_counts=True)
    beside = np.maximum(np.append(1, counts[:-1]), np.append(counts[1:], 1))
    is_piled = (counts > _PILE * beside)[level]
    if is_piled.all():
        return column
    return (
        np.where(is_piled, rng.choice(column[~is_piled], len(column)), column)
        if is_piled.any()
        else column
    )


def _unrounded(column: Floats, rng: np.random.Generator) -> Floats:
    """Tied values spread out to their neighbours: the steps of a count or a code are no gaps."""
    levels, level, counts = np.unique(column, return_inverse=True, return_counts=True)
    if len(levels) in (1, len(column)):
        return column
    steps = np.diff(levels)
    below, above = np.append(steps[0], steps), np.append(steps, steps[-1])
    below, above = np.minimum([below, above], 2 * np.minimum(below, above))[:, level] / 2
    return np.where(counts[level] > 1, column + rng.uniform(-below, above), column)


def _points(linear: Floats, angles: Floats) -> Floats:
    """Rows as points (n, d) that depend on no unit and on no angle's zero."""
    lines, circles = list(linear.T), []
    for angle in angles.T % (2 * np.pi):
        ordered = np.sort(angle)
        arcs = np.diff(ordered, append=ordered[0] + 2 * np.pi)
        if arcs.max() > _EMPTY_ARC:
            lines.append((angle - ordered[arcs.argmax()] - arcs.max() / 2) % (2 * np.pi))
        else:
            turns = np.exp(1j * angle)
            turns = (turns - turns.mean()) * np.exp(-1j * np.angle(turns.mean())) / turns.std()
            circles += [turns.real, turns.imag]
    tamed = (np.arcsinh((x - np.median(x)) / (_TAIL * x.std() + 1e-300)) for x in lines)
    return np.column_stack([*((x - x.mean()) / (x.std() + 1e-300) for x in tamed), *circles])
