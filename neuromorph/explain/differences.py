"""Which features set each cluster apart: Welch's test on numbers, Watson-Williams on angles."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr

from neuromorph.arrays import Floats
from neuromorph.circular.tests import (
    Significance,
    are_concentrated,
    watson_wheeler,
    watson_williams,
)
from neuromorph.explain.clustered import Clustered, mean_of
from neuromorph.study.multiple import holm

COLUMNS = (
    *("feature", "cluster", "test", "mean", "mean_rest", "unit", "effect"),
    *("statistic", "p_value", "p_adjusted", "p_each", "p_each_adjusted", "verdict", "note"),
    "caveat",
)
CAVEAT = "the p-values rank features and test nothing, as the clusters were made from the features"
SCATTERED = "too scattered for Watson-Williams: trust p_each"


def feature_tests(data: Clustered, alpha: float) -> pd.DataFrame:
    """A row for each feature and cluster, in that order, with the `COLUMNS`.

    `statistic`, `p_value` and `effect` compare the cluster with all other rows together. `p_each`
    is the largest p-value against each other cluster alone, so it is small only if the cluster
    differs from every one. Where that survives Holm's correction at `alpha`, the `verdict` is
    `largest`, `smallest`, `between`, or for an angle `distinct`.
    """
    features = range(len(data.columns) if len(data.clusters) > 1 else 0)
    rows = [row for feature in features for row in _rows(data, feature)]
    table = pd.DataFrame(rows, columns=COLUMNS)
    table["p_adjusted"] = holm(table["p_value"])
    table["p_each_adjusted"] = holm(table["p_each"])
    table["verdict"] = table["verdict"].where(table["p_each_adjusted"] < alpha, "")
    return table


def welch(first: Floats, second: Floats) -> Significance:
    """Whether two samples share a mean, without assuming that they share a variance."""
    errors = np.array([sample.var(ddof=1) / len(sample) for sample in (first, second)])
    difference = first.mean() - second.mean()
    if np.ptp(first) == 0 and np.ptp(second) == 0:
        same = first[0] == second[0]
        return Significance() if same else Significance(np.copysign(np.inf, difference), 0.0)
    t = difference / np.sqrt(errors.sum())
    freedom = 1 / ((errors / errors.sum()) ** 2 / [len(first) - 1, len(second) - 1]).sum()
    return Significance(float(t), float(2 * stdtr(freedom, -abs(t))))


def separating_power(data: Clustered) -> Floats:
    """The share of each feature's variance that lies between the clusters: (d,), 0 to 1."""
    shares = np.zeros(len(data.columns))
    for feature, period in enumerate(data.periods):
        samples = [_on_line_or_circle(s, period) for s in data.samples(feature) if len(s)]
        total = np.concatenate(samples).var() * sum(map(len, samples))
        if total > 0:
            shares[feature] = 1 - sum(len(sample) * sample.var() for sample in samples) / total
    return shares.clip(0, 1)


def _rows(data: Clustered, feature: int) -> Iterator[dict[str, Any]]:
    column, samples = data.columns[feature], data.samples(feature)
    period = column.period
    means = [mean_of(sample, period) for sample in samples]
    p_each = _largest_p_values(samples, period)
    for k, cluster in enumerate(data.clusters):
        own, rest = samples[k], np.concatenate(samples[:k] + samples[k + 1 :])
        result, note = _against_rest(own, rest, period)
        yield {
            "feature": column.name,
            "cluster": cluster,
            "test": "Watson-Williams" if period else "Welch",
            "mean": means[k],
            "mean_rest": mean_of(rest, period),
            "unit": column.unit,
            "effect": _effect(own, rest, period),
            "statistic": result.statistic,
            "p_value": result.p_value,
            "p_each": p_each[k],
            "verdict": "distinct" if period else _place(means[k], means),
            "note": note,
            "caveat": CAVEAT,
        }


def _against_rest(own: Floats, rest: Floats, period: float | None) -> tuple[Significance, str]:
    if min(len(own), len(rest)) < 2:
        return Significance(), "too few values to test"
    if not period:
        return welch(own, rest), ""
    angles = [sample * (2 * np.pi / period) for sample in (own, rest)]
    return watson_williams(angles), "" if are_concentrated(angles) else SCATTERED


def _largest_p_values(samples: list[Floats], period: float | None) -> Floats:
    """Each cluster's largest p-value against another. Clusters of one are left out: NaN."""
    largest = np.full(len(samples), np.nan)
    for a, b in combinations([k for k, sample in enumerate(samples) if len(sample) > 1], 2):
        p_value = np.nan_to_num(_pair_test(samples[a], samples[b], period).p_value, nan=1.0)
        largest[[a, b]] = np.fmax(largest[[a, b]], p_value)
    return largest


def _pair_test(first: Floats, second: Floats, period: float | None) -> Significance:
    if not period:
        return welch(first, second)
    angles = [sample * (2 * np.pi / period) for sample in (first, second)]
    return watson_williams(angles) if are_concentrated(angles) else watson_wheeler(angles)


def _effect(own: Floats, rest: Floats, period: float | None) -> float:
    """Cohen's d. For an angle, the distance between the mean vectors in the same terms."""
    if min(len(own), len(rest)) == 0:
        return np.nan
    own, rest = _on_line_or_circle(own, period), _on_line_or_circle(rest, period)
    if (own == own[0]).all() and (rest == rest[0]).all():
        return np.nan
    variance = (len(own) * own.var() + len(rest) * rest.var()) / (len(own) + len(rest) - 2)
    difference = own.mean() - rest.mean()
    return float((abs(difference) if period else difference) / np.sqrt(variance))


def _on_line_or_circle(sample: Floats, period: float | None) -> np.ndarray:
    return np.exp(2j * np.pi * sample / period) if period else sample


def _place(mean: float, means: list[float]) -> str:
    if mean >= np.fmax.reduce(means):
        return "largest"
    return "smallest" if mean <= np.fmin.reduce(means) else "between"
