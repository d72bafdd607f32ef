"""Reading the tables that `explain` takes, and joining them by name."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from neuromorph.errors import InputError, blaming
from neuromorph.explain.clustered import Clustered
from neuromorph.explain.explanation import Study
from neuromorph.explain.groupings import UNKNOWN, Grouping, categories, groupings_of
from neuromorph.explain.matching import match_rows
from neuromorph.explain.wording import some_of
from neuromorph.io.labels import read_labels
from neuromorph.io.models import read_model
from neuromorph.io.tables import find_column
from neuromorph.mixture.model import ClusterModel
from neuromorph.pipeline.measures import numeric_part, read_measures
from neuromorph.pipeline.memberships import cluster_labels, clusters_of, probabilities_in
from neuromorph.pipeline.study_columns import explaining_columns, model_headers
from neuromorph.pipeline.study_files import StudyFiles
from neuromorph.report.phrases import noun_for
from neuromorph.settings.root import Settings

# A model that agrees with fewer of the assignments than this did not make them.
MIN_AGREEMENT = 0.9


def read_study(files: StudyFiles, settings: Settings) -> Study:
    """The rows that have a cluster, with whatever the other files say of them."""
    return _Reader(files, settings).read()


@dataclass
class _Reader:
    """Gathers the notes on the files while it reads them."""

    files: StudyFiles
    settings: Settings
    notes: list[str] = field(default_factory=list)

    def read(self) -> Study:
        model = read_model(self.files.model) if self.files.model else None
        table, memberships = self._assigned(read_measures(self.files.table, self.settings.limits))
        numeric = numeric_part(table)
        data = self._clustered(table, numeric, memberships, model)
        if model:
            data, model = self._under_model(data, numeric, model)
        groupings, units = self._groupings(table)
        classes, noun = self._classes(table), self.settings.kind or noun_for(table.columns)
        return Study(data, numeric, model, groupings, units, classes, noun, tuple(self.notes))

    def _joined(self, table: pd.DataFrame, path: Path) -> pd.DataFrame:
        """The other file's cells for each row of the table."""
        other = read_labels(path, self.settings.limits, self.settings.explain.nested_in)
        with blaming(path):
            match = match_rows(table, other, find_column(other, "name"))
        self.notes += [f"{path.name}: {note}" for note in match.notes]
        return match.cells[match.found]

    def _assigned(self, table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The rows that have a cluster, and their cells of the assignments."""
        path = self.files.assignments
        memberships = self._joined(table, path)
        with blaming(path):
            memberships = memberships.assign(cluster=cluster_labels(memberships))
            unassigned = memberships.index[clusters_of(memberships["cluster"]).codes == UNKNOWN]
        if len(unassigned):
            self.notes.append(
                f"{path.name}: left out for want of a cluster: {some_of(unassigned)}."
            )
        memberships = memberships.drop(index=unassigned)
        return table.loc[memberships.index], memberships

    def _clustered(
        self,
        table: pd.DataFrame,
        numeric: pd.DataFrame,
        memberships: pd.DataFrame,
        model: ClusterModel | None,
    ) -> Clustered:
        with blaming(self.files.table):
            columns = explaining_columns(numeric, model, self.settings.cluster)
        values = numeric[[column.name for column in columns]]
        if len(gaps := np.argwhere(values.isna().to_numpy())):
            name, header = values.index[gaps[0, 0]], values.columns[gaps[0, 1]]
            self.notes.append(
                f"{self.files.table.name}: {len(gaps):,} cell(s) hold no number and count as "
                f"missing; the first is '{header}' of '{name}'."
            )
        clusters = clusters_of(memberships["cluster"])
        with blaming(self.files.assignments):
            probabilities = probabilities_in(memberships, clusters.levels)
        rows = tuple(table.index), tuple(columns), values.to_numpy()
        return Clustered(*rows, clusters.levels, clusters.codes, probabilities)

    def _under_model(
        self, data: Clustered, numeric: pd.DataFrame, model: ClusterModel
    ) -> tuple[Clustered, ClusterModel | None]:
        """The data with probabilities, or no model if these are not its clusters."""
        numbers = [str(k + 1) for k in range(model.clusters)]
        values = numeric[model_headers(numeric, model)].to_numpy()
        whole = ~np.isnan(values).any(axis=1)
        if set(data.clusters) <= set(numbers) and whole.any():
            components = np.array(data.clusters, int) - 1
            probabilities = model.predict_proba(values[whole])
            if np.mean(probabilities.argmax(1) == components[data.labels[whole]]) >= MIN_AGREEMENT:
                if data.probabilities is None and whole.all():
                    data = replace(data, probabilities=probabilities[:, components])
                return data, model
        self.notes.append(
            f"{self.files.assignments.name}: these are not the model's clusters, so the model "
            "only says which columns to use."
        )
        return data, None

    def _groupings(self, table: pd.DataFrame) -> tuple[tuple[Grouping, ...], Grouping | None]:
        path, options = self.files.groups, self.settings.explain
        if path is None:
            return (), None
        metadata = self._joined(table, path).reindex(table.index)
        bins = {find_column(metadata, name) or name: width for name, width in options.bins.items()}
        nested_in = options.nested_in and (
            find_column(metadata, options.nested_in) or options.nested_in
        )
        with blaming(path):
            groupings, notes = groupings_of(metadata, bins, nested_in)
        self.notes += [f"{path.name}: {note}" for note in notes]
        return groupings, categories(nested_in, metadata[nested_in]) if nested_in else None

    def _classes(self, table: pd.DataFrame) -> Grouping | None:
        if self.files.classes is None:
            return None
        cells = self._joined(table, self.files.classes).reindex(table.index)
        if (column := find_column(cells, "class")) is None:
            raise InputError(f"{self.files.classes}: there is no column 'class'. Add one.")
        classes = categories("class", cells[column])
        return classes if classes.levels else None
