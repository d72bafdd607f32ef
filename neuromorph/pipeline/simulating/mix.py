"""The proportions in which `simulate` draws the clusters."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from neuromorph.arrays import Floats
from neuromorph.errors import InputError, UsageError, blaming
from neuromorph.explain.matching import match_rows
from neuromorph.io.models.samplers import Census, StoredSampler
from neuromorph.io.tables.frames import frame_of, read_named_table
from neuromorph.io.tables.sheets import find_header, read_sheet
from neuromorph.mixture.cautions import listed
from neuromorph.pipeline.explaining.memberships import cluster_labels
from neuromorph.settings.limits import Limits
from neuromorph.settings.root import Settings
from neuromorph.settings.simulate import SimulateSettings

log = logging.getLogger(__name__)


def group_files(model: Path, options: SimulateSettings) -> list[Path]:
    """The table of groups and that of assignments, if the settings call for them."""
    if options.groups is None:
        return []
    return [options.groups, options.assignments or model.with_name("assignments.csv")]


def cluster_mix(model: Path, stored: StoredSampler, settings: Settings) -> Floats | None:
    """Each cluster's share, (K,), in any unit, if `cluster`, `mix` or `group` asks for one."""
    options, clusters = settings.simulate, len(stored.sampler.weights)
    if sum(map(bool, (options.cluster, options.mix, options.group))) > 1:
        raise UsageError("--cluster, --mix and --group each set the mix of clusters. Give one.")
    if options.groups and not options.group:
        raise UsageError("--groups needs --group to say which rows to follow, like --group age=40.")
    if options.cluster:
        if options.cluster > clusters:
            raise UsageError(f"--cluster: the model has clusters 1 to {clusters}.")
        return np.eye(clusters)[options.cluster - 1]
    if options.group:
        files = group_files(model, options)
        census = take_census(files[0], files[1], clusters, settings.limits) if files else ()
        return _counts_in_group(census or stored.groups, options.group)
    if options.mix and (len(options.mix) != clusters or not any(options.mix)):
        raise UsageError(f"--mix: give {clusters} shares, one a cluster, and not all 0.")
    return np.array(options.mix) if options.mix else None


def take_census(groups: Path, assignments: Path, clusters: int, limits: Limits) -> list[Census]:
    """The group and the cluster of each row that both tables name."""
    if not assignments.is_file():
        raise UsageError(f"{assignments}: there is no such file. Give it with --assignments.")
    with blaming(assignments):
        labels = cluster_labels(read_named_table(assignments, limits)).dropna()
        numbers = pd.to_numeric(labels, errors="coerce")
        if not numbers.isin(range(1, clusters + 1)).all():
            raise InputError(f"its clusters are not this model's, which run from 1 to {clusters}.")
    sheet = read_sheet(groups, limits)
    # The cells stay as they were typed, so that `01` and `null` are labels.
    table = frame_of(sheet, labels=sheet.header)
    with blaming(groups):
        cells, notes = match_rows(numbers.to_frame(), table, find_header(table.columns, "name"))
    for note in notes:
        log.warning("%s: %s", groups, note)
    counts = np.eye(clusters, dtype=int)[numbers[cells.index].to_numpy(int) - 1].tolist()
    return [
        Census(dict(zip(cells.columns, row, strict=True)), count)
        for row, count in zip(cells.fillna("").to_numpy().tolist(), counts, strict=True)
    ]


def _counts_in_group(census: Sequence[Census], wishes: Sequence[str]) -> Floats:
    """The rows in each cluster, among those that match every wish like `age=C40`."""
    if not census:
        raise UsageError("--group needs the table of names and groups. Give it with --groups.")
    for wish in wishes:
        name, _, value = (part.strip() for part in wish.partition("="))
        if not value or (column := find_header(census[0].group, name)) is None:
            raise UsageError(
                f"--group {wish}: write COLUMN=VALUE, with one of {listed(census[0].group)}."
            )
        values = sorted({entry.group[column] for entry in census})
        alike = [value] if value in values else [v for v in values if v.lower() == value.lower()]
        if not alike:
            raise UsageError(f"--group {wish}: no row has that. There are {listed(values)}.")
        census = [entry for entry in census if entry.group[column] in alike]
    return np.sum([entry.counts for entry in census], axis=0, dtype=float)
