"""Giving each table's rows their groups and ids, from their folders or from any other table.

Tables keep their own grain: a density belongs to a dendrite and a length to a spine. So they are
never merged. Each only looks up the labels that it lacks.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, takewhile

import pandas as pd

from neuromorph.errors import InputError
from neuromorph.study.groupings import column_named, texts
from neuromorph.study.matching import IN_ORDER, match_rows
from neuromorph.study.wording import counted, some_of

NAME = "name"
# Tables with the same columns are stacked, and this column tells their rows apart.
TABLE = "table"
# The folder that a name lies in, as a level.
FOLDER = "folder"
# A part of --folders that stands for nothing.
SKIPPED = "_"
# The share of ids whose rows may disagree on a label by a slip.
_SLIPS = 0.1
_ID = re.compile(r"(?i:(.*[\W_])?id)|.*[a-z]I[Dd]")


def indexed(table: pd.DataFrame) -> pd.DataFrame:
    """The table indexed by its rows' names, as text. Without any, the index is unnamed numbers."""
    table = table.rename(columns=str)
    table = table.loc[:, ~table.columns.duplicated()]
    if header := column_named(table.columns, NAME):
        table, names = table.drop(columns=header), table[header]
    elif any(name and name != NAME for name in table.index.names):
        return indexed(table.reset_index())
    elif table.index.name == NAME or not pd.api.types.is_integer_dtype(table.index):
        names = table.index
    elif not (len(table.columns) and _is_words(names := table.iloc[:, 0])):
        return table.set_axis(pd.Index(texts(range(1, len(table) + 1))))
    return table.set_axis(pd.Index(texts(names), name=NAME))


