"""Whether groups differ in their mix of clusters: chi-squared and permutation tests."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import nan

import numpy as np
from scipy.special import chdtrc

from neuromorph.arrays import Floats, Ints
from neuromorph.explain.groupings import UNKNOWN, Grouping
from neuromorph.explain.multiple import holm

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
    `p_adjusted` corrects `p_best` over all the groupings.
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
    p_adjusted: float = nan

    @property
    def p_best(self) -> float:
        """The p-value to believe: the permutation test's, where one was called for."""
        return self.p_permutation if self.permutation else self.p_value


def group_tests(
    groupings: Sequence[Grouping],
    labels: Ints,
    units: Grouping | None,
    permutations: int,
    rng: np.random.Generator,
) -> tuple[GroupTest, ...]:
    """Test each grouping against the cluster `labels` (n,).

    `units`, such as dendrites, are what was sampled independently. Without them, single objects
    are shuffled, and only where the counts are too small for the chi-squared distribution.
    """
    tests = []
    for grouping, own in zip(groupings, rng.spawn(len(groupings)), strict=True):
        test = chi_squared(grouping, labels)
        if units is not None and grouping.name != units.name:
            test = _permuted(test, labels, units, permutations, own)
        elif _is_sparse(test.counts):
            singly = Grouping("object", (), np.full(len(labels), UNKNOWN))
            test = _permuted(test, labels, singly, permutations, own)
        tests.append(test)
    adjusted = holm([test.p_best for test in tests])
    return tuple(replace(t, p_adjusted=float(p)) for t, p in zip(tests, adjusted, strict=True))


def chi_squared(grouping: Grouping, labels: Ints) -> GroupTest:
    """The test alone, which takes every object to be independent of the others."""
    known = grouping.codes != UNKNOWN
    counts = _counts(grouping.codes[known][None], labels[known], labels.max() + 1)[0]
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


def is_constant_within(codes: Ints, units: Ints) -> bool:
    """Whether all the rows of each unit have one code. Both are (n,)."""
    return len(np.unique([units, codes], axis=1).T) == len(np.unique(units))


def _counts(codes: Ints, labels: Ints, clusters: int) -> Ints:
    """A table (levels, clusters) for each row of codes (m, n)."""
    cells = (codes.max() + 1) * clusters
    tables = [np.bincount(row * clusters + labels, minlength=cells) for row in codes]
    return np.reshape(tables, (len(codes), -1, clusters))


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
    test: GroupTest, labels: Ints, units: Grouping, permutations: int, rng: np.random.Generator
) -> GroupTest:
    """The test with p-values from shuffles that respect the units.

    A column that is constant within each unit moves between whole units. One that varies along a
    unit, such as distance, cannot, and is shuffled within each.
    """
    known = test.grouping.codes != UNKNOWN
    # A row of no known unit is a unit by itself.
    unit = np.where(units.codes == UNKNOWN, -1 - np.arange(len(labels)), units.codes)[known]
    unit = np.unique(unit, return_inverse=True)[1]
    parts = [part.codes[known] for part in test.grouping.parts or (test.grouping,)]
    whole = [is_constant_within(part, unit) for part in parts]
    moves = [(test.grouping.codes[known], whole[0])]
    if len(set(whole)) > 1:
        moves = list(zip(parts, whole, strict=True))

    exceeded = np.zeros(1 + test.counts.shape[1])
    # A shuffle that gives the same table in another order must count as a tie.
    observed = np.append(test.statistic, _cluster_statistics(test.counts)) * (1 - 1e-9)
    batch = max(BATCH_CELLS // len(unit), 1)
    for done in range(0, permutations, batch):
        codes = _shuffled(moves, unit, min(batch, permutations - done), rng)
        counts = _counts(codes, labels[known], test.counts.shape[1])
        statistics = np.column_stack([_statistic(counts), _cluster_statistics(counts)])
        exceeded += (statistics >= observed).sum(axis=0)
    p_values = (exceeded + 1) / (permutations + 1)
    ways = dict.fromkeys("between" if between else "within" for _, between in moves)
    return replace(
        test,
        permutation=f"{' and '.join(ways)} {units.name}",
        p_permutation=float(p_values[0]),
        cluster_p=p_values[1:],
        cluster_p_adjusted=holm(p_values[1:]),
    )


def _shuffled(
    moves: Sequence[tuple[Ints, bool]], unit: Ints, count: int, rng: np.random.Generator
) -> Ints:
    """`count` shuffles (count, n) of some columns' codes, combined into one code a row."""
    combined = np.zeros((count, len(unit)), int)
    for codes, between in moves:
        combined *= codes.max() + 1
        if between:
            of_unit = codes[np.unique(unit, return_index=True)[1]]
            combined += rng.permuted(np.tile(of_unit, (count, 1)), axis=1)[:, unit]
        else:
            for rows in np.split(np.argsort(unit), np.bincount(unit).cumsum()[:-1]):
                combined[:, rows] += rng.permuted(np.tile(codes[rows], (count, 1)), axis=1)
    return combined
