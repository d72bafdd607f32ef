"""Reading a model to simulate from, and the groups of the rows that it was fitted to."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neuromorph.errors import InputError, UsageError, blaming
from neuromorph.explain.joining import cluster_labels
from neuromorph.io.models.clusters import FILE, read_model
from neuromorph.io.models.shipped import model_path
from neuromorph.io.tables.frames import frame_of, read_named_table
from neuromorph.io.tables.sheets import find_header, read_sheet
from neuromorph.settings.limits import Limits
from neuromorph.simulation.model import Census, ShapeModel
from neuromorph.simulation.sampler import sampler_from_document
from neuromorph.study.matching import match_rows


def read_shape_model(model: Path | str) -> ShapeModel:
    """A model that `simulate_shapes` and `assemble_cell` can draw from.

    Parameters
    ----------
    model
        A model.json that `cluster` wrote, its folder, `human-spines` or `human-somas`.

    Examples
    --------
    >>> read_shape_model("human-somas").kind
    'soma'
    """
    document = FILE.read_unchecked(path := model_path(model))
    with blaming(path):
        if document.get("sampler") is None:
            raise InputError("the model has no sampler. Run `cluster` again, and mind its warning.")
        sampler = sampler_from_document(document["sampler"])
        groups = _censuses(document.get("groups", ()), len(sampler.weights))
    return ShapeModel(sampler, read_model(path), document.get("credit"), groups)


def read_census(
    groups: Path, assignments: Path, clusters: int, limits: Limits
) -> tuple[tuple[Census, ...], list[str]]:
    """The group and the cluster of each row that both tables name, and notes on the other rows."""
    if not assignments.is_file():
        raise UsageError(f"{assignments}: there is no such file. Give it with --assignments.")
    with blaming(assignments):
        numbers = _cluster_numbers(read_named_table(assignments, limits), clusters)
    sheet = read_sheet(groups, limits)
    # The cells stay as they were typed, so that `01` and `null` are labels.
    table = frame_of(sheet, labels=sheet.header)
    with blaming(groups):
        cells, notes = match_rows(numbers.to_frame(), table, find_header(table.columns, "name"))
    counts = np.eye(clusters, dtype=int)[numbers[cells.index].to_numpy(int) - 1].tolist()
    census = tuple(
        Census(dict(zip(cells.columns, row, strict=True)), count)
        for row, count in zip(cells.fillna("").to_numpy().tolist(), counts, strict=True)
    )
    return census, [f"{groups}: {note}" for note in notes]


def _cluster_numbers(assignments: pd.DataFrame, clusters: int) -> pd.Series:
    numbers = pd.to_numeric(cluster_labels(assignments).dropna(), errors="coerce")
    if not numbers.isin(range(1, clusters + 1)).all():
        raise InputError(f"its clusters are not this model's, which run from 1 to {clusters}.")
    return numbers


def _censuses(entries: Any, clusters: int) -> tuple[Census, ...]:
    try:
        return tuple(
            Census(dict(entry["group"]), [int(entry["counts"][k]) for k in range(clusters)])
            for entry in entries
        )
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(f"the model's groups are damaged ({error}). Copy it again.") from error
