"""Which columns and rows of a table go into a model, what each column is, and why others do not."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from neuromorph.errors import InputError
from neuromorph.mixture.cautions import listed
from neuromorph.mixture.measures import not_measures
from neuromorph.mixture.plan import FAMILIES
from neuromorph.mixture.roles import as_angle, as_found, named_like_angles
from neuromorph.mixture.screening import redundant_columns
from neuromorph.settings.cluster import ClusterSettings
from neuromorph.shape.columns import Column, Role, describe_table, is_shape_table

_FEWEST_ROWS = 3
# In no more rows than this, a measure may look like a label by chance.
_FEWEST_FOR_A_PATTERN = 10
# Values that span less, like the fork angles of arbors, do not go round even half a circle.
_NARROW_ARC = 0.75 * np.pi
# Past this, a square overflows. No measure comes near it.
_LARGEST = 1e100
# Time and memory grow with the square of the columns or faster. Any table may have the first
# number of them, and one with as many rows the second.
ANY_WIDTH, _MOST_WIDTH = 300, 1000


@dataclass(frozen=True)
class Choice:
    """The complete rows of the `modelled` columns, and the same rows of every `numeric` one.

    `notes` are warnings, and `remarks` say what was left out as a matter of course. `derived`
    names the columns that follow from the others, of which every table of shapes has some.
    """

    modelled: pd.DataFrame
    numeric: pd.DataFrame
    columns: Mapping[str, Column]
    notes: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    derived: tuple[str, ...] = ()


def choose_columns(frame: pd.DataFrame, settings: ClusterSettings) -> Choice:
    """The columns that the settings ask for, less those that no model could use."""
    if not isinstance(settings.columns, tuple):
        check_width(*frame.shape)
    numeric = numeric_part(frame)
    if numeric.empty:
        raise InputError("the table has no column of numbers.")
    columns = describe_columns(numeric, settings)
    names, remarks, derived = _wanted(frame, numeric, columns, settings)
    check_width(len(frame), len(names))
    table = complete_rows(frame, names, settings.drop_incomplete)
    if len(table) < _FEWEST_ROWS:
        raise InputError(f"{len(table)} rows are too few for any cluster: each needs 3 rows.")

    wanted = [columns[name] for name in names]
    faults = redundant_columns(wanted, table.to_numpy(), sums=settings.columns is None)
    if len(faults) == len(wanted):
        raise InputError("every row is the same, so there is nothing to cluster.")
    notes = dropped_rows(frame, table)
    notes += [f"column '{name}' {fault}, and is left out." for name, fault in faults.items()]
    notes += _doubts(wanted, table)
    modelled, numeric = table.drop(columns=list(faults)), numeric.loc[table.index]
    return Choice(modelled, numeric, columns, tuple(notes), tuple(remarks), tuple(derived))


def check_width(rows: int, columns: int) -> None:
    """Refuse a table whose columns are too many to model."""
    if columns > (most := min(max(rows, ANY_WIDTH), _MOST_WIDTH)):
        turned = " If each column is an object, transpose the table." if columns > rows else ""
        raise InputError(
            f"{columns:,} columns are too many for {rows:,} rows: the most is {most:,}. Choose "
            f"some with --columns, or reduce them to principal components first.{turned}"
        )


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
    else:
        angles = columns_named(numeric, settings.angles)
    turns = dict.fromkeys(angles, 1.0) | dict.fromkeys(columns_named(numeric, settings.axes), 0.5)

    def role(column: Column) -> Column:
        values = numeric[column.name].dropna().to_numpy()
        if column.name in turns and not (is_shapes and column.period):
            return as_angle(column, values, settings.degrees, turns[column.name])
        return as_found(column, values, settings.degrees, is_shapes)

    return {name: role(column) for name, column in known.items()}


def measures_among(numeric: pd.DataFrame) -> list[str]:
    """The columns that are no ids, positions or summaries of the others."""
    others = not_measures(numeric)
    return [name for name in numeric.columns if name not in others]


def numeric_part(frame: pd.DataFrame) -> pd.DataFrame:
    """The columns that hold more numbers than text, with NaN in every other cell."""
    parsed = _parsed(frame)
    return parsed.loc[:, (parsed.count() > 0) & (2 * parsed.count() >= frame.count())]


def columns_named(frame: pd.DataFrame, names: Iterable[str]) -> list[str]:
    """The table's own spelling of each name, or an error that suggests one."""
    spellings = {_folded(header): header for header in frame.columns[::-1]}
    found = []
    for name in names:
        if (column := name if name in frame.columns else spellings.get(_folded(name))) is None:
            close = difflib.get_close_matches(name, list(frame.columns), n=1)
            hint = f"Did you mean '{close[0]}'?" if close else f"It has {listed(frame.columns)}."
            raise InputError(f"the table has no column '{name}'. {hint}")
        found.append(column)
    return found


