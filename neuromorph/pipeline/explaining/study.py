"""Reading the tables that `explain` takes, and joining them by name."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from neuromorph.errors import InputError, blaming
from neuromorph.explain.clustered import Clustered
from neuromorph.explain.explanation import Study
from neuromorph.explain.groupings import groupings_of
from neuromorph.explain.subjects import noun_for
from neuromorph.explain.wording import some_of
from neuromorph.io.models.clusters import read_model
from neuromorph.io.tables.frames import find_column
from neuromorph.io.tables.labels import read_labels
from neuromorph.mixture.model import ClusterModel
from neuromorph.pipeline.explaining.columns import explaining_columns, model_headers
from neuromorph.pipeline.explaining.files import StudyFiles
from neuromorph.pipeline.explaining.memberships import (
    cluster_labels,
    clusters_of,
    probabilities_in,
    probabilities_under,
)
from neuromorph.pipeline.measures import numeric_part, read_measures
from neuromorph.settings.root import Settings
from neuromorph.study.design import Nesting
from neuromorph.study.groupings import Grouping, categories
from neuromorph.study.matching import match_rows


def read_study(files: StudyFiles, settings: Settings) -> Study:
    """The rows that have a cluster, with whatever the other files say of them."""
    return _Reader(files, settings).study()


class _Reader:
    """Gathers the notes on the files while it reads them."""

    def __init__(self, files: StudyFiles, settings: Settings) -> None:
        self.files, self.settings = files, settings
        self.table = read_measures(files.table, settings.limits)
        self.notes: list[str] = []

    def study(self) -> Study:
        model = read_model(self.files.model) if self.files.model else None
        memberships = self._memberships()
        numeric = numeric_part(self.table.loc[memberships.index])
        data = self._clustered(numeric, memberships, model)
        if model:
            data, model = self._under_model(data, numeric, model)
        groupings, units = self._groupings(numeric.index)
        classes, noun = self._classes(numeric.index), self.settings.kind or noun_for(numeric)
        return Study(data, numeric, model, groupings, units, classes, noun, tuple(self.notes))

    def _note(self, path: Path, *notes: str) -> None:
        self.notes += [f"{path.name}: {note}" for note in notes]

    def _joined(self, path: Path) -> pd.DataFrame:
        """Another file's cells, for the rows of the table that it has."""
        other = read_labels(path, self.settings.limits, *self.settings.explain.nested_in[-1:])
        with blaming(path):
            cells, notes = match_rows(self.table, other, find_column(other, "name"))
        self._note(path, *notes)
        return cells

    def _memberships(self) -> pd.DataFrame:
        """The assignments of the rows that have a `cluster`."""
        path = self.files.assignments
        cells = self._joined(path)
        with blaming(path):
            labels = cluster_labels(cells)
        if labels.hasnans:
            self._note(
                path, f"left out for want of a cluster: {some_of(cells.index[labels.isna()])}."
            )
        return cells.assign(cluster=labels)[labels.notna()]

    def _clustered(
        self, numeric: pd.DataFrame, memberships: pd.DataFrame, model: ClusterModel | None
    ) -> Clustered:
        with blaming(self.files.assignments):
            clusters = clusters_of(memberships["cluster"])
            probabilities, notes = probabilities_in(memberships, clusters.levels)
        self._note(self.files.assignments, *notes)
        with blaming(self.files.table):
            columns = explaining_columns(numeric, model, self.settings.cluster)
        values = numeric[[column.name for column in columns]]
        self._note(self.files.table, *_gap_notes(values))
        rows = tuple(values.index), tuple(columns), values.to_numpy()
        return Clustered(*rows, clusters.levels, clusters.codes, probabilities)

    def _under_model(
        self, data: Clustered, numeric: pd.DataFrame, model: ClusterModel
    ) -> tuple[Clustered, ClusterModel | None]:
        """The data with probabilities, and the model unless these are not its clusters."""
        found = probabilities_under(model, numeric[model_headers(numeric, model)].to_numpy(), data)
        if found is None:
            fault = "these are not the model's clusters, so it only says which columns to use."
            self._note(self.files.assignments, fault)
            return data, None
        is_wanted = data.probabilities is None and not np.isnan(found).any()
        return replace(data, probabilities=found) if is_wanted else data, model

    def _groupings(self, names: pd.Index) -> tuple[tuple[Grouping, ...], Nesting | None]:
        path = self.files.groups
        if path is None:
            return (), None
        metadata = self._joined(path).reindex(names)
        with blaming(path):
            groupings, nesting, notes = groupings_of(metadata, self.settings)
        self._note(path, *notes)
        return groupings, nesting

    def _classes(self, names: pd.Index) -> Grouping | None:
        if self.files.classes is None:
            return None
        cells = self._joined(self.files.classes).reindex(names)
        if (column := find_column(cells, "class")) is None:
            raise InputError(f"{self.files.classes}: there is no column 'class'. Add one.")
        classes = categories("class", cells[column])
        return classes if classes.levels else None


def _gap_notes(values: pd.DataFrame) -> list[str]:
    gaps = np.argwhere(values.isna().to_numpy())
    return [
        f"{len(gaps):,} cell(s) hold no number and count as missing; the first is "
        f"'{values.columns[column]}' of '{values.index[row]}'."
        for row, column in gaps[:1]
    ]
