"""Whether groups differ in their mix of clusters: chi-squared and permutation tests."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import nan

import numpy as np
from scipy.special import chdtrc, gammaln

from neuromorph.arrays import Floats, Ints
from neuromorph.study.design import Design, Nesting
from neuromorph.study.groupings import Grouping, combined, first_rows
from neuromorph.study.multiple import holm

# Cochran's rule: the chi-squared distribution is a poor guide if any cell expects fewer than 1
# object, or a fifth of them fewer than 5.
SMALL_COUNT = 5
SMALL_SHARE = 0.2
# Shuffled labels that are held at once, which bounds the memory.
BATCH_CELLS = 2_000_000


@dataclass(frozen=True)
class GroupTest:
    """Pearson's test of one grouping, with no continuity correction.

    `counts` and `residuals` are (levels, k); an adjusted residual beyond ±2 is a notable cell.
    `cluster_p` (k,) tests each cluster against the rest, and `cluster_p_adjusted` corrects that
    over the clusters. `permutation` says what was shuffled for `p_permutation`, if anything was.
    It is NaN if there is nothing to shuffle. `p_adjusted` corrects `p_best` over all the groupings,
    and `p_floor` is the least that it could be with so few units, whatever the clusters.
    `is_level` marks a test of the units themselves, such as one animal against another.
    """

    grouping: Grouping
    counts: Ints
    statistic: float
    freedom: int
    p_value: float
    cramers_v: float
    residuals: Floats
    cluster_p: Floats
    cluster_p_adjusted: Floats
    permutation: str = ""
    p_permutation: float = nan
    p_floor: float = 0.0
    p_adjusted: float = nan
    is_level: bool = False

    @property
    def p_best(self) -> float:
        """The p-value to believe: the permutation test's, where one was called for."""
        return self.p_permutation if self.permutation else self.p_value


@dataclass(frozen=True)
class _Shuffle:
    """Groups `codes` change places between whole `units`, within `blocks`. All are (n,)."""

    codes: Ints
    units: Ints
    blocks: Ints
    words: str


def group_tests(
    groupings: Sequence[Grouping],
    labels: Ints,
    units: Nesting | None,
    permutations: int,
    rng: np.random.Generator,
) -> tuple[GroupTest, ...]:
    """Test each grouping against the cluster `labels` (n,).

    `units`, such as animals and their dendrites, are what was sampled. Without them, single
    objects are shuffled, and only where the counts are too small for the chi-squared distribution.
    """
    nesting = units or Nesting(())
    tests = [
        _tested(grouping, labels, nesting, permutations, own)
        for grouping, own in zip(groupings, rng.spawn(len(groupings)), strict=True)
    ]
    # That animals differ is no finding, and must not count against those that are.
    p_values, of_levels = np.array([t.p_best for t in tests]), np.array([t.is_level for t in tests])
    floors = np.where(np.isnan(p_values), nan, [test.p_floor for test in tests])
    for family in (np.flatnonzero(of_levels), np.flatnonzero(of_levels == 0)):
        p_values[family], floors[family] = holm(p_values[family]), holm(floors[family])
    return tuple(
        replace(test, p_adjusted=float(p), p_floor=float(floor))
        for test, p, floor in zip(tests, p_values, floors, strict=True)
    )


def chi_squared(grouping: Grouping, labels: Ints) -> GroupTest:
    """The test alone, which takes every object to be independent of the others."""
    counts = _counts(grouping.codes[grouping.known], labels[grouping.known], labels.max() + 1)
    n, levels, present = counts.sum(), len(counts), int(counts.any(axis=0).sum())
    statistic, freedom = float(_statistic(counts)), (levels - 1) * (present - 1)
    expected = _expected(counts)
    variance = expected * np.outer(1 - counts.sum(axis=1) / n, 1 - counts.sum(axis=0) / n)
    cluster_p = chdtrc(levels - 1, _cluster_statistics(counts))
    return GroupTest(
        grouping,
        counts,
        statistic,
        int(freedom),
        p_value=float(chdtrc(freedom, statistic)) if freedom else 1.0,
        cramers_v=float(np.sqrt(statistic / (n * max(min(levels, present) - 1, 1)))),
        residuals=(counts - expected) / np.sqrt(np.where(variance > 0, variance, np.inf)),
        cluster_p=cluster_p,
        cluster_p_adjusted=holm(cluster_p),
    )


