"""Which columns of numbers say which object a row is, or where it lies, and not what it is like."""

import re
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd

from neuromorph.mixture.headers import header_words, statistic_named

_ID_WORDS = {"id", "ids", "uid", "index", "idx", "label"}
_LABELS = {
    *("row", "cluster", "class", "group", "slice", "frame", "channel", "parent", "depth", "level"),
    *("animal", "mouse", "cell", "neuron", "dendrite", "tree", "branch", "section", "track"),
}
# "Spine number" may name a spine or count them, so the values decide.
_NUMBERING_WORDS = {"number", "no", "nr", "num"}
# With x, y or z, these words make a position. Others, as in "size x", make a measure.
_POINT_WORDS = {
    *("position", "pos", "location", "loc", "coordinate", "coord", "coords", "point", "pt"),
    *("centroid", "center", "centre", "ctr", "com", "cm", "of", "mass", "image", "homogeneous"),
    *("attach", "attachment", "base", "root", "insertion", "tip", "head", "start", "end", "stage"),
    *("soma", "cell", "spine", "terminal", "weighted", "geometric", "feret"),
}
# Whole headers, with their words run together.
_PLACES = re.compile(
    r"position|(.*node)?offset|branchorder|somadistance|dist(ance)?(to|from)(the)?(soma|origin)"
    r"|(xyplane|feret)angle|[xy]m|b[xy]|[xy]start|(weighted)?(centroid|bbox)(weighted)?[0-5]"
)
# No measure is this large, and a float cannot hold such an id.
_LONG_ID = 1e15
# In fewer rows than this, a measure may look like a count of the rows by chance.
_FEWEST_FOR_A_PATTERN = 11


def not_measures(frame: pd.DataFrame) -> dict[str, str]:
    """The columns of numbers that describe no shape, each with what it is instead.

    Positions count as measures in a table that has no others.
    """
    numeric = frame.apply(pd.to_numeric, errors="coerce").dropna(axis="columns", how="all")
    ids = [name for name, values in numeric.items() if _is_id(str(name), values.dropna())]
    found = dict.fromkeys(ids, "an id")
    found |= dict.fromkeys(
        summary_columns(numeric.drop(columns=ids)), "a summary of the other columns"
    )
    rest = numeric.drop(columns=list(found))
    places = dict.fromkeys(_positions(list(rest.columns)), "a position")
    for owner in ids:
        shared = _shared_within(rest, numeric[owner])
        places = dict.fromkeys(shared, f"a property of its {owner}") | places
    if len(places) < len(rest.columns):
        found |= places
    return {str(name): found[name] for name in frame.columns if name in found}


def summary_columns(numeric: pd.DataFrame) -> list[str]:
    """The columns headed Mean, SD and the like that are just that of the other columns."""
    named = {name: statistic for name in numeric.columns if (statistic := statistic_named(name))}
    others = numeric.drop(columns=list(named))
    if len(others.columns) < 2:
        return []

    def agrees(name: str) -> bool:
        values, exact = numeric[name], getattr(others, named[name])(axis="columns")
        return (values - exact).abs().median() <= 0.02 * exact.abs().median()

    return list(filter(agrees, named))


def _is_id(header: str, values: pd.Series) -> bool:
    if (values % 1).any():
        return False
    words = header_words(header) or [""]
    if words[-1] in _ID_WORDS or words[0] == "id" or "".join(words) in _LABELS:
        return True
    steps, is_long = np.diff(values), len(values) >= _FEWEST_FOR_A_PATTERN
    if words[-1] in _NUMBERING_WORDS or header.endswith(("#", "°")):
        # A numbering stands still or counts up, and may start again.
        return is_long and np.isin(steps, (0, 1)).mean() > 0.7
    counts_rows = is_long and values.iloc[0] in (0, 1) and (steps == 1).all()
    return bool(counts_rows or values.min() >= _LONG_ID)


def _positions(headers: list[str]) -> list[str]:
    """Coordinates, which come as x and y or as x, y and z, and places along a neurite."""
    points: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for header in headers:
        words = header_words(header)
        rest = tuple(word for word in words if word not in ("x", "y", "z"))
        if len(rest) == len(words) - 1 and _POINT_WORDS.issuperset(rest):
            points[rest].append(header)
    if _are_variables(points.get((), []), headers):
        points.pop((), None)
    coordinates = [header for axes in points.values() if len(axes) > 1 for header in axes]
    return coordinates + [h for h in headers if _PLACES.fullmatch("".join(header_words(h)))]


def _are_variables(axes: list[str], headers: Iterable[str]) -> bool:
    """Whether bare x and y are just the names of two variables, as in `x,y,angle` or `w,x,y,z`."""
    others = [str(header) for header in headers if header not in axes]
    return all(len(header) == 1 for header in others) or len(axes) + len(others) <= 3


def _shared_within(numeric: pd.DataFrame, ids: pd.Series) -> list[str]:
    """The columns that have one value for each id, where an id stands for several rows."""
    if len(ids) < _FEWEST_FOR_A_PATTERN or not 1 < ids.nunique() <= len(ids) / 3:
        return []
    shared = (numeric.groupby(ids).nunique().max() == 1) & (numeric.nunique() > 1)
    return list(numeric.columns[shared.to_numpy(dtype=bool)])
