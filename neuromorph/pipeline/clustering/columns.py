"""Choosing the columns of a table that go into the model, and saying why others do not."""

import logging
from dataclasses import dataclass

import numpy as np
import pandas as pd

from neuromorph.errors import InputError
from neuromorph.mixture.cautions import listed
from neuromorph.mixture.families import FAMILIES
from neuromorph.mixture.roles import as_angle, as_found, named_like_angles
from neuromorph.mixture.screening import redundant_columns
from neuromorph.pipeline.measures import columns_named, complete_rows, numeric_part
from neuromorph.settings.cluster import ClusterSettings
from neuromorph.shape.columns import Column, Role, describe_table, is_shape_table

log = logging.getLogger(__name__)

_LABELS = frozenset({"id", "index", "row", "cluster", "label", "class", "group"})
_FEWEST_ROWS = 3
# In no more rows than this, a measure may look like a count or a label by chance.
_FEWEST_FOR_A_PATTERN = 10
# Values that span less, like the fork angles of arbors, do not go round even half a circle.
_NARROW_ARC = 0.75 * np.pi


@dataclass(frozen=True)
class Choice:
    """The complete rows of the `modelled` columns, and the same rows of every `numeric` one."""

    modelled: pd.DataFrame
    numeric: pd.DataFrame
    columns: dict[str, Column]
    notes: tuple[str, ...]


def choose_columns(frame: pd.DataFrame, settings: ClusterSettings) -> Choice:
    """The columns that the settings ask for, less those that no model could use."""
    numeric = numeric_part(frame)
    if text := [name for name in frame.columns if name not in numeric.columns]:
        log.info("Columns without numbers are not clustered: %s.", listed(text))
    if numeric.empty:
        raise InputError("the table has no column of numbers.")
    columns = describe_columns(numeric, settings)
    table = complete_rows(
        frame, _wanted(frame, numeric, columns, settings), settings.drop_incomplete
    )
    if len(table) < _FEWEST_ROWS:
        raise InputError(f"{len(table)} rows are too few for any cluster: each needs 3 rows.")

    wanted = [columns[name] for name in table.columns]
    faults = redundant_columns(wanted, table.to_numpy(), sums=settings.columns is None)
    if len(faults) == len(wanted):
        raise InputError("every row is the same, so there is nothing to cluster.")
    notes = [f"column '{name}' {fault}, and is left out." for name, fault in faults.items()]
    notes += _doubts(wanted, table)
    return Choice(table.drop(columns=list(faults)), numeric.loc[table.index], columns, tuple(notes))


def describe_columns(numeric: pd.DataFrame, settings: ClusterSettings) -> dict[str, Column]:
    """Every numeric column's role. Where only angles make sense and none is named, all are."""
    known, is_shapes = describe_table(numeric.columns), is_shape_table(numeric.columns)
    only_angles = not FAMILIES[settings.model].linear
    none_named = not (
        settings.angles or settings.axes or any(c.unit == "rad" for c in known.values())
    )
    if settings.angles == "all" or (none_named and only_angles):
        chosen = (
            settings.columns if isinstance(settings.columns, tuple) else measures_among(numeric)
        )
        angles = columns_named(numeric, chosen)
    elif none_named and settings.degrees:
        angles = named_like_angles(known.values())
        if not angles:
            raise InputError(
                "--degrees is given, but no column is an angle. Name it with --angles."
            )
        log.info("Taken as angles: %s.", listed(angles))
    else:
        angles = columns_named(numeric, settings.angles)
    turns = dict.fromkeys(angles, 1.0) | dict.fromkeys(columns_named(numeric, settings.axes), 0.5)

    def role(column: Column) -> Column:
        values = numeric[column.name].dropna().to_numpy()
        if column.name in turns and not (is_shapes and column.period):
            return as_angle(column, values, settings.degrees, turns[column.name])
        return as_found(column, values, settings.degrees, is_shapes)

    return {name: role(column) for name, column in known.items()}


def _wanted(
    frame: pd.DataFrame,
    numeric: pd.DataFrame,
    columns: dict[str, Column],
    settings: ClusterSettings,
) -> list[str]:
    if isinstance(settings.columns, tuple):
        asked = columns_named(frame, settings.columns)
        if text := [name for name in asked if name not in columns]:
            raise InputError(f"column '{text[0]}' holds no numbers. Leave it out of --columns.")
        names = [name for name in columns if name in asked]
    else:
        names = measures_among(numeric)
        _tell("Labels and row numbers are not clustered", list(columns), names)
    if settings.columns is None:
        own = [name for name in names if not columns[name].derived]
        # Every table of shapes has some, so this is no news.
        names = _tell("Left out, as they follow from the others", names, own, logging.DEBUG)
    if not FAMILIES[settings.model].linear:
        angles = [name for name in names if columns[name].period]
        names = _tell("Left out, as the von-mises model takes only angles", names, angles)
    if not names:
        raise InputError("no column is left to cluster. Name some with --columns or --angles.")
    return names


def measures_among(numeric: pd.DataFrame) -> list[str]:
    """The columns that are neither labels in whole numbers nor a count of the rows."""

    def is_label(name: str) -> bool:
        values = numeric[name].to_numpy()
        is_long = len(values) > _FEWEST_FOR_A_PATTERN
        counts_rows = is_long and values[0] in (0, 1) and (np.diff(values) == 1).all()
        is_named = name.lower() in _LABELS or name.lower().endswith(("_id", " id"))
        return bool(counts_rows or (is_named and not np.nansum(values % 1)))

    return [name for name in numeric.columns if not is_label(name)]


def _tell(why: str, before: list[str], after: list[str], level: int = logging.INFO) -> list[str]:
    if gone := [name for name in before if name not in after]:
        log.log(level, "%s: %s.", why, listed(gone))
    return after


def _doubts(columns: list[Column], table: pd.DataFrame) -> list[str]:
    """Warnings about columns that are modelled as plain numbers, and perhaps should not be."""
    doubts = []
    wide = [column for column in columns if np.ptp(table[column.name]) > _NARROW_ARC]
    if suspects := named_like_angles(wide):
        doubts.append(
            f"taken as plain numbers: {listed(suspects)}. If they go round a circle, "
            "name them with --angles."
        )
    flags = [column.name for column in columns if table[column.name].nunique() == 2]
    if flags and len(table) > _FEWEST_FOR_A_PATTERN:
        doubts.append(
            f"only two values in: {listed(flags)}. Clusters tend to split on such a column; "
            "if it is a label, leave it out with --columns."
        )
    if is_shape_table(table.columns):
        usual = describe_table(table.columns)
        odd = [c.name for c in columns if c.role is Role.REAL and usual[c.name].role is not c.role]
        if odd:
            doubts.append(
                f"taken as plain numbers, as they leave their usual range: {listed(odd)}."
            )
    return doubts