def _tested(
    grouping: Grouping, labels: Ints, nesting: Nesting, permutations: int, rng: np.random.Generator
) -> GroupTest:
    names = [ids.name for ids in nesting.ids]
    if grouping.name in names:
        design, depth = nesting.design(()), names.index(grouping.name)
        grouping = design.levels[depth]
        test = replace(chi_squared(grouping, labels), is_level=True)
        shuffles = _shuffles_of_level(design, depth)
    else:
        test = chi_squared(grouping, labels)
        design = nesting.design(grouping.parts or (grouping,)).take(grouping.known)
        shuffles = _shuffles(design, grouping.take(grouping.known))
    if not shuffles and _is_sparse(test.counts):
        codes = grouping.codes[grouping.known]
        shuffles = [_Shuffle(codes, np.arange(len(codes)), np.zeros_like(codes), "between object")]
    if not shuffles:
        return test
    return _permuted(test, labels[grouping.known], shuffles, permutations, rng)


def _shuffles(design: Design, grouping: Grouping) -> list[_Shuffle]:
    """How a grouping is shuffled: as one, or each of its two columns at its own level."""
    if not design.levels:
        return []
    by_depth = {design.depth(factor): factor for factor in design.factors}
    if len(by_depth) == 1:
        by_depth = dict.fromkeys(by_depth, grouping)
    names = [level.name for level in design.levels]
    return [
        _Shuffle(factor.codes, design.units(factor), design.blocks(factor), _words(names, depth))
        for depth, factor in sorted(by_depth.items())
    ]


def _shuffles_of_level(design: Design, depth: int) -> list[_Shuffle]:
    """Units differ if their members do so more than members dealt at random within the parent."""
    level, *inner = design.levels[depth:]
    if depth == 0 and not inner:
        return []
    members = inner[0].codes if inner else np.arange(len(level.codes))
    words = f"between {inner[0].name if inner else 'object'}"
    return [_Shuffle(level.codes, members, design.blocks(level), words)]


def _words(levels: Sequence[str], depth: int) -> str:
    """`between animal`, `between cell within animal` or `within dendrite`."""
    between = [f"between {name}" for name in levels[depth : depth + 1]]
    return " ".join(between + [f"within {name}" for name in levels[:depth][-1:]])


def _counts(codes: Ints, labels: Ints, clusters: int) -> Ints:
    """The table (groups, clusters) of the rows' groups and clusters, both (n,)."""
    cells = (codes.max() + 1) * clusters
    return np.bincount(codes * clusters + labels, minlength=cells).reshape(-1, clusters)


def _expected(counts: Ints) -> Floats:
    rows, columns = counts.sum(axis=-1, keepdims=True), counts.sum(axis=-2, keepdims=True)
    return rows * columns / rows.sum(axis=-2, keepdims=True)


def _statistic(counts: Ints) -> Floats:
    """Pearson's statistic of tables (..., levels, k). Empty rows and columns add nothing."""
    expected = _expected(counts)
    return ((counts - expected) ** 2 / np.where(expected > 0, expected, 1)).sum(axis=(-2, -1))


def _cluster_statistics(counts: Ints) -> Floats:
    """The statistic of each cluster against the rest: (..., levels, k) → (..., k)."""
    own_and_rest = np.stack([counts, counts.sum(axis=-1, keepdims=True) - counts], axis=-1)
    return _statistic(np.swapaxes(own_and_rest, -2, -3))


def _is_sparse(counts: Ints) -> bool:
    expected = _expected(counts[:, counts.any(axis=0)])
    return bool(expected.min() < 1 or (expected < SMALL_COUNT).mean() > SMALL_SHARE)