def complete_rows(frame: pd.DataFrame, columns: Sequence[str], drop: bool) -> pd.DataFrame:
    """These columns as numbers. A row with a gap or text is an error, or with `drop` left out."""
    table = _parsed(frame[list(columns)])
    if drop and (table := table.dropna()).empty:
        raise InputError("every row has an empty or text cell. Choose others with --columns.")
    for row, column in np.argwhere(table.isna().to_numpy()):
        cell = frame[columns[column]].iloc[row]
        name = f" ('{frame.index[row]}')" if frame.index.name == "name" else ""
        raise InputError(
            f"row {row + 1}{name}, column '{columns[column]}' "
            + ("is empty" if pd.isna(cell) else f"holds '{cell}'")
            + ", where a number is needed. Mend it, or skip such rows with --drop-incomplete."
        )
    for row, column in np.argwhere(table.abs().to_numpy() > _LARGEST):
        raise InputError(
            f"row '{table.index[row]}', column '{columns[column]}' holds "
            f"{table.iloc[row, column]:g}, which is too large to be a measure. Mend it."
        )
    return table


def dropped_rows(frame: pd.DataFrame, kept: pd.DataFrame) -> list[str]:
    """A warning that names the rows which `complete_rows` left out, if it did."""
    gone = frame.index[~frame.index.isin(kept.index)]
    return [f"incomplete rows are left out: {listed(gone)}."] if len(gone) else []


def _parsed(frame: pd.DataFrame) -> pd.DataFrame:
    parsed = frame.apply(pd.to_numeric, errors="coerce").astype(float)
    return parsed.where(np.isfinite(parsed))


def _wanted(
    frame: pd.DataFrame,
    numeric: pd.DataFrame,
    columns: dict[str, Column],
    settings: ClusterSettings,
) -> tuple[list[str], list[str], list[str]]:
    """The columns to model, the remarks on the others, and those left out as derived."""
    if isinstance(settings.columns, tuple):
        asked = columns_named(frame, settings.columns)
        if text := [name for name in asked if name not in columns]:
            raise InputError(f"column '{text[0]}' holds no numbers. Leave it out of --columns.")
        names, reasons = [name for name in columns if name in asked], {}
    else:
        # A column that the user calls an angle is meant to be modelled, whatever its header.
        named = columns_named(numeric, (*settings.axes, *_listed_angles(settings)))
        reasons = {name: "text" for name in frame.columns if name not in columns}
        reasons |= {name: why for name, why in not_measures(numeric).items() if name not in named}
        names = [name for name in columns if name not in reasons]
    derived = [name for name in names if columns[name].derived and settings.columns is None]
    if not FAMILIES[settings.model].linear:
        linear = [name for name in names if not columns[name].period and name not in derived]
        reasons |= dict.fromkeys(linear, "no angle, which is all that von-mises takes")
    names = [name for name in names if name not in reasons and name not in derived]
    if not names:
        raise InputError("no column is left to cluster. Name some with --columns or --angles.")
    remarks = [
        f"Not clustered, being {why}: {listed(name for name in reasons if reasons[name] == why)}."
        for why in dict.fromkeys(reasons.values())
    ]
    if settings.degrees and not (settings.angles or settings.axes):
        remarks.append(f"Taken as angles: {listed(n for n in names if columns[n].period)}.")
    return names, remarks, derived


def _listed_angles(settings: ClusterSettings) -> tuple[str, ...]:
    return () if settings.angles == "all" else settings.angles


def _folded(header: str) -> str:
    """A header without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold()).replace("μ", "u")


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
