"""From a table of metadata to the groupings that are worth testing against the clusters."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from unicodedata import normalize

import numpy as np
import pandas as pd

from neuromorph.arrays import Ints
from neuromorph.errors import InputError, UsageError
from neuromorph.explain.wording import some_of

# A column of numbers with more values than this is a measurement, and has to be binned.
MAX_NUMERIC_LEVELS = 12
# Two columns that combine into more groups than this leave too few objects in each to read.
MAX_PAIR_LEVELS = 24
UNKNOWN = -1


@dataclass(frozen=True)
class Grouping:
    """Groups of the rows: `codes` (n,) index `levels`, or are `UNKNOWN` for an empty cell.

    A pair of columns keeps its two `parts`.
    """

    name: str
    levels: tuple[str, ...]
    codes: Ints
    parts: tuple["Grouping", ...] = ()


def _natural_order(text: str) -> tuple[float, list[str | int], str]:
    """A sort key that puts numbers in order of size, alone or within a name: C9 before C10."""
    parts = re.split(r"(\d+)", text)
    number = float(text) if re.fullmatch(r"-?\d+(\.\d+)?", text) else np.inf
    return number, [int(part) if index % 2 else part for index, part in enumerate(parts)], text


def texts(cells: Iterable[object]) -> list[str]:
    """A column's cells as text, which is empty where they are."""
    return [_text(cell) for cell in pd.Series(cells, dtype=object).fillna("").tolist()]


def categories(name: str, cells: pd.Series) -> Grouping:
    """A group for each distinct value, in natural order."""
    values = texts(cells)
    levels = sorted(set(values) - {""}, key=_natural_order)
    return Grouping(name, tuple(levels), pd.Index(levels, dtype=str).get_indexer(values))


def binned(name: str, cells: pd.Series, width: float) -> Grouping:
    """Bins closed on the right, (0, 50], (50, 100] and so on. The first also takes a lowest 0."""
    numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float)
    known = np.isfinite(numbers)
    if not known.any():
        raise InputError(f"column '{name}' holds no numbers, so --bin cannot apply to it.")
    # Rounding keeps 0.9 / 0.3, which is a hair over 3, in the bin that 0.9 closes.
    steps = np.ceil(np.round(numbers[known] / width, 9))
    from_zero = numbers[known].min() == 0
    tops, places = np.unique(steps.clip(min=1) if from_zero else steps, return_inverse=True)
    levels = [
        f"{'[' if from_zero and top == 1 else '('}{(top - 1) * width:g}, {top * width + 0.0:g}]"
        for top in tops
    ]
    codes = np.full(len(cells), UNKNOWN)
    codes[known] = places
    return Grouping(name, tuple(levels), codes)


def paired(first: Grouping, second: Grouping) -> Grouping:
    """The groups that two groupings make together, named `first x second`."""
    known = (first.codes != UNKNOWN) & (second.codes != UNKNOWN)
    width = len(second.levels)
    found, places = np.unique((first.codes * width + second.codes)[known], return_inverse=True)
    codes = np.full(len(known), UNKNOWN)
    codes[known] = places
    levels = tuple(f"{first.levels[at // width]}, {second.levels[at % width]}" for at in found)
    return Grouping(f"{first.name} x {second.name}", levels, codes, (first, second))


def groupings_of(
    metadata: pd.DataFrame, bins: Mapping[str, float], nested_in: str | None = None
) -> tuple[tuple[Grouping, ...], tuple[str, ...]]:
    """Each column that forms groups, then each pair without `nested_in`; and notes on the rest."""
    for name in bins:
        _require_column(metadata, name, "--bin")
    if nested_in is not None:
        _require_column(metadata, nested_in, "--nested-in")
    singles, notes, untested = [], list[str](), defaultdict(list)
    for name, cells in metadata.items():
        grouping = binned(name, cells, bins[name]) if name in bins else categories(name, cells)
        if reason := _why_untestable(grouping, cells, name in bins or name == nested_in):
            untested[reason].append(name)
        else:
            singles.append(grouping)
            notes += _doubts(grouping, cells)
    notes += [f"{some_of(names)} cannot be tested: {why}." for why, names in untested.items()]
    crossed = (paired(*two) for two in combinations([g for g in singles if g.name != nested_in], 2))
    return (*singles, *filter(_adds_groups, crossed)), tuple(notes)


def _require_column(metadata: pd.DataFrame, name: str, flag: str) -> None:
    if name not in metadata.columns:
        present = ", ".join(metadata.columns)
        raise UsageError(f"{flag}: the groups table has no column '{name}'. It has: {present}.")


def _text(cell: object) -> str:
    # One empty cell turns a column of whole numbers into floats.
    whole = isinstance(cell, float) and cell.is_integer()
    return f"{cell:.0f}" if whole else normalize("NFC", str(cell).strip())


def _why_untestable(grouping: Grouping, cells: pd.Series, declared: bool) -> str:
    count, known = len(grouping.levels), grouping.codes != UNKNOWN
    if count < 2:
        return "all objects are in one group"
    mostly_numbers = pd.to_numeric(cells[known], errors="coerce").notna().mean() > 0.9
    if not declared and mostly_numbers and count > min(MAX_NUMERIC_LEVELS, known.sum() - 1):
        return "numbers must first be grouped, with --bin COLUMN=WIDTH"
    return "no two objects share a value" if count == known.sum() else ""


def _doubts(grouping: Grouping, cells: pd.Series) -> Iterator[str]:
    """Notes on cells that look like slips of the hand."""
    name = grouping.name
    if unread := np.count_nonzero(cells.notna() & (grouping.codes == UNKNOWN)):
        yield f"the test of '{name}' leaves out {unread} cell(s) that hold no number."
    spellings: dict[str, str] = {}
    for level in grouping.levels:
        plain = normalize("NFKC", level).casefold().rstrip(".")
        if (first := spellings.setdefault(plain, level)) != level:
            yield f"in '{name}', '{first}' and '{level}' count as two groups. Check the spelling."


def _adds_groups(pair: Grouping) -> bool:
    """False where one column determines the other, as a dendrite does its compartment."""
    return max(len(part.levels) for part in pair.parts) < len(pair.levels) <= MAX_PAIR_LEVELS
