"""Tables of angles, and matrices of penalties on their couplings."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from neuromorph.arrays import Floats
from neuromorph.circular.multivariate_fit import checked_penalty
from neuromorph.errors import InputError, blaming
from neuromorph.io.tables.frames import find_column, find_identifier, numbers, read_table
from neuromorph.settings.limits import Limits
from neuromorph.settings.root import Settings

log = logging.getLogger(__name__)

# Radians rounded to a decimal or two may pass a whole turn by this much.
ONE_TURN = 2 * np.pi + 0.05
# Radians that were shifted and not wrapped stay within this. Degrees nearly always pass it.
TWO_TURNS = 2 * ONE_TURN
_LABELS = ("name", "id", "row", "index", "group")
_DEGREES = re.compile(r"(?<![a-z])deg(rees?|s)?(?![a-z])|[°º]", re.IGNORECASE)
_RADIANS = re.compile(r"(?<![a-z])rad(ians?|s)?(?![a-z])", re.IGNORECASE)


def read_angles(path: Path, settings: Settings) -> pd.DataFrame:
    """The table's columns of angles in radians, without the rows that have a blank among them."""
    frame = read_table(path, settings.limits)
    with blaming(path):
        columns = angle_columns(frame, settings.angles.columns)
        angles = pd.DataFrame(numbers(frame, columns, gaps=True), columns=columns).dropna()
        if angles.empty:
            raise InputError("no row has all of its angles. Choose fewer with --columns.")
        if len(angles) < len(frame):
            log.warning("%s: rows left out for a blank cell: %d.", path, len(frame) - len(angles))
        units = frame.attrs.get("units", {})
        headed = angles.rename(columns={name: f"{name} ({unit})" for name, unit in units.items()})
        return np.radians(angles) if _are_degrees(headed, settings.angles.degrees, path) else angles


def angle_columns(frame: pd.DataFrame, names: Sequence[str]) -> list[str]:
    """The headers that these names stand for; with no names, those of every column of numbers."""
    return list(dict.fromkeys(_named(frame, name) for name in names)) or _numeric(frame)


def header_for(column: str, *, degrees: bool) -> str:
    """The header, with any unit that it states changed to the one that is written under it."""
    return _RADIANS.sub("deg", column) if degrees else _DEGREES.sub("rad", column)


def read_penalty(path: Path, columns: Sequence[str], limits: Limits) -> Floats:
    """The (d, d) penalties for the named angles, matched by its header if that names them."""
    frame = read_table(path, limits)
    with blaming(path):
        headers = _numeric(frame)
        if len(headers) == 1 < len(columns):  # `0,5` above `5,0` passes for decimal commas.
            raise InputError("it reads as one column. Put the names of the angles above it.")
        matrix = numbers(frame, headers)
        if set(columns) <= set(headers) and len(matrix) == len(headers):
            order = [headers.index(column) for column in columns]
            matrix = matrix[np.ix_(order, order)]
        return checked_penalty(matrix, len(columns))


def _named(frame: pd.DataFrame, name: str) -> str:
    units = (header_for(name, degrees=degrees) for degrees in (False, True))
    if column := find_column(frame, name, *units):
        return column
    raise InputError(f"there is no column '{name}'. It has: {', '.join(frame.columns):.200}.")


def _numeric(frame: pd.DataFrame) -> list[str]:
    """The columns that are mostly numbers, so that a mistyped cell is named and not passed over."""
    labels = {find_identifier(frame), *(find_column(frame, label) for label in _LABELS)}
    counts = frame.apply(pd.to_numeric, errors="coerce").count()
    columns = [c for c in frame.columns if c not in labels and 2 * counts[c] > frame[c].count()]
    if not columns:
        raise InputError("the table has no column of numbers. Check that it is the right file.")
    return columns


def _are_degrees(angles: pd.DataFrame, degrees: bool, path: Path) -> bool:
    """The unit: what the flag says, checked against the headers and the size of the values."""
    sizes = angles.abs().max()
    if degrees and sizes.max() < ONE_TURN:
        # A table from `angles sample`, compared with the degrees that it was fitted to.
        if all(map(_RADIANS.search, angles.columns)):
            return False
        log.warning("%s: read as degrees, but no angle passes 2π. Are they radians?", path)
    if degrees:
        return True
    headed = [column for column in angles.columns if _DEGREES.search(column)]
    if sizes.max() < TWO_TURNS:
        if headed:
            log.warning(
                "%s: '%s' was read as radians. For degrees give --degrees.", path, headed[0]
            )
        return False
    if len(headed) == len(sizes):
        log.info("%s: the angles were read as degrees, as their headers say.", path)
        return True
    raise InputError(
        f"column '{sizes.idxmax()}' reaches {sizes.max():g}, too much for radians. Give --degrees, "
        "or name the columns of angles with --columns."
    )
