"""Joining a table of features with its clusters, from `cluster` or any program, and its groups."""

import re
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from neuromorph.arrays import Floats
from neuromorph.errors import InputError, blaming
from neuromorph.explain.clustered import Clustered
from neuromorph.explain.explanation import Study
from neuromorph.explain.groupings import groupings_of
from neuromorph.explain.portraits import placed_on_shape
from neuromorph.mixture.columns import (
    check_width,
    columns_named,
    describe_columns,
    measures_among,
    numeric_part,
)
from neuromorph.mixture.measures import not_measures
from neuromorph.mixture.model import ClusterModel
from neuromorph.settings.cluster import ClusterSettings
from neuromorph.settings.root import Settings
from neuromorph.shape.columns import Column, describe_table
from neuromorph.shape.layout import find_layout
from neuromorph.study.design import Nesting
from neuromorph.study.groupings import Grouping, categories, column_named, require_column
from neuromorph.study.matching import match_rows
from neuromorph.study.subjects import noun_for, worded
from neuromorph.study.wording import some_of

# With more, the column is surely a measure or a name, and no report could show them.
MAX_CLUSTERS = 100
# A model that agrees with fewer of the assignments than this did not make them.
MIN_AGREEMENT = 0.9
_HEADERS = ("cluster", "clusters", "cluster_id", "label", "classification", "class", "group")
_MEMBERSHIP = re.compile(r"p_\d+|log_density|outlier|type")


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table's `cells`, and the `source` that notes and errors name."""

    source: PurePath
    cells: pd.DataFrame


def join_study(
    settings: Settings,
    table: Sheet,
    assignments: Sheet,
    model: ClusterModel | None = None,
    groups: Sheet | None = None,
    classes: Sheet | None = None,
) -> Study:
    """The rows of the table that have a cluster, with whatever the other sheets say of them."""
    joiner = _Joiner(table, assignments, settings)
    memberships = joiner.memberships()
    numeric = numeric_part(table.cells.loc[memberships.index])
    data = joiner.clustered(numeric, memberships, model)
    if model:
        data, model = joiner.under_model(data, numeric, model)
    groupings, units, apart = (
        joiner.groupings(groups, numeric.index) if groups else ((), None, None)
    )
    classic = joiner.classes(classes, numeric.index) if classes else None
    noun, notes = settings.kind or noun_for(numeric), tuple(joiner.notes)
    return Study(data, numeric, model, groupings, units, classic, noun, notes, apart)


class _Joiner:
    """Gathers the notes on the sheets while it joins them."""

    def __init__(self, table: Sheet, assignments: Sheet, settings: Settings) -> None:
        self.table, self.assignments, self.settings = table, assignments, settings
        self.notes: list[str] = []

    def memberships(self) -> pd.DataFrame:
        """The assignments of the rows that have a `cluster`."""
        cells = self._joined(self.assignments)
        with blaming(str(self.assignments.source)):
            labels = cluster_labels(cells)
        if labels.hasnans:
            lost = some_of(cells.index[labels.isna()])
            self._note(self.assignments, f"left out for want of a cluster: {lost}.")
        return cells.assign(cluster=labels)[labels.notna()]

    def clustered(
        self, numeric: pd.DataFrame, memberships: pd.DataFrame, model: ClusterModel | None
    ) -> Clustered:
        """The explaining columns of the rows, with their clusters."""
        with blaming(str(self.assignments.source)):
            clusters = clusters_of(memberships["cluster"])
            probabilities, notes = probabilities_in(memberships, clusters.levels)
        self._note(self.assignments, *notes)
        with blaming(str(self.table.source)):
            columns = explaining_columns(numeric, model, self.settings.cluster)
        values = numeric[[column.name for column in columns]]
        if not (model or isinstance(self.settings.cluster.columns, tuple)):
            self._note(self.table, *_unused_notes(numeric))
        self._note(self.table, *_gap_notes(values))
        rows = tuple(values.index), tuple(columns), values.to_numpy()
        return Clustered(*rows, clusters.levels, clusters.codes, probabilities)

    def under_model(
        self, data: Clustered, numeric: pd.DataFrame, model: ClusterModel
    ) -> tuple[Clustered, ClusterModel | None]:
        """The data with probabilities, and the model unless these are not its clusters."""
        found = probabilities_under(model, numeric[model_headers(numeric, model)].to_numpy(), data)
        if found is None:
            fault = "these are not the model's clusters, so it only says which columns to use."
            self._note(self.assignments, fault)
            return data, None
        is_wanted = data.probabilities is None and not np.isnan(found).any()
        return replace(data, probabilities=found) if is_wanted else data, model

    def groupings(
        self, groups: Sheet, names: pd.Index
    ) -> tuple[tuple[Grouping, ...], Nesting | None, Grouping | None]:
        """The groupings to test, their nesting, and the one whose groups are clustered apart."""
        metadata, each = self._joined(groups).reindex(names), self.settings.explain.cluster_each
        with blaming(str(groups.source)):
            groupings, nesting, notes = groupings_of(metadata, self.settings)
        self._note(groups, *notes)
        if not each:
            return groupings, nesting, None
        header = require_column(metadata, each, "--cluster-each")
        tested = {grouping.name: grouping for grouping in groupings}
        return groupings, nesting, tested.get(header) or categories(header, metadata[header])

    def classes(self, classes: Sheet, names: pd.Index) -> Grouping | None:
        """Each row's classic class."""
        cells = self._joined(classes).reindex(names)
        if (column := column_named(cells, "class")) is None:
            raise InputError(f"{classes.source}: there is no column 'class'. Add one.")
        found = categories("class", cells[column])
        return found if found.levels else None

    def _note(self, sheet: Sheet, *notes: str) -> None:
        self.notes += [f"{sheet.source.name}: {note}" for note in notes]

    def _joined(self, other: Sheet) -> pd.DataFrame:
        """Another sheet's cells, for the rows of the table that it has."""
        with blaming(str(other.source)):
            names = column_named(other.cells, "name")
            cells, notes = match_rows(self.table.cells, other.cells, names)
        self._note(other, *notes)
        return cells