def _permuted(
    test: GroupTest,
    labels: Ints,
    shuffles: Sequence[_Shuffle],
    permutations: int,
    rng: np.random.Generator,
) -> GroupTest:
    """The test with p-values from the shuffles, of which the first is at the outermost level."""
    words = " and ".join(shuffle.words for shuffle in shuffles)
    floor = max(float(np.prod([_floor(shuffle) for shuffle in shuffles])), 1 / (permutations + 1))
    pieces = combined(*(shuffle.units for shuffle in shuffles))
    rows = first_rows(pieces)
    counts = _counts(pieces, labels, test.counts.shape[1])
    statistics = _Departures(counts, combined(shuffles[0].blocks[rows]))
    # A shuffle that gives the same table in another order must count as a tie.
    observed = statistics(combined(*(s.codes[rows] for s in shuffles))[None]) * (1 - 1e-9)
    exceeded = np.zeros(observed.shape[1])
    batch = max(BATCH_CELLS // counts.size, 1)
    for done in range(0, permutations, batch):
        codes = np.zeros((min(batch, permutations - done), len(rows)), int)
        for shuffle in shuffles:
            codes = codes * (shuffle.codes.max() + 1) + _dealt(shuffle, rows, len(codes), rng)
        exceeded += (statistics(codes) >= observed).sum(axis=0)
    p_values = np.maximum((exceeded + 1) / (permutations + 1), floor)
    if np.isclose(floor, 1):
        p_values[:] = nan
    return replace(
        test,
        permutation=re.sub(r"^between (.+) and (within \1)$", r"between and \2", words),
        p_permutation=float(p_values[0]),
        p_floor=floor,
        cluster_p=p_values[1:],
        cluster_p_adjusted=holm(p_values[1:]),
    )


class _Departures:
    """Pearson's statistic, with each piece's `counts` (p, k) set against those of its own block.

    What a block's pieces have in common then adds nothing, however unequal their sizes.
    """

    def __init__(self, counts: Ints, blocks: Ints) -> None:
        totals = np.zeros((blocks.max() + 1, counts.shape[1]))
        np.add.at(totals, blocks, counts)
        sizes = counts.sum(axis=1)
        portions = sizes / totals.sum(axis=1)[blocks]
        self.excess = counts - portions[:, None] * totals[blocks]
        self.weights = sizes * (1 - portions)
        self.shares = (counts.sum(axis=0) / sizes.sum()).clip(min=1e-12)

    def __call__(self, codes: Ints) -> Floats:
        """For the pieces' groups (m, p): (m, 1 + k), for all clusters and then for each."""
        places = (codes + (codes.max() + 1) * np.arange(len(codes))[:, None]).ravel()

        def by_group(values: Floats) -> Floats:
            sums = np.bincount(places, np.tile(values, len(codes)), len(codes) * (codes.max() + 1))
            return sums.reshape(len(codes), -1).astype(float)

        weights = by_group(self.weights).clip(min=1e-12)
        each = np.column_stack([(by_group(e) ** 2 / weights).sum(axis=1) for e in self.excess.T])
        return np.column_stack([(each / self.shares).sum(axis=1), each]).round(12)


def _dealt(shuffle: _Shuffle, rows: Ints, count: int, rng: np.random.Generator) -> Ints:
    """The groups of these rows after each of `count` shuffles: (count, rows)."""
    units = combined(shuffle.blocks, shuffle.units)
    first = first_rows(units)
    order = np.argsort(shuffle.blocks[first] + rng.random((count, len(first))), axis=1)
    return shuffle.codes[first][order[:, units[rows]]]


def _floor(shuffle: _Shuffle) -> float:
    """The share of the distinct shuffles that only rename the groups, and so tie with the data."""
    first = first_rows(shuffle.units)
    blocks, groups = combined(shuffle.blocks[first]), combined(shuffle.codes[first])
    units = _counts(blocks, groups, groups.max() + 1)
    units = units[np.count_nonzero(units, axis=1) > 1]
    if not len(units):
        return 1.0
    ways = (gammaln(units.sum(axis=1) + 1) - gammaln(units + 1).sum(axis=1)).sum()
    alike = np.unique(units[:, units.any(axis=0)], axis=1, return_counts=True)[1]
    return float(np.exp(gammaln(alike + 1).sum() - ways))
