"""Finding each object's row in another table, however people have written its name there."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from neuromorph.arrays import Ints
from neuromorph.errors import InputError
from neuromorph.study.groupings import UNKNOWN, texts
from neuromorph.study.wording import some_of

_EXTENSION = re.compile(r"\.(ply|obj|off|stl|glb|wrl|vrml|swc|asc)$")
_SERIAL = re.compile(r"(cell|neuron|soma|spine|dendrite|specimen|object)?[ _.]?(id)?", re.I)
IN_ORDER = "its rows were taken in order, as the two tables have no names in common."


def match_rows(
    objects: pd.DataFrame, other: pd.DataFrame, name_column: str | None
) -> tuple[pd.DataFrame, list[str]]:
    """The cells of `other` for those `objects` that it has, by their index; and notes on the rest.

    A row named after a folder belongs to every object in it. Without a `name_column`, any column
    that holds the names serves. Tables that are merely numbered are matched row by row.
    """
    key, rows = _best_key(objects, other, name_column)
    names = texts(other[key]) if key else []
    both_numbered = key == name_column and _is_numbered(objects.index) and _is_numbered(names)
    nameless = key is None and _either_is_nameless(objects, other, name_column)
    if key and key == name_column and _is_numbered(names) and not both_numbered:
        # Row numbers meet a few serial numbers by chance.
        nameless |= len(objects) == len(other) and bool((rows == UNKNOWN).mean() > 0.5)
    if (both_numbered or nameless) and len(objects) == len(other):
        cells = other.drop(columns=name_column or []).set_index(objects.index)
        return cells, [IN_ORDER] if nameless else []
    if key is None:
        raise InputError(_why_none_match(objects, other, name_column))
    cells, found = other.drop(columns=list({key, name_column or key})), rows != UNKNOWN
    _refuse_repeats(cells, names)
    if len(set(rows[found])) < found.sum():  # The key is a group, such as the dendrite.
        header = "folder" if key == name_column else key
        cells = cells if header in cells else cells.assign(**{header: other[key]})
    matched = cells.iloc[rows[found]].set_index(objects.index[found])
    return matched, _unmatched(objects.index, names, rows)


def _best_key(
    objects: pd.DataFrame, other: pd.DataFrame, name_column: str | None
) -> tuple[str | None, Ints]:
    """The column that names the most objects, if any does, and each object's row in it."""
    identities = [header for header in _naming_columns(objects) if objects[header].is_unique]
    best: tuple[str | None, Ints] = None, np.full(len(objects), UNKNOWN)
    for key in dict.fromkeys(filter(None, [name_column, *_naming_columns(other)])):
        alike = [objects[key]] if key in identities else []
        for wanted in (*alike, objects.index, *(objects[header] for header in identities)):
            rows = _rows(texts(wanted), texts(other[key]))
            if (rows != UNKNOWN).sum() > (best[1] != UNKNOWN).sum():
                best = key, rows
        if best[0] and key == name_column:
            break
    return best


def _naming_columns(table: pd.DataFrame) -> list[str]:
    """Columns of text, and those of whole numbers that are headed like names."""
    serial = [
        header
        for header in table.select_dtypes("integer").columns
        if _SERIAL.fullmatch(header) or (header.lower().endswith("id") and table[header].is_unique)
    ]
    return [*serial, *table.select_dtypes(exclude="number").columns]


def _rows(wanted: Sequence[str], names: Sequence[str]) -> Ints:
    """The place of each wanted name: as it is, else in another spelling, else by its folder."""
    exact, taken = {name: row for row, name in enumerate(names) if name}, set(wanted)
    # Two objects that differ only in case must not both take the row of one.
    free = [(_plain(name), row) for name, row in exact.items() if name not in taken]
    spellings = Counter(name for name, _ in free)
    plain = {name: row for name, row in free if spellings[name] == 1}
    return np.array([exact[name] if name in exact else _nearest(name, plain) for name in wanted])


def _nearest(name: str, rows: dict[str, int]) -> int:
    path = _plain(name)
    while path and path not in rows:
        path = path.rpartition("/")[0]
    return rows.get(path, UNKNOWN)


def _plain(name: str) -> str:
    """A name without what differs between systems: letter case, slashes and extension."""
    return _EXTENSION.sub("", name.casefold().replace("\\", "/"))


def _is_numbered(names: Sequence[str]) -> bool:
    """Whether the names only count the rows, from 1 as R does or from 0 as pandas does."""
    return list(names) in ([str(start + row) for row in range(len(names))] for start in (0, 1))


def _either_is_nameless(objects: pd.DataFrame, other: pd.DataFrame, column: str | None) -> bool:
    """Whether a table names no rows, so that finding no name in common is no fault."""
    if column:
        return _is_numbered(objects.index) or _is_numbered(texts(other[column]))
    # The last column is what the table has to say, even if it says something new in each row.
    headers = set(_naming_columns(other)) - {other.columns[-1]}
    return not any(other[header].is_unique for header in headers)


def _why_none_match(objects: pd.DataFrame, other: pd.DataFrame, name_column: str | None) -> str:
    ours = f"the features table, which has names like '{objects.index[0]}'"
    if name_column:
        first = texts(other[name_column])[0]
        return f"none of its names, such as '{first}', is in {ours}. Use the same names in both."
    return f"it has no column of the names in {ours}. Add one, headed name."


def _refuse_repeats(cells: pd.DataFrame, names: list[str]) -> None:
    """A row may be there twice, but two rows of one name must agree."""
    seen: dict[str, str] = {}
    for name, row in zip(names, map(repr, cells.to_numpy().tolist()), strict=True):
        if name and seen.setdefault(name, row) != row:
            raise InputError(f"two rows are named '{name}' and they disagree. Keep one of them.")


def _unmatched(wanted: Sequence[str], names: Sequence[str], rows: Ints) -> list[str]:
    used = {names[row] for row in rows if row != UNKNOWN}
    spare = [name or "(empty)" for name in dict.fromkeys(names) if name not in used]
    missing = [name for name, row in zip(wanted, rows, strict=True) if row == UNKNOWN]
    notes = [f"no row of the features table matches {some_of(spare)}."] if spare else []
    return notes + ([f"it has no row for {some_of(missing)}."] if missing else [])
