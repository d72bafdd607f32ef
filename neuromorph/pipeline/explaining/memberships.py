"""Reading who is in which cluster, from the file of `cluster` or of any other program."""

import numpy as np
import pandas as pd

from neuromorph.arrays import Floats
from neuromorph.errors import InputError
from neuromorph.explain.clustered import Clustered
from neuromorph.explain.groupings import Grouping, categories
from neuromorph.explain.wording import some_of
from neuromorph.io.tables.frames import find_column, numbers
from neuromorph.mixture.model import ClusterModel

# With more, the column is surely a measure or a name, and no report could show them.
MAX_CLUSTERS = 100
# A model that agrees with fewer of the assignments than this did not make them.
MIN_AGREEMENT = 0.9
_HEADERS = ("cluster", "clusters", "cluster_id", "label", "classification", "class", "group")


def cluster_labels(cells: pd.DataFrame) -> pd.Series:
    """Each row's cluster, or NaN. A file of probabilities alone gives the most probable."""
    if column := find_column(cells, *_HEADERS):
        return cells[column]
    if headers := [header for header in cells.columns if header.lower().startswith("p_")]:
        values = numbers(cells, headers, gaps=True)
        labels = np.array([header[2:] for header in headers])[np.nan_to_num(values).argmax(axis=1)]
        return pd.Series(labels, cells.index).where(~np.isnan(values).all(axis=1))
    if len(cells.columns) == 1:
        return cells.iloc[:, 0]
    raise InputError(
        f"there is no column 'cluster' among {some_of(['name', *cells.columns])}. "
        "Give the features table first and the assignments second."
    )


def clusters_of(labels: pd.Series) -> Grouping:
    """The labels as groups, if they can be clusters."""
    clusters = categories("cluster", labels)
    if not clusters.levels:
        raise InputError("no row has a cluster. Fill in the column 'cluster'.")
    if len(clusters.levels) > MAX_CLUSTERS:
        raise InputError(
            f"it names {len(clusters.levels):,} clusters, and a report can show {MAX_CLUSTERS}. "
            "Check that the column 'cluster' holds the clusters."
        )
    return clusters


def probabilities_in(
    cells: pd.DataFrame, clusters: tuple[str, ...]
) -> tuple[Floats | None, list[str]]:
    """The columns p_1, p_2 and so on (n, k), if they can be used; and a note if they cannot."""
    spellings = {header.lower(): header for header in cells.columns}
    headers = [spellings[name] for c in clusters if (name := f"p_{c}".lower()) in spellings]
    if not headers:
        return None, []
    values = numbers(cells, headers, gaps=True)
    # Rounding may carry a sum a little past 1, and a cluster with no members takes some of it.
    sums = values.sum(axis=1)
    if len(headers) == len(clusters) and values.min() >= 0 and 0 < sums.min() <= sums.max() < 1.05:
        return values, []
    return None, ["its probabilities have gaps or do not add up to 1, and are not used."]


def probabilities_under(model: ClusterModel, values: Floats, data: Clustered) -> Floats | None:
    """The model's probabilities (n, k), NaN in a row with gaps; None if it made other clusters."""
    whole = ~np.isnan(values).any(axis=1)
    if not whole.any() or set(data.clusters) - {str(k + 1) for k in range(model.clusters)}:
        return None
    components = np.array(data.clusters, int) - 1
    probabilities = np.full((len(values), model.clusters), np.nan)
    probabilities[whole] = model.predict_proba(values[whole])
    agrees = probabilities.argmax(axis=1) == components[data.labels]
    return probabilities[:, components] if agrees[whole].mean() >= MIN_AGREEMENT else None
