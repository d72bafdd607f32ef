"""Choosing the columns of a table by which its clusters are explained."""

import re
from dataclasses import replace

import pandas as pd

from neuromorph.errors import InputError
from neuromorph.explain.subjects import noun_for, worded
from neuromorph.mixture.model import ClusterModel
from neuromorph.pipeline.clustering.columns import describe_columns, measures_among
from neuromorph.pipeline.measures import columns_named
from neuromorph.settings.cluster import ClusterSettings
from neuromorph.shape.columns import Column, describe_table

_MEMBERSHIP = re.compile(r"p_\d+|log_density|outlier")


def explaining_columns(
    numeric: pd.DataFrame, model: ClusterModel | None, settings: ClusterSettings
) -> list[Column]:
    """The columns that vary, of those that were asked for or else of all that are measures."""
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
    return [worded(columns[name], noun) for name in varying]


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
