"""Tables as data frames."""

import logging
import re
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from neuromorph.arrays import Floats
from neuromorph.errors import InputError
from neuromorph.io.tables.cells import is_missing, to_number, unguard
from neuromorph.io.tables.sheets import Sheet, find_header, read_sheet, write_sheet
from neuromorph.settings.limits import DEFAULT_LIMITS, Limits

log = logging.getLogger(__name__)

_LARGEST_EXACT_INTEGER = 2**53
_IDENTIFIER = re.compile(
    r"(?i:(.*[\W_])?id|(cell|neuron|soma|spine|specimen|object)(id)?)|.*[a-z]I[Dd]"
)


def read_table(path: Path, limits: Limits = DEFAULT_LIMITS) -> pd.DataFrame:
    """A CSV, TSV or xlsx file as people save it, with its rows numbered from 0.

    A column of numbers and gaps is numeric, with NaN in the gaps. Any other holds text, and so
    do `name` and ids too long for a float. Numbers among text are respelt with a decimal point,
    for `numbers`. A row of units under the header goes to `attrs["units"]`.
    """
    return frame_of(read_sheet(path, limits))


def read_named_table(path: Path, limits: Limits = DEFAULT_LIMITS) -> pd.DataFrame:
    """A table indexed by its names, as text. A table that has none is numbered from 1."""
    frame = read_table(path, limits)
    column = name_column(frame)
    for header in [] if column else filter(_IDENTIFIER.fullmatch, frame.select_dtypes(float)):
        if frame[header].max() >= _LARGEST_EXACT_INTEGER:
            log.warning(
                "%s: a spreadsheet has rounded the ids in '%s', so the rows are numbered instead. "
                "Save that column as text.",
                path,
                header,
            )
    names = frame.pop(column) if column else pd.Series(range(1, len(frame) + 1))
    if names.isna().any():
        raise InputError(f"{path}: row {names.isna().argmax() + 1} has no name. Give it one.")
    if names.duplicated().any():
        twice = names[names.duplicated()].iloc[0]
        raise InputError(f"{path}: two rows are named '{twice}'. Give each its own name.")
    return frame.set_index(pd.Index(names.astype(str), name="name"))


def name_column(frame: pd.DataFrame) -> str | None:
    """The column that names the rows, if any does."""
    return find_column(frame, "name") or find_identifier(frame)


def find_identifier(frame: pd.DataFrame) -> str | None:
    """A column that tells every row apart: words in the first, or one headed like `Cell ID`."""
    for header, cells in frame.items():
        if _IDENTIFIER.fullmatch(str(header)):
            could_name = not pd.api.types.is_float_dtype(cells)
        else:
            is_first = header == frame.columns[0]
            could_name = is_first and pd.to_numeric(cells, errors="coerce").isna().all()
        if could_name and cells.is_unique and not cells.hasnans:
            return str(header)
    return None


def find_column(frame: pd.DataFrame, *aliases: str) -> str | None:
    """The column that matches the earliest alias, whatever its case and punctuation."""
    return find_header(frame.columns, *aliases)


def numbers(frame: pd.DataFrame, columns: Sequence[str], *, gaps: bool = False) -> Floats:
    """The (rows, columns) values, or an error naming the first cell that is no finite number.

    With `gaps`, empty cells are allowed and give NaN.
    """
    if absent := [column for column in columns if column not in frame.columns]:
        raise InputError(f"the table has no column '{absent[0]}'.")
    cells = frame[list(columns)]
    values = cells.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
    empty = cells.isna().to_numpy()
    faults = np.argwhere(~np.isfinite(values) & ~(empty & gaps))
    if len(faults):
        row, column = faults[0]
        name = f" ('{frame.index[row]}')" if frame.index.name == "name" else ""
        fault = "is empty" if empty[row, column] else f"holds '{cells.iloc[row, column]}'"
        raise InputError(
            f"row {row + 1}{name}, column '{columns[column]}' {fault}, where a number is needed."
        )
    return values


def write_table(path: Path, frame: pd.DataFrame) -> None:
    """Write a frame as `write_sheet` does. Its index becomes the first column if it has a name."""
    if frame.index.name is not None:
        frame = frame.reset_index()
    rows = frame.itertuples(index=False, name=None)
    cells = ([None if pd.isna(cell) else cell for cell in row] for row in rows)
    write_sheet(path, [str(column) for column in frame.columns], cells)


def frame_of(sheet: Sheet, labels: Collection[str] = ()) -> pd.DataFrame:
    """The frame of `read_table`. The columns `labels` stay as typed, so `null` and `01` survive."""
    as_typed = {find_header(sheet.header, "name"), *labels}
    columns = zip(sheet.header, zip(*sheet.rows, strict=True), strict=True)
    frame = pd.DataFrame(
        {
            unguard(header): _text(cells) if header in as_typed else _typed(cells, sheet.mark)
            for header, cells in columns
        }
    )
    if sheet.units:
        frame.attrs["units"] = dict(sheet.units)
    return frame


def _text(cells: Sequence[str]) -> pd.Series:
    return pd.Series([unguard(cell) or None for cell in cells])


def _typed(cells: Sequence[str], mark: str) -> pd.Series:
    values = _values(cells, mark)
    is_text = np.isnan(values)
    is_text[is_text] = [not is_missing(cells[i]) for i in np.flatnonzero(is_text).tolist()]
    if is_text.any():
        return _text([_respelt(cell, value) for cell, value in zip(cells, values, strict=True)])
    if _holds_long_ids(cells, values):
        return _text(["" if is_missing(cell) else cell for cell in cells])
    whole = (values == np.round(values)).all() and np.abs(values).max() < _LARGEST_EXACT_INTEGER
    return pd.Series(values.astype(np.int64) if whole else values)


def _holds_long_ids(cells: Sequence[str], values: Floats) -> bool:
    """Whether a column has whole numbers that a float would round, like a connectome's ids."""
    long = np.flatnonzero(np.abs(values) >= _LARGEST_EXACT_INTEGER).tolist()
    return bool(long) and all(cells[i].isdigit() for i in long)


def _values(cells: Sequence[str], mark: str) -> Floats:
    """The cells as numbers, NaN where they are none."""
    # Python reads 1_2 as twelve, but in a table it is a label.
    if mark == "." and "_" not in "".join(cells):
        try:
            return np.array(cells, dtype=float)
        except ValueError:
            pass
    return np.array([to_number(cell, mark) for cell in cells], dtype=float)


def _respelt(cell: str, value: float) -> str:
    if is_missing(cell):
        return ""
    return str(value) if np.isfinite(value) and ("," in cell or "−" in cell) else cell
