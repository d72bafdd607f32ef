"""Each group, such as a subject, clustered alone, and its clusters matched to the common ones.

This is the comparison of individuals in section 6.3.2 of Luengo-Sanchez (2019).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.errors import InputError, UsageError
from neuromorph.explain.clustered import Clustered
from neuromorph.mixture.fitting import fit_model
from neuromorph.mixture.model import ClusterModel
from neuromorph.mixture.screening import redundant_columns
from neuromorph.mixture.stability import adjusted_rand, jaccards
from neuromorph.mixture.types import cross_counts
from neuromorph.parallel import Mapper
from neuromorph.settings.root import Settings
from neuromorph.study.groupings import Grouping

_MOST_GROUPS, _FEWEST_ROWS = 24, 20
# Two clusters that share less than this Jaccard index are no match, even if neither has a better.
_LEAST_MATCH = 0.25


@dataclass(frozen=True, eq=False)
class Subject:
    """One group's own j clusters: how many of their members are in each common one, (j, k).

    `verdict` is that on its types. A group that could not be clustered has the reason there.
    """

    name: str
    verdict: str
    counts: Ints

    @property
    def agreement(self) -> float:
        """The adjusted Rand index between its own clusters and the common ones."""
        return adjusted_rand(self.counts) if len(self.counts) else np.nan

    @property
    def matches(self) -> list[tuple[int | None, float]]:
        """For each own cluster, the common one that it is paired with, and their Jaccard index."""
        shared: Floats = jaccards(self.counts)
        paired = dict(zip(*linear_sum_assignment(shared, maximize=True), strict=True))
        found = [
            (paired.get(j), shared[j, paired[j]] if j in paired else 0) for j in range(len(shared))
        ]
        return [(k, index) if index >= _LEAST_MATCH else (None, np.nan) for k, index in found]


def cluster_apart(
    data: Clustered,
    groups: Grouping,
    model: ClusterModel | None,
    settings: Settings,
    mapper: Mapper = map,
) -> tuple[Subject, ...]:
    """Fit each group as the common `model` was fitted, or without one as the settings say."""
    if len(groups.levels) > _MOST_GROUPS:
        raise UsageError(
            f"--cluster-each: '{groups.name}' has {len(groups.levels):,} groups, and the most is "
            f"{_MOST_GROUPS}. Choose a column with fewer, or group its numbers with --bin."
        )
    if model:
        counts = settings.cluster.clusters or ",".join(str(c.clusters) for c in model.selection)
        like = {"model": model.family, "clusters": counts or None}
        settings = settings.replace(cluster=settings.cluster.model_copy(update=like))
    used = [
        not column.derived or bool(model and column.name in model.names) for column in data.columns
    ]
    is_used = np.array(used) | (not any(used))
    return tuple(
        _subject(name, data, groups.codes == code, is_used, settings, mapper)
        for code, name in enumerate(groups.levels)
    )


def subject_table(subjects: tuple[Subject, ...], clusters: tuple[str, ...]) -> pd.DataFrame:
    """A row for each group's own cluster, with its match and its members in each common cluster."""
    rows = [
        (
            own.name,
            j + 1,
            counts.sum(),
            None if k is None else clusters[k],
            index,
            own.agreement,
            *counts,
        )
        for own in subjects
        for j, (counts, (k, index)) in enumerate(zip(own.counts, own.matches, strict=True))
    ]
    headers = ["group", "cluster", "size", "match", "jaccard", "group_agreement"]
    return pd.DataFrame(rows, columns=[*headers, *(f"in_{name}" for name in clusters)])


def _subject(
    name: str, data: Clustered, rows: Bools, used: Bools, settings: Settings, mapper: Mapper
) -> Subject:
    rows = rows & ~np.isnan(data.values[:, used]).any(axis=1)
    nothing = np.zeros((0, len(data.clusters)), int)
    if rows.sum() < _FEWEST_ROWS:
        return Subject(
            name, f"not clustered, as it has under {_FEWEST_ROWS} complete rows", nothing
        )
    columns, values = [data.columns[i] for i in np.flatnonzero(used)], data.values[rows][:, used]
    faults = redundant_columns(columns, values, sums=False)
    if len(faults) == len(columns):
        return Subject(name, "not clustered, as its rows are all the same", nothing)
    values = values[:, [column.name not in faults for column in columns]]
    columns = [column for column in columns if column.name not in faults]
    try:
        model = fit_model(columns, values, settings.cluster, settings.seed, mapper)
    except InputError as error:
        return Subject(name, f"not clustered: {str(error).partition('. ')[0]}", nothing)
    counts = cross_counts(data.labels[rows], model.predict(values), len(data.clusters)).T
    return Subject(name, model.types.verdict if model.types else "", counts[counts.any(axis=1)])
