"""Clustering a data frame and placing new rows: what `cluster`, `assign` and the estimators do."""

import operator
from dataclasses import asdict, dataclass, fields, replace

import numpy as np
import pandas as pd

from neuromorph.errors import InputError
from neuromorph.mixture.cautions import listed
from neuromorph.mixture.columns import ANY_WIDTH, Choice, columns_named, complete_rows, dropped_rows
from neuromorph.mixture.fitting import assessed, fit_model, refit_jobs
from neuromorph.mixture.model import ClusterModel, Origin
from neuromorph.mixture.roles import check_radians
from neuromorph.mixture.stability import Stability
from neuromorph.parallel import Mapper
from neuromorph.settings.cluster import ClusterSettings

# Decimals of a probability: enough that each row still sums to 1, and no 1e-87 to puzzle anyone.
_DECIMALS = 12


@dataclass(frozen=True, eq=False)
class Placed:
    """New rows under a model: the `table` that `assign` writes, and warnings."""

    table: pd.DataFrame
    notes: tuple[str, ...]


def cluster_rows(
    choice: Choice, settings: ClusterSettings, seed: int, mapper: Mapper = map
) -> ClusterModel:
    """The model of the chosen columns, with its types, its stability and every warning."""
    values = choice.modelled.to_numpy()
    columns = [choice.columns[name] for name in choice.modelled.columns]
    model = fit_model(columns, values, settings, seed, mapper)
    if settings.resamples != 0:
        refits = mapper(operator.call, refit_jobs(model, values, settings, seed))
        model = assessed(model, list(refits))
    return replace(model, notes=choice.notes + model.notes, origin=_origin(choice, seed))


def cluster_tables(model: ClusterModel, rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The tables that `cluster` writes for the `rows` of a fresh model, by their files' stems."""
    placed = _memberships(model, rows)
    sizes = np.bincount(placed["cluster"] - 1, minlength=model.clusters)
    headers = [field.name for field in fields(Stability)]
    stability = pd.DataFrame({"cluster": range(1, model.clusters + 1), "rows": sizes})
    return {
        "assignments": placed,
        "types": pd.DataFrame({"type": model.predict_type(rows.to_numpy()) + 1}, rows.index),
        "selection": pd.DataFrame(map(asdict, model.selection)),
        "stability": stability.join(pd.DataFrame(map(asdict, model.stability), columns=headers)),
    }


def place_rows(model: ClusterModel, frame: pd.DataFrame, drop_incomplete: bool = False) -> Placed:
    """Each row's cluster, probabilities, log density and outlier mark; and its type, if known."""
    rows = model_rows(model, frame, drop_incomplete)
    values, notes = rows.to_numpy(), dropped_rows(frame, rows)
    outliers = model.is_outlier(values)
    table = _memberships(model, rows)
    table = table.assign(log_density=model.score_samples(values), outlier=outliers.astype(int))
    if model.types:
        table["type"] = model.predict_type(values) + 1
    if outliers.any():
        hint = " Check that the table has the model's units." if outliers.mean() > 0.5 else ""
        names = listed(rows.index[outliers])
        notes.append(f"{outliers.sum()} of {len(rows)} rows fit no cluster: {names}.{hint}")
    return Placed(table, tuple(notes))


def model_rows(model: ClusterModel, frame: pd.DataFrame, drop_incomplete: bool) -> pd.DataFrame:
    """The model's columns of a table that may have others, as numbers."""
    try:
        names = columns_named(frame, model.names)
    except InputError as error:
        raise InputError(f"{error} The model needs every column that it was fitted to.") from None
    rows = complete_rows(frame, names, drop_incomplete)
    for column, values in zip(model.columns, rows.to_numpy().T, strict=True):
        if column.period and column.unit == "rad":
            check_radians(column.name, values)
    return rows


def _memberships(model: ClusterModel, rows: pd.DataFrame) -> pd.DataFrame:
    """Each row's cluster, counted from 1, and its probabilities p_1, p_2 and so on."""
    probabilities = model.predict_proba(rows.to_numpy())
    headers = [f"p_{k + 1}" for k in range(model.clusters)]
    table = pd.DataFrame(probabilities.round(_DECIMALS), index=rows.index, columns=headers)
    table.insert(0, "cluster", probabilities.argmax(axis=1) + 1)
    return table


def _origin(choice: Choice, seed: int) -> Origin:
    """Simulation gives back every numeric column, unless they are too many to model."""
    table = choice.numeric if len(choice.columns) <= ANY_WIDTH else choice.modelled
    periods = {name: period for name in table if (period := choice.columns[name].period)}
    return Origin({name: table[name].to_numpy() for name in table}, periods, seed)
