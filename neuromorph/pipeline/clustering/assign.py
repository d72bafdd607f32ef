"""The `assign` stage: placing new objects in the clusters of a stored model."""

import logging
from pathlib import Path

import pandas as pd

from neuromorph.errors import InputError, blaming
from neuromorph.io.models.clusters import read_model
from neuromorph.io.tables.frames import write_table
from neuromorph.mixture.cautions import listed
from neuromorph.mixture.model import ClusterModel
from neuromorph.mixture.roles import check_radians
from neuromorph.pipeline.guard import refuse_overwrite
from neuromorph.pipeline.measures import columns_named, complete_rows, read_measures
from neuromorph.pipeline.stamps import Stamp
from neuromorph.settings.root import DEFAULTS, Settings

log = logging.getLogger(__name__)

# Decimals of a probability: enough that each row still sums to 1, and no 1e-87 to puzzle anyone.
_DECIMALS = 12


def assign(
    model: Path | str, table: Path | str, output: Path | str, settings: Settings = DEFAULTS
) -> Path:
    """Write each row's cluster, probabilities, log density and whether it is an outlier.

    `model` is a model.json, or the folder that holds one. The table needs the model's columns, in
    the units that it was fitted in, and may have others.
    """
    model, table, output = Path(model), Path(table), Path(output)
    model = model / "model.json" if model.is_dir() else model
    refuse_overwrite([model, table], [output])
    stamp = Stamp(output, [model, table, settings.cluster.drop_incomplete])
    if not settings.force and stamp.is_current():
        return output

    fitted = read_model(model)
    with blaming(table):
        rows = _rows_for(fitted, read_measures(table, settings.limits), settings)
    placed, values = assignments(fitted, rows), rows.to_numpy()
    outliers = fitted.is_outlier(values)
    placed = placed.assign(log_density=fitted.score_samples(values), outlier=outliers.astype(int))
    write_table(output, placed)
    if outliers.any():
        hint = " Check that the table has the model's units." if outliers.mean() > 0.5 else ""
        names = listed(rows.index[outliers])
        log.warning("%d of %d rows fit no cluster: %s.%s", outliers.sum(), len(rows), names, hint)
    log.info("%s: %d rows assigned.", output, len(rows))
    stamp.record([output])
    return output


def assignments(model: ClusterModel, table: pd.DataFrame) -> pd.DataFrame:
    """Each row's cluster, counted from 1, and its probabilities p_1, p_2 and so on."""
    probabilities = model.predict_proba(table.to_numpy())
    headers = [f"p_{k + 1}" for k in range(model.clusters)]
    placed = pd.DataFrame(probabilities.round(_DECIMALS), index=table.index, columns=headers)
    placed.insert(0, "cluster", probabilities.argmax(axis=1) + 1)
    return placed


def _rows_for(model: ClusterModel, frame: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    try:
        names = columns_named(frame, model.names)
    except InputError as error:
        raise InputError(f"{error} The model needs every column that it was fitted to.") from None
    rows = complete_rows(frame, names, settings.cluster.drop_incomplete)
    for column, values in zip(model.columns, rows.to_numpy().T, strict=True):
        if column.period and column.unit == "rad":
            check_radians(column.name, values)
    return rows
