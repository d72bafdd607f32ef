"""Reading a table for clustering: which columns hold measures, and which rows are complete."""

import difflib
import logging
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from neuromorph.errors import InputError
from neuromorph.io.tables.frames import find_column, numbers, read_named_table
from neuromorph.mixture.cautions import listed
from neuromorph.settings.limits import Limits
from neuromorph.shape.columns import usual_names

log = logging.getLogger(__name__)

# Past this, a square overflows. No measure comes near it.
_LARGEST = 1e100


def read_measures(path: Path, limits: Limits) -> pd.DataFrame:
    """A table indexed by name, with the headers of shape features in their usual letter case."""
    frame = read_named_table(path, limits)
    return frame.set_axis(usual_names(frame.columns), axis="columns")


def numeric_part(frame: pd.DataFrame) -> pd.DataFrame:
    """The columns that hold more numbers than text, with NaN in every other cell."""
    parsed = frame.apply(pd.to_numeric, errors="coerce").astype(float)
    parsed = parsed.where(np.isfinite(parsed))
    return parsed.loc[:, (parsed.count() > 0) & (2 * parsed.count() >= frame.count())]


def columns_named(frame: pd.DataFrame, names: Iterable[str]) -> list[str]:
    """The table's own spelling of each name, or an error that suggests one."""
    found = []
    for name in names:
        if (column := find_column(frame, name)) is None:
            close = difflib.get_close_matches(name, list(frame.columns), n=1)
            hint = f"Did you mean '{close[0]}'?" if close else f"It has {listed(frame.columns)}."
            raise InputError(f"the table has no column '{name}'. {hint}")
        found.append(column)
    return found


def complete_rows(frame: pd.DataFrame, columns: Sequence[str], drop: bool) -> pd.DataFrame:
    """These columns as numbers. A row with a gap or text is an error, or with `drop` left out."""
    if drop:
        parsed = frame[list(columns)].apply(pd.to_numeric, errors="coerce")
        complete = np.isfinite(parsed.to_numpy(dtype=float)).all(axis=1)
        if not complete.any():
            raise InputError("every row has an empty or text cell. Choose others with --columns.")
        if not complete.all():
            log.warning("incomplete rows are left out: %s.", listed(frame.index[~complete]))
        frame = frame[complete]
    try:
        values = numbers(frame, columns)
    except InputError as error:
        raise InputError(f"{error} Mend it, or skip such rows with --drop-incomplete.") from None
    for row, column in np.argwhere(np.abs(values) > _LARGEST):
        raise InputError(
            f"row '{frame.index[row]}', column '{columns[column]}' holds {values[row, column]:g}, "
            "which is too large to be a measure. Mend it."
        )
    return pd.DataFrame(values, index=frame.index, columns=list(columns))
