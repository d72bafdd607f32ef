"""Finding each object's row in another table, however people have written its name there."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from neuromorph.arrays import Bools, Ints
from neuromorph.errors import InputError
from neuromorph.explain.groupings import UNKNOWN, texts
from neuromorph.explain.wording import some_of

_EXTENSION = re.compile(r"\.(ply|obj|off|stl|glb|wrl|vrml|swc|asc)$")


@dataclass(frozen=True)
class Match:
    """The other table's `cells` in the objects' order, empty for an object that is not `found`."""

    cells: pd.DataFrame
    found: Bools
    notes: tuple[str, ...]


def match_rows(objects: pd.DataFrame, other: pd.DataFrame, name_column: str | None) -> Match:
    """The rows of `other` that belong to the `objects`, which are indexed by name.

    A row named after a folder belongs to every object in it. Without a `name_column`, any column
    of text that holds the names serves. Tables that are merely numbered are matched row by row.
    """
    key, rows = _best_key(objects, other, name_column)
    names, notes = texts(other[key]) if key else [], []
    by_number = _is_numbered(objects.index) and key == name_column and _is_numbered(names)
    in_order = by_number or (key is None and _lack_names(objects, other, name_column))
    if in_order and len(objects) == len(other):
        key, rows = name_column, np.arange(len(other))
        if not by_number:
            notes.append("its rows were taken in order, as the tables have no names in common.")
    elif key is None:
        raise InputError(_why_none_match(objects, other, name_column))
    else:
        _refuse_repeats(other.drop(columns=key), names)
        notes += _unmatched(objects.index, names, rows)
    keys = [column for column in {key, name_column} if column]
    cells = other.drop(columns=keys).reset_index(drop=True).reindex(rows)
    return Match(cells.set_index(objects.index), rows != UNKNOWN, tuple(notes))


def _best_key(
    objects: pd.DataFrame, other: pd.DataFrame, name_column: str | None
) -> tuple[str | None, Ints]:
    """The column that names the most objects, if any does, and each object's row in it."""
    identities = [objects.index, *(c for _, c in _text_columns(objects).items() if c.is_unique)]
    keys = dict.fromkeys(filter(None, [name_column, *_text_columns(other)]))
    best: tuple[str | None, Ints] = None, np.full(len(objects), UNKNOWN)
    for key in keys:
        for identity in identities:
            rows = _rows(texts(identity), texts(other[key]))
            if (rows != UNKNOWN).sum() > (best[1] != UNKNOWN).sum():
                best = key, rows
        if best[0] and key == name_column:
            break
    return best


def _text_columns(table: pd.DataFrame) -> pd.DataFrame:
    return table.select_dtypes(exclude="number")


def _rows(wanted: Sequence[str], names: Sequence[str]) -> Ints:
    """The place of each wanted name: as it is, else in another spelling, else by its folder."""
    exact = {name: row for row, name in enumerate(names) if name}
    spellings = Counter(map(_plain, exact))
    plain = {_plain(name): row for name, row in exact.items() if spellings[_plain(name)] == 1}
    # Two objects that differ only in case must not both take the row of one.
    taken = set(wanted)
    plain = {name: row for name, row in plain.items() if names[row] not in taken}
    return np.array([exact[name] if name in exact else _nearest(name, plain) for name in wanted])


def _nearest(name: str, rows: dict[str, int]) -> int:
    path = _plain(name)
    while path and path not in rows:
        path = path.rpartition("/")[0]
    return rows.get(path, UNKNOWN)


def _plain(name: str) -> str:
    """A name without what differs between systems: case, accents' coding, slashes, extension."""
    return _EXTENSION.sub("", unicodedata.normalize("NFC", name).casefold().replace("\\", "/"))


def _is_numbered(names: Sequence[str]) -> bool:
    """Whether the names only count the rows, from 1 as R does or from 0 as pandas does."""
    counts = ([str(start + row) for row in range(len(names))] for start in (0, 1))
    return list(names) in counts


def _lack_names(objects: pd.DataFrame, other: pd.DataFrame, name_column: str | None) -> bool:
    """Whether either table names no rows, so that finding no name in common is no fault."""
    if name_column:
        return _is_numbered(objects.index) or _is_numbered(texts(other[name_column]))
    return not any(cells.is_unique for _, cells in _text_columns(other.iloc[:, :-1]).items())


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
