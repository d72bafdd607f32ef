"""Tests of whether simulated rows can be told from real ones.

Rows are (n, d) arrays, and `periods`, (d,), has one turn of each circular column and 0 elsewhere.
"""

from dataclasses import dataclass

import numpy as np
from scipy import stats
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import pairwise_distances_argmin_min
from sklearn.model_selection import StratifiedKFold, cross_val_predict

from neuromorph.arrays import Bools, Floats
from neuromorph.explain.ripper import learn_rule

TREE_FOLDS = 5
RULE_FOLDS = 10  # As in the paper.


@dataclass(frozen=True)
class Accuracy:
    """The share of rows that a classifier sorted rightly, with its 95% interval. Chance is 0.5."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class FeatureComparison:
    """One column on both sides. For angles the middle and spread are the circular mean and SD.

    For other columns they are the median and the interquartile range. `distance` is the largest
    gap between the two distribution functions, and `p_value` that of Kolmogorov and Smirnov's test.
    """

    real_middle: float
    simulated_middle: float
    real_spread: float
    simulated_spread: float
    distance: float
    p_value: float


def tree_accuracy(real: Floats, simulated: Floats, rng: np.random.Generator) -> Accuracy:
    """How well scikit-learn's default boosted trees sort rows that they were not trained on."""
    rows, is_real = _pooled(real, simulated)
    trees = HistGradientBoostingClassifier(random_state=int(rng.integers(2**32)))
    calls = cross_val_predict(trees, rows, is_real, cv=_folds(TREE_FOLDS, len(real), rng))
    return _accuracy(calls == is_real)


def rule_accuracy(
    real: Floats, simulated: Floats, periods: Floats, rng: np.random.Generator
) -> Accuracy:
    """How well one RIPPER rule sorts rows that it was not learned from."""
    rows, is_real = _pooled(real, simulated)
    calls = np.empty_like(is_real)
    for learning, testing in _folds(RULE_FOLDS, len(real), rng).split(rows, is_real):
        rule = learn_rule(rows[learning], ~is_real[learning], rng, periods)
        calls[testing] = ~rule.covers(rows[testing])
    return _accuracy(calls == is_real)


def nearest_distances(rows: Floats, training: Floats, periods: Floats) -> Floats:
    """How far each row is from the nearest training row, in standard deviations: (n,).

    An angle counts as its point on the unit circle.
    """
    is_angle = periods > 0
    centre, spread = training[:, ~is_angle].mean(axis=0), training[:, ~is_angle].std(axis=0)

    def placed(values: Floats) -> Floats:
        angles = 2 * np.pi * values[:, is_angle] / periods[is_angle]
        scores = (values[:, ~is_angle] - centre) / np.where(spread > 0, spread, np.inf)
        return np.hstack([scores, np.cos(angles), np.sin(angles)])

    return pairwise_distances_argmin_min(placed(rows), placed(training))[1]


def chance_of_nearer(real: Floats, simulated: Floats) -> float:
    """The p-value of the simulated distances, (n,), being the smaller: Mann and Whitney's test."""
    return float(stats.mannwhitneyu(simulated, real, alternative="less").pvalue)


def compare_feature(real: Floats, simulated: Floats, period: float) -> FeatureComparison:
    """One column's (n,) real values beside its simulated ones."""
    sides = real, simulated
    if period:
        # Cut the circle opposite the middle, so that the test does not depend on where 0 is.
        low = -period / 2 if real.min() < 0 else 0.0
        middles = [stats.circmean(side, low + period, low) for side in sides]
        spreads = [stats.circstd(side, low + period, low) for side in sides]
        cut = stats.circmean(np.concatenate(sides), low + period, low) + period / 2
        sides = (real - cut) % period, (simulated - cut) % period
    else:
        middles, spreads = [np.median(side) for side in sides], [stats.iqr(side) for side in sides]
    test = stats.ks_2samp(*sides, method="asymp")
    return FeatureComparison(*map(float, (*middles, *spreads, test.statistic, test.pvalue)))


def _pooled(real: Floats, simulated: Floats) -> tuple[Floats, Bools]:
    return np.vstack([real, simulated]), np.arange(len(real) + len(simulated)) < len(real)


def _folds(most: int, rows: int, rng: np.random.Generator) -> StratifiedKFold:
    return StratifiedKFold(min(most, rows), shuffle=True, random_state=int(rng.integers(2**32)))


def _accuracy(is_right: Bools) -> Accuracy:
    interval = stats.binomtest(int(is_right.sum()), len(is_right)).proportion_ci(method="wilson")
    return Accuracy(float(is_right.mean()), float(interval.low), float(interval.high))