def cluster_labels(cells: pd.DataFrame) -> pd.Series:
    """Each row's cluster, or NaN. A file of probabilities alone gives the most probable."""
    if column := next(filter(None, (column_named(cells, name) for name in _HEADERS)), None):
        return cells[column]
    if headers := [header for header in cells.columns if header.lower().startswith("p_")]:
        values = _numbers(cells[headers])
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
    values = _numbers(cells[headers])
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


def explaining_columns(
    numeric: pd.DataFrame, model: ClusterModel | None, settings: ClusterSettings
) -> list[Column]:
    """The columns that vary, of those that were asked for or else of all that are measures."""
    if not (model or isinstance(settings.columns, tuple)):
        check_width(*numeric.shape)
    columns = _of_model(numeric, model) if model else describe_columns(numeric, settings)
    if isinstance(settings.columns, tuple):
        asked = columns_named(numeric, settings.columns)
        columns = describe_table(numeric.columns) | columns
    elif model:
        asked = list(columns)
    else:
        asked = [name for name in measures_among(numeric) if not _MEMBERSHIP.fullmatch(name)]
    varying = [name for name in numeric.columns if name in asked and numeric[name].nunique() > 1]
    if not varying:
        raise InputError("no column of numbers varies between the rows, so none can explain them.")
    noun = noun_for(numeric.columns)
    chosen = [worded(columns[name], noun) for name in varying]
    layout = find_layout(set(numeric.columns))
    return [placed_on_shape(column, layout.regions) for column in chosen] if layout else chosen


def _unused_notes(numeric: pd.DataFrame) -> list[str]:
    others = not_measures(numeric).items()
    unused = [f"'{name}' ({why})" for name, why in others if name.lower() != "cluster"]
    return [f"left out {', '.join(unused)}. --columns can name any."] if unused else []


def _of_model(numeric: pd.DataFrame, model: ClusterModel) -> dict[str, Column]:
    """The model's columns, and those like the volume that follow from them and read better."""
    derived = {name: c for name, c in describe_table(numeric.columns).items() if c.derived}
    named = zip(model_headers(numeric, model), model.columns, strict=True)
    return derived | {name: replace(column, name=name) for name, column in named}


def model_headers(numeric: pd.DataFrame, model: ClusterModel) -> list[str]:
    """The table's spelling of each of the model's columns."""
    try:
        return columns_named(numeric, model.names)
    except InputError as error:
        raise InputError(f"{error} Give the table that the model was fitted to.") from None


def _numbers(cells: pd.DataFrame) -> Floats:
    return cells.apply(pd.to_numeric, errors="coerce").to_numpy(float)


def _gap_notes(values: pd.DataFrame) -> list[str]:
    gaps = np.argwhere(values.isna().to_numpy())
    return [
        f"{len(gaps):,} cell(s) hold no number and count as missing; the first is "
        f"'{values.columns[column]}' of '{values.index[row]}'."
        for row, column in gaps[:1]
    ]
