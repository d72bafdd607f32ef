"""An explanation as the tables that `explain` writes."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from neuromorph.explain.explanation import Explanation
from neuromorph.explain.groups import GroupTest
from neuromorph.explain.individuals import subject_table
from neuromorph.explain.separation import total_variance
from neuromorph.explain.wording import formula, sentence
from neuromorph.mixture.stability import CERTAINTY_LEVELS

_GROUP_TESTS = (
    *("grouping", "statistic", "p_value", "df", "n", "cramers_v"),
    *("permutation", "p_permutation", "p_adjusted", "drivers", "p_floor"),
)
_GROUP_COUNTS = (
    *("grouping", "group", "cluster", "count", "share", "residual"),
    *("cluster_p_value", "cluster_p_adjusted"),
)


def result_tables(explanation: Explanation) -> dict[str, pd.DataFrame]:
    """Every table by its file's stem. One with nothing to say has its header and no rows."""
    tests = explanation.group_tests
    counted = (*tests, explanation.class_test) if explanation.class_test else tests
    return {
        "rules": _rules(explanation),
        "feature-tests": explanation.feature_tests,
        "group-tests": _group_tests(explanation),
        "group-counts": _group_counts(counted, explanation.data.clusters),
        "cluster-summary": _clusters(explanation),
        "cluster-pairs": _pairs(explanation),
        "typical-members": _typical(explanation),
        "projection": _projection(explanation),
        "subject-clusters": subject_table(explanation.subjects, explanation.data.clusters),
    }


def drivers(test: GroupTest, alpha: float) -> list[int]:
    """The clusters whose share differs between the groups, the clearest first."""
    clearest = np.argsort(-(test.residuals**2).sum(axis=0))
    return [int(k) for k in clearest if test.cluster_p_adjusted[k] < alpha]


def _rules(explanation: Explanation) -> pd.DataFrame:
    data = explanation.data
    return pd.DataFrame(
        {
            "cluster": cluster,
            "rule": formula(found.rule, data),
            **asdict(found.held_out),
            "oversampled_accuracy": found.oversampled_accuracy,
            "words": sentence(found.rule, data),
        }
        for cluster, found in zip(data.clusters, explanation.rules, strict=True)
    )


def _group_tests(explanation: Explanation) -> pd.DataFrame:
    clusters, alpha = explanation.data.clusters, explanation.settings.alpha
    rows = [
        (
            *(test.grouping.name, test.statistic, test.p_value, test.freedom, test.counts.sum()),
            *(test.cramers_v, test.permutation, test.p_permutation, test.p_adjusted),
            "; ".join(clusters[k] for k in drivers(test, alpha)),
            test.p_floor,
        )
        for test in explanation.group_tests
    ]
    return pd.DataFrame(rows, columns=_GROUP_TESTS)


def _group_counts(tests: tuple[GroupTest, ...], clusters: tuple[str, ...]) -> pd.DataFrame:
    rows = [
        (
            *(test.grouping.name, test.grouping.levels[level], clusters[k], count),
            *(count / test.counts[level].sum(), test.residuals[level, k]),
            *(test.cluster_p[k], test.cluster_p_adjusted[k]),
        )
        for test in tests
        for (level, k), count in np.ndenumerate(test.counts)
    ]
    return pd.DataFrame(rows, columns=_GROUP_COUNTS)


def _clusters(explanation: Explanation) -> pd.DataFrame:
    data, separation = explanation.data, explanation.separation
    sure = explanation.certainty
    return pd.DataFrame(
        {
            "cluster": data.clusters,
            "size": data.sizes,
            "share": data.sizes / len(data.names),
            "description": [portrait.words for portrait in explanation.portraits],
            "total_variance": total_variance(data),
            "log10_determinant": separation.log10_determinant,
            "scaling_x": separation.places[:, 0],
            "scaling_y": separation.places[:, 1],
        }
        | {f"above_{level}": sure[row] for row, level in enumerate(CERTAINTY_LEVELS)}
        | {"type": np.add(explanation.types.of_cluster, 1)}
    )


def _pairs(explanation: Explanation) -> pd.DataFrame:
    clusters, separation = np.array(explanation.data.clusters), explanation.separation
    pairs = np.nonzero(~np.eye(len(clusters), dtype=bool))
    bhattacharyya = separation.bhattacharyya
    return pd.DataFrame(
        {
            "cluster": clusters[pairs[0]],
            "other": clusters[pairs[1]],
            "overlap": separation.overlap[pairs],
            "kullback_leibler": separation.kullback_leibler[pairs],
            "bhattacharyya": np.nan if bhattacharyya is None else bhattacharyya[pairs],
        }
    )


def _typical(explanation: Explanation) -> pd.DataFrame:
    data = explanation.data
    return pd.DataFrame(
        {"cluster": cluster, "rank": rank, "name": data.names[row]}
        for cluster, rows in zip(data.clusters, explanation.typical, strict=True)
        for rank, row in enumerate(rows, start=1)
    )


def _projection(explanation: Explanation) -> pd.DataFrame:
    data, (x, y) = explanation.data, explanation.projection.places.T
    clusters = np.array(data.clusters)[data.labels]
    axes = {f"axis_{k}": axis.places for k, axis in enumerate(explanation.axes, start=1)}
    return pd.DataFrame({"name": data.names, "cluster": clusters, "x": x, "y": y, **axes})