def stacked(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The tables, with those that have the same columns made one. A copy counts once.

    Empty columns are dropped.
    """
    alike: dict[frozenset[str], dict[str, pd.DataFrame]] = defaultdict(dict)
    for title, table in tables.items():
        others = alike[frozenset(table.columns)]
        if not any(map(table.equals, others.values())):
            others[title] = table
    stacks = {", ".join(group): _stack(group) for group in alike.values()}
    return {title: table.dropna(axis="columns", how="all") for title, table in stacks.items()}


def _stack(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    if len(tables) == 1:
        return next(iter(tables.values()))
    words = [re.split(r"([\W_])", title) for title in tables]
    head, tail = _shared_start(words), _shared_start([own[::-1] for own in words])
    labels = ["".join(own[head : len(own) - tail]) or "".join(own) for own in words]
    parts = zip(tables.values(), labels, strict=True)
    return pd.concat(t if TABLE in t else t.assign(**{TABLE: label}) for t, label in parts)


def _shared_start(lists: Sequence[list[str]]) -> int:
    return len(list(takewhile(lambda words: len(set(words)) == 1, zip(*lists, strict=False))))


def folder_columns(names: pd.Index, parts: Sequence[str]) -> tuple[pd.DataFrame, list[str]]:
    """A column for each of the `parts` of the names, from the left; and a note on odd names.

    A name with fewer parts than most has lost a folder. Which one is unknown, so it gets none.
    """
    paths = [re.split(r"[/\\]", name) for name in names] if parts else []
    depths = pd.Series(map(len, paths), dtype=int)
    usual = int(depths.mode().iloc[-1]) if paths else 0
    if usual < 2:
        return pd.DataFrame(index=names), []
    is_short = (depths < min(usual, len(parts) + 1)).to_numpy()
    columns = {
        part: [None if short else path[place] for path, short in zip(paths, is_short, strict=True)]
        for place, part in enumerate(parts[:usual])
        if part != SKIPPED
    }
    odd = names[(depths != usual).to_numpy()]
    note = f"{some_of(odd)} do not lie as deep in folders as the others. Check where they are."
    return pd.DataFrame(columns, index=names), [note] if len(odd) else []


def labelled(
    tables: Mapping[str, pd.DataFrame],
    groups: pd.DataFrame | None,
    folders: Sequence[str],
    wanted: Sequence[str],
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The tables with such of the `wanted` columns as can be found for them; and notes.

    A column comes from the folders if it can, then from the `groups`, then from the table itself,
    and last from another table.
    """
    notes: list[str] = []
    done: dict[str, pd.DataFrame] = {}
    unfiled = [name for name in wanted if name not in folders]
    for title, table in tables.items():
        columns, odd = folder_columns(table.index, folders)
        table = _with(_respelt(table, [*folders, *wanted]), columns)
        if FOLDER in wanted and FOLDER not in table:
            table = table.assign(**{FOLDER: [name.rpartition("/")[0] for name in table.index]})
        done[title] = table
        notes += [f"{title}: {note}" for note in odd]
    if groups is not None:
        groups = _respelt(groups, [*folders, *wanted])
    # Twice, as the groups may be listed by an id that only another table gives.
    for is_first in (True, False):
        for title in done:
            sources = {"groups": groups} | {other: done[other] for other in done if other != title}
            for origin, source in sources.items():
                overrides = unfiled if is_first and origin == "groups" else ()
                missing = [name for name in wanted if name in overrides or name not in done[title]]
                if source is not None and (found := [name for name in missing if name in source]):
                    columns, in_order = _looked_up(done[title], source, found, wanted)
                    done[title] = _with(done[title], columns)
                    notes += [f"{title} and {origin}: {IN_ORDER}"] * in_order
    return done, list(dict.fromkeys(notes))


def unused_rows(groups: pd.DataFrame, tables: Sequence[pd.DataFrame]) -> list[str]:
    """A note on the names in the groups table that name nothing, if others do."""
    known = set()
    for name in {name for table in tables for name in table.index}:
        while name and name not in known:
            known.add(name)
            name = name.rpartition("/")[0]
    spare = [name for name in dict.fromkeys(groups.index) if name not in known]
    if not 0 < 2 * len(spare) < len(groups) or groups.index.name is None:
        return []
    return [f"groups: nothing was measured for {counted(len(spare), 'row')}: {some_of(spare)}."]


def _respelt(table: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    return table.rename(columns={column_named(table.columns, name): name for name in names})


def _with(table: pd.DataFrame, columns: pd.DataFrame) -> pd.DataFrame:
    """The table with those of the columns, which have its rows, that are not empty."""
    return table.assign(**{name: own.array for name, own in columns.items() if own.notna().any()})


def _looked_up(
    table: pd.DataFrame, source: pd.DataFrame, columns: list[str], labels: Sequence[str]
) -> tuple[pd.DataFrame, bool]:
    """The source's `columns` for each row, and whether its rows were merely taken in order.

    The first way of joining that finds most rows is taken. Failing that, names alone are trusted,
    as other columns may match a few rows by chance.
    """
    keys = [h for h in source.columns if h in (*labels, TABLE) or _is_key(h, source[h])]
    by_name = _by_name(table, source[list(dict.fromkeys([*keys, *columns]))], columns)
    are_named = bool(table.index.name and source.index.name)
    by_columns = _by_columns(table, source, keys, columns, labels)
    # Names that are mere numbers may be ids of anything.
    is_sure = are_named and not table.index[0].isdigit()
    for found in chain([by_name] * is_sure, by_columns, [by_name]):
        if found.notna().any(axis="columns").mean() > 0.5:
            return found, False
    if len(table) == len(source) and not are_named:
        return source[columns], True
    return by_name, False


def _by_name(table: pd.DataFrame, source: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    own = table[[header for header in table.columns if _is_key(header, table[header])]]
    if table.index.name or len(own.columns):
        with suppress(InputError):
            other = source.reset_index(drop=source.index.name is None)
            cells, notes = match_rows(own[~own.index.duplicated()], other, source.index.name)
            if IN_ORDER not in notes or (table.index.name and source.index.name):
                return cells.reindex(index=table.index, columns=columns)
    return pd.DataFrame(index=table.index)


def _by_columns(
    table: pd.DataFrame,
    source: pd.DataFrame,
    keys: list[str],
    columns: list[str],
    labels: Sequence[str],
) -> Iterator[pd.DataFrame]:
    """The other ways to find the rows in the source, whose columns `keys` may hold ids."""
    values = source[columns]
    if shared := [header for header in keys if header in table]:
        if table.index.name and source.index.name:
            ours, theirs = (_keys(frame[shared].reset_index()) for frame in (table, source))
            yield _by_key(ours, theirs, values)
        yield _by_key(_keys(table[shared]), _keys(source[shared]), values)
    if source.index.name and len(source) < len(table):
        yield from (_by_key(texts(table[h]), source.index, values) for h in labels if h in table)
    if table.index.name and len(source) > len(table):
        # The source's rows may be the parts of the table's, as spines are of a dendrite.
        yield _by_key(table.index, [name.rpartition("/")[0] for name in source.index], values)
        yield from (_by_key(table.index, texts(source[key]), values) for key in keys)


def _is_key(header: str, cells: pd.Series) -> bool:
    if _ID.fullmatch(header):
        return not pd.api.types.is_float_dtype(cells)
    return _is_words(cells)


def _is_words(cells: pd.Series) -> bool:
    """Whether the cells are text that tells every row apart."""
    return not pd.api.types.is_numeric_dtype(cells) and cells.is_unique and not cells.hasnans


def _keys(cells: pd.DataFrame) -> list[str]:
    columns = [texts(own) for _, own in cells.items()]
    return ["\n".join(row).casefold() for row in zip(*columns, strict=True)]


def _by_key(wanted: Sequence[str], keys: Sequence[str], values: pd.DataFrame) -> pd.DataFrame:
    """For each wanted key, the values on which all the rows of that key agree.

    A column on which they often disagree is no property of the key, and gives nothing.
    """
    grouped = values.reset_index(drop=True).groupby(pd.Series(keys))
    disagree = grouped.nunique() > 1
    return grouped.first().mask(disagree | (disagree.mean() > _SLIPS)).reindex(wanted)
